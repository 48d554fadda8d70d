"""Vector groups such as YNd11, and the matrices that undo them."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainValidator

from central_protection.inputs.errors import quoted

_FIRST, _OTHER = r"(yn|y|d|zn|z)", r"[\s,/+-]*(yn|y|d|zn|z|a)(1[01]|0?[0-9])"


@dataclass(frozen=True)
class Winding:
    connection: str
    """y, d or z."""
    earthed: bool
    clock: int
    """Its currents lag the first winding's by 30 degrees times this, when the phases rotate A, B, C."""


@dataclass(frozen=True)
class VectorGroup:
    text: str
    windings: tuple[Winding, ...]

    def is_buildable(self) -> bool:
        """A star against a delta or zigzag shifts by an odd clock; every other pair, by an even one."""
        first = self.windings[0]
        return all(w.clock % 2 == ((w.connection == "y") != (first.connection == "y")) for w in self.windings)

    def compensation(self, index: int, removes_zero_sequence: bool) -> NDArray[np.float64]:
        """Turns one winding's three currents to the angle of the reference winding.

        A delta is the reference if there is one: each result then mixes at most two phases of a star.
        """
        reference = next((w for w in self.windings if w.connection == "d"), self.windings[0])
        winding = self.windings[index]
        clock = (winding.clock - reference.clock) % 12
        row, column = np.indices((3, 3))
        matrix: NDArray[np.float64] = 2 / 3 * np.cos(np.radians(30 * clock + 120 * (column - row)))
        # Zero sequence at a winding that has no earth is an internal fault, so it is kept where it can be.
        if clock % 2 == 0 and not (winding.earthed or removes_zero_sequence):
            matrix += (1 if clock % 4 == 0 else -1) / 3
        return matrix.round(15)  # a phase that has no share has none at all


def parse_vector_group(given: Any) -> VectorGroup:
    text = str(given).strip()
    if not re.fullmatch(f"{_FIRST}(?:{_OTHER}){{1,2}}", text[:40].lower()):
        raise ValueError(f"{quoted(given)} is not a vector group; write it like YNd11, Dyn5 or YNyn0d11")
    first = re.match(_FIRST, text.lower())
    assert first is not None
    windings = [Winding(first[0][0], first[0].endswith("n"), 0)]
    for letters, clock in re.findall(_OTHER, text.lower()[first.end() :]):
        if letters == "a":  # an autotransformer shares the first winding's star point
            windings.append(Winding("y", windings[0].earthed, int(clock)))
        else:
            windings.append(Winding(letters[0], letters.endswith("n"), int(clock)))
    return VectorGroup(text, tuple(windings))


AnyVectorGroup = Annotated[VectorGroup, PlainValidator(parse_vector_group)]
