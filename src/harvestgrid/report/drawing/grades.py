"""The chart of a table whose entries are coloured and labelled by grade."""

import textwrap

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from harvestgrid.report.drawing.style import label, new_figure
from harvestgrid.report.pages.templating import quantity
from harvestgrid.study.analysis.base import Chart

_MOST_ROWS = 120


def _draw_panel(panel: Axes, chart: Chart, rows: pd.DataFrame) -> None:
    across, down = list(dict.fromkeys(rows[chart.x])), list(dict.fromkeys(rows[chart.y]))
    size = 8 if rows["grade"].any() else 9
    for row in rows.to_dict("records"):
        x, y = across.index(row[chart.x]), down.index(row[chart.y])
        # The ends of the scale are too dark to print on.
        shade = mpl.colormaps["RdYlBu"](0.16 + 0.68 * row["_merit"]) if row["grade"] else "#f4f4f4"
        panel.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor=shade, edgecolor="white"))
        words = f"{quantity(row['_value'])}\n{row['grade']}".strip()
        panel.text(x, y, words, ha="center", va="center", fontsize=size, in_layout=False)
    labels = rows.groupby(chart.x, sort=False)["_label"].first()
    width = max(8, 128 // len(across))
    heads = [textwrap.fill(each, width, max_lines=6, placeholder="…") for each in labels]
    panel.set_xticks(range(len(across)), heads, fontsize=8.5)
    panel.set_yticks(range(len(down)), [label(each, 34) for each in down])
    panel.set(xlim=(-0.5, len(across) - 0.5), ylim=(len(down) - 0.5, -0.5))
    panel.tick_params(length=0, labeltop=True, labelbottom=False)
    panel.spines[:].set_visible(False)


def draw_grades(chart: Chart, rows: pd.DataFrame) -> tuple[Figure, str]:
    """Draw the table. Return the figure, and a sentence about any rows that were omitted.

    Each row needs a `_value`, a `grade`, a `_merit` from 0 to 1, and a `_label` for its column.
    """
    lines = [
        line
        for _, own in rows.groupby(chart.panel, sort=False)
        for _, line in own.groupby(chart.y, sort=False)
    ]
    panels = list(pd.concat(lines[:_MOST_ROWS]).groupby(chart.panel, sort=False))
    heights = [own[chart.y].nunique() for _, own in panels]
    figure = new_figure((0.34 if rows["grade"].any() else 0.24) * sum(heights) + len(panels))
    grid = figure.subplots(len(panels), squeeze=False, height_ratios=heights)
    for panel, (name, own) in zip(grid.ravel(), panels, strict=True):
        _draw_panel(panel, chart, own)
        panel.set_title(label(name, 105), loc="left", fontweight="bold")
    note = f" The first {_MOST_ROWS} of {len(lines)} rows are drawn; the table has all."
    return figure, note * (len(lines) > _MOST_ROWS)
