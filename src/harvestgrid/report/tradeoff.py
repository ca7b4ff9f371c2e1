"""Catch against risk."""

from itertools import pairwise, product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from matplotlib.transforms import Bbox

from harvestgrid.arrays import Booleans, Floats
from harvestgrid.report.style import BLUE, GREY, INK, WIDTH, label

_MOST_LABELS = 30
# Where a label may go, in points from its marker: near before far, right before left.
_OFFSETS = sorted(
    product((9, -9, 26, -26), (0, *range(9, 100, 9), *range(-9, -100, -9))),
    key=lambda offset: np.hypot(*offset),
)


def _place_labels(panel: Axes, points: Floats, names: dict[int, str], line: Floats) -> None:
    """Give each label the nearest spot that is inside the panel and clear of the others."""
    panel.figure.draw_without_rendering()  # type: ignore[union-attr]
    frame, scale = panel.get_window_extent(), panel.figure.dpi / 72
    centres = panel.transData.transform(points)
    taken = [Bbox([centres[i] - 5 * scale, centres[i] + 5 * scale]) for i in names]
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
        taken.append(box.padded(scale))
        leader = {"arrowstyle": "-", "color": GREY, "linewidth": 0.6, "relpos": (dx < 0, 0.5)}
        panel.annotate(
            name,
            tuple(points[i]),
            (dx, dy),
            textcoords="offset points",
            ha="left" if dx > 0 else "right",
            va="center",
            arrowprops=leader if np.hypot(dx, dy) > 10 else None,
        ).set_in_layout(False)


def draw_tradeoff(
    rules: list[str], points: Floats, errors: Floats, front: Booleans, limit: float
) -> Figure:
    """`points` and their standard `errors` are (rules, 2): risk, then catch over MSY."""
    figure = Figure(figsize=(WIDTH, 5.6))
    panel = figure.subplots()
    shown = np.isfinite(points).all(axis=1)
    crowded = shown.sum() > _MOST_LABELS
    ordered = points[front][np.argsort(points[front, 0])]
    if not crowded:
        (x, y), (across, up) = points[shown].T, 1.96 * np.nan_to_num(errors[shown].T)
        panel.errorbar(x, y, up, across, "none", ecolor="#c4c4c4", elinewidth=0.8)
    if front.any():
        panel.plot(*ordered.T, "o-", color=BLUE, linewidth=1, label="not beaten on both", zorder=4)
    if (others := shown & ~front).any():
        panel.plot(*points[others].T, "o", color=INK, markerfacecolor="white", label="other rules")
    panel.margins(0.12)
    panel.set_xlabel(f"Risk: share of years with spawning biomass below {limit:g} of unfished")
    panel.set_ylabel("Mean catch / MSY")
    panel.xaxis.set_major_formatter(PercentFormatter(1))
    left, right = panel.get_xlim()
    panel.set_xticks([tick for tick in panel.get_xticks() if max(left, 0) <= tick <= min(right, 1)])
    panel.grid()
    if shown.any():
        figure.legend(loc="outside upper center", ncols=2)
    named = np.flatnonzero(front if crowded else shown)
    named = named[:: max(1, -(-len(named) // _MOST_LABELS))]
    names = {int(i): label(rules[i]) for i in named}
    _place_labels(panel, points, names, ordered[:0] if crowded else ordered)
    return figure
