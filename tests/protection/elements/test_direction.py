import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.bench import Run, bay, feeder, station
from tests.support.signals import BALANCED, polar, stream, three, wave, with_noise

PHASE_VOLTAGE = 22_000 / np.sqrt(3)
HEALTHY, LOAD = three(PHASE_VOLTAGE), three(300, -20)
PUBLISHED = [
    ({"A": 80}, True, True),
    ({"B": -60}, True, True),
    ({"C": -120}, True, True),
    ({"A": 40}, True, False),
    ({"B": 40}, False, True),
    ({"C": 40}, False, False),
    ({"A": 90, "B": -120}, True, False),
    ({"B": 40, "C": 120}, True, True),
    ({"C": 40, "A": 0}, False, False),
]


@pytest.mark.parametrize(("angles", "first", "second"), PUBLISHED)
def test_published_outcomes(angles, first, second):
    fault = [polar(21, angles[phase]) if phase in angles else load for phase, load in zip("ABC", three(5), strict=True)]
    frames = stream(wave((0.2, three(5)), (1.4, fault)), wave((1.6, three(10))))
    for pickup, delay, angle, trips in ((9, 0.5, -90, first), (15, 1.2, -110, second)):
        direction = {"polarisation": "cross", "characteristic_angle": angle, "half_width": 60}
        settings = {"type": "overcurrent", "pickup": pickup, "delay": delay, "direction": direction}
        run = Run(feeder(settings, rated_current=5, rated_voltage=17.32), frames)
        assert run.trip_time == (pytest.approx(0.2 + delay, abs=0.001) if trips else np.inf)


def network(kind, reach=0.3):
    """Currents and voltages at the relay for a bolted fault along a line, from the sequence networks."""
    source, total = polar(1, 80), polar(1 + reach, 80)
    zero = {"AG": 1 / 3, "BCG": -1 / 3}.get(kind, 0)
    positive, negative = {"AG": (1 / 3, 1 / 3), "BC": (0.5, -0.5), "BCG": (2 / 3, -1 / 3), "ABC": (1, 0)}[kind]
    currents = (zero + positive * BALANCED + negative * BALANCED.conj()) / total
    return 5000 * currents, PHASE_VOLTAGE * (BALANCED - source * currents)


def shot(settings, currents, voltages, *, rotation="ABC", lasting=0.2, **shape):
    order = [0, 1, 2] if rotation == "ABC" else [0, 2, 1]
    amperes = wave((0.15, LOAD), (lasting, currents), (0.1, LOAD), **shape)
    volts = wave((0.15, HEALTHY), (lasting, voltages), (0.1, HEALTHY), **{**shape, "x_over_r": None})
    frames = stream(with_noise(amperes, 2)[:, order], with_noise(volts, 20, 1)[:, order])
    return Run(feeder({"pickup": 1000, "delay": 0.1, **settings}, rotation=rotation), frames)


CASES = [
    *(("overcurrent", p, kind) for p in ("cross", "self", "positive_sequence") for kind in ("AG", "BC", "BCG", "ABC")),
    *(("overcurrent", "negative_sequence", kind) for kind in ("AG", "BC", "BCG")),
    *(("overcurrent", "zero_sequence", kind) for kind in ("AG", "BCG")),
    *(("earth_fault", p, "AG") for p in ("cross", "self", "positive_sequence")),
    *(("earth_fault", p, kind) for p in ("negative_sequence", "zero_sequence") for kind in ("AG", "BCG")),
]


@pytest.mark.parametrize("rotation", ["ABC", "ACB"])
@pytest.mark.parametrize(("function", "polarisation", "kind"), CASES)
def test_each_polarisation_tells_forward_from_reverse(function, polarisation, kind, rotation):
    for turn in range(3):
        currents, voltages = (np.roll(values, turn) * BALANCED[turn] for values in network(kind))
        for mode, sign in (("forward", 1), ("reverse", -1)):
            direction = {"polarisation": polarisation, "characteristic_angle": 80, "half_width": 35, "mode": mode}
            settings = {"type": function, "direction": direction}
            time = shot(settings, sign * currents, voltages, rotation=rotation).trip_time
            assert time == pytest.approx(0.25, abs=0.001)
            assert shot(settings, -sign * currents, voltages, rotation=rotation).events == []


