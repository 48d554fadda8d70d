"""A circuit whose breakers answer the engine."""

import numpy as np
import pytest
from scapy.layers.l2 import Ether

from central_protection.inputs.errors import InputError
from central_protection.testset.network import Circuit, protect
from central_protection.wire.layers import GOOSE, SV
from tests.support.bench import bay, station

STAGE = {"type": "overcurrent", "pickup": "1 kA", "delay": "50 ms"}
POSITION = {"feeder": {"gocb_ref": "feeder/LLN0$GO$Position"}}


def board(fault=None, breaker=None, point=None, **keys):
    return Circuit(
        buses={"bus": "22 kV", "cable": "22 kV", "end": "22 kV"},
        sources={"grid": {"bus": "bus", "z1": 0.08 + 1.61j}},
        lines={"line": {"between": ["cable", "end"], "z1": 2.5 + 3.5j}},
        loads={"town": {"bus": "end", "power": "5 MVA"}},
        breakers={"feeder": {"between": ["bus", "cable"], **(breaker or {})}},
        points={"MU01": {"breaker": "feeder", "voltage": "bus", **(point or {})}},
        faults=[{"at": "line", "position": 0.5, "phases": "ABC", "time": 0.2, **(fault or {})}],
        **keys,
    )


def protection(functions=None, streams=None, **keys):
    feeder = bay(functions={"timed": STAGE, **(functions or {})}, goose={"appid": 1}, **keys)
    return station({"feeder": feeder}, subscriptions=POSITION if "inputs" in keys else {}, streams=streams or {})


@pytest.mark.parametrize("rate", [4000, 4800, 14400])
def test_a_trip_opens_each_pole_at_a_current_zero_after_the_opening_time(rate):
    outcome = protect(protection(streams={"MU01": {"sample_rate": rate}}), board(), 0.4)
    (trip,) = outcome.commands
    assert (trip.bay, trip.action, trip.poles) == ("feeder", "trip", "ABC")
    assert 0.25 < trip.time < 0.275
    assert [event.t for event in outcome.events if event.event == "trip"] == pytest.approx([trip.time], abs=1e-6)
    assert [moved.time for moved in outcome.waveforms.movements] == pytest.approx([trip.time + 0.03] * 3, abs=1e-4)
    currents = outcome.waveforms["MU01"].primary_currents
    for phase, pole in enumerate("ABC"):
        (opened,) = outcome.waveforms.openings[f"feeder {pole}"]
        assert trip.time + 0.03 < opened < trip.time + 0.045
        assert abs(currents[int(opened * rate) - 1, phase]) < 0.2 * abs(currents).max()
        assert not currents[int(opened * rate) + 1 :, phase].any()


@pytest.mark.parametrize(("fault", "actions"), [({"transient": {}}, "trip close"), ({}, "trip close trip")])
def test_reclosing_holds_only_after_a_transient_fault(fault, actions):
    recloser = {"ar": {"type": "autoreclose", "dead_times": ["0.3 s"]}}
    inputs = {"breaker_position": {"subscription": "feeder", "member": 1}}
    outcome = protect(protection(recloser, inputs=inputs), board(fault), 1.0)
    assert [command.action for command in outcome.commands] == actions.split()
    currents = outcome.waveforms["MU01"].primary_currents
    assert currents[-80:] == pytest.approx(currents[:80] * ("transient" in fault), abs=0.1)


def test_positions_are_published_for_the_whole_and_for_each_pole():
    inputs = {"breaker_position": {"subscription": "feeder", "member": 1}}
    outcome = protect(protection(inputs=inputs), board(breaker={"stuck": "B"}), 0.4, capture=True)
    messages = (Ether(frame)[GOOSE] for _, frame in outcome.frames if b"$GO$Position" in frame)
    assert [[member.bits for member in one.allData[::2]] for one in messages] == [["10"] * 4, ["00", "01", "10", "01"]]
    assert "feeder B" not in outcome.waveforms.openings


