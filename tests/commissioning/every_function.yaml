# Every function, with the awkward options: shared streams, maps, scales, inverted CTs and bays without GOOSE.
name: Every function
frequency: 60 Hz
rotation: ACB
streams:
  A: {sample_rate: 4800}
  B: {sample_rate: 4800, current_scale: 10 mA, voltage_scale: 1 V, appid: 0x4005, conf_rev: 3}
  C: {sample_rate: 4800}
subscriptions:
  io: {gocb_ref: X/LLN0$GO$S, entries: 3, conf_rev: 2}
bays:
  hv: {stream: C, rated_current: 200, rated_voltage: 110 kV, invert_current: true}
  in:
    stream: A
    rated_current: 1200
    rated_voltage: 22 kV
    goose: {appid: 1}
    inputs: {reset: {subscription: io, member: 2}, trip: {subscription: io, member: 3}}
    functions:
      uv: {type: undervoltage, pickup: 0.8 pu, delay: 2 s}
      uv0: {type: undervoltage, pickup: 9 kV, measurement: phase, phases: all, delay: 0}
      ov: {type: overvoltage, pickup: 26.4 kV, delay: 500 ms}
      rv: {type: residual_overvoltage, pickup: 30 %, delay: 5 s}
      vt: {type: vt_supervision}
      uf: {type: underfrequency, pickup: 59 Hz, delay: 200 ms}
      of: {type: overfrequency, pickup: 62 Hz, delay: 0}
      df: {type: frequency_rate_of_change, pickup: 1 Hz/s, direction: falling, delay: 500 ms}
      th: {type: thermal_overload, heating_time_constant: 1 min, trip_level: 110 %}
      iec: {type: thermal_overload, model: iec_60255_149, heating_time_constant: 30 s, trip_level: 150 %}
      m: {type: metering}
      lo: {type: lockout}
      bf: {type: breaker_failure, pickup: 0.2 pu, delay: 160 ms, trips: [hv]}
  f1:
    stream: B
    channels: {ia: 9, ib: 2, ic: 3, in: 4}
    voltage_stream: A
    invert_current: true
    rated_current: 400
    rated_voltage: 22 kV
    inputs: {breaker_position: {subscription: io, member: 1}, block: {subscription: io, member: 5, if_lost: true}}
    functions:
      hs: {type: instantaneous_overcurrent, pickup: 4 kA, inrush_blocking: {max_current: 20 pu}}
      oc: {type: overcurrent, pickup: 1.2 pu, curve: ieee_very_inverse, reset_curve: inverse, time_multiplier: 0.2, direction: {mode: reverse}, measurement: rms}
      ef: {type: earth_fault, pickup: 4 A, delay: 1 s, neutral: measured, direction: {characteristic_angle: -90}}
      ef2: {type: earth_fault, pickup: 80 A, delay: 0, inrush_blocking: true, direction: {polarisation: negative_sequence}}
      ns: {type: negative_sequence, pickup: 0.2 pu, delay: 2 s}
      ar: {type: autoreclose, dead_times: [300 ms, 2 s]}
      bf: {type: breaker_failure, pickup: 0.2 pu, delay: 200 ms, trips: [in, f2]}
  f2:
    stream: B
    channels: {ia: 5, ib: 6, ic: 7}
    voltage_stream: A
    rated_current: 400
    rated_voltage: 22 kV
    inputs:
      breaker_position:
        - {subscription: io, member: 6, pole: A}
        - {subscription: io, member: 7, pole: B}
        - {subscription: io, member: 8, pole: C}
    functions:
      pd: {type: pole_discrepancy, delay: 500 ms}
      oc: {type: overcurrent, pickup: 1.2 pu, curve: iec_long_inverse, time_multiplier: 0.05, inrush_blocking: true, reset_time: 2 s}
zones:
  t: {type: transformer_differential, windings: [hv, in], rated_power: 40 MVA, vector_group: Dyn5}
  lb: {type: logic_busbar, incomers: [in], feeders: [f1, f2], pickup: 2 kA, feeder_pickup: 1 kA, directional_feeders: [f2], inrush_blocking: true}
  bb: {type: busbar_differential, bays: [in, f1, f2], pickup: 1 kA, inverted_bays: [f2], slope: 0.7, open_ct_release: 6 kA}
