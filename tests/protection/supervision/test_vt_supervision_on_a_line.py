"""What switching a line does to its voltage is no blown fuse, and no state of the supervision hides a later fault."""

import numpy as np
import pytest

from central_protection.testset.network import Circuit, protect, simulate
from tests.support.bench import Run
from tests.support.lines import LINE_CAPACITANCE, LINE_Z0, LINE_Z1, distance, line_station, single_line
from tests.support.signals import polar, stream, three, wave

STATION = line_station({"main": distance([{"reach": 0.8}]), "fuses": {"type": "vt_supervision"}})


def moves(action, time, *ends, poles="ABC", scatter=0.0):
    return [
        {"action": action, "time": time + scatter * number, "end": end, "poles": pole}
        for end in ends
        for number, pole in enumerate(poles)
    ]


def seen(seconds, cvt=None, **keys):
    instruments = {"voltage_side": "line", "anti_alias": 1200, "current_noise": 2, "cvt": cvt}
    return simulate(single_line(line=LINE_CAPACITANCE, instruments=instruments, **keys), seconds)["sending", 1]


def run(terminal, blown=(), lost=()):
    """`blown` has a time, perhaps an end, and the phases."""
    voltages = terminal.voltages.copy()
    for start, end, phases in blown:
        voltages[round(start * 4000) : round(end * 4000), ["ABC".index(phase) for phase in phases]] = 0
    return Run(STATION, stream(terminal.currents, voltages).without(list(lost)))


def fault(time, at=0.5, phases="AG", **keys):
    return {"phases": phases, "at": at, "time": time, **keys}


IDLE = moves("open", 0, "receiving")


@pytest.mark.parametrize("cvt", [None, {}])
@pytest.mark.parametrize("scatter", [0, 0.003])
@pytest.mark.parametrize("angle", [0, 50, 130])
def test_an_idle_line_is_switched_off_and_closed_on_to_a_fault(cvt, scatter, angle):
    switching = IDLE + moves("open", 0.2, "sending", scatter=scatter) + moves("close", 0.8, "sending")
    done = run(seen(0.9, cvt, angle=angle, switching=switching, faults=[fault(0.6)]))
    assert (done.of("alarm"), done.of("blocked")) == ([], [])
    assert 0.8 < done.trip_time < 0.84


@pytest.mark.parametrize("lead", [3, 25])
@pytest.mark.parametrize("lost", [(), range(700, 1300), range(1600, 2080)])
def test_an_open_pole_is_no_fuse_also_after_a_gap(lead, lost):
    switching = moves("open", 0.2, "sending", "receiving", poles="B")
    assert "vt_failure" not in run(seen(1, lead=lead, switching=switching), lost=lost).reasons("blocked")


@pytest.mark.parametrize("slip", [0.5, 3, 6])
def test_a_slip_through_zero_voltage_is_no_fuse(slip):
    """The electrical centre is at the VT, and the current stays under `max_load`."""
    terminal = seen(0.3 + 0.8 / slip, sir=(2.5, 1.5), frequencies=(50, 50 - slip))
    assert np.sqrt((terminal.voltages**2).sum(axis=1)).min() < 5e3
    assert "vt_failure" not in run(terminal).reasons("blocked")


def test_an_earth_fault_elsewhere_does_not_hide_one_on_an_idle_line():
    faults = [fault(0.2, "sending", resistance=40), fault(0.4, 0.2, "BC")]
    done = run(seen(0.5, switching=IDLE, faults=faults))
    assert done.of("alarm") == []
    assert 0.4 < done.trip_time < 0.47


def test_a_fuse_of_an_idle_line_blocks_and_load_proves_it():
    switching = IDLE + moves("close", 0.4, "receiving")
    done = run(seen(0.9, lead=15, switching=switching, faults=[fault(0.7, "receiving")]), [(0.2, 1, "A")])
    assert 0.2 < done.of("blocked")[0].t < 0.225
    assert (done.reasons(), done.of("unblocked"), done.trips) == (["vt_failure"], [], [])


