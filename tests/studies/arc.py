"""Prints the table in docs/evidence/arc.md: python -m tests.studies.arc [--cases N] [--seed N] [--only TEXT]

The thresholds were chosen on seeds 0, 1 and 3. Even cases arc, and odd ones do not.
"""

import argparse
import sys
from collections import Counter
from dataclasses import dataclass

import numpy as np

from central_protection.protection.bay import ArcVerdict, Bay
from central_protection.protection.line.arc_detection import ArcSettings
from central_protection.testset.network import simulate
from tests.support.long_line import CT, impedances, long_line

INCEPTION, RATE = 0.12, 4000
BAY = Bay("line", 400, 110e3, RATE, 50, "ABC")
KINDS = ("AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC")


@dataclass(frozen=True)
class Conditions:
    saturation: bool = False
    all_kinds: bool = False
    field: bool = False
    """Capacitance, 49 to 51 Hz, harmonics, up to 30 ohm, any source, any arc, and breakers that open."""
    cvt: bool = False


CONDITIONS = {
    "Earth faults": Conditions(),
    "The same, saturating CT": Conditions(saturation=True),
    "All kinds of fault": Conditions(all_kinds=True),
    "Field conditions": Conditions(saturation=True, all_kinds=True, field=True),
    "The same, CVT": Conditions(saturation=True, all_kinds=True, field=True, cvt=True),
}


def draw(conditions, random, arcs):
    """The network, the arc's voltage, and the line's impedances."""
    between, field = random.uniform, conditions.field
    ohms_per_km, volts = between(0.03, 0.12), arcs * (between(800, 2000) if field else 1000)
    fault = {"phases": str(random.choice(KINDS if conditions.all_kinds else KINDS[:3])), "time": INCEPTION}
    fault |= {"at": between(0.03, 0.97), "resistance": field * random.choice([0, between(0, 5), between(0, 30)])}
    if arcs:
        fault["arc"] = {"voltage": volts, "time_constant": field * random.choice([0, 0.0004])}
    instruments = {"anti_alias": 1000, "current_noise": 2, "voltage_noise": 45}
    if conditions.saturation:
        ratio = random.choice([100, 400, 2000]) if field else 100
        instruments |= {"ct": CT | {"ratio": int(ratio)}, "remanence": list(between(-0.8, 0.8, 3))}
    if conditions.cvt:
        instruments["cvt"] = {"suppression": random.choice(["active", "passive"]), "burden": between(80e3, 400e3)}
    keys = {"faults": [fault], "instruments": instruments}
    if field:
        harmonics = {3: between(0, 0.005), 5: between(0, 0.015), 7: between(0, 0.01)}
        keys |= {"capacitance": True, "henries": between(0.005, 0.06, 2)}
        keys["source"] = {"frequency": between(49, 51), "harmonics": harmonics}
        keys["switching"] = [
            {"action": "open", "time": INCEPTION + between(0.05, 0.1), "end": end} for end in ("sending", "receiving")
        ]
    return long_line(ohms_per_km, between(0, 360), **keys), volts, impedances(ohms_per_km)


def conduct(conditions, cases, seed):
    """For each method, the true arc voltage and the finding of each case."""
    outcomes = {"voltage": [], "voltage_and_current": []}
    for number in range(cases):
        random = np.random.default_rng([seed, number])
        network, volts, line = draw(conditions, random, arcs=number % 2 == 0)
        trip = round((INCEPTION + random.uniform(0.01, 0.03)) * RATE)
        seen = simulate(network, trip / RATE + 0.06, seed=random.integers(2**31))["sending", 1]
        transformer = "capacitive" if conditions.cvt else "inductive"
        for method, keys in (("voltage", {}), ("voltage_and_current", line)):
            settings = ArcSettings(method=method, voltage_transformer=transformer, **keys)
            outcomes[method].append((volts, settings.judge(BAY, seen.currents, seen.voltages, trip)))
    return outcomes


def tally(outcome):
    return Counter((volts > 0, finding.verdict) for volts, finding in outcome)


def wrong(outcome):
    return tally(outcome)[True, ArcVerdict.NO_ARC] + tally(outcome)[False, ArcVerdict.ARC]


def voltage_errors(outcome):
    return [abs(one.voltage / volts - 1) for volts, one in outcome if volts and one.verdict == ArcVerdict.ARC]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=400, help="for each row")
    parser.add_argument("--seed", type=int, default=4)
    parser.add_argument("--only", default="", help="the conditions whose name has this text")
    options, failed = parser.parse_args(), False
    print("| Conditions | Method | Wrong | Arcs unknown | Others unknown | Voltage error, median | worst |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for name, conditions in CONDITIONS.items():
        if options.only.lower() in name.lower():
            for method, outcome in conduct(conditions, options.cases, options.seed).items():
                unknown = [tally(outcome)[arcs, ArcVerdict.UNKNOWN] / (options.cases / 2) for arcs in (True, False)]
                errors = np.percentile(voltage_errors(outcome) or [np.nan], [50, 100])
                shares = " | ".join("" if np.isnan(share) else f"{100 * share:.0f} %" for share in (*unknown, *errors))
                print(f"| {name} | `{method}` | {wrong(outcome)} | {shares} |", flush=True)
                failed |= wrong(outcome) > 0
    sys.exit(failed)


if __name__ == "__main__":
    main()
