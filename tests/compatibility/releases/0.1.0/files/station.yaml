# Every key of a bay, function, zone, stream and subscription. The settings make no sense as a scheme.
version: 1
name: Every key
frequency: 50 Hz
rotation: ABC
ied_name: Main1
max_skew: 3 ms
trust_local_clock: true
simulation: false
grading_margin: 250 ms
recorder: {enabled: false}

streams:
  MU01:
    appid: 0x4001
    destination: 01-0C-CD-04-00-11
    conf_rev: 3
    sample_rate: 4000
    channels: {ia: 1, ib: 2, ic: 3, in: 4, va: 5, vb: 6, vc: 7, vn: 8}
    current_scale: 1 mA
    voltage_scale: 10 mV
    max_bridged_samples: 3
    silence_timeout: 400 ms
  MU02: &patient {silence_timeout: 0.4}
  MU03: *patient
  L1: *patient
  L2: *patient
  X1: {appid: 0x4100}
  X2: {destination: 01-0C-CD-04-01-01}
  X3: {conf_rev: 7}
  X4: {sample_rate: 4800}

subscriptions:
  board: {gocb_ref: IO01CTRL/LLN0$GO$Status, appid: 0x0010, destination: 01-0C-CD-01-00-10, conf_rev: 2, entries: 12}
  breaker: {gocb_ref: feeder/LLN0$GO$Position}

bays:
  hv: {stream: MU03, rated_current: 250, rated_voltage: 110 kV, goose: {appid: 1}}
  incomer:
    stream: MU02
    voltage_stream: MU01
    channels: {ia: 1, ib: 2, ic: 3, in: 4, va: 5, vb: 6, vc: 7, vn: 8}
    invert_current: true
    rated_current: 1.2 kA
    rated_voltage: 22000
    fed_by: hv
    min_trip_pulse: 150 ms
    mode: on
    goose: {appid: 0x0002, destination: 01-0C-CD-01-00-22, go_id: Q01, vlan: 20, priority: 6, conf_rev: 4,
            phase_trips: true, function_signals: true, min_time: 4 ms, max_time: 2 s}
    inputs:
      breaker_position: {subscription: board, member: 1, quality_member: 2, invert: false}
      block: {subscription: board, member: 3, quality_member: 4, invert: true, if_lost: true, functions: [blocked]}
      trip: [{subscription: board, member: 5, quality_member: 6, invert: false}]
      breaker_failure_start: {subscription: board, member: 7, quality_member: 8, invert: false}
      reset: {subscription: board, member: 9, quality_member: 10, invert: true}
    functions:
      blocked: {type: instantaneous_overcurrent, pickup: 12 pu, measurement: fundamental, reset_ratio: 0.9,
                inrush_blocking: {second_harmonic: 18 %, max_current: 20 pu, cross_block: false}}
      inverse: &inverse
        type: overcurrent
        pickup: 150 %
        curve: ieee_very_inverse
        time_multiplier: 0.8
        min_time: 40 ms
        measurement: rms
        reset_ratio: 0.92
        reset_curve: inverse
        direction: &direction {polarisation: cross, characteristic_angle: 30 deg, half_width: 80, mode: reverse,
                               min_voltage: 0.02 pu, min_current: 60 A, memory_time: 2 s}
        inrush_blocking: {second_harmonic: 0.2, max_current: 9 kA, cross_block: true}
      earth: {<<: *inverse, type: earth_fault, pickup: 120 A, neutral: measured,
              direction: {<<: *direction, polarisation: zero_sequence}}
      unbalance: {type: negative_sequence, pickup: 0.25 pu, k: 5 s, min_time: 500 ms, max_time: 2 min,
                  reset_ratio: 0.9, reset_time: 30 ms}
      failure: {type: breaker_failure, pickup: 0.2 pu, delay: 180 ms, trips: [hv], retrip_delay: 60 ms, seal_in: true}
      latch: {type: lockout, after: final_trip}
  feeder:
    stream: MU01
    rated_current: 400 A
    rated_voltage: 22 kV
    fed_by: [incomer]
    goose: {appid: 0x0003, vlan: none, function_signals: true}
    inputs: {breaker_position: {subscription: breaker, member: 1}}
    functions:
      high-set: {type: instantaneous_overcurrent, pickup: 4 kA, measurement: predictive}
      timed: {type: overcurrent, pickup: 1.5 pu, delay: 40 ms, reset_time: 10 ms, inrush_blocking: false}
      earth: {type: earth_fault, pickup: 80 A, delay: 300 ms, reset_time: 10 ms, inrush_blocking: true}
      unbalance: {type: negative_sequence, pickup: 100 A, delay: 2 s}
      reclose: {type: autoreclose, dead_times: [200 ms, 15 s], reclaim_time: 300 ms, breaker_timeout: 400 ms,
                min_current: 0.08 pu, require_arc: false}
      ct: {type: ct_saturation, ratio: 400, saturation_voltage: 450 V, resistance: 2 ohm, reactance: 0.5 ohm,
           max_fault_current: 25 pu, method: fit, serves: [overcurrent]}
      meter: {type: metering}
  busbar:
    stream: MU01
    rated_current: 400 A
    rated_voltage: 22 kV
    goose: {appid: 0x0204, function_signals: true}
    functions:
      hot: {type: thermal_overload, heating_time_constant: 10 s, cooling_time_constant: 3 min, alarm_level: 2 %,
            trip_level: 110 %, reset_ratio: 0.9, base_current: 420 A, off_current: 0.04 pu, rated_rise: 60 K,
            ambient: 25 °C}
      under: {type: undervoltage, pickup: 0.8 pu, delay: 2 s, measurement: phase, phases: all, reset_ratio: 1.05,
              dead_bus: ignore, dead_level: 0.15 pu}
      over: {type: overvoltage, pickup: 26.4 kV, delay: 500 ms, measurement: line, phases: any, reset_ratio: 0.97}
      residual: {type: residual_overvoltage, pickup: 30 %, delay: 5 s, reset_ratio: 0.9}
      fuse: {type: vt_supervision, min_current: 0.06 pu, max_load: 1.4 pu, delay: 4 s}
      slow: {type: underfrequency, pickup: 49.2 Hz, delay: 50 ms, min_voltage: 0.5 pu, reset_difference: 0.05 Hz}
      fast: {type: overfrequency, pickup: 52 Hz, delay: 200 ms, min_voltage: 12 kV, reset_difference: 0.04 Hz}
      falling: {type: frequency_rate_of_change, pickup: 0.5 Hz/s, delay: 20 ms, min_voltage: 0.7 pu, direction: falling,
                averaging_time: 120 ms}
  line-1:
    stream: L1
    rated_current: 1000 A
    rated_voltage: 230 kV
    goose: {appid: 0x0005, phase_trips: true, function_signals: true}
    arc: {method: voltage_and_current, voltage: 2 kV, voltage_transformer: inductive,
          z1: {r: 8 ohm, x: 46 ohm}, z0: {r: 22, x: 128}}
    functions:
      distance:
        type: distance
        z1: {r: 8, x: 46}
        z0: {r: 22, x: 128}
        zones:
          - {reach: 80 %, delay: 0 s, shape: quadrilateral, direction: forward, phase_resistance: 20 ohm,
             earth_resistance: 40 ohm}
          - {reach: 0.3, delay: 1 s, shape: mho, direction: reverse}
        method: incremental
        length: 100 km
        voltage_transformer: inductive
        min_current: 0.12 pu
        tilt: 4 deg
        mho_angle: 75 deg
        load_impedance: 120 ohm
        load_angle: 30 deg
        swing_blocking: false
        switch_on_to_fault: false
        single_pole: false
  line-2:
    stream: L2
    rated_current: 1000 A
    rated_voltage: 230 kV
    goose: {appid: 0x0006, phase_trips: true}
    functions:
      reclose: {type: autoreclose, dead_times: [1 s], require_arc: true, if_arc_unknown: lock_out}
      ct: {type: ct_saturation, ratio: 1000, saturation_voltage: 600 V, resistance: 3 ohm, method: flux_difference,
           saturated_reactance: 0.3 ohm, serves: [overcurrent, distance]}
      backup: {type: overcurrent, pickup: 2 pu, delay: 1 s}
  in-test:
    stream: MU01
    rated_current: 400 A
    mode: test
    goose: {appid: 0x0007}
    functions:
      timed: {type: overcurrent, pickup: 1.5 pu, delay: 40 ms}
  spare-1: &spare {stream: X1, rated_current: 1000 A, rated_voltage: 230 kV}
  spare-2: {<<: *spare, stream: X2}
  spare-3: {<<: *spare, stream: X3, mode: off}
  spare-4: {<<: *spare, stream: X4}

