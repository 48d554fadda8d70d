import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.bench import Run, bay, feeder, station
from tests.support.signals import polar, stream, three, wave, with_noise

MILLISECOND = 0.001
# k, alpha and c of IEC 60255-151
CURVES = {
    "iec_standard_inverse": (0.14, 0.02, 0),
    "iec_very_inverse": (13.5, 1, 0),
    "iec_extremely_inverse": (80, 2, 0),
    "iec_long_inverse": (120, 1, 0),
    "ieee_moderately_inverse": (0.0515, 0.02, 0.114),
    "ieee_very_inverse": (19.61, 2, 0.491),
    "ieee_extremely_inverse": (28.2, 2, 0.1217),
}


def operate_time(curve, multiple, multiplier=1.0):
    k, alpha, c = CURVES[curve]
    return multiplier * (k / (multiple**alpha - 1) + c)


def run(settings, *states, noise=0.0, **shape):
    values = with_noise(wave(*states, **shape), noise)
    return Run(feeder({"type": "overcurrent", "pickup": 1000, **settings}), stream(values))


@pytest.mark.parametrize("measurement", ["fundamental", "rms"])
@pytest.mark.parametrize(("fault", "pickup", "delay"), [(15, 9, 0.5), (21, 15, 1.2)])
def test_published_definite_times(fault, pickup, delay, measurement):
    settings = {"pickup": pickup, "delay": delay, "measurement": measurement}
    for angle in range(0, 180, 15):
        states = (0.1, three(5)), (delay + 0.05, np.where([1, 0, 0], three(fault), three(5)))
        (trip,) = run(settings, *states, angle=angle, noise=0.014).trips
        assert trip.t == pytest.approx(0.1 + delay, abs=MILLISECOND)
        assert trip.phases == "A"


@given(
    multiple=st.floats(1.15, 30),
    load=st.floats(0, 0.8),
    angle=st.floats(0, 360),
    x_over_r=st.sampled_from([None, 3, 15, 40]),
    frequency=st.floats(47, 53),
)
def test_definite_time_holds_for_any_fault(multiple, load, angle, x_over_r, frequency):
    states = (0.1, three(1000 * load, -20)), (0.25, three(1000 * multiple, -80))
    result = run({"delay": "200 ms"}, *states, angle=angle, x_over_r=x_over_r, frequency=frequency, noise=2)
    assert result.trip_time == pytest.approx(0.3, abs=MILLISECOND)


@pytest.mark.parametrize(("rate", "frequency"), [(4000, 60), (4800, 50), (4800, 60), (12800, 60), (15360, 50)])
def test_times_hold_at_other_rates(rate, frequency):
    frames = stream(wave((0.1, three(300)), (0.7, three(4000)), rate=rate, frequency=frequency), rate=rate)
    inverse = {"curve": "iec_extremely_inverse", "time_multiplier": 0.1}
    for settings, expected in (({"delay": 0.3}, 0.3), (inverse, 8 / 15)):
        station = feeder({"type": "overcurrent", "pickup": 1000, **settings}, rate=rate, frequency=frequency)
        assert Run(station, frames).trip_time == pytest.approx(0.1 + expected, abs=MILLISECOND)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("multiple", [1.2, 2, 5, 10, 20])
@pytest.mark.parametrize("measurement", ["fundamental", "rms"])
def test_inverse_time_follows_the_formula(curve, multiple, measurement):
    multiplier = 1 if operate_time(curve, multiple) < 11 else 0.02
    expected = operate_time(curve, multiple, multiplier)
    settings = {"curve": curve, "time_multiplier": multiplier, "measurement": measurement}
    result = run(settings, (0.1, three(500)), (expected + 0.1, three(1000 * multiple, -70)), angle=33)
    assert result.trip_time - 0.1 == pytest.approx(expected, abs=MILLISECOND, rel=0.0003)


@given(curve=st.sampled_from(list(CURVES)), multiple=st.floats(2, 10), angle=st.floats(0, 360))
def test_inverse_time_holds_with_a_dc_offset(curve, multiple, angle):
    multiplier = 0.3 / operate_time(curve, multiple)
    states = (0.1, three(400, -20)), (0.35, three(1000 * multiple, -80))
    result = run({"curve": curve, "time_multiplier": multiplier}, *states, angle=angle, x_over_r=15, noise=1)
    assert result.trip_time == pytest.approx(0.4, abs=MILLISECOND)


def test_inverse_time_integrates_a_changing_current():
    slow, fast = (operate_time("iec_very_inverse", multiple, 0.1) for multiple in (2, 6))
    states = (0.1, three(0)), (0.54, three(2000)), (1, three(6000))
    result = run({"curve": "iec_very_inverse", "time_multiplier": 0.1}, *states)
    # The measurement follows the second step within a cycle.
    assert result.trip_time == pytest.approx(0.64 + (1 - 0.54 / slow) * fast, abs=0.01)


@given(multiple=st.floats(1.05, 50), angle=st.floats(0, 360), x_over_r=st.sampled_from([None, 15]))
@pytest.mark.parametrize("measurement", ["fundamental", "rms"])
def test_a_fault_that_clears_a_cycle_early_never_trips(measurement, multiple, angle, x_over_r):
    fault = wave((0.1, three(800)), (0.18, three(1000 * multiple, -80)), angle=angle, x_over_r=x_over_r)
    values = np.r_[fault, wave((0.2, three(800)), angle=angle)]
    station = feeder({"type": "overcurrent", "pickup": 1000, "delay": 0.2, "measurement": measurement})
    assert [event.event for event in Run(station, stream(values)).events] == ["start", "reset"]


