"""Drawing the charts that analyses ask for, from their tables."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from harvestgrid.foundation.errors import unknown
from harvestgrid.foundation.registry import instances
from harvestgrid.report.drawing.boxes import add_boxes, stripe
from harvestgrid.report.drawing.grades import draw_grades
from harvestgrid.report.drawing.style import (
    GREY,
    INK,
    Look,
    add_key,
    label,
    look,
    name_axes,
    new_figure,
    plain_ticks,
    shades,
)
from harvestgrid.study.analysis.base import BOX, Chart

MOST_PANELS = 24
MOST_SERIES = 16
MOST_CATEGORIES = 40
_IN_INK = ("median", "observed")
_MARKS = ("line", "points", "dots", "box", "heatmap")


@dataclass(frozen=True)
class Diagram:
    """A kind of chart that a registered package supplies, in its module `charts`."""

    mark: str
    """The name by which a `Chart` asks for it."""
    draw: Callable[[Axes, Any], None]
    """Draws one panel, given the value in that panel's row of the chart's column `x`."""
    height: float
    """The height of a panel, in inches."""


def _diagram(mark: str) -> Diagram:
    diagrams = {each.mark: each for each in instances("charts", Diagram)}
    if mark not in diagrams:
        raise ValueError(unknown("kind of chart", mark, (*_MARKS, *diagrams)))
    return diagrams[mark]


def _distinct(rows: pd.DataFrame, column: str) -> list[Any]:
    return list(dict.fromkeys(rows[column])) if column in rows else [""]


def _with(rows: pd.DataFrame, column: str, value: Any) -> pd.DataFrame:
    return rows[rows[column] == value] if column in rows else rows


def _looks(series: list[Any], rules: Mapping[str, Look]) -> list[Look]:
    """Return the look of each series. Rules keep their own, and many numbers get shades."""
    if all(str(name) in rules for name in series):
        return [rules[str(name)] for name in series]
    if len(series) > 8 and all(re.search(r"(^| )-?[\d.]+$", str(name)) for name in series):
        lines = cycle(("-", "--", ":"))  # Neighbouring shades are hard to tell apart.
        return [Look(shade, "o", next(lines)) for shade in shades(len(series))]
    return [Look(INK, "o", "-") if name in _IN_INK else look(i) for i, name in enumerate(series)]


class _Drawing:
    """One chart's rows, cut to what a figure can show."""

    def __init__(self, chart: Chart, rows: pd.DataFrame, rules: Mapping[str, Look]) -> None:
        self.chart, self.left_out, self._rules = chart, [], rules
        self.diagram = None if chart.mark in _MARKS else _diagram(chart.mark)
        self.sideways = chart.mark in ("dots", "box")
        limits = [(chart.panel, MOST_PANELS, "panels")]
        limits += [(chart.series, MOST_SERIES, "series")] * (chart.mark != "heatmap")
        limits += [(chart.y, MOST_CATEGORIES, "rows")] * self.sideways
        for column, most, noun in limits:
            if len(values := _distinct(rows, column)) > most:
                self.left_out.append(f"{most} of {len(values)} {noun}")
                rows = rows[rows[column].isin(values[:most])]
        self.rows, self.panels = rows, _distinct(rows, chart.panel)
        self.series = [""] if chart.mark == "heatmap" else _distinct(rows, chart.series)
        self.categories = _distinct(rows, chart.y)
        self.looks = _looks(self.series, rules)
        self.shades = [each.colour for each in self.looks]

    def _row_shades(self, rows: pd.DataFrame, index: int) -> list[Any]:
        """Return the colour of each row, which is the rule's own if the rows are rules."""
        if len(self.series) == 1 and all(str(name) in self._rules for name in self.categories):
            return [self._rules[str(name)].colour for name in rows[self.chart.y]]
        return [self.shades[index]] * len(rows)

    def _heights(self, rows: pd.DataFrame, index: int) -> Any:
        offset = (index - (len(self.series) - 1) / 2) * 0.72 / len(self.series)
        return rows[self.chart.y].map(self.categories.index).to_numpy(float) + offset

    def _draw_marked(self, panel: Axes, rows: pd.DataFrame, index: int) -> pd.DataFrame:
        """Draw the rows whose `_marker` is filled or open larger, and return the rest."""
        if "_marker" not in rows:
            return rows
        shade, shape, _ = self.looks[index]
        for marker, face in (("open", "white"), ("filled", shade)):
            marked = _with(rows, "_marker", marker)
            x, y = marked[self.chart.x], marked[self.chart.y]
            panel.plot(x, y, shape, color=shade, markerfacecolor=face, markersize=6, zorder=3)
        return _with(rows, "_marker", "")

    def line(self, panel: Axes, rows: pd.DataFrame, index: int) -> None:
        rows = self._draw_marked(panel, rows, index)
        x, y = rows[self.chart.x], rows[self.chart.y]
        shade, marker, dashes = self.looks[index]
        width = 0.6 if str(self.series[index]).startswith("replicate ") else 1.3
        panel.plot(
            x, y, color=shade, ls=dashes, linewidth=width, marker=marker * (len(rows) < 25), ms=3
        )

    def points(self, panel: Axes, rows: pd.DataFrame, index: int) -> None:
        rows = self._draw_marked(panel, rows, index)
        count = len(self.rows) / len(self.panels) / len(self.series)
        size = 6 if count < 40 else 3 if count < 1500 else 0.8
        x, y = rows[self.chart.x], rows[self.chart.y]
        shade, marker, _ = self.looks[index]
        panel.plot(x, y, marker, color=shade, markersize=size, markeredgewidth=0)

    def dots(self, panel: Axes, rows: pd.DataFrame, index: int) -> None:
        heights, shade = self._heights(rows, index), self._row_shades(rows, index)
        if len(rows):
            x = rows[self.chart.x].to_numpy(float)
            panel.scatter(x, heights, 16, color=shade, marker=self.looks[index].marker, zorder=2)

    def box(self, panel: Axes, rows: pd.DataFrame, index: int) -> None:
        heights, half = self._heights(rows, index), min(0.3 / len(self.series), 0.25)
        add_boxes(
            panel, heights, half, rows[list(BOX)].to_numpy(float), self._row_shades(rows, index)
        )

    def heatmap(self, panel: Axes, rows: pd.DataFrame, index: int) -> None:
        """Draw values from -1 to 1, and print them in hundredths."""
        chart, across = self.chart, _distinct(rows, self.chart.x)
        grid = rows.pivot_table(chart.series, chart.y, chart.x, dropna=False)
        values = grid.reindex(index=self.categories, columns=across).to_numpy(float)
        panel.imshow(values, cmap="RdBu", vmin=-1.6, vmax=1.6, aspect="auto")
        for (row, column), value in np.ndenumerate(values):
            if np.isfinite(value):
                panel.text(
                    column, row, f"{100 * value:.0f}", ha="center", va="center", fontsize=7.5
                )
        panel.set_xticks(
            range(len(across)), across, rotation=60, ha="right", rotation_mode="anchor"
        )
        panel.set_yticks(range(len(self.categories)), self.categories)

    def draw(self, panel: Axes, rows: pd.DataFrame, index: int) -> None:
        """Draw one series in one panel."""
        if self.diagram:
            self.diagram.draw(panel, rows[self.chart.x].iloc[0])
        else:
            getattr(self, self.chart.mark)(panel, rows, index)

    def layout(self) -> tuple[int, int, float]:
        """Return the columns and rows of panels, and the height of a panel in inches."""
        count, mark = len(self.panels), self.chart.mark
        rows = math.ceil(count / (2 if mark == "heatmap" or self.diagram else 4))
        columns = math.ceil(count / rows)
        if self.diagram:
            return columns, rows, self.diagram.height
        if self.sideways:
            each = max(0.17, 0.06 * len(self.series) + 0.04 + 0.05 * (mark == "box"))
            two_lines = any("\n" in label(name, 34) for name in self.categories)
            return columns, rows, 0.7 + max(each, 0.33 * two_lines) * max(len(self.categories), 3)
        return columns, rows, 4.4 if mark == "heatmap" else 3.2 if rows == 1 else 2.3

    def finish(self, panel: Axes) -> None:
        for guide in self.chart.guides:
            (panel.axvline if self.sideways else panel.axhline)(
                guide, color=GREY, linestyle="--", linewidth=0.8
            )
        if self.sideways:
            panel.set_yticks(
                range(len(self.categories)), [label(each, 34) for each in self.categories]
            )
            panel.set_ylim(len(self.categories) - 0.5, -0.5)
            panel.tick_params(axis="y", length=0)
            panel.locator_params(axis="x", nbins=4 if len(self.panels) > 2 else 6)
            stripe(panel, len(self.categories))
            panel.grid(axis="x")
        elif self.chart.mark in ("line", "points"):
            panel.grid()
            if pd.api.types.is_float_dtype(self.rows[self.chart.y]):
                panel.ticklabel_format(axis="y", useOffset=False)
            if pd.api.types.is_integer_dtype(self.rows[self.chart.x]):
                panel.locator_params(axis="x", integer=True, nbins=6)
            if len(self.panels) > 3:
                panel.locator_params(axis="x", nbins=4)

    def key(self) -> list[Any]:
        """Return a sample of each series for the legend."""
        if self.chart.mark == "box":
            return [Patch(color=shade, alpha=0.7, linewidth=0) for shade in self.shades]
        if self.chart.mark == "line":
            shaped = len({each.marker for each in self.looks}) > 1
            return [
                Line2D([], [], color=c, ls=line, marker=m * shaped) for c, m, line in self.looks
            ]
        return [Line2D([], [], color=c, marker=marker, ls="") for c, marker, _ in self.looks]


