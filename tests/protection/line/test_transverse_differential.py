import numpy as np
import pytest

from central_protection.inputs.errors import InputError
from central_protection.station.setting_warnings import setting_warnings
from central_protection.testset.network import simulate
from tests.studies import transverse as study
from tests.studies.transverse import ENDS, INCEPTION, RATING, fault, frames_at, opening, relay, watch
from tests.support.bench import Run
from tests.support.goose import SUBSCRIPTIONS, published, states, wired
from tests.support.lines import double_line
from tests.support.signals import stream, three, wave

PHASE_VOLTAGE = 400e3 / np.sqrt(3)
LOAD = three(800, -10)
STAGES = {"pickup": 1900, "high_set": 5000}


def line(*faults, seconds=0.2, radial=False, rate=4000, **keys):
    return simulate(double_line(radial, faults=faults, **keys), seconds, rate)


def told(run):
    return [(trip.bays[0], trip.phases) for trip in run.trips]


def poles(run, appid):
    """The poles that a bay's GOOSE ever tripped."""
    return "".join(name for at, name in enumerate("ABC") if any(data[2 + at] for data in published(run, appid)))


def injected(first, second, volts=1.0, before=(LOAD, LOAD), order=(0, 1, 2), shape=(), seconds=0.15, **settings):
    """Phasors that step at 0.2 s."""
    rate, shape = settings.get("rate", 4000), {"frequency": settings.get("frequency", 50), **dict(shape)}
    voltages = wave((0.2, three(PHASE_VOLTAGE)), (seconds, three(volts * PHASE_VOLTAGE)), rate=rate, **shape)
    parts = [
        stream(
            wave((0.2, old), (seconds, new), rate=rate, **shape)[:, order], voltages[:, order], sv_id=name, rate=rate
        )
        for name, old, new in zip("12", before, (first, second), strict=True)
    ]
    return Run(relay(**settings), *parts)


@pytest.mark.parametrize("radial", [False, True])
def test_a_slice_of_the_sweep(radial):
    for tally in study.run_sweep(study.sweep()[::13], radial).values():
        assert (tally.wrong, tally.missed) == (0, 0)
        assert radial or np.median(tally.times) <= 0.007


@pytest.mark.parametrize("kind", study.QUIET, ids=lambda kind: kind.__name__)
def test_a_slice_of_what_must_not_trip(kind):
    assert study.false_trips(kind, 10, seed=1) == []


def test_faults_under_the_same_conditions_trip_the_right_circuit():
    tally = study.disturbed_faults(10, seed=1)
    assert (tally.wrong, tally.missed) == (0, 0)


@pytest.mark.parametrize(("radial", "published_km"), [(False, (4, 3)), (True, (9, 8))])
def test_dead_zones_are_within_the_published(radial, published_km):
    assert all(study.sees(km, end, radial) for km, end in zip(published_km, ENDS, strict=True))


def test_a_pickup_a_tenth_lower_reaches_the_least_published_dead_zone():
    assert all(study.sees(km, end, False, pickup=160) for km, end in zip((2.5, 2), ENDS, strict=True))


@pytest.mark.parametrize("radial", [False, True])
@pytest.mark.parametrize("case", study.near_a_bus()[::13], ids=str)
def test_the_far_end_follows_in_a_dead_zone_and_the_healthy_circuit_stays(case, radial):
    trips, _ = study.in_sequence(case, radial)
    assert [[trip.bays for trip in trips[end]] for end in ENDS] == [[(str(case["circuit"]),)]] * 2


@pytest.mark.parametrize("method", study.METHODS)
@pytest.mark.parametrize("circuit", [1, 2])
def test_each_method_finds_a_fault_and_ignores_the_bus(method, circuit):
    radial = method == "phase_angle"
    inside = line(fault("BG", 150, circuit), radial=radial)
    assert told(watch(inside, "receiving", method)) == [(str(circuit), "B")]
    outside = line({"phases": "ABC", "at": ENDS[circuit - 1], "time": 0.1, "until": 0.16}, seconds=0.3, radial=radial)
    assert [told(watch(outside, end, method)) for end in ENDS] == [[], []]


@pytest.mark.parametrize("circuit", [1, 2])
def test_a_close_fault_trips_fast_though_the_healthy_circuit_is_left_with_next_to_nothing(circuit):
    run = watch(line(fault("AG", 1, circuit), radial=True), "sending")
    assert told(run) == [(str(circuit), "A")]
    assert run.trip_time < INCEPTION + 0.007


def test_the_phase_angle_method_at_a_source_end():
    assert told(watch(line(fault("AG", 20), radial=True), "sending", "phase_angle")) == [("1", "A")]


