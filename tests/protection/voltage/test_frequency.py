import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from central_protection.engine.engine import Engine
from central_protection.inputs.errors import InputError
from central_protection.station.setting_warnings import setting_warnings
from tests.support.bench import Run, bay, feeder, station
from tests.support.readouts import every_rate, readouts
from tests.support.signals import BALANCED, stream, with_noise
from tests.support.sweeps import ramp, swept

VOLTS = 12_700
HARMONICS = {2: 0.05, 3: 0.05, 5: 0.05, 7: 0.05, 11: 0.05, 13: 0.05, 25: 0.05}
UNDER = {"type": "underfrequency", "pickup": 49, "delay": 0}
OVER = {"type": "overfrequency", "pickup": 51, "delay": 0}
RATE = {"type": "frequency_rate_of_change", "pickup": "1 Hz/s", "delay": 0}


def run(settings, volts, rate=4000, nominal=50, **keys):
    return Run(feeder(settings, rate=rate, frequency=nominal), stream(0 * volts, VOLTS * volts, rate=rate, **keys))


def steps(*states, rate=4000):
    return np.concatenate([np.full(round(seconds * rate), hertz, float) for seconds, hertz in states])


@every_rate
def test_within_2_mhz_over_the_band_with_harmonics(rate, nominal):
    for index, hertz in enumerate(nominal * np.linspace(0.9, 1.1, 14)):
        phasors = (BALANCED, BALANCED.conj(), BALANCED * [0, 1, 1])[index % 3]
        volts = swept(steps((0.09, hertz), rate=rate), phasors, rate=rate, angle=37 * index, harmonics=HARMONICS)
        shown = readouts(run(UNDER | {"pickup": nominal - 1}, volts + np.array([0.02, 0, 0]), rate, nominal).engine)
        assert shown["frequency_hertz"] == pytest.approx(hertz, abs=0.002)


@every_rate
@pytest.mark.parametrize("offset", [-4, -1, -0.1, 0.1, 1, 4])
def test_10_mhz_beyond_starts_within_120_ms_and_10_mhz_short_never(rate, nominal, offset):
    settings = (UNDER if offset < 0 else OVER) | {"pickup": nominal + offset}
    for before in (0.1, 0.1033, 0.1067):
        beyond, short = (
            swept(steps((before, nominal), (0.3, nominal + offset + margin), rate=rate), rate=rate, harmonics={5: 0.05})
            for margin in np.sign(offset) * np.array([0.01, -0.01])
        )
        assert 0 < run(settings, beyond, rate, nominal).of("start")[0].t - before < 0.12
        assert run(settings, short, rate, nominal).events == []


@pytest.mark.parametrize("hertz", [40.5, 45, 48.9])
def test_the_delay_runs_from_the_first_estimate_and_the_trip_tells_the_frequency(hertz):
    result = run(UNDER | {"delay": 0.5}, swept(steps((0.2, 50), (0.7, hertz), (0.2, 50))))
    assert [event.event for event in result.events] == ["start", "trip", "reset"]
    assert 0.5 < result.trip_time - 0.2 < 0.57
    assert result.trips[0].extra == {"frequency": hertz}


def test_an_excursion_shorter_than_the_delay_does_not_trip():
    result = run(UNDER | {"delay": 0.5}, swept(steps((0.2, 50), (0.45, 48), (0.2, 50), (0.45, 48), (0.2, 50))))
    assert [event.event for event in result.events] == ["start", "reset"] * 2


@given(st.one_of(st.floats(-180, 180), st.floats(-4, 4)), st.one_of(st.just(1), st.floats(0, 1)), st.integers(0, 40))
def test_no_jump_or_dip_starts_a_stage_even_10_mhz_from_its_setting(jump, dip, later):
    for settings, hertz in ((UNDER, 49.01), (OVER, 50.99), (RATE | {"pickup": 0.2}, 50)):
        for phases in ([1, 1, 1], [1, 0, 0]):
            phasors = np.tile(BALANCED, (2400, 1))
            phasors[1000 + later :] *= np.where(phases, dip * np.exp(1j * np.radians(jump)), 1)
            assert run(settings, swept(steps((0.6, hertz)), phasors)).of("start") == []


