"""Single-pole reclosing, breaker failure and pole discrepancy, on a line whose breakers move at set times."""

from functools import cache

import pytest

from central_protection.inputs.errors import InputError
from central_protection.station.setting_warnings import setting_warnings
from central_protection.wire.layers import BitString
from tests.support.bench import Run, station
from tests.support.goose import SUBSCRIPTIONS, published, states, wired
from tests.support.lines import LINE_CAPACITANCE, distance, frames_of, single_line
from tests.support.signals import stream, three, wave

FAULT_AT, OPENS, SHOWN, DEAD_TIME, CLOSES, END = 0.2, 0.25, 0.27, 0.5, 0.84, 1.6
OPEN, CLOSED, MOVING = BitString("01"), BitString("10"), BitString("00")
PHASE = 230_000 / 3**0.5
PER_POLE = [wired(number, pole=pole) for number, pole in enumerate("ABC", 1)]
FUNCTIONS = {
    "main": distance([{"reach": 0.8}, {"reach": 1.2, "delay": 0.4}], single_pole=True),
    "fuses": {"type": "vt_supervision"},
    "reclose": {"type": "autoreclose", "dead_times": [0.3], "single_pole_dead_time": DEAD_TIME},
    "failure": {"type": "breaker_failure", "pickup": 100, "delay": 0.2, "trips": ["other"]},
    "discrepancy": {"type": "pole_discrepancy", "delay": 1.0},
}


def line(position=PER_POLE, inputs=(), **changes):
    functions = {name: one for name, one in (FUNCTIONS | changes).items() if one}
    ratings = {"stream": "MU01", "rated_current": 1200, "rated_voltage": "230 kV"}
    wiring = {"breaker_position": position, **dict(inputs)}
    bay = ratings | {"goose": {"appid": 1, "phase_trips": True}, "inputs": wiring, "functions": functions}
    return station({"line": bay, "other": ratings}, subscriptions=SUBSCRIPTIONS)


@cache
def played(poles="A", opens=OPENS, closes=CLOSES, faults=(("AG", FAULT_AT, 0.3),), side="line", lead=25):
    moves = [("open", opens), ("close", closes)]
    switching = [
        {"action": action, "time": time, "end": end, "poles": poles}
        for action, time in moves
        for end in ("sending", "receiving")
        if time
    ]
    network = single_line(
        lead=lead,
        line=LINE_CAPACITANCE,
        faults=[{"phases": phases, "at": 0.3, "time": time, "until": until} for phases, time, until in faults],
        switching=switching,
        instruments={"voltage_side": side, "anti_alias": 1200},
    )
    return frames_of(network, END)


def shown(*changes):
    """From the start all closed. Each change is a time and the three members."""
    return states((0, [CLOSED] * 3 + [False]), *((time, [*data, False][:4]) for time, data in changes))


A_OPEN, ALL_OPEN, ALL_CLOSED = [OPEN, CLOSED, CLOSED], [OPEN] * 3, [CLOSED] * 3
CYCLE = shown((SHOWN, A_OPEN), (CLOSES + 0.005, ALL_CLOSED))


def trips(run):
    return [(event.function, event.phases) for event in run.trips]


@pytest.mark.parametrize("side", ["line", "bus"])
@pytest.mark.parametrize("lead", [25, 0])
@pytest.mark.parametrize("meanwhile", [None, OPEN, MOVING, CLOSED], ids=["per pole", "open", "moving", "closed"])
def test_one_pole_opens_and_closes_and_nothing_else_happens(side, lead, meanwhile):
    positions = shown((SHOWN, [meanwhile] * 3), (CLOSES + 0.005, ALL_CLOSED)) if meanwhile else CYCLE
    run = Run(line(wired() if meanwhile else PER_POLE), played(side=side, lead=lead), positions)
    [close] = run.of("close")
    assert (trips(run), run.of("alarm"), run.of("blocked")) == ([("main", "A")], [], [])
    all_seem_open = meanwhile == OPEN and lead == 0  # and no load says otherwise
    assert close.t == pytest.approx(SHOWN + (0.3 if all_seem_open else DEAD_TIME), abs=0.02)
    assert {tuple(data[4:]) for data in published(run)} == {(False,) * 3, (True, False, False)}