@pytest.mark.parametrize(("frequency", "rate"), [(50, 4800), (50, 12800), (50, 14400), (60, 4800), (60, 4000)])
def test_rates_and_frequencies(frequency, rate):
    run = injected(LOAD + three(1000, -80), LOAD + three(5000, -80), 0.7, frequency=frequency, rate=rate)
    assert [trip.bays for trip in run.trips] == [("2",)]
    assert 0.2 < run.trip_time < 0.207


@pytest.mark.parametrize("hertz", [47, 53])
def test_it_is_as_fast_off_nominal_frequency(hertz):
    run = injected(LOAD + three(5000, -80), LOAD + three(1000, -80), 0.7, shape={"frequency": hertz})
    assert [trip.bays for trip in run.trips] == [("1",)]
    assert run.trip_time < 0.207


@pytest.mark.parametrize(("rotation", "order"), [("ABC", (0, 1, 2)), ("ACB", (0, 2, 1))])
@pytest.mark.parametrize(("difference", "expected"), [(285, []), (315, [("1",)])])
def test_pickup_is_the_rms_difference(rotation, order, difference, expected):
    run = injected(LOAD + three(difference, -80), LOAD, 0.7, order=order, rotation=rotation, pickup=300)
    assert [trip.bays for trip in run.trips] == expected


@pytest.mark.parametrize(("phases", "expected"), [("AG", "A"), ("CG", "C"), ("BC", "ABC"), ("CAG", "ABC")])
def test_goose_trips_one_pole_for_one_phase_and_three_for_more(phases, expected):
    run = watch(line(fault(phases, 50, 2)), "sending")
    assert (poles(run, 1), poles(run, 2)) == ("", expected)
    assert set(run.trips[0].phases) <= set(phases)


@pytest.mark.parametrize("later", [0, 0.02, 0.05])
def test_a_cross_country_fault_trips_one_pole_of_each_circuit(later):
    waveforms = line(fault("AG", 80, 1), fault("BG", 80, 2, later), seconds=0.3)
    for end in ENDS:
        run = watch(waveforms, end)
        assert (poles(run, 1), poles(run, 2)) == ("A", "B")


def reclosed(km, radial, permanent, **settings):
    switching = [
        opening(time, end, 1, "B", action) for end in ENDS for time, action in ((0.16, "open"), (0.66, "close"))
    ]
    switching += [opening(0.71, "sending")] * permanent
    case = fault("BG", km, resistance=1, **({} if permanent else {"until": 0.3}))
    waveforms = line(case, seconds=1.0, radial=radial, switching=switching)
    return [watch(waveforms, end, **settings) for end in ENDS]


@pytest.mark.parametrize("radial", [False, True])
@pytest.mark.parametrize("km", [25, 100, 175])
def test_reclosing_on_to_a_fault_trips_three_poles_for_good_and_on_to_load_does_not(km, radial):
    for run in reclosed(km, radial, permanent=False):
        assert (told(run), poles(run, 1)) == ([("1", "B")], "B")
    for end, run in zip(ENDS, reclosed(km, radial, permanent=True), strict=True):
        assert (told(run), poles(run, 1), poles(run, 2)) == ([("1", "B")] * 2, "ABC", "")
        assert run.trips[1].extra["element"] == "reclose_check"
        # A load end gets too little current from a far fault until the source end has opened again.
        since = 0.71 if (end, km, radial) == ("receiving", 25, True) else 0.66
        assert since < run.trips[1].t < since + 0.03
        assert run.engine.built.bays["1"].final_trips == 1


def test_the_reclose_check_can_be_turned_off():
    assert [len(run.trips) for run in reclosed(100, False, True, reclose_check=False)] == [1, 1]


@pytest.mark.parametrize("circuit", [1, 2])
@pytest.mark.parametrize(("locking", "sees"), [(0, False), (0.2, False), (2, True)])
def test_a_locked_register_shows_a_fault_on_a_line_that_lost_its_load(circuit, locking, sees):
    load = {"phases": "ABCG", "at": "receiving", "resistance": 150, "time": 0.01, "until": 0.4}
    waveforms = line(load, fault("AG", 150, circuit, 0.8), seconds=1.0, radial=True, load=1e6)
    run = watch(waveforms, "receiving", "phase_angle", register_locking=locking)
    assert told(run) == [(str(circuit), "A")] * sees
    assert told(watch(waveforms, "receiving")) == [(str(circuit), "A")]


def one_circuit(case, **keys):
    return line(case | {"time": 0.3}, seconds=0.8, switching=[opening(0, end, 2) for end in ENDS], **keys)


def test_one_circuit_alone_blocks_it_and_says_so():
    run = watch(one_circuit(fault("ABC", 50)), "sending")
    assert (told(run), run.reasons("blocked", "line")) == ([], ["single_circuit"])