def test_a_standing_trip_opens_a_breaker_that_is_closed_against_it():
    circuit = board(switching=[{"action": "close", "time": 0.34, "breaker": "feeder"}])
    outcome = protect(protection(min_trip_pulse="1 s"), circuit, 0.5)
    assert [moved.time for moved in outcome.waveforms.movements[3:]] == pytest.approx([0.34] * 3 + [0.37] * 3)


def test_clipped_samples_are_flagged_and_lost_frames_are_not_sent():
    point = {"current_range": "3 kA", "failures": [{"kind": "lost_frames", "time": 0.1, "until": 0.101}]}
    outcome = protect(protection(), board(point=point), 0.22, capture=True)
    asdus = [Ether(frame)[SV].asdus[0] for _, frame in outcome.frames[::-1] if b"MU01" in frame][::-1]
    assert sorted(set(range(880)) - {asdu.smpCnt for asdu in asdus}) == [400, 401, 402, 403]
    counts, quality = np.array([asdu.samples[0] for asdu in asdus[-80:]]).T
    true = outcome.waveforms["MU01"].primary_currents[-80:, 0]
    assert counts == pytest.approx(1000 * true.clip(-3000, 3000), abs=1)
    assert list(quality) == [0b1011 * bool(beyond) for beyond in abs(true) > 3000]
    assert quality.any()


def test_a_station_that_does_not_fit_is_refused():
    with pytest.raises(InputError, match="points: none is named like the stream 'MU02'"):
        protect(station({"other": bay("MU02")}), board(), 0.1)
    with pytest.raises(InputError, match=r"breakers\.feeder\.bay: .* did you mean 'feeder'"):
        protect(protection(), board(breaker={"bay": "feder"}), 0.1)


def test_the_stride_changes_nothing():
    outcomes = [protect(protection(), board(breaker={"closing_time": time}), 0.35) for time in (0.001, 0.06)]
    assert outcomes[0].commands == outcomes[1].commands
    assert np.array_equal(*(outcome.waveforms["MU01"].channels for outcome in outcomes))


def test_a_bay_in_test_mode_moves_no_breaker():
    outcome = protect(protection(mode="test"), board(), 0.35)
    assert "trip" in [event.event for event in outcome.events]
    assert not outcome.commands and not outcome.waveforms.movements


def test_bays_that_share_a_stream_have_points_of_their_own():
    bays = {
        name: bay(
            "shared",
            channels={"ia": first, "ib": first + 1, "ic": first + 2},
            goose={"appid": first},
            functions={"timed": STAGE},
        )
        for name, first in (("idle", 1), ("feeder", 9))
    }
    points = {"idle": {"voltage": "bus"}, "feeder": {"breaker": "feeder"}}
    outcome = protect(station(bays), Circuit(**{**dict(board()), "points": points}), 0.35)
    assert [command.bay for command in outcome.commands] == ["feeder"]


def test_a_trip_of_one_phase_opens_that_pole_alone():
    line = {"z1": {"r": 6, "x": 40}, "z0": {"r": 25, "x": 120}}
    distance = {"type": "distance", **line, "zones": [{"reach": 0.8}], "single_pole": True}
    relay = bay(rated_current=1000, rated_voltage=220e3, functions={"main": distance})
    circuit = Circuit(
        buses=dict.fromkeys(("bus", "near", "far"), 220e3),
        sources={bus: {"bus": bus, "z1": 2 + 20j, "angle": angle} for bus, angle in (("bus", 10), ("far", 0))},
        lines={"line": {"between": ["near", "far"], **line}},
        breakers={"line": {"between": ["bus", "near"]}},
        points={"MU01": {"breaker": "line", "voltage": "bus"}},
        faults=[{"at": "line", "position": 0.3, "phases": "BG", "time": 0.3, "until": 0.38}],
    )
    outcome = protect(station({"line": relay | {"goose": {"appid": 1, "phase_trips": True}}}), circuit, 0.45)
    assert [command.poles for command in outcome.commands] == ["B"]
    assert list(outcome.waveforms["MU01"].primary_currents[-80:].any(axis=0)) == [True, False, True]
