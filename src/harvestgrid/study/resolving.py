"""From what a cell's levels set to its validated scenario and its key."""

import json
from functools import lru_cache
from typing import Any, NamedTuple

from pydantic import ValidationError

from harvestgrid.errors import Invalid, unknown
from harvestgrid.fingerprints import engine_fingerprint, fingerprint
from harvestgrid.model.fleet import Fishing, Fleet
from harvestgrid.model.recruitment import Conditioned
from harvestgrid.model.stock import Stock
from harvestgrid.model.years import Years
from harvestgrid.observation.indicators import statistics_for
from harvestgrid.observation.settings import Observation
from harvestgrid.parameters.section import to_json, validate_as
from harvestgrid.rules.catalogue import AnyRule
from harvestgrid.rules.tree import Tree
from harvestgrid.simulation.scenario import Assumed, Scenario
from harvestgrid.store.variables import axes_of, indicators_in, recorded
from harvestgrid.study.cell import Cell
from harvestgrid.study.factors import Assignment
from harvestgrid.study.inputs import Inputs, columns_at_age
from harvestgrid.study.loading import Study
from harvestgrid.study.located import KeyPath, Map, Place, place_of, refusal
from harvestgrid.study.messages import explain
from harvestgrid.study.paths import overlaid, with_value
from harvestgrid.study.training import Trainer

MOST_REPLICATE_YEARS = 5_000_000
# In this order, sorted cells that share an operating model stand together.
FORMS: dict[str, Any] = {
    "stock": Stock,
    "fleets": dict[str, Fleet],
    "fishing": Fishing,
    "years": Years,
    "assumed": Assumed,
    "observation": Observation,
    "rule": AnyRule,
}

Changes = tuple[Assignment, ...]


class _Section(NamedTuple):
    raw: Any
    model: Any
    entry: tuple[str, str]
    fingerprint: str
    columns_at_age: list[tuple[int, KeyPath, Place]]


def _without_locations(value: Any) -> dict[str, Any]:
    """A rule's file or training study counts by its hash, so that it can move or be renamed."""
    return {key: each for key, each in vars(value).items() if key not in ("file", "study", "where")}


class Resolver:
    """Validates cells section by section, since most sections recur in many cells."""

    def __init__(self, study: Study, trainer: Trainer) -> None:
        self._study = study
        self._base: Map = study.document.get("scenario", Map())
        self._start = study.document.places.get("scenario", study.start)
        self.inputs = Inputs(trainer.attach)
        self._indicators = indicators_in(recorded(study.spec.record))
        self._axes = axes_of(recorded(study.spec.record))
        self._shared: dict[Any, Any] = {}
        self._first: Scenario | None = None
        self._section = lru_cache(maxsize=4096)(self._resolve_section)
        self._assumed = lru_cache(maxsize=4096)(self._resolve_assumed)
        for key in self._base.keys() - FORMS.keys():
            raise refusal(self._base.places[key], ("scenario", key), unknown("key", key, FORMS))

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
            model = validate_as(FORMS[name], holder[name])
        except ValidationError as error:
            raise explain(error, holder, self._start, (name,)) from None
        text = to_json(model)
        content = (
            json.dumps(model, default=_without_locations, sort_keys=True)
            if name == "rule"
            else text
        )
        return _Section(
            holder, model, (name, text), fingerprint(name, content), list(columns_at_age(holder))
        )

    def _resolve_section(self, name: str, changes: Changes) -> _Section | None:
        holder = self._changed(name, changes)
        if holder.get(name) is None and name in ("fishing", "observation"):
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

    def _check_alike(self, scenario: Scenario) -> None:
        """All cells lie on the cubes' axes."""
        first = self._first = self._first or scenario
        if scenario.years.first != first.years.first:
            raise Invalid(f"another cell starts in {first.years.first}", "years", "first")
        for axis in self._axes:
            if dict(scenario.axes)[axis] != dict(first.axes)[axis]:
                message = f"to record by {axis}, every cell needs the same {axis}s"
                raise Invalid(message, "fleets" if axis == "fleet" else "stock")

    def cell(self, index: tuple[int, ...], changes: dict[str, Changes]) -> Cell:
        found = {name: self._section(name, changes[name]) for name in FORMS if name != "assumed"}
        if changes["assumed"] or "assumed" in self._base:
            found["assumed"] = self._assumed(
                changes["assumed"], changes["stock"], changes["fleets"]
            )
        sections = {name: section for name in FORMS if (section := found.get(name))}
        models = {name: section.model for name, section in sections.items()}
        scenario = Scenario.model_construct(**models)
        try:
            scenario.check()
            self._check_alike(scenario)
        except Invalid as error:
            raw = sections[str(error.path[0])].raw
            raise refusal(place_of(raw, error.path, self._start), error.path, str(error)) from None
        for name, section in sections.items():
            ages = (
                scenario.assumed if name == "assumed" and scenario.assumed else scenario
            ).stock.ages
            for first, path, place in section.columns_at_age:
                if first != ages.first:
                    raise refusal(
                        place, path, f"this starts at age {first}, and the stock at {ages.first}"
                    )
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
            first_year=scenario.years.first,
            axes=self._shared.setdefault(scenario.axes, scenario.axes),
            size=scenario.size,
            conditioned=isinstance(scenario.stock.recruitment.r0, Conditioned),
            history=scenario.years.history,
            years=scenario.years.total,
            sampled=bool(statistics_for(scenario.rule.uses + self._indicators)),
            fits=tuple(
                str(part.training.fingerprint)
                for part in scenario.rule.parts
                if isinstance(part, Tree) and part.training
            ),
        )
