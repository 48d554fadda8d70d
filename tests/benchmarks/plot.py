"""The latency plot of docs/evidence/performance.md."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter


def plot_latencies(latencies, path):
    figure = Figure(figsize=(7.2, 3.8), dpi=110, layout="constrained")
    axes = figure.subplots()
    for (name, times), colour in zip(latencies.items(), ("0.45", "tab:blue", "tab:orange", "tab:green"), strict=False):
        axes.step(np.sort(times), 100 * np.arange(len(times), 0, -1) / len(times), label=name, color=colour)
    axes.set(xscale="log", yscale="log", title="Deciding frame to GOOSE, with 60 streams")
    axes.set(xlabel="Microseconds", ylabel="Answers that took longer, %")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.grid(which="both", alpha=0.25)
    axes.legend()
    figure.savefig(path)
