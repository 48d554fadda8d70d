# One 110/22 kV transformer feeding a busbar with two feeders.
version: 1
name: Riverside
frequency: 50 Hz

streams:  # the simulated merging units share a busy computer, and may stall for a moment
  MU01: &patient {silence_timeout: 400 ms}
  MU02: *patient
  MU03: *patient
  MU04: *patient

bays:
  t1-110kV:
    stream: MU01
    rated_current: 250 A
    rated_voltage: 110 kV
    goose: {appid: 0x0001}
    functions:
      backup: {type: overcurrent, pickup: 1.5 pu, delay: 900 ms}
  t1-22kV:
    stream: MU02
    rated_current: 1200 A
    rated_voltage: 22 kV
    goose: {appid: 0x0002}
    functions:
      backup: {type: overcurrent, pickup: 1.5 pu, curve: iec_standard_inverse, time_multiplier: 0.25}
  feeder-1:
    stream: MU03
    rated_current: 400 A
    rated_voltage: 22 kV
    goose: {appid: 0x0003}
    functions: &feeder
      high-set: {type: instantaneous_overcurrent, pickup: 4 kA}
      timed: {type: overcurrent, pickup: 1.2 pu, curve: iec_standard_inverse, time_multiplier: 0.05}
      earth: {type: earth_fault, pickup: 40 A, delay: 300 ms, direction: {characteristic_angle: 0 deg}}
      unbalance: {type: negative_sequence, pickup: 0.2 pu, k: 5 s, min_time: 500 ms}
  feeder-2:
    stream: MU04
    rated_current: 400 A
    rated_voltage: 22 kV
    goose: {appid: 0x0004}
    functions: *feeder

zones:
  t1:
    type: transformer_differential
    windings: [t1-110kV, t1-22kV]
    rated_power: 40 MVA
    vector_group: YNd11
  bus-22kV:
    type: busbar_differential
    bays: [t1-22kV, feeder-1, feeder-2]
    pickup: 1.5 kA
