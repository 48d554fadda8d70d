"""Collects what a soak shows, and holds it against the formulas."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from statistics import fmean

from tests.soak.substation import AMPERES, COMMANDS, FAULTY, HERTZ, LAG, RATE, SECONDS, VOLTS
from tests.support.daemon import total

_METER = {"source": "feeder", "function": "meter"}
_POWER = 3 * VOLTS * AMPERES
_WATTS = _POWER * math.cos(math.radians(LAG))
STEADY = {
    "Current, true RMS": ("current_amperes", {"bay": "feeder", "phase": "A"}, AMPERES, 5e-3),
    "Current, fundamental": ("fundamental_current_amperes", _METER | {"phase": "B"}, AMPERES, 1e-3),
    "Voltage, fundamental": ("fundamental_voltage_volts", _METER | {"phase": "C"}, VOLTS, 1e-3),
    "Frequency": ("frequency_hertz", _METER, HERTZ, 1e-4),
    "Active power": ("active_power_watts", _METER, _WATTS, 1e-3),
    "Reactive power": ("reactive_power_vars", _METER, _POWER * math.sin(math.radians(LAG)), 2e-3),
}
"""The metric, its labels, its true value, and the share by which the mean of a period may be off."""
_ENERGY_LAG = 0.25
"""Seconds of energy that the meter may have in hand: it counts a block of cycles at a time."""
_MOST_GROWTH = 0.02


@dataclass(frozen=True)
class Row:
    name: str
    first: str
    last: str
    bound: str
    holds: bool


def resident_megabytes(pid="self"):
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmRSS:")[2].split()[0]) / 1000


class Ledger:
    """Compares the first `period` seconds of a run over these reels with the last."""

    def __init__(self, reels, period):
        self._reels, self._period, self._end = reels, period, len(reels) * SECONDS
        self._energies = [0, *accumulate(reel.joules for reel in reels)]
        self._levels = list(accumulate(reels, lambda level, reel: reel.heated(level), initial=0))
        self._series = defaultdict(list)
        self.unexpected, self.others = [], Counter()

    def note_events(self, events):
        for event in events:
            if event["event"] in ("trip", "close"):
                self._note_command(event)
            elif event["event"] in ("alarm", "blocked") and 0 < event["t"] < self._end:
                self.others[f"{event['event']} {event['source']} {event['reason']}"] += 1

    def _note_command(self, event):
        place, within = divmod(event["t"], SECONDS)
        faulty = place < len(self._reels) and self._reels[int(place)].states is FAULTY
        for name, (kind, function, begins, _, most) in COMMANDS.items():
            if faulty and (event["event"], event["function"]) == (kind, function) and 0 <= within - begins < most + 0.2:
                self._series[name].append((event["t"], round((within - begins) * RATE)))
                return
        self.unexpected.append(event)

    def note_metrics(self, samples):
        """Takes only what was read in a quiet reel, past its first second."""
        taken, lost, bridged = (
            total(samples, f"sv_{kind}samples_total", stream="MU01") for kind in ("", "lost_", "bridged_")
        )
        unseen = (lost - bridged) / RATE
        t = (taken - 1) / RATE + unseen
        place, within = divmod(t, SECONDS)
        if within < 1 or self._reels[int(place)].states is FAULTY:
            return
        try:
            errors = {
                name: total(samples, metric, **keys) / true - 1 for name, (metric, keys, true, _) in STEADY.items()
            }
        except AssertionError:  # the meter is blocked, and the events say why
            self.others["readings without values"] += 1
            return
        for name, error in errors.items():
            self._series[name].append((t, error))
        before, after = self._levels[int(place) : int(place) + 2]
        level = total(samples, "thermal_level_ratio", source="feeder")
        self._series["thermal"].append((t, level / (before + (after - before) * within / SECONDS) - 1))
        joules = total(samples, "active_energy_joules_total", direction="forward", **_METER)
        self._series["energy"].append((t, (joules - self._energies[int(place)]) / _WATTS - within))

    def note_memory(self, t, megabytes):
        self._series["memory"].append((t, megabytes))

    def _periods(self, name):
        """The values of each period."""
        count = round(self._end / self._period)
        return [[value for t, value in self._series[name] if t // self._period == index] for index in range(count)]

    def rows(self):
        """A row holds if every period does, not only the two that it shows."""
        # After one, the daemon's signal time is no longer the reels', and later commands count as false.
        breaks = sum(self.others[f"alarm MU01 {reason}"] for reason in ("silent", "restarted", "samples_lost"))
        yield Row("Breaks in the stream, as when the sender stalls", "", str(breaks), "0", not breaks)
        count = len(self.unexpected)
        yield Row("False trips and closes, in all", "", str(count), "0", not count)
        yield from map(self._command_row, COMMANDS)
        for name, (*_, bound) in STEADY.items():
            yield self._error_row(f"{name}, error", name, 1e6, "{:+.0f} ppm", bound)
        yield self._error_row("Thermal level, error", "thermal", 1e6, "{:+.0f} ppm", 5e-3)
        bound = _ENERGY_LAG + 1e-4 * self._end
        yield self._error_row("Energy count, error in seconds of load", "energy", 1, "{:+.2f} s", bound)
        if self._series["memory"]:
            # The first period fills rings and caches.
            _, second, *later = map(max, self._periods("memory"))
            holds = max(later) <= second * (1 + _MOST_GROWTH)
            yield Row("Resident memory, from the second", f"{second:.1f} MB", f"{later[-1]:.1f} MB", "+2 %", holds)

    def _command_row(self, name):
        *_, least, most = COMMANDS[name]
        delays, due = [delay for _, delay in self._series[name]], sum(r.states is FAULTY for r in self._reels)
        holds = len(delays) == due and len(set(delays)) == 1 and least <= delays[0] / RATE <= most
        first, *_, last = (
            " or ".join(f"{delay / RATE * 1e3:g} ms" for delay in sorted(set(period))) for period in self._periods(name)
        )
        bound = f"{least * 1e3:.0f} to {most * 1e3:.0f} ms"
        return Row(f"{name.capitalize()}, {len(delays)} of {due}", first, last, bound, holds)

    def _error_row(self, title, name, scale, form, bound):
        means = [fmean(period) for period in self._periods(name)]
        first, last, most = (form.format(value * scale) for value in (means[0], means[-1], bound))
        return Row(title, first, last, most.replace("+", "±"), all(abs(mean) <= bound for mean in means))
