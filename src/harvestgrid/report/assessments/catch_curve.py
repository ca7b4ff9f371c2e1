"""The plot of a catch curve."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from harvestgrid.estimation.catch_curves.age_sample import MortalityEstimate
from harvestgrid.foundation.arrays import Floats
from harvestgrid.report.drawing.fonts import add_fallback_fonts
from harvestgrid.report.drawing.style import BLUE, GREY, ORANGE, drawing


def plot_catch_curve(counts: Floats, estimate: MortalityEstimate, title: str, path: Path) -> None:
    """Plot numbers at age on a log scale, with the fit. The file's suffix sets its format."""
    with drawing():
        figure = Figure(figsize=(7, 4.2))
        panel, held = figure.subplots(), np.flatnonzero(counts)
        used, others = np.intersect1d(held, estimate.ages), np.setdiff1d(held, estimate.ages)
        panel.plot(estimate.ages, estimate.expected, color=ORANGE, label="Fit")
        panel.plot(used, counts[used], "o", color=BLUE, label="Fitted ages")
        if others.size:
            panel.plot(others, counts[others], "o", color=GREY, mfc="white", label="Left out")
        if (empty := np.setdiff1d(estimate.ages, held)).size:
            foot = panel.get_xaxis_transform()
            panel.plot(
                empty, np.full(empty.size, 0.02), "x", color=BLUE, transform=foot, label="No fish"
            )
        panel.set(yscale="log", xlabel="Age", ylabel="Number of fish")
        if np.ptp(np.log10(panel.get_ylim())) < 4:
            panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        panel.yaxis.set_major_formatter("{x:,.10g}")
        panel.yaxis.set_minor_formatter(NullFormatter())
        panel.locator_params(axis="x", integer=True)
        panel.set_title(title, loc="left")
        panel.grid()
        figure.legend(loc="outside lower center", ncols=4)
        add_fallback_fonts(figure)
        figure.savefig(path)
