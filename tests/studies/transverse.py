"""Prints the figures in docs/evidence/transverse-differential.md: python -m tests.studies.transverse [--help]"""

import argparse
import sys
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from central_protection.testset.ct import CtSettings, saturate
from central_protection.testset.network import simulate
from tests.support.bench import Run, station
from tests.support.lines import double_line
from tests.support.signals import stream

RATING, PICKUP = 2440 / np.sqrt(2), 250 / np.sqrt(2)
INCEPTION, BREAKER_TIME, KM = 0.1, 0.04, 200
ENDS = ("sending", "receiving")
KINDS = ("AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC")
METHODS = ("combined", "voltage_polarised", "increments", "absolute_increments", "phase_angle")
CAPACITANCE = {"c1": KM * 14.5e-9, "c0": KM * 8.5e-9}


def relay(rate=4000, frequency=50, rotation="ABC", bay=(), keys=(), **settings):
    """A station with the bays `1` and `2`."""
    ratings = {"rated_current": RATING, "rated_voltage": 400e3, **dict(bay)}
    ratings = {key: value for key, value in ratings.items() if value is not None}
    bays = {name: {"stream": name, "goose": {"appid": int(name), "phase_trips": True}, **ratings} for name in "12"}
    zone = {"type": "transverse_differential", "circuits": ["1", "2"], "pickup": PICKUP, **settings}
    streams = {name: {"sample_rate": rate} for name in bays}
    return station(bays, frequency, rotation=rotation, streams=streams, zones={"line": zone}, **dict(keys))


def frames_at(waveforms, end, rate=4000):
    terminals = {circuit: waveforms[end, circuit] for circuit in (1, 2)}
    return [stream(one.currents, one.voltages, sv_id=str(circuit), rate=rate) for circuit, one in terminals.items()]


def watch(waveforms, end, method="combined", **settings):
    if method == "phase_angle":
        settings["end"] = "source" if end == "sending" else "load"
    return Run(relay(method=method, **settings), *frames_at(waveforms, end, settings.get("rate", 4000)))


def fault(phases, km, circuit=1, after=0.0, **keys):
    return {"phases": phases, "at": km / KM, "circuit": circuit, "time": INCEPTION + after, **keys}


def opening(time, end, circuit=1, poles="ABC", action="open"):
    return {"action": action, "time": time, "end": end, "circuit": circuit, "poles": poles}


def poles_of(phases):
    return phases[0] if phases[1] == "G" else "ABC"


def sweep():
    """The 520 faults."""
    kinds = [(kind, 0) for kind in KINDS] + [(kind, 25) for kind in KINDS[:3]]
    cases = product(kinds, (20, 50, 100, 150, 180), (1, 2), (0, 0.0025, 0.005, 0.0075))
    return [fault(kind, km, circuit, after, resistance=ohms) for (kind, ohms), km, circuit, after in cases]


@dataclass
class Tally:
    wrong: int = 0
    """A healthy circuit or phase was named."""
    missed: int = 0
    times: list = field(default_factory=list)

    def add(self, run, case):
        right = [trip for trip in run.trips if trip.bays == (str(case["circuit"]),)]
        if len(right) < len(run.trips) or any(set(trip.phases) - set(case["phases"]) for trip in right):
            self.wrong += 1
        elif right:
            self.times.append(right[0].t - case["time"])
        else:
            self.missed += 1


def run_sweep(cases, radial, methods=("combined",), load=150.0, **settings):
    """A tally for each method and end."""
    tallies = {key: Tally() for key in product(methods, ENDS)}
    for case in cases:
        network = double_line(radial, load, faults=[case])
        waveforms = simulate(network, case["time"] + 0.06, settings.get("rate", 4000))
        for (method, end), tally in tallies.items():
            tally.add(watch(waveforms, end, method, **settings), case)
    return tallies


def sees(km, end, radial, method="combined", **settings):
    """Whether an end trips within 0.1 s for a three-phase fault that far from the other, on either circuit."""
    for circuit in (1, 2):
        network = double_line(radial, faults=[fault("ABC", KM - km if end == "sending" else km, circuit)])
        if [trip.bays for trip in watch(simulate(network, 0.2), end, method, **settings).trips] != [(str(circuit),)]:
            return False
    return True


def dead_zone(end, radial, method, **settings):
    """In km, by bisection to half a kilometre; infinite beyond 32 km."""
    blind, seen = 0, 32
    if not sees(seen, end, radial, method, **settings):
        return np.inf
    while seen - blind > 0.5:
        middle = (blind + seen) / 2
        blind, seen = (blind, middle) if sees(middle, end, radial, method, **settings) else (middle, seen)
    return seen


