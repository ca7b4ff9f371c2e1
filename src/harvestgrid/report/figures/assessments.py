"""Figures of the errors of the rules' assessments, with a panel for each rule that has one."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from harvestgrid.report.comparison.trajectories import RETROSPECTIVE
from harvestgrid.report.comparison.view import View
from harvestgrid.report.drawing.style import GREY, INK, add_key, name_axes
from harvestgrid.report.figures._parts import (
    Plotted,
    StandardFigure,
    draw_band,
    few_rules,
    grid_of_panels,
    tidy,
    year_panels,
)
from harvestgrid.study.analysis.base import BOX

# The title and the axis label of each figure.
_WORDS = {
    "assessment_error_ssb": ("Error of estimated spawning biomass", "Estimated / true SSB - 1"),
    "assessment_error_f": ("Error of estimated F", "Estimated / true F - 1"),
    RETROSPECTIVE: ("Retrospective pattern", "First / last estimate of SSB - 1"),
}
# The narrowest scale, so that rounding error is not drawn as if it mattered.
_LEAST_SPAN = 0.05
# The 95% quantile is cut off above this, so that a few wild fits do not flatten every panel.
_HIGHEST_TAIL = 2.0


def figures(view: View) -> Iterator[StandardFigure]:
    """Yield the figures for the estimates that the study recorded, if any rule has them."""
    for name in view.assessed:
        yield StandardFigure(name, _WORDS[name][0], partial(_errors, name))


def _errors(name: str, view: View) -> Plotted:
    errors, years = view.years.errors[name], view.years.years
    estimated = np.isfinite(errors.bands[:, 2])
    assessed = np.flatnonzero(estimated.any(axis=-1))
    few, rules, note = few_rules(view, assessed)
    bands, shown = errors.bands[few], np.flatnonzero(estimated.any(axis=0))
    low, high = min(np.nanmin(bands), -_LEAST_SPAN), max(np.nanmax(bands), _LEAST_SPAN)
    high = min(high, max(np.nanmax(bands[:, 3]), _HIGHEST_TAIL))
    room = 0.05 * (high - low)
    limits = (low - room, high + room * (4 if name == RETROSPECTIVE else 1))
    grid = grid_of_panels(len(rules))
    span = years[shown[0] : shown[-1] + 1]
    panels = year_panels(grid, list(rules), span, np.empty(0), limits)
    for panel, look, rule in zip(panels, rules.values(), few, strict=True):
        known = estimated[rule]  # A rule that decides every few years has gaps.
        band = errors.bands[rule][:, known]
        draw_band(panel, years[known], band, look.colour)
        panel.plot(years[known], band[2], color=look.colour, linewidth=2, marker="o", ms=2.5)
        panel.axhline(0, color=INK, linewidth=0.9, linestyle="--")
        panel.yaxis.set_major_formatter(PercentFormatter(1))
        if name == RETROSPECTIVE:
            lowest, _, median, _, highest = errors.recent[rule].round(2) + 0.0
            words = f"Mohn's rho {median:.2f}\n5-95%: {lowest:.2f} to {highest:.2f}"
            panel.text(0.03, 0.98, words, va="top", fontsize="small", transform=panel.transAxes)
    key = {
        "median": Line2D([], [], color=GREY, linewidth=2),
        "25-75%": Patch(color=GREY, alpha=0.45, linewidth=0),
        "5-95%": Patch(color=GREY, alpha=0.2, linewidth=0),
    }
    name_axes(grid[0], f"Last year of the assessment{note}", _WORDS[name][1])
    add_key(grid[0], list(key.values()), list(key))
    names = [view.names[rule] for rule in assessed]
    table = tidy(errors.bands[assessed].swapaxes(1, 2), list(BOX), rule=names, year=years.tolist())
    if name == RETROSPECTIVE:
        table["median_mohns_rho"] = np.repeat(errors.recent[assessed, 2], len(years))
    return grid[0], table[estimated[assessed].ravel()]
