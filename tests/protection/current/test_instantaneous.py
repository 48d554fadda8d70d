import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.studies.instantaneous import bank, fault, trip_times
from tests.support.bench import Run, feeder
from tests.support.signals import polar, stream, three, wave, with_noise

PICKUP = 1000.0
LOAD = 0.8 * PICKUP
PEAK = np.sqrt(2) * LOAD
ANGLES = range(0, 180, 7)
HARMONICS = {5: 0.05, 7: 0.03, 11: 0.02}
VARIANTS = [
    (4000, 1, 50),
    (4000, 1, 60),
    (4800, 2, 50),
    (4800, 1, 60),
    (5760, 1, 50),
    (5760, 1, 60),
    (12800, 8, 50),
    (12800, 8, 60),
    (14400, 6, 50),
    (14400, 6, 60),
    (15360, 8, 50),
    (15360, 8, 60),
]
each_measurement = pytest.mark.parametrize("measurement", ["adaptive", "predictive", "fundamental"])


def stage(pickup=PICKUP, measurement="predictive", **keys):
    return feeder({"type": "instantaneous_overcurrent", "pickup": pickup, "measurement": measurement}, **keys)


def noisy(values, seed=0):
    return with_noise(values, 0.002 * PEAK, seed)


@pytest.mark.parametrize(("fault", "pickup"), [(15, 9), (21, 15)])
@pytest.mark.parametrize("phases", [(1, 1, 1), (1, 0, 0)])
def test_published_cases_trip_within_half_a_millisecond_at_the_median(fault, pickup, phases):
    faulted = np.where(phases, three(fault), three(5))
    times = [
        Run(
            stage(pickup, rated_current=5),
            stream(with_noise(wave((0.1, three(5)), (0.04, faulted), angle=angle), 0.002 * 5 * 2**0.5, angle)),
        ).trip_time
        - 0.1
        for angle in ANGLES
    ]
    assert min(times) >= 0
    assert np.median(times) <= 0.0005 + 1e-9
    assert max(times) <= 0.002


@pytest.mark.parametrize(("rate", "per_frame", "frequency"), VARIANTS)
def test_every_rate_trips_on_a_fault_and_not_on_distorted_load(rate, per_frame, frequency):
    def run(*states, **shape):
        values = noisy(wave(*states, rate=rate, frequency=frequency, **shape))
        return Run(stage(rate=rate, frequency=frequency), stream(values, rate=rate, per_frame=per_frame))

    assert 0 <= run((0.1, three(LOAD)), (0.05, three(3 * PICKUP))).trip_time - 0.1 <= 0.001
    assert run((0.1, three(300)), (0.2, three(LOAD)), harmonics=HARMONICS).events == []


def disturbed(name, angle):
    def steady(**shape):
        return wave((0.2, three(LOAD)), angle=angle, **shape)

    if name == "harmonics":
        return steady(harmonics=HARMONICS)
    if name == "harmonics switched on":
        return np.r_[steady(), steady(harmonics=HARMONICS)]
    if name in ("step", "distorted step"):
        harmonics = HARMONICS if name == "distorted step" else {}
        return wave((0.1, three(0.3 * PICKUP)), (0.1, three(LOAD)), angle=angle, harmonics=harmonics)
    if name == "filtered step":
        step = wave((0.1, three(0.3 * PICKUP)), (0.1, three(LOAD)), angle=angle)
        return 0.15 * step + 0.6 * np.roll(step, 1, 0) + 0.25 * np.roll(step, 2, 0)
    if name == "switched on and off":
        return wave((0.1, three(0)), (0.1, three(LOAD)), (0.1, three(0)), angle=angle)
    if name.startswith("jump"):
        return wave((0.1, three(LOAD)), (0.1, three(LOAD, float(name[5:]))), angle=angle)
    if name.endswith("Hz"):
        return steady(frequency=float(name[:-2]), harmonics=HARMONICS)
    values = steady(harmonics=HARMONICS if "distorted" in name else {})
    values[400] = np.sqrt(2) * PICKUP * np.array([10, -10, 10])
    return values


