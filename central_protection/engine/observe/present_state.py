"""Reads the state of a running engine from another thread, for people to look at."""

import cmath
import math
from dataclasses import dataclass
from typing import cast

from central_protection.capture.cause import Cause
from central_protection.capture.clocks import names_a_clock
from central_protection.capture.supervision import is_up
from central_protection.engine.build.affected_bays import protected_bays
from central_protection.engine.build.built_station import BuiltStation
from central_protection.engine.loop.records import NOBODY, BayOutput
from central_protection.measurement.meter import NEUTRAL, Reading
from central_protection.protection.function import PHASE_LETTERS
from central_protection.realtime.barrier import barrier
from central_protection.realtime.record import Rows
from central_protection.station.station import ChannelSet

_ATTEMPTS = 8


def latest_reading(built: BuiltStation, channel_set: ChannelSet) -> Reading:
    """The reading before the newest, which the loop may be in the middle of."""
    meter = built.meters[channel_set]
    position = meter.position
    barrier()
    return meter.readings[(position - 1) % len(meter.readings)]


def rms_values(built: BuiltStation, channel_set: ChannelSet) -> dict[str, float | None]:
    """By phase letter, for the channels that the stream has; None while there is no good window."""
    if channel_set not in built.meters:
        return {}
    reading, up = latest_reading(built, channel_set), is_up(built.streams[channel_set.sv_id])
    length = built.meters[channel_set].window.length
    values = {}
    for index, channel in enumerate(channel_set.channels):
        if channel is not None:
            run = reading.neutral_run if index == NEUTRAL else reading.phases_run
            values[PHASE_LETTERS[index]] = float(reading.rms[index]) if up and run >= length else None
    return values


@dataclass(frozen=True)
class Phasors:
    """RMS phasors by phase letter, as they stood at the top of the stream's second."""

    values: dict[str, complex]
    clock: int | None
    """The stream's smpSynch if that names a clock. Angles compare between streams that share one."""


def phasors(built: BuiltStation, channel_set: ChannelSet) -> Phasors:
    """Leaves out the channels that have no settled window of good samples."""
    if channel_set not in built.meters or not is_up(stream := built.streams[channel_set.sv_id]):
        return Phasors({}, None)
    meter = built.meters[channel_set]
    readings, window = cast(Rows[Reading], meter.readings).array, meter.window
    for _ in range(_ATTEMPTS):  # the loop may move on in between, and one sample is several degrees
        smp_cnt, position = stream.smp_cnt, meter.position
        barrier()
        reading = readings[(position - 1) % len(readings)].copy()
        barrier()
        if (smp_cnt, position) == (stream.smp_cnt, meter.position):
            break
    else:
        return Phasors({}, None)
    middle_of_window = smp_cnt - 1 - (window.length - 1) / 2
    turn_back = cmath.rect(1, -2 * math.pi * middle_of_window / window.cycle)
    values = {
        PHASE_LETTERS[index]: complex(reading["phasor"][index]) * turn_back
        for index, channel in enumerate(channel_set.channels)
        if channel is not None and reading["neutral_run" if index == NEUTRAL else "phases_run"] > window.span
    }
    smp_synch = stream.samples[stream.position % len(stream.samples)].smp_synch
    trusted = names_a_clock(smp_synch) or (smp_synch == 1 and built.station.settings.trust_local_clock)
    return Phasors(values, smp_synch if trusted else None)


def grandmasters(built: BuiltStation) -> dict[str, int]:
    """The gmIdentity of each stream that is up and names one."""
    newest = {sv_id: one.samples[one.position % len(one.samples)] for sv_id, one in built.streams.items() if is_up(one)}
    return {sv_id: identity % 2**64 for sv_id, sample in newest.items() if (identity := int(sample.grandmaster))}


def can_trip(output: BayOutput) -> bool:
    return output.state.valid and not output.state.unsent


def fault_detectors(built: BuiltStation) -> dict[str, list[bool]]:
    """For each bay, whether each element that finds its faults is running."""
    found: dict[str, list[bool]] = {name: [] for name in built.bays}
    for planned in built.planned:
        for element in planned.plan.elements:
            for name in protected_bays(planned, element):
                found[name].append(element.signals.available)
    return found


def block_reasons(built: BuiltStation, index: int) -> list[tuple[str, str]]:
    """Each reason why a function is blocked, with the svID to blame or an empty text."""
    reasons: list[tuple[str, str]] = []
    for status in built.functions[index].statuses:
        cause, culprit = status.cause, status.culprit
        if status.blocked and cause == Cause.NONE:
            reasons += [(reason, "") for reason in function_alarms(built, index)]
        elif status.blocked:
            reasons.append(
                (cause.name.lower(), "" if culprit == NOBODY else built.subjects[culprit % len(built.subjects)])
            )
    return list(dict.fromkeys(reasons))


def function_alarms(built: BuiltStation, index: int) -> list[str]:
    standing = built.functions[index].state.alarms
    return [reason for bit, reason in enumerate(built.planned[index].settings.alarms) if standing >> bit & 1]
