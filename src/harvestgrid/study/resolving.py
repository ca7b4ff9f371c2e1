"""From what a cell's levels set to its validated scenario and its key."""

import json
from functools import lru_cache
from typing import Any, NamedTuple

from pydantic import ValidationError

from harvestgrid.errors import Invalid, unknown
from harvestgrid.fingerprints import engine_fingerprint, fingerprint
from harvestgrid.model.fleet import Gear
from harvestgrid.model.recruitment import Conditioned
from harvestgrid.observation.indicators import statistics_for
from harvestgrid.parameters.section import to_json, validate_as
from harvestgrid.rules.tree import Tree
from harvestgrid.simulation.kind import Kind, LoopScenario
from harvestgrid.simulation.kinds import BY_AGE, KINDS, SECTIONS, TRIAL
from harvestgrid.simulation.scenario import Scenario
from harvestgrid.simulation.trials.base import Trial
from harvestgrid.store.variables import axes_of, gives, indicators_in, recorded
from harvestgrid.study.cell import Cell
from harvestgrid.study.factors import Assignment
from harvestgrid.study.inputs import Inputs, columns_at_age
from harvestgrid.study.loading import Study
from harvestgrid.study.located import KeyPath, Map, Place, place_of, refusal
from harvestgrid.study.messages import explain
from harvestgrid.study.own_code import check_recorded
from harvestgrid.study.paths import overlaid, with_value
from harvestgrid.study.training import Trainer