@pytest.mark.parametrize("jump", [2, 30, -170])
def test_a_jump_does_not_restart_a_running_delay(jump):
    phasors = np.tile(BALANCED, (3200, 1))
    phasors[1200:] *= np.exp(1j * np.radians(jump))
    assert run(UNDER | {"delay": 0.5}, swept(steps((0.8, 48.9)), phasors)).trip_time < 0.57


@pytest.mark.parametrize("settings", [UNDER, OVER, RATE])
@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_dead_bus_blocks_until_the_voltage_is_back(settings, noise):
    volts = swept(steps((1.2, 50)))
    volts[1200:3200] = with_noise(0 * volts[1200:3200], noise)
    result = run(settings, volts)
    assert [event.event for event in result.events] == ["alarm", "blocked", "alarm_cleared", "unblocked"]
    assert result.reasons("blocked") == ["low_voltage"]
    assert readouts(run(settings, volts[:3000]).engine) == {}


@pytest.mark.parametrize(("level", "trips"), [(0.58, 0), (0.62, 1)])
def test_the_least_voltage(level, trips):
    assert len(run(UNDER, level * swept(steps((0.3, 48)))).trips) == trips


def test_motors_running_down_do_not_shed_load():
    decay = np.exp(-np.maximum(np.arange(4000) / 4000 - 0.2, 0) / 0.4)
    assert run(UNDER, decay[:, None] * swept(ramp(50, -12, 0.2, 0.8))).of("start") == []


@pytest.mark.parametrize("hertz", [16.7, 25, 38, 62, 100, 150])
def test_a_frequency_out_of_range_blocks(hertz):
    for settings in (UNDER, OVER):
        result = run(settings, swept(steps((0.5, hertz))))
        assert result.of("blocked") and not result.of("start")


def test_bad_samples_are_not_in_the_first_window_after_a_block():
    volts, quality = swept(steps((0.6, 50))), np.zeros((2400, 8), int)
    volts[800:1600], quality[800:1600] = swept(steps((0.2, 45))), 1
    assert run(UNDER, volts, quality=quality).of("start") == []
    assert run(UNDER, swept(steps((0.6, 48))), quality=quality).trips[-1].t > 0.4


@every_rate
@pytest.mark.parametrize("slope", [-5, -0.5, 2])
def test_rate_of_change_both_ways(rate, nominal, slope):
    volts = swept(ramp(nominal, slope, 0.2, 0.4, rate), rate=rate, harmonics={5: 0.05})
    right, wrong = ("falling", "rising") if slope < 0 else ("rising", "falling")
    for direction, share, trips in ((right, 0.97, 1), ("both", 0.97, 1), ("both", 1.03, 0), (wrong, 0.5, 0)):
        result = run(RATE | {"pickup": share * abs(slope), "direction": direction}, volts, rate, nominal)
        assert [0.2 < trip.t < 0.41 for trip in result.trips] == [True] * trips
    assert readouts(result.engine)["frequency_change_hertz_per_second"] == pytest.approx(slope, abs=0.02)


def test_all_stages_share_one_table():
    bays = {f"bay{n}": bay(f"MU{n}", functions={"u": UNDER, "o": OVER, "m": {"type": "metering"}}) for n in range(3)}
    planned = Engine(station(bays)).built.planned
    assert len({id(one.plan.elements[0].state.fit.table) for one in planned}) == 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (UNDER | {"pickup": 59}, "42 to 58 Hz"),
        (UNDER | {"min_voltage": 60}, "5 to 95 %"),
        (RATE | {"pickup": "1 Hz"}, "use Hz/s"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Engine(feeder(settings))


def test_a_pickup_on_the_wrong_side_is_doubted():
    assert setting_warnings(feeder(UNDER)) == []
    assert "trips at the nominal" in setting_warnings(feeder(UNDER | {"pickup": 51}))[0]
