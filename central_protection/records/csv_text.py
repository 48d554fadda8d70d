"""CSV that a spreadsheet reads as it was meant."""

import csv
import io
from collections.abc import Iterable


def csv_row(cells: Iterable[object]) -> str:
    """Text that starts like a formula, such as the bay `=E01`, gets a leading apostrophe."""
    line = io.StringIO()
    csv.writer(line).writerow(f"'{cell}" if _looks_like_formula(cell) else cell for cell in cells)
    return line.getvalue()


def _looks_like_formula(cell: object) -> bool:
    return isinstance(cell, str) and (cell.startswith(("\t", "\r")) or cell.lstrip().startswith(tuple("=+-@")))
