"""Reads the state of a running engine from another thread, for people to look at."""

from central_protection.capture.cause import Cause
from central_protection.capture.supervision import is_up
from central_protection.engine.plant import Plant
from central_protection.engine.state import NOBODY
from central_protection.measurement.meter import NEUTRAL, Reading
from central_protection.protection.function import PHASE_LETTERS
from central_protection.station.station import Tap


def latest_reading(plant: Plant, tap: Tap) -> Reading:
    """The reading before the newest, which the loop may be in the middle of."""
    meter = plant.meters[tap]
    return meter.readings[(meter.position - 1) % len(meter.readings)]


def rms_values(plant: Plant, tap: Tap) -> dict[str, float | None]:
    """By phase letter, for the channels that the stream has; None while there is no good window."""
    if tap not in plant.meters:
        return {}
    reading, up = latest_reading(plant, tap), is_up(plant.streams[tap.sv_id])
    length = plant.meters[tap].window.length
    values = {}
    for index, channel in enumerate(tap.channels):
        if channel is not None:
            run = reading.neutral_run if index == NEUTRAL else reading.phases_run
            values[PHASE_LETTERS[index]] = float(reading.rms[index]) if up and run >= length else None
    return values


def block_reasons(plant: Plant, index: int) -> list[tuple[str, str]]:
    """Each reason why a function is blocked, with the svID to blame or an empty text."""
    reasons: list[tuple[str, str]] = []
    for status in plant.functions[index].statuses:
        cause, culprit = status.cause, status.culprit
        if status.blocked and cause == Cause.NONE:
            reasons += [(reason, "") for reason in function_alarms(plant, index)]
        elif status.blocked:
            reasons.append(
                (cause.name.lower(), "" if culprit == NOBODY else plant.subjects[culprit % len(plant.subjects)])
            )
    return list(dict.fromkeys(reasons))


def function_alarms(plant: Plant, index: int) -> list[str]:
    standing = plant.functions[index].state.alarms
    return [reason for bit, reason in enumerate(plant.planned[index].settings.alarms) if standing >> bit & 1]
