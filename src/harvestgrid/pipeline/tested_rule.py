"""The cells of a study in which a rule was tested, with its tuned value and fitted trees."""

import sys
from collections.abc import Sequence
from typing import Any

from harvestgrid.extensions.recreational.scenarios import LengthScenario
from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.pipeline.jobs.tune import find
from harvestgrid.store.cells import CellStore
from harvestgrid.store.fits import read_fit
from harvestgrid.store.layout import Results
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.expansion import Grid
from harvestgrid.study.scenario.by_age import Scenario

AnyScenario = Scenario | LengthScenario


def _cells_of(grid: Grid, rule: str | None, choices: Sequence[str]) -> list[Cell]:
    """One level of each factor that sets the rule, and any of the others that `choices` allow."""
    if not grid.cells or not grid.cells[0].kind.is_closed_loop:
        raise InputError(f"{grid.study.file} tests no rule")
    chosen = grid.levels_asked(choices)
    of_rule = {axis: factor for axis, factor in enumerate(grid.factors) if factor.sets_rule}
    if rule is not None:
        found = {a: i for a, factor in of_rule.items() if (i := factor.find(rule)) is not None}
        kind = grid.cells[0].scenario().rule.kind
        if not found and (of_rule or rule != kind):
            labels = [str(label) for factor in of_rule.values() for label in factor.labels]
            raise InputError(f"--rule: {unknown('rule', rule, labels or [kind])}")
        for axis in [axis for axis in found if axis not in chosen][:1] or list(found)[:1]:
            chosen[axis].add(found[axis])
    cells = [c for c in grid.cells if all(c.index[a] in own for a, own in chosen.items())]
    if not cells:
        raise InputError("the study excludes every cell of this choice")
    for axis, factor in of_rule.items():
        if len(levels := sorted({cell.index[axis] for cell in cells})) > 1:
            option = "--rule" if rule is None else f"--cell {factor.name}=LEVEL"
            listed = ", ".join(str(factor.labels[level]) for level in levels)
            raise InputError(f"choose one rule with {option}, from: {listed}")
    return cells


class TestedRule:
    """One rule of a study, in each of the chosen scenarios."""

    __test__ = False

    def __init__(
        self, grid: Grid, results: Results, rule: str | None, choices: Sequence[str]
    ) -> None:
        self.grid, self._results, self.cells = grid, results, _cells_of(grid, rule, choices)
        self._found: dict[str, Any] = {}
        first = self.cells[0]
        levels = zip(grid.factors, first.index, strict=True)
        self.name: str = (
            ", ".join(str(factor.labels[i]) for factor, i in levels if factor.sets_rule)
            or first.scenario().rule.kind
        )
        for cell in self.cells:
            if cell.scenario().rule.knows_truth:
                raise InputError(
                    f"the rule {self.name} reads the true stock, which no data give: it is a "
                    "yardstick for other rules, and cannot advise"
                )

    def upstream(self, name: str) -> Any:
        """A stored tree or tuned value. One that is not stored is found again, to the same bits."""
        if name not in self._found:
            if (found := read_fit(self._results, name)) is None:
                what = "tuned value" if name in self.grid.tunings else "tree"
                print(f"{self._results.root} lacks the {what}: finding it", file=sys.stderr)
                step = (self.grid.fits | self.grid.tunings)[name]
                found = find(step, self.upstream, lambda calls: [x() for x in calls.values()])
            self._found[name] = found
        return self._found[name]

    def scenario(self, cell: Cell) -> AnyScenario:
        """As it was simulated."""
        return cell.scenario({name: self.upstream(name) for name in cell.upstream})

    def tuning(self, cell: Cell) -> dict[str, Any] | None:
        """The tuned parameter, its value, and whether that met its target."""
        if cell.tuned is None:
            return None
        found, aim = self.upstream(cell.tuned[0]), self.grid.tunings[cell.tuned[0]].settings
        stated = {"parameter": aim.parameter, "measure": aim.measure, "target": aim.target}
        return stated | {key: found[key] for key in ("value", "achieved", "reached")}

    def untested(self) -> int:
        """How many of its cells the results folder lacks, as the study now stands."""
        stored = CellStore(self._results).find([cell.key for cell in self.cells])
        return sum(cell.key not in stored for cell in self.cells)
