"""Validation of a study's analyses and published values against its cells, before any run."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from harvestgrid.foundation.errors import Invalid, unknown
from harvestgrid.foundation.files.reading import read_table
from harvestgrid.study.analysis.base import Analysis
from harvestgrid.study.analysis.expressions import evaluate
from harvestgrid.study.analysis.scorecard import Finding, PublishedValue
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.expansion import Grid
from harvestgrid.study.grid.factors import selector
from harvestgrid.study.performance.objective_checks import check_decision
from harvestgrid.study.reading.loading import Study
from harvestgrid.study.reading.locations import Map, Place, refusal, refusing
from harvestgrid.study.reading.messages import explain
from harvestgrid.study.reading.named_files import MOST_BYTES, find_file
from harvestgrid.study.variables import recordable, recorded

# An analysis holds a row or more for each cell, and checks each cell's scenario.
MOST_ANALYSED_CELLS = 20_000


@dataclass(frozen=True)
class Selected:
    """An analysis and the cells that it selects."""

    analysis: Analysis
    cells: tuple[Cell, ...]


@dataclass(frozen=True)
class Questions:
    """A study's validated analyses, published values and findings."""

    analyses: dict[str, Selected]
    printed: tuple[PublishedValue, ...]
    findings: tuple[Finding, ...]

    def __bool__(self) -> bool:
        return bool(self.analyses or self.printed or self.findings)


def _select(grid: Grid, name: str, analysis: Analysis) -> Selected:
    study, path = grid.study, ("analyses", name)
    where = selector(
        study.document["analyses"][name].get("where", Map()), grid.factors, (*path, "where")
    )
    cells = () if analysis.standalone else tuple(c for c in grid.cells if where.matches(c.index))
    factors = [factor.name for factor in grid.factors]
    with refusing(study.document, study.start, *path):
        if cells and not analysis.suits(cells[0].kind):
            raise Invalid(f"this kind of analysis is not for {cells[0].kind.words}", "kind")
        for key, named in analysis.factors_named.items():
            for factor in named:
                if factor not in factors:
                    raise Invalid(unknown("factor", factor, factors), key)
        for key, levels in analysis.levels_named.items():
            for level in levels:
                by = grid.factors[factors.index(analysis.by or "")]
                if by.find(level) is None:
                    raise Invalid(unknown("level", str(level), map(str, by.labels)), key)
        if analysis.by in analysis.pool:
            raise Invalid(f"{analysis.by!r} cannot be both pooled and shown apart", "by")
        for each in analysis.needs:
            if recorded([each]) != (each,):
                raise Invalid(unknown("yearly variable", each, recorded(recordable())))
        if absent := [each for each in analysis.needs if each not in recorded(study.spec.record)]:
            raise Invalid(
                f"this needs variables that the study lacks. Add to 'record': {', '.join(absent)}"
            )
        if study.spec.replicates < analysis.least_replicates:
            raise Invalid(f"this needs at least {analysis.least_replicates} replicates")
        if not cells and not analysis.standalone:
            raise Invalid("this selects no cell", "where")
        if len(cells) > MOST_ANALYSED_CELLS:
            raise Invalid(
                f"this selects {len(cells):,} cells; the limit is {MOST_ANALYSED_CELLS:,}"
            )
        analysis.check_levels(
            [
                {f.name: f.labels[i] for f, i in zip(grid.factors, c.index, strict=True)}
                for c in cells
            ]
        )
        for cell in cells:
            analysis.check(cell.scenario())
    return Selected(analysis, cells)


def _records(file: Path) -> Iterator[tuple[Place, dict[str, Any]]]:
    """Yield each row of a `published` file with its location. Extra columns are ignored."""
    table = read_table(file, list(PublishedValue.model_fields), most_bytes=MOST_BYTES)
    columns: dict[str, list[Any]] = {
        name: table.text(name, True) for name in PublishedValue.model_fields
    }
    columns |= {name: table.numbers(name).tolist() for name in ("published", "tolerance")}
    for index, row in enumerate(table.rows()):
        yield Place(file, row), {name: values[index] for name, values in columns.items()}


def _published(study: Study) -> tuple[PublishedValue, ...]:
    """Read and validate the rows of the study's `published` file."""
    if study.spec.published is None:
        return ()
    with refusing(study.document, study.start):
        file = find_file(study.document, "published")
    rows = []
    for place, row in _records(file):
        try:
            rows.append(PublishedValue.model_validate(row))
            if rows[-1].value:
                evaluate(rows[-1].value, study.spec.analyses)
        except ValidationError as error:
            raise explain(error, None, place) from None
        except Invalid as error:
            raise refusal(place, ("value",), str(error)) from None
    return tuple(rows)


def questions_of(grid: Grid) -> Questions:
    """Validate a study's objectives, analyses and published values against its grid."""
    check_decision(grid, grid.study.spec.performance.measures)
    spec = grid.study.spec
    analyses = {name: _select(grid, name, each) for name, each in spec.analyses.items()}
    return Questions(analyses, _published(grid.study), spec.findings)
