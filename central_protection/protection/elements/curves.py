"""The inverse-time curves of IEC 60255-151, and the usual long-time one."""

from typing import Literal

from central_protection.protection.description import Curve

CurveName = Literal[
    "iec_standard_inverse",
    "iec_very_inverse",
    "iec_extremely_inverse",
    "iec_long_inverse",
    "ieee_moderately_inverse",
    "ieee_very_inverse",
    "ieee_extremely_inverse",
]


CURVES: dict[CurveName, Curve] = {
    "iec_standard_inverse": Curve(0.14, 0.02),
    "iec_very_inverse": Curve(13.5, 1),
    "iec_extremely_inverse": Curve(80, 2),
    "iec_long_inverse": Curve(120, 1),
    "ieee_moderately_inverse": Curve(0.0515, 0.02, 0.114, 4.85),
    "ieee_very_inverse": Curve(19.61, 2, 0.491, 21.6),
    "ieee_extremely_inverse": Curve(28.2, 2, 0.1217, 29.1),
}
