"""Warnings about a study's settings: values that are probably mistakes, or have no effect."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, get_args

from harvestgrid.foundation.parameters.numbers import ByYear, Distribution, is_distribution, median
from harvestgrid.foundation.parameters.plausible import (
    LOG_SD,
    RATIO,
    Check,
    Effect,
    Implausible,
    OnlyIf,
    Plausible,
)
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.foundation.parameters.tables import YearTable
from harvestgrid.study.performance.catalogue import all_measures
from harvestgrid.study.reading.from_python import Argument
from harvestgrid.study.reading.loading import Study
from harvestgrid.study.reading.locations import KeyPath, Map, Place, dotted, place_of

_MOST_SHOWN = 20
_SHARE = Plausible(1, "compared with a measure that runs from 0 to 1")


@dataclass(frozen=True)
class StudyWarning:
    """Something that is probably not what the study's author meant. It changes no result."""

    place: Place
    path: KeyPath
    message: str

    def __str__(self) -> str:
        return ": ".join(filter(None, (str(self.place), dotted(self.path), self.message)))

    @property
    def for_report(self) -> str:
        """The warning without the file's folder, which means nothing to the report's readers."""
        place = self.place
        where = "" if isinstance(place, Argument) else f"{place.file.name}:{place.line}"
        return ": ".join(filter(None, (where, dotted(self.path), self.message)))


def _annotations(form: Any) -> Iterator[Plausible | OnlyIf]:
    for each in get_args(form):
        yield from [each] if isinstance(each, Plausible | OnlyIf) else _annotations(each)


@cache
def _declared(section: type[Section]) -> dict[str, list[Plausible | OnlyIf]]:
    fields = section.model_fields.items()
    found = {key: list(_annotations(field.rebuild_annotation())) for key, field in fields}
    return {key: annotations for key, annotations in found.items() if annotations}


def _first_outside(limits: Plausible, value: Any, path: KeyPath) -> Implausible | None:
    """Find the first implausible value in a number, a distribution's median, or a list."""
    if isinstance(value, ByYear | YearTable):
        return _first_outside(limits, value.values, (*path, "values"))
    if isinstance(value, tuple):
        found = (_first_outside(limits, each, (*path, i)) for i, each in enumerate(value))
        return next(filter(None, found), None)
    if isinstance(value, int | float | Distribution) and (doubt := limits.doubt(median(value))):
        return Implausible(path, doubt, median(value))
    return None


def declared_checks(value: Any, path: KeyPath) -> Iterator[Check]:
    """Yield the checks that are declared beside the keys of a section, at any depth."""
    if isinstance(value, Distribution):
        if value.lognormal and (doubt := LOG_SD.doubt(value.lognormal[1])):
            yield Implausible((*path, "lognormal", 1), doubt, value.lognormal[1])
        return
    if isinstance(value, Section):
        for key, annotations in _declared(type(value)).items():
            written = getattr(value, key)
            for each in annotations if written != type(value).model_fields[key].default else ():
                if isinstance(each, OnlyIf):
                    yield Effect((*path, key), bool(each.test(value)), each.otherwise)
                elif found := _first_outside(each, written, (*path, key)):
                    yield found
        value = vars(value)
    for name, inner in value.items() if isinstance(value, dict) else enumerate(value):
        if path[-1] == "parameters" and isinstance(inner, str) and inner.lower() in ("no", "off"):
            message = f"{inner!r} is text, which Python takes as true. For a switch, write false"
            yield Implausible((*path, name), message)
        elif inner and isinstance(inner, Section | dict | tuple):
            yield from declared_checks(inner, (*path, name))


def _dropped(
    base: Any, written: Any, model: Any, path: KeyPath, parents: set[Path]
) -> Iterator[Effect]:
    """Yield whether each key of the base scenario survives what a cell's levels set.

    `parents` are the files from which the study inherits factors.
    """
    if not (isinstance(base, Map) and isinstance(written, Map)) or is_distribution(base):
        return
    if isinstance(model, Section):
        why = (
            f"every cell replaces {dotted(path)} as a whole. Repeat this key there, or set the "
            "other keys by their dotted paths"
        )
        for key in (key for key in base if key in vars(model) and base[key] is not None):
            if key not in written:
                yield Effect((*path, key), False, why)
            else:  # To override a study's own base is usual, but an inherited factor is unseen.
                place = written.places[key]
                kept = place.file not in parents or isinstance(base[key], Map)
                yield Effect((*path, key), kept, f"a factor of {place.file.name} overrides it")
        model = vars(model)
    for key in base if isinstance(model, dict) else ():
        yield from _dropped(base[key], written.get(key), model.get(key), (*path, key), parents)


