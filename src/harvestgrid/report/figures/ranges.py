"""Figures with a point and a line for each rule: paired differences, and regret."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.report.comparison import standard_tables
from harvestgrid.report.comparison.rules import CATCH, RISK
from harvestgrid.report.comparison.view import View
from harvestgrid.report.drawing.style import GREY, Look, label, new_figure
from harvestgrid.report.figures._parts import Plotted, StandardFigure, panels_of_rows

_MEASURES = (RISK, CATCH)


def figures(view: View) -> Iterator[StandardFigure]:
    """Yield the plots of differences (given two rules) and of regret (given two scenarios)."""
    if view.compared and len(view.rules) > 1:
        yield StandardFigure("differences", "Paired differences", _differences)
    if view.compared and view.comparison.count(view.comparison.reference) > 1:
        yield StandardFigure("regret", "Worst case and regret", _regret)


def _columns(view: View, table: pd.DataFrame, *names: str) -> dict[str, Any]:
    """Return the named columns for each measure, with shape (names, rules)."""
    return {view.words(m): table[table.measure == m][list(names)].to_numpy().T for m in _MEASURES}


def _differences(view: View) -> Plotted:
    comparison, rules, baseline = view.comparison, view.rules, view.baseline
    gaps = standard_tables.differences(comparison, _MEASURES, rules, np.array([baseline]))
    title = f"Each rule minus {comparison.rules[baseline]}, with 95% Monte Carlo intervals. "
    title += "Open points are within Monte Carlo error of zero"
    clear = _columns(view, gaps, "clear")
    solid = {words: each[0] | (rules == baseline) for words, each in clear.items()}
    panels = _columns(view, gaps, "difference", "low", "high")
    return _draw(panels, view.marked(), title, solid), gaps


def _regret(view: View) -> Plotted:
    table = standard_tables.regret(view.comparison, _MEASURES)
    table = table[table.rule.isin(view.names)]
    found, panels = _columns(view, table, "mean", "worst", "mean_regret", "greatest_regret"), {}
    for words, (mean, worst, usual, most) in found.items():
        panels[words] = np.array([worst, mean, worst])
        panels[f"Regret: {words}"] = np.array([most, usual, most])
    title = "Lines run from the mean over scenarios to the worst scenario, which is the point"
    return _draw(panels, view.marked(), title), table


def _draw(
    measures: Mapping[str, Floats],
    rules: Mapping[str, Look],
    title: str,
    solid: Mapping[str, Booleans] | None = None,
) -> Figure:
    """Draw a point and a range for each rule. Each measure is (3, rules): point, low and high."""
    figure = new_figure(1.3 + 0.32 * max(len(rules), 3))
    rows, edges = np.arange(len(rules)), [each.colour for each in rules.values()]
    for i, panel in enumerate(panels_of_rows(figure, list(measures), list(rules))):
        name, (value, low, high) = [*measures.items()][i]
        faces = np.where(solid[name] if solid else True, edges, "white").tolist()
        panel.axvline(0, color=GREY, linestyle="--", linewidth=0.8)
        panel.hlines(rows, low, high, colors=edges, linewidth=1.4)
        panel.scatter(value, rows, 30, faces, edgecolors=edges, zorder=3)
    figure.suptitle(label(title, 140), fontsize="medium")
    return figure