MOST_REPLICATE_YEARS = 5_000_000
_ONLY_OF_LOOPS = ("record", "performance", "tuning", "report")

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
        self._recorded = recorded(study.spec.record)
        self._indicators, self._axes = indicators_in(self._recorded), axes_of(self._recorded)
        self._shared: dict[Any, Any] = {}
        self._first: LoopScenario | None = None
        self._measures_tried = False
        self._kind: Kind | None = None
        self._marked = lru_cache(maxsize=4096)(self._has_marker)
        self._section = lru_cache(maxsize=4096)(self._resolve_section)
        self._assumed = lru_cache(maxsize=4096)(self._resolve_assumed)
        for key in self._base.keys() - SECTIONS:
            raise refusal(self._base.places[key], ("scenario", key), unknown("key", key, SECTIONS))

    def _stated(self, name: str, changes: Changes) -> Map:
        """A scenario that holds just this section."""
        holder = Map()
        if name in self._base:
            holder.put(name, self._base[name], self._base.places[name])
        for change in changes:
            holder = with_value(holder, change.path, change.value, change.place)
        return holder

    def _changed(self, name: str, changes: Changes) -> Map:
        """`_stated`, with its files read."""
        holder = self._stated(name, changes)
        if name in holder:
            holder[name] = self.inputs.complete(holder[name], (name,), holder.places[name])
        return holder

    def _has_marker(self, marker: tuple[str, ...], changes: Changes) -> bool:
        value: Any = self._stated(marker[0], changes)
        for key in marker:
            value = value.get(key) if isinstance(value, Map) else None
        return value is not None

    def _check_study(self, kind: Kind) -> None:
        """Refuse what the study asks of its cells, and this kind cannot do."""
        places = self._study.document.places
        if kind is TRIAL:
            for key in _ONLY_OF_LOOPS:
                if key in self._study.document:
                    message = f"a trial has no years and no rule, so {key!r} does not apply"
                    raise refusal(places[key], (key,), message)
            return
        for name in recorded(self._study.spec.record):
            if not gives(kind.name, name):
                raise refusal(places["record"], ("record",), f"{kind.words} does not give {name}")

    def _kind_of(self, changes: dict[str, Changes]) -> Kind:
        kind = next(
            each
            for each in KINDS.values()
            if not each.marker or self._marked(each.marker, changes[each.marker[0]])
        )
        if self._kind is None:
            self._check_study(kind)
            self._kind = kind
        if kind is not self._kind:
            message = f"this is {kind.words}, and another cell is {self._kind.words}"
            raise refusal(self._start, ("scenario",), f"{message}: put them in separate studies")
        for name in SECTIONS:
            if name not in kind.forms and (holder := self._stated(name, changes[name])).get(name):
                message = f"{kind.words} has no {name!r}. Its keys are: {', '.join(kind.forms)}"
                raise refusal(holder.places[name], (name,), message)
        return kind

    def _validated(self, kind: Kind, name: str, holder: Map) -> _Section:
        try:
            model = validate_as(kind.forms[name], holder[name])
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

    def _resolve_section(self, kind: Kind, name: str, changes: Changes) -> _Section | None:
        holder, field = self._changed(name, changes), kind.scenario.model_fields[name]
        if holder.get(name) is None and not field.is_required():
            if field.default is None:
                return None
            holder.put(name, Map(), self._start)
        if name not in holder:
            raise refusal(self._start, ("scenario",), f"{name!r} is missing")
        return self._validated(kind, name, holder)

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
            for key in (key for key in Gear.model_fields if key in fleet):
                truth = with_value(truth, ("fleets", name, key), fleet[key], fleet.places[key])
        if isinstance(stated, Map) and isinstance(stated.get("fleets"), Map):
            for name in stated["fleets"].keys() - true_fleets["fleets"].keys():
                message = unknown("fleet", name, true_fleets["fleets"])
                raise refusal(stated["fleets"].places[name], ("assumed", "fleets", name), message)
        holder["assumed"] = overlaid(truth, stated)
        return self._validated(BY_AGE, "assumed", holder)

    def _check_alike(self, scenario: LoopScenario) -> None:
        """All cells lie on the cubes' axes."""
        first = self._first = self._first or scenario
        if scenario.years.first != first.years.first:
            raise Invalid(f"another cell starts in {first.years.first}", "years", "first")
        for axis in self._axes:
            if dict(scenario.axes)[axis] != dict(first.axes)[axis]:
                message = f"to record by {axis}, every cell needs the same {axis}s"
                raise Invalid(message, "fleets" if axis == "fleet" else "stock")

    def _sections(self, kind: Kind, changes: dict[str, Changes]) -> dict[str, _Section]:
        laid_over = ("assumed",) if kind is BY_AGE else ()
        found = {
            name: self._section(kind, name, changes[name])
            for name in kind.forms
            if name not in laid_over
        }
        if laid_over and (changes["assumed"] or "assumed" in self._base):
            found["assumed"] = self._assumed(
                changes["assumed"], changes["stock"], changes["fleets"]
            )
        return {name: section for name in kind.forms if (section := found.get(name))}

    def cell(self, index: tuple[int, ...], changes: dict[str, Changes]) -> Cell:
        """The cell in which these changes are made to each section."""
        kind = self._kind_of(changes)
        sections = self._sections(kind, changes)
        hashes = [section.fingerprint for section in sections.values()]
        named: dict[str, Any] = {
            "index": index,
            "key": fingerprint(engine_fingerprint(), self._study.spec.seed, *hashes),
            "sections": tuple(section.entry for section in sections.values()),
            "kind_name": kind.name,
        }
        if kind is TRIAL:
            return Cell(**named, **self._of_trial(sections["trial"].model))
        return Cell(**named, **self._of_loop(kind, sections))

    def _of_trial(self, trial: Trial) -> dict[str, Any]:
        outputs = tuple(trial.outputs.items())
        for name in self._study.spec.factors:
            if name.lower() in dict(outputs):
                message = f"the results already use this name: try '{name}_level'"
                place = self._study.document["factors"].places[name]
                raise refusal(place, ("factors", name), message)
        return {
            "outputs": self._shared.setdefault(outputs, outputs),
            "trial_seconds": trial.seconds,
        }

    def _of_loop(self, kind: Kind, sections: dict[str, _Section]) -> dict[str, Any]:
        models = {name: section.model for name, section in sections.items()}
        scenario: Any = kind.scenario.model_construct(**models)
        try:
            scenario.check()
            self._check_alike(scenario)
        except Invalid as error:
            raw = sections[str(error.path[0])].raw
            raise refusal(place_of(raw, error.path, self._start), error.path, str(error)) from None
        for name, section in sections.items():
            for first, path, place in section.columns_at_age:
                ages = (scenario.assumed if name == "assumed" else scenario).stock.ages
                if first != ages.first:
                    raise refusal(
                        place, path, f"this starts at age {first}, and the stock at {ages.first}"
                    )
        spec, places = self._study.spec, self._study.document.places
        try:
            scenario.check_observable(self._indicators)
            if kind is BY_AGE:
                scenario.check_recordable(self._recorded)
        except Invalid as error:
            raise refusal(places["record"], ("record",), str(error)) from None
        for name, measure in () if self._measures_tried else spec.performance.measures.items():
            try:
                check_recorded(measure, self._recorded, scenario.years, dict(scenario.axes))
            except Invalid as error:
                path = ("performance", "measures", name)
                place = place_of(self._study.document, path, self._start)
                raise refusal(place, path, str(error)) from None
        self._measures_tried = True
        if (size := spec.replicates * scenario.years.total) > MOST_REPLICATE_YEARS:
            message = f"{size:,} replicate-years in one cell; the limit is {MOST_REPLICATE_YEARS:,}"
            raise refusal(places.get("replicates", self._start), ("replicates",), message)
        return {
            "first_year": scenario.years.first,
            "history": scenario.years.history,
            "years": scenario.years.total,
            "axes": self._shared.setdefault(scenario.axes, scenario.axes),
            "size": scenario.size,
            **(self._of_ages(scenario) if kind is BY_AGE else {}),
        }

    def _of_ages(self, scenario: Scenario) -> dict[str, Any]:
        conditioned = isinstance(scenario.stock.recruitment.r0, Conditioned)
        return {
            "past": fingerprint(scenario.past) if conditioned else None,
            "sampled": bool(statistics_for(scenario.rule.uses + self._indicators)),
            "fits": tuple(
                str(part.training.fingerprint)
                for part in scenario.rule.parts
                if isinstance(part, Tree) and part.training
            ),
        }
