"""The inverse-time curves of IEC 60255-151, and the usual long-time one."""

import re
from typing import Annotated, Any, Literal

from central_protection.inputs.errors import quoted, suggest
from central_protection.inputs.values import ChoiceForm, Described
from central_protection.protection.description import Curve

_Name = Literal[
    "iec_standard_inverse",
    "iec_very_inverse",
    "iec_extremely_inverse",
    "iec_long_inverse",
    "ieee_moderately_inverse",
    "ieee_very_inverse",
    "ieee_extremely_inverse",
]


CURVES: dict[_Name, Curve] = {
    "iec_standard_inverse": Curve(0.14, 0.02),
    "iec_very_inverse": Curve(13.5, 1),
    "iec_extremely_inverse": Curve(80, 2),
    "iec_long_inverse": Curve(120, 1),
    "ieee_moderately_inverse": Curve(0.0515, 0.02, 0.114, 4.85),
    "ieee_very_inverse": Curve(19.61, 2, 0.491, 21.6),
    "ieee_extremely_inverse": Curve(28.2, 2, 0.1217, 29.1),
}

# Relays' names for them. A space stands for any separators, or none.
_IEC, _IEEE = "(?:iec|bs|uk)(?: 60255| 255| 142)?", "(?:ieee|ansi|ansi ieee|ieee ansi)"
_INVERSE = "inv(?:erse)?(?: time)?"
_STANDARD = f"(?:(?:standard|std|s|normal|normally|norm|n) {_INVERSE}|si|sit|ni)"
_VERY = f"(?:(?:very|v) {_INVERSE}|vi|vit)"
_EXTREMELY = f"(?:(?:extremely|extreme|extr|ext|e) {_INVERSE}|ei|eit)"
_LONG = f"(?:(?:long|long time|lt|l t) {_INVERSE}|lti)"
_MODERATELY = f"(?:(?:moderately|moderate|mod|m) {_INVERSE}|mi)"
_LETTER = f"{_IEC} (?:curve |class |type )?"
_SPELLINGS: dict[_Name, str] = {
    "iec_standard_inverse": f"(?:{_IEC} )?{_STANDARD}|{_LETTER}a",
    "iec_very_inverse": f"{_IEC} {_VERY}|{_LETTER}b",
    "iec_extremely_inverse": f"{_IEC} {_EXTREMELY}|{_LETTER}c",
    "iec_long_inverse": f"(?:{_IEC} )?{_LONG}",
    "ieee_moderately_inverse": f"(?:{_IEEE} )?{_MODERATELY}",
    "ieee_very_inverse": f"{_IEEE} {_VERY}",
    "ieee_extremely_inverse": f"{_IEEE} {_EXTREMELY}",
}


def _pattern(spelling: str) -> str:
    return f"(?:{spelling})[.]?".replace(" ", "[ _./-]*")


def _parse_curve(given: Any) -> _Name:
    if not isinstance(given, str):
        raise ValueError("expected the name of a curve here")
    text = given.strip().lower()
    for name, spelling in _SPELLINGS.items():
        if re.fullmatch(_pattern(spelling), text):
            return name
    for shape, spelling in (("very", _VERY), ("extremely", _EXTREMELY)):
        if re.fullmatch(_pattern(spelling), text):
            both = f"iec_{shape}_inverse or ieee_{shape}_inverse"
            raise ValueError(f"{quoted(given)} names an IEC and an IEEE curve, whose times differ; write {both}")
    if re.fullmatch(_pattern("(?:iec |ansi )?(?:dt|def(?:inite)?(?: time)?)"), text):
        raise ValueError(f"{quoted(given)} is not a curve; for definite time, remove `curve` and give `delay`")
    raise ValueError(f"{quoted(given)} is not a known curve; {suggest(given, CURVES)}")


CurveName = Annotated[
    _Name, Described(_parse_curve, form=ChoiceForm(tuple(CURVES), _pattern("|".join(_SPELLINGS.values()))))
]
