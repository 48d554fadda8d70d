import numpy as np
import pytest

from tests.studies.distance_cases import INCEPTION, saturated, saturated_bus, saturated_bus_in_the_field
from tests.support.bench import Run
from tests.support.lines import distance, line_station


def trip_times(draw, seed, zone=(), **settings):
    """After the inception: without the reconstruction, and with it."""
    shot = draw(np.random.default_rng(seed))
    functions = {"distance": distance([{"reach": 0.85, **dict(zone)}], **settings)}
    return [Run(line_station(functions | extra), shot.frames).trip_time - INCEPTION for extra in ({}, shot.described)]


@pytest.mark.parametrize(
    ("draw", "seeds"),
    [
        pytest.param(saturated_bus, [108, 136, *range(10)], id="any"),
        pytest.param(saturated_bus, [(0, 31), (0, 94)], id="a collapsing current seems forward"),
        pytest.param(saturated_bus, [(0, 142), (0, 617)], id="a collapsing current seems near"),
        pytest.param(saturated_bus, [(0, 5), (0, 322)], id="what one CT loses seems earth current"),
        pytest.param(saturated_bus_in_the_field, [(0, 221)], id="the fault current seems turned"),
        pytest.param(saturated_bus_in_the_field, [(2026, 119)], id="an earth loop of two resistive phases"),
    ],
)
@pytest.mark.parametrize("vt", ["capacitive", "inductive"])
def test_bus_faults_do_not_trip(draw, seeds, vt):
    for seed in seeds:
        assert trip_times(draw, seed, voltage_transformer=vt) == [np.inf, np.inf], seed


def test_the_reconstruction_finds_more_faults_and_delays_none():
    without, with_it = np.transpose([trip_times(saturated, (0, number)) for number in (*range(8), 53, 107, 137, 162)])
    assert np.isinf(without).any(), "saturation hides one of these"
    assert np.isfinite(with_it).all()
    assert (with_it <= without).all()


@pytest.mark.parametrize("number", [29, 47, 53, 70, 80, 99, 107])
def test_a_timed_zone_counts_from_the_fault(number):
    assert 0.1 <= trip_times(saturated, (0, number), {"delay": 0.1})[1] < 0.106
