"""All about one bay or zone: its measurements, and its functions with their settings."""

import cmath
import math
from dataclasses import asdict

from central_protection.engine.build.affected_bays import watched_bays
from central_protection.engine.build.built_station import BuiltStation
from central_protection.engine.observe.present_state import phasors
from central_protection.measurement.sequence import rotation_operator
from central_protection.service.web.characteristics import characteristic
from central_protection.service.web.settings import setting_rows
from central_protection.service.web.status import Json, function_status

_NOISE = 0.002
"""Of the rating: below it an angle means nothing."""


def source(built: BuiltStation, name: str) -> Json:
    """`name` must be a bay or a zone."""
    bay = built.station.settings.bays.get(name)
    own = [index for index, planned in enumerate(built.planned) if planned.source == name]
    found = {"name": name, "functions": [_function(built, index, bay.rated_current if bay else None) for index in own]}
    zones = zone_bays(built)
    if bay is None:
        return found | {"kind": "zone", "bays": zones[name]}
    return found | {
        "kind": "bay",
        "zones": [zone for zone, bays in zones.items() if name in bays],
        "settings": list(setting_rows(bay, without=["functions"])),
        **_measurements(built, name),
    }


def zone_bays(built: BuiltStation) -> dict[str, list[str]]:
    """The bays that each zone watches or trips."""
    return {
        zone.source: list(dict.fromkeys([*watched_bays(zone), *(bay.name for bay in zone.plan.trips)]))
        for zone in built.planned
        if zone.source not in built.bays
    }


def _function(built: BuiltStation, index: int, rated_current: float | None) -> Json:
    planned = built.planned[index]
    return function_status(built, index) | {
        "settings": list(setting_rows(planned.settings, rated_current)),
        "readouts": [asdict(readout) for readout in planned.settings.readouts(planned.plan)],
        "characteristic": characteristic(planned, built.functions[index].state.blocked),
    }


def _measurements(built: BuiltStation, name: str) -> Json:
    """Angles are from VA. Without that, or without a clock that both streams share, the currents' are from IA."""
    station, bay = built.station, built.station.bays[name]
    current_set, voltage_set = station.current_channels[name], station.voltage_channels[name]
    currents, voltages = phasors(built, current_set), phasors(built, voltage_set)
    comparable = current_set.sv_id == voltage_set.sv_id or (currents.clock and currents.clock == voltages.clock)
    least_current, least_voltage = _NOISE * bay.rated_current, _NOISE * (bay.rated_voltage or 1000)
    voltage_reference = _reference("V", voltages.values, least_voltage)
    shared = voltage_reference if comparable else None
    current_reference = shared or _reference("I", currents.values, least_current)
    power = None
    if comparable and all(phase in currents.values and phase in voltages.values for phase in "ABC"):
        total = sum(voltages.values[phase] * currents.values[phase].conjugate() for phase in "ABC")
        power = {"active": total.real, "reactive": total.imag}
    return {
        "currents": _polar(currents.values, current_reference, least_current, bay.rotation),
        "voltages": _polar(voltages.values, voltage_reference, least_voltage, bay.rotation),
        "power": power,
    }


def _reference(symbol: str, values: dict[str, complex], least: float) -> tuple[str, complex] | None:
    return next(((symbol + phase, value) for phase, value in values.items() if abs(value) > least), None)


def _polar(values: dict[str, complex], reference: tuple[str, complex] | None, least: float, rotation: str) -> Json:
    if all(phase in values for phase in "ABC"):
        a = rotation_operator(rotation)
        turns = {"1": a, "2": a * a, "0": 1}
        values = values | {
            order: (values["A"] + turn * values["B"] + turn * turn * values["C"]) / 3 for order, turn in turns.items()
        }
    return {
        "reference": reference[0] if reference else None,
        "phasors": {
            key: {
                "size": abs(value),
                "angle": math.degrees(cmath.phase(value / reference[1])) if reference and abs(value) > least else None,
            }
            for key, value in values.items()
        },
    }
