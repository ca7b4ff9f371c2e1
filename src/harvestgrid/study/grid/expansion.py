"""Expanding a study into validated cells, each with the key that names its results."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain, product

from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.study.conditioning.step import with_levels
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.factors import Dimension, assignments, dimensions, selector
from harvestgrid.study.grid.resolving import CellBuilder
from harvestgrid.study.grid.sections import Changes, SectionValidator
from harvestgrid.study.grid.tuning_steps import TuningStep
from harvestgrid.study.grid.tunings import TuningEntry, with_tunings
from harvestgrid.study.grid.upstream import UpstreamStep, UpstreamSteps
from harvestgrid.study.grid.warnings import StudyWarning, WarningCollector
from harvestgrid.study.reading.inputs import Inputs
from harvestgrid.study.reading.loading import Study, load_study
from harvestgrid.study.reading.locations import Map, refusal
from harvestgrid.study.scenario.kinds import section_names

MOST_CELLS = 1_000_000


@dataclass(frozen=True)
class Grid:
    """A study with every cell that it does not exclude."""

    study: Study
    factors: tuple[Dimension, ...]
    cells: tuple[Cell, ...]
    input_hashes: dict[str, str]
    """The hash of each data file and rule file, by its name in the study."""
    upstream: dict[str, UpstreamStep]
    """The steps that must be done before its cells are simulated, by fingerprint."""
    warnings: tuple[StudyWarning, ...] = ()
    """Warnings about settings that are probably mistakes, or that have no effect."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of levels of each factor."""
        return tuple(len(factor.labels) for factor in self.factors)

    @property
    def tunings(self) -> dict[str, TuningStep]:
        """The upstream steps that tune a rule, by fingerprint."""
        return {name: step for name, step in self.upstream.items() if isinstance(step, TuningStep)}

    def describe(self, index: tuple[int, ...]) -> str:
        """Return the levels of a cell as 'factor=level, ...'."""
        return _describe(self.factors, index)

    def levels_asked(self, choices: Iterable[str]) -> defaultdict[int, set[int]]:
        """Return the levels that `--cell FACTOR=LEVEL` options choose, by factor position."""
        names, chosen = [factor.name for factor in self.factors], defaultdict(set)
        for choice in choices:
            name, _, label = choice.partition("=")
            if name not in names:
                raise InputError(f"--cell {choice}: {unknown('factor', name, names)}")
            factor = self.factors[names.index(name)]
            if (level := factor.find(label)) is None:
                levels = map(str, factor.labels)
                raise InputError(f"--cell {choice}: {unknown('level', label, levels)}")
            chosen[names.index(name)].add(level)
        return chosen


def _describe(factors: tuple[Dimension, ...], index: tuple[int, ...]) -> str:
    return ", ".join(f"{f.name}={f.labels[i]}" for f, i in zip(factors, index, strict=True))


def _indices(study: Study, factors: tuple[Dimension, ...]) -> list[tuple[int, ...]]:
    """Return the index of each cell that is not excluded."""
    document, shape = study.document, [len(factor.labels) for factor in factors]
    if math.prod(shape) > MOST_CELLS:
        message = f"the grid has {math.prod(shape):,} cells; the limit is {MOST_CELLS:,}"
        raise refusal(document.places["factors"], ("factors",), message)
    indices = list(product(*map(range, shape)))
    for i, selection in enumerate(document.get("exclude", ())):
        excluded = selector(selection, factors, ("exclude", i))
        indices = [index for index in indices if not excluded.matches(index)]
    if not indices:
        raise refusal(document.places["exclude"], ("exclude",), "this leaves no cell to run")
    return indices


def expand(
    study: Study, check_size: Callable[[int, Cell], None] | None = None, upstream: bool = False
) -> Grid:
    """Validate every cell of a study.

    `check_size` gets the number of cells and the first of them, to refuse a huge study early.
    An `upstream` study is one that another trains on.
    """
    if not study.spec.has_cells:
        return Grid(study, (), (), {}, {}, WarningCollector(study).finish())
    factors = dimensions(study.document.get("factors", Map()))
    overrides = [
        (selector(each["where"], factors, ("overrides", i, "where")), assignments(each["set"]))
        for i, each in enumerate(study.document.get("overrides", ()))
    ]
    steps = UpstreamSteps(
        None if upstream else lambda file: expand(load_study(file), upstream=True)
    )
    indices, inputs, collector = _indices(study, factors), Inputs(), WarningCollector(study)
    builder = CellBuilder(study, SectionValidator(study, inputs, steps, collector), collector)
    entries = [TuningEntry(study, factors, number) for number in range(len(study.spec.tuning))]
    if entries and upstream:
        raise entries[0].refuse("a study that another is trained on cannot be tuned itself")

    def resolved(index: tuple[int, ...], end: int) -> Cell:
        """Make a cell, with any tuned parameter at one `end` of its range."""
        made = [factor.levels[i] for factor, i in zip(factors, index, strict=True)]
        made += [sets for where, sets in overrides if where.matches(index)]
        made += [each.ends[end] for each in entries if each.where.matches(index)]
        changes: dict[str, Changes] = dict.fromkeys(section_names(), ())
        for assignment in chain.from_iterable(made):
            changes[assignment.path[0]] += (assignment,)
        try:
            return builder.cell(index, changes)
        except InputError as error:
            if not factors:
                raise
            raise InputError(f"{error}\n  in the cell {_describe(factors, index)}") from None

    cells: list[Cell] = []
    for index in indices:
        cells.append(resolved(index, 0))
        if any(each.where.matches(index) for each in entries):
            resolved(index, 1)
        if check_size and len(cells) == 1:
            check_size(len(indices), cells[0])
    cells, tunings = with_tunings(cells, entries, steps.found)
    warnings = collector.finish(inputs.notes)
    found = with_levels(steps.found, cells, factors) | tunings
    return Grid(study, factors, tuple(cells), inputs.hashes, found, warnings)
