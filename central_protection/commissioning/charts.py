"""The report's drawings, as SVG."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from central_protection.commissioning.results import Chart, Check

_LINE = "#0072B2"
_MARKS = {"passed": ("o", "#00704A"), "failed": ("X", "#C1272D")}
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "", "font.family": "sans-serif", "font.size": 9.0}


def characteristic(chart: Chart, checks: Sequence[Check]) -> bytes:
    picture = io.BytesIO()
    with _axes(picture, chart.x_label, chart.y_label) as axes:
        for index, curve in enumerate(chart.curves):
            axes.plot(*zip(*curve, strict=True), color=_LINE, linewidth=1.3, label=None if index else "set")
        for verdict, (marker, colour) in _MARKS.items():
            if points := [check.point for check in checks if check.point and check.verdict == verdict]:
                axes.plot(*zip(*points, strict=True), marker, color=colour, markersize=5, label=verdict)
        if chart.scale == "log":
            axes.set(xscale="log", yscale="log")
            for axis, (low, high) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
                axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
                axis.set_minor_formatter(NullFormatter())
                axis.set_minor_locator(LogLocator(subs=(1,)))
        elif chart.scale == "equal":
            axes.set_aspect("equal", "datalim")
        else:
            axes.set_ylim(bottom=0)
        axes.legend(frameon=False)
    return picture.getvalue()


def histogram(times: Sequence[float]) -> bytes:
    picture = io.BytesIO()
    with _axes(picture, "Operate time (ms)", "Shots") as axes:
        milliseconds = [round(time * 1e3, 4) for time in times]
        axes.hist(milliseconds, bins=min(max(len(times) // 4, 5), 40), color=_LINE, edgecolor="white")
        axes.ticklabel_format(useOffset=False)
        axes.locator_params(nbins=4)
    return picture.getvalue()


@contextmanager
def _axes(picture: io.BytesIO, x_label: str, y_label: str) -> Iterator[Axes]:
    with rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure((4.4, 3.0))
        axes = figure.add_axes((0.18, 0.16, 0.77, 0.81), xlabel=x_label, ylabel=y_label, axisbelow=True)
        axes.grid(color="#E2E2E2")
        yield axes
        figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
