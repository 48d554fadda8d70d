"""Draws a record's waveforms."""

import re
import warnings
from pathlib import Path

import numpy as np

from central_protection.inputs.errors import InputError
from central_protection.records.fault_record import FaultRecord, Floats
from central_protection.records.files import replacing
from central_protection.records.phase_sets import find_phase_sets
from central_protection.records.selection import live_sets

MOST_PANELS = 12
_FORMATS = ("png", "svg", "pdf")
_CJK_FONTS = "Sans CJK|WenQuanYi|Source Han Sans"
_COLUMNS = 3000
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#555555")


def picture_format(path: Path) -> str:
    if (suffix := path.suffix.lower().removeprefix(".")) not in _FORMATS:
        raise InputError(path, "that is not a picture format known here", "end the name in .png, .svg or .pdf")
    return suffix


def plot_record(path: Path, record: FaultRecord, title: str, start: float = 0.0) -> int:
    """One panel for each live three-phase set, in primary values. Returns how many did not fit."""
    from matplotlib import rc_context  # slow to import
    from matplotlib.figure import Figure
    from matplotlib.font_manager import fontManager

    panels = _panels(record)
    shown = panels[:MOST_PANELS]
    fonts = ["DejaVu Sans", *sorted(name for name in fontManager.get_font_names() if re.search(_CJK_FONTS, name))[:1]]
    with rc_context({"text.parse_math": False, "font.family": fonts}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # each channel also has its number
        figure = Figure(figsize=(12, 0.8 + 2.2 * len(shown)), layout="constrained")
        figure.suptitle(_printable(title))
        column = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
        for axes, indices in zip(column, shown, strict=True):
            channels = [record.analog[index] for index in indices]
            unit = {"current": "A", "voltage": "V", None: ""}[channels[0].quantity]
            peak = max(np.nan_to_num(abs(channel.primary)).max() for channel in channels)
            prefix, size = ("k", 1e3) if unit and peak >= 2000 else ("", 1.0)
            for order, (index, channel) in enumerate(zip(indices, channels, strict=True)):
                times, values = _thinned(record.times + start, channel.primary / size)
                label = _printable(f"{index + 1}: {channel.name}")[:40]
                axes.plot(times, values, color=_COLOURS[order], linewidth=0.8, label=label, zorder=2 + (order < 3))
            axes.set_ylabel(prefix + unit or _printable(channels[0].unit))
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
            axes.margins(x=0)
            axes.grid(alpha=0.3)
        column[-1].set_xlabel("seconds from the first sample")
        with replacing(path) as file:
            figure.savefig(file, format=picture_format(path), dpi=110)
    return len(panels) - len(shown)


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _panels(record: FaultRecord) -> list[list[int]]:
    sets = find_phase_sets(record)
    live = [live_sets(record, [found for found in sets if found.quantity == kind]) for kind in ("current", "voltage")]
    panels = [[at for at in (*found.phases, found.neutral) if at is not None] for group in live for found in group]
    if not record.analog:
        raise InputError("--plot", "the record has no analogue channel", "use --csv for its status channels")
    return panels or [[index] for index in range(len(record.analog))]


def _thinned(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The least and greatest value in each column of the picture, so that no peak is lost."""
    if len(times) <= 8 * _COLUMNS:
        return times, values
    starts = np.linspace(0, len(times), _COLUMNS, endpoint=False).astype(int)
    return np.repeat(times[starts], 2), np.c_[
        np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    ].ravel()
