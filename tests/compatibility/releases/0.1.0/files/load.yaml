# For station.yaml: steady load until it is stopped.
frequency: 50 Hz
streams:
  MU01: {appid: 0x4001, destination: 01-0C-CD-04-00-11, conf_rev: 3, normal: &load {current: 300 A, voltage: 12.7 kV}}
  MU02: {normal: *load}
  MU03: {normal: {current: {rms: 60 A, angle: -30}, voltage: {rms: 63.5 kV, angle: -30}}}
states:
  - {name: Load, duration: 10 min}
