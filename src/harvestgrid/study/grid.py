"""Expanding a study into validated cells, each with the key that names its results."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import chain, product
from typing import Any, NamedTuple

from pydantic import ValidationError

from harvestgrid.errors import InputError, Invalid, unknown
from harvestgrid.fingerprints import engine_fingerprint, fingerprint
from harvestgrid.model.fleet import Fleet
from harvestgrid.model.stock import Stock
from harvestgrid.observation.indicators import statistics_for
from harvestgrid.observation.settings import Observation
from harvestgrid.parameters.section import to_json, validate_as
from harvestgrid.rules.catalogue import AnyRule
from harvestgrid.rules.tree import Tree
from harvestgrid.simulation.scenario import Assumed, Scenario, Years
from harvestgrid.store.variables import indicators_in, recorded
from harvestgrid.study.factors import Assignment, Dimension, assignments, dimensions, selector
from harvestgrid.study.inputs import Inputs
from harvestgrid.study.loading import Study
from harvestgrid.study.located import Map, place_of, refusal
from harvestgrid.study.messages import explain
from harvestgrid.study.paths import overlaid, with_value
from harvestgrid.study.training import Fit, Trainer

MOST_CELLS = 1_000_000
MOST_REPLICATE_YEARS = 5_000_000
# In this order, sorted cells that share a biology stand together.
_FORMS: dict[str, Any] = {
    "stock": Stock,
    "fleets": dict[str, Fleet],
    "assumed": Assumed,
    "years": Years,
    "observation": Observation,
    "rule": AnyRule,
}

Changes = tuple[Assignment, ...]


@dataclass(frozen=True, slots=True)
class Cell:
    """The base scenario with one level of each factor."""

    index: tuple[int, ...]
    key: str
    """Hashes the scenario, the seed, the files that it reads and the simulation code."""
    sections: tuple[tuple[str, str], ...]
    """The scenario, as the name and JSON of each section. Cells share these."""
    history: int
    years: int
    sampled: bool
    """Whether a size sample is drawn, which is most of the cost."""
    fits: tuple[str, ...]
    """The fingerprints of the trees that its rule needs fitted."""

    @property
    def text(self) -> str:
        """The resolved scenario as JSON."""
        return "{" + ",".join(f'"{name}":{text}' for name, text in self.sections) + "}"

    def scenario(self, trees: Mapping[str, Any] | None = None) -> Scenario:
        """The resolved scenario. To be simulated, it needs the `trees` that `fits` names."""
        data = json.loads(self.text)
        for rule in (data["rule"], *data["rule"].get("rules", ())):
            if trees and rule.get("training"):
                rule["tree"] = trees[rule["training"]["fingerprint"]]
        return Scenario.model_validate(data)


@dataclass(frozen=True)
class Grid:
    """A study with every cell that it does not exclude."""

    study: Study
    factors: tuple[Dimension, ...]
    cells: tuple[Cell, ...]
    input_hashes: dict[str, str]
    """Of each data file and rule file, by its name in the study."""
    fits: dict[str, Fit]
    """The trees that its rules need fitted, by fingerprint."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of levels of each factor."""
        return tuple(len(factor.labels) for factor in self.factors)

    def describe(self, index: tuple[int, ...]) -> str:
        """A cell, as 'factor=level, ...'."""
        return _describe(self.factors, index)


def _describe(factors: tuple[Dimension, ...], index: tuple[int, ...]) -> str:
    return ", ".join(f"{f.name}={f.labels[i]}" for f, i in zip(factors, index, strict=True))


class _Section(NamedTuple):
    raw: Any
    model: Any
    entry: tuple[str, str]
    fingerprint: str


def _without_locations(value: Any) -> dict[str, Any]:
    """A rule's file or training study counts by its hash, so that it can move or be renamed."""
    return {key: each for key, each in vars(value).items() if key not in ("file", "study", "where")}