def test_the_close_command_lasts_until_the_pole_carries_current_if_the_position_never_moves():
    run = Run(line(wired()), played(), shown())
    ended = next(time for time, frame in reversed(run.goose) if b"\x86\x01\x00" in frame)  # the last new state
    assert (ended - run.goose[0][0]) / 1e9 == pytest.approx(CLOSES + 0.005, abs=0.01)


def test_a_permanent_fault_takes_three_poles_at_the_reclosure():
    run = Run(line(failure=None), played(faults=(("AG", FAULT_AT, END),)), CYCLE)
    assert (trips(run), run.reasons("alarm", "line")[0]) == ([("main", "A"), ("main", "ABC")], "shots_used")


def test_a_second_fault_in_the_dead_time_takes_three_poles_for_good():
    faults = (("AG", FAULT_AT, 0.3), ("BG", 0.5, 0.56))
    run = Run(line(), played(closes=None, faults=faults), shown((SHOWN, A_OPEN), (0.56, ALL_OPEN)))
    assert trips(run)[:2] == [("main", "A"), ("main", "ABC")]
    assert run.trips[1].t < 0.56
    assert (run.of("close"), run.reasons("alarm", "line")) == ([], ["second_fault"])


def test_a_pole_that_does_not_close_takes_the_others_with_it():
    run = Run(line(discrepancy=None), played(closes=None), shown((SHOWN, A_OPEN)))
    assert (trips(run), run.reasons("alarm", "line")) == ([("main", "A"), ("reclose", "ABC")], ["breaker_stuck"])
    assert run.trips[1].t == pytest.approx(run.of("close")[0].t + 0.5, abs=0.001)


@pytest.mark.parametrize(("at", "expected"), [(0.1, [("main", "ABC")]), (0.4, [("main", "A"), ("reclose", "ABC")])])
def test_a_block_input_leaves_no_pole_open_alone(at, expected):
    settings = line(inputs={"block": wired(4, functions=["reclose"])}, discrepancy=None, failure=None)
    changes = sorted([(at, [*(A_OPEN if at > SHOWN else ALL_CLOSED), True]), (SHOWN, [*A_OPEN, at < SHOWN])])
    run = Run(settings, played(closes=None), shown(*changes))
    assert (trips(run), run.of("close")) == (expected, [])
    assert run.trips[-1].t < max(at, FAULT_AT) + 0.015


def test_a_restart_leaves_no_pole_open_alone():
    frames, settings = played(closes=None), line(discrepancy=None)
    saved = Run(settings, frames[:2000], shown((SHOWN, A_OPEN))).engine.save()
    after = Run(settings, [])
    after.engine.restore(saved, 2.0)
    after.play(frames[2000:], states((0.5, [*A_OPEN, False])))
    assert (trips(after), after.of("close")) == ([("reclose", "ABC")], [])


@pytest.mark.parametrize("lost", [range(850, 854), range(1040, 1200), range(2000, 2004), range(2000, 2280)])
def test_lost_frames_do_not_end_the_cycle(lost):
    run = Run(line(), played().without(lost), CYCLE)
    assert (len(run.of("close")), run.reasons("alarm", "line")) == (1, [])
    assert {phases for _, phases in trips(run)} == {"A"}


def test_a_stuck_pole_is_retripped_alone_and_then_backed_up():
    run = Run(line(), played(opens=None, closes=None, faults=(("AG", FAULT_AT, END),)), shown())
    first, retrip, *later = run.trips
    assert (retrip.function, retrip.phases, retrip.t - first.t) == ("failure", "A", pytest.approx(0.1, abs=0.001))
    at_backup = {(event.bays, event.phases) for event in later if abs(event.t - first.t - 0.2) < 0.001}
    assert at_backup == {(("line",), "ABC"), (("other",), "A")}
    assert run.of("close") == []


@pytest.mark.parametrize(("pole", "backup"), [("A", False), ("B", True), (None, True)])
def test_an_input_starts_breaker_failure_for_its_own_pole(pole, backup):
    settings = line(
        inputs={"breaker_failure_start": wired(4) | ({"pole": pole} if pole else {})}, main=None, reclose=None
    )
    run = Run(settings, played(faults=()), shown((OPENS - 0.03, [*ALL_CLOSED, True]), (0.6, ALL_CLOSED)))
    assert any(event.bays == ("other",) for event in run.trips) == backup


