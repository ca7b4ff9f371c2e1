"""A table of reference points across the cells of a study."""

from collections.abc import Mapping
from typing import Any

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.levels import Level
from harvestgrid.report.reference_table import expected_row, reference_row
from harvestgrid.study.grid.expansion import Grid
from harvestgrid.study.grid.single_fit import fit_of, fitted_scenario
from harvestgrid.study.scenario.kinds import BY_AGE

Row = dict[str, float | str]


def _axes_that_matter(rows: dict[tuple[int, ...], Row], factors: int) -> list[int]:
    """Return the factors that are left after dropping each that the rows do not depend on."""
    kept = list(range(factors))
    for axis in reversed(range(factors)):
        others = [each for each in kept if each != axis]
        seen: dict[tuple[int, ...], str] = {}
        if all(
            seen.setdefault(tuple(index[a] for a in others), repr(row)) == repr(row)
            for index, row in rows.items()
        ):
            kept = others
    return kept


def reference_point_table(
    grid: Grid, assumed: bool, level: Level | None, per_recruit: bool, fits: Mapping[str, Any]
) -> tuple[list[str], list[list[Any]], bool]:
    """Return a header, and a row for each combination of the factors that change any value.

    The third value is whether any F is at the bound of its search. With `level`, the rows also
    have the equilibrium and the expected indicators at that F. `fits` has the record of each fit
    to the data, by its fingerprint.
    """
    if not grid.cells:
        raise InputError(f"{grid.study.file} has no scenario: give a study of {BY_AGE.words}")
    if (kind := grid.cells[0].kind) is not BY_AGE:
        raise InputError(f"{grid.study.file} is {kind.words}: refpoints needs {BY_AGE.words}")
    computed: dict[tuple[Any, ...], Row] = {}
    rows = {}
    for cell in grid.cells:
        unused = ("rule", "observation") if level is None else ("rule",)
        # The observations of a fitted cell change its estimates, and so count through its fit.
        biology = (fit_of(cell), *(each for each in cell.sections if each[0] not in unused))
        if biology not in computed:
            try:
                scenario = fitted_scenario(cell, fits)
                computed[biology] = reference_row(scenario, assumed)
                if level is not None:
                    computed[biology] |= expected_row(scenario, assumed, level, per_recruit)
            except ValueError as error:
                where = f" in the cell {grid.describe(cell.index)}" if grid.factors else ""
                raise InputError(f"{grid.study.file}: {error}{where}") from None
        rows[cell.index] = computed[biology]

    axes = _axes_that_matter(rows, len(grid.factors))
    table = {
        tuple(grid.factors[a].labels[index[a]] for a in axes): row for index, row in rows.items()
    }
    columns = list(dict.fromkeys(name for row in table.values() for name in row))
    header = [*(grid.factors[axis].name for axis in axes), *columns]
    lines = [[*key, *map(row.get, columns)] for key, row in table.items()]
    return header, lines, any(row["bounded"] for row in table.values())
