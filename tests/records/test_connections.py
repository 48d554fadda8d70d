"""Sets whose phases must be worked out, and sums of channels."""

import numpy as np
import pytest

from central_protection.records.channel_names import SelectionError
from central_protection.records.comtrade import read_record
from central_protection.records.envelopes import envelope_samples
from central_protection.records.phase_sets import find_phase_sets
from central_protection.records.playing import SetPlayer
from central_protection.records.selection import named_sets, numbers_of
from tests.support.comtrade_files import record_file
from tests.support.signals import three, wave

PHASES = wave((0.1, three(1000) * [0.2, 1, 1.3]), rate=1000)
A, B, C = PHASES.T
SUM = A + B + C
WITHOUT_RESIDUAL = PHASES - SUM[:, None] / 3


def record_of(folder, channels, unit):
    return read_record(record_file(folder, np.column_stack(list(channels.values())), list(channels), units=unit))


def played(record, found):
    return SetPlayer(record, found, 50, 1000).samples(0, record.samples)


@pytest.mark.parametrize(
    ("channels", "unit", "expected"),
    [
        ({"VAB": A - B, "VBC": B - C, "VCA": C - A}, "V", WITHOUT_RESIDUAL),
        ({"Bus UL1-L2": A - B, "Bus UL2-L3": B - C, "Bus UL3-L1": C - A, "Bus 3U0": SUM}, "V", PHASES),
        ({"U12": A - B, "U23": B - C, "Uo": SUM / 3}, "V", PHASES),
        ({"Uab": A - B, "Ucb": C - B}, "V", WITHOUT_RESIDUAL),
        ({"V_BR": C - A, "V_RY": A - B, "V_YB": B - C, "VN": SUM}, "V", PHASES),
        ({"VAB": A, "VBB": B, "VCB": C}, "V", PHASES),
        ({"VA": A, "VB": B, "VC": C, "VAB": A - B, "VBC": B - C, "VCA": C - A}, "V", PHASES),
        ({"3U0": SUM}, "V", np.c_[SUM, SUM, SUM] / 3),
        ({"U0": SUM / 3}, "V", np.c_[SUM, SUM, SUM] / 3),
        ({"Ia": A, "Ic": C}, "A", np.c_[A, -A - C, C]),
        ({"Cable IL1": A, "Cable IL3": C, "Cable 3I0": SUM}, "A", np.c_[A, -A - C, C]),
        ({"BUSA  -LINA": A, "BUSB  -LINB": B, "BUSC  -LINC": C}, "A", PHASES),
        ({"c:X0001AX0002A": A, "c:X0001BX0002B": B, "c:X0001CX0002C": C}, "", PHASES),
    ],
)
def test_a_set_is_recognised_and_its_numbers_map_it_again(tmp_path, channels, unit, expected):
    record = record_of(tmp_path, channels, unit)
    (found,) = find_phase_sets(record)
    mapped = named_sets(record, numbers_of(found).split(","))[found.quantity]
    for one in (found, mapped):
        assert played(record, one)[:, :3] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("names", "unit"),
    [
        (["IA", "spare", "IC"], "A"),
        (["IA line A", "IA line C"], "A"),
        (["VA", "VC"], "V"),
        (["V11", "V12", "V13"], "V"),
    ],
)
def test_what_is_not_guessed(tmp_path, names, unit):
    assert find_phase_sets(record_of(tmp_path, dict(zip(names, PHASES.T, strict=False)), unit)) == []


BREAKERS = {"F1-IA": A, "F1-IB": B, "F1-IC": C, "F5-IA": 2 * B, "F5-IB": 2 * C, "F5-IC": 2 * A, "I+": A, "IN": SUM}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("F1-IA+F5-IA,F1-IB + F5-IB,3+6", [A + 2 * B, B + 2 * C, C + 2 * A]),
        ("F1-IA-F5-IA,2-5,f1 ic - 0.5*f5 ic", [A - 2 * B, B - 2 * C, C - A]),
        ("-F1-IA,-2,400*3", [-A, -B, 400 * C]),
        ("I+,2,3,8+1", [A, B, C, SUM + A]),
        ("1,,3", [A, -A - C, C]),
        ("-,2,3,IN", [-B - C, B, C, SUM]),
        ("1,IN-1-3,3", [A, B, C]),
        ("IN", [SUM / 3, SUM / 3, SUM / 3, SUM]),
    ],
)
def test_sums(tmp_path, text, expected):
    record = record_of(tmp_path, BREAKERS, "A")
    found = played(record, named_sets(record, text.split(","))["current"])
    assert found.T[: len(expected)] == pytest.approx(np.array(expected), abs=0.1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1+IX,2,3", "no analogue channel 'IX'"),
        ("F1-IAA,2,3", "no analogue channel 'F1-IAA'; did you mean 'F1-IA'"),
        ("1+,2,3", "no analogue channel ''"),
        ("1,-,-", "only one entry may be left out"),
        ("1", "1 currents"),
        ("1+" * 20 + "1,2,3", "limit of 16 terms"),
    ],
)
def test_bad_sums(tmp_path, text, message):
    with pytest.raises(SelectionError, match=message):
        named_sets(record_of(tmp_path, BREAKERS, "A"), text.split(","))


@pytest.mark.parametrize("rate", [200, 1000])
@pytest.mark.parametrize(
    ("shape", "is_envelope"),
    [
        (lambda angle: np.where((angle > 30) & (angle < 50), 8000.0, 300.0), True),
        (lambda angle: 8000 * (1 - np.cos(angle)) * (angle > 13 * np.pi), False),
        (lambda angle: 8000 * np.maximum(np.sin(angle) - 0.3, 0), False),
        (lambda angle: 0 * angle, False),
    ],
)
def test_a_current_that_keeps_its_sign_may_still_be_a_waveform(tmp_path, rate, shape, is_envelope):
    column = shape(2 * np.pi * 50 * np.arange(rate // 5) / rate)
    record = read_record(record_file(tmp_path, np.c_[column, column, column], rates=[(rate, len(column))]))
    marked = envelope_samples(record, named_sets(record, ["1", "2", "3"]).values(), 50)
    assert set(marked) == {is_envelope}
