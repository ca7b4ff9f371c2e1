"""Figures of all the headline measures at once: shaded tables, and parallel coordinates."""

import textwrap
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from harvestgrid.foundation.arrays import Floats
from harvestgrid.report.comparison import standard_tables
from harvestgrid.report.comparison.view import View
from harvestgrid.report.drawing.style import label, new_figure
from harvestgrid.report.figures._parts import Plotted, StandardFigure, add_rule_key, tidy
from harvestgrid.report.pages.templating import percent, quantity

_BLUES = LinearSegmentedColormap.from_list("merit", ["#ffffff", "#73b1d5"])


def figures(view: View) -> Iterator[StandardFigure]:
    """Yield the overview figures, if the study compares rules."""
    if view.compared:
        yield StandardFigure("performance", "Performance table", _performance)
        if len(view.rules) > 1:
            yield StandardFigure("parallel", "All measures at once", _parallel)
        if any(map(view.comparison.variance, view.headlines)):
            yield StandardFigure("variance", "Sources of variance", _variance)


class _Headlines:
    """The means of the headline measures, with shape (rules, measures).

    `merits` rescales them from 0 for the worst rule to 1 for the best.
    """

    def __init__(self, view: View) -> None:
        comparison, names = view.comparison, view.headlines
        self.measures = [comparison.measures[name] for name in names]
        self.values = np.array([comparison.estimates[name].value[view.rules] for name in names]).T
        signs = np.array([each.sign or 1 for each in self.measures])
        complete = comparison.complete(comparison.reference)[view.rules, None]
        signed = np.where(complete, self.values * signs, np.nan)
        worst, best = np.fmin.reduce(signed), np.fmax.reduce(signed)
        self.merits = np.where(best == worst, 0.5 + 0 * signed, signed - worst)
        self.merits /= np.where(best > worst, best - worst, 1)
        self.worst, self.best = worst * signs, best * signs
        self.numbers = tidy(self.values, names, rule=view.names)


def _performance(view: View) -> Plotted:
    found = _Headlines(view)
    words = [
        [quantity(x, m.share) for x, m in zip(row, found.measures, strict=True)]
        for row in found.values
    ]
    heads, title = list(map(view.words, view.headlines)), "Means. Darker is better."
    return _draw_table(words, found.merits, list(view.marked()), heads, title), found.numbers


def _parallel(view: View) -> Plotted:
    found, looks = _Headlines(view), view.marked()
    axes = [
        f"{label(m.label, 36)}\n{quantity(low, m.share)} to {quantity(high, m.share)}"
        for m, low, high in zip(found.measures, found.worst, found.best, strict=True)
    ]
    figure = new_figure(1 + 0.7 * len(axes))
    panel = figure.subplots()
    for own, (colour, marker, line) in zip(found.merits, looks.values(), strict=True):
        panel.plot(own, range(len(axes)), color=colour, marker=marker, ls=line, lw=1.1, ms=5)
    panel.set_yticks(range(len(axes)), axes)
    panel.set_xticks([0, 1], ["worst rule", "best rule"])
    panel.set(xlim=(-0.03, 1.03), ylim=(len(axes) - 0.7, -0.3))
    panel.grid(axis="y")
    add_rule_key(figure, looks)
    return figure, found.numbers


def _variance(view: View) -> Plotted:
    numbers = standard_tables.variance(view.comparison, view.headlines)
    shares = numbers.pivot_table("share", "source", "measure", sort=False)
    words = [list(map(percent, row)) for row in shares.to_numpy()]
    heads, title = list(map(view.words, shares.columns)), "Share of the variance over all runs"
    return _draw_table(words, shares.to_numpy(), list(shares.index), heads, title), numbers


def _draw_table(
    words: Sequence[Sequence[str]], depth: Floats, rows: list[str], columns: list[str], title: str
) -> Figure:
    """Draw a shaded table. `words` and `depth`, from 0 to 1, have shape (rows, columns)."""
    figure = new_figure(1.3 + 0.31 * len(rows))
    panel = figure.subplots()
    edges = [np.arange(len(each) + 1) - 0.5 for each in (columns, rows)]
    panel.pcolormesh(*edges, np.nan_to_num(depth), cmap=_BLUES, vmin=0, vmax=1, edgecolors="#eee")
    for row, column in np.ndindex(depth.shape):
        panel.text(column, row, words[row][column], ha="center", va="center", in_layout=False)
    heads = [textwrap.fill(x, 108 // len(columns), max_lines=4, placeholder="…") for x in columns]
    panel.set_xticks(range(len(columns)), heads, fontsize=8.5)
    panel.set_yticks(range(len(rows)), [label(row) for row in rows])
    panel.invert_yaxis()
    panel.tick_params(length=0, labeltop=True, labelbottom=False)
    panel.spines[:].set_visible(False)
    panel.set_xlabel(title)
    return figure
