# A 40 MVA, 115/13.8 kV transformer at 60 Hz, on IEC 61869-9 streams.
version: 1
name: Hillcrest
frequency: 60 Hz
ied_name: Main1

streams:
  T1_HV: {appid: 0x4011, conf_rev: 1, sample_rate: 4800}
  T1_LV: {appid: 0x4012, conf_rev: 1, sample_rate: 4800}

bays:
  T1-HV:
    stream: T1_HV
    rated_current: 250 A
    rated_voltage: 115 kV
    goose: {appid: 0x0011, vlan: 20, priority: 6}
    functions:
      backup: {type: overcurrent, pickup: 1.5 pu, curve: ieee_very_inverse, time_multiplier: 1}
  T1-LV:
    stream: T1_LV
    rated_current: 2000 A
    rated_voltage: 13.8 kV
    goose: {appid: 0x0012, vlan: 20, priority: 6}
    functions:
      unbalance: {type: negative_sequence, pickup: 0.2 pu, delay: 2 s}

zones:
  T1: {type: transformer_differential, windings: [T1-HV, T1-LV], rated_power: 40 MVA, vector_group: YNd1}
