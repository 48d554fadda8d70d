import json

import numpy as np
import pytest
from scapy.layers.l2 import Ether

from central_protection.inputs.errors import InputError
from central_protection.testset.generator import Generator
from central_protection.testset.scenario import parse_scenario
from central_protection.wire.conventions import FILE_EPOCH
from central_protection.wire.layers import SV
from central_protection.wire.tape import frames_on
from tests.support.substation import CLOSING, OPENING, Loop, fault, load, scenario


def generated(*states, **breaker):
    generator = Generator(parse_scenario(json.dumps(scenario(*states, **breaker))))
    return [frame for tape in generator.tapes() for frame in frames_on(tape)]


def samples(frames, sv_id):
    counts = np.array([Ether(frame)[SV].asdus[0].samples for _, frame in frames if sv_id.encode() in frame])[..., 0]
    return counts[:, :3] / 1000, counts[:, 4:7] / 100


def test_each_pole_ends_its_current_at_the_first_zero_after_the_opening_time():
    frames = generated(load(0.013), fault(0.1, breaker={"operate": "open"}))
    unbroken, _ = samples(generated(load(0.013), fault(0.1)), "MU02")
    currents, voltages = samples(frames, "MU02")
    parted = round((0.013 + OPENING) * 4000)
    for phase in range(3):
        zero = parted + np.argmax(unbroken[parted:, phase] * unbroken[parted - 1 : -1, phase] <= 0)
        assert np.array_equal(currents[:zero, phase], unbroken[:zero, phase])
        assert not currents[zero:, phase].any()
    assert np.sqrt(np.mean(voltages[-80:] ** 2, axis=0)) == pytest.approx([12_700] * 3, rel=1e-4)
    assert np.sqrt(np.mean(samples(frames, "MU01")[0][-80:] ** 2, axis=0)) == pytest.approx([300] * 3, rel=1e-4)


def test_closing_on_to_a_fault_starts_the_current_from_zero_and_brings_the_lines_voltage():
    frames = generated(fault(0.1, breaker={"operate": "close"}), position="open", voltages=["MU02"])
    currents, voltages = samples(frames, "MU02")
    made = round(CLOSING * 4000)
    assert not currents[: made + 1].any()
    assert not voltages[:made].any()
    assert abs(voltages[made:, 0]).max() == pytest.approx(4000 * np.sqrt(2), rel=1e-3)
    assert abs(currents[:, 0]).max() > 1.6 * 8000 * np.sqrt(2)


def test_it_publishes_a_double_point_with_good_quality():
    frames = generated(load(0.1), load(0.1, operate="open"), load(0.1, operate="close"))
    own = [((time - FILE_EPOCH) / 1e9, frame[-9:]) for time, frame in frames if b"feeder/LLN0$GO$Position" in frame]
    changes = [(time, data) for index, (time, data) in enumerate(own) if index == 0 or data != own[index - 1][1]]
    shown = {0: "80", 0.12: "00", 0.14: "40", 0.23: "00", 0.26: "80"}
    assert changes == [(time, bytes.fromhex(f"840206{bits} 8403030000")) for time, bits in shown.items()]


def test_the_step_of_the_loop_changes_no_time():
    fine, coarse = (Loop(load(), fault(), step=step).play().ended[1] for step in (0.00025, 0.1))
    assert (fine.trips, fine.operations) == (coarse.trips, coarse.operations)
    assert fine.operations[0].time == pytest.approx(fine.trips["feeder"] + OPENING)


def test_a_state_can_end_on_its_trip_in_signal_time():
    loop = Loop(load(), fault(60) | {"until_trip": True, "breaker_time": 0.02, "expect": ["feeder"]}).play()
    assert loop.ended[1].as_expected
    assert loop.generator.elapsed == pytest.approx(0.2 + loop.ended[1].trips["feeder"] + 0.02, abs=0.001)


def test_an_unexpected_sequence_is_named():
    [_, shot] = Loop(load(), fault(1, breaker={"expect": ["open"]}, kind="transient")).run()
    assert list(shot.surprises()) == ["breaker feeder: expected open, got open, close"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (scenario(load(), streams=["MU03"]), "no stream 'MU03'"),
        (scenario(fault(cleared_by=["feder"])), "no breaker 'feder'.*feeder"),
        (scenario({"duration": 1, "breakers": {"other": {}}}), "no breaker 'other'"),
        (scenario(fault(openings=2)), "kind: transient"),
    ],
)
def test_bad_scenarios(given, message):
    with pytest.raises(InputError, match=message):
        parse_scenario(json.dumps(given))
