"""Figures of all rules at once: shaded tables, parallel coordinates and convergence."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from harvestgrid.arrays import Floats, Integers
from harvestgrid.report.style import Look, add_key, label, name_axes, new_figure

_BLUES = LinearSegmentedColormap.from_list("merit", ["#ffffff", "#73b1d5"])


def _key(figure: Figure, rules: Mapping[str, Look]) -> None:
    key = [Line2D([], [], color=c, marker=marker, ls=line) for c, marker, line in rules.values()]
    add_key(figure, key, [label(rule) for rule in rules])


def draw_table(
    words: Sequence[Sequence[str]], depth: Floats, rows: list[str], columns: list[str], title: str
) -> Figure:
    """`words` and their `depth` of shade, from 0 to 1, are (rows, columns)."""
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


def draw_parallel(merits: Floats, rules: Mapping[str, Look], axes: list[str]) -> Figure:
    """`merits` is (rules, measures), from 0 for the worst rule to 1 for the best."""
    figure = new_figure(1 + 0.7 * len(axes))
    panel = figure.subplots()
    for own, (colour, marker, line) in zip(merits, rules.values(), strict=True):
        panel.plot(own, range(len(axes)), color=colour, marker=marker, ls=line, lw=1.1, ms=5)
    panel.set_yticks(range(len(axes)), axes)
    panel.set_xticks([0, 1], ["worst rule", "best rule"])
    panel.set(xlim=(-0.03, 1.03), ylim=(len(axes) - 0.7, -0.3))
    panel.grid(axis="y")
    _key(figure, rules)
    return figure


def draw_convergence(
    measures: Mapping[str, Floats], counts: Integers, rules: Mapping[str, Look]
) -> Figure:
    """Each measure is (rules, counts): its mean over the first so many replicates."""
    figure = new_figure(3.8)
    panels = figure.subplots(1, len(measures), squeeze=False)[0]
    for panel, (name, values) in zip(panels, measures.items(), strict=True):
        for own, (colour, marker, line) in zip(values, rules.values(), strict=True):
            panel.plot(counts, own, color=colour, ls=line, lw=1.1, marker=marker, markevery=[-1])
        panel.set_ylabel(label(name, 45))
        panel.grid()
    name_axes(figure, "Number of replicates", "")
    _key(figure, rules)
    return figure
