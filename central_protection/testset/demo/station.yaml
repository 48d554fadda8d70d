# A 22 kV board: one incomer and two feeders.
version: 1
name: Riverside
frequency: 50 Hz

bays:
  incomer:
    stream: MU01
    rated_current: 1200 A
    rated_voltage: 22 kV
    invert_current: true          # its CT points into the busbar
    goose: {appid: 0x0001}
    functions:
      backup: {type: overcurrent, pickup: 1.5 pu, delay: 600 ms}
  feeder-1:
    stream: MU02
    rated_current: 400 A
    rated_voltage: 22 kV
    goose: {appid: 0x0002}
    functions: &feeder
      high-set: {type: instantaneous_overcurrent, pickup: 4 kA}
      timed: {type: overcurrent, pickup: 1.2 pu, curve: iec_standard_inverse, time_multiplier: 0.05}
  feeder-2:
    stream: MU03
    rated_current: 400 A
    rated_voltage: 22 kV
    goose: {appid: 0x0003}
    functions: *feeder
