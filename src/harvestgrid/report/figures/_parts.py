"""The declaration of a standard figure, and helpers that several figures share."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.report.comparison.view import View
from harvestgrid.report.drawing.boxes import stripe
from harvestgrid.report.drawing.style import INK, Look, add_key, label, new_figure, plain_ticks
from harvestgrid.study.performance.summaries import evenly_spaced

Plotted = tuple[Figure, pd.DataFrame]
_MOST_PANELS = 30


class StandardFigure(NamedTuple):
    """A figure that applies to a study. Nothing is read or drawn until `draw` is called."""

    name: str
    """The name of the figure's files, without an extension."""
    title: str
    draw: Callable[[View], Plotted]
    """Return the figure and the numbers that it plots."""


class RuleSubset(NamedTuple):
    """The rules shown in a figure that has room for only a limited number of them."""

    places: Integers
    """Their indices among the view's rules."""
    looks: dict[str, Look]
    note: str
    """Text to add to the title if any rules are omitted."""


def few_rules(view: View, among: Integers | None = None) -> RuleSubset:
    """Choose the rules to show, evenly spaced from the first to the last of those `among`."""
    among = np.arange(len(view.rules)) if among is None else among
    index, count = among[evenly_spaced(len(among), _MOST_PANELS)], len(among)
    note = f" ({len(index)} of {count} rules; the CSV has all)" * (len(index) < count)
    return RuleSubset(index, view.marked(view.rules[index]), note)


def tidy(values: Any, columns: Sequence[str], **axes: Sequence[Any]) -> pd.DataFrame:
    """Convert `values` of shape (*axes, columns) to a tidy table."""
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame(np.reshape(values, (-1, len(columns))), index, list(columns)).reset_index()


def add_rule_key(figure: Figure, rules: Mapping[str, Look]) -> None:
    """Add a legend with each rule's line and marker."""
    key = [Line2D([], [], color=c, marker=marker, ls=line) for c, marker, line in rules.values()]
    add_key(figure, key, [label(rule) for rule in rules])


def panels_of_rows(figure: Figure, names: Sequence[str], rules: Sequence[str]) -> Iterator[Axes]:
    """Yield panels with a row for each rule. Only the first gets tick labels, which are slow."""
    panels = figure.subplots(1, len(names), squeeze=False)[0]
    for panel, name in zip(panels, names, strict=True):
        yield panel
        stripe(panel, len(rules))
        panel.set(xlabel=label(name, 108 // len(names)), ylim=(len(rules) - 0.5, -0.5), yticks=[])
        panel.locator_params(axis="x", nbins=4)
        plain_ticks(panel.xaxis)
        panel.grid(axis="x")
    panels[0].set_yticks(range(len(rules)), [label(rule) for rule in rules])
    panels[0].tick_params(axis="y", length=0)


def grid_of_panels(count: int) -> tuple[Figure, int, int]:
    """Return a figure with room for `count` panels, and its rows and columns."""
    rows = math.ceil(count / 5)
    return new_figure(0.6 + rows * (1.85 if rows > 1 else 2.8)), rows, math.ceil(count / rows)


def year_panels(
    grid: tuple[Figure, int, int],
    rules: Sequence[str],
    years: Integers,
    starts: Floats,
    limits: tuple[float, float],
) -> Iterator[Axes]:
    """Yield panels with common scales. Only the outer ones get ticks, which are slow to draw."""
    figure, rows, columns = grid
    ticks = MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]).tick_values(
        years[0] - 0.5, years[-1] + 0.5
    )
    for index, rule in enumerate(rules):
        panel = figure.add_subplot(rows, columns, index + 1)
        panel.set_xticks(ticks if index + columns >= len(rules) else [])
        if index % columns:
            panel.set_yticks([])
        panel.set(xlim=(years[0] - 0.5, years[-1] + 0.5), ylim=limits)
        panel.vlines(starts, *limits, colors=INK, linewidth=0.8, linestyle=":", zorder=3)
        panel.set_title(label(rule, 120 // columns), loc="left", y=1)
        yield panel


def draw_band(panel: Axes, years: Integers, band: Floats, colour: Any) -> None:
    """Shade 5-95% and 25-75%, from the quantiles in `BOX`, (5, years)."""
    low, lower, _, upper, high = band
    panel.fill_between(years, low, high, color=colour, alpha=0.15, linewidth=0)
    panel.fill_between(years, lower, upper, color=colour, alpha=0.3, linewidth=0)
