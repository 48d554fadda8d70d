"""Drafts a station from the streams in a capture."""

import math
import statistics
from collections.abc import Sequence
from pathlib import Path

from central_protection.analyser.phasors import nominal_frequency
from central_protection.analyser.survey import Survey
from central_protection.analyser.sv_streams import StreamSurvey
from central_protection.inputs.errors import quoted
from central_protection.inputs.values import SAMPLE_RATES
from central_protection.scl.draft import (
    UNKNOWN_CURRENT,
    UNKNOWN_VOLTAGE,
    Draft,
    guess_frequency,
    guess_voltage,
    is_name,
    listed,
)
from central_protection.scl.entries import LE_CHANNELS, Entry, address_entries, channel_map, guess, scalar
from central_protection.station.settings import CURRENT_CHANNELS, MOST_CHANNELS, VOLTAGE_CHANNELS


def draft_from_capture(path: Path, survey: Survey) -> Draft:
    streams, remarks = _usable(survey.streams)
    draft = Draft(
        path,
        path.stem,
        _frequency(streams),
        remarks=[
            *survey.warnings,
            *remarks,
            *(f"Malformed {one.protocol} frames came {one}." for one in survey.malformed),
        ],
        taken_appids={block.appid for block in survey.goose},
    )
    if simulated := [stream.sv_id for stream in streams if stream.simulated]:
        draft.remarks.append(f"The frames of {listed(simulated)} have the Simulate bit, and are ignored in service.")
    for stream in streams:
        numbers = _channels(stream)
        entries = address_entries(stream.appid, stream.destination or None, stream.conf_rev)
        if stream.sample_rate:
            entries.append(Entry("sample_rate", str(stream.sample_rate)))
        else:
            draft.remarks.append(f"Stream {quoted(stream.sv_id)} is too short to show its rate; 80 a cycle is assumed.")
        if stream.rate_problem:
            draft.remarks.append(f"Stream {quoted(stream.sv_id)} does not keep to its rate: {stream.rate_problem}.")
        if stream.channels != len(LE_CHANNELS):
            why = "it is not 9-2LE, and frames do not name their channels; see the merging unit's SCL file"
            entries.append(guess("channels", channel_map(numbers), why))
        draft.streams.append(Entry(stream.sv_id, entries, f"{stream.channels} channels"))
        sizes = stream.phasors or stream.rms  # the phasors are of the start, so before any fault
        phases = [abs(sizes[numbers[key] - 1]) for key in VOLTAGE_CHANNELS[:3] if key in numbers]
        voltage = guess_voltage(math.sqrt(3) * statistics.median(phases)) if phases else UNKNOWN_VOLTAGE
        bay = [Entry("stream", scalar(stream.sv_id)), UNKNOWN_CURRENT, voltage]
        draft.add_bay(stream.sv_id, bay, f"{max(stream.rms[:3], default=0):.0f} A RMS over the capture")
    for block in draft.limited(list({block.go_cb_ref: block for block in survey.goose}.values())):
        entries = address_entries(block.appid, block.destination or None, block.conf_rev)
        entries += [Entry("entries", str(block.entries))] if block.entries else []
        draft.offer_subscription(block.go_id.strip() or block.go_cb_ref, block.go_cb_ref, entries)
    if not streams:
        draft.add_placeholder_bay("The capture holds no usable sampled-value stream")
    return draft


def _usable(found: Sequence[StreamSurvey]) -> tuple[list[StreamSurvey], list[str]]:
    streams: dict[str, StreamSurvey] = {}
    remarks = []
    for stream in sorted(found, key=lambda stream: stream.simulated):
        if not is_name(stream.sv_id) or "\ufffd" in stream.sv_id:
            why = "its svID is empty, too long or not printable"
        elif stream.sample_rate not in (None, *SAMPLE_RATES):
            why = f"{stream.sample_rate} samples/s is not supported"
        elif stream.floating_point_channels:
            why = "its samples are floating-point numbers; set the publisher to send 32-bit integers"
        elif not 1 <= stream.channels <= MOST_CHANNELS:
            why = f"it has {stream.channels} channels, not 1 to {MOST_CHANNELS}"
        elif streams.setdefault(stream.sv_id, stream) is not stream:
            why = "another publisher has the same svID"
        else:
            continue
        remarks.append(f"Left out {quoted(stream.sv_id)} with APPID 0x{stream.appid:04X}: {why}.")
    return list(streams.values()), remarks


def _frequency(streams: Sequence[StreamSurvey]) -> Entry:
    if measured := [stream.frequency for stream in streams if stream.frequency]:
        middle = statistics.median(measured)
        return Entry("frequency", f"{nominal_frequency(middle)} Hz", f"measured: {middle:.2f} Hz")
    return guess_frequency(60 if any(stream.sample_rate in (4800, 5760, 15360) for stream in streams) else 50)


def _channels(stream: StreamSurvey) -> dict[str, int]:
    numbers: dict[str, int] = {}
    for unit, keys in (("A", CURRENT_CHANNELS), ("V", VOLTAGE_CHANNELS)):
        own = [number for number, other in enumerate(stream.units, 1) if other == unit]
        numbers.update(zip(keys, own[:4] if len(own) % 3 else own[:3], strict=False))
    return numbers
