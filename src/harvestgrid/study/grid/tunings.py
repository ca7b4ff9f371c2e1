"""Steps upstream of a study's cells: the parameters that it tunes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.hashing.fingerprints import TUNING_CODE, fingerprint, source_fingerprint
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.factors import Assignment, Dimension, Selector, selector
from harvestgrid.study.performance.catalogue import uses_limit
from harvestgrid.study.performance.tuning import Tuning
from harvestgrid.study.performance.user_measures import OwnName, years_needed
from harvestgrid.study.reading.loading import Study
from harvestgrid.study.reading.locations import KeyPath, Map, place_of, refusal
from harvestgrid.study.reading.paths import split
from harvestgrid.study.variables import indicators_in, recorded


@dataclass(frozen=True)
class Tune:
    """All that one rule's tuned value follows from. Its cells hold the range's lower end."""

    settings: Tuning
    path: tuple[str, ...]
    label: str
    cells: tuple[Cell, ...]
    """In order of key, as are `weights`."""
    weights: tuple[float, ...]
    seed: int
    replicates: int
    limit: float
    indicators: tuple[str, ...] = ()
    """Those that the study records, which a measure of its own may read."""

    @cached_property
    def fingerprint(self) -> str:
        """Names the tuned value, and so is part of the key of each cell that uses it."""
        aim = self.settings
        return fingerprint(
            [cell.key for cell in self.cells],
            self.weights,
            [self.path, aim.between, aim.measure, aim.quantile, aim.target, aim.near],
            [self.replicates, self.limit if uses_limit(aim.measure) else None],
            source_fingerprint(TUNING_CODE),
            aim.measure.measure.identity if isinstance(aim.measure, OwnName) else None,
        )

    @property
    def confirmation(self) -> str:
        """Names what fresh replicates make of the tuned value, which includes the risk."""
        return fingerprint(self.fingerprint, self.limit)


class Request:
    """One entry of a study's `tuning`."""

    def __init__(self, study: Study, factors: tuple[Dimension, ...], number: int) -> None:
        self._study, self._factors, self._path = study, factors, ("tuning", number)
        self._settings, stated = study.spec.tuning[number], study.document["tuning"][number]
        self.where = selector(stated.get("where", Map()), factors, (*self._path, "where"))
        self._over = selector(stated.get("over", Map()), factors, (*self._path, "over"))
        self._weights: list[tuple[Selector, float]] = []
        for factor, levels in stated.get("weights", {}).items():
            for level, weight in levels.items():
                one = Map()
                one.put(factor, level, levels.places[level])
                self._weights.append((selector(one, factors, (*self._path, "weights")), weight))
        self._parameter = split(self._settings.parameter, stated.places["parameter"])
        self.ends = tuple(
            (Assignment(self._parameter, end, stated.places["between"]),)
            for end in self._settings.between
        )

    def refuse(self, message: str, *keys: str) -> InputError:
        """An error at this entry."""
        path: KeyPath = (*self._path, *keys)
        return refusal(place_of(self._study.document, path, self._study.start), path, message)

    def _weight(self, cell: Cell) -> float:
        weight = float(self._over.matches(cell.index))
        for levels, times in self._weights:
            weight *= times if levels.matches(cell.index) else 1
        return weight

    def tunes(self, cells: Sequence[Cell]) -> Iterator[tuple[Tune, list[Cell]]]:
        """For each rule, how it is tuned and the cells that then use it."""
        axes = [axis for axis, factor in enumerate(self._factors) if factor.sets_rule]
        by_rule: dict[tuple[int, ...], list[Cell]] = defaultdict(list)
        for cell in cells:
            if self.where.matches(cell.index):
                by_rule[tuple(cell.index[axis] for axis in axes)].append(cell)
        if not by_rule:
            raise self.refuse("this selects no cell", "where")
        spec, settings = self._study.spec, self._settings
        for levels, users in by_rule.items():
            label = ", ".join(
                str(self._factors[a].labels[i]) for a, i in zip(axes, levels, strict=True)
            )
            weighted = sorted(
                ((c, self._weight(c)) for c in users if self._weight(c)),
                key=lambda x: (x[0].key, x[1]),
            )
            if not weighted:
                raise self.refuse(f"this leaves no cell to tune {label or 'the rule'} over", "over")
            needed = years_needed(settings.measure)
            if any(cell.years - cell.history < needed for cell, _ in weighted):
                raise self.refuse(f"it needs {needed} projected years", "measure")
            if users[0].fits and {"trigger", "training"} & set(self._parameter):
                raise self.refuse(
                    "a fitted tree depends on this, so it cannot be tuned", "parameter"
                )
            over, weights = zip(*weighted, strict=True)
            replicates, limit = settings.replicates or spec.replicates, spec.performance.limit
            own = isinstance(settings.measure, OwnName)
            read = indicators_in(recorded(spec.record)) if own else ()
            yield (
                Tune(
                    settings,
                    self._parameter,
                    label,
                    over,
                    weights,
                    spec.seed,
                    replicates,
                    limit,
                    read,
                ),
                users,
            )


def with_tunings(cells: list[Cell], requests: list[Request]) -> tuple[list[Cell], dict[str, Tune]]:
    """The cells, with those that are tuned keyed by their tuning too; and the tunings."""
    tunes: dict[str, Tune] = {}
    tuned: dict[tuple[int, ...], Cell] = {}
    for request in requests:
        for tune, users in request.tunes(cells):
            tunes.setdefault(tune.fingerprint, tune)
            for cell in users:
                if cell.index in tuned:
                    raise request.refuse(
                        f"an earlier entry tunes {tune.label or 'the rule'} already"
                    )
                key = fingerprint(cell.key, tune.fingerprint)
                tuned[cell.index] = replace(cell, key=key, tuned=(tune.fingerprint, tune.path))
    return [tuned.get(cell.index, cell) for cell in cells], tunes
