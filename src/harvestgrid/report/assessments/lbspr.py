"""The figures of LBSPR, fitted to a user's lengths."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from harvestgrid.estimation.lbspr.fit import LbsprFits, LifeHistory
from harvestgrid.foundation.arrays import Floats
from harvestgrid.report.drawing.style import BLUE, GREY, ORANGE, panel_grid
from harvestgrid.report.pages.one_page import Plot
from harvestgrid.report.terminal import Rows

_MOST_PANELS = 24


def fitted_rows(years: Sequence[int], limits: Floats, numbers: Floats, fit: LbsprFits) -> Rows:
    """Return the observed and the fitted number of fish in each year and class."""
    expected = fit.expected * numbers.sum(axis=-1, keepdims=True)
    return [
        {"year": year, "lower_length": limit, "observed": seen, "fitted": fitted}
        for year, *own in zip(years, numbers, expected, strict=True)
        for limit, seen, fitted in zip(limits, *own, strict=True)
    ]


def _estimates(found: Mapping[str, list[Any]], life: LifeHistory) -> Figure:
    figure, panels = panel_grid(3, across=3)
    shown = {"SPR": ("spr",), "F / M": ("f_over_m",), "Length at selection": ("sl50", "sl95")}
    for panel, (title, names) in zip(panels, shown.items(), strict=True):
        for name, colour in zip(names, (BLUE, ORANGE), strict=False):
            reach = 1.96 * np.nan_to_num(found[f"{name}_se"])
            panel.errorbar(
                found["year"], found[name], reach, fmt="o", color=colour, label=name.upper()
            )
        panel.set_title(title, loc="left")
        panel.set_xlim(found["year"][0] - 0.6, found["year"][-1] + 0.6)
        panel.set_ylim(0, 1.05 if title == "SPR" else 1.1 * panel.get_ylim()[1])
        panel.locator_params(axis="x", integer=True, nbins=5, min_n_ticks=1)
    panels[2].axhline(float(life.l50), color=GREY, linestyle="--", label="50% mature")
    panels[2].legend(loc="lower left")
    figure.supxlabel("Year", fontsize="medium")
    return figure


def _lengths(years: Sequence[int], limits: Floats, numbers: Floats, fit: LbsprFits) -> Figure:
    shown = range(len(years))[-_MOST_PANELS:]
    figure, panels = panel_grid(len(shown), height=2.2)
    widths = np.diff(limits, append=2 * limits[-1] - limits[-2])
    for panel, row in zip(panels, shown, strict=True):
        panel.bar(limits, numbers[row], widths, align="edge", color=GREY, alpha=0.5)
        panel.plot(limits + widths / 2, fit.expected[row] * numbers[row].sum(), color=BLUE)
        panel.set_title(str(years[row]), loc="left")
    figure.supxlabel("Length", fontsize="medium")
    figure.supylabel("Fish", fontsize="medium")
    return figure


def lbspr_plots(
    found: Mapping[str, list[Any]],
    limits: Floats,
    numbers: Floats,
    fit: LbsprFits,
    life: LifeHistory,
) -> list[Plot]:
    """Return the page's figures. `found` holds the estimates, as lists by year."""
    newest = f" The newest {_MOST_PANELS} years are shown." * (len(numbers) > _MOST_PANELS)
    return [
        Plot(
            "estimates",
            "Estimates by year",
            "Any bars are 95% intervals from sampling alone. Error in Linf and M/k adds to them.",
            partial(_estimates, found, life),
        ),
        Plot(
            "lengths",
            "The fit to the lengths",
            "Bars are the sample, and the line is the fit. A second mode may be a strong year "
            f"class, which the model takes for a change in fishing.{newest}",
            partial(_lengths, found["year"], limits, numbers, fit),
        ),
    ]
