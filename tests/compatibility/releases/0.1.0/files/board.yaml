# The station whose daemon left the data directory.
version: 1
name: Riverside
frequency: 50 Hz
recorder: {pre_fault: 60 ms, post_fault: 40 ms}
streams:
  MU01: {silence_timeout: 400 ms}
subscriptions:
  breaker: {gocb_ref: Q2/LLN0$GO$Position}
bays:
  feeder:
    stream: MU01
    rated_current: 400 A
    rated_voltage: 22 kV
    goose: {appid: 1, phase_trips: true, function_signals: true}
    functions:
      timed: &timed {type: overcurrent, pickup: 2 kA, delay: 20 ms}
      idle: {type: overcurrent, pickup: 30 kA, delay: 1 s}
      latch: &latch {type: lockout, after: any_trip}
      hot: {type: thermal_overload, heating_time_constant: 2 min, cooling_time_constant: 1440 min}
      meter: {type: metering}
  reclosing:
    stream: MU01
    rated_current: 400 A
    goose: {appid: 2}
    inputs: {breaker_position: {subscription: breaker, member: 1}}
    functions:
      timed: *timed
      reclose: {type: autoreclose, dead_times: [100 ms], reclaim_time: 60 min}
  serviced:
    stream: MU01
    rated_current: 400 A
    mode: test
    goose: {appid: 3}
    functions: {timed: *timed, latch: *latch}
