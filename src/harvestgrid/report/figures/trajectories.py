"""Figures through time, with a panel for each rule."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.report.comparison.trajectories import SINGLES, VARIABLES
from harvestgrid.report.comparison.view import View
from harvestgrid.report.drawing.style import (
    GREY,
    INK,
    KOBE,
    KOBE_WORDS,
    add_key,
    name_axes,
)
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


def figures(view: View) -> Iterator[StandardFigure]:
    """Yield the figures for the variables that the study recorded."""
    note = few_rules(view).note
    if view.has_kobe:
        yield StandardFigure("kobe_years", f"Kobe over time{note}", _kobe_years)
    for name in view.traced:
        yield StandardFigure(
            f"trajectory_{name}", VARIABLES[name][0] + note, partial(_trajectories, name)
        )


def _top_of_scale(bands: Floats, years: Integers, starts: Floats, line: float) -> float:
    """Choose the y limit, so that large early catches do not flatten the projection."""
    top = max(line, np.nan_to_num(bands[:, -1, years > starts.min()]).max())
    history = np.nan_to_num(bands[:, 2]).max()
    return 1.05 * (max(top, history) if history < 2 * top else top)


def _trajectories(name: str, view: View) -> Plotted:
    trace, years, starts = view.years.trace(name), view.years.years, view.years.starts
    few, rules, _ = few_rules(view)
    bands, singles, line = trace.bands[few], trace.singles[few], trace.line
    grid = grid_of_panels(len(rules))
    limits = (0, _top_of_scale(bands, years, starts, line[0]))
    panels = year_panels(grid, list(rules), years, starts, limits)
    for panel, look, band, runs in zip(panels, rules.values(), bands, singles, strict=True):
        median = band[2]
        draw_band(panel, years, band, look.colour)
        panel.plot(years, runs.T, color=INK, linewidth=0.5, alpha=0.55)
        panel.plot(years, median, color=look.colour, linewidth=2)
        panel.axhline(line[0], color=INK, linewidth=0.9, linestyle="--")
        if np.isnan(median).all():
            panel.text(0.5, 0.5, "no results", ha="center", transform=panel.transAxes)
    key = {
        "median": Line2D([], [], color=GREY, linewidth=2),
        "25-75%": Patch(color=GREY, alpha=0.45, linewidth=0),
        "5-95%": Patch(color=GREY, alpha=0.2, linewidth=0),
        "single runs": Line2D([], [], color=INK, linewidth=0.5),
        line[1]: Line2D([], [], color=INK, linewidth=0.9, linestyle="--"),
        "rule starts": Line2D([], [], color=INK, linewidth=0.8, linestyle=":"),
    }
    name_axes(grid[0], "Year", trace.axis)
    add_key(grid[0], list(key.values()), list(key))
    columns = [*BOX, *(f"single_{i + 1}" for i in range(SINGLES))]
    values = np.concatenate([trace.bands, trace.singles], axis=1).swapaxes(1, 2)
    return grid[0], tidy(values, columns, rule=view.names, year=years.tolist())


def _kobe_years(view: View) -> Plotted:
    shares, years, starts = view.years.kobe.shares, view.years.years, view.years.starts
    few, rules, _ = few_rules(view)
    grid = grid_of_panels(len(rules))
    panels = year_panels(grid, list(rules), years, starts, (0, 100))
    for panel, own in zip(panels, shares[few], strict=True):
        panel.stackplot(years, 100 * own, colors=list(KOBE.values()), linewidth=0)
    name_axes(grid[0], "Year", "Share of runs (%)")
    add_key(grid[0], [Patch(color=shade) for shade in KOBE.values()], list(KOBE_WORDS.values()))
    return grid[0], tidy(shares.swapaxes(1, 2), list(KOBE), rule=view.names, year=years.tolist())