zones:
  t1: {type: transformer_differential, windings: [hv, incomer], rated_power: 40 MVA, vector_group: YNd11, pickup: 0.25,
       slope: 35 %, knee: 1.6, end_slope: 0.9, high_set: 12, second_harmonic: 0.16, fifth_harmonic: 0.3,
       fifth_harmonic_release: 2, remove_zero_sequence: [hv, incomer]}
  bus: {type: busbar_differential, bays: [incomer, feeder], pickup: 1.5 kA, slope: 0.6, inverted_bays: [incomer, feeder],
        alarm_level: 0.3, alarm_delay: 4 s}
  logic: {type: logic_busbar, incomers: [incomer], feeders: [feeder], pickup: 2 kA, feeder_pickup: 1 kA, delay: 60 ms,
          backup_delay: 600 ms, reset_ratio: 0.9, direction: {<<: *direction, mode: forward},
          directional_feeders: [feeder]}
  pair: {type: transverse_differential, circuits: [line-1, line-2], pickup: 300 A}
  far-pair:
    type: transverse_differential
    circuits: [spare-1, spare-2]
    pickup: 0.3 pu
    method: combined
    slope: 0.05
    min_current: 0.1 pu
    fault_current: 1.2 pu
    characteristic_angle: 75 deg
    end: load
    register_locking: 100 ms
    reclose_check: true
    reclose_pickup: 0.4 pu
    single_circuit: {pickup: 1.5 pu, delay: 400 ms, high_set: 6 kA, direction: importing}
