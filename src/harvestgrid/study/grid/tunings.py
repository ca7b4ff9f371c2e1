"""Turning the entries of a study's `tuning` into one tuning step for each rule."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.hashing.fingerprints import fingerprint
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.factors import Assignment, Dimension, Selector, selector
from harvestgrid.study.grid.tuning_steps import TuningStep
from harvestgrid.study.grid.upstream import UpstreamStep
from harvestgrid.study.performance.user_measures import OwnName, years_needed
from harvestgrid.study.reading.loading import Study
from harvestgrid.study.reading.locations import KeyPath, Map, place_of, refusal
from harvestgrid.study.reading.paths import split
from harvestgrid.study.variables import recorded, requests_for


class TuningEntry:
    """One entry of a study's `tuning`."""

    def __init__(self, study: Study, factors: tuple[Dimension, ...], number: int) -> None:
        self._study, self._factors, self._path = study, factors, ("tuning", number)
        self._settings, written = study.spec.tuning[number], study.document["tuning"][number]
        self.where = selector(written.get("where", Map()), factors, (*self._path, "where"))
        self._over = selector(written.get("over", Map()), factors, (*self._path, "over"))
        self._weights: list[tuple[Selector, float]] = []
        for factor, levels in written.get("weights", {}).items():
            for level, weight in levels.items():
                one = Map()
                one.put(factor, level, levels.places[level])
                self._weights.append((selector(one, factors, (*self._path, "weights")), weight))
        self._parameter = split(self._settings.parameter, written.places["parameter"])
        self.ends = tuple(
            (Assignment(self._parameter, end, written.places["between"]),)
            for end in self._settings.between
        )

    def refuse(self, message: str, *keys: str) -> InputError:
        """Return an error that points to this entry of the study file."""
        path: KeyPath = (*self._path, *keys)
        return refusal(place_of(self._study.document, path, self._study.start), path, message)

    def _weight(self, cell: Cell) -> float:
        weight = float(self._over.matches(cell.index))
        for levels, times in self._weights:
            weight *= times if levels.matches(cell.index) else 1
        return weight

    def steps(
        self, cells: Sequence[Cell], fits: Mapping[str, UpstreamStep]
    ) -> Iterator[tuple[TuningStep, list[Cell]]]:
        """Yield the tuning step of each rule, with the cells that will use its value."""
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
            for fit in (fits[name] for cell in users for name, _ in cell.fitted):
                if set(fit.input_keys) & set(self._parameter):
                    message = f"a fitted {fit.product} depends on this, so it cannot be tuned"
                    raise self.refuse(message, "parameter")
            over, weights = zip(*weighted, strict=True)
            own = isinstance(settings.measure, OwnName)
            step = TuningStep(
                cells=over,
                seed=spec.seed,
                replicates=settings.replicates or spec.replicates,
                settings=settings,
                path=self._parameter,
                label=label or "the rule",
                weights=weights,
                limit=spec.performance.risk_limit,
                indicators=requests_for(recorded(spec.record)) if own else (),
            )
            yield step, users


def with_tunings(
    cells: list[Cell], entries: list[TuningEntry], fits: Mapping[str, UpstreamStep]
) -> tuple[list[Cell], dict[str, TuningStep]]:
    """Return the cells, with each tuning added to its cells' keys, and the tuning steps."""
    steps: dict[str, TuningStep] = {}
    tuned: dict[tuple[int, ...], Cell] = {}
    for entry in entries:
        for step, users in entry.steps(cells, fits):
            steps.setdefault(step.fingerprint, step)
            for cell in users:
                if cell.index in tuned:
                    raise entry.refuse(f"an earlier entry steps {step.label} already")
                key = fingerprint(cell.key, step.fingerprint)
                tuned[cell.index] = replace(cell, key=key, tuned=(step.fingerprint, step.path))
    return [tuned.get(cell.index, cell) for cell in cells], steps
