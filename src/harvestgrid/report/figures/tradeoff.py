"""Figures with a named point for each rule: catch against risk, and the Kobe plot."""

from collections.abc import Iterator, Mapping
from itertools import pairwise, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter
from matplotlib.transforms import Bbox

from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.report.comparison.rules import CATCH, RISK, pareto
from harvestgrid.report.comparison.view import View
from harvestgrid.report.drawing.style import (
    INK,
    Look,
    add_key,
    label,
    lay_out,
    new_figure,
    shade_kobe,
)
from harvestgrid.report.figures._parts import Plotted, StandardFigure, tidy
from harvestgrid.study.analysis.base import BOX
from harvestgrid.study.performance.limit import RiskLimit

_MOST_LABELS = 30
_MOST_IN_KEY = 80
# Candidate offsets of a label from its marker, in points. Nearer ones come first, then those on the
# right.
_OFFSETS = sorted(
    product((9, -9, 26, -26), (0, *range(9, 100, 9), *range(-9, -100, -9))),
    key=lambda offset: np.hypot(*offset),
)


def figures(view: View) -> Iterator[StandardFigure]:
    """Yield the trade-off and Kobe plots, if the study compares rules."""
    if view.compared:
        yield StandardFigure("tradeoff", "Catch against risk", _tradeoff)
    if view.has_kobe:
        yield StandardFigure("kobe", "Kobe plot", _kobe)


def _place_labels(panel: Axes, points: Floats, names: dict[int, str], line: Floats) -> None:
    """Place each label at the nearest position inside the panel that overlaps nothing else."""
    frame, scale = panel.get_window_extent(), panel.figure.dpi / 72
    centres = panel.transData.transform(points)
    taken = [Bbox([centres[i] - 5 * scale, centres[i] + 5 * scale]) for i in range(len(centres))]
    taken = [box for box in taken if np.isfinite(box.extents).all()]
    for start, end in pairwise(panel.transData.transform(line)):
        taken += [Bbox([spot - scale, spot + scale]) for spot in np.linspace(start, end, 20)]
    for i, name in names.items():
        probe = panel.text(0, 0, name)
        width, height = probe.get_window_extent().size
        probe.remove()
        for dx, dy in _OFFSETS:
            x, y = centres[i] + scale * np.array([dx, dy])
            box = Bbox.from_bounds(x if dx > 0 else x - width, y - height / 2, width, height)
            if (
                frame.contains(*box.min)
                and frame.contains(*box.max)
                and not box.count_overlaps(taken)
            ):
                break
        else:
            continue  # The legend still names it.
        taken.append(box.padded(scale))
        leader = {"arrowstyle": "-", "color": INK, "linewidth": 0.6, "relpos": (dx < 0, 0.5)}
        panel.annotate(
            name,
            tuple(points[i]),
            (dx, dy),
            textcoords="offset points",
            ha="left" if dx > 0 else "right",
            va="center",
            arrowprops=leader if np.hypot(dx, dy) > 10 else None,
        ).set_in_layout(False)


def _scatter(
    rules: Mapping[str, Look], x: Floats, y: Floats, hollow: Booleans, bars: float = 0.6
) -> tuple[Figure, Axes]:
    """Plot points with bars of opacity `bars`. `x` and `y` are (3, rules): value, low, high."""
    figure = new_figure(5.6)
    panel, looks = figure.subplots(), list(rules.values())
    if len(rules) <= _MOST_LABELS:
        shades = [each.colour for each in looks]
        style: dict[str, Any] = {"colors": shades, "linewidth": 0.8, "alpha": bars}
        panel.hlines(y[0], x[1], x[2], **style)
        panel.vlines(x[0], y[1], y[2], **style)
    for marker in dict.fromkeys(each.marker for each in looks):
        own = [i for i, each in enumerate(looks) if each.marker == marker]
        edges = [looks[i].colour for i in own]
        faces = ["white" if hollow[i] else looks[i].colour for i in own]
        panel.scatter(x[0, own], y[0, own], 45, faces, marker=marker, edgecolors=edges, zorder=4)
    if len(rules) <= _MOST_IN_KEY:
        key = [Line2D([], [], color=each.colour, marker=each.marker, ls="") for each in looks]
        add_key(figure, key, [label(rule) for rule in rules])
    return figure, panel


def _tradeoff(view: View) -> Plotted:
    comparison = view.comparison
    found, usable = comparison.estimates, comparison.usable
    limit = RiskLimit.stored(comparison.cube.attrs)
    rules = view.marked(np.arange(len(usable)))
    risk, catch = np.array(found[RISK].interval(share=True)), np.array(found[CATCH].interval())
    front = pareto(*np.where(usable, [risk[0], catch[0]], np.nan))
    figure, panel = _scatter(rules, risk, catch, ~usable)
    points = np.stack([risk[0], catch[0]], axis=-1)
    ordered = points[front][np.argsort(points[front, 0])]
    panel.plot(*ordered.T, color=INK, linewidth=1, linestyle=":")
    panel.margins(0.12)
    panel.set_xlabel(f"Risk: share of years with spawning biomass below {limit.label}")
    panel.set_ylabel("Mean catch / MSY")
    panel.set_title("The dotted line joins the Pareto-optimal rules", loc="left")
    panel.xaxis.set_major_formatter(PercentFormatter(1))
    left, right = panel.get_xlim()
    panel.set_xticks([tick for tick in panel.get_xticks() if max(left, 0) <= tick <= min(right, 1)])
    panel.grid()
    crowded = len(rules) > _MOST_LABELS
    named = np.flatnonzero(front if crowded else np.isfinite(points).all(axis=1))
    named = named[:: max(1, -(-len(named) // _MOST_LABELS))]
    lay_out(figure)
    names = list(rules)
    _place_labels(panel, points, {int(i): label(names[i]) for i in named}, ordered)
    columns = [name + end for name in (RISK, CATCH) for end in ("", "_low", "_high")]
    numbers = tidy(np.vstack([risk, catch]).T, columns, rule=comparison.rules)
    return figure, numbers.assign(on_front=front)


def _kobe(view: View) -> Plotted:
    rules, last = view.marked(), view.years.kobe.last
    # Each is (3, rules): the median, and the 5% and 95% points.
    stock, fishing = np.moveaxis(last[..., [2, 0, 4]], 0, -1)
    figure, panel = _scatter(
        rules, stock, fishing, np.zeros(len(rules), bool), min(2.5 / len(rules), 0.6)
    )
    right, top = (max(2, 1.6 * np.nan_to_num(each[0]).max()) for each in (stock, fishing))
    shade_kobe(panel, right, top)
    panel.set(xlabel="Spawning biomass / SSBmsy", ylabel="F / Fmsy")
    bars = ", with 5-95% of runs" * (len(rules) <= _MOST_LABELS)
    panel.set_title(f"The last year: medians{bars}", loc="left")
    lay_out(figure)
    points = np.stack([stock[0], fishing[0]], axis=-1)
    names = {i: label(rule) for i, rule in enumerate(rules) if np.isfinite(points[i]).all()}
    _place_labels(panel, points, names if len(names) <= _MOST_LABELS else {}, points[:0])
    ratios = ["ssb_to_ssb_msy", "f_to_f_msy"]
    return figure, tidy(last, list(BOX), rule=view.names, of=ratios)
