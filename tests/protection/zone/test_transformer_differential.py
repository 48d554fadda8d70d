import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tests.protection.zone.instruments import clipped_stream, through_cts
from tests.support.bench import Run, bay, station
from tests.support.plant import ct_saturating_after, inrush, through_transformer
from tests.support.signals import three, wave, with_noise

VOLTAGES = {"hv": 110e3, "lv": 22e3, "tertiary": 6.3e3}
BASE = {name: 40e6 / np.sqrt(3) / voltage for name, voltage in VOLTAGES.items()}
PUBLISHED = {"pickup": 0.16, "slope": 0.29, "knee": 1.5}
SHAPES = st.fixed_dictionaries(
    {"angle": st.floats(0, 360), "frequency": st.floats(47, 53), "x_over_r": st.sampled_from([None, 5, 15, 40])}
)
FAULTS = st.sampled_from([three(1), np.array([0, 1, -1]), np.array([np.sqrt(3), 0, 0])])
"""Each is 1 pu of differential current or a little more, seen from a star winding."""
CORES = st.fixed_dictionaries(
    {
        "peak": st.floats(1, 12),
        "closing_angle": st.floats(0, 360),
        "residual": st.sampled_from([(0, 0, 0), (0.6, -0.3, -0.3), (0.8, -0.8, 0), (-0.4, 0.8, -0.4)]),
        "knee": st.floats(1.15, 1.3),
        "tau": st.floats(0.1, 2),
        "frequency": st.floats(47, 53),
    }
)


def run(*per_unit, group="YNd11", noise=0.002, rotation="ABC", clip=(np.inf,) * 3, **zone):
    names = list(VOLTAGES)[: len(per_unit)]
    zone = {
        "type": "transformer_differential",
        "windings": names,
        "rated_power": "40 MVA",
        "vector_group": group,
        **zone,
    }
    bays = {name: bay(name, BASE[name] * 1.2, rated_voltage=VOLTAGES[name]) for name in names}
    frames = (
        clipped_stream(with_noise(values, noise, index) * BASE[name], clip[index] * BASE[name], sv_id=name)
        for index, (name, values) in enumerate(zip(names, per_unit, strict=True))
    )
    return Run(station(bays, rotation=rotation, zones={"t1": zone}), *frames)


def flowing(*states, clock=11, **shape):
    return wave(*states, **shape), wave(*((s, through_transformer(p, clock)) for s, p in states), **shape)


def after(seconds, values):
    return np.r_[np.zeros((round(seconds * 4000), 3)), values]


@pytest.mark.parametrize(("held", "boundary"), [(0.2, 0.36), (1.2, 1.6246), (1.8, 3.3)])
@pytest.mark.parametrize(("share", "trips"), [(0.996, 0), (1.004, 1)])
@pytest.mark.parametrize("from_rest", [True, False])
def test_published_boundary_within_half_a_per_cent(held, boundary, share, trips, from_rest):
    for angle in range(0, 180, 30):
        before = 0 if from_rest else held
        hv = wave((0.2, three(before)), (0.3, three(held + share * (boundary - held))), angle=angle)
        lv = flowing((0.2, three(before)), (0.3, three(held)), angle=angle)[1]
        assert len(run(hv, lv, noise=0, **PUBLISHED).trips) == trips


GROUPS = [
    (f"{first}{second}{clock}", clock)
    for first in ("Y", "YN", "D", "Z", "ZN")
    for second in ("y", "yn", "d", "z", "zn")
    for clock in range((first[0] == "Y") != (second[0] == "y"), 12, 2)
]


@pytest.mark.parametrize(("group", "clock"), GROUPS)
def test_every_vector_group_is_stable_and_the_wrong_clock_trips(group, clock):
    states = (0.1, three(1)), (0.06, three(5, -80)), (0.06, np.array([0, 4, -4]))
    assert run(*flowing(*states, clock=clock), group=group).events == []
    assert run(*flowing((0.1, three(1)), clock=clock + 2), group=group).trips


def test_a_delta_winding_built_from_its_limbs():
    """YNd11 joins line a to limbs A and B, whatever the rotation."""
    for rotation, load in (("ABC", three(1)), ("ACB", three(1).conj())):
        star = wave((0.1, load), (0.1, np.array([5, 0, 0])))
        assert run(star, -(star - np.roll(star, -1, axis=1)) / np.sqrt(3), rotation=rotation).events == []


@pytest.mark.parametrize(
    ("group", "keys", "trips"),
    [("YNy0", {}, 0), ("Yy0", {}, 1), ("Yy0", {"remove_zero_sequence": ["hv"]}, 0), ("Dyn11", {}, 1), ("ZNy11", {}, 0)],
)
def test_zero_sequence_is_removed_where_there_is_an_earth(group, keys, trips):
    earth_current = wave((0.1, three(0)), (0.1, np.ones(3)))
    assert len(run(earth_current, 0 * earth_current, group=group, **keys).trips) == trips


