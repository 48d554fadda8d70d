import os

import numpy as np

from tests.support.bench import Run
from tests.support.lines import distance, frames_of, line_station, single_line

INCEPTION, CASES = 0.14, int(os.environ.get("EXAMPLES", 15))


def trip_times(number, at):
    """Without the reconstruction, and with it."""
    random = np.random.default_rng(number)
    ct = {"ratio": 1200, "saturation_voltage": random.uniform(8, 30), "resistance": 8}
    fault = {"phases": str(random.choice(["AG", "BC", "CAG", "ABC"])), "time": INCEPTION, "at": at(random)}
    instruments = {"ct": ct, "remanence": list(random.uniform(-0.8, 0.8, 3)), "current_noise": 3, "anti_alias": 1500}
    sir, lead, angle = random.uniform(0.1, 1, 2), random.uniform(-15, 15), random.uniform(0, 360)
    frames = frames_of(single_line(sir, lead, angle, faults=[fault], instruments=instruments), INCEPTION + 0.2)
    extras = {}, {"ct": {"type": "ct_saturation", "serves": ["distance"], **ct}}
    functions = {"distance": distance([{"reach": 0.85}])}
    return [Run(line_station(functions | extra), frames).trip_time for extra in extras]


def test_faults_in_the_zone_are_found():
    times = np.array([trip_times(number, lambda random: random.uniform(0.5, 0.8)) for number in range(CASES)])
    assert np.isinf(times[:, 0]).any(), "saturation hides one of these"
    assert np.isfinite(times[:, 1]).all()


def test_faults_outside_the_zone_gain_no_trip():
    for number in range(2 * CASES):
        without, with_it = trip_times(number, lambda random: str(random.choice(["sending", "receiving"])))
        assert np.isfinite(without) or np.isinf(with_it), number
