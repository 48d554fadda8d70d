# Angles are from the 22 kV busbar's voltage. Every current is positive from its busbar outwards.
version: 1
frequency: 50 Hz
streams:
  MU01: {normal: {current: {rms: 100 A, angle: -50}, voltage: {rms: 63.5 kV, angle: -30}}}
  MU02: {normal: {current: {rms: 500 A, angle: 160}, voltage: 12.7 kV}}
  MU03:
    ct: {ratio: 400, saturation_voltage: 150 V, resistance: 8 ohm}
    normal: {current: {rms: 300 A, angle: -20}, voltage: 12.7 kV}
  MU04: {normal: {current: {rms: 200 A, angle: -20}, voltage: 12.7 kV}}

states:
  - &load {name: Normal load, duration: 600 ms, expect: []}

  - &fault
    name: Close fault on feeder 1, 8 kA, saturating its CT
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
  - *load

  - <<: *fault
    name: Distant fault on feeder 2, 2.4 kA (curve time 214 ms)
    expect: [feeder-2]
    streams:
      MU01: {current: {rms: 540 A, angle: -90}}
      MU02: {current: {rms: 2.7 kA, angle: 120}, voltage: 9 kV}
      MU03: {current: {rms: 300 A, angle: -60}, voltage: 9 kV}
      MU04: {current: {rms: 2.4 kA, angle: -60}, voltage: 9 kV}
  - *load

  - <<: *fault
    name: Fault on the 22 kV busbar, 9 kA
    expect: [t1-22kV, feeder-1, feeder-2]
    streams:
      MU01: {current: {rms: 1.8 kA, angle: -110}}
      MU02: {current: {rms: 9 kA, angle: 100}, voltage: 0 V}
      MU03: {current: 0 A, voltage: 0 V}
      MU04: {current: 0 A, voltage: 0 V}
  - *load

  - <<: *fault
    name: Winding fault in the transformer, 3 pu
    expect: [t1-110kV, t1-22kV]
    streams:
      MU01: {current: {rms: 700 A, angle: -100}}
  - *load

  - name: Transformer switched off
    duration: 300 ms
    expect: []
    all: &dead {current: 0 A, voltage: 0 V}
  - name: Transformer energised, inrush of 1.8 kA peak
    duration: 600 ms
    expect: []
    all: *dead
    streams:
      MU01: {voltage: {rms: 63.5 kV, angle: -30}, inrush: {peak: 1.8 kA}}
  - *load
