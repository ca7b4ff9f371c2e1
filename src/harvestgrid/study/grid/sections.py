"""Applying the assignments of a cell's levels to the base scenario, and validating each section."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from harvestgrid.foundation.errors import unknown
from harvestgrid.foundation.hashing.fingerprints import fingerprint
from harvestgrid.foundation.parameters.numbers import is_estimate
from harvestgrid.foundation.parameters.section import Section, to_json, validate_as
from harvestgrid.operating_model.fleets.settings import Gear
from harvestgrid.operating_model.years import Years
from harvestgrid.procedures.estimators.catch_at_age import CatchAtAge
from harvestgrid.study.conditioning.assessment import UNKNOWN_TO_THE_RULE
from harvestgrid.study.conditioning.assessment_checks import assessments_in
from harvestgrid.study.grid.factors import Assignment
from harvestgrid.study.grid.keys import section_fingerprint
from harvestgrid.study.grid.upstream import UpstreamSteps
from harvestgrid.study.grid.warnings import WarningCollector
from harvestgrid.study.reading.columns import Column
from harvestgrid.study.reading.data_files import columns_at_age
from harvestgrid.study.reading.inputs import Inputs
from harvestgrid.study.reading.loading import Study
from harvestgrid.study.reading.locations import KeyPath, List, Map, Place, place_of, refusal
from harvestgrid.study.reading.messages import explain
from harvestgrid.study.reading.paths import overlaid, with_value
from harvestgrid.study.scenario.kind import ScenarioKind
from harvestgrid.study.scenario.kinds import BY_AGE, scenario_kinds, section_names
from harvestgrid.study.schema import StudyFile
from harvestgrid.study.vocabulary import unknown_section

Changes = tuple[Assignment, ...]
_ESTIMATED_BY_WORD = ("deviations", "initial_ratio")


class ValidatedSection(NamedTuple):
    """A section as written and as validated. `entry` holds its name and its JSON."""

    written: Map
    model: Any
    entry: tuple[str, str]
    fingerprint: str
    columns_at_age: list[tuple[Column, KeyPath, Place]]
    fitted: tuple[tuple[str, KeyPath], ...]
    user_functions: tuple[str, ...]
    has_estimates: bool
    assessments: dict[KeyPath, CatchAtAge]


def _user_functions(value: Any) -> Iterator[str]:
    """Yield the name of each function of the user's that a section calls, at any depth."""
    if isinstance(value, Section):
        keys = vars(value)
        if keys.get("source_hash"):
            file = f" of {Path(keys['file']).name}" if keys["file"] else ""
            yield f"{keys['function']}(){file}"
        value = keys
    if isinstance(value, dict | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _user_functions(each)


def _estimates(written: Any, path: KeyPath) -> Iterator[KeyPath]:
    """Yield the path of each value that is written as an estimate."""
    if is_estimate(written) or (written == "estimate" and path[-1] in _ESTIMATED_BY_WORD):
        yield path
    elif isinstance(written, dict | list):
        for key, each in written.items() if isinstance(written, dict) else enumerate(written):
            yield from _estimates(each, (*path, key))


def _as_known(observation: Map) -> Map:
    """Return the observation without the distortions of its indices, which no manager knows."""
    for name, index in (observation.get("indices") or {}).items():
        known = index.copy()
        for key in UNKNOWN_TO_THE_RULE:
            known.pop(key, None)
        observation = with_value(
            observation, ("indices", name), known, observation["indices"].places[name]
        )
    return observation


def _usual_data(sections: dict[str, Any]) -> list[tuple[str, ...]]:
    """Return the names of the indices and of the compositions that are assessed by default."""
    observation = sections["observation"].model
    fitted = any(sections[name].has_estimates for name in ("stock", "fleets", "observation"))
    kinds = (observation.indices, observation.compositions)
    return [tuple(name for name, x in each.items() if x.observed or not fitted) for each in kinds]


class SectionValidator:
    """Validates each section once, since most recur in many cells."""

    def __init__(
        self, study: Study, inputs: Inputs, steps: UpstreamSteps, warnings: WarningCollector
    ) -> None:
        self.steps, self._warnings = steps, warnings
        self._base: Map = study.document.get("scenario", Map())
        self.start = study.document.places.get("scenario", study.start)
        self._inputs = inputs
        self._marked = lru_cache(maxsize=4096)(self._has_marker)
        self._section = lru_cache(maxsize=4096)(self._resolve_section)
        self._assumed = lru_cache(maxsize=4096)(self._resolve_assumed)
        self._assessing = lru_cache(maxsize=4096)(self._with_usual_data)
        for key in (key for key in self._base if key not in section_names()):
            outer = "this belongs beside 'scenario', not inside it: take away its indent"
            message = outer if key in StudyFile.model_fields else unknown_section(key)
            raise refusal(self._base.places[key], ("scenario", key), message)

    def _as_written(self, name: str, changes: Changes) -> Map:
        """Return a scenario that holds only this section, with the changes made."""
        holder = Map()
        if name in self._base:
            holder.put(name, self._base[name], self._base.places[name])
        for change in changes:
            holder = with_value(holder, change.path, change.value, change.place)
        return holder

    def _changed(self, name: str, changes: Changes, years: Years | None) -> Map:
        """Return the same as `_as_written`, with the files that it names read in."""
        holder = self._as_written(name, changes)
        if name in holder:
            holder[name] = self._inputs.complete(holder[name], (name,), holder.places[name], years)
        return holder

    def _has_marker(self, marker: tuple[str, ...], changes: Changes) -> bool:
        value: Any = self._as_written(marker[0], changes)
        for key in marker:
            value = value.get(key) if isinstance(value, Map) else None
        return value is not None

    def kind_of(self, changes: dict[str, Changes]) -> ScenarioKind:
        """Return the kind of scenario that these changes to each section make."""
        kind = next(
            each
            for each in scenario_kinds().values()
            if not each.marker or self._marked(each.marker, changes[each.marker[0]])
        )
        own = kind.section_types
        for name in section_names():
            if name not in own and (holder := self._as_written(name, changes[name])).get(name):
                message = f"{kind.words} has no {name!r}. Its keys are: {', '.join(own)}"
                raise refusal(holder.places[name], (name,), message)
        return kind

    def _validated(self, kind: ScenarioKind, name: str, holder: Map) -> ValidatedSection:
        # A resolved scenario, which may be given as a study, has 'fit: null'.
        given = holder[name] if name == "conditioning" else None
        if isinstance(given, Map) and given.get("fit") is not None:
            message = "this is not a study key: take it out"
            raise refusal(holder[name].places["fit"], (name, "fit"), message)
        estimated = None if name == "rule" else next(_estimates(holder[name], (name,)), None)
        if estimated and kind is not BY_AGE:
            message = f"{kind.words} cannot be fitted yet: give a number or a distribution"
            raise refusal(place_of(holder, estimated, self.start), estimated, message)
        try:
            model = validate_as(kind.section_types[name], holder[name])
        except ValidationError as error:
            raise explain(error, holder, self.start, (name,)) from None
        self._warnings.add_section(name, model, holder)
        text, fitted = to_json(model), self.steps.add_section(name, model, holder)
        return ValidatedSection(
            written=holder,
            model=model,
            entry=(name, text),
            fingerprint=fingerprint(section_fingerprint(name, model, text), fitted),
            columns_at_age=list(columns_at_age(holder)),
            fitted=fitted,
            user_functions=tuple(_user_functions(model)) if name == "rule" else (),
            has_estimates=estimated is not None,
            assessments=assessments_in(model) if name == "rule" else {},
        )

    def _resolve_section(
        self, kind: ScenarioKind, name: str, changes: Changes, years: Years | None
    ) -> ValidatedSection | None:
        holder, field = self._changed(name, changes, years), kind.scenario.model_fields[name]
        if holder.get(name) is None and not field.is_required():
            if field.default is None:
                return None
            holder.put(name, Map(), self.start)
        if name not in holder:
            needed = [key for key, each in kind.scenario.model_fields.items() if each.is_required()]
            message = (
                f"{name!r} is missing. Here or from its levels, every cell needs: "
                f"{', '.join(needed)}. 'harvestgrid init FOLDER' writes a study to start from"
            )
            raise refusal(self.start, ("scenario",), message)
        return self._validated(kind, name, holder)

    def _resolve_assumed(
        self,
        kind: ScenarioKind,
        changes: Changes,
        stock: Changes,
        fleets: Changes,
        observation: Changes,
        years: Years | None,
    ) -> ValidatedSection | None:
        """Lay the assumed biology over the true one. Other values keep their true draws."""
        holder = self._changed("assumed", changes, years)
        written = holder.get("assumed")
        if written is None:
            return None
        true_stock = self._changed("stock", stock, years)
        true_fleets = self._changed("fleets", fleets, years)
        truth = true_stock
        for name, fleet in true_fleets["fleets"].items():
            for key in (key for key in Gear.model_fields if key in fleet):
                truth = with_value(truth, ("fleets", name, key), fleet[key], fleet.places[key])
        if isinstance(written, Map) and written.get("observation") is not None:
            seen = self._changed("observation", observation, years).get("observation") or Map()
            truth = with_value(
                truth, ("observation",), _as_known(seen), written.places["observation"]
            )
        if isinstance(written, Map) and isinstance(written.get("fleets"), Map):
            for name in written["fleets"].keys() - true_fleets["fleets"].keys():
                message = unknown("fleet", name, true_fleets["fleets"])
                raise refusal(written["fleets"].places[name], ("assumed", "fleets", name), message)
        holder["assumed"] = overlaid(truth, written)
        return self._validated(kind, "assumed", holder)

    def _with_usual_data(
        self,
        changes: Changes,
        years: Years,
        indices: tuple[str, ...],
        compositions: tuple[str, ...],
    ) -> ValidatedSection | None:
        """Return the rule, with these data named in each catch-at-age estimator that names none."""
        rule = self._section(BY_AGE, "rule", changes, years)
        assert rule
        for path, estimator in rule.assessments.items():
            place = place_of(rule.written, path, self.start)
            for key, names in (("indicators", indices), ("compositions", compositions)):
                if getattr(estimator, key) is None:
                    value = List(names, [place] * len(names))
                    changes += (Assignment((*map(str, path), key), value, place),)
        return self._resolve_section(BY_AGE, "rule", changes, years)

    def of(self, kind: ScenarioKind, changes: dict[str, Changes]) -> dict[str, ValidatedSection]:
        """Return the validated sections of a scenario, by name."""
        laid_over = ("assumed",) if kind.assumed_overlays_truth else ()
        calendar = kind.is_closed_loop and self._section(kind, "years", changes["years"], None)
        years = calendar.model if calendar else None
        found = {
            name: self._section(kind, name, changes[name], years)
            for name in kind.section_types
            if name not in laid_over
        }
        if laid_over and (changes["assumed"] or "assumed" in self._base):
            parts = (changes[name] for name in ("assumed", "stock", "fleets", "observation"))
            found["assumed"] = self._assumed(kind, *parts, years)
        if kind is BY_AGE and (rule := found["rule"]) and rule.assessments:
            found["rule"] = self._assessing(changes["rule"], years, *_usual_data(found))
        return {name: section for name in kind.section_types if (section := found.get(name))}
