import numpy as np
import pytest

from central_protection.inputs.errors import InputError
from central_protection.station.setting_warnings import setting_warnings
from central_protection.testset.ct import CtSettings, saturate
from tests.studies import saturation_security
from tests.studies.cases import Case
from tests.studies.ct_saturation import CASES, conduct
from tests.support.bench import Run, bay, station
from tests.support.readouts import every_rate, readouts
from tests.support.signals import stream, three, wave

CT = {"ratio": 400, "saturation_voltage": 100, "resistance": 12}
DESCRIBED = {"type": "ct_saturation", **CT}
INCEPTION, AMPERES = 0.1, 6400


def protection(pickup, ct=DESCRIBED, rate=4000, frequency=50, **more):
    functions = {"stage": {"type": "overcurrent", "pickup": pickup, "delay": 0.05}, **more} | ({"ct": ct} if ct else {})
    return station({"feeder": bay(functions=functions)}, frequency, streams={"MU01": {"sample_rate": rate}})


def fault(rate=4000, frequency=50, saturates=True, **keys):
    states = (INCEPTION, three(300)), (0.2, three(AMPERES, -80)), (0.15, three(0))
    currents = wave(*states, rate=rate, frequency=frequency, x_over_r=10)
    currents[round((INCEPTION + 0.2) * rate) :] = 0
    if saturates:
        currents = np.column_stack([saturate(phase, CtSettings(**CT), rate, frequency) for phase in currents.T])
    return stream(currents, rate=rate, **keys)


def test_a_slice_of_the_study_is_within_the_targets():
    fewest_good_samples = CASES[165:168]
    outcome = conduct(CASES[::7] + fewest_good_samples, None, "fit", seed=2)
    assert outcome.valid.all()
    assert outcome.errors[:, 0].max() < 0.015
    assert outcome.errors[:, 1].max() < 0.005
    assert np.median(outcome.plain_errors) > 0.3
    assert np.median(outcome.delays) < 0.002


def test_the_flux_difference_method_mends_a_core_with_two_slopes():
    outcome = conduct(CASES[::7], 10e-3, "flux_difference", seed=2)
    assert outcome.valid.mean() > 1 / 3  # it needs a valid fit as well, which this core allows in half the cases
    assert outcome.errors[outcome.valid].max() < 0.06


@pytest.mark.parametrize("kind", [saturation_security.fault, saturation_security.steps])
def test_the_flux_difference_method_takes_no_step_for_the_knee(kind):
    cases = (Case(1, number) for number in range(15))
    assert not any(saturation_security.overreach(kind, case, False, "flux_difference")[1] for case in cases)


@every_rate
def test_overcurrent_picks_up_at_the_primary_current(rate, nominal):
    frames, keys = fault(rate, nominal), {"rate": rate, "frequency": nominal}
    assert not Run(protection(0.97 * AMPERES, None, **keys), frames).trips
    assert Run(protection(0.97 * AMPERES, **keys), frames).trip_time < INCEPTION + 0.15
    assert not Run(protection(1.03 * AMPERES, **keys), frames).trips


def test_other_functions_read_the_samples_as_they_are():
    earth = {"type": "earth_fault", "pickup": 400, "delay": 0.02}
    with_ct, without = (Run(protection(1e5, ct, earth=earth), fault()) for ct in (DESCRIBED, None))
    assert without.events
    assert [event for event in with_ct.events if event.function == "earth"] == without.events


def test_saturation_raises_an_alarm_for_each_phase_and_is_counted():
    run = Run(protection(1e5), fault())
    assert sorted(run.reasons()) == sorted(run.reasons("alarm_cleared")) == [f"ct_saturated_{x}" for x in "abc"]
    assert readouts(run.engine)["ct_saturations_total", "B"] == 1
    assert not Run(protection(1e5), fault(saturates=False)[:1190]).events


def test_a_rising_current_far_from_the_knee_is_no_saturation():
    rise = (1 - np.cos(np.pi * np.clip(np.arange(1600) / 800 - 0.5, 0, 1))) / 2
    ct = DESCRIBED | {"saturation_voltage": 150, "resistance": 1}
    assert not Run(protection(1e5, ct), stream(rise[:, None] * wave((0.4, three(3000))))).events


def test_a_reload_adds_and_removes_the_reconstruction():
    frames = fault()
    for first, second, trips in ((None, DESCRIBED, True), (DESCRIBED, None, False)):
        run = Run(protection(0.97 * AMPERES, first), frames[:150])
        run.engine.reload(protection(0.97 * AMPERES, second))
        run.play(frames[150:])
        assert bool(run.trips) == trips


@pytest.mark.parametrize("saturates", [False, True])
@pytest.mark.parametrize("kind", saturation_security.KINDS.values())
def test_no_current_reads_notably_higher_than_it_is(kind, saturates):
    assert max(saturation_security.overreach(kind, Case(2, number), saturates)[0] for number in range(8)) < 1.05


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ct": DESCRIBED | {"method": "flux_difference"}}, "add `saturated_reactance`"),
        ({"ct": DESCRIBED | {"saturated_reactance": 1}}, "only `method: flux_difference`"),
        ({"again": DESCRIBED}, "described twice"),
    ],
)
def test_settings_that_do_not_fit_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        protection(1000, **keys)


def test_check_warns_of_the_flux_difference_method():
    settings = protection(1000, DESCRIBED | {"method": "flux_difference", "saturated_reactance": 1})
    assert any("sharp knee" in str(warning) for warning in setting_warnings(settings))