def test_a_fuse_of_an_idle_line_is_sure_after_half_a_second():
    """A fault's current would release the block before, since the voltage might really have been gone."""
    switching = IDLE + moves("close", 0.85, "receiving")
    done = run(seen(1, switching=switching, faults=[fault(0.8, "receiving")]), [(0.2, 1, "A")])
    assert (done.reasons(), done.of("unblocked"), done.trips) == (["vt_failure"], [], [])


def test_a_failed_voltage_outlasts_a_gap_and_a_fault_beyond_the_line():
    done = run(seen(0.9, lead=15, faults=[fault(0.7, "receiving")]), [(0.2, 1, "A")], lost=range(1400, 2200))
    assert (done.reasons("alarm", "line"), done.reasons("alarm_cleared", "line"), done.trips) == (
        ["vt_failure"],
        [],
        [],
    )


OFF_AND_ON = moves("open", 0.4, "sending", "receiving") + moves("close", 0.8, "sending", "receiving")
TRAPPED_CHARGE_DRAINS = {}  # through a CVT, which shows no direct voltage


def test_a_fuse_replaced_on_the_dead_line_hides_no_fault_on_closing():
    terminal = seen(0.9, TRAPPED_CHARGE_DRAINS, lead=15, switching=OFF_AND_ON, faults=[fault(0.7)])
    assert 0.8 < run(terminal, [(0.2, 0.6, "A")]).trip_time < 0.84


def test_a_fuse_that_was_not_replaced_blocks_again():
    terminal = seen(1.1, TRAPPED_CHARGE_DRAINS, lead=15, switching=OFF_AND_ON, faults=[fault(1, "receiving")])
    done = run(terminal, [(0.2, 2, "A")])
    assert (done.trips, done.reasons("alarm_cleared")) == ([], [])
    assert 0.8 < done.of("blocked")[-1].t < 0.95


@pytest.mark.parametrize("reactor", ["9 Mvar", "12 Mvar"])
@pytest.mark.parametrize("gap", [(0.27, 0.4), (0.33, 0.45), (0.5, 0.51)])
def test_a_fault_on_a_ringing_line_is_no_fuse_after_a_gap(reactor, gap):
    lost = {"kind": "lost_frames", "time": gap[0], "until": gap[1]}
    circuit = Circuit(
        buses=dict.fromkeys(("bus", "near", "far"), "230 kV"),
        sources={"grid": {"bus": "bus", "z1": 2 * LINE_Z1}},
        breakers={"line": {"between": ["bus", "near"]}},
        lines={"line": {"between": ["near", "far"], "z1": LINE_Z1, "z0": LINE_Z0, **LINE_CAPACITANCE}},
        reactors={"shunt": {"bus": "far", "power": reactor}},
        points={"MU01": {"breaker": "line", "voltage": "near", "cvt": {}, "failures": [lost]}},
        switching=[{"action": action, "breaker": "line", "time": at} for action, at in (("open", 0.2), ("close", 0.8))],
        faults=[{"at": "line", "position": 0.1, "phases": "AG", "time": 0.36}],
    )
    outcome = protect(STATION, circuit, 0.9)
    assert "vt_failure" not in [event.reason for event in outcome.events]
    assert 0.8 < outcome.commands[0].time < 0.84


@pytest.mark.parametrize(("blown", "phases"), [("A", "AG"), ("A", "AB"), ("AB", "ABC"), ("BC", "CAG")])
def test_a_fault_beyond_an_unloaded_line_does_not_release_its_blown_fuses(blown, phases):
    beyond = fault(0.4, "receiving", phases, until=0.5)
    assert run(seen(0.9, faults=[beyond]), [(0.2, 1, blown)]).trips == []


def test_that_holds_a_real_fault_back_for_ten_cycles():
    faults = [fault(0.2, "sending", until=0.4), fault(0.3, 0.2)]
    assert 0.4 < run(seen(0.8, switching=IDLE, faults=faults)).trip_time < 0.66


def test_fuses_that_leave_half_the_voltage_raise_the_alarm_without_load():
    terminal = seen(0.9, switching=IDLE)
    voltages = terminal.voltages.copy()
    voltages[800:, :2] = voltages[800:, 2:] / 2
    voltages[800:880, :2] = 0
    assert Run(STATION, stream(terminal.currents, voltages)).reasons("alarm") == ["vt_failure"]


