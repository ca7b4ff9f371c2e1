"""A variable through time, with a panel for each rule."""

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from harvestgrid.analysis.summaries import quantiles
from harvestgrid.arrays import Floats, Integers
from harvestgrid.report.style import BLUE, GREY, INK, ORANGE, WIDTH, label

_SINGLES = 3


def draw_trajectories(
    values: Floats,
    years: Integers,
    rules: list[str],
    axis: str,
    starts: list[int],
    line: tuple[float, str],
) -> Figure:
    """`values` is (rules, scenarios, replicates, years); `starts` are the lengths of history."""
    _, scenarios, replicates, length = values.shape
    columns = math.ceil(len(rules) / math.ceil(len(rules) / 5))
    rows = math.ceil(len(rules) / columns)
    figure = Figure(figsize=(WIDTH, 0.9 + rows * (1.85 if rows > 1 else 2.8)))
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    # The same scenarios and replicates in every panel, so that rules meet the same futures.
    present = np.flatnonzero(np.isfinite(values[..., 0, 0]).any(axis=0))
    singles = [
        (present[(2 * i + 1) * len(present) // (2 * _SINGLES)], i % replicates)
        for i in range(_SINGLES)
    ]
    top = history_top = line[0]
    for panel, rule, runs in zip(panels, rules, values, strict=False):
        pooled = runs.reshape(scenarios * replicates, length)
        low, lower, median, upper, high = quantiles(pooled, (0.05, 0.25, 0.5, 0.75, 0.95))
        panel.fill_between(years, low, high, color=BLUE, alpha=0.15, linewidth=0)
        panel.fill_between(years, lower, upper, color=BLUE, alpha=0.3, linewidth=0)
        for single in singles:
            panel.plot(years, runs[single], color=INK, linewidth=0.5, alpha=0.55)
        panel.plot(years, median, color=BLUE, linewidth=2)
        panel.axhline(line[0], color=ORANGE, linewidth=1, linestyle="--")
        for start in starts:
            panel.axvline(years[0] + start - 0.5, color=GREY, linewidth=0.8, linestyle=":")
        panel.set_title(label(rule, 130 // columns), loc="left")
        if np.isnan(median).all():
            panel.text(0.5, 0.5, "no results", ha="center", transform=panel.transAxes)
        top = max(top, np.nan_to_num(high[min(starts) :]).max())
        history_top = max(history_top, np.nan_to_num(median).max())
    for index in range(len(rules), len(panels)):
        panels[index].set_visible(False)
        panels[index - columns].tick_params(labelbottom=True)
    # The first catches from an unfished stock would otherwise flatten the projection.
    if history_top < 2 * top:
        top = max(top, history_top)
    panels[0].set(xlim=(years[0] - 0.5, years[-1] + 0.5), ylim=(0, 1.05 * top))
    panels[0].locator_params(axis="x", nbins=4, integer=True)
    figure.supxlabel("Year", fontsize="medium")
    figure.supylabel(axis, fontsize="medium")
    key = [
        Line2D([], [], color=BLUE, linewidth=2, label="median"),
        Patch(color=BLUE, alpha=0.4, linewidth=0, label="25-75%"),
        Patch(color=BLUE, alpha=0.15, linewidth=0, label="5-95%"),
        Line2D([], [], color=INK, linewidth=0.5, label="single replicates"),
        Line2D([], [], color=ORANGE, linewidth=1, linestyle="--", label=line[1]),
        Line2D([], [], color=GREY, linewidth=0.8, linestyle=":", label="rule starts"),
    ]
    figure.legend(handles=key, loc="outside upper center", ncols=len(key))
    return figure