def test_three_windings():
    hv, lv = flowing((0.1, three(1)), (0.1, np.array([0, 6, -6])), clock=0)
    tertiary = flowing((0.1, three(1)), (0.1, np.array([0, 6, -6])), clock=11)[1]
    assert run(hv, 0.7 * lv, 0.3 * tertiary, group="YNyn0d11").events == []
    (trip,) = run(hv, 0.7 * lv, 0 * tertiary, group="YNyn0d11", pickup=0.1, slope=0.2).trips
    assert trip.bays == ("hv", "lv", "tertiary")


@given(shape=SHAPES, fault=FAULTS, load=st.floats(0, 1))
def test_an_internal_fault_of_two_per_unit_trips_within_25_ms(shape, fault, load):
    hv, lv = flowing((0.3, three(load, -20)), **shape)
    (trip,) = run(hv + wave((0.2, three(0)), (0.1, 2 * fault), **shape), lv).trips
    assert 0 < trip.t - 0.2 <= 0.025
    assert (trip.source, trip.function, trip.bays) == ("t1", "transformer_differential", ("hv", "lv"))


@given(shape=SHAPES, fault=FAULTS, high_set=st.floats(4, 15))
def test_twice_the_high_set_trips_within_10_ms(shape, fault, high_set):
    hv, lv = flowing((0.3, three(1)), **shape)
    hv += wave((0.2, three(0)), (0.1, 2 * high_set * fault), **shape)
    assert 0 < run(hv, lv, high_set=high_set).trip_time - 0.2 <= 0.01


@given(core=CORES, group=st.sampled_from(["YNd11", "YNyn0", "Dyn11"]), load=st.sampled_from([0, 0.8]))
def test_inrush_does_not_trip(core, group, load):
    magnetising = inrush(0.5, **core)
    if group == "Dyn11":
        magnetising = (magnetising - np.roll(magnetising, -1, axis=1)) / np.sqrt(3)
    shape = {"angle": core["closing_angle"], "frequency": core["frequency"]}
    hv, lv = flowing((0.5, three(load, -20)), clock=0 if group == "YNyn0" else 11, **shape)
    switched_off = np.zeros((400, 3))
    assert (
        run(np.r_[after(0.2, hv + magnetising), switched_off], np.r_[after(0.2, lv), switched_off], group=group).trips
        == []
    )


@given(core=CORES, seconds=st.floats(0.012, 0.1), reactance=st.sampled_from([0, 6]))
def test_inrush_that_saturates_a_ct_does_not_trip(core, seconds, reactance):
    hv = after(0.2, inrush(0.5, **core))
    phase = np.argmax(abs(hv).max(axis=0))
    assume(abs(hv[:880, phase]).max() > 0.5)
    hv[:, phase] = ct_saturating_after(1000 * hv[:, phase], 800, max(seconds, 0.02), reactance=reactance) / 1000
    assert run(hv, 0 * hv).trips == []


@given(core=CORES, fault=FAULTS, later=st.sampled_from([0, 0, 0.07, 0.1]), x_over_r=st.sampled_from([None, 10]))
def test_a_fault_while_energising_trips_within_25_ms(core, fault, later, x_over_r):
    shape = {"angle": core["closing_angle"], "frequency": core["frequency"], "x_over_r": x_over_r}
    drawn = wave((0.00025 + later, three(0)), (0.2 - later, 2 * fault * np.exp(-1.3j)), **shape)[1:]
    hv = after(0.2, inrush(0.2, **core) + drawn)
    assert 0 < run(hv, 0 * hv).trip_time - 0.2 - later <= 0.025


@pytest.mark.parametrize("frequency", [48, 48.6, 51.4, 52])
@pytest.mark.parametrize("angle", range(0, 360, 20))
def test_a_fault_in_heavy_inrush_off_the_nominal_frequency_trips_within_40_ms(frequency, angle):
    shape = {"angle": angle, "frequency": frequency, "x_over_r": 10}
    drawn = wave((0.07025, three(0)), (0.13, 2 * np.array([0, 1, -1]) * np.exp(-1.3j)), **shape)[1:]
    hv = after(0.2, inrush(0.2, 9, angle, (-0.4, 0.8, -0.4), tau=0.3, frequency=frequency) + drawn)
    assert 0.27 < run(hv, 0 * hv).trip_time <= 0.31


