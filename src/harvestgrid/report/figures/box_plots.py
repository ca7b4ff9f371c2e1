"""Box plots of the main measures: over the reference set, and by the levels of each factor."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from harvestgrid.foundation.arrays import Floats
from harvestgrid.report.comparison.rules import CATCH
from harvestgrid.report.comparison.trajectories import to_box
from harvestgrid.report.comparison.view import View
from harvestgrid.report.drawing.boxes import add_boxes
from harvestgrid.report.drawing.style import Look, add_key, label, new_figure, shades
from harvestgrid.report.figures._parts import (
    Plotted,
    StandardFigure,
    few_rules,
    panels_of_rows,
    tidy,
)
from harvestgrid.study.analysis.base import BOX
from harvestgrid.study.performance.summaries import evenly_spaced

_MEASURES = ("mean_ssb_ratio", "min_ssb_ratio", CATCH, "catch_variability")
_MOST_LEVELS = 10


def figures(view: View) -> Iterator[StandardFigure]:
    """Yield the box plots, if the study compares rules."""
    if view.compared:
        yield StandardFigure("boxes", "Box plots", _of_reference_set)
        for axis, factor in enumerate(view.comparison.scenarios.factors):
            name = f"boxes_{axis + 1}_{re.sub(r'[^A-Za-z0-9]+', '_', factor.name)}"
            title = f"Box plots by {factor.name}, over all scenarios{few_rules(view).note}"
            yield StandardFigure(name, title, partial(_by_level, axis))


def _points(view: View, weights: Sequence[Floats]) -> Floats:
    """Return the quantiles in `BOX`, with shape (measures, rules, sets of weights, 5)."""
    runs = (view.comparison.runs(measure)[view.rules] for measure in _MEASURES)
    return np.array([np.stack([to_box(own, each) for each in weights], axis=1) for own in runs])


def _of_reference_set(view: View) -> Plotted:
    points = _points(view, [view.comparison.reference])
    figure = _draw(dict(zip(map(view.words, _MEASURES), points, strict=True)), view.marked())
    return figure, tidy(points, list(BOX), measure=_MEASURES, rule=view.names, level=[""])


def _by_level(axis: int, view: View) -> Plotted:
    scenarios, few = view.comparison.scenarios, few_rules(view)
    factor, index = scenarios.factors[axis], scenarios.level_index(axis)
    shown = evenly_spaced(len(factor.labels), _MOST_LEVELS)
    levels = [str(factor.labels[i]) for i in shown]
    points = _points(view, [scenarios.weights * (index == i) for i in shown])
    panels = dict(zip(map(view.words, _MEASURES), points[:, few.places], strict=True))
    figure = _draw(panels, few.looks, factor.name, levels)
    return figure, tidy(points, list(BOX), measure=_MEASURES, rule=view.names, level=levels)


def _draw(
    measures: Mapping[str, Floats],
    rules: Mapping[str, Look],
    factor: str = "",
    levels: Sequence[object] = ("",),
) -> Figure:
    """Draw 25-75% boxes and 5-95% whiskers. Each measure has shape (rules, levels, 5)."""
    figure = new_figure(1 + max(0.32, 0.085 * len(levels) + 0.12) * max(len(rules), 3))
    thickness = 0.74 / len(levels) if len(levels) > 1 else 0.55
    offsets = (np.arange(len(levels)) - (len(levels) - 1) / 2) * thickness
    heights = (np.arange(len(rules), dtype=float)[:, None] + offsets).ravel()
    fill = shades(len(levels)) * len(rules) if factor else [x.colour for x in rules.values()]
    for i, panel in enumerate(panels_of_rows(figure, list(measures), list(rules))):
        add_boxes(panel, heights, 0.42 * thickness, [*measures.values()][i].reshape(-1, 5), fill)
    if factor:
        key = [Patch(color=shade, alpha=0.7, linewidth=0) for shade in fill[: len(levels)]]
        add_key(figure, key, [label(level) for level in levels], factor)
    return figure
