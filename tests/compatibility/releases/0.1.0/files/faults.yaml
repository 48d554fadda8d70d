# For station.yaml: every kind of event. X1 to X4 are not what the station expects.
frequency: 50 Hz
streams:
  MU01: {appid: 0x4001, destination: 01-0C-CD-04-00-11, conf_rev: 3, normal: &load {current: 300 A, voltage: 12.7 kV}}
  MU02: {normal: *load}
  MU03: {normal: {current: {rms: 60 A, angle: -30}, voltage: {rms: 63.5 kV, angle: -30}}}
  L1: {normal: {network: {name: sound}}}
  L2: {normal: {network: {name: sound, circuit: 2}}}
  X1: {}
  X2: {}
  X3: {}
  X4: {}
breakers:
  feeder: {streams: [MU01]}
networks:
  sound: &line
    sending: {source: {voltage: 230 kV, z1: {r: 2, x: 20}}}
    receiving: {source: {voltage: 230 kV, angle: -10, z1: {r: 2, x: 20}}}
    line: {z1: {r: 8, x: 46}, z0: {r: 22, x: 128}, circuits: 2}
  faulty: {<<: *line, faults: [{phases: AG, at: 40 %, time: 0.6 s, until: 0.7 s}]}
states:
  - {name: Load, duration: 600 ms}
  - name: Faults on the feeder and on a line
    duration: 100 ms
    streams:
      MU01: &fault {current: {rms: 8 kA, angle: -80}}
      MU02: *fault
      MU03: {current: {rms: 1.6 kA, angle: -110}}
      L1: {network: {name: faulty, start: 0.6 s}}
      L2: {network: {name: faulty, start: 0.6 s, circuit: 2}}
  - name: Open
    duration: 600 ms
    breakers: {feeder: {operate: open}}
    streams: {MU01: &open {current: 0 A}, MU02: *open, MU03: *open}
  - {name: Sagging, duration: 50 ms, streams: {MU01: {frequency: 49.85 Hz}}}
  - {name: Sagging, duration: 50 ms, streams: {MU01: {frequency: 49.70 Hz}}}
  - {name: Sagging, duration: 50 ms, streams: {MU01: {frequency: 49.55 Hz}}}
  - {name: Sagging, duration: 50 ms, streams: {MU01: {frequency: 49.40 Hz}}}
  - {name: Sagging, duration: 50 ms, streams: {MU01: {frequency: 49.25 Hz}}}
  - {name: Sagging, duration: 50 ms, streams: {MU01: {frequency: 49.10 Hz}}}
  - {name: Low frequency, duration: 300 ms, streams: {MU01: {frequency: 49 Hz}}}
  - {name: Doubtful, duration: 100 ms, streams: {MU02: {quality: invalid}, MU03: {quality: test}, L1: {loss: 1}}}
  - {name: Gone, duration: 500 ms, streams: {MU03: {loss: 1}, L2: {simulated: true}}}
  - {name: Back, duration: 300 ms}
