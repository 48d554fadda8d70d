"""Which flags make a sample a lower bound. Each function's own tests say what it makes of one."""

import numpy as np
import pytest

from tests.support.bench import Run, bay, station
from tests.support.goose import SUBSCRIPTIONS, states, wired
from tests.support.signals import stream, three, wave

QUESTIONABLE, INVALID, OUT_OF_RANGE, OVERFLOW, FAILURE, DERIVED = 3, 2, 0x8, 0x4, 0x40, 0x2000
RANGE = 4000
FUNCTIONS = {
    "failure": {"type": "breaker_failure", "pickup": 20, "delay": 0.15, "trips": ["incomer"]},
    "meter": {"type": "metering"},
}
BAYS = {"feeder": bay(functions=FUNCTIONS, inputs={"breaker_failure_start": wired()}), "incomer": bay()}
BOARD, START = station(BAYS, subscriptions=SUBSCRIPTIONS), states((0.105, [True]))


def clipped(flags, lasts=0.3, amperes=7000, columns=slice(3)):
    currents = wave((0.1, three(80)), (lasts, three(amperes, -80)), (0.2, three(0)), x_over_r=10)
    currents[round((0.1 + lasts) * 4000) :] = 0
    quality = np.zeros((len(currents), 8), int)
    quality[:, columns] = flags * (abs(currents) > RANGE)
    return stream(np.clip(currents, -RANGE, RANGE), quality=quality)


def backup_trips(run):
    return [trip.t - 0.105 for trip in run.trips if trip.bays == ("incomer",)]


@pytest.mark.parametrize("amperes", [7000, 60_000])
@pytest.mark.parametrize("flags", [OUT_OF_RANGE | QUESTIONABLE, OUT_OF_RANGE | QUESTIONABLE | DERIVED, OUT_OF_RANGE])
def test_breaker_failure_works_both_ways_on_a_clipped_current(flags, amperes):
    stuck = Run(BOARD, clipped(flags, amperes=amperes), START)
    assert backup_trips(stuck) == [pytest.approx(0.15, abs=0.001)]
    assert stuck.reasons() == stuck.reasons("alarm_cleared") == ["out_of_range"]
    assert [(event.function, event.reason) for event in stuck.of("blocked")] == [("meter", "out_of_range")]
    assert backup_trips(Run(BOARD, clipped(flags, 0.135, amperes), START)) == []


@pytest.mark.parametrize("flags", [QUESTIONABLE, INVALID | OUT_OF_RANGE, 3 | OUT_OF_RANGE | OVERFLOW, 3 | 8 | FAILURE])
def test_any_other_defect_still_blocks(flags):
    run = Run(BOARD, clipped(flags), START)
    assert (set(run.reasons("blocked")), backup_trips(run)) == ({"bad_quality"}, [])


def test_a_clipped_voltage_is_invalid():
    assert Run(BOARD, clipped(OUT_OF_RANGE | QUESTIONABLE, columns=slice(4, 7))).reasons() == ["bad_quality"]
