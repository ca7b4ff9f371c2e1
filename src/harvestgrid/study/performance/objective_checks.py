"""Checking a study's objectives, weights and sets against its cells, before any work."""

from collections.abc import Collection

import numpy as np

from harvestgrid.foundation.errors import Invalid, under, unknown
from harvestgrid.study.grid.expansion import Grid
from harvestgrid.study.performance.catalogue import all_measures
from harvestgrid.study.performance.objectives import Decision, Scenarios, Selection
from harvestgrid.study.reading.locations import refusing


def _check(grid: Grid, decision: Decision, measures: Collection[str]) -> None:
    if not grid.cells or not grid.cells[0].kind.is_closed_loop:
        raise Invalid("this study simulates no rule to judge")
    if "comparison" not in grid.study.spec.report.sections:
        raise Invalid("the report would not show this: add 'comparison' to report.sections")
    axes = [axis for axis, factor in enumerate(grid.factors) if not factor.sets_rule]
    scenarios = Scenarios([grid.factors[axis] for axis in axes], decision)
    shortest = np.full(scenarios.shape, np.inf)
    for cell in grid.cells:
        index = tuple(cell.index[axis] for axis in axes)
        shortest[index] = min(shortest[index], cell.years - cell.history)

    def years(over: str | Selection, *path: str) -> float:
        """The shortest projection in a set."""
        with under(*path):
            found = shortest.ravel()[scenarios.weights_in(over) > 0].min()
            if np.isinf(found):
                raise Invalid("every cell of these scenarios is excluded")
        return found

    years("reference", "reference")
    for name in decision.robustness:
        years(name, "robustness", name)
    for name, objective in decision.objectives.items():
        with under("objectives", name):
            measure = objective.measure
            if measure not in measures:
                raise Invalid(unknown("measure", measure, measures), "measure")
            known = all_measures().get(measure)
            needed = known.years if known else 1
            if years(objective.over, "over") < needed:
                raise Invalid(f"it needs {needed} projected years in every scenario", "measure")
            if known and known.share and not 0 <= objective.threshold <= 1:
                key = "at_least" if objective.sign > 0 else "at_most"
                raise Invalid(f"{measure} is a share from 0 to 1: write 10% as 0.1", key)
            if known and known.binary and objective.quantile:
                raise Invalid(f"{measure} is 0 or 1 in each run: take its mean", "statistic")


def check_decision(grid: Grid, own_measures: Collection[str] = ()) -> None:
    """Refuse what the study's factors, cells or measures cannot support."""
    study = grid.study
    if not study.spec.decision.model_fields_set:
        return
    with refusing(study.document, study.start, "decision"):
        _check(grid, study.spec.decision, (*all_measures(), *own_measures))
