"""Sums up one SV stream, a batch of rows at a time, in a fixed amount of memory."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from central_protection.analyser.counting import Integers, SampleCounter
from central_protection.analyser.number_formats import FormatTally
from central_protection.analyser.phasors import WINDOW, measure_frequency, measure_phasors, nominal_frequency
from central_protection.analyser.publisher import LengthTally, Publisher, publisher_of
from central_protection.inputs.values import SAMPLE_RATES
from central_protection.realtime.libc import NANOSECONDS
from central_protection.records.fault_record import Floats
from central_protection.wire import sv
from central_protection.wire.ber import read_element

_LE_NAMES = ["Ia", "Ib", "Ic", "In", "Va", "Vb", "Vc", "Vn"]
_PER_COUNT = {"A": 1e-3, "V": 1e-2}
_VARIANTS = {(4000, 1), (4800, 1), (4800, 2), (5760, 1), (12800, 8), (14400, 6), (15360, 8), (96000, 1)}
_QUALITY_BITS = [
    *("overflow", "out_of_range", "bad_reference", "oscillatory", "failure", "old_data"),
    *("inconsistent", "inaccurate", "substituted", "test", "operator_blocked", "derived"),
]
_MOST_WINDOW_SAMPLES = 3072
_MOST_DISTINCT = 16
_NEAR_NOMINAL = 2.0
"""Hertz."""


@dataclass(frozen=True, kw_only=True)
class StreamSurvey(Publisher):
    """Values are in amperes, volts, seconds and hertz; lists are in channel order."""

    sv_id: str
    conf_rev: int
    sample_rate: int | None
    asdus_per_frame: int
    channels: int
    frames: int
    samples: int
    lost_samples: int
    duplicate_samples: int
    reordered_samples: int
    restarts: int
    rate_problem: str | None
    """The departure, if there is one, that concerns its counter or its pace."""
    jitter: float
    """RMS difference between the frames' intervals and their samples'."""
    longest_interval: float
    smp_synch: list[int]
    quality: dict[str, int]
    """For each flag seen, the samples that have it on some channel."""
    frequency: float | None
    names: list[str]
    units: list[str]
    floating_point_channels: list[int]
    """Numbered from 1. Their values are read as such, in amperes and volts."""
    rms: list[float]
    phasors: list[complex] | None


class Samples(NamedTuple):
    positions: Integers
    counts: NDArray[np.int32]
    quality: NDArray[np.int32]


class StreamTally:
    """`currents` says how many channels, from the first, are currents. Phasors are taken at `start` seconds."""

    def __init__(self, frame: bytes, row: Any, data: NDArray[np.uint8], currents: int | None, start: float) -> None:
        name_end = int(row["name_start"] + row["name_length"])
        self.sv_id = bytes(data[row["name_start"] : name_end]).decode(errors="replace")
        self.publisher = publisher_of(frame)
        self.first_time, self.asdus, self.channels = int(row["time"]), int(row["asdus"]), int(row["channels"])
        self._fields = _fields_in(bytearray(data[name_end : name_end + len(frame)]))
        per_second = self._fields.get(sv.SMP_MOD) == 1
        self.counter = SampleCounter(self._fields.get(sv.SMP_RATE) or None if per_second else None)
        self._guessed = currents is None and self.channels != len(_LE_NAMES)
        if currents is None:
            currents = self.channels if self.channels <= 4 else self.channels // 2
        self.units = ["A" if index < currents else "V" for index in range(self.channels)]
        numbered = [f"I{n + 1}" if n < currents else f"V{n + 1 - currents}" for n in range(self.channels)]
        self.names = _LE_NAMES if (self.channels, currents) == (8, 4) else numbered
        self.formats = FormatTally([_PER_COUNT[unit] for unit in self.units])
        self._start = start
        self._lengths = LengthTally()
        self._frames = self._intervals = self._longest = 0
        self._jitter_squares = 0.0
        self._last_frame: tuple[int, int] | None = None
        self._quality = Counter[str]()
        self._seen: dict[str, list[int]] = {"conf_rev": [], "smp_synch": []}
        self._window_positions: Integers = np.zeros(0, np.int64)
        self._window = np.zeros((0, self.channels), np.int32)

    def take(self, rows: NDArray[Any], data: NDArray[np.uint8]) -> Samples:
        """Returns the samples that are new."""
        self._frames += int(rows["first_in_frame"].sum())
        self._lengths.take(rows, rows["first_in_frame"])
        for field, seen in self._seen.items():
            if not seen or (rows[field] != seen[0]).any():
                seen[:] = list(dict.fromkeys(seen + rows[field].tolist()))[:_MOST_DISTINCT]
        fresh, positions = self.counter.take(rows["smp_cnt"], rows["time"])
        octets = sliding_window_view(data, self.channels * sv.CHANNEL_SIZE)[rows["samples_start"][fresh]]
        words = octets.view(">i4").astype(np.int32)
        samples = Samples(positions, words[:, ::2], words[:, 1::2])
        self.formats.take(samples.counts)
        self._note_quality(samples.quality)
        leading = rows["first_in_frame"][fresh]
        self._note_arrivals(positions[leading], rows["time"][fresh][leading])
        self._fill_window(samples)
        return samples

    def _note_quality(self, quality: NDArray[np.int32]) -> None:
        present = int(np.bitwise_or.reduce(quality, axis=None))
        if present & sv.VALIDITY:
            validity = quality & sv.VALIDITY
            self._quality["invalid"] += int(((validity == 1) | (validity == 2)).any(axis=1).sum())
            self._quality["questionable"] += int((validity == 3).any(axis=1).sum())
        for bit, name in enumerate(_QUALITY_BITS, 2):
            if present >> bit & 1:
                self._quality[name] += int((quality & 1 << bit).any(axis=1).sum())

    def _note_arrivals(self, positions: Integers, times: Integers) -> None:
        if not len(times):
            return
        if self._last_frame:
            positions, times = np.r_[self._last_frame[0], positions], np.r_[self._last_frame[1], times]
        self._last_frame = positions[-1], times[-1]
        self._longest = max(self._longest, int(np.diff(times).max(initial=0)))
        if pace := self.counter.pace:
            self._jitter_squares += float(np.sum((np.diff(times) / NANOSECONDS - np.diff(positions) / pace) ** 2))
            self._intervals += len(times) - 1

    def _fill_window(self, samples: Samples) -> None:
        """The window opens with the first signal from `start` on."""
        rate = self.counter.rate or max(SAMPLE_RATES)
        wanted = samples.positions >= self._start * rate
        if not len(self._window):
            wanted &= np.maximum.accumulate(wanted & samples.counts.any(axis=1))
        room = max(min(round(WINDOW * max(rate, min(SAMPLE_RATES))), _MOST_WINDOW_SAMPLES) - len(self._window), 0)
        if len(chosen := np.flatnonzero(wanted)[:room]):
            self._window_positions = np.r_[self._window_positions, samples.positions[chosen]]
            self._window = np.r_[self._window, samples.counts[chosen]]

    def _window_at(self, rate: int | None) -> tuple[Floats, Floats]:
        """Its times, and its values."""
        times = self._window_positions / (rate or np.inf)
        near = times <= times[:1] + 1.5 * WINDOW
        return times[near], self.formats.values(self._window[near])

    def _signal_rate(self) -> int | None:
        """Until a slow publisher's counter wraps, only its signal shows the rate that it means."""
        counter, rate = self.counter, self.counter.rate
        if rate is None or rate in SAMPLE_RATES or counter.wraps_at:
            return rate
        for candidate in (rate, *(one for one in SAMPLE_RATES if one > max(rate, counter.highest))):
            frequency = measure_frequency(*self._window_at(candidate))
            if frequency and abs(frequency - nominal_frequency(frequency)) < _NEAR_NOMINAL:
                return candidate
        return rate

    def result(self) -> StreamSurvey:
        counter, rate = self.counter, self._signal_rate()
        times, values = self._window_at(rate)
        frequency = measure_frequency(times, values / self.formats.per_count)
        departures = [*self.publisher.departures, *self._lengths.departures, *self._departures(rate, frequency)]
        reference = self.units.index("V") if "V" in self.units else 0
        return StreamSurvey(
            **vars(replace(self.publisher, departures=departures)),
            sv_id=self.sv_id,
            conf_rev=self._seen["conf_rev"][0],
            sample_rate=rate,
            asdus_per_frame=self.asdus,
            channels=self.channels,
            frames=self._frames,
            samples=counter.samples,
            lost_samples=counter.lost,
            duplicate_samples=counter.duplicates,
            reordered_samples=counter.reordered,
            restarts=counter.restarts,
            rate_problem=self._rate_problem(rate),
            jitter=(self._jitter_squares / max(self._intervals, 1)) ** 0.5,
            longest_interval=self._longest / NANOSECONDS,
            smp_synch=sorted(self._seen["smp_synch"]),
            quality=dict(+self._quality),
            frequency=frequency,
            names=self.names,
            units=self.units,
            floating_point_channels=self.formats.floating_channels,
            rms=self.formats.rms,
            phasors=measure_phasors(times, values, frequency, reference),
        )

    def _rate_problem(self, rate: int | None) -> str | None:
        counter, arriving = self.counter, self.counter.arrival_rate
        if not rate:
            return None
        if arriving and counter.highest >= rate and rate < min(SAMPLE_RATES) and not counter.wraps_at:
            return (
                f"{arriving:.0f} samples arrive each second, and smpCnt reaches {counter.highest}: "
                "the publisher is too slow, or its counter does not wrap each second"
            )
        if counter.highest >= rate:
            return f"smpCnt reaches {counter.highest}; it should wrap after {rate - 1}"
        if counter.wraps_at and counter.wraps_at != rate:
            each_cycle = ", and so wraps each cycle" if round(rate / counter.wraps_at) in (50, 60) else ""
            return f"smpCnt reaches {counter.highest}{each_cycle}; it should wrap after {rate - 1}"
        well_timed = counter.samples > rate / 2 or rate != counter.rate
        if arriving and well_timed and abs(arriving / rate - 1) > 0.01:
            pace = "slow" if arriving < rate else "fast"
            return f"{arriving:.0f} samples arrive each second, not {rate}: the publisher is too {pace}"
        return None

    def _departures(self, rate: int | None, frequency: float | None) -> list[str]:
        stated, rate_problem = self._fields.get(sv.SMP_RATE), self._rate_problem(rate)
        found = [rate_problem] if rate_problem else []
        if rate and (rate, self.asdus) not in _VARIANTS and (rate in SAMPLE_RATES or not rate_problem):
            found.append(f"F{rate}S{self.asdus} is not a variant of 9-2LE or IEC 61869-9")
        if floating := ", ".join(map(str, self.formats.floating_channels)):
            found.append(
                f"the samples are floating-point numbers, not 32-bit integers (channels {floating}); "
                "they are shown as such, but cannot be used for protection"
            )
        if rate and stated and frequency:
            per_cycle = self._fields.get(sv.SMP_MOD, 0) == 0
            if stated * (nominal_frequency(frequency) if per_cycle else 1) != rate:
                found.append(f"smpRate says {stated} a {'cycle' if per_cycle else 'second'}, but the rate is {rate}")
        if sv.SMP_SYNCH not in self._fields:
            found.append("smpSynch is missing")
        if len(self._seen["conf_rev"]) > 1:
            found.append("confRev changes: " + ", ".join(map(str, self._seen["conf_rev"])))
        if not (self.sv_id.isascii() and self.sv_id.isprintable() and 0 < len(self.sv_id) <= 129):
            found.append("the svID is not 1 to 129 visible ASCII characters")
        if self._guessed:
            found.append(
                f"it has {self.channels} channels, not the 8 of 9-2LE; the first {self.units.count('A')} "
                "were taken as currents (--currents sets that)"
            )
        return found


def _fields_in(data: bytearray) -> dict[int, int]:
    """The short fields of an ASDU, from just after its svID."""
    fields: dict[int, int] = {}
    position, previous = 0, sv.SV_ID
    while True:
        tag, start, position = read_element(data, position, len(data))
        if not previous < tag <= sv.GM_IDENTITY:
            return fields
        fields[tag], previous = int.from_bytes(data[start : min(position, start + 4)]), tag
