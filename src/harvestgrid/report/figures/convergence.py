"""The running means of risk and catch against the number of replicates."""

from collections.abc import Iterator

import numpy as np

from harvestgrid.report.comparison.rules import CATCH, RISK
from harvestgrid.report.comparison.view import View
from harvestgrid.report.drawing.style import label, name_axes, new_figure
from harvestgrid.report.figures._parts import Plotted, StandardFigure, add_rule_key, tidy
from harvestgrid.study.performance.summaries import evenly_spaced

_MEASURES = (RISK, CATCH)


def figures(view: View) -> Iterator[StandardFigure]:
    """Yield the convergence plot, if the study compares rules and has several replicates."""
    if view.compared and view.comparison.replicates > 1:
        yield StandardFigure("convergence", "Convergence", _convergence)


def _convergence(view: View) -> Plotted:
    counts, looks = evenly_spaced(view.comparison.replicates, 100) + 1, view.marked()
    figure, running = new_figure(3.8), []
    for panel, name in zip(figure.subplots(1, len(_MEASURES)), _MEASURES, strict=True):
        found = view.comparison.estimates[name][view.rules]
        sums = found.deviations.cumsum(axis=-1)[:, counts - 1]
        running.append(found.value[:, None] + sums / counts)
        for own, (colour, marker, line) in zip(running[-1], looks.values(), strict=True):
            panel.plot(counts, own, color=colour, ls=line, lw=1.1, marker=marker, markevery=[-1])
        panel.set_ylabel(label(view.words(name), 45))
        panel.grid()
    name_axes(figure, "Number of replicates", "")
    add_rule_key(figure, looks)
    values = np.stack(running, axis=-1)
    return figure, tidy(values, _MEASURES, rule=view.names, replicates=counts.tolist())