def _targets(study: Study) -> Iterator[Implausible]:
    """Yield the targets of tunings and objectives that are implausible for their measure."""
    spec = study.spec
    aims: list[tuple[KeyPath, Any]] = [(("tuning", i), aim) for i, aim in enumerate(spec.tuning)]
    aims += [(("decision", "objectives", n), aim) for n, aim in spec.decision.objectives.items()]
    for path, aim in aims:
        if (measure := all_measures().get(aim.measure)) and measure.units == "1":
            for key in ("target", "tolerance", "at_least", "at_most"):
                limits = _SHARE if measure.share else RATIO
                if found := _first_outside(limits, getattr(aim, key, None), (*path, key)):
                    yield found


def _thresholds(study: Study) -> Iterator[Implausible]:
    """Yield the thresholds of analyses that are implausible for a ratio."""
    for name, analysis in study.spec.analyses.items():
        for path, value in analysis.ratio_thresholds.items():
            if found := _first_outside(RATIO, value, ("analyses", name, *path)):
                yield found


class WarningCollector:
    """Gathers the checks of every cell into one warning for each line and key.

    A setting that has an effect in any cell gets none, since cells share the base scenario.
    """

    def __init__(self, study: Study) -> None:
        self._study = study
        factors = study.document.get("factors", Map())
        self._parents = {place.file for place in factors.places.values()} - {study.file}
        self._found: dict[tuple[Place, KeyPath], StudyWarning] = {}
        self._unused: dict[tuple[Place, KeyPath], StudyWarning | None] = {}
        self._replaced: dict[tuple[Place, KeyPath], StudyWarning | None] = {}
        self._of_the_base: set[Effect] = set()

    def add(self, checks: Iterable[Check], written: Any) -> None:
        """Add checks whose paths lead into `written`, which is data as the study file has it."""
        self._add(checks, written, self._unused)

    def _add(
        self,
        checks: Iterable[Check],
        written: Any,
        unused: dict[tuple[Place, KeyPath], StudyWarning | None],
    ) -> None:
        for check in checks:
            place = place_of(written, check.path, self._study.start)
            # What is assumed repeats the truth, but for the keys that it gives.
            key = place, check.path[check.path[0] == "assumed" :]
            if isinstance(check, Implausible):
                intended = self._study.spec.intended.get(dotted(check.path), ())
                if check.value not in intended:
                    self._found.setdefault(key, StudyWarning(place, check.path, check.message))
            elif check.possible:
                unused[key] = None
            elif key not in unused and place.file == self._study.file:
                # A study that extends another need not use all of it.
                message = f"this has no effect, since {check.otherwise}"
                unused[key] = StudyWarning(place, check.path, message)

    def add_section(self, name: str, model: Any, written: Map) -> None:
        """Check one section of a cell's scenario. `written` holds it under its name."""
        self.add(declared_checks(model, (name,)), written)
        base = self._study.document.get("scenario", {})
        checks = _dropped(base.get(name), written[name], model, (name,), self._parents)
        new = [check for check in checks if check not in self._of_the_base]
        self._of_the_base.update(new)
        self._add(new, base, self._replaced)

    def finish(self, notes: Iterable[tuple[Place, KeyPath, str]] = ()) -> tuple[StudyWarning, ...]:
        """Return all warnings in order of line, with `notes` on the data and on the other keys."""
        study = self._study
        for key in ("analyses", "performance"):
            self.add(declared_checks(getattr(study.spec, key), (key,)), study.document)
        self.add(_targets(study), study.document)
        self.add(_thresholds(study), study.document)
        every = (*self._found.values(), *self._unused.values(), *self._replaced.values())
        found = [*filter(None, every), *(StudyWarning(*note) for note in notes)]
        found.sort(key=lambda each: (each.place.file.name, each.place.line, dotted(each.path)))
        return at_most_shown(found, study.start)


def at_most_shown(found: list[StudyWarning], start: Place) -> tuple[StudyWarning, ...]:
    """Return the first of some warnings, followed by a count of the rest."""
    rest = StudyWarning(start, (), f"and {len(found) - _MOST_SHOWN:,} more such warnings")
    return tuple(found) if len(found) <= _MOST_SHOWN else (*found[:_MOST_SHOWN], rest)
