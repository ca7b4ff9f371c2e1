"""harvestgrid refpoints"""

import sys

from pydantic import ValidationError

from harvestgrid.cli.warnings import print_warnings
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.levels import Level
from harvestgrid.foundation.parameters.section import validate_as
from harvestgrid.report.reference_table import expected_row, reference_row
from harvestgrid.report.tables import write_rows
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study
from harvestgrid.study.scenario.kinds import BY_AGE

Row = dict[str, float | str]


def _level(text: str) -> Level:
    try:
        value: float | str = float(text)
    except ValueError:
        value = text
    try:
        level: Level = validate_as(Level, value)
    except ValidationError as error:
        raise InputError(f"--at: {error.errors()[0]['ctx']['error']}") from None
    return level


def _axes_that_matter(rows: dict[tuple[int, ...], Row], factors: int) -> list[int]:
    """Drop each factor in turn if the others still determine the row."""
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


def print_reference_points(study: str, assumed: bool, at: str | None, per_recruit: bool) -> None:
    """A row for each combination of the factors that change any value."""
    if per_recruit and at is None:
        raise InputError("--per-recruit needs --at, such as --at f_spr40")
    level = None if at is None else _level(at)
    grid = expand(load_study(study))
    print_warnings(grid.warnings)
    if not grid.cells:
        raise InputError(f"{grid.study.file} has no scenario: give a study of {BY_AGE.words}")
    if (kind := grid.cells[0].kind) is not BY_AGE:
        raise InputError(f"{grid.study.file} is {kind.words}: refpoints needs {BY_AGE.words}")
    computed: dict[tuple[tuple[str, str], ...], Row] = {}
    rows = {}
    for cell in grid.cells:
        unused = ("rule", "observation") if level is None else ("rule",)
        biology = tuple(section for section in cell.sections if section[0] not in unused)
        if biology not in computed:
            try:
                computed[biology] = reference_row(cell.scenario(), assumed)
                if level is not None:
                    computed[biology] |= expected_row(cell.scenario(), assumed, level, per_recruit)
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
    write_rows(sys.stdout, header, ([*key, *map(row.get, columns)] for key, row in table.items()))
    if any(row["bounded"] for row in table.values()):
        print(
            "note: the values of F named under 'bounded' are only the end of their search",
            file=sys.stderr,
        )
