# A 22 kV board on 9-2LE streams: one incomer, two feeders and a logic busbar scheme.
version: 1
name: Riverside
frequency: 50 Hz

streams:
  MU01: {appid: 0x4001, conf_rev: 1}
  MU02: {appid: 0x4002, conf_rev: 1}
  MU03: {appid: 0x4003, conf_rev: 1}

subscriptions:                    # the board's I/O unit
  board: {gocb_ref: IO01CTRL/LLN0$GO$Status, appid: 0x0010, conf_rev: 1, entries: 4}

bays:
  incomer:
    stream: MU01
    rated_current: 1200 A
    rated_voltage: 22 kV
    invert_current: true          # its CT points into the busbar
    goose: {appid: 0x0001}
    inputs:
      trip: {subscription: board, member: 4}      # the supply transformer's Buchholz relay
    functions:
      backup: {type: overcurrent, pickup: 1.5 pu, delay: 800 ms}
  feeder-1:
    stream: MU02
    rated_current: 400 A
    rated_voltage: 22 kV
    goose: {appid: 0x0002, phase_trips: true, function_signals: true}
    inputs:
      breaker_position: {subscription: board, member: 1}
      block: {subscription: board, member: 6, functions: [high-set]}    # a relay further out has started
    functions:
      high-set: {type: instantaneous_overcurrent, pickup: 4 kA}
      timed: {type: overcurrent, pickup: 1.2 pu, curve: iec_standard_inverse, time_multiplier: 0.05}
  feeder-2:
    stream: MU03
    rated_current: 400 A
    rated_voltage: 22 kV
    goose: {appid: 0x0003}
    functions:
      forward: {type: overcurrent, pickup: 1.5 pu, delay: 100 ms, direction: {mode: forward}}
      earth: {type: earth_fault, pickup: 80 A, delay: 300 ms}

zones:
  bus:
    type: logic_busbar
    incomers: [incomer]
    feeders: [feeder-1, feeder-2]
    pickup: 2 kA
    feeder_pickup: 1 kA
    delay: 50 ms
    backup_delay: 500 ms