def in_sequence(case, radial, load=150.0, line=(), **settings):
    """Opens each breaker 40 ms after its trip. Returns each end's trips, and when the first breaker was told to."""
    switching, waiting = [], list(ENDS)
    while True:
        waveforms = simulate(double_line(radial, load, line, faults=[case], switching=switching), 0.4)
        runs = {end: watch(waveforms, end, **settings) for end in ENDS}
        end = min(waiting, key=lambda end: runs[end].trip_time, default=None)
        if end is None or not runs[end].trips:
            return {end: run.trips for end, run in runs.items()}, switching[0]["time"] if switching else np.inf
        waiting.remove(end)
        switching.append(opening(runs[end].trip_time + BREAKER_TIME, end, case["circuit"], poles_of(case["phases"])))


def near_a_bus():
    cases = product(("AG", "BC", "CAG", "ABC"), (1, 2, 198, 199), (1, 2), (0, 0.005))
    return [fault(*case) for case in cases]


class Trial:
    """A random network, frequency, pair of CTs, noise and damage to the frames."""

    def __init__(self, *seed):
        self.random = random = np.random.default_rng(seed)
        self.radial, self.frequency = self.pick(False, True), self.pick(50, random.uniform(47, 53))
        self.load, self.lead = self.pick(150, random.uniform(100, 600), 1e6), random.uniform(-35, 35)
        self.line = self.pick({}, {}, CAPACITANCE) | self.pick({}, {"z0_mutual": 20 + 60j})
        self.time = 0.3 + random.uniform(0, 0.02)

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def simulate(self, load=None, **keys):
        network = double_line(self.radial, load or self.load, self.line, **keys)
        buses = {}
        for end, angle in zip(ENDS, (0, -self.lead), strict=True):
            bus = getattr(network, end)
            source = bus.source and bus.source.model_copy(update={"frequency": self.frequency, "angle": angle})
            buses[end] = bus.model_copy(update={"source": source})
        return simulate(network.model_copy(update=buses), 0.7)

    def runs(self, waveforms, saturation=False, **settings):
        for end in ENDS:
            parts = [self._frames(waveforms[end, circuit], circuit, saturation) for circuit in (1, 2)]
            if settings.get("method") == "phase_angle":
                settings["end"] = "source" if end == "sending" else "load"
            yield Run(relay(**settings), *parts)

    def _frames(self, terminal, circuit, saturation):
        random, currents = self.random, terminal.currents.copy()
        if saturation and (circuit == 1 or self.pick(False, True)):
            currents = self._saturated(currents)
        currents *= 1 + random.uniform(-0.05, 0.05, 3)
        currents += random.normal(0, random.uniform(0, 0.005) * RATING, currents.shape)
        for _ in range(self.pick(0, 3)):
            currents[random.integers(len(currents)), random.integers(3)] = random.uniform(-1e5, 1e5)
        frames = stream(currents, terminal.voltages + random.normal(0, 500, currents.shape), sv_id=str(circuit))
        lost = np.flatnonzero(random.random(len(frames)) < self.pick(0, 0.005))
        return frames.without(np.r_[lost, random.integers(1000, 2000) + np.arange(self.pick(0, 0, 20))].astype(int))

    def _saturated(self, currents):
        """A CT that holds the load, and the fault's first 3 ms or more."""
        start, after = round(self.time * 4000), round(4000 * self.pick(0.003, self.random.uniform(0.003, 0.04)))
        flux = np.cumsum(currents, axis=0)
        flux -= flux[start - 160 : start].mean(axis=0)
        knee = max(abs(flux[start : start + after + 1]).max(), 2 * abs(flux[start - 160 : start]).max(), 8 * RATING)
        ct = CtSettings(
            ratio=2000, resistance=10, saturation_voltage=1.1 * knee / 2000 * 10 / 4000 * 100 * np.pi / 2**0.5
        )
        saturation_flux = 1.1 * knee
        return np.column_stack(
            [saturate(currents[:, at], ct, 4000, 50, flux[0, at] / saturation_flux) for at in range(3)]
        )

    def bus_fault(self, **keys):
        until = self.time + self.random.uniform(0.04, 0.3)
        where = {"phases": self.pick(*KINDS), "at": self.pick(*ENDS), "resistance": self.pick(0, 0, 10)}
        return {**where, "time": self.time, "until": until, **keys}


def bus_fault(trial, **settings):
    return trial.runs(trial.simulate(faults=[trial.bus_fault()]), **settings)


def saturation(trial, **settings):
    return trial.runs(trial.simulate(faults=[trial.bus_fault()]), saturation=True, **settings)


