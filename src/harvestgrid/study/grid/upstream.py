"""Upstream steps: work that is done before cells are simulated, and stored by its fingerprint.

A step's result is plain data that goes into the scenario of each cell that needs it. Tuning is
one kind of step. To add another, subclass `UpstreamStep` in the module `upstream` of a
registered package, and say in `needed_by` which sections of a scenario call for it.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

from harvestgrid.foundation.registry import instances
from harvestgrid.study.analysis.base import Result
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.reading.locations import KeyPath, Map

if TYPE_CHECKING:
    from harvestgrid.study.grid.expansion import Grid

_REPLICATES_AT_ONCE = 500

Calls = dict[str, Callable[[], Any]]
"""Independent pieces of work, by unique names. Each can be sent to a worker."""
Compute = Callable[[Calls], list[Any]]
"""A function that runs calls, here or on workers, and returns their results in order."""
Lookup = Callable[[str], Any]
"""A function that returns the result of a step, given its fingerprint."""


def replicate_blocks(count: int) -> list[range]:
    """Split `count` replicates into blocks that are small enough to simulate at once."""
    replicates = range(count)
    starts = replicates[::_REPLICATES_AT_ONCE]
    return [replicates[start : start + _REPLICATES_AT_ONCE] for start in starts]


def report_section(title: str, result: Result) -> dict[str, Any]:
    """Return tables and charts in the form in which the report takes a stored analysis."""
    charts = list(map(asdict, result.charts))
    heading = {"title": title, "description": None, "failed_cells": 0}
    return heading | {"tables": result.tables, "charts": charts}


@dataclass(frozen=True, kw_only=True)
class UpstreamStep:
    """All that one upstream result follows from."""

    job: ClassVar[str] = "fit"
    """The prefix of its jobs' names. Every 'condition' and 'fit' runs before any 'tune'."""
    provenance_key: ClassVar[str] = "fits"
    """The part of provenance.json that lists it."""
    product: ClassVar[str]
    """What it gives, for messages, such as 'tuned value'."""
    activity: ClassVar[str]
    """What it does, for messages, as in 'tuning failed'."""
    needed_by_cells: ClassVar[bool] = True
    """Whether cells fail if it does. If not, its failure stops the run."""
    input_keys: ClassVar[tuple[str, ...]] = ()
    """The keys of a rule on which its result depends, and which therefore cannot be tuned."""
    simulations: ClassVar[int] = 1
    """Roughly how many times it simulates each of its cells."""
    conditionings: ClassVar[int] = 1
    """Roughly how many times it conditions each of them."""

    cells: tuple[Cell, ...]
    """The cells that it simulates."""
    seed: int
    replicates: int

    @classmethod
    def needed_by(
        cls, name: str, section: Any, written: Map, steps: "UpstreamSteps"
    ) -> Iterable[tuple[KeyPath, Self]]:
        """Yield each step that a section needs, after the scenario's path for its result.

        `section` is the validated section, and `written[name]` is the same as the study has it.
        """
        return ()

    @classmethod
    def report_sections(cls, provenance: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
        """Return what the report shows of a study's steps of this kind, in the form of analyses."""
        return {}

    @property
    def fingerprint(self) -> str:
        """The hash of all its inputs and its code. It is part of the key of each cell using it."""
        raise NotImplementedError

    @property
    def action(self) -> str:
        """The line by which `harvestgrid plan` announces it."""
        raise NotImplementedError

    @property
    def description(self) -> dict[str, Any]:
        """What provenance.json says of it, apart from its result."""
        raise NotImplementedError

    @property
    def own_seconds(self) -> float:
        """The rough CPU time of its work, apart from simulating its cells."""
        return 0.0

    @property
    def follow_up(self) -> "UpstreamStep | None":
        """A check on its result that is stored separately, and that no cell depends on."""
        return None

    @property
    def user_functions(self) -> list[str]:
        """The names of the user's functions that it may call."""
        return sorted({name for cell in self.cells for name in cell.user_functions})

    def run(self, earlier: Lookup, compute: Compute) -> Any:
        """Do the work, and return the result as data that JSON can hold."""
        raise NotImplementedError

    def for_provenance(self, stored: Lookup) -> dict[str, Any]:
        """Return what provenance.json says of its result. `stored` gives None if it failed."""
        raise NotImplementedError


@cache
def step_kinds() -> list[type[UpstreamStep]]:
    """Return the kinds of step that the registered packages supply."""
    classes = instances("upstream", type)
    return [each for each in classes if issubclass(each, UpstreamStep) and each is not UpstreamStep]


class UpstreamSteps:
    """Collects the steps that a study's scenarios need, while its cells are being made."""

    def __init__(self, grid_of: "Callable[[Path], Grid] | None") -> None:
        self.grid_of = grid_of and cache(grid_of)
        """Expands another study. It is None in such a study, which may need no steps itself."""
        self.found: dict[str, UpstreamStep] = {}

    def add_section(self, name: str, section: Any, written: Map) -> tuple[tuple[str, KeyPath], ...]:
        """Return the fingerprint of each step that a section needs, and where its result goes."""
        needed = []
        for kind in step_kinds():
            for path, step in kind.needed_by(name, section, written, self):
                self.found.setdefault(step.fingerprint, step)
                needed.append((step.fingerprint, path))
        return tuple(needed)


def computed_here(steps: Mapping[str, UpstreamStep], stored: Lookup = lambda name: None) -> Lookup:
    """Return a lookup that runs a step in this process, once, if `stored` gives None for it."""

    @cache
    def result(name: str) -> Any:
        if (found := stored(name)) is not None:
            return found
        return steps[name].run(result, lambda calls: [call() for call in calls.values()])

    return result
