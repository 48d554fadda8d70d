"""Prints the tables in docs/evidence/distance.md.

python -m tests.studies.distance [--cases N] [--seed N] [--only TEXT]
"""

import argparse
from dataclasses import dataclass, field

import numpy as np

from tests.studies.distance_cases import BAND, FAULTS, INCEPTION, NO_TRIPS, REACH, saturated
from tests.support.bench import Run
from tests.support.lines import distance, line_station

_ZONE = {"zones": [{"reach": REACH}]}
_POLYGON = {"zones": [{"reach": REACH, "earth_resistance": 35, "phase_resistance": 35}], "mho_angle": 50.625}
_CIRCLE = {"zones": [{"reach": REACH, "shape": "mho"}], "mho_angle": 50.625}
VARIANTS = {
    "default": _ZONE,
    "default, inductive VT": _ZONE | {"voltage_transformer": "inductive"},
    "default, mho": {"zones": _CIRCLE["zones"]},
    "POLI1": _POLYGON | {"method": "poli1"},
    "POLI2": _POLYGON | {"method": "poli2"},
    "POLI3": _POLYGON | {"method": "poli3"},
    "POLI-DFT": _POLYGON | {"method": "dft"},
    "MHO": _CIRCLE | {"method": "poli1"},
    "MHO-DFT": _CIRCLE | {"method": "dft"},
}


@dataclass
class Tally:
    """The first three hold the numbers of cases."""

    over: list = field(default_factory=list)
    under: list = field(default_factory=list)
    wrong_phases: list = field(default_factory=list)
    times: list = field(default_factory=list)
    location_errors: list = field(default_factory=list)

    def add(self, number, shot, trips):
        if not trips:
            if shot.at is not None and shot.at < REACH * (1 - BAND):
                self.under.append(number)
        elif shot.at is None or shot.at > REACH * (1 + BAND) or trips[0].t < INCEPTION:
            self.over.append(number)
        else:
            self.times.append(1e3 * (trips[0].t - INCEPTION))
            self.location_errors.append(abs(trips[0].extra["location_percent"] - 100 * shot.at))
            if set(trips[0].phases) != set(shot.phases):
                self.wrong_phases.append(number)


def conduct(draw, cases, seed, variants=("default",), reconstruct=False):
    """Every variant meets the same cases."""
    functions = {name: distance(**VARIANTS[name]) for name in variants}
    tallies = {name: Tally() for name in variants}
    for number in range(cases):
        shot = draw(np.random.default_rng([seed, number]))
        trips = Run(line_station(functions | (shot.described if reconstruct else {})), shot.frames).trips
        for name, tally in tallies.items():
            tally.add(number, shot, [trip for trip in trips if trip.function == name])
    return tallies


def _row(name, tally, cases):
    if not tally.times:
        return f"| {name} | {len(tally.over)} |"
    times = np.array(tally.times)
    rates = " | ".join(f"{1e3 * len(wrong) / cases:.1f}" for wrong in (tally.over, tally.under, tally.wrong_phases))
    shares = " | ".join(f"{np.mean(times < limit):.0%}" for limit in (10, 20))
    located = " / ".join(f"{error:.1f}" for error in np.percentile(tally.location_errors, [50, 95]))
    return f"| {name} | {times.mean():.2f} | {shares} | {rates} | {located} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=10_000, help="in each table")
    parser.add_argument("--seed", type=int, default=2026, help="the margins were tuned on seed 0")
    parser.add_argument("--only", default="", help="the tables whose name has this text")
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=list(VARIANTS))
    parser.add_argument("--reconstruct", action="store_true", help="describe the CTs that saturate to the station")
    parser.add_argument("--list", action="store_true", help="the numbers of the cases that went wrong")
    options = parser.parse_args()
    for title, draw in (FAULTS | {"Line faults, saturating CTs": saturated} | NO_TRIPS).items():
        if options.only.lower() in title.lower():
            columns = (
                "Mean ms | < 10 ms | < 20 ms | Over ‰ | Under ‰ | Wrong phases ‰ | Location error %, median / 95 %"
            )
            print(f"\n| {title} | {'Trips' if title in NO_TRIPS else columns} |")
            tallies = conduct(draw, options.cases, options.seed, options.variants, options.reconstruct)
            for name, tally in tallies.items():
                wrong = [tally.over[:8], tally.under[:8], tally.wrong_phases[:8]] if options.list else []
                print(_row(name, tally, options.cases), *wrong, flush=True)


if __name__ == "__main__":
    main()
