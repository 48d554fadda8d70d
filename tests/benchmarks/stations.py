"""The stations that are measured, and the signals that they are fed."""

import numpy as np

from tests.support.daemon import live_station
from tests.support.signals import polar

LOAD, PHASE_VOLTAGE = 300, 12_700
SECTION = 20
"""Bays of one transformer in a full station: its two windings, then its feeders."""
_FEEDERS = SECTION - 2
FAULT = polar(8000, -80)


def sv_ids(count):
    return [f"MU{index:03}" for index in range(count)]


def _bay(index, sv_id):
    inverse = {"type": "overcurrent", "pickup": "1.2 pu", "curve": "iec_standard_inverse", "time_multiplier": 0.3}
    functions = {
        "high-set": {"type": "instantaneous_overcurrent", "pickup": "5 pu"},
        "directional": inverse | {"direction": {}},
        "unbalance": {"type": "negative_sequence", "pickup": "0.2 pu", "k": 10},
        "thermal": {"type": "thermal_overload", "heating_time_constant": "20 min"},
        "frequency": {"type": "underfrequency", "pickup": "48 Hz", "delay": "200 ms"},
    }
    ratings = {"rated_current": 400, "rated_voltage": "22 kV", "min_trip_pulse": "10 ms"}
    return {"stream": sv_id, "goose": {"appid": index + 1}, "functions": functions, **ratings}


def plain_station(count, rate=4000, recorder=False):
    """Each bay has its own stream and GOOSE, and five stages."""
    bays = {sv_id: _bay(index, sv_id) for index, sv_id in enumerate(sv_ids(count))}
    streams = {sv_id: {"sample_rate": rate} for sv_id in bays}
    return live_station(bays, streams=streams, recorder={"enabled": recorder})


def sections(count):
    names = sv_ids(count)
    return [names[first : first + SECTION] for first in range(0, count, SECTION)]


def full_station(count):
    """Adds the recorder, three zones for each transformer, and distance protection for each feeder."""
    station = plain_station(count, recorder=True) | {"zones": {}}
    line = {"z1": {"r": 1, "x": 3}, "z0": {"r": 3, "x": 9}}
    reaches = [{"reach": 0.8}, {"reach": 1.2, "delay": 0.3}, {"reach": 2, "delay": 0.8}]
    for high, low, *feeders in sections(count):
        station["bays"][high] |= {"rated_current": 1200, "rated_voltage": "110 kV"}
        station["bays"][low] |= {"rated_current": 6000}
        for feeder in feeders:
            distance = {"type": "distance", "zones": reaches, **line}
            station["bays"][feeder]["functions"] |= {"fuse": {"type": "vt_supervision"}, "distance": distance}
        windings = {"windings": [high, low], "rated_power": "230 MVA", "vector_group": "YNyn0"}
        scheme = {"incomers": [low], "feeders": feeders, "pickup": "9 kA", "feeder_pickup": "1 kA"}
        station["zones"] |= {
            f"transformer-{high}": {"type": "transformer_differential", **windings},
            f"logic-{low}": {"type": "logic_busbar", **scheme},
            f"busbar-{low}": {"type": "busbar_differential", "bays": [low, *feeders], "pickup": "2 kA"},
        }
    return station


def plain_load(count):
    """Phasors of current and voltage, by stream."""
    return dict.fromkeys(sv_ids(count), (LOAD, PHASE_VOLTAGE))


def full_load(count):
    load = plain_load(count)
    for high, low, *_ in sections(count):
        load |= {high: (_FEEDERS * LOAD / 5, 5 * PHASE_VOLTAGE), low: (-_FEEDERS * LOAD, PHASE_VOLTAGE)}
    return load


def plain_faults(count):
    """For each bay that is to trip, the currents that differ from the load."""
    return {sv_id: {sv_id: FAULT} for sv_id in sv_ids(count)}


def full_faults(count):
    """The transformer feeds each, so that the zones must restrain."""
    through = (_FEEDERS - 1) * LOAD + FAULT
    return {
        feeder: {feeder: FAULT, low: -through, high: through / 5}
        for high, low, *feeders in sections(count)
        for feeder in feeders
    }


def streams_of(load, **keys):
    """A scenario's streams."""
    return {
        sv_id: {"normal": {"current": _phasor(current), "voltage": voltage}, **keys}
        for sv_id, (current, voltage) in load.items()
    }


def fault_state(currents, trips):
    streams = {sv_id: {"current": _phasor(value), "dc_time_constant": "30 ms"} for sv_id, value in currents.items()}
    return {"name": "fault", "duration": "200 ms", "until_trip": True, "expect": list(trips), "streams": streams}


def load_state(seconds, extension=0):
    return {"name": "load", "duration": seconds, "random_extension": extension}


def _phasor(value):
    return {"rms": abs(value), "angle": np.angle(value, deg=True)}
