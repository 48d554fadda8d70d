"""Each GOOSE member's own quality, in `init` and `check --scl`."""

import random
import re

import pytest

from central_protection.scl.reader import read_scl
from central_protection.wire.data_set import quality_beside
from tests.scl.drafts import compared, drafted
from tests.scl.samples import SIGNAL_TYPES, document, merging_unit, saved, signals

QUALITY_FIRST = "Ind1.q Ind1.stVal Ind2.q Ind2.stVal"


def offered(folder, members, types=SIGNAL_TYPES):
    text = drafted(folder, merging_unit(), signals(*members.split()), types)[1].out
    return re.findall(r"# member: (.+?) +#", text), text


def findings(folder, members, types=SIGNAL_TYPES, **keys):
    bay = {"inputs": {"trip": {"subscription": "io", **keys}}}
    subscriptions = {"io": {"gocb_ref": "IOLD/LLN0$GO$Status"}}
    return compared(folder, merging_unit(), signals(*members.split()), types, bay=bay, subscriptions=subscriptions)


@pytest.mark.parametrize(
    ("members", "expected"),
    [
        (QUALITY_FIRST, ["2, quality_member: 1", "4, quality_member: 3"]),
        ("Ind1.stVal Ind1.q Ind2.stVal Ind2.q", ["1", "3"]),
        ("Ind1.stVal Ind2.stVal Ind1.q Ind2.q", ["1, quality_member: 3", "2, quality_member: 4"]),
        ("Ind1.stVal Ind1.t Ind1.q", ["1, quality_member: 3"]),
        ("Op.general Op.phsA Op.q", ["1, quality_member: 3", "2"]),
        ("Op.general Op.q Op.phsA Op.q", ["1", "3"]),
        ("Op Ind1", ["1", "2", "4"]),
        ("Odd Ind1", ["2, quality_member: 1", "3"]),
    ],
)
def test_the_draft_names_a_quality_that_would_not_be_found_and_then_agrees(tmp_path, members, expected):
    assert offered(tmp_path, members)[0] == expected
    for line in expected:
        keys = {key: int(number) for key, number in re.findall(r"(\w+): (\d+)", f"member: {line}")}
        assert findings(tmp_path, members, **keys) == ([], [])


def test_qualities_are_known_by_name_where_the_file_has_no_types(tmp_path):
    assert offered(tmp_path, QUALITY_FIRST, "")[0] == ["2, quality_member: 1", "4, quality_member: 3"]
    assert "set `quality_member: 1`" in findings(tmp_path, QUALITY_FIRST, "", member=2)[0][0]
    assert "member 4 must be Quality" in findings(tmp_path, QUALITY_FIRST, "", member=2, quality_member=4)[0][0]
    assert "member 1 must be BOOLEAN" in findings(tmp_path, QUALITY_FIRST, "", member=1)[0][0]


def test_the_draft_says_which_members_have_no_quality(tmp_path):
    _, text = offered(tmp_path, "Ind1.stVal Ind2.q Ind2.stVal Op.general")
    assert "no quality is sent for member 1, 4" in text
    assert "Ind1.stVal; it would take the quality of another, LD/GGIO1.Ind2.q" in text


@pytest.mark.parametrize(
    ("members", "keys", "message"),
    [
        (QUALITY_FIRST, {"member": 2}, "quality of member 3, 'LD/GGIO1.Ind2.q'; set `quality_member: 1`"),
        (QUALITY_FIRST, {"member": 4}, "its quality is not read; add `quality_member: 3`"),
        (QUALITY_FIRST, {"member": 4, "quality_member": 1}, "set `quality_member: 3`"),
        ("Ind1.stVal Ind2.q", {"member": 1}, "add its own to the data set, or accept this with `quality_member: 2`"),
        ("Ind1.stVal Odd", {"member": 1}, "'LD/GGIO1.Odd.q'"),
    ],
)
def test_a_foreign_or_unread_quality_is_a_difference(tmp_path, members, keys, message):
    (difference,), warnings = findings(tmp_path, members, **keys)
    assert message in difference and "bays.f.inputs.trip" in difference and not warnings


@pytest.mark.parametrize(
    ("members", "keys", "message"),
    [
        ("Ind1.stVal Ind2.stVal", {"member": 1}, "has no quality for it"),
        ("Ind1.stVal Ind2.q", {"member": 1, "quality_member": 2}, "none of its own"),
    ],
)
def test_a_quality_that_is_not_sent_is_a_warning(tmp_path, members, keys, message):
    differences, (warning,) = findings(tmp_path, members, **keys)
    assert message in warning and not differences


def test_the_quality_said_to_be_taken_is_the_one_that_the_engine_takes(tmp_path):
    """Each quality on the wire holds its own member number."""
    rng = random.Random(1)
    choices = ["Ind1", "Op", "Odd", "Ind1.stVal", "Ind1.q", "Ind2.t", "Op.phsA", "Op.q"]
    for _ in range(50):
        scl = read_scl(saved(tmp_path, document(signals(*rng.choices(choices, k=5)), SIGNAL_TYPES)))
        (control,) = scl.goose_controls
        wire, booleans, number = b"", [], 0
        for member in control.members:
            entry = b""
            for value in scl.types.values(member.node_type, member.path, "ST"):
                number += 1
                booleans += [number] * (value.basic_type == "BOOLEAN")
                entry += bytes([0x84, 3, 3, number, 0] if value.basic_type == "Quality" else [0x83, 1, 0])
            wire += entry if member.attribute else bytes([0xA2, len(entry)]) + entry
        taken = [quality_beside(wire, member) >> 8 or None for member in booleans]
        assert [scl.qualities_of(control).beside(member) for member in booleans] == taken
