"""Choosing one of a study's fits to the data, and running it with drawn values at their medians."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from harvestgrid.foundation.errors import InputError
from harvestgrid.study.analysis.base import Label
from harvestgrid.study.conditioning.step import RESULT_PATH, ConditioningStep
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.expansion import Grid, expand
from harvestgrid.study.grid.factors import assignments, dimensions
from harvestgrid.study.grid.upstream import computed_here
from harvestgrid.study.reading.from_python import located
from harvestgrid.study.reading.loading import Study
from harvestgrid.study.reading.locations import Map

_MOST_CHOICES = 20


def fit_of(cell: Cell) -> str | None:
    """Return the fingerprint of a cell's fit to the data, or None if it estimates nothing."""
    return next((name for name, path in cell.fitted if path == RESULT_PATH), None)


def fits_of(grid: Grid, cells: Iterable[Cell]) -> dict[str, ConditioningStep]:
    """Return the fits that these cells need, by fingerprint."""
    steps = {name: grid.upstream[name] for name in filter(None, map(fit_of, cells))}
    return {name: step for name, step in steps.items() if isinstance(step, ConditioningStep)}


def _has_rule(document: Map) -> bool:
    overridden = (x for each in document.get("overrides", ()) for x in assignments(each["set"]))
    return (
        "rule" in document.get("scenario", ())
        or any(factor.sets_rule for factor in dimensions(document.get("factors", Map())))
        or any(each.path[0] == "rule" for each in overridden)
    )


def expand_for_fitting(study: Study) -> Grid:
    """Validate every cell of a study, which need not have a rule yet: no fit depends on one."""
    document = study.document
    if isinstance(document.get("scenario"), Map) and not _has_rule(document):
        rule = located({"kind": "no_fishing"}, study.start, ("rule",))
        document["scenario"].put("rule", rule, study.start)
    return expand(study)


def _choices(grid: Grid, cells: Sequence[Cell]) -> list[dict[str, Label]]:
    """Return levels that single out each fit, of only those factors that tell the fits apart."""
    fits = {cell.index: fit_of(cell) for cell in grid.cells}
    axes = list(range(len(grid.factors)))
    for axis in reversed(axes[:]):
        others = [each for each in axes if each != axis]
        seen: dict[tuple[int, ...], str | None] = {}
        if all(seen.setdefault(tuple(i[a] for a in others), fit) == fit for i, fit in fits.items()):
            axes = others
    first: dict[str | None, tuple[int, ...]] = {}
    for cell in cells:
        first.setdefault(fit_of(cell), cell.index)
    return [
        {grid.factors[a].name: grid.factors[a].labels[index[a]] for a in axes}
        for fit, index in first.items()
        if fit
    ]


def find_fit(
    grid: Grid, cells: Sequence[Cell], as_argument: Callable[[Mapping[str, Label]], str]
) -> ConditioningStep:
    """Return the one fit that the chosen `cells` share.

    Otherwise the error lists the choices, each written by `as_argument` as the user would give it.
    """
    file = grid.study.file.name
    if not fits_of(grid, grid.cells):
        raise InputError(
            f"{file} estimates nothing, so there is nothing to fit. Give an index its `observed` "
            "values, and write {estimate: START} in place of a number, such as stock.recruitment.r0"
        )
    if len(needed := set(map(fit_of, cells))) == 1 and None not in needed:
        (step,) = fits_of(grid, cells).values()
        return step
    if not cells:
        cause = "excludes those cells"
    elif needed == {None}:
        cause = "estimates nothing at those levels"
    else:
        cause = "has more than one operating model"
    choices = _choices(grid, cells if any(needed) else grid.cells)
    lines = [f"  {as_argument(each)}" for each in choices[:_MOST_CHOICES]]
    lines += [f"  and {len(choices) - _MOST_CHOICES:,} more"] * (len(choices) > _MOST_CHOICES)
    raise InputError("\n".join([f"{file} {cause}. Choose the one to fit:", *lines]))


def files_read(grid: Grid) -> list[Path]:
    """Return the study's file and the data files that it names, which no page may replace."""
    file = grid.study.file
    return list(filter(Path.is_file, [file, *(file.parent / name for name in grid.input_hashes)]))


def at_medians(step: ConditioningStep) -> dict[str, Any]:
    """Fit in this process, with any drawn values at their medians, and return the record."""
    record: dict[str, Any] = computed_here({"fit": replace(step, replicates=0)})("fit")
    return record


def point_estimates(step: ConditioningStep) -> dict[str, Any]:
    """Return the same as `at_medians`, without sampling the posterior."""
    return at_medians(
        replace(step, settings=step.settings.model_copy(update={"uncertainty": "none"}))
    )


def fitted_scenario(cell: Cell, records: Mapping[str, Any]) -> Any:
    """Return a cell's scenario with its fit in place. Its rule is neither trained nor tuned."""
    own = tuple(each for each in cell.fitted if each[1] == RESULT_PATH)
    return replace(cell, fitted=own, tuned=None).scenario(records)
