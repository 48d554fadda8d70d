version: 1
frequency: 50 Hz
streams:
  MU01: {appid: 0x4001, normal: {current: 500 A, voltage: 12.7 kV}}
  MU02: {appid: 0x4002, normal: {current: 300 A, voltage: 12.7 kV}}
  MU03: {appid: 0x4003, normal: {current: 200 A, voltage: 12.7 kV}}
states:
  - &load {name: Load, duration: 500 ms, expect: []}
  - name: Close fault on feeder 1
    duration: 100 ms
    expect: [feeder-1]
    streams: {MU01: {current: 8.2 kA}, MU02: {current: 8 kA}}
  - *load
  - name: Fault ahead of feeder 2
    duration: 200 ms
    expect: [feeder-2]
    streams: {MU01: {current: {rms: 3.2 kA, angle: -60}}, MU03: {current: {rms: 3 kA, angle: -60}}}
  - *load
  - name: Busbar fault
    duration: 150 ms
    expect: [incomer]
    streams: {MU01: {current: 9 kA}}
  - *load