@pytest.mark.parametrize("lead", [25, 0])
@pytest.mark.parametrize(("poles", "positions"), [("A", A_OPEN), ("BC", [CLOSED, OPEN, OPEN]), ("ABC", ALL_OPEN)])
def test_pole_discrepancy_trips_a_breaker_left_on_one_or_two_poles(poles, positions, lead):
    run = Run(line(), played(poles, closes=None, faults=(), lead=lead), shown((SHOWN, positions)))
    assert [event.function for event in run.trips[:1]] == ["discrepancy"] * (poles != "ABC")
    assert poles == "ABC" or run.trip_time == pytest.approx(SHOWN + 1, abs=0.02)


def test_pole_discrepancy_believes_neither_a_position_nor_a_current_alone():
    assert not Run(line(), played(opens=None, closes=None, faults=()), shown((SHOWN, A_OPEN))).trips
    assert not Run(line(), played(closes=None, faults=()), shown()).trips


def test_check_warns_of_a_discrepancy_that_would_cut_the_dead_time_short():
    warned = [
        any("single-pole dead time" in text for text in setting_warnings(line(discrepancy=stage)))
        for stage in (FUNCTIONS["discrepancy"], FUNCTIONS["discrepancy"] | {"delay": 0.6})
    ]
    assert warned == [False, True]


@pytest.mark.parametrize("positions", [PER_POLE[:2], [wired(), wired(2)], [*PER_POLE[:2], wired(3, pole="A")]])
def test_each_pole_needs_one_position(positions):
    with pytest.raises(InputError, match=r"breaker_position.*exactly one"):
        line(positions)


@pytest.mark.parametrize("at", range(880, 1040, 40))
def test_a_trip_that_comes_anew_after_lost_frames_stays_on_its_open_pole(at):
    run = Run(
        line(), played(side="bus").without(range(at, at + 4)), shown((OPENS + 0.01, A_OPEN), (CLOSES, ALL_CLOSED))
    )
    assert ({phases for _, phases in trips(run)}, len(run.of("close")), run.reasons("alarm", "line")) == ({"A"}, 1, [])


def test_an_idle_lines_current_that_fades_does_not_end_the_cycle():
    opened = three(55, 90) * [0, 1, 1]
    currents = (0.2, three(55, 90)), (0.05, opened + three(5000, -80) * [1, 0, 0]), (0.25, opened), (0.4, 0.4 * opened)
    voltages = (0.2, three(PHASE)), (0.05, three(PHASE) * [0.3, 1, 1]), (0.25, three(PHASE)), (0.4, three(0.4 * PHASE))
    run = Run(line(wired()), stream(wave(*currents), wave(*voltages)), shown((SHOWN, [MOVING] * 3)))
    assert (trips(run), len(run.of("close")), run.reasons("alarm", "line")) == ([("main", "A")], 1, [])


def test_pole_discrepancy_believes_one_position_that_rests_between_its_ends():
    run = Run(line(wired(), reclose=None), played(closes=None, lead=0), shown((SHOWN, [MOVING] * 3)))
    assert trips(run) == [("main", "A"), ("discrepancy", "ABC")]
    assert run.trips[1].t == pytest.approx(SHOWN + 1.0, abs=0.02)


def test_a_breaker_that_closes_and_opens_again_while_frames_are_lost_takes_its_next_shot():
    stages = {
        "main": {"type": "instantaneous_overcurrent", "pickup": 2000},
        "reclose": {"type": "autoreclose", "dead_times": [0.3, 0.3]},
    }
    fault, dead = three(8000, -80), three(0)
    frames = stream(wave((0.2, three(300)), (0.05, fault), (0.35, dead), (0.04, fault), (0.6, dead)))
    positions = shown((0.25, ALL_OPEN), (0.612, ALL_CLOSED), (0.645, ALL_OPEN))
    run = Run(line(fuses=None, **stages), frames.without(range(2420, 2560)), positions)
    assert [event.t for event in run.of("close")] == [pytest.approx(0.55, abs=0.01), pytest.approx(0.98, abs=0.04)]
    assert run.reasons("alarm", "line") == []
