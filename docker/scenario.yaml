# For the demo's station: load, and a fault about once a minute, for months.
version: 1
frequency: 50 Hz
repeat: 100000
streams:
  MU01: {normal: {current: {rms: 100 A, angle: -50}, voltage: {rms: 63.5 kV, angle: -30}}}
  MU02: {normal: {current: {rms: 500 A, angle: 160}, voltage: 12.7 kV}}
  MU03: {normal: {current: {rms: 300 A, angle: -20}, voltage: 12.7 kV}}
  MU04: {normal: {current: {rms: 200 A, angle: -20}, voltage: 12.7 kV}}

states:
  - {name: First load, duration: 2 s, expect: []}
  - &fault
    name: Close fault on feeder 1
    duration: 1 s
    until_trip: true
    breaker_time: 50 ms
    expect: [feeder-1]
    all: {dc_time_constant: 30 ms}
    streams:
      MU01: {current: {rms: 1.6 kA, angle: -110}}
      MU02: {current: {rms: 8 kA, angle: 100}, voltage: 1 kV}
      MU03: {current: {rms: 8 kA, angle: -80}, voltage: 1 kV}
      MU04: {current: 0 A, voltage: 1 kV}
  - &load {name: Load, duration: 1 min, expect: []}
  - <<: *fault
    name: Winding fault in the transformer
    expect: [t1-110kV, t1-22kV]
    streams:
      MU01: {current: {rms: 700 A, angle: -100}}
  - *load