@each_measurement
@pytest.mark.parametrize(
    "name",
    [
        "harmonics",
        "harmonics switched on",
        "step",
        "distorted step",
        "filtered step",
        "switched on and off",
        "jump +35",
        "jump -35",
        "47 Hz",
        "53 Hz",
        "wild sample",
        "distorted with a wild sample",
    ],
)
def test_what_only_looks_like_a_fault_gives_no_event(name, measurement):
    for angle in ANGLES:
        assert Run(stage(measurement=measurement), stream(noisy(disturbed(name, angle), angle))).events == [], angle


@each_measurement
@given(
    edits=st.lists(st.tuples(st.sampled_from("lrs"), st.integers(100, 1100), st.integers(1, 12)), max_size=25),
    frequency=st.floats(47, 53),
)
def test_lost_repeated_and_swapped_frames_never_trip(measurement, edits, frequency):
    frames = stream(noisy(wave((0.4, three(LOAD)), frequency=frequency, harmonics=HARMONICS)))
    order = list(range(len(frames)))
    for kind, at, size in edits:
        if kind == "l":
            del order[at : at + size]
        elif kind == "r":
            order.insert(at + size, order[at])
        else:
            order[at], order[at + size] = order[at + size], order[at]
    assert Run(stage(measurement=measurement), frames.in_order(order)).of("start") == []


@each_measurement
@pytest.mark.parametrize("lost", [1, 2, 3])
def test_a_wild_sample_beside_a_gap_does_not_trip(measurement, lost):
    for angle in ANGLES:
        frames = stream(noisy(disturbed("wild sample", angle)))
        for gap in (range(400 - lost, 400), range(401, 401 + lost)):
            assert Run(stage(measurement=measurement), frames.without(gap)).trips == [], (angle, gap)


@each_measurement
@given(pause=st.sampled_from([0, 0.001, 0.03, 0.2, 1.0]), first_count=st.integers(0, 3999), angle=st.integers(0, 359))
def test_a_stream_that_stops_and_restarts_trips_only_on_the_fault_that_follows(measurement, pause, first_count, angle):
    before = stream(noisy(wave((0.1, three(LOAD)))))
    after = wave((0.1, three(LOAD)), (0.05, three(3 * PICKUP)), angle=angle)
    run = Run(stage(measurement=measurement), before, stream(noisy(after), first_count=first_count).later(0.1 + pause))
    (trip,) = run.trips
    assert 0 <= trip.time.timestamp() % 60 - (0.2 + pause) + 1e-6 < 0.02


@each_measurement
@pytest.mark.parametrize(("multiple", "trips"), [(0.99, 0), (1.01, 1)])
def test_pickup_is_exact(measurement, multiple, trips):
    for angle in ANGLES:
        values = wave((0.1, three(300)), (0.1, three(multiple * PICKUP)), angle=angle)
        assert len(Run(stage(measurement=measurement), stream(values)).trips) == trips


@pytest.mark.parametrize("x_over_r", [1, 3, 10, 20, 40])
@pytest.mark.parametrize("load", [0, 400, -900j, 900j, 900, -900])
def test_overreach_is_less_than_five_per_cent_on_an_offset_fault(x_over_r, load):
    for angle in range(0, 60, 7):  # three phases repeat after that
        values = wave((0.1, three(load)), (0.1, three(PICKUP / 1.05, -80)), angle=angle, x_over_r=x_over_r)
        assert trip_times(values, PICKUP, ("adaptive", "fundamental")) == [np.inf, np.inf]


def test_an_offset_fault_trips_within_a_quarter_cycle():
    for angle in ANGLES:
        values = wave((0.1, three(300)), (0.05, three(5 * PICKUP, -80) * [1, 0, 0]), angle=angle, x_over_r=15)
        assert 0 < Run(stage(), stream(noisy(values))).trip_time - 0.1 <= 0.005


def test_one_fault_gives_one_start_trip_and_reset_naming_its_phase():
    fault = three(300) + np.array([0, polar(4000, 100), 0])
    run = Run(stage(), stream(noisy(wave((0.1, three(300)), (0.3, fault), (0.1, three(0))))))
    assert [(event.event, event.phases) for event in run.events] == [("start", "B"), ("trip", "B"), ("reset", None)]
    assert run.trips[0].bays == ("feeder",)