def draw_chart(chart: Chart, rows: pd.DataFrame, rules: Mapping[str, Look]) -> tuple[Figure, str]:
    """Return the figure, and a sentence on what it leaves out, if anything."""
    if chart.mark == "grades":
        return draw_grades(chart, rows)
    drawing = _Drawing(chart, rows, rules)
    columns, count, height = drawing.layout()
    figure = new_figure(0.4 + count * height)
    scaled = chart.shared_scale and not drawing.diagram
    panels = figure.subplots(
        count, columns, sharex=scaled, sharey=scaled or drawing.sideways, squeeze=False
    ).ravel()
    for panel, name in zip(panels, drawing.panels, strict=False):
        own = _with(drawing.rows, chart.panel, name)
        for index, series in enumerate(drawing.series):
            drawing.draw(
                panel, own if chart.mark == "heatmap" else _with(own, chart.series, series), index
            )
        drawing.finish(panel)
        # With no `y`, each drawing measures the ticks to place the title.
        panel.set_title(label(name, (105 if drawing.sideways else 125) // columns), loc="left", y=1)
    for panel in panels[: len(drawing.panels)]:
        plain_ticks(panel.xaxis)
        plain_ticks(panel.yaxis)
    for index in range(len(drawing.panels), len(panels)):
        panels[index].set_visible(False)
        panels[index - columns].tick_params(labelbottom=True)
    name_axes(figure, chart.x_label, chart.y_label)
    if drawing.series != [""]:
        add_key(figure, drawing.key(), [label(name, 40) for name in drawing.series])
    cut = " and ".join(drawing.left_out)
    return figure, f" The first {cut} are drawn; the table has all." if cut else ""
