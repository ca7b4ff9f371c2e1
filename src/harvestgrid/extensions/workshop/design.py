"""A workshop's design: its scenarios, its practice run, and the bounds of the controls."""

import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from harvestgrid.extensions.recreational.scenarios import LengthScenario
from harvestgrid.extensions.workshop.projection import Projector, by_hand
from harvestgrid.foundation.bundled import ROOT, find_study
from harvestgrid.foundation.errors import InputError, Invalid, unknown
from harvestgrid.foundation.hashing.fingerprints import fingerprint
from harvestgrid.foundation.parameters.controls import UNRESTRICTED, checked
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study
from harvestgrid.study.reading.locations import Map, Place, place_of, refusal
from harvestgrid.study.reading.messages import explain
from harvestgrid.study.reading.yaml_reader import read_yaml

BUNDLED_DESIGN = ROOT / "config" / "workshop" / "design.yaml"
MOST_SCENARIOS = 100

Lever = Literal[
    "bag_limit", "boat_limit", "minimum_length", "closed_months", "closed_area", "effort"
]


class Species(Section):
    """The description of one level of the factor `species`, and the bounds of its controls."""

    name: str
    """The name that participants see."""
    about: str = ""
    """A few sentences that introduce the species to participants."""
    source: str = ""
    """The source of its parameter values."""
    bounds: Annotated[dict[Lever, tuple[Fixed, Fixed]], Field(min_length=1)]
    """The lowest and highest value of each control that is offered."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for control, (low, high) in self.bounds.items():
            if low >= high:
                raise Invalid("give the lowest value, then a higher one", "bounds", control)
            try:
                checked(control, (low, high), 2)
            except ValueError as error:
                raise Invalid(str(error), "bounds", control) from None
        return self


class DesignFile(Section):
    """A workshop's design file. Each study is a file beside it, or a bundled study's name."""

    scenarios: str
    """A study of length-structured stocks. Each of its cells is a scenario of the workshop."""
    practice: str | None = None
    """A study with one cell, which is the practice run."""
    species: dict[str, Species]
    """The description of each level of the studies' factor `species`."""


@dataclass(frozen=True, eq=False)
class Case:
    """One scenario of the workshop."""

    levels: dict[str, str]
    species: Species
    scenario: LengthScenario
    seed: int
    projector: Projector = field(default_factory=Projector)

    @property
    def start(self) -> dict[str, Any]:
        """The value that each offered control has before the decision."""
        specified = vars(self.scenario.fishery.controls)
        return {
            name: UNRESTRICTED[name] if specified.get(name) in (None, "none") else specified[name]
            for name in self.species.bounds
        }


@dataclass(frozen=True)
class WorkshopDesign:
    """A validated workshop design."""

    cases: tuple[Case, ...]
    practice: Case | None

    @property
    def every_case(self) -> tuple[Case, ...]:
        """Every scenario, with the practice run last."""
        return (*self.cases, self.practice) if self.practice else self.cases

    @property
    def fingerprint(self) -> str:
        """A hash of all that a decision depends on, so that logs of two designs are never mixed."""
        cases = [[c.levels, c.species.bounds, c.scenario] for c in self.every_case]
        return fingerprint(json.dumps(cases, default=_beyond_defaults, sort_keys=True))


def _beyond_defaults(section: Section) -> dict[str, Any]:
    """Omit keys at their defaults, so that a key added later does not change the fingerprint."""
    fields = type(section).model_fields
    return {key: value for key, value in vars(section).items() if value != fields[key].default}


class _Reader:
    def __init__(self, file: Path, catch_curve: str | None) -> None:
        self._file, self._catch_curve = file, catch_curve
        self._document: Map = read_yaml(file)
        try:
            self.spec = DesignFile.model_validate(self._document)
        except ValidationError as error:
            raise explain(error, self._document, Place(file, 1)) from None

    def refuse(self, message: str, *path: str) -> InputError:
        return refusal(place_of(self._document, path, Place(self._file, 1)), path, message)

    def cases(self, key: str, most: int) -> tuple[Case, ...]:
        try:
            file = find_study(getattr(self.spec, key), self._file.parent)
        except InputError as error:
            raise self.refuse(str(error), key) from None
        grid = expand(load_study(file))
        if not 1 <= len(grid.cells) <= most:
            message = f"this study has {len(grid.cells):,} cells; the limit is {most}"
            raise self.refuse(message if grid.cells else "this study has no scenario", key)
        return tuple(
            self._case(
                {f.name: str(f.labels[i]) for f, i in zip(grid.factors, cell.index, strict=True)},
                cell.scenario(),
                grid.study.spec.seed,
                key,
            )
            for cell in grid.cells
        )

    def _case(self, levels: dict[str, str], scenario: Any, seed: int, key: str) -> Case:
        if not isinstance(scenario, LengthScenario) or not scenario.observation.sample_size:
            message = "the study needs 'stock.kind: by_length', and an observation.sample_size"
            raise self.refuse(message, key)
        if "species" not in levels:
            raise self.refuse("the study needs a factor named 'species'", key)
        name = levels["species"]
        if name not in self.spec.species:
            raise self.refuse(unknown("species", name, self.spec.species), "species")
        if self._catch_curve:
            settings = scenario.assessment.model_copy(update={"method": self._catch_curve})
            scenario = scenario.model_copy(update={"assessment": settings})
        case = Case(levels, self.spec.species[name], by_hand(scenario), seed)
        for control, (low, high) in case.species.bounds.items():
            start, path = case.start[control], ("species", name, "bounds", control)
            if not isinstance(start, int | float) or math.isinf(start):
                raise self.refuse("give this a number to start from, in fishery.controls", *path)
            if not low <= start <= high:
                raise self.refuse(f"a scenario starts at {start:g}, outside these bounds", *path)
            if control == "minimum_length" and high >= scenario.stock.longest:
                raise self.refuse(f"the length classes end at {scenario.stock.longest:g}", *path)
        return case


def load_design(file: Path | None = None, catch_curve: str | None = None) -> WorkshopDesign:
    """Load a design, by default that of Fisher (2012). `catch_curve` overrides the method."""
    reader = _Reader(file or BUNDLED_DESIGN, catch_curve)
    cases = reader.cases("scenarios", MOST_SCENARIOS)
    if len({frozenset(case.species.bounds) for case in cases}) > 1:
        message = "give every species of the scenarios the same controls, to compare decisions"
        raise reader.refuse(message, "species")
    return WorkshopDesign(cases, reader.cases("practice", 1)[0] if reader.spec.practice else None)
