# For board.yaml: steady load through a closed breaker, until it is stopped.
frequency: 50 Hz
streams:
  MU01: {normal: {current: 300 A, voltage: 12.7 kV}}
breakers:
  Q2: {streams: [MU01]}
states:
  - {name: Load, duration: 10 min}
