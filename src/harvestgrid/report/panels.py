"""A figure of equal panels."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harvestgrid.report.style import WIDTH


def panel_grid(count: int, across: int = 4, height: float = 2.8) -> tuple[Figure, list[Axes]]:
    """`count` panels with grid lines, at most `across` to a row. `height` is a row's, in inches."""
    rows = math.ceil(count / across)
    figure = Figure(figsize=(WIDTH, 0.5 + rows * height))
    panels = [figure.add_subplot(rows, math.ceil(count / rows), i + 1) for i in range(count)]
    for panel in panels:
        panel.grid()
    return figure, panels
