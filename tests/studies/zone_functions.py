"""Random cases for the functions that span bays."""

import numpy as np

from tests.studies.cases import INCEPTION, RATE, START, Study
from tests.support.bench import Run, bay, station
from tests.support.plant import ct_saturating_after, inrush
from tests.support.signals import three

RATING = 1000


def saturated(case, currents, earliest=0.003):
    """The phase with the most current goes through a CT that saturates, half of the time after just 3 ms."""
    phase = np.argmax(abs(currents).max(axis=0))
    seconds = case.pick(earliest, case.between(earliest, 0.05))
    ct = {"reactance": case.pick(0, case.between(0, 7.5)), "remanence": case.pick(0, case.between(0, 0.8))}
    scale = 10_000 / abs(currents).max()
    result = currents.copy()
    result[:, phase] = ct_saturating_after(scale * currents[:, phase], START, seconds, **ct) / scale
    return result


def busbar(case, zone, currents):
    names = [f"b{index}" for index in range(len(currents))]
    frames = (
        case.frames(values, RATING, sv_id=name).later(case.between(0, 0.002) if index else 0)
        for index, (name, values) in enumerate(zip(names, currents, strict=True))
    )
    return Run(station({name: bay(name, RATING) for name in names}, zones={"bus": zone(names)}), *frames)


def board(case, seconds):
    """An incomer and up to seven feeders."""
    count = case.random.integers(1, 8)
    feeders = [case.steady((seconds, three(case.between(0, 800 / count), case.between(-40, 0)))) for _ in range(count)]
    return [-sum(feeders), *feeders]


def bus_fault(case, zone, least, most):
    currents = board(case, 0.3)
    currents[0] -= case.fault_wave(case.between(least, most) * case.fault(), 0.3)
    return busbar(case, zone, currents)


def feeder_fault(case, zone, least, saturates):
    currents = board(case, 0.6)
    through = case.fault_wave(case.between(least, 40_000) * case.fault(), 0.6, case.between(0.02, 0.25))
    currents[0] -= through
    currents[1] += through
    if saturates:
        side = case.pick(0, 1)
        currents[side] = case.between(0.97, 1.03) * saturated(case, currents[side])
    return busbar(case, zone, currents)


def logic(names):
    return {"type": "logic_busbar", "incomers": names[:1], "feeders": names[1:], "pickup": 2500, "feeder_pickup": 1200}


def differential(names):
    return {"type": "busbar_differential", "bays": names, "pickup": 1000}


VOLTAGES = {"hv": 110e3, "lv": 22e3}
BASE = {name: 40e6 / np.sqrt(3) / voltage for name, voltage in VOLTAGES.items()}


def transformer(case, *sides):
    zone = {"type": "transformer_differential", "windings": ["hv", "lv"], "rated_power": 40e6, "vector_group": "YNd11"}
    bays = {name: bay(name, BASE[name], rated_voltage=VOLTAGES[name]) for name in VOLTAGES}
    frames = (case.frames(side * BASE[name], BASE[name], sv_id=name) for name, side in zip(BASE, sides, strict=True))
    return Run(station(bays, zones={"t1": zone}), *frames)


def delta_side(star):
    return -(star - np.roll(star, -1, axis=1)) / np.sqrt(3)


def spilling(case, size):
    """A fault's currents on the star side, scaled so that the largest differential current is `size`."""
    shape = case.fault()
    return size * shape / abs(delta_side(shape[None])).max()


def energising(case, seconds):
    residual = np.roll(case.between(0, 0.8) * np.array(case.pick((1, -0.5, -0.5), (1, -1, 0))), case.pick(0, 1, 2))
    closing_angle = case.angle + 360 * case.frequency * INCEPTION
    core = {"knee": case.between(1.15, 1.3), "tau": case.between(0.1, 2), "frequency": case.frequency}
    return np.r_[
        np.zeros((START, 3)), inrush(seconds - INCEPTION, case.between(2, 12), closing_angle, residual, **core)
    ]


def winding_fault(case):
    load = case.steady((0.35, three(case.between(0, 1), -20)))
    fault = case.fault_wave(spilling(case, case.pick(2, case.between(2, 15))), 0.35)
    return transformer(case, load + fault, case.between(0.92, 1.08) * delta_side(load)), 0


def switched_on_to_fault(case):
    currents = energising(case, 0.6) + case.fault_wave(spilling(case, case.pick(2, case.between(2, 6))), 0.6)
    return transformer(case, currents, 0 * currents), 0


def through_fault(case):
    load = case.steady((0.6, three(case.between(0, 1), -20)))
    star = load + case.fault_wave(case.between(3, 20) * case.fault(), 0.6, case.between(0.02, 0.25))
    sides, side = [star, case.between(0.92, 1.08) * delta_side(star)], case.pick(0, 1)
    sides[side] = saturated(case, sides[side])
    return transformer(case, *sides)


def healthy_energising(case):
    currents = energising(case, 0.7)
    if case.pick(True, False) and abs(currents[START : START + RATE // 50]).max(axis=0).max() > 1:
        currents = saturated(case, currents, earliest=0.02)
    return transformer(case, currents, 0 * currents)


STUDIES = [
    Study(
        "Logic busbar",
        lambda case: (bus_fault(case, logic, 4000, 40_000), 0.05),
        lambda case: feeder_fault(case, logic, 1000, saturates=False),
    ),
    Study(
        "Busbar differential",
        lambda case: (bus_fault(case, differential, 2000, case.pick(2000, 40_000)), 0),
        lambda case: feeder_fault(case, differential, 5000, saturates=True),
    ),
    Study("Transformer differential", winding_fault, through_fault),
    Study("Transformer differential, energising", switched_on_to_fault, healthy_energising),
]