class _Resolver:
    """Validates cells section by section, since most sections recur in many cells."""

    def __init__(self, study: Study, upstream: bool) -> None:
        self._study = study
        self._base: Map = study.document.get("scenario", Map())
        self._start = study.document.places.get("scenario", study.start)
        self.trainer = Trainer(None if upstream else partial(expand, upstream=True))
        self.inputs = Inputs(self.trainer.attach)
        self._indicators = indicators_in(recorded(study.spec.record))
        self._section = lru_cache(maxsize=4096)(self._resolve_section)
        self._assumed = lru_cache(maxsize=4096)(self._resolve_assumed)
        for key in self._base.keys() - _FORMS.keys():
            raise refusal(self._base.places[key], ("scenario", key), unknown("key", key, _FORMS))

    def _changed(self, name: str, changes: Changes) -> Map:
        """A scenario that holds just this section."""
        holder = Map()
        if name in self._base:
            holder.put(name, self._base[name], self._base.places[name])
        for change in changes:
            holder = with_value(holder, change.path, change.value, change.place)
        if name in holder:
            holder[name] = self.inputs.complete(holder[name], (name,), holder.places[name])
        return holder

    def _validated(self, name: str, holder: Map) -> _Section:
        try:
            model = validate_as(_FORMS[name], holder[name])
        except ValidationError as error:
            raise explain(error, holder, self._start, (name,)) from None
        text = to_json(model)
        content = (
            json.dumps(model, default=_without_locations, sort_keys=True)
            if name == "rule"
            else text
        )
        return _Section(holder, model, (name, text), fingerprint(name, content))

    def _resolve_section(self, name: str, changes: Changes) -> _Section | None:
        holder = self._changed(name, changes)
        if holder.get(name) is None and name == "observation":
            holder.put(name, Map(), self._start)
        if name not in holder:
            raise refusal(self._start, ("scenario",), f"{name!r} is missing")
        return self._validated(name, holder)

    def _resolve_assumed(
        self, changes: Changes, stock: Changes, fleets: Changes
    ) -> _Section | None:
        """Lay what is assumed over the truth; values that it leaves keep their true draws."""
        holder = self._changed("assumed", changes)
        stated = holder.get("assumed")
        if stated is None:
            return None
        true_stock, true_fleets = self._changed("stock", stock), self._changed("fleets", fleets)
        truth = true_stock
        for name, fleet in true_fleets["fleets"].items():
            path = ("fleets", name, "selectivity")
            truth = with_value(truth, path, fleet["selectivity"], fleet.places["selectivity"])
        if isinstance(stated, Map) and isinstance(stated.get("fleets"), Map):
            for name in stated["fleets"].keys() - true_fleets["fleets"].keys():
                message = unknown("fleet", name, true_fleets["fleets"])
                raise refusal(stated["fleets"].places[name], ("assumed", "fleets", name), message)
        holder["assumed"] = overlaid(truth, stated)
        return self._validated("assumed", holder)

    def cell(self, index: tuple[int, ...], changes: dict[str, Changes]) -> Cell:
        found = {name: self._section(name, changes[name]) for name in _FORMS if name != "assumed"}
        if changes["assumed"] or "assumed" in self._base:
            found["assumed"] = self._assumed(
                changes["assumed"], changes["stock"], changes["fleets"]
            )
        sections = {name: section for name in _FORMS if (section := found.get(name))}
        models = {name: section.model for name, section in sections.items()}
        scenario = Scenario.model_construct(**models)
        try:
            scenario.check()
        except Invalid as error:
            raw = sections[str(error.path[0])].raw
            raise refusal(place_of(raw, error.path, self._start), error.path, str(error)) from None
        spec, places = self._study.spec, self._study.document.places
        try:
            scenario.check_observable(self._indicators)
        except Invalid as error:
            raise refusal(places["record"], ("record",), str(error)) from None
        if (size := spec.replicates * scenario.years.total) > MOST_REPLICATE_YEARS:
            message = f"{size:,} replicate-years in one cell; the limit is {MOST_REPLICATE_YEARS:,}"
            raise refusal(places.get("replicates", self._start), ("replicates",), message)
        hashes = [section.fingerprint for section in sections.values()]
        return Cell(
            index=index,
            key=fingerprint(engine_fingerprint(), spec.seed, *hashes),
            sections=tuple(section.entry for section in sections.values()),
            history=scenario.years.history,
            years=scenario.years.total,
            sampled=bool(statistics_for(scenario.rule.uses + self._indicators)),
            fits=tuple(
                str(part.training.fingerprint)
                for part in scenario.rule.parts
                if isinstance(part, Tree) and part.training
            ),
        )


def _indices(study: Study, factors: tuple[Dimension, ...]) -> list[tuple[int, ...]]:
    """The cells that are not excluded."""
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
    study: Study, foresee: Callable[[int, Cell], None] | None = None, upstream: bool = False
) -> Grid:
    """Validate every cell of a study.

    `foresee` gets the number of cells and the first of them, to refuse a huge study early.
    An `upstream` study is one that another trains on.
    """
    if not study.spec.has_cells:
        return Grid(study, (), (), {}, {})
    factors = dimensions(study.document.get("factors", Map()))
    overrides = [
        (selector(each["where"], factors, ("overrides", i, "where")), assignments(each["set"]))
        for i, each in enumerate(study.document.get("overrides", ()))
    ]
    indices, resolver = _indices(study, factors), _Resolver(study, upstream)
    cells: list[Cell] = []
    for index in indices:
        made = [factor.levels[i] for factor, i in zip(factors, index, strict=True)]
        made += [sets for where, sets in overrides if where.matches(index)]
        changes: dict[str, Changes] = dict.fromkeys(_FORMS, ())
        for assignment in chain.from_iterable(made):
            changes[assignment.path[0]] += (assignment,)
        try:
            cells.append(resolver.cell(index, changes))
        except InputError as error:
            if not factors:
                raise
            raise InputError(f"{error}\n  in the cell {_describe(factors, index)}") from None
        if foresee and len(cells) == 1:
            foresee(len(indices), cells[0])
    return Grid(study, factors, tuple(cells), resolver.inputs.hashes, resolver.trainer.fits)