@pytest.mark.parametrize("angle", range(0, 180, 45))
def test_a_fault_far_smaller_than_the_inrush_trips_within_40_ms(angle):
    drawn = wave((0.1, three(0)), (0.1, three(0.55, -30)), angle=angle)
    hv = after(0.2, inrush(0.2, 3, angle, tau=1) + drawn)
    assert 0.3 < run(hv, 0 * hv).trip_time <= 0.34


@pytest.mark.parametrize("carries", [20, 80])
@pytest.mark.parametrize("load", [0, 0.4])
def test_the_decay_from_cts_that_inrush_saturates_is_no_fault(carries, load):
    for angle in range(0, 180, 15):
        hv, lv = flowing((0.3, three(load, -20)), angle=angle)
        hv = through_cts(hv + inrush(0.3, 14, angle, (0.9, -0.9, 0), knee=1.1, tau=1), carries)
        assert run(after(0.1, hv), after(0.1, lv)).trips == [], angle


@pytest.mark.parametrize("angle", range(0, 180, 45))
def test_a_weak_fault_under_load_and_recovery_inrush_trips_within_40_ms(angle):
    hv, lv = flowing((0.2, three(0.9, -20)), (0.1, three(6, -80)), (0.2, three(0.9, -20)), angle=angle)
    hv += after(0.3, inrush(0.2, 1, angle, tau=1)) + wave((0.33, three(0)), (0.17, three(1.1, -30)), angle=angle)
    assert 0.33 < run(hv, lv).trip_time <= 0.37


@pytest.mark.parametrize("pause", [0.01, 0.015, 0.02])
def test_the_end_of_an_earth_fault_in_the_grid_is_no_open_ct(pause):
    hv = wave((0.2, three(0)), (0.1, np.full(3, 1.7)), (pause, three(0)), (0.1, np.array([0, 2, 0])))
    result = run(hv, 0 * hv)
    assert 0 < result.trip_time - 0.3 - pause <= 0.04
    assert result.reasons() == []


@pytest.mark.parametrize("size", [0.5, 2, 5])
@pytest.mark.parametrize(
    ("harmonics", "trips"),
    [
        ({2: 0.14}, 1),
        ({2: 0.16}, 0),
        ({2: 0.4}, 0),
        ({2: 0.63, 3: 0.27, 4: 0.05, 5: 0.04}, 0),
        ({5: 0.33}, 1),
        ({5: 0.37}, 0),
        ({5: 0.75}, 1),
    ],
)
def test_harmonic_blocking_and_its_release(size, harmonics, trips):
    for angle in range(0, 360, 40):
        hv = wave(
            (0.2, three(0)),
            (0.2, three(size)),
            (0.2, three(1.5 * size)),
            (0.1, three(0)),
            angle=angle,
            harmonics=harmonics,
        )
        for group in ("YNd11", "Yy0"):
            assert len(run(hv, 0 * hv, group=group).trips) == trips, (angle, group)


@pytest.mark.parametrize("limit", [0.05, 0.1, 0.3])
def test_the_second_harmonic_setting_is_exact(limit):
    for angle in range(0, 360, 25):
        for share, trips in ((0.95, 1), (1.05, 0)):
            hv = wave((0.2, three(0)), (0.1, three(3) * [1, angle % 2, 0]), angle=angle, harmonics={2: share * limit})
            assert len(run(hv, 0 * hv, group="Yy0", second_harmonic=limit).trips) == trips


@pytest.mark.parametrize(("share", "trips"), [(0.98, 0), (1.02, 1)])
def test_the_high_set_ignores_harmonics(share, trips):
    hv = wave((0.2, three(0)), (0.1, three(6 * share)), harmonics={2: 0.18})
    assert len(run(hv, 0 * hv, high_set="6 pu").trips) == trips


@given(
    shape=SHAPES,
    fault=FAULTS,
    size=st.floats(3, 20),
    side=st.sampled_from([0, 1]),
    tap=st.floats(0.9, 1.1),
    seconds=st.sampled_from([0.003, 0.003, 0.006, 0.015, 0.05]),
    reactance=st.sampled_from([0, 6]),
    remanence=st.sampled_from([0, 0.7]),
)
def test_stable_on_an_external_fault_with_a_saturating_ct(shape, fault, size, side, tap, seconds, reactance, remanence):
    sides = list(flowing((0.2, three(0.5)), (0.2, size * fault), **shape))
    cleared = flowing((0.7, three(0.2)), **shape)
    sides = [np.r_[values, rest[1600:]] for values, rest in zip(sides, cleared, strict=True)]
    phase = np.argmax(abs(sides[side]).max(axis=0))
    ct = {"reactance": reactance, "remanence": remanence, "carries": 1000}
    sides[side][:, phase] = ct_saturating_after(1000 * sides[side][:, phase], 800, seconds, **ct) / 1000
    assert run(sides[0], tap * sides[1], high_set=6).trips == []


