# Every key of a scenario.
version: 1
frequency: 50 Hz
rotation: ABC
seed: 5
repeat: 2
streams:
  MU01:
    appid: 0x4011
    destination: 01-0C-CD-04-00-21
    vlan: 30
    priority: 5
    conf_rev: 2
    sample_rate: 4800
    asdus_per_frame: 2
    ct: &ct {ratio: 240, saturation_voltage: 120 V, exciting_current: 3 A, exponent: 20, resistance: 6 ohm, reactance: 1 ohm}
    normal: {current: {rms: 300 A, angle: -20 deg}, voltage: {rms: 12.7 kV, angle: 10}}
  MU02: {normal: {current: 200 A, voltage: 12.7 kV}}
breakers:
  feeder: {streams: [MU02], voltages: [MU02], opening_time: 30 ms, closing_time: 50 ms, position: open, close_member: none,
           gocb_ref: Q1CTRL/LLN0$GO$Position, appid: 0x3011, destination: 01-0C-CD-01-01-11, vlan: 31, priority: 6,
           min_time: 8 ms}
networks:
  line:
    sending:
      source: {voltage: 230 kV, angle: 5, frequency: 50.2 Hz, harmonics: {5: 3 %}, z1: {r: 2, x: 20}, z0: {r: 3, x: 30}}
    receiving:
      load: {z1: {r: 300 ohm, x: 100 ohm}, z0: {r: 400, x: 150}}
    line: {z1: {r: 8, x: 46}, z0: {r: 22, x: 128}, circuits: 2, z0_mutual: {r: 10, x: 60}, mismatch: 2 %, c1: 0.9 uF,
           c0: 600 nF, sections: 2}
    faults:
      - {phases: BCG, at: 40 %, circuit: 2, time: 30 ms, until: 80 ms, resistance: 1 ohm, earth_resistance: 5 ohm,
         arc: {voltage: 2 kV, time_constant: 0.5 ms}}
    switching: [{action: open, time: 60 ms, end: sending, circuit: 2, poles: BC}]
    instruments:
      voltage_side: line
      ct: {<<: *ct, saturation_voltage: 400 V}
      remanence: [0.2, -0.1, 0]
      cvt: {capacitance: 100 nF, resistance: 3000 ohm, burden: 90000 ohm, suppression: passive}
      anti_alias: 1500 Hz
      current_noise: 1 A
      voltage_noise: 20 V
states:
  - name: Closing
    duration: 100 ms
    expect: []
    breakers: {feeder: {operate: close, stuck: false, silent: false, expect: [close]}}
  - name: Single phases
    duration: 100 ms
    until_trip: true
    breaker_time: 40 ms
    expect: [feeder]
    fault: {cleared_by: [feeder], kind: transient, openings: 2}
    all: {ia: {rms: 8 kA, angle: -80}, ib: 400 A, ic: 500 A, neutral_current: 70 A, va: 4 kV, vb: 13 kV, vc: 14 kV,
          dc_time_constant: 40 ms}
    streams: {MU01: {remanence: [0.5, 0, -0.5]}}
  - name: Distortion and inrush
    duration: 100 ms
    streams:
      MU01: {frequency: 47 Hz, current_harmonics: {2: 40 %, 5: 0.3}, voltage_harmonics: {3: 50 %}}
      MU02: {inrush: {peak: 1.8 kA, time_constant: 0.2 s, saturation_flux: 1.15, residual_flux: [0.5, -0.2, -0.3]}}
  - name: Played
    duration: 100 ms
    streams:
      MU01: {network: {name: line, end: sending, circuit: 2, start: 10 ms}}
      MU02: {record: {file: fault.cfg, channels: [1, 2, 3, 5, 6, 7], start: 10 ms, current_factor: -2, voltage_factor: 0.5}}
  - name: A bad network
    duration: 100 ms
    random_extension: 2 ms
    streams:
      MU01: {current_noise: 5 A, voltage_noise: 50 V, loss: 1 %, duplicates: 1 %, reordering: 1 %, delay: 1 ms}
      MU02: {quality: questionable, smp_synch: 1, simulated: true}
