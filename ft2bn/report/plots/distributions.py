"""Plots of a whole distribution."""

from typing import TYPE_CHECKING

import numpy as np

from ft2bn.report.pictures.palette import INK, PAPER, SERIES
from ft2bn.report.pictures.wording import short
from ft2bn.report.plots.figure import Plot, legend, scale_for, titled
from ft2bn.report.views.wording import at_time, given

if TYPE_CHECKING:
    from ft2bn.analysis.uncertainty import Uncertainty

BINS = 50


def uncertainty(result: "Uncertainty") -> Plot:
    values = np.asarray(result.values)
    title = f"Uncertainty of {result.top}{at_time(result.time, result.time_unit)}{given(result.observations)}"
    with titled(title, f"{result.samples:,} samples, seed {result.seed}.") as (figure, axes):
        logarithmic = scale_for(axes.xaxis, [values.min(), values.max()], span=50)
        low, high = values.min(), values.max()
        edges = np.geomspace(low, high, BINS + 1) if logarithmic else np.linspace(low, high, BINS + 1)
        bins = edges if high > low * (1 + 1e-9) else [0.99 * low, 1.01 * high or 1e-3]
        axes.hist(values, list(bins), color="#a9cbe6", edgecolor=PAPER, lw=0.4)
        marks = {f"{100 * float(level):g}%": (value, INK, ":") for level, value in result.quantiles.items()}
        marks |= {"50%": (result.quantiles["0.5"], INK, "--"), "mean": (result.mean, SERIES[1], "-")}
        lines = [axes.axvline(value, color=colour, ls=dashes, lw=1.4) for value, colour, dashes in marks.values()]
        legend(axes, lines, [f"{name}: {short(mark[0])}" for name, mark in marks.items()])
        axes.set(xlabel="Probability of being failed", ylabel="Samples")
        axes.grid(False, axis="x")
    return figure
