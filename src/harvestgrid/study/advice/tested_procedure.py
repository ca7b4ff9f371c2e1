"""A management procedure as a study tested it: its cells, and any values tuned or fitted for it."""

from collections.abc import Sequence
from typing import Any, Protocol

from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.procedures.model_based import has_perfect_information
from harvestgrid.study.advice.data_layout import ManagedScenario
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.expansion import Grid


class StoredValues(Protocol):
    """What advice needs from the results of a study."""

    def upstream(self, name: str) -> Any:
        """Return the result of a step that precedes simulation, such as a tuned value."""

    def count_missing(self, cells: Sequence[Cell]) -> int:
        """Return how many of `cells` have no stored results."""


def _cells_of(grid: Grid, rule: str | None, choices: Sequence[str]) -> list[Cell]:
    """Return the cells of one rule, in every scenario that `choices` allow."""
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


class TestedProcedure:
    """One management procedure of a study, in each of the chosen scenarios.

    `rule` is a level of the factor that sets the rule, and `choices` are FACTOR=LEVEL texts that
    narrow the scenarios.
    """

    __test__ = False

    def __init__(
        self, grid: Grid, stored: StoredValues, rule: str | None, choices: Sequence[str]
    ) -> None:
        self.grid, self.stored, self.cells = grid, stored, _cells_of(grid, rule, choices)
        first = self.cells[0]
        levels = zip(grid.factors, first.index, strict=True)
        self.name: str = (
            ", ".join(str(factor.labels[i]) for factor, i in levels if factor.sets_rule)
            or first.scenario().rule.kind
        )
        for cell in self.cells:
            if (tested := cell.scenario().rule).knows_truth:
                why = (
                    "it is a perfect-information reference for other rules"
                    if has_perfect_information(tested)
                    else "its shortcut stands in for an assessment in simulations only"
                )
                raise InputError(
                    f"the rule {self.name} reads the true stock, which no data give: {why}, "
                    "and cannot give advice"
                )

    def scenario(self, cell: Cell) -> ManagedScenario:
        """Return a cell's scenario as it was simulated, with its tuned and fitted values."""
        return cell.scenario({name: self.stored.upstream(name) for name in cell.upstream})

    def tuning(self, cell: Cell) -> dict[str, Any] | None:
        """Return the tuned parameter, its value and whether that met the target, if it is tuned."""
        if cell.tuned is None:
            return None
        found, aim = self.stored.upstream(cell.tuned[0]), self.grid.tunings[cell.tuned[0]].settings
        settings = {"parameter": aim.parameter, "measure": aim.measure, "target": aim.target}
        return settings | {key: found[key] for key in ("value", "achieved", "reached")}
