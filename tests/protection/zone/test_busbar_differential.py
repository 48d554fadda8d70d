import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.protection.zone.instruments import clipped_stream, through_cts
from tests.studies.sequences.cases import drawn
from tests.studies.sequences.judge import judge
from tests.support.bench import Run, bay, station
from tests.support.plant import ct_saturating_after
from tests.support.signals import three, wave, with_noise

PICKUP = 1000
SHAPES = st.fixed_dictionaries(
    {"angle": st.floats(0, 360), "frequency": st.floats(47, 53), "x_over_r": st.sampled_from([None, 5, 15, 40])}
)
PHASES = st.sampled_from([(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1)])


def run(currents, noise=1.0, edit=lambda index, frames: frames, rate=4000, clip=(), **zone):
    names = [f"b{index}" for index in range(len(currents))]
    settings = station(
        {name: bay(name, 1000) for name in names},
        streams={name: {"sample_rate": rate} for name in names},
        zones={"bus": {"type": "busbar_differential", "bays": names, "pickup": PICKUP, **zone}},
    )
    limits = dict(clip)
    frames = (
        clipped_stream(with_noise(c, noise, i), limits.get(i, np.inf), sv_id=names[i], rate=rate)
        for i, c in enumerate(currents)
    )
    return Run(settings, *(edit(index, one) for index, one in enumerate(frames)))


def loaded(seconds, load=600, bays=3, **shape):
    """The first bay feeds the others."""
    total = wave((seconds, three(load, -20)), **shape)
    return [-total, *(total / (bays - 1) for _ in range(bays - 1))]


def fault(size, phases=(1, 1, 1), lasting=0.1, **shape):
    return wave((0.2, three(0)), (lasting, three(size, -80) * phases), **shape)


@given(shape=SHAPES, phases=PHASES, bays=st.sampled_from([2, 3, 8, 32]))
def test_twice_the_pickup_trips_every_bay_within_five_milliseconds(shape, phases, bays):
    currents = loaded(0.3, bays=bays, **shape)
    currents[0] -= fault(2 * PICKUP, phases, **shape)
    (trip,) = run(currents).trips
    assert 0 < trip.t - 0.2 <= 0.005
    assert len(trip.bays) == bays
    assert set(trip.phases) <= {letter for letter, faulted in zip("ABC", phases, strict=True) if faulted}


@given(shape=SHAPES, load=st.floats(0, 1500))
def test_a_fault_that_takes_the_load_away_is_as_fast(shape, load):
    before = three(load, -20)
    currents = [
        wave((0.2, -before), (0.1, three(-2 * PICKUP, -80)), **shape),
        wave((0.2, before), (0.1, three(0)), **shape),
    ]
    result = run(currents)
    assert 0 < result.trip_time - 0.2 <= 0.005
    assert result.of("alarm") == []


@pytest.mark.parametrize("rate", [4800, 12800, 14400])
def test_other_rates(rate):
    currents = loaded(0.3, rate=rate)
    through = fault(10 * PICKUP, rate=rate)
    assert run([currents[0] - through, currents[1] + through, currents[2]], rate=rate).events == []
    currents[0] -= fault(2 * PICKUP, rate=rate)
    assert 0 < run(currents, rate=rate).trip_time - 0.2 <= 0.005


@pytest.mark.parametrize(("through", "boundary"), [(0, PICKUP), (3000, 4000)])  # Id = 0.4 * (2 * 3000 + Id)
@pytest.mark.parametrize(("share", "trips"), [(0.995, 0), (1.005, 1)])
def test_boundary(through, boundary, share, trips):
    for angle in range(0, 180, 20):
        sides = (-(through + share * boundary), through)
        currents = [wave((0.2, three(0)), (0.2, three(side)), angle=angle) for side in sides]
        assert len(run(currents, noise=0, slope=0.4).trips) == trips


def external(shape, size, phases, seconds, lasting=0.2, **ct):
    """A fault on the second bay's line, cleared at a current zero."""
    currents = loaded(0.4 + lasting, **shape)
    through = fault(size, phases, lasting=0.2 + lasting, **shape)
    for phase in np.flatnonzero(phases):
        opened = round((0.2 + lasting) * 4000)
        opened += np.argmax(np.diff(np.sign(through[opened:, phase])) != 0)
        through[opened + 1 :, phase] = 0
    currents[0] -= through
    currents[1] = 0.97 * (currents[1] + through)
    for phase in np.flatnonzero(phases):
        currents[1][:, phase] = ct_saturating_after(currents[1][:, phase], 800, seconds, **ct)
    return currents