def test_adaptive_is_the_default():
    values = wave((0.1, three(0)), (0.1, three(5 * PICKUP, -80)), x_over_r=10)
    default = Run(feeder({"type": "instantaneous_overcurrent", "pickup": PICKUP}), stream(values))
    assert default.trip_time == trip_times(values, PICKUP)[0] < trip_times(values, PICKUP)[2]


@pytest.mark.parametrize("saturating", [False, True])
def test_adaptive_is_quick_on_a_circuit_and_never_later_than_the_fundamental(saturating):
    cases = [fault(np.random.default_rng(seed), saturating) for seed in range(20)]
    adaptive, _, fundamental = np.transpose([np.subtract(trip_times(i, size / 5), at) for i, size, at in cases])
    assert np.median(adaptive) <= 0.003
    assert ((adaptive > 0) & (adaptive <= fundamental)).all()


@pytest.mark.parametrize("kind", ["plain", "detuned", "back to back"])
def test_adaptive_is_quiet_on_a_bank_at_four_times_its_current(kind):
    for seed in range(8):
        currents, rated = bank(np.random.default_rng(seed), kind)
        assert trip_times(currents, 4 * rated, ["adaptive"]) == [np.inf], seed


@pytest.mark.parametrize(("rate", "per_frame", "frequency"), VARIANTS)
def test_adaptive_takes_a_tenth_of_a_cycle_on_a_step_also_just_after_another_event(rate, per_frame, frequency):
    for angle in range(0, 60, 15):
        states = (0.08, three(100)), (0.005, three(LOAD, 90)), (0.03, three(5 * PICKUP))
        values = noisy(wave(*states, rate=rate, frequency=frequency, angle=angle))
        run = Run(
            stage(PICKUP, "adaptive", rate=rate, frequency=frequency), stream(values, rate=rate, per_frame=per_frame)
        )
        assert 0 <= run.trip_time - 0.085 <= 0.11 / frequency + 1 / rate


@pytest.mark.parametrize("spike", [[4], [4, 4], [3, 4, 4], [0.6, 2.4, 4, 2.4, 0.6]])
def test_adaptive_ignores_a_spike_of_several_samples(spike):
    for at in range(400, 480, 7):
        values = wave((0.2, three(100)))
        values[at : at + len(spike), 0] += np.sqrt(2) * PICKUP * np.array(spike)
        assert trip_times(values, PICKUP, ["adaptive"]) == [np.inf]


@pytest.mark.parametrize("multiple", [1.4, 2])
def test_adaptive_is_quick_on_a_small_step_of_a_test_set(multiple):
    for angle in range(0, 60, 7):
        values = noisy(wave((0.1, three(300)), (0.03, three(multiple * PICKUP)), angle=angle), angle)
        assert 0 < trip_times(values, PICKUP, ["adaptive"])[0] - 0.1 <= 0.003


def test_adaptive_does_not_overreach_on_distorted_load_with_lost_frames():
    for angle in range(0, 120, 5):
        load = wave((0.2, three(600, 100)), angle=angle, harmonics={3: 0.1, 5: 0.05})
        values = load + wave(
            (0.1, three(0)), (0.1, three(0.94 * PICKUP, -80) - three(600, 100)), angle=angle, x_over_r=40
        )
        assert Run(stage(measurement="adaptive"), stream(noisy(values)).without(range(400, 800, 13))).trips == []


@pytest.mark.parametrize("rate", [4000, 12800])
@pytest.mark.parametrize("order", [3.8, 4.2, 6, 9])
def test_adaptive_is_quiet_on_a_bank_closed_against_its_trapped_charge(rate, order):
    """A series circuit with a Q of 30, whose capacitor holds the peak of its voltage in service."""
    angles = np.arange(rate // 10) * 2 * np.pi * 50 / rate
    for closed_at in np.radians(range(60, 121, 10)):
        free = -np.cos(closed_at) * np.cos(order * angles) + order * (1 + np.sin(closed_at)) * np.sin(order * angles)
        current = np.cos(angles + closed_at) + free * np.exp(-order * angles / 60)
        values = np.r_[np.zeros((rate // 10, 3)), np.outer(current, [np.sqrt(2) * PICKUP / 4, 0, 0])]
        assert not Run(stage(measurement="adaptive", rate=rate), stream(values, rate=rate)).trips
