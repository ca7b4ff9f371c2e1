"""Figures with a row for each rule and a panel for each measure."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from harvestgrid.arrays import Booleans, Floats
from harvestgrid.report.style import (
    GREY,
    INK,
    Look,
    add_key,
    label,
    new_figure,
    plain_ticks,
    shades,
)


def _rectangles(left: Any, right: Any, middle: Any, half: float) -> Any:
    left, right, low, high = np.broadcast_arrays(left, right, middle - half, middle + half)
    corners = np.array([[left, low], [right, low], [right, high], [left, high]])
    return np.moveaxis(corners, -1, 0)


def stripe(panel: Axes, rows: int) -> None:
    """Shade every other row."""
    bands = _rectangles(0, 1, np.arange(0, rows, 2), 0.5)
    across = panel.get_yaxis_transform()
    stripes = PolyCollection(bands, facecolors="#f4f4f4", transform=across, zorder=0)
    panel.add_collection(stripes, autolim=False)


def add_boxes(panel: Axes, heights: Any, half: float, points: Floats, fill: list[Any]) -> None:
    """`points` is (boxes, 5): 5, 25, 50, 75 and 95%. One artist draws all, which is far faster."""
    if len(points):
        low, lower, median, upper, high = points.T
        panel.hlines(heights, low, high, colors=fill, linewidth=1)
        boxes = PolyCollection(_rectangles(lower, upper, heights, half), facecolors=fill, alpha=0.6)
        panel.add_collection(boxes, autolim=False)
        panel.vlines(median, heights - half, heights + half, colors=INK, linewidth=1.2)


def _panels(figure: Figure, names: Sequence[str], rules: Sequence[str]) -> Iterator[Axes]:
    """Each panel in turn, to be drawn in. Only the first has ticks for the rules: they are slow."""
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


def draw_boxes(
    measures: Mapping[str, Floats],
    rules: Mapping[str, Look],
    factor: str = "",
    levels: Sequence[object] = ("",),
) -> Figure:
    """Each measure is (rules, levels, 5): 25-75% boxes and 5-95% whiskers."""
    figure = new_figure(1 + max(0.32, 0.085 * len(levels) + 0.12) * max(len(rules), 3))
    thickness = 0.74 / len(levels) if len(levels) > 1 else 0.55
    offsets = (np.arange(len(levels)) - (len(levels) - 1) / 2) * thickness
    heights = (np.arange(len(rules), dtype=float)[:, None] + offsets).ravel()
    fill = shades(len(levels)) * len(rules) if factor else [x.colour for x in rules.values()]
    for i, panel in enumerate(_panels(figure, list(measures), list(rules))):
        add_boxes(panel, heights, 0.42 * thickness, [*measures.values()][i].reshape(-1, 5), fill)
    if factor:
        key = [Patch(color=shade, alpha=0.7, linewidth=0) for shade in fill[: len(levels)]]
        add_key(figure, key, [label(level) for level in levels], factor)
    return figure


def draw_ranges(
    measures: Mapping[str, Floats],
    rules: Mapping[str, Look],
    title: str,
    solid: Mapping[str, Booleans] | None = None,
) -> Figure:
    """Each measure is (3, rules): a point, and the ends of its line. Zero is dashed."""
    figure = new_figure(1.3 + 0.32 * max(len(rules), 3))
    rows, edges = np.arange(len(rules)), [each.colour for each in rules.values()]
    for i, panel in enumerate(_panels(figure, list(measures), list(rules))):
        name, (value, low, high) = [*measures.items()][i]
        faces = np.where(solid[name] if solid else True, edges, "white").tolist()
        panel.axvline(0, color=GREY, linestyle="--", linewidth=0.8)
        panel.hlines(rows, low, high, colors=edges, linewidth=1.4)
        panel.scatter(value, rows, 30, faces, edgecolors=edges, zorder=3)
    figure.suptitle(label(title, 140), fontsize="medium")
    return figure