@pytest.mark.parametrize(("multiple", "starts"), [(0.998, 0), (1.002, 1)])
def test_pickup_is_exact(multiple, starts):
    assert len(run({"delay": 0.05}, (0.1, three(0)), (0.2, three(1000 * multiple))).trips) == starts


@pytest.mark.parametrize(("level", "trips"), [(910, 1), (890, 0)])
def test_reset_ratio_keeps_the_stage_started(level, trips):
    result = run({"delay": 0.5, "reset_ratio": "90 %"}, (0.1, three(0)), (0.1, three(1020)), (0.6, three(level)))
    assert len(result.trips) == trips


@pytest.mark.parametrize(("reset_time", "expected"), [("300 ms", 0.8), ("100 ms", 1.1)])
def test_the_timer_holds_until_the_reset_time_has_passed(reset_time, expected):
    states = (0.1, three(0)), (0.3, three(2000)), (0.2, three(0)), (0.6, three(2000))
    assert run({"delay": 0.5, "reset_time": reset_time}, *states).trip_time == pytest.approx(expected, abs=0.012)


def test_inverse_reset_runs_the_timer_back_by_the_formula():
    operate, reset = operate_time("ieee_very_inverse", 2, 0.1), 0.1 * 21.6 / (1 - 0.5**2)
    settings = {"curve": "ieee_very_inverse", "time_multiplier": 0.1, "reset_curve": "inverse"}
    result = run(settings, (0.1, three(500)), (0.5, three(2000)), (1, three(500)), (1, three(2000)))
    assert result.trip_time == pytest.approx(1.6 + (1 - 0.5 / operate + 1 / reset) * operate, abs=0.012)


def test_min_time_flattens_the_curve():
    settings = {"curve": "iec_extremely_inverse", "time_multiplier": 0.1, "min_time": "150 ms"}
    assert run(settings, (0.1, three(0)), (0.3, three(20_000))).trip_time == pytest.approx(0.25, abs=MILLISECOND)


@pytest.mark.parametrize(("measurement", "trips"), [("fundamental", 0), ("rms", 1)])
def test_only_rms_counts_harmonics(measurement, trips):
    assert len(run({"delay": 0.05, "measurement": measurement}, (0.3, three(950)), harmonics={3: 0.5}).trips) == trips


def test_a_short_block_pauses_the_timer_and_a_long_one_clears_it():
    station = feeder({"type": "overcurrent", "pickup": 1000, "delay": 0.5})
    frames = stream(wave((0.1, three(0)), (1.2, three(2000))))
    assert 0.6 < Run(station, frames.without(range(1200, 1210))).trip_time < 0.63
    assert 1.0 < Run(station, frames.without(range(1200, 2000))).trip_time < 1.03


def test_any_number_of_stages_run_side_by_side():
    stages = {f"s{n}": {"type": "overcurrent", "pickup": 100 * n, "delay": 0.05 + n / 1000} for n in range(1, 101)}
    result = Run(station({"b": bay(functions=stages)}), stream(wave((0.1, three(0)), (0.2, three(5050)))))
    assert {trip.function: trip.t for trip in result.trips} == pytest.approx(
        {f"s{n}": 0.15 + n / 1000 for n in range(1, 51)}, abs=MILLISECOND
    )


def earth_fault(currents, **settings):
    return Run(feeder({"type": "earth_fault", "pickup": 40, "delay": 0.1, **settings}), stream(currents))


@pytest.mark.parametrize("neutral", ["summed", "measured"])
def test_earth_fault_trips_on_residual_current_alone(neutral):
    fault = three(300) + np.array([0, 0, polar(60, 50)])
    (trip,) = earth_fault(wave((0.1, three(300)), (0.2, fault)), neutral=neutral).trips
    assert (trip.phases, trip.t) == ("N", pytest.approx(0.2, abs=MILLISECOND))
    for between_phases in (three(9000, -80), three(300) + np.array([0, 8000, -8000])):
        assert earth_fault(wave((0.1, three(300)), (0.2, between_phases), x_over_r=20), neutral=neutral).events == []


@pytest.mark.parametrize(("neutral", "trips"), [("summed", 0), ("measured", 1)])
def test_a_measured_neutral_is_its_own_channel(neutral, trips):
    currents = wave((0.1, three(300)), (0.2, three(300)))
    core_balance = wave((0.1, three(0)), (0.2, three(60)))[:, 0]
    assert len(earth_fault(np.c_[currents, core_balance], neutral=neutral).trips) == trips


@pytest.mark.parametrize("frequency", [47, 53])
@pytest.mark.parametrize("measurement", ["fundamental", "rms"])
@pytest.mark.parametrize(("multiple", "trips"), [(0.99, 0), (1.01, 1)])
def test_pickup_holds_for_a_current_that_appears_off_nominal(frequency, measurement, multiple, trips):
    for angle in range(0, 180, 45):
        states = (0.1, three(0)), (0.6, three(1000 * multiple))
        assert (
            len(run({"delay": 0.3, "measurement": measurement}, *states, frequency=frequency, angle=angle).trips)
            == trips
        )
