"""Parses a COMTRADE configuration: 1991, 1999 and 2013, as recorders really write them."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from central_protection.inputs.errors import InputError, quoted
from central_protection.records.recorded_channel import Scale, unit_and_rating_factor

MOST_CHANNELS = 10_000
MOST_LINE_CHARACTERS = 2000
"""Several times what the standard allows. It also bounds the time that a pattern can take."""
FORMATS = ("ASCII", "BINARY", "BINARY32", "FLOAT32")
_MOST_RATIO = 1e12
"""Far beyond any instrument transformer, and small enough that primary values cannot overflow."""
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_REMEDY = "correct that line, or export the record again"
_POINT = "write numbers with a decimal point, not a comma, and without thousands separators"
_GROUPED = re.compile(r"[1-9]\d{0,2}(\.\d{3})+")
"""A number whose points may stand for thousands."""
_SCALES: dict[str, Scale] = {"P": "primary", "S": "secondary"}
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


@dataclass(frozen=True)
class AnalogLine:
    name: str
    phase: str
    circuit: str
    unit: str
    multiplier: float
    offset: float
    skew: float
    least: float
    most: float
    ratio: float
    scale: Scale


@dataclass(frozen=True)
class Configuration:
    station: str
    device: str
    revision: str
    analog: list[AnalogLine]
    status: list[tuple[str, str, str]]
    """Name, phase and circuit."""
    frequency: float
    rates: list[tuple[float, int]]
    """Samples a second, or 0 for time stamps only, and the number of the last sample at that rate."""
    start: datetime
    trigger: datetime
    format: str
    tick: float
    """Seconds in one unit of the time stamps."""


class _Lines:
    def __init__(self, text: str, place: object) -> None:
        lines = re.split(r"(?<!\r)\r*\n|\r", text.replace("\x1a", "").replace("\0", ""))
        self._lines = [(number, line.strip()) for number, line in enumerate(lines, 1) if line.strip()][::-1]
        self._place, self._number = place, 0

    def peek(self) -> list[str]:
        if not self._lines:
            return []
        number, line = self._lines[-1]
        if len(line) > MOST_LINE_CHARACTERS:
            cause = f"it is longer than the limit of {MOST_LINE_CHARACTERS:,} characters"
            raise InputError(f"{self._place}, line {number}", cause, _REMEDY)
        return [field.strip().strip('"') for field in line.split(",")]

    def take(self, what: str) -> list[str]:
        if not (fields := self.peek()):
            raise InputError(self._place, f"it ends where {what} should follow", "export the record again")
        self._number = self._lines.pop()[0]
        return fields

    @property
    def left(self) -> int:
        return len(self._lines)

    @property
    def place(self) -> str:
        return f"{self._place}, line {self._number}"

    def error(self, cause: str, remedy: str = _REMEDY) -> InputError:
        return InputError(self.place, cause, remedy)

    def number(self, text: str, what: str, default: float | None = None) -> float:
        if not text and default is not None:
            return default
        value = _number(text)
        if value is None:
            remedy = _POINT if _GROUPED.fullmatch(text.lstrip("-")) else _REMEDY
            raise self.error(f"{what} should be a number, not {quoted(text)}", remedy)
        return value


def _number(text: str) -> float | None:
    try:
        value = float(text.upper().replace("D", "E"))  # Fortran's exponent
    except ValueError:
        return None
    return value if math.isfinite(value) and abs(value) < 1e60 else None


def parse_configuration(text: str, place: object, warnings: list[str]) -> Configuration:
    """Raises InputError, naming the line, for what cannot be understood."""
    lines = _Lines(text, place)
    names = ["", ""] if _counts(lines.peek()) else [*lines.take("the station's name"), ""]
    while len(names) > 2 and not names[-1]:
        names.pop()
    revision = names.pop() if len(names) > 2 and re.fullmatch(r"\d{4}", names[-1]) else "1991"
    fields = lines.take("the numbers of channels")
    counts = _counts(fields)
    if counts is None and _counts(re.split(r"[;\t]", fields[0])):
        raise lines.error("its fields are not separated by commas", "use the file as the recorder wrote it")
    if counts is None:
        raise lines.error("expected the numbers of channels, such as 12,8A,4D", "is it a COMTRADE configuration?")
    if not 0 < sum(counts) <= MOST_CHANNELS:
        raise lines.error(f"it has {sum(counts):,} channels, outside the limit of 1 to {MOST_CHANNELS:,}")
    analog = [_analog(lines, number + 1, warnings) for number in range(counts[0])]
    status = [_status(lines) for _ in range(counts[1])]
    fields = _decimal_comma_joined(lines.take("the line frequency"), whole="[1-6][0-9]")
    if any(fields[1:]):
        raise lines.error("expected the line frequency", "check the numbers of channels on the second line")
    frequency = lines.number(re.sub("(?i) *hz", "", fields[0]), "the line frequency", 0)
    rates = _rates(lines)
    first = lines.take("the time of the first sample")
    start = _moment(first, revision)
    if start is None:
        warnings.append(f"{lines.place}: {quoted(','.join(first))} is not a date and time; 1970-01-01 stands for it")
    trigger = _moment(lines.take("the time of the trigger"), revision)
    form = lines.take("the data format")[0].upper().replace(" ", "").removesuffix("16")
    if form not in FORMATS:
        raise lines.error(f"{quoted(form)} is not a data format", f"it must be one of {', '.join(FORMATS)}")
    multiplier = _time_multiplier(lines, revision, rates) if lines.peek() else 1
    zone = _zone(lines.take("")[0]) if lines.peek() else timedelta()
    tick = (multiplier if multiplier > 0 else 1) * (1e-9 if re.search(r"[.,]\d{7}", ",".join(first[1:])) else 1e-6)
    start = start - zone if start else _EPOCH
    trigger = trigger - zone if trigger else start
    station, device = ",".join(names[:-1]), names[-1]
    return Configuration(station, device, revision, analog, status, frequency, rates, start, trigger, form, tick)


def _decimal_comma_joined(fields: list[str], whole: str = r"\d+") -> list[str]:
    """For a line that holds one number, where a comma can be nothing else."""
    found = re.fullmatch(rf"({whole}),(\d+(?:[eE][-+]?\d+)?),*", ",".join(fields))
    return [f"{found[1]}.{found[2]}"] if found else fields


def _time_multiplier(lines: _Lines, revision: str, rates: list[tuple[float, int]]) -> float:
    fields = lines.take("")
    text = _decimal_comma_joined(fields)[0]
    if revision == "2013" and fields[1:] == fields[:1] and lines.left == 1:  # the time code, where this is left out
        text = fields[0]
    elif text != fields[0] and _GROUPED.fullmatch(text) and not all(rate for rate, _ in rates):
        raise lines.error(f"the time multiplier may be {float(text):g} or {text.replace('.', '')}", _POINT)
    return lines.number(text, "the time multiplier", 1)


def _counts(fields: list[str]) -> tuple[int, int] | None:
    joined = ",".join(fields).upper().replace(" ", "").rstrip(",")
    if not re.fullmatch(r"\d+(,\d{1,9}[AD]){1,2}", joined):
        return None
    found = {kind: int(number) for number, kind in re.findall(r"(\d+)([AD])", joined)}
    return found.get("A", 0), found.get("D", 0)


def _analog(lines: _Lines, number: int, warnings: list[str]) -> AnalogLine:
    fields = lines.take(f"analogue channel {number}")
    while len(fields) > 13 and not fields[-1]:
        fields.pop()
    if len(fields) < 7:
        raise lines.error(f"analogue channel {number} has too few fields", "check the numbers of channels")
    if (extra := len(fields) - 13) > 0 and fields[-1].upper() in ("P", "S"):
        if _number(fields[5]) is not None and _number(fields[4]) is None:
            raise lines.error("it has too many fields", _POINT)
        fields[1 : 2 + extra] = [",".join(fields[1 : 2 + extra])]  # a comma in the name
    elif _is_shifted(fields):
        raise lines.error("it has too many fields", _POINT)
    _, name, phase, circuit, unit, multiplier, offset, skew, least, most, primary, secondary, side = (
        fields + [""] * 6
    )[:13]
    scale = _SCALES.get(side.upper()[:1], "unstated")
    above, below, ratio = _number(primary) or 0, _number(secondary), 1.0
    unit, rating_factor = unit_and_rating_factor(unit, scale, above)
    if scale == "secondary":
        if above and below and abs(above * rating_factor / below) < _MOST_RATIO:
            ratio = above * rating_factor / below
            if rating_factor == 1 and "." not in secondary and above < 100 and _GROUPED.fullmatch(primary):
                warnings.append(
                    f"{lines.place}: the primary rating {primary} of {quoted(name)} is read as {above:g}; "
                    f"if it means {primary.replace('.', '')}, take the point out"
                )
        else:
            warnings.append(f"{lines.place}: {quoted(name)} is secondary but has no ratio; it is taken as primary")
    return AnalogLine(
        name or f"channel {number}",
        phase,
        circuit,
        unit,
        lines.number(multiplier, "the multiplier"),
        lines.number(offset, "the offset", 0),
        (_number(skew) or 0) * 1e-6,
        _number(least) or 0,
        _number(most) or 0,
        ratio,
        scale,
    )


def _is_shifted(fields: list[str]) -> bool:
    """Without a last field P or S, decimal commas show only in that the range of values has moved to the right."""
    numbers = [_number(field) for field in fields[5:] if field]
    if len(numbers) <= 5 or None in numbers or "." in "".join(fields[5:]):
        return False
    least, most, *beyond = (number or 0 for number in numbers[3:])
    return min(beyond) < 0 or (least >= most and (len(beyond) == 1 or most < 0 or beyond[-1] > 1000))


def _status(lines: _Lines) -> tuple[str, str, str]:
    fields = lines.take("a status channel")
    if len(fields) < 2:
        raise lines.error("expected a status channel", "check the numbers of channels on the second line")
    return (",".join(fields[1:-3]), fields[-3], fields[-2]) if len(fields) >= 5 else (fields[1], "", "")


def _rates(lines: _Lines) -> list[tuple[float, int]]:
    count = int(lines.number(lines.take("the number of sample rates")[0], "the number of sample rates", 0))
    if count <= 0 and ":" in "".join(lines.peek()):  # the line "0,last sample" is left out
        return [(0, 0)]
    rates = []
    for _ in range(max(count, 1)):
        rate, last = _rate_fields(lines)
        rates.append((lines.number(rate, "the sample rate", 0), int(lines.number(last, "the last sample", 0))))
        if min(rates[-1]) < 0 or rates[-1][0] > 1e9 or 0 < rates[-1][0] < 1e-6:
            raise lines.error("the sample rate or the number of the last sample is out of range")
    return rates


def _rate_fields(lines: _Lines) -> tuple[str, str]:
    fields = ",".join(lines.take("a sample rate")).rstrip(",").split(",")
    if len(fields) > 2 and all(field.isdecimal() for field in fields):
        # Where thousands are marked, no group has more than three digits.
        if len(fields) > 3 or (max(map(len, fields)) <= 3 and 3 in map(len, fields[1:]) and fields[1] != "0"):
            raise lines.error("it should hold two numbers: the sample rate and the last sample", _POINT)
        fields[:2] = [".".join(fields[:2])]
    rate, last = [*fields, ""][:2]
    if _GROUPED.fullmatch(last) and not last.endswith(".000"):
        raise lines.error(f"the last sample should be a whole number, not {quoted(last)}", _POINT)
    return rate, last


def _moment(fields: list[str], revision: str) -> datetime | None:
    """The month is first in 1991 and the day after that, unless the numbers allow only the other order."""
    found = re.fullmatch(
        r"(\d{1,4})[/.-] ?(\w{1,3})[/.-] ?(\d{1,4})[ T]+(\d\d?): ?(\d\d?): ?(\d\d?)(?:[.: ](\d*))?",
        " ".join(fields).strip(),
    )
    if not found:
        return None
    try:
        named = found[2].lower() in _MONTHS
        day, month, year = int(found[1]), _MONTHS.index(found[2].lower()) + 1 if named else int(found[2]), int(found[3])
        if day > 31:
            day, year = year, day
        elif not named and (month > 12 or (revision == "1991" and day <= 12)):
            day, month = month, day
        if year < 100:
            year += 2000 if year < 70 else 1900
        if not 1970 <= year < 2106:
            return None
        seconds = float(f"{found[6]}.{found[7] or 0}")
        return datetime(year, month, day, int(found[4]), int(found[5]), tzinfo=UTC) + timedelta(seconds=seconds)
    except ValueError:
        return None


def _zone(code: str) -> timedelta:
    """How far the record's clock is ahead of UTC, written as in +10h30."""
    found = re.fullmatch(r"([+-]?)(\d\d?)(?:h(\d\d?)?)?", code.lower())
    if not found:
        return timedelta()
    return timedelta(hours=int(found[2]), minutes=int(found[3] or 0)) * (-1 if found[1] == "-" else 1)
