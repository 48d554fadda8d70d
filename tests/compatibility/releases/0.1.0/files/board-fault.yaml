# Power flows both ways before the fault, so that all four energy counters move.
frequency: 50 Hz
streams:
  MU01: {normal: {current: {rms: 300 A, angle: -30}, voltage: 12.7 kV}}
breakers:
  Q2: {streams: [MU01]}
states:
  - {name: Export, duration: 600 ms}
  - {name: Import, duration: 400 ms, all: {current: {rms: 200 A, angle: 130}}}
  - {name: A to earth, duration: 80 ms, all: {ia: {rms: 6 kA, angle: -80}, va: 4 kV}}
  - {name: Open, duration: 400 ms, all: {current: 0 A}}
