import pytest

from central_protection.inputs.errors import SettingError, suggest
from central_protection.inputs.model import choose
from central_protection.inputs.separators import plain_readings


@pytest.mark.parametrize(
    ("given", "known", "hint"),
    [
        ("dealy", ["delay", "pickup"], "did you mean 'delay'?"),
        ("Earth Fault", ["earth_fault", "overcurrent"], "did you mean 'earth_fault'?"),
        ("feeder3", ["feeder1", "feeder2", "bus"], "did you mean 'feeder1' or 'feeder2'?"),
        ("voltage", ["overvoltage", "undervoltage", "lockout"], "did you mean 'overvoltage' or 'undervoltage'?"),
        ("undercurrent", ["overcurrent", "lockout"], "choose from overcurrent, lockout"),
        ("max_current", ["min_current", "delay"], "choose from min_current, delay"),
        ("", ["a", "b"], "choose from a, b"),
        ("a", [], "there are none to choose from"),
    ],
)
def test_a_hint_names_one_choice_only_for_a_slip_that_fits_no_other(given, known, hint):
    assert suggest(given, known) == hint


def test_of_many_names_those_alike_are_listed_first():
    assert suggest("east trafo", [*map(str, range(99)), "east transformer"]).startswith("choose from east transformer")


def test_a_rotation_is_not_guessed_from_its_spelling():
    with pytest.raises(SettingError, match="choose from ABC, ACB"):
        choose("rotation", "BAC", ("ABC", "ACB"))


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("0,5 s", ["0.5 s"]),
        ("0,500 s", ["0.5 s"]),
        ("1,500 A", ["1.5 A", "1500 A"]),
        ("10,000", ["10", "10000"]),
        ("22 000 V", ["22000 V"]),
        ("1'200", ["1200"]),
        ("1.234,5 A", ["1234.5 A"]),
        ("1,234.5 A", ["1234.5 A"]),
        ("1.000.000 VA", ["1000000 VA"]),
        ("1,2,3", []),
    ],
)
def test_the_readings_of_a_number_with_separators(text, readings):
    assert plain_readings(text) == readings
