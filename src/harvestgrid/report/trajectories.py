"""Figures through time, with a panel for each rule."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from harvestgrid.arrays import Floats, Integers
from harvestgrid.report.style import GREY, INK, KOBE, Look, add_key, label, name_axes, new_figure

KOBE_WORDS = {
    "green": "healthy",
    "yellow": "overfished",
    "orange": "overfishing",
    "red": "overfished and overfishing",
}


def _figure(count: int) -> tuple[Figure, int, int]:
    rows = math.ceil(count / 5)
    return new_figure(0.6 + rows * (1.85 if rows > 1 else 2.8)), rows, math.ceil(count / rows)


def _panels(
    grid: tuple[Figure, int, int], rules: Sequence[str], years: Integers, starts: Floats, top: float
) -> Iterator[Axes]:
    """On the same scales. Only the outer panels have ticks, which take most of a figure's time."""
    figure, rows, columns = grid
    ticks = MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]).tick_values(
        years[0] - 0.5, years[-1] + 0.5
    )
    for index, rule in enumerate(rules):
        panel = figure.add_subplot(rows, columns, index + 1)
        panel.set_xticks(ticks if index + columns >= len(rules) else [])
        if index % columns:
            panel.set_yticks([])
        panel.set(xlim=(years[0] - 0.5, years[-1] + 0.5), ylim=(0, top))
        panel.vlines(starts, 0, top, colors=INK, linewidth=0.8, linestyle=":", zorder=3)
        panel.set_title(label(rule, 120 // columns), loc="left", y=1)
        yield panel


def top_of_scale(bands: Floats, years: Integers, starts: Floats, line: float) -> float:
    """The first catches from an unfished stock would otherwise flatten the projection."""
    top = max(line, np.nan_to_num(bands[:, -1, years > starts.min()]).max())
    history = np.nan_to_num(bands[:, 2]).max()
    return 1.05 * (max(top, history) if history < 2 * top else top)


def draw_trajectories(
    bands: Floats,
    singles: Floats,
    years: Integers,
    rules: Mapping[str, Look],
    axis: str,
    starts: Floats,
    line: tuple[float, str],
) -> Figure:
    """`bands` is (rules, 5 quantiles, years), and `singles` (rules, runs, years)."""
    grid = _figure(len(rules))
    panels = _panels(grid, list(rules), years, starts, top_of_scale(bands, years, starts, line[0]))
    for panel, look, band, runs in zip(panels, rules.values(), bands, singles, strict=True):
        low, lower, median, upper, high = band
        panel.fill_between(years, low, high, color=look.colour, alpha=0.15, linewidth=0)
        panel.fill_between(years, lower, upper, color=look.colour, alpha=0.3, linewidth=0)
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
    name_axes(grid[0], "Year", axis)
    add_key(grid[0], list(key.values()), list(key))
    return grid[0]


def draw_kobe_years(shares: Floats, years: Integers, rules: list[str], starts: Floats) -> Figure:
    """`shares` is (rules, 4 quadrants, years)."""
    grid = _figure(len(rules))
    for panel, own in zip(_panels(grid, rules, years, starts, 100), shares, strict=True):
        panel.stackplot(years, 100 * own, colors=list(KOBE.values()), linewidth=0)
    name_axes(grid[0], "Year", "Share of runs (%)")
    add_key(grid[0], [Patch(color=shade) for shade in KOBE.values()], list(KOBE_WORDS.values()))
    return grid[0]
