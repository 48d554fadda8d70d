import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.bench import Run, bay, station
from tests.support.signals import BALANCED, stream, three, wave, with_noise

PHASE = 22_000 / np.sqrt(3)
LOAD = three(300, -20)
FUNCTIONS = {
    "under": {"type": "undervoltage", "pickup": "0.8 pu", "delay": 0, "dead_bus": "trip"},
    "residual": {"type": "residual_overvoltage", "pickup": "0.2 pu", "delay": 0},
    "high-set": {"type": "instantaneous_overcurrent", "pickup": 2000},
    "fuses": {"type": "vt_supervision", "delay": 0.5},
}
angles, frequencies = st.floats(0, 360), st.floats(47, 53)
fuses = st.sampled_from([(0, 1, 1), (1, 0, 1), (1, 1, 0), (0, 0, 1), (1, 0, 0), (0, 0, 0)])


def run(*states, x_over_r=None, **shape):
    """Each state is (seconds, currents, voltages per unit)."""
    currents = wave(*((seconds, amperes) for seconds, amperes, _ in states), x_over_r=x_over_r, **shape)
    voltages = PHASE * wave(*((seconds, volts) for seconds, _, volts in states), **shape)
    return Run(station({"line": bay(functions=FUNCTIONS)}), stream(with_noise(currents, 1), with_noise(voltages, 20)))


@given(angles, frequencies, fuses)
def test_a_blown_fuse_blocks_within_half_a_cycle_until_it_is_replaced(angle, frequency, left):
    states = (0.2, LOAD, BALANCED), (0.2, LOAD, BALANCED * left), (0.2, LOAD, BALANCED)
    done = run(*states, angle=angle, frequency=frequency)
    assert [(event.function, event.reason) for event in done.of("blocked")] == [
        ("under", "vt_failure"),
        ("residual", "vt_failure"),
    ]
    assert 0.2 <= done.of("blocked")[0].t < 0.2115
    assert [0.4 < event.t < 0.47 for event in done.of("unblocked")] == [True, True]
    assert (done.reasons(), done.reasons("alarm_cleared"), done.trips) == (["vt_failure"], ["vt_failure"], [])


@given(angles, frequencies, fuses, st.floats(0.1, 1), st.floats(1000, 20_000), st.sampled_from([0, 1]))
def test_a_fault_never_blocks(angle, frequency, left, depth, amperes, loaded):
    faulted = 1 - np.array(left)
    fault = loaded * LOAD + three(amperes * depth, -80) * faulted, BALANCED * (1 - depth * faulted)
    states = (0.2, loaded * LOAD, BALANCED), (0.2, *fault), (0.2, 0 * LOAD, 0 * BALANCED), (0.1, LOAD, BALANCED)
    assert not run(*states, angle=angle, frequency=frequency, x_over_r=10).of("blocked")


@given(angles, st.sampled_from([three(0.3), three(0.7), BALANCED - 1]))
def test_a_balanced_dip_or_an_earth_fault_in_an_isolated_network_is_left_to_the_protection(angle, voltages):
    done = run((0.2, LOAD, BALANCED), (0.7, LOAD, voltages), angle=angle)
    assert done.trips
    assert not done.of("blocked")


def test_a_later_fault_does_not_lift_the_block_and_overcurrent_still_trips():
    blown = BALANCED * [0, 1, 1]
    done = run((0.2, LOAD, BALANCED), (0.2, LOAD, blown), (0.2, three(5000), blown))
    assert [event.function for event in done.trips] == ["high-set"]


@given(fuses)
def test_a_fuse_that_was_blown_before_the_start(left):
    done = run((0.3, LOAD, BALANCED * left))
    assert (done.reasons(), done.trips) == (["vt_failure"], [])


def test_a_fuse_that_blew_on_a_dead_line_is_found_after_the_delay():
    [alarm] = run((0.2, 0 * LOAD, 0 * BALANCED), (0.8, LOAD, BALANCED * [0, 1, 1])).of("alarm")
    assert alarm.t == pytest.approx(0.7, abs=0.03)


@pytest.mark.parametrize("beat", [1, 1.5, 2])
def test_a_faulted_line_that_rings_with_its_reactors_is_no_fuse(beat):
    """Phase A is earthed. The sum and the difference of the others ring at frequencies of their own."""
    times = np.arange(6000)[:, None] / 4000
    together, opposed = np.array([0, -0.7, -0.7]), np.array([0, -0.4j, 0.4j])
    ringing = together * np.exp(2j * np.pi * (48 + beat) * times) + opposed * np.exp(2j * np.pi * 48 * times)
    faulted = LOAD + three(5000, -80) * [1, 0, 0]
    currents = wave((0.2, LOAD), (0.06, faulted), (1.5, 0 * LOAD))
    voltages = np.r_[wave((0.2, BALANCED), (0.06, BALANCED * [0, 1, 1])), np.sqrt(2) * ringing.imag]
    functions = {name: FUNCTIONS[name] for name in ("under", "high-set")} | {"fuses": {"type": "vt_supervision"}}
    done = Run(station({"line": bay(functions=functions)}), stream(currents, PHASE * voltages))
    assert (done.of("blocked"), done.of("alarm")) == ([], [])
