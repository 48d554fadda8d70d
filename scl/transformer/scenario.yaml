# Currents count into the transformer, so those of the low side stand at 180 - 30 degrees to the high side's.
version: 1
frequency: 60 Hz
streams:
  T1_HV: {appid: 0x4011, asdus_per_frame: 2, normal: {current: 150 A, voltage: 66.4 kV}}
  T1_LV:
    appid: 0x4012
    asdus_per_frame: 2
    normal: {current: {rms: 1250 A, angle: 150}, voltage: {rms: 7.97 kV, angle: -30}}
states:
  - &load {name: Load, duration: 500 ms, expect: []}
  - name: Fault beyond the transformer
    duration: 200 ms
    expect: []
    streams: {T1_HV: {current: {rms: 1200 A, angle: -80}}, T1_LV: {current: {rms: 10 kA, angle: 70}}}
  - *load
  - name: Fault in the transformer
    duration: 100 ms
    expect: [T1-HV, T1-LV]
    streams: {T1_HV: {current: {rms: 1500 A, angle: -80}}, T1_LV: {current: 0 A}}
  - {name: Switched off, duration: 300 ms, expect: [], all: {current: 0 A}}