def beside_a_faulted_line(sir, lasts, *faults, position=0.5):
    """Midway along the parallel line, between equal sources, an earth fault draws nothing through this one."""
    line = {"z1": LINE_Z1, "z0": LINE_Z0}
    source = {"z1": sir * LINE_Z1, "z0": sir * LINE_Z0}
    circuit = Circuit(
        buses=dict.fromkeys(("bus", "near", "far"), "230 kV"),
        sources={"grid": {"bus": "bus", "angle": 10 + 10 * sir, **source}, "remote": {"bus": "far", **source}},
        breakers={"line": {"between": ["bus", "near"]}},
        lines={"line": {"between": ["near", "far"], **line}, "parallel": {"between": ["bus", "far"], **line}},
        points={"MU01": {"breaker": "line", "voltage": "near"}},
        faults=[
            {"at": "parallel", "position": position, "phases": "AG", "time": 0.3, "until": 0.3 + lasts},
            *({"at": "line", "position": 0.3, "phases": phases, "time": time} for time, phases in faults),
        ],
    )
    return protect(STATION, circuit, 0.8)


def test_an_earth_fault_on_the_parallel_line_is_no_fuse():
    outcome = beside_a_faulted_line(0.5, 0.3)
    assert [event.event for event in outcome.events] == ["blocked", "unblocked"]


@pytest.mark.parametrize("phases", ["AG", "BG", "BC", "ABC"])
@pytest.mark.parametrize("time", [0.34, 0.38, 0.41, 0.44])
def test_it_hides_no_fault_on_the_line(phases, time):
    assert 0 < beside_a_faulted_line(0.5, 0.1, (time, phases)).commands[0].time - time < 0.08


@pytest.mark.parametrize("position", [0.45, 0.55])
@pytest.mark.parametrize("phases", ["AG", "AB", "ABC"])
def test_a_trickle_of_unbalance_tells_it_from_a_fuse_however_deep_the_dip(phases, position):
    outcome = beside_a_faulted_line(2, 0.1, (0.39, phases), position=position)
    assert outcome.events[0].event == "blocked"
    assert 0 < outcome.commands[0].time - 0.39 < 0.09


@pytest.mark.parametrize("phases", ["BG", "BC"])
@pytest.mark.parametrize("time", [0.38, 0.41, 0.44])
def test_if_it_leaves_as_little_as_a_fuse_the_block_ends_when_that_phase_is_back(phases, time):
    outcome = beside_a_faulted_line(2, 0.1, (time, phases))
    assert "vt_failure" in [event.reason for event in outcome.events if event.event == "alarm"]
    assert 0 < outcome.commands[0].time - max(time, 0.41) < 0.09


def test_two_faults_that_leave_no_negative_sequence_voltage_are_no_fuse():
    """B is earthed behind, and C and A are joined ahead."""
    healthy, dipped = three(230e3 / 3**0.5), 230e3 / 3**0.5 * (three(0.5) - three(0.4)[1])
    voltages = wave((0.2, healthy), (0.08, healthy * [1, 0.1, 1]), (0.3, dipped))
    currents = wave((0.2, three(300)), (0.08, np.array([300, -1500, 300])), (0.3, np.array([-3600j, -1500, 3300j])))
    waiting = line_station({"main": distance([{"reach": 0.8, "delay": 1}]), "fuses": {"type": "vt_supervision"}})
    assert Run(waiting, stream(currents, voltages)).of("blocked") == []


@pytest.mark.parametrize(("amperes", "trips"), [(polar(500, -33), True), (polar(360, 3), False)])
def test_inverters_that_answer_a_collapse_with_little_more_than_load_show_a_fault(amperes, trips):
    voltages = wave((0.3, three(230e3 / 3**0.5)), (0.3, three(0)))
    currents = wave((0.3, three(1) * polar(360, 3)), (0.3, three(1) * amperes))
    assert (Run(STATION, stream(currents, voltages)).trip_time < 0.38) == trips


def test_a_solid_earth_fault_elsewhere_hides_none_in_the_other_phases_of_an_idle_line():
    faults = [fault(0.2, "sending", until=0.36), fault(0.3, 0.2, "BC")]
    assert 0.3 < run(seen(0.6, switching=IDLE, faults=faults)).trip_time < 0.47
