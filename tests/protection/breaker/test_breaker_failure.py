import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from central_protection.inputs.errors import InputError
from tests.support.bench import Run, bay, station
from tests.support.goose import SUBSCRIPTIONS, states
from tests.support.plant import ct_saturating_after
from tests.support.signals import stream, three, wave, with_noise
from tests.support.substation import BUTTON, HIGH_SET

INCEPTION = 0.1
FAILURE = {"type": "breaker_failure", "pickup": 80, "delay": 0.15, "trips": ["incomer", "coupler"]}
angles = st.floats(0, 360)


def board(frequency=50, inputs=None, rate=4000, **changes):
    functions = {"failure": FAILURE | changes, "high-set": HIGH_SET}
    bays = {"feeder": bay(functions=functions, inputs=inputs or {}), "incomer": bay(), "coupler": bay()}
    keys = {"subscriptions": SUBSCRIPTIONS} if inputs else {}
    return station(bays, frequency, streams={"MU01": {"sample_rate": rate}}, **keys)


def failure_trips(run):
    return [(event.bays, event.t) for event in run.trips if event.function == "failure"]


def short_circuit(amperes=8000, **shape):
    return wave((INCEPTION, three(300)), (0.3, three(amperes, -80)), **shape)


def expected(start):
    retrip, backup = (pytest.approx(start + delay, abs=0.0006) for delay in (0.075, 0.15))
    return [(("feeder",), retrip), (("incomer", "coupler"), backup)]


@given(angles, st.floats(2500, 30_000), st.floats(1, 40), st.floats(47, 53))
def test_it_retrips_and_then_trips_the_listed_bays(angle, amperes, x_over_r, frequency):
    run = Run(board(), stream(short_circuit(amperes, angle=angle, x_over_r=x_over_r, frequency=frequency)))
    assert failure_trips(run) == expected(run.trip_time)


@given(angles, st.floats(0.003, 0.01))
def test_saturated_cts_do_not_stop_it(angle, saturates_after):
    primary = short_circuit(20_000, angle=angle, x_over_r=30)
    currents = np.c_[ct_saturating_after(primary[:, 0], 400, saturates_after), np.zeros((len(primary), 2))]
    run = Run(board(), stream(currents))
    [backup] = [t for bays, t in failure_trips(run) if "incomer" in bays]
    assert 0.15 <= backup - run.trip_time < 0.16


@given(
    angles,
    st.floats(-0.4, 0.4),
    st.floats(0.002, 0.3),
    st.sampled_from([(50, 4000), (60, 4800), (60, 4000), (50, 14400)]),
    st.booleans(),
)
def test_the_current_check_drops_within_15_ms_whatever_the_tail(angle, tail, time_constant, system, at_zero):
    frequency, rate = system
    currents = short_circuit(20_000, angle=angle, x_over_r=20, frequency=frequency, rate=rate)
    parts, ends = round(0.2 * rate), []
    for phase in currents.T:
        ends.append(parts + at_zero * (1 + np.argmax(np.diff(np.sign(phase[parts:])) != 0)))
        phase[ends[-1] :] = tail * 28_000 * np.exp(-np.arange(len(phase) - ends[-1]) / (time_constant * rate))
    frames = stream(with_noise(currents, 1), rate=rate)
    run = Run(board(frequency, {"breaker_failure_start": BUTTON}, rate), frames, states((0, [True])))
    [dropped] = [event.t for event in run.of("reset") if event.function == "failure"]
    assert 0 < dropped - max(ends) / rate <= 0.015


@pytest.mark.parametrize(("lasts", "backup"), [(0.15 - 0.015, False), (0.16, True)])
def test_a_breaker_that_is_just_in_time(lasts, backup):
    currents = wave((INCEPTION, three(300)), (lasts, three(8000)), (0.2, three(0)))
    assert any("incomer" in bays for bays, _ in failure_trips(Run(board(), stream(currents)))) == backup


@pytest.mark.parametrize(
    ("amperes", "pulse", "seal_in", "trips"),
    [(82, 1, False, True), (78, 1, False, False), (300, 0.02, False, False), (300, 0.02, True, True)],
)
def test_the_input_starts_it(amperes, pulse, seal_in, trips):
    presses = states((0.1, [True]), (0.1 + pulse, [False]))
    currents = stream(wave((0.4, three(amperes))))
    run = Run(board(inputs={"breaker_failure_start": BUTTON}, seal_in=seal_in), currents, presses)
    assert failure_trips(run) == (expected(0.1) if trips else [])


def test_current_without_a_trip_does_nothing():
    assert not Run(board(), stream(short_circuit(1500))).events


def test_a_standing_start_does_not_run_the_timer_down_on_an_open_breaker():
    currents = stream(wave((0.5, three(0)), (0.06, three(1000)), (0.2, three(0))))
    assert not Run(board(inputs={"breaker_failure_start": BUTTON}), currents, states((0, [True]))).trips


@pytest.mark.parametrize(
    ("change", "message"), [({"trips": ["incomr"]}, "no bay.*incomer"), ({"retrip_delay": 1}, "longer than")]
)
def test_bad_settings(change, message):
    with pytest.raises(InputError, match=message):
        board(**change)
