"""GOOSE inputs, and the signals that a bay publishes."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from central_protection.protection.bay import Position
from central_protection.wire.layers import BitString, UtcTime
from tests.support.bench import Run, bay, station
from tests.support.goose import GOCB_REF, GOOD, INVALID, QUESTIONABLE, TEST, message, published, states, wired
from tests.support.signals import EPOCH, stream, three, tlv, wave

STAGE = {"type": "overcurrent", "pickup": "1 kA", "delay": "20 ms"}
LOAD = list(stream(wave((0.4, three(100)))))
FAULT = list(stream(wave((0.1, three(100)), (0.3, three(4000)))))
LAST = 2**32 - 1


def feeder(subscription=(), functions=("stage",), **inputs):
    bays = {"feeder": bay(functions=dict.fromkeys(functions, STAGE), goose={"appid": 1}, inputs=inputs)}
    return station(bays, subscriptions={"unit": {"gocb_ref": GOCB_REF, **dict(subscription)}})


def tripped(frames, subscription=(), **keys):
    return Run(feeder(subscription, trip=wired(**keys)), LOAD, frames)


def subscriber(run):
    return run.engine.built.subscriptions["unit"].state.subscriber


def times(events):
    return [pytest.approx(event.t, abs=1e-6) for event in events]


def test_an_external_trip_goes_out_at_once_and_lasts_the_pulse():
    run = tripped(states((0.05, [False, GOOD]), (0.1001, [True, GOOD]), (0.11, [False, GOOD])))
    (trip,) = run.trips
    assert (trip.t, trip.function, trip.bays) == (0.1001, "external_trip", ("feeder",))
    assert published(run)[-3:] == [[False, GOOD], [True, GOOD], [False, GOOD]]
    assert {EPOCH + 100_100_000, EPOCH + 200_100_000} <= {time for time, _ in run.goose}


def test_an_external_trip_needs_no_samples():
    run = Run(feeder(trip=wired()), LOAD[:10], states((0.3, [True])))
    assert published(run)[-1] == [True, GOOD]


def test_a_block_holds_the_functions_that_it_names_until_it_is_lifted():
    configured = feeder(functions=("held", "free"), block=wired(functions=["held"]))
    run = Run(configured, FAULT, states((0.05, [True]), (0.3, [False])))
    assert [(one.function, one.reason, one.stream) for one in run.of("blocked")] == [("held", "external_block", "unit")]
    free, held = run.trips
    assert (free.function, held.function) == ("free", "held")
    assert free.t < 0.15 and 0.32 <= held.t < 0.35


def test_a_block_without_names_holds_the_whole_bay_but_not_its_external_trip():
    run = Run(feeder(functions=("a", "b"), block=wired(1), trip=wired(2)), FAULT, states((0.05, [True, True])))
    assert [trip.function for trip in run.trips] == ["external_trip"]


@pytest.mark.parametrize(("names", "trips"), [({"functions": ["bus"]}, False), ({}, True)])
def test_a_zone_is_blocked_only_by_name(names, trips):
    zones = {"bus": {"type": "busbar_differential", "bays": ["a", "b"], "pickup": "1 kA"}}
    bays = {"a": bay(inputs={"block": wired(**names)}), "b": bay("MU02")}
    configured = station(bays, zones=zones, subscriptions={"unit": {"gocb_ref": GOCB_REF}})
    idle = stream(wave((0.4, three(-100))), sv_id="MU02")
    assert bool(Run(configured, FAULT, idle, states((0.05, [True]))).trips) == trips


@pytest.mark.parametrize(
    ("value", "straight", "inverted"),
    [
        (BitString("01"), Position.OPEN, Position.CLOSED),
        (BitString("10"), Position.CLOSED, Position.OPEN),
        (BitString("00"), Position.MOVING, Position.MOVING),
        (BitString("11"), Position.UNKNOWN, Position.UNKNOWN),
        (True, Position.CLOSED, Position.OPEN),
        (False, Position.OPEN, Position.CLOSED),
        (2, Position.UNKNOWN, Position.UNKNOWN),
    ],
)
def test_breaker_position(value, straight, inverted):
    for invert, expected in ((False, straight), (True, inverted)):
        run = Run(feeder(breaker_position=wired(invert=invert)), states((0, [value, GOOD])))
        assert run.engine.built.bays["feeder"].position == expected


@pytest.mark.parametrize("role", ["breaker_failure_start", "reset"])
def test_any_one_of_several_inputs_is_enough(role):
    run = Run(feeder(**{role: [wired(1), wired(2)]}), states((0, [False, False])))
    for number, data in enumerate(([True, False], [False, True], [False, False], [True, True]), 2):
        run.play([message(number / 100, data, number)])
        assert bool(getattr(run.engine.built.bays["feeder"], role)) == any(data)
    assert not run.trips


def test_every_input_takes_its_safe_value_when_the_time_allowed_runs_out():
    configured = feeder(breaker_position=wired(), trip=wired(), reset=wired(), breaker_failure_start=wired())
    run = Run(configured, LOAD, [message(0.05, [True], allowed=100), message(0.1, [True], sq_num=1, allowed=80)])
    state = run.engine.built.bays["feeder"]
    assert (run.reasons(), times(run.of("alarm"))) == (["time_allowed_expired"], [0.18])
    assert (state.position, state.reset, state.breaker_failure_start) == (Position.UNKNOWN, False, False)
    assert published(run)[-1] == [False, GOOD]


@pytest.mark.parametrize("if_lost", [False, True])
@pytest.mark.parametrize("frames", [[], states((0, [True]), allowed=50), states((0, [True, INVALID]))])
def test_a_lost_block_does_as_if_lost_says(frames, if_lost):
    assert bool(Run(feeder(block=wired(if_lost=if_lost)), FAULT, frames).trips) != if_lost


def test_an_inverted_trip_does_not_come_from_a_lost_signal():
    assert not tripped(states((0.05, [True]), allowed=50), invert=True).trips
    assert tripped(states((0.05, [False])), invert=True).trips


def test_a_publisher_that_is_never_heard_raises_the_alarm_after_five_seconds():
    run = Run(feeder(trip=wired()), LOAD[:1], [message(6, [True], gocbRef="Other/LLN0$GO$Status")])
    assert (times(run.of("alarm", "unit")), run.trips) == ([5.0], [])


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"appid": 0x11}, "wrong_appid"),
        ({"destination": "01:0c:cd:01:00:11"}, "wrong_destination"),
        ({"confRev": 2}, "wrong_conf_rev"),
        ({"ndsCom": True}, "needs_commissioning"),
        ({"data": [True, GOOD, True]}, "wrong_data_set"),
        ({"data": [1, GOOD]}, "wrong_data_set"),
        ({"data": [BitString("10"), GOOD]}, "wrong_data_set"),
        ({"data": [True, INVALID]}, "bad_quality"),
        ({"data": [True, QUESTIONABLE]}, "bad_quality"),
    ],
)
def test_a_frame_that_differs_trips_nothing_and_the_alarm_names_the_field(fields, reason):
    expected = {"appid": 0x10, "destination": "01-0C-CD-01-00-10", "conf_rev": 1, "entries": 2}
    run = tripped([message(0.05, **{"data": [True, GOOD], **fields}), message(0.2, [True, GOOD], 2)], expected)
    assert run.reasons() == run.reasons("alarm_cleared") == [reason]
    assert times(run.trips) == [0.2]


@pytest.mark.parametrize(
    ("first", "second", "taken", "missed"),
    [
        ((5, 3), (6, 0), True, 0),
        ((5, 3), (6, 2), True, 0),
        ((5, 3), (9, 0), True, 3),
        ((5, 3), (5, 4), True, 0),
        ((5, 3), (5, 3), False, 0),
        ((5, 3), (5, 2), False, 0),
        ((5, 3), (4, 9), False, 0),
        ((LAST, 3), (1, 0), True, 0),
        ((LAST - 1, 3), (2, 0), True, 2),
        ((1, 0), (LAST, 4), False, 0),
        ((5, LAST), (5, 1), True, 0),
    ],
)
def test_only_newer_counters_count(first, second, taken, missed):
    run = tripped([message(0.05, [False], *first), message(0.1, [True], *second)])
    assert (bool(run.trips), subscriber(run).stale_frames, subscriber(run).missed_states) == (taken, not taken, missed)


def test_a_rebooted_publisher_is_taken_once_its_last_frame_has_expired():
    run = tripped([message(0.05, [False], 70, allowed=100), message(0.1, [True]), message(0.2, [True], sq_num=1)])
    assert (times(run.of("alarm")), times(run.of("alarm_cleared")), times(run.trips)) == ([0.15], [0.2], [0.2])


def test_members_are_counted_through_structures():
    def data(chosen):
        values = [number == chosen for number in range(9)]
        return [[values[1], GOOD, UtcTime(1)], [], 1.5, [[values[5], values[6]], "text"], values[8]]

    for member in (1, 5, 6, 8):
        assert [n for n in (1, 5, 6, 8) if tripped(states((0.05, data(n))), member=member).trips] == [member]
    assert tripped(states((0.05, data(8))), member=9).reasons() == ["wrong_data_set"]


@pytest.mark.parametrize(
    ("data", "keys", "reasons"),
    [
        ([True, GOOD, True, INVALID], {}, []),
        ([True, GOOD, True, TEST], {}, []),
        ([True, False, INVALID], {}, []),
        ([[True, 1, INVALID, UtcTime(1)]], {}, ["bad_quality"]),
        ([[True, 1, GOOD], [True, TEST]], {}, []),
        ([[True, False, False, TEST]], {}, ["test_quality"]),
        ([True, TEST, True, False, False], {"member": 3}, ["test_quality"]),
        ([INVALID, True, GOOD], {"member": 2, "quality_member": 1}, ["bad_quality"]),
        ([True, True], {"quality_member": 2}, ["wrong_data_set"]),
    ],
)
def test_which_quality_belongs_to_a_member(data, keys, reasons):
    run = tripped(states((0.05, data)), **keys)
    assert (run.reasons(), bool(run.trips)) == (reasons, not reasons)


def test_a_reload_leaves_a_standing_trip_alone():
    subscriptions = {"first": {"gocb_ref": "Other/LLN0$GO$Status"}, "unit": {"gocb_ref": GOCB_REF}}
    inputs = {"block": wired(subscription="first"), "trip": wired()}
    configured = station({"feeder": bay(inputs=inputs, goose={"appid": 1})}, subscriptions=subscriptions)
    run = Run(configured, LOAD[:1000], states((0.05, [True])))
    run.engine.reload(configured)
    run.play(LOAD[1000:])
    assert [data[0] for data in published(run)][-2:] == [False, True]
    assert len(run.trips) == 1


def test_function_signals_show_each_start_and_trip():
    functions = {"fast": STAGE, "slow": STAGE | {"pickup": "500 A", "delay": "9 s"}, "idle": STAGE | {"pickup": "9 kA"}}
    goose = {"appid": 1, "phase_trips": True, "function_signals": True}
    *earlier, last = published(Run(station({"feeder": bay(functions=functions, goose=goose)}), FAULT))
    on, off = [True, GOOD], [False, GOOD]
    assert [False, INVALID, False, False, False, *[False, INVALID] * 6] in earlier
    assert [*off, False, False, False, *on, *off, *on, *off, *off, *off] in earlier
    assert last == [*on, True, True, True, *on, *on, *on, *off, *off, *off]


def with_data(octets, entries):
    """A frame whose allData is these octets."""
    fields = [(0x80, GOCB_REF.encode()), (0x81, b"\x10\0"), (0x85, b"\1"), (0x86, b"\0"), (0x88, b"\1")]
    pdu = tlv(0x61, b"".join(tlv(*field) for field in [*fields, (0x8A, bytes([entries])), (0xAB, octets)]))
    time, frame = message(0.05, [])
    return time, frame[:16] + (8 + len(pdu)).to_bytes(2) + bytes(4) + pdu


@pytest.mark.bounds
@pytest.mark.parametrize(
    ("octets", "entries", "sound"),
    [
        ("8301ff 8403030000", 2, True),
        ("8301ff 84030340", 2, False),
        ("8301ff", 2, False),
        ("8301ff 830100", 1, False),
        ("a202 8301ff", 1, False),
        ("a205 a202 8301ff", 1, False),
        ("8301ff a280", 2, False),
    ],
)
def test_a_broken_data_set_is_dropped_whole(octets, entries, sound):
    run = tripped([with_data(bytes.fromhex(octets), entries)])
    assert (bool(run.trips), run.engine.core.malformed_goose_frames) == (sound, not sound)


@pytest.mark.bounds
def test_a_frame_cut_anywhere_is_dropped():
    time, frame = message(0.05, [True, GOOD])
    run = tripped([(time, frame[:size]) for size in range(14, len(frame))])
    assert (run.trips, run.engine.core.malformed_goose_frames) == ([], len(frame) - 14)


@pytest.mark.bounds
@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(14, 200), st.integers(0, 255)), max_size=4), st.binary(max_size=1600))
def test_damaged_goose_leaves_the_protection_working(damage, octets):
    time, frame = message(0.05, [[False, GOOD, UtcTime(1)], [[BitString("10")]]])
    damaged = bytearray(frame)
    for position, value in damage:
        damaged[position % len(frame)] = value
    configured = feeder(breaker_position=wired(4), reset=[wired(1), wired(900, quality_member=3)])
    assert len(Run(configured, FAULT[:700], [with_data(octets, 1), (time, bytes(damaged))]).trips) == 1


@pytest.mark.bounds
@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.sampled_from([1, 2**31 - 3, LAST - 3]), st.lists(st.integers(0, 7), min_size=1, max_size=12))
def test_the_newest_state_stands_in_any_order_of_arrival(start, order):
    frames = [message(at / 100, [state % 2 == 1], (start + state - 1) % LAST + 1) for at, state in enumerate(order)]
    assert Run(feeder(reset=wired()), frames).engine.built.bays["feeder"].reset == (max(order) % 2 == 1)