@pytest.mark.parametrize("directions", [("voltage", "voltage"), ("exporting", "importing")])
def test_the_single_circuit_stages_look_forward_only(directions):
    def runs(case):
        waveforms = one_circuit(case)
        return [
            watch(waveforms, end, single_circuit=STAGES | {"direction": direction})
            for end, direction in zip(ENDS, directions, strict=True)
        ]

    near, far = runs(fault("ABC", 20))
    assert (poles(near, 1), poles(far, 1)) == ("ABC", "ABC")
    assert 0.3 < near.trip_time < 0.34
    assert 0.6 < far.trip_time < 0.64
    behind, facing = runs({"phases": "ABC", "at": "sending", "resistance": 2})
    assert not behind.trips
    assert 0.6 < facing.trip_time < 0.64


def test_plain_overcurrent_stands_in_on_a_radial_line_but_not_in_parallel():
    settings = {"single_circuit": STAGES | {"direction": "none"}}
    assert 0.6 < watch(one_circuit(fault("ABC", 150), radial=True), "sending", **settings).trip_time < 0.64
    through = line({"phases": "ABC", "at": "receiving", "time": 0.1}, seconds=0.6, radial=True)
    assert not watch(through, "sending", **settings).trips


def test_it_protects_again_once_the_circuit_is_back():
    switching = [opening(time, end, 2, action=action) for end in ENDS for time, action in ((0, "open"), (0.2, "close"))]
    run = watch(line(fault("AG", 100, 2, 0.5), seconds=0.7, switching=switching), "sending")
    assert told(run) == [("2", "A")]
    assert 0.6 < run.trip_time < 0.61


@pytest.mark.parametrize(("closed", "trips"), [(True, 1), (False, 0)])
def test_a_breaker_that_shows_open_blocks_it(closed, trips):
    station = relay(bay={"inputs": {"breaker_position": wired()}}, keys={"subscriptions": SUBSCRIPTIONS})
    run = Run(station, *frames_at(line(fault("AG", 50)), "sending"), states((0.01, [closed])))
    assert len(run.trips) == trips


def test_an_open_ct_raises_an_alarm_and_no_trip():
    run = injected(LOAD, LOAD * [1, 0, 1], seconds=3.2)
    assert (told(run), run.reasons("alarm", "line")) == ([], ["unequal_phase"])


@pytest.mark.parametrize("share", [1, 1.5, 2, 2.2])
def test_load_that_leaps_to_one_circuit_does_not_trip(share):
    heavy = three(0.9 * RATING, -25)
    for angle in range(0, 180, 30):
        assert not injected(share * heavy, 0 * heavy, before=(heavy, heavy), shape={"angle": angle}).trips


def test_a_mid_line_fault_at_light_load_trips_though_the_healthy_circuit_carries_nothing():
    light = three(60)
    assert [trip.bays for trip in injected(three(5000, -85), light, 0.6, before=(light, light)).trips] == [("1",)]
    charging = three(200, 90)  # all that a circuit carries when it is open at the far end
    assert not injected(three(5000, -85), charging, 0.6, before=(charging, charging)).trips


def test_the_increments_outlast_the_voltage():
    waveforms = line(fault("AG", 50))
    invalid = np.array([0] * 4 + [1] * 4)
    parts = [stream(waveforms["sending", number].currents, sv_id=str(number), quality=invalid) for number in (1, 2)]
    for station in (relay(), relay(bay={"rated_voltage": None})):
        run = Run(station, *parts)
        assert told(run) == [("1", "A")]
        assert run.trip_time < INCEPTION + 0.01


def test_a_fault_that_begins_in_a_gap_is_left_to_the_backup():
    first, second = frames_at(line(fault("AG", 50), seconds=0.3), "sending")
    run = Run(relay(), first.without(np.arange(390, 420)), second)
    assert (told(run), run.trips[0].extra["element"]) == ([("1", "A")], "voltage_polarised")


def test_check_warns_of_every_method_but_the_default():
    assert setting_warnings(relay()) == []
    for method in study.METHODS[1:]:
        (warning,) = setting_warnings(relay(method=method, **({"end": "load"} if method == "phase_angle" else {})))
        assert f"{method} is unsafe alone" in warning
    assert "only the increments run" in setting_warnings(relay(bay={"rated_voltage": None}))[0]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"circuits": ["1", "1"]}, "listed twice"),
        ({"circuits": ["1", "3"]}, "no bay"),
        ({"circuits": ["1"]}, "circuits"),
        ({"method": "phase_angle"}, "end: source"),
        ({"end": "source"}, "only phase_angle"),
        ({"register_locking": 1}, "end: load"),
        ({"min_current": "2 pu"}, "below fault_current"),
        ({"method": "voltage_polarised", "bay": {"rated_voltage": None}}, "rated_voltage"),
    ],
)
def test_settings_that_do_not_fit_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        relay(**settings)
