version: 1
frequency: 50 Hz
streams:
  MU01: {normal: {current: 500 A, voltage: 12.7 kV}}
  MU02: {normal: {current: 300 A, voltage: 12.7 kV}}
  MU03: {normal: {current: 200 A, voltage: 12.7 kV}}
states:
  - &load {name: Normal load, duration: 500 ms, expect: []}
  - name: Close fault on feeder 1, 8 kA
    duration: 1 s
    until_trip: true
    breaker_time: 40 ms
    expect: [feeder-1]
    streams: {MU01: {current: 8.2 kA}, MU02: {current: 8 kA}}
  - *load
