"""A station with every function and every method of one."""

import yaml

from tests.support.needs import ROOT

_MORE = """\
streams: {D: {sample_rate: 4800}, E: {sample_rate: 4800}, F: {sample_rate: 4800}}
bays:
  line1:
    stream: D
    rated_current: 1200
    rated_voltage: 230 kV
    goose: {appid: 2, phase_trips: true, function_signals: true}
    arc: {method: voltage_and_current, z1: &z1 {r: 4, x: 23}, z0: &z0 {r: 11, x: 64}}
    functions:
      ct: {type: ct_saturation, ratio: 1200, saturation_voltage: 800, resistance: 5, serves: [overcurrent, distance]}
      oc: {type: overcurrent, pickup: 4 kA, delay: 100 ms}
      z: &distance
        type: distance
        z1: *z1
        z0: *z0
        length: 50 km
        zones: [{reach: 0.8}, {reach: 1.2, delay: 200 ms, shape: mho}]
  line2:
    stream: E
    rated_current: 1200
    rated_voltage: 230 kV
    functions:
      ct: {type: ct_saturation, ratio: 1200, saturation_voltage: 800, resistance: 5, method: flux_difference,
           saturated_reactance: 0.5}
      oc: {type: overcurrent, pickup: 4 kA, delay: 100 ms}
      dft: {<<: *distance, method: dft}
      poli1: {<<: *distance, method: poli1}
      poli2: {<<: *distance, method: poli2}
      poli3: {<<: *distance, method: poli3}
  cable:
    stream: F
    rated_current: 400
    functions:
      th: {type: thermal_overload, heating_time_constant: 1 s, trip_level: 110 %, rated_rise: 60}
      iec: {type: thermal_overload, model: iec_60255_149, heating_time_constant: 1 s, trip_level: 110 %}
zones:
  pair: {type: transverse_differential, circuits: [line1, line2], pickup: 0.3 pu, single_circuit: {pickup: 2 pu}}
"""


def everything():
    """As the content of a station file. The thermal stages stand apart, as their trip rightly lasts."""
    path = ROOT / "tests/commissioning/every_function.yaml"
    content = yaml.load(path.read_text(), yaml.BaseLoader)
    del content["bays"]["in"]["functions"]["th"], content["bays"]["in"]["functions"]["iec"]
    content["bays"]["f1"]["functions"]["ar"] |= {"reclaim_time": "500 ms", "dead_times": ["300 ms"]}
    for section, more in yaml.safe_load(_MORE).items():
        content[section] |= more
    return content
