"""Box plots and row shading, for panels that have a row for each rule or category."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from harvestgrid.foundation.arrays import Floats
from harvestgrid.report.drawing.style import INK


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
    """Draw box plots from `points` of shape (boxes, 5): the 5, 25, 50, 75 and 95% quantiles.

    All boxes are drawn as one collection, which is much faster than drawing each alone.
    """
    if len(points):
        low, lower, median, upper, high = points.T
        panel.hlines(heights, low, high, colors=fill, linewidth=1)
        boxes = PolyCollection(_rectangles(lower, upper, heights, half), facecolors=fill, alpha=0.6)
        panel.add_collection(boxes, autolim=False)
        panel.vlines(median, heights - half, heights + half, colors=INK, linewidth=1.2)
