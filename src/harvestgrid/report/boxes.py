"""The spread of performance measures, by rule and by the levels of a factor."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from harvestgrid.analysis.summaries import quantiles
from harvestgrid.arrays import Floats
from harvestgrid.report.style import INK, WIDTH, colours, label


def draw_boxes(
    measures: Mapping[str, Floats],
    rules: list[str],
    factor: str = "",
    levels: Sequence[object] = ("",),
) -> Figure:
    """A panel for each measure, (runs, rules, levels): 25-75% boxes and 5-95% whiskers."""
    row_inches = max(0.32, 0.085 * len(levels) + 0.12)
    figure = Figure(figsize=(WIDTH, 1.3 + row_inches * max(len(rules), 3)))
    panels = figure.subplots(1, len(measures), sharey=True, squeeze=False)[0]
    thickness = 0.74 / len(levels) if len(levels) > 1 else 0.55
    offsets = (np.arange(len(levels)) - (len(levels) - 1) / 2) * thickness
    heights = (np.arange(len(rules))[:, None] + offsets).ravel()
    shades = colours(len(levels))
    half = 0.42 * thickness
    for panel, (name, values) in zip(panels, measures.items(), strict=True):
        low, lower, median, upper, high = (
            each.ravel() for each in quantiles(values, (0.05, 0.25, 0.5, 0.75, 0.95))
        )
        for row in range(0, len(rules), 2):
            panel.axhspan(row - 0.5, row + 0.5, color="#f4f4f4", linewidth=0, zorder=0)
        panel.hlines(heights, low, high, colors=shades * len(rules), linewidth=1)
        panel.barh(heights, upper - lower, 2 * half, lower, color=shades * len(rules), alpha=0.6)
        panel.vlines(median, heights - half, heights + half, colors=INK, linewidth=1.2)
        panel.set_xlabel(label(name, 130 // len(measures)))
        panel.set_xlim(0, 1.05 * (np.nan_to_num(high).max() or 1))
        panel.locator_params(axis="x", nbins=4)
        panel.tick_params(axis="y", length=0)
        panel.grid(axis="x")
    panels[0].set_yticks(range(len(rules)), [label(rule) for rule in rules])
    panels[0].set_ylim(len(rules) - 0.5, -0.5)
    if factor:
        key = [Patch(color=shade, alpha=0.7, linewidth=0) for shade in shades]
        names = [label(level) for level in levels]
        across = max(1, min(len(levels), 110 // (7 + max(len(name[:28]) for name in names))))
        figure.legend(key, names, title=factor, loc="outside upper center", ncols=across)
    return figure
