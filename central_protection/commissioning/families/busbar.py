"""Both kinds of busbar protection, and the scheme that they form with the feeders' overcurrent stages."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from central_protection.commissioning.families.overcurrent import central_lag, operate_time
from central_protection.commissioning.results import Chart, amount
from central_protection.commissioning.shot import (
    PREFAULT,
    Shot,
    Step,
    Untestable,
    balanced,
    one_phase,
    polar,
    sagging,
)
from central_protection.commissioning.tester import RISE, SETTLE, FunctionTester
from central_protection.protection.elements.direction import DirectionSettings
from central_protection.protection.zone.busbar_differential import BusbarDifferentialSettings
from central_protection.protection.zone.logic_busbar import LogicBusbarSettings

_HOLD = 0.3
_BREAKER_TIME, _OVERSHOOT = 0.04, 0.04


def test_differential(tester: FunctionTester, settings: BusbarDifferentialSettings) -> None:
    bays, names, share = tester.station.bays, settings.bays, tester.tolerances.characteristic
    pickup = settings.pickup.of(bays[names[0]].rated_current)

    def step(outflows: Mapping[str, complex], seconds: float = _HOLD, rise: float = RISE) -> Step:
        signs = {name: -1 if name in settings.inverted_bays else 1 for name in outflows}
        return Step(seconds, {name: balanced(bays[name], signs[name] * outflows[name]) for name in signs}, rise=rise)

    def trips(outflows: Mapping[str, complex]) -> bool:
        return tester.gives(Shot([step(outflows)]))

    def explain(name: str) -> str:
        if trips({names[0]: -5 * pickup, name: -5 * pickup}):
            return f"the ratios or the phases of {name} and {names[0]} do not match"
        return f"the CT of {name} is reversed against that of {names[0]}; check the wiring and `invert_current`"

    def fed_from(name: str, current: float) -> bool:
        return trips({name: -current})

    def on_slope(restraint: float) -> None:
        def operates(spill: float) -> bool:
            return trips({names[0]: -(restraint + spill) / 2, names[1]: (restraint - spill) / 2})

        spill, name = settings.slope * restraint, f"Slope at a restraint of {amount(restraint, 'A')}"
        tester.limit(
            name, operates, spill, share * spill, "A", "the slope or a CT's polarity differs", lambda y: (restraint, y)
        )

    for name in names[1:]:
        shot = Shot([step({names[0]: -5 * pickup, name: 5 * pickup}, rise=0)])
        tester.stable(f"Through fault from {names[0]} to {name}", shot, partial(explain, name))
    for name in names:
        hint, tolerance = f"the pickup, or the scale of {name}, differs", tester.tolerances.level * pickup
        tester.limit(f"Pickup from {name}", partial(fed_from, name), pickup, tolerance, "A", hint, lambda y: (y, y))
    knee = pickup / settings.slope
    for multiple in (1.5, 3, 5):
        on_slope(multiple * knee)
    line = [(0, pickup), (knee, pickup), (5.5 * knee, 5.5 * pickup)]
    tester.section.chart = Chart("Restraint current (A)", "Differential current (A)", [line])
    fault = step(dict.fromkeys(names, -3 * pickup), 0, 0)
    tester.timing("Time for a bus fault", fault, 1 / tester.station.settings.frequency)
    tester.opens("A bus fault", Shot([replace(fault, seconds=SETTLE)]), dict.fromkeys(names, True))

    def despite_open_ct(spill: float) -> bool:
        """The second bay's CT opens under load, and then the first bay's current rises."""
        load = 0.5 * min(bays[names[1]].rated_current, pickup)
        before = [Step(PREFAULT), step({names[0]: -load, names[1]: load}), step({names[0]: -load}, rise=0)]
        return tester.gives(Shot([step({names[0]: -spill})], before))

    if settings.open_ct_release:
        release = settings.open_ct_release.of(bays[names[0]].rated_current)
        hint = "open_ct_release differs"
        tester.limit("Release of the open-CT block", despite_open_ct, release, share * release, "A", hint)
    source = max(names, key=lambda name: bays[name].rated_current)
    for name in names:
        if name != source:
            _feeder_fault(tester, source, name, 2 * pickup, partial(_through, step, source, name))


def _through(step: Callable[..., Step], source: str, feeder: str, current: float) -> Step:
    return step({source: -current, feeder: current}, rise=0)


def test_logic(tester: FunctionTester, settings: LogicBusbarSettings) -> None:
    bays, share = tester.station.bays, tester.tolerances.level
    direction = settings.direction or DirectionSettings()
    directional = settings.directional_feeders or []
    if settings.directional_feeders is None and settings.direction:
        directional = settings.feeders
    delay = max(settings.delay, 1 / tester.station.settings.frequency + 0.008)
    backup_delay, measuring = max(settings.backup_delay, delay), 0.5 / tester.station.settings.frequency

    def step(outflows: Mapping[str, float], seconds: float = delay, rise: float = 0.0) -> Step:
        along = polar(1, -central_lag(direction))
        currents = {name: one_phase(bays[name], current * along) for name, current in outflows.items()}
        return Step(seconds, currents, {name: sagging(bays[name]) for name in directional}, rise=rise)

    def picks_up(name: str, current: float) -> bool:
        return tester.gives(Shot([step({name: -current}, delay + SETTLE, RISE)]))

    for name in settings.incomers:
        pickup, hint = settings.pickup.of(bays[name].rated_current), f"the pickup, or the scale of {name}, differs"
        tester.limit(f"Pickup of {name}", partial(picks_up, name), pickup, share * pickup, "A", hint)
        tester.timing(f"Time for a bus fault fed by {name}", step({name: -2 * pickup}), measuring, x=2 * pickup)
    source = settings.incomers[0]
    pickup = settings.pickup.of(bays[source].rated_current)
    wanted = dict.fromkeys(settings.feeders, False) | dict.fromkeys(settings.incomers, True)
    tester.opens("A bus fault", Shot([step({source: -2 * pickup}, delay + SETTLE)]), wanted)

    if blocking := settings.inrush_blocking:
        inrush = min(3 * pickup, math.sqrt(pickup * blocking.max_current.of(bays[source].rated_current)))

        def unblocked(content: float) -> bool:
            if inrush < 1.05 * pickup:
                raise Untestable("max_current is too close to the pickup")
            # Slowly and from below the pickup, since a rising current has a second harmonic of its own.
            approach = replace(step({source: -0.6 * pickup}, SETTLE), harmonics={2: content})
            distorted = replace(step({source: -inrush}, 0.5 + delay + SETTLE, 0.5), harmonics={2: content})
            return tester.gives(Shot([distorted], [Step(SETTLE), approach]))

        limit, hint = blocking.second_harmonic, "second_harmonic differs"
        tester.limit("Second-harmonic blocking", unblocked, limit, -tester.tolerances.characteristic * limit, "%", hint)

    def lets_trip(name: str, current: float) -> bool:
        if backup_delay - delay < 0.06 + 2 * tester.latency:
            raise Untestable("backup_delay is too close to delay to tell the stages apart")
        before = [Step(PREFAULT), step({name: current}, SETTLE, RISE)]
        return tester.gives(
            Shot([step({source: -2 * pickup, name: current}, (delay + backup_delay) / 2 - tester.latency)], before)
        )

    for name in (name for name in settings.feeders if name != source):
        level = settings.feeder_pickup.of(bays[name].rated_current)
        current = 2 * max(pickup, level)
        if name not in settings.incomers:
            hint = f"feeder_pickup, or the scale of {name}, differs"
            tester.limit(f"Blocking level of {name}", partial(lets_trip, name), level, -share * level, "A", hint)
        stuck = step({source: -current, name: current}, backup_delay)
        tester.timing(f"Backup time, breaker of {name} stuck", stuck, measuring, x=current)
        if name in directional:
            hint = f"the CT of {name} may be reversed"
            backfed = step({source: -current, name: -current})
            tester.timing(
                f"Time for a bus fault fed by {name} too", backfed, 4 * measuring, explain=partial(_say, hint)
            )
        _feeder_fault(tester, source, name, current, partial(_through, step, source, name), backup_delay)
    curves = [[(pickup, 1.3 * backup_delay), (pickup, time), (6 * pickup, time)] for time in (delay, backup_delay)]
    tester.section.chart = Chart("Incomer's current (A)", "Time (s)", curves)


def _say(hint: str, _measured: float) -> str:
    return hint


def _feeder_fault(
    tester: FunctionTester,
    source: str,
    feeder: str,
    least: float,
    fault: Callable[[float], Step],
    backup: float = 86_400,
) -> None:
    """The feeder's own stage clears the fault, and neither the zone nor the source's stages trip."""
    station, own = tester.station, (tester.function.source, tester.function.name)
    stages = {
        (bay, name): stage
        for bay in (source, feeder)
        for name, function in station.settings.bays[bay].functions.items()
        if (stage := function.graded_stage(bay, station.bays[bay].rated_current))
        and not (stage.earth or stage.direction)
    }
    pickups = [stage.characteristic.pickup for (bay, _), stage in stages.items() if bay == feeder]
    if not pickups:
        return
    current = max(least, 2 * min(pickups))

    def quickest(wanted: str, amperes: float) -> float:
        times = (operate_time(stage, amperes) for (bay, _), stage in stages.items() if bay == wanted)
        return min(times, default=86_400)

    cleared = quickest(feeder, 0.95 * current) + _BREAKER_TIME
    with tester.trying(name := f"A fault of {amount(current, 'A')} on {feeder}"):
        if min(quickest(source, 1.25 * current), backup) < cleared + _OVERSHOOT:
            raise Untestable(f"by the settings, {source} is not graded to wait for {feeder} at this current")
        shot = Shot([replace(fault(current), seconds=cleared), Step(SETTLE)])
        tester.opens(name, shot, {feeder: True, source: False}, functions=[own, *stages])


TESTS = {"busbar_differential": test_differential, "logic_busbar": test_logic}
