"""Drawing a real index over the band of its simulated values."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from harvestgrid.report.drawing.charts import Diagram
from harvestgrid.report.drawing.style import BLUE, INK


def draw_index_band(panel: Axes, series: Any) -> None:
    """Draw the columns `observed`, `q05`, `median` and `q95` against `year`."""
    years = series["year"]
    panel.fill_between(years, series["q05"], series["q95"], color=BLUE, alpha=0.2, linewidth=0)
    panel.plot(years, series["median"], color=BLUE, linewidth=1.3)
    panel.plot(years, np.array(series["observed"], float), "o", color=INK, markersize=3.5)
    panel.set_ylim(bottom=0)
    panel.locator_params(axis="x", integer=True, nbins=6)
    panel.grid()


INDEX_BAND = Diagram("index_band", draw_index_band, height=2.3)
