"""Drawing long-term yield and risk against F, and bootstrapped stock-recruit curves."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from harvestgrid.estimation.stock_recruit import NAMES
from harvestgrid.report.drawing.charts import Diagram
from harvestgrid.report.drawing.style import BLUE, GREY, INK, look


def _mark_points(panel: Axes, curves: Any) -> None:
    """Draw a line at Fmsy and at the F of each risk, and finish the panel."""
    lines = {k: v for k, v in curves["points"].items() if not k.endswith(("lower", "upper"))}
    for index, (name, f) in enumerate(lines.items()):
        if np.isfinite(f):
            colour = look(index).colour if index else INK
            words = f"F{name[2:]} {f:.3f}"
            panel.axvline(f, color=colour, ls="--" if index else "-", linewidth=1, label=words)
    if np.isfinite(list(lines.values())).any():
        panel.legend(loc="best", frameon=True, edgecolor="none")
    panel.set_xlim(curves["target_f"][0], curves["target_f"][-1])
    panel.set_ylim(bottom=0)
    panel.grid()


def draw_yield(panel: Axes, curves: Any) -> None:
    """Draw the median and band of landings, with the range of Fmsy."""
    f, points = curves["target_f"], curves["points"]
    if np.isfinite(ends := [points["f_msy_lower"], points["f_msy_upper"]]).all():
        panel.axvspan(ends[0], ends[1], color=GREY, alpha=0.15, linewidth=0)
    band = (curves["landings_q05"], curves["landings_q95"])
    panel.fill_between(f, *band, color=BLUE, alpha=0.2, linewidth=0)
    panel.plot(f, curves["landings_median"], ".-", color=BLUE, linewidth=1.3, markersize=4)
    _mark_points(panel, curves)


def draw_risk(panel: Axes, curves: Any) -> None:
    """Draw the share of years below the limit."""
    panel.plot(curves["target_f"], curves["risk"], ".-", color=BLUE, linewidth=1.3, markersize=4)
    panel.set_ylim(top=1.02)
    _mark_points(panel, curves)


def draw_curves(panel: Axes, pairs: Any) -> None:
    """Draw the pairs of SSB and recruits, over some replicates' curves and the median of all."""
    ssb = pairs["curve_ssb"]
    for index, name in enumerate(NAMES):
        own = [x for x, of in zip(pairs["curves"], pairs["names"], strict=True) if of == name]
        if own:
            colour = look(index).colour
            panel.plot(ssb, np.transpose(own), color=colour, linewidth=0.6, alpha=0.4)
            panel.plot([], [], color=colour, label=name)
    panel.plot(ssb, pairs["median"], color=INK, linewidth=1.8)
    panel.plot(pairs["ssb"], pairs["recruits"], "o", color=INK, markersize=3.5)
    panel.set(xlim=(0, ssb[-1]), ylim=(0, 1.1 * max(pairs["recruits"])))
    panel.legend(loc="upper left")
    panel.grid()


YIELD = Diagram("yield_against_f", draw_yield, height=3.2)
RISK = Diagram("risk_against_f", draw_risk, height=2.8)
CURVES = Diagram("bootstrapped_curves", draw_curves, height=3.6)