@pytest.mark.parametrize(("lag", "trips"), [(-14, True), (-16, False), (104, True), (106, False)])
def test_sector_edges(lag, trips):
    settings = {"type": "overcurrent", "direction": {"characteristic_angle": "45 deg", "half_width": "60 deg"}}
    assert bool(shot(settings, three(3000, -lag), HEALTHY).trips) == trips


@pytest.mark.parametrize("polarisation", ["cross", "self", "positive_sequence"])
@given(angle=st.floats(0, 360), frequency=st.floats(47, 53), delay=st.sampled_from([0, 0.1, 1.2]))
def test_memory_gives_the_direction_of_a_fault_that_leaves_no_voltage(polarisation, angle, frequency, delay):
    settings = {"type": "overcurrent", "delay": delay, "direction": {"polarisation": polarisation}}
    shape = {"angle": angle, "frequency": frequency, "x_over_r": 12, "lasting": delay + 0.1}
    forward = shot(settings, three(8000, -80), three(0), **shape)
    assert forward.trip_time - 0.15 == (pytest.approx(delay, abs=0.001) if delay else pytest.approx(0.02, abs=0.02))
    assert shot(settings, three(8000, 100), three(0), **shape).events == []


def test_memory_ends():
    settings = {"type": "overcurrent", "delay": 0.5, "direction": {"memory_time": "200 ms"}}
    run = shot(settings, three(8000, -80), three(0), lasting=1)
    assert run.of("start")
    assert run.trips == []


@given(kind=st.sampled_from(["AG", "BC", "BCG", "ABC"]), reach=st.floats(0, 2), angle=st.floats(0, 360))
def test_an_undelayed_stage_ignores_a_reverse_fault_and_its_clearance(kind, reach, angle):
    currents, voltages = network(kind, reach)
    for function in ("overcurrent", "earth_fault"):
        settings = {"type": function, "delay": 0, "pickup": 500, "direction": {}}
        assert shot(settings, LOAD - currents, voltages, angle=angle, x_over_r=10).events == []


def test_time_spent_in_reverse_does_not_count():
    currents = wave((0.15, LOAD), (0.3, three(3000, 110)), (0.4, three(3000, -70)))
    settings = {"type": "overcurrent", "pickup": 1000, "delay": 0.2, "direction": {}}
    assert 0.649 <= Run(feeder(settings), stream(currents, wave((0.85, HEALTHY)))).trip_time <= 0.68


@pytest.mark.parametrize("limit", [{"min_voltage": "5 kV"}, {"min_current": "6 kA"}])
def test_too_little_voltage_or_current_gives_no_direction(limit):
    assert shot({"type": "earth_fault", "direction": {}}, *network("AG")).trips
    assert shot({"type": "earth_fault", "direction": limit}, *network("AG")).events == []


@pytest.mark.parametrize("polarisation", ["negative_sequence", "zero_sequence"])
def test_sequence_polarisations_say_nothing_of_a_balanced_fault(polarisation):
    for frequency in (47, 50, 53):
        settings = {"type": "overcurrent", "direction": {"polarisation": polarisation}}
        assert shot(settings, *network("ABC"), frequency=frequency).trips == []


def with_busbar_voltage(voltage_frames):
    functions = {
        "directional": {"type": "overcurrent", "pickup": 1000, "delay": 0.1, "direction": {}},
        "plain": {"type": "overcurrent", "pickup": 1000, "delay": 0.1},
    }
    settings = station({"feeder": bay("MU02", voltage_stream="VT", functions=functions)})
    return Run(settings, stream(wave((0.3, LOAD), (0.2, three(3000, -70))), sv_id="MU02"), voltage_frames)


@pytest.mark.parametrize("skew", [-0.002, 0, 0.002])
def test_voltage_from_another_stream(skew):
    run = with_busbar_voltage(stream(wave((0.5, three(0))), wave((0.5, HEALTHY)), sv_id="VT").later(skew))
    assert run.of("blocked") == []
    times = {trip.function: trip.t for trip in run.trips}
    assert times == pytest.approx({"directional": 0.4, "plain": 0.4}, abs=0.001)


def test_losing_the_voltage_blocks_only_the_directional_stage():
    run = with_busbar_voltage(stream(wave((0.2, three(0))), wave((0.2, HEALTHY)), sv_id="VT"))
    assert [(e.function, e.reason, e.stream) for e in run.of("blocked")] == [
        ("directional", "late", "VT"),
        ("directional", "silent", "VT"),
    ]
    assert [(trip.function, trip.t) for trip in run.trips] == [("plain", pytest.approx(0.4, abs=0.001))]