@given(
    shape=SHAPES,
    size=st.floats(5000, 40_000),
    phases=PHASES,
    seconds=st.sampled_from([0.003, 0.003, 0.005, 0.012, 0.04]),
    reactance=st.sampled_from([0, 6]),
    remanence=st.sampled_from([0, 0.7]),
)
def test_stable_on_an_external_fault_with_a_saturating_ct(shape, size, phases, seconds, reactance, remanence):
    assert run(external(shape, size, phases, seconds, reactance=reactance, remanence=remanence)).trips == []


def test_the_saturation_in_those_cases_would_trip_a_plain_relay():
    currents = external({"x_over_r": 15, "angle": 170}, 20_000, (1, 0, 0), 0.003)
    phasors = [np.fft.rfft(current[880:960, 0])[1] * np.sqrt(2) / 80 for current in currents]
    assert abs(sum(phasors)) > max(PICKUP, 0.5 * sum(map(abs, phasors)))


@given(angle=st.floats(0, 360))
def test_a_fault_that_moves_into_the_zone_trips(angle):
    currents = loaded(0.45, angle=angle)
    currents[0] -= fault(10_000, lasting=0.25, angle=angle)
    currents[1] += wave((0.2, three(0)), (0.1, three(10_000, -80)), (0.15, three(0)), angle=angle)
    assert 0 < run(currents).trip_time - 0.3 <= 0.025


@given(shape=SHAPES)
def test_an_internal_fault_trips_before_its_ct_saturates_for_good(shape):
    currents = loaded(0.3, **shape)
    currents[0] -= fault(20_000, (1, 0, 0), **shape)
    currents[0][:, 0] = ct_saturating_after(currents[0][:, 0], 800, 0.003)
    assert 0 < run(currents).trip_time - 0.2 <= 0.005


@given(shape=SHAPES, phases=PHASES, load=st.floats(300, 1400), which=st.sampled_from([0, 1]))
def test_an_open_ct_raises_an_alarm_and_does_not_trip(shape, phases, load, which):
    currents = loaded(0.6, load, **shape)
    currents[which][800:1600, np.flatnonzero(phases)] = 0
    result = run(currents, pickup=200, slope=0.2)
    assert [(event.event, event.reason) for event in result.events] == [
        ("alarm", "open_ct"),
        ("alarm_cleared", "open_ct"),
    ]


def test_a_ct_that_is_open_from_the_start():
    currents = loaded(0.3, 1400)
    currents[0][:, 1] = 0
    result = run(currents)
    assert (result.reasons(), result.trips) == (["open_ct"], [])


def test_the_other_phases_still_protect_while_a_ct_is_open():
    currents = loaded(0.3, 1400)
    currents[0][400:, 1] = 0
    currents[0] -= fault(8000, (1, 0, 0))
    assert [(trip.phases, trip.t < 0.205) for trip in run(currents).trips] == [("A", True)]


def test_a_standing_difference_raises_an_alarm():
    currents = loaded(0.5)
    currents[1] *= -1
    result = run(currents, alarm_delay=0.3)
    assert (result.reasons(), result.trips) == (["standing_differential"], [])
    assert run(currents, alarm_delay=0.3, inverted_bays=["b1"]).events == []


@given(shape=SHAPES, lost=st.lists(st.integers(780, 900), max_size=4), size=st.floats(0, 30_000))
def test_lost_and_wild_samples_do_not_trip(shape, lost, size):
    currents, through = loaded(0.3, **shape), fault(size, **shape)
    currents[0] -= through
    currents[1] += through
    currents[2][600] = 20_000
    assert run(currents, edit=lambda index, frames: frames.without(lost) if index == 1 else frames).trips == []


def later(start, size, phases=(1, 1, 1), end=0.5, **shape):
    return wave((start, three(0)), (end - start, three(size, -80) * phases), **shape)