def load_step(trial, **settings):
    step = trial.bus_fault(phases="ABCG", at="receiving", resistance=trial.random.uniform(100, 1000))
    return trial.runs(trial.simulate(faults=[step]), **settings)


def switched_out(trial, **settings):
    switching = [opening(trial.time, trial.pick(*ENDS), trial.pick(1, 2), trial.pick("ABC", "ABC", "B"))]
    return trial.runs(trial.simulate(switching=switching), **settings)


def switched_in(trial, **settings):
    circuit, (first, second) = trial.pick(1, 2), trial.pick(ENDS, ENDS[::-1])
    switching = [opening(0, end, circuit) for end in ENDS]
    switching += [
        opening(trial.time + wait, end, circuit, action="close") for wait, end in ((0, first), (0.25, second))
    ]
    return trial.runs(trial.simulate(switching=switching), **settings)


def bus_fault_on_one_circuit(trial, **settings):
    switching = [opening(0, trial.pick(*ENDS), trial.pick(1, 2))]
    return trial.runs(trial.simulate(switching=switching, faults=[trial.bus_fault()]), **settings)


QUIET = (bus_fault, saturation, load_step, switched_out, switched_in, bus_fault_on_one_circuit)


def false_trips(kind, count, seed, **settings):
    """The numbers of the trials in which either end tripped."""
    trials = (Trial(seed, QUIET.index(kind), number) for number in range(count))
    return [number for number, trial in enumerate(trials) if any(run.trips for run in kind(trial, **settings))]


def disturbed_faults(count, seed, **settings):
    """Faults between 20 and 180 km under the conditions of the quiet trials."""
    tally = Tally()
    for number in range(count):
        trial = Trial(seed, len(QUIET), number)
        case = fault(trial.pick(*KINDS), trial.random.uniform(20, 180), trial.pick(1, 2)) | {"time": trial.time}
        for run in trial.runs(trial.simulate(faults=[case]), **settings):
            tally.add(run, case)
    return tally


def _times(tally):
    return f"{np.median(tally.times) * 1e3:.1f} ({max(tally.times) * 1e3:.0f})" if tally.times else "-"


def print_sweep(options):
    good = True
    for radial in (False, True):
        tallies = run_sweep(sweep()[:: options.every], radial, options.methods, pickup=options.pickup)
        for method in options.methods:
            ends = [tallies[method, end] for end in ENDS]
            cells = [
                " / ".join(map(str, cell)) for cell in zip(*((t.wrong, t.missed, _times(t)) for t in ends), strict=True)
            ]
            zones = " + ".join(f"{dead_zone(end, radial, method, pickup=options.pickup):g}" for end in ENDS)
            print(
                f"| {'radial' if radial else 'two sources'} | `{method}` | {' | '.join(cells)} | {zones} |", flush=True
            )
            good &= method != "combined" or not any(tally.wrong or tally.missed for tally in ends)
    return good


def print_sequence(options):
    bad, waits = 0, []
    cases = list(product(near_a_bus(), (False, True)))[:: options.every]
    for case, radial in cases:
        trips, first_opening = in_sequence(case, radial, pickup=options.pickup)
        bad += any([trip.bays for trip in trips[end]] != [(str(case["circuit"]),)] for end in ENDS)
        waits.append(max(trips[end][0].t if trips[end] else np.inf for end in ENDS) - first_opening)
    print(f"sequential tripping: {bad} of {len(cases)} wrong; second trip at most {max(waits) * 1e3:.0f} ms later")
    return not bad


def print_security(options):
    good = True
    for method, kind in product(options.methods, QUIET):
        tripped = false_trips(kind, options.cases, options.seed, method=method, pickup=options.pickup)
        print(f"{method}, {kind.__name__}: {len(tripped)} of {options.cases} tripped {tripped[:10]}", flush=True)
        good &= method != "combined" or not tripped
    tally = disturbed_faults(options.cases, options.seed, pickup=options.pickup)
    print(f"combined, line faults at both ends: {tally.wrong} wrong, {tally.missed} missed, {_times(tally)} ms")
    return good and not tally.wrong


if __name__ == "__main__":
    parts = {"sweep": print_sweep, "sequence": print_sequence, "security": print_security}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--every", type=int, default=1, help="take every so-manieth case of the fixed lists")
    parser.add_argument("--cases", type=int, default=200, help="of each kind of random trial")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--pickup", type=float, default=PICKUP, help="RMS amperes")
    chosen = parser.parse_args()
    results = [parts[part](chosen) for part in chosen.parts]
    sys.exit(not all(results))
