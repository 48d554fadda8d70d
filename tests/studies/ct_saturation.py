"""Prints the accuracy table in docs/evidence/ct-saturation.md.

python -m tests.studies.ct_saturation [--seed N] [--rate N] [--only TEXT]

Each row has the same 192 earth faults. The seed is the noise's.
"""

import argparse
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from scipy import signal

from central_protection.testset.ct import CtSettings, saturate
from central_protection.testset.network import simulate
from tests.support.bench import Run, station
from tests.support.long_line import CT, OMEGA, impedances, long_line
from tests.support.signals import stream

INCEPTION, CYCLES, RATED_CURRENT = 0.06, (2, 4), 100
_SUBSTEPS, _SETTLED, _KNEE = 8, 0.5, 130 * np.sqrt(2) / OMEGA
CORES = {"PSRC": None, "Two slopes, 1 mH": 1e-3, "Two slopes, 10 mH": 10e-3}


@dataclass(frozen=True)
class Case:
    km: float
    ohms_per_km: float
    angle: float
    arc: float
    remanence: float
    burden: complex


CASES = [
    Case(*values)
    for values in product((30, 75, 120), (0.12, 0.03), (0, 90), (0, 1e3), (-0.8, 0, 0.6, 0.8), (12, 10 + 6j))
]


@cache
def _primary(km, ohms_per_km, angle, arc, rate):
    """Phase A of a line whose phases are not coupled, at several times the sample rate."""
    fault = {"phases": "AG", "at": km / 150, "time": INCEPTION} | ({"arc": {"voltage": arc}} if arc else {})
    network = long_line(ohms_per_km, angle, line={"z0": impedances(ohms_per_km)["z1"]}, faults=[fault])
    return simulate(network, _SETTLED, rate * _SUBSTEPS)["sending", 1].currents[:, 0]


def _two_slopes(primary, case, henries, rate):
    """The trapezoidal rule on a core that draws nothing below its knee."""
    resistive, inductive = case.burden.real / (2 * rate), case.burden.imag / OMEGA
    gain, flux, secondary = resistive + inductive, case.remanence * _KNEE, [primary[0] / CT["ratio"]]
    for ideal in (primary[1:] / CT["ratio"]).tolist():
        drive = flux + gain * ideal + (resistive - inductive) * secondary[-1]
        drawn = (max(drive - _KNEE, 0) + min(drive + _KNEE, 0)) / (henries + gain)
        flux = drive - gain * drawn
        secondary.append(ideal - drawn)
    return np.array(secondary) * CT["ratio"]


def _sampled(current, rate):
    return signal.sosfilt(signal.butter(2, 1000, fs=rate * _SUBSTEPS, output="sos"), current)[::_SUBSTEPS]


def waveforms(case, henries, rate):
    """From the saturating CT, and from an ideal one."""
    primary, fine = _primary(case.km, case.ohms_per_km, case.angle, case.arc, rate), rate * _SUBSTEPS
    seen, fault = primary[: round((INCEPTION + 0.1) * fine)].copy(), slice(round(INCEPTION * fine), None)
    if henries:
        seen[fault] = _two_slopes(seen[fault], case, henries, fine)
    else:
        ct = CtSettings(**CT | {"resistance": case.burden.real, "reactance": case.burden.imag})
        seen[fault] = saturate(seen[fault], ct, fine, 50, case.remanence)
    return _sampled(seen, rate), _sampled(primary, rate)


def protection(case, henries, method, rate):
    ct = CT | {"resistance": case.burden.real, "reactance": case.burden.imag, "max_fault_current": 3536}
    if method == "flux_difference":
        # For the PSRC core, its slope where it draws 10 A.
        ct["saturated_reactance"] = OMEGA * (henries or 3.1e-3)
    bay = {"stream": "MU01", "rated_current": RATED_CURRENT}
    bay["functions"] = {"ct": {"type": "ct_saturation", "method": method, **ct}}
    return station({"line": bay}, streams={"MU01": {"sample_rate": rate}})


@dataclass
class Outcome:
    errors: np.ndarray
    """Total vector error by case and time, of the meter that functions read."""
    plain_errors: np.ndarray
    valid: np.ndarray
    delays: np.ndarray
    """Seconds from an error of a tenth of the peak until the alarm, in the cases that have such an error."""


def conduct(cases, henries, method, seed=0, rate=4000, noise=2.0):
    cycle, rows, delays = rate // 50, [], []
    for number, case in enumerate(cases):
        seen, ideal = waveforms(case, henries, rate)
        turns = np.exp(2j * np.pi * np.arange(len(ideal)) / cycle)
        steady = np.sqrt(2) * np.mean((ideal / turns)[-cycle:])
        noisy = seen + np.random.default_rng([seed, number]).normal(0, noise, len(seen))
        frames = stream(np.c_[noisy, 0 * seen, 0 * seen], rate=rate)
        run, played = Run(protection(case, henries, method, rate), frames[:1]), 1
        detector = run.engine.built.planned[0].plan.elements[0].state
        [reconstruction] = run.engine.built.reconstructions
        for cycles in CYCLES:
            end = round(INCEPTION * rate) + cycles * cycle
            run.play(frames[played:end])
            played, truth = end, steady * np.exp(2j * np.pi * (end - 1 - (cycle - 1) / 2) / cycle)
            meters = (detector.reconstructed.meter, detector.measured.meter)
            phasors = [meter.readings[meter.position % len(meter.readings)].phasor[0] for meter in meters]
            rows.append([*(abs(phasor / truth - 1) for phasor in phasors), reconstruction.phases[0].valid])
        wrong = np.flatnonzero(abs(seen - ideal[: len(seen)])[:played] > 0.1 * np.sqrt(2) * abs(steady))
        if len(wrong):
            delays.append(min((alarm.t for alarm in run.of("alarm")), default=np.inf) - wrong[0] / rate)
    errors, plain_errors, valid = np.array(rows).reshape(len(cases), len(CYCLES), 3).transpose(2, 0, 1)
    return Outcome(errors, plain_errors, valid > 0, np.array(delays))


def _cells(errors, valid):
    cells = []
    for column, used in zip(100 * errors.T, valid.T, strict=True):
        cells += [used.sum(), f"{np.median(column[used]):.2f} / {column[used].max():.2f}" if used.any() else ""]
    return " | ".join(map(str, cells))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--rate", type=int, default=4000, help="samples a second")
    parser.add_argument("--noise", type=float, default=2.0, help="primary amperes, RMS")
    parser.add_argument("--only", default="", help="the cores whose name has this text")
    options = parser.parse_args()
    print("| Core | Method | Valid at 2 cycles | Error, % | Valid at 4 | Error, % |\n|---|---|--:|--:|--:|--:|")
    notes = []
    for (core, henries), method in product(CORES.items(), ("fit", "flux_difference")):
        if options.only.lower() in core.lower():
            outcome = conduct(CASES, henries, method, options.seed, options.rate, options.noise)
            if method == "fit":
                print(f"| {core} | none | {_cells(outcome.plain_errors, np.ones_like(outcome.valid))} |")
                soon, ever = (outcome.delays < 0.002).sum(), np.isfinite(outcome.delays).sum()
                notes.append(f"{core}: {len(outcome.delays)} saturate; {ever} raise the alarm, {soon} within 2 ms")
            print(f"| {core} | `{method}` | {_cells(outcome.errors, outcome.valid)} |", flush=True)
    print("", *notes, sep="\n")


if __name__ == "__main__":
    main()