@given(shape=SHAPES, phases=PHASES, start=st.sampled_from([0.23, 0.31, 0.33, 0.36]), carries=st.floats(10e3, 100e3))
def test_a_fault_during_or_after_a_saturating_external_one_trips_within_25_ms(shape, phases, start, carries):
    currents = external(shape, 15_000, (1, 0, 0), 0.003, lasting=0.1)
    if phases[0] and start < 0.3:  # the busbar has no voltage left to feed the line
        currents[1][round(start * 4000) :, 0] = currents[2][round(start * 4000) :, 0] = 0
        currents[0] = -later(0.2, 15_000, (1, 0, 0), **shape)
        phases = (0, *phases[1:])
    currents[0] = through_cts(currents[0] - later(start, 20_000, phases, **shape), carries)
    assert 0 < run(currents).trip_time - start <= 0.025


@given(shape=SHAPES, phases=PHASES, start=st.sampled_from([0.21, 0.225, 0.25]), size=st.floats(2000, 20_000))
def test_a_fault_after_lost_frames_trips_within_25_ms(shape, phases, start, size):
    currents = loaded(0.3, 300, **shape)
    currents[0] = through_cts(currents[0] - later(start, size, phases, 0.3, **shape), 16_000)
    result = run(currents, edit=lambda index, frames: frames.without(range(796, 800)) if index == 1 else frames)
    assert result.reasons() == ["samples_lost"]
    assert 0 < result.trip_time - start <= 0.025


@given(shape=SHAPES, phases=PHASES, size=st.floats(5000, 40_000), lost=st.integers(8, 300))
def test_stable_on_an_external_fault_that_began_in_a_gap(shape, phases, size, lost):
    currents = external(shape, size, phases, 0.003)
    assert run(currents, edit=lambda _, frames: frames.without(range(796, 796 + lost))).trips == []


@given(shape=SHAPES, phases=PHASES, remanence=st.floats(-0.75, 0.75), source_carries=st.floats(12e3, 60e3))
def test_stable_with_the_least_cts_that_the_manual_allows(shape, phases, remanence, source_carries):
    currents, through = loaded(0.4, **shape), fault(30_000, phases, 0.2, **shape)
    currents[0] = through_cts(currents[0] - through, source_carries)
    currents[1] = through_cts(currents[1] + through, 0.35 * 30_000, remanence)
    assert run(currents).trips == []


@given(shape=SHAPES, phases=PHASES, limit=st.floats(5000, 30_000))
def test_clipping_trips_only_for_an_internal_fault(shape, phases, limit):
    currents, heavy = loaded(0.3, **shape), fault(30_000, phases, **shape)
    currents[0] -= heavy
    assert 0 < run(currents, clip={0: limit}).trip_time - 0.2 <= 0.01
    currents[1] += heavy
    result = run(currents, clip={1: limit})
    assert (result.trips, result.reasons(), result.of("blocked")) == ([], ["out_of_range"], [])


@pytest.mark.parametrize(("keys", "trips"), [({}, 0), ({"open_ct_release": 9000}, 0), ({"open_ct_release": 6000}, 1)])
def test_a_fault_in_the_phase_of_an_open_ct_trips_above_the_release(keys, trips):
    currents = loaded(0.3, 1400)
    currents[1][400:, 0] = 0
    currents[0] -= fault(7000, (1, 0, 0))
    result = run(currents, **keys)
    assert (result.reasons(), [trip.t < 0.225 for trip in result.trips]) == (["open_ct"], [True] * trips)


def test_an_open_ct_blocks_only_while_its_bay_carries_current():
    currents = loaded(0.5, 1400, bays=2)
    currents[1][400:, 0] = 0
    for current in currents:
        current[800:1400] = 0
    result = run(currents)
    assert (result.reasons(), result.trips) == (["open_ct"], [])
    currents[0][1400:], currents[1][1400:] = later(0.35, 5000, (1, 0, 0))[1400:], 0
    assert 0 < run(currents).trip_time - 0.35 <= 0.025


@given(angle=st.floats(0, 360))
def test_a_phase_that_a_bus_fault_takes_from_a_line_fault_is_no_open_ct(angle):
    through = later(0.2, 20_000, angle=angle)
    outflow = through.copy()
    outflow[1200:, 1] = 0
    result = run([-through, outflow])
    assert result.reasons() == []
    assert 0 < result.trip_time - 0.3 <= 0.025


def test_a_fault_that_begins_while_a_ct_is_under_suspicion_is_no_open_ct():
    """A bay's current ends with an external fault, and another CT's tail spills about as much."""
    plan = drawn(7945, 0, held_out=True)
    outcome = plan.run()
    assert judge(plan, outcome).wrong == []
    assert "open_ct" not in [event.reason for event in outcome.events if event.event == "alarm"]
