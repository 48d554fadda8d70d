"""What the reports of `inspect` share."""

import cmath
import math
from collections.abc import Sequence

from rich.cells import cell_len

from central_protection.cli.output import out, visible


def print_table(headings: Sequence[str], rows: Sequence[Sequence[object]], indent: str = "") -> None:
    """Never wraps or cuts a cell, so that names can be copied."""
    lines = [[visible(str(cell)) for cell in row] for row in (headings, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for number, line in enumerate(lines):
        cells = (cell + " " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        out.print(indent + "  ".join(cells).rstrip(), style=None if number else "bold")


def size_text(value: float, unit: str) -> str:
    return f"{value / 1e3:.5g} k{unit}" if unit in ("A", "V") and abs(value) >= 1e4 else f"{value:.5g} {unit}"


def phasor_json(phasor: complex) -> dict[str, float]:
    return {"rms": abs(phasor), "angle": round(math.degrees(cmath.phase(phasor)), 3) + 0.0 if phasor else 0.0}


def phasor_cells(phasor: complex | None, unit: str) -> tuple[str, str]:
    if phasor is None:
        return "-", "-"
    return size_text(abs(phasor), unit), f"{round(phasor_json(phasor)['angle'], 1) + 0.0:6.1f} deg" if phasor else "-"