def from_then(start, phasors, end=0.4, **shape):
    return wave((start, three(0)), (end - start, phasors), **shape)


@given(
    shape=SHAPES,
    fault=FAULTS,
    through=st.sampled_from([(0.6, 0.1), (7, 0.03), (7, 0.1)]),
    size=st.floats(30, 60),
    carries=st.floats(30, 150),
)
def test_a_heavy_fault_after_a_load_step_or_a_through_fault_trips_within_40_ms(shape, fault, through, size, carries):
    assume(shape["x_over_r"] != 40)  # the through fault's offset would leave these CTs blind
    (current, lasting), load = through, three(0.3, -20)
    hv, lv = flowing((0.2, load), (lasting, load + three(current, -80)), (0.2 - lasting, load), **shape)
    hv = through_cts(hv + from_then(0.25, size * fault, **shape), carries)
    assert 0 < run(hv, lv).trip_time - 0.25 <= 0.04


@given(angle=st.floats(0, 360), fault=FAULTS, size=st.floats(4, 9))
def test_a_fault_below_the_high_set_trips_though_its_offset_saturates_the_ct(angle, fault, size):
    hv = through_cts(from_then(0.2, size * fault, angle=angle, x_over_r=20), 30)
    assert 0 < run(hv, 0 * hv).trip_time - 0.2 <= 0.04


@given(
    shape=SHAPES, fault=FAULTS, carries=st.tuples(st.floats(5, 40), st.floats(5, 40)), remanence=st.floats(-0.7, 0.7)
)
def test_stable_when_all_six_cts_saturate(shape, fault, carries, remanence):
    sides = flowing((0.2, three(0.5)), (0.2, 8 * fault), **shape)
    assert run(*(through_cts(side, most, remanence) for side, most in zip(sides, carries, strict=True))).trips == []


@given(shape=SHAPES, fault=FAULTS, limit=st.floats(10, 25))
def test_clipping_trips_only_for_an_internal_fault(shape, fault, limit):
    hv, lv = flowing((0.2, three(0.5)), (0.1, 20 * fault), **shape)
    assert run(hv, lv, clip=(limit, np.inf)).trips == []
    assert 0 < run(hv, flowing((0.3, three(0.5)), **shape)[1], clip=(limit, np.inf)).trip_time - 0.2 <= 0.04


@pytest.mark.parametrize("knee", [1.05, 1.1, 1.15])
def test_ultra_saturation_does_not_trip(knee):
    least = 1
    for angle in range(0, 360, 30):
        limbs = inrush(0.2, 9, angle, (0.9, -0.9, 0), knee, tau=1)
        spectrum = abs(np.fft.rfft(limbs[:80, 0]))
        least = min(least, spectrum[2] / spectrum[1]) if spectrum[1] else least
        assert run(after(0.2, limbs), after(0.2, 0 * limbs)).trips == [], angle
    assert least < 0.09


@given(
    shape=SHAPES,
    load=st.floats(0.3, 1.3),
    side=st.sampled_from([0, 1]),
    phases=st.sampled_from([[0], [1], [2], [0, 1, 2]]),
    tap=st.floats(0.92, 1.08),
    keys=st.sampled_from([{}, {"remove_zero_sequence": ["lv"]}]),
)
def test_an_open_ct_raises_an_alarm_and_does_not_trip(shape, load, side, phases, tap, keys):
    sides = flowing((0.5, three(load, -20)), **shape)
    sides[side][800:1400, phases] = 0
    events = run(sides[0], tap * sides[1], **keys).events
    assert [(event.event, event.reason) for event in events] == [("alarm", "open_ct"), ("alarm_cleared", "open_ct")]


@pytest.mark.parametrize("side", [0, 1])
def test_a_ct_that_is_open_from_the_start_does_not_trip_even_on_a_through_fault(side):
    sides = flowing((0.2, three(0.8)), (0.1, three(6, -80)), (0.1, three(0.8)), x_over_r=10)
    sides[side][:, 1] = 0
    result = run(*sides)
    assert (result.reasons(), result.trips) == (["open_ct"], [])


@pytest.mark.parametrize(("phases", "size"), [([0], 2), ([1], 2), ([2], 2), ([0, 1, 2], 15)])
@pytest.mark.parametrize("fault", [three(1), np.array([0, 1, -1]), np.array([np.sqrt(3), 0, 0])])
def test_a_fault_trips_while_a_ct_is_open(phases, size, fault):
    hv, lv = flowing((0.4, three(0.8, -20)))
    lv[600:, phases] = 0
    result = run(hv + from_then(0.3, size * fault, x_over_r=10), lv)
    assert result.reasons() == ["open_ct"]
    assert 0 < result.trip_time - 0.3 <= 0.04
