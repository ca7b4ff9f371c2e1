"""The keys of a study file, outside its scenario."""

import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from harvestgrid.foundation.errors import Invalid, unknown
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.foundation.parameters.section import Count, PositiveCount, Section
from harvestgrid.study import variables
from harvestgrid.study.analysis.catalogue import AnyAnalysis
from harvestgrid.study.analysis.expressions import judge
from harvestgrid.study.analysis.scorecard import Finding
from harvestgrid.study.performance.limit import GivenLimit, RiskLimit
from harvestgrid.study.performance.objectives import Decision
from harvestgrid.study.performance.tuning import Tuning
from harvestgrid.study.performance.user_measures import OwnMeasure, knowing
from harvestgrid.study.reading.table_levels import Rows
from harvestgrid.study.reading.user_code import completed_measures
from harvestgrid.study.scenario.kinds import section_names

MOST_REPLICATES = 100_000
MOST_FACTORS = 20
# What the results folder holds beside the studies.
_RESERVED_NAMES = ("logs", "index.html", "reproduction.csv", "findings.csv", "readme.md")


def check_study_name(name: str) -> str:
    """Refuse a name that could not be that of a folder of results."""
    if not re.fullmatch(r"[^\W_][\w.-]{0,59}", name):
        raise Invalid(
            f"{name!r} cannot name a folder: give a 'name' of a letter or digit, then up to 59 of "
            "those or . _ -. Put other words in 'title'"
        )
    if name.lower() in _RESERVED_NAMES:
        raise Invalid(f"the results folder uses {name!r} itself: choose another name")
    return name


def _check_level_name(name: str, *path: str | int) -> None:
    if not name.strip() or not name.isprintable() or len(name) > 200:
        raise Invalid("a level's name is 1 to 200 printable characters", *path)


def _check_recordable(name: str) -> str:
    if name not in variables.recordable() and not variables.is_observed(name):
        raise Invalid(unknown("variable", name, variables.recordable()))
    return name


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


Settings = dict[str, Any]
Selection = dict[str, Any]


class Factor(Section):
    """One dimension of the grid: named `levels`, or one path to `vary` over `values`."""

    levels: dict[str, Settings | None] | None = None
    """For each level, the values that it sets, by dotted path."""
    vary: str | None = None
    """The dotted path that takes each of `values`, such as `stock.growth.k`."""
    values: tuple[Any, ...] | None = None
    """Numbers, or words."""
    rows: Rows | None = None
    """A table with a row for each level. It is spelt out as `levels` on loading."""

    @model_validator(mode="before")
    @classmethod
    def _check_form(cls, data: Any) -> Any:
        if not isinstance(data, dict | Factor):
            raise Invalid("write a factor as {vary: PATH, values: [...]}, or give it 'levels'")
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.vary is None and self.values is None:
            if not self.levels:
                raise Invalid("this factor is empty: give 'levels', or 'vary' and 'values'")
            for name in self.levels:
                _check_level_name(name, "levels", name)
            return self
        if self.levels is not None:
            raise Invalid("give 'levels', or 'vary' and 'values', but not both")
        if self.vary is None:
            raise Invalid("'vary' is missing: give the dotted path that takes these values")
        if not self.values:
            raise Invalid("this factor is empty: give its 'values'", "values")
        seen = set()
        for index, value in enumerate(self.values):
            if not isinstance(value, int | float | str):
                raise Invalid("expected a number or a word; use 'levels' for more", "values", index)
            if isinstance(value, str):
                _check_level_name(value, "values", index)
            if value in seen or str(value) in seen:
                raise Invalid(f"{value!r} is listed twice", "values", index)
            seen |= {value, str(value)}
        return self


class Override(Section):
    """Values for the cells that match, set after those of their levels."""

    where: Annotated[Selection, Field(min_length=1)]
    """A level, or a list of levels, for each of some factors."""
    set: Annotated[Settings, Field(min_length=1)]
    """Values by dotted path."""


class Performance(Section):
    """Settings of the performance measures."""

    limit: GivenLimit = 0.2
    """The limit for the ICES risks: a share of unfished spawning biomass, a weight such as
    {ssb: 3000}, or a multiple such as {times: 0.4, of: ssb_msy}."""
    measures: Annotated[dict[str, OwnMeasure], BeforeValidator(completed_measures)] = {}
    """Your own, by name."""

    @property
    def risk_limit(self) -> RiskLimit:
        """The limit, in one form however it was given."""
        return RiskLimit.given(self.limit)


class _First(Section):
    performance: Performance


class Report(Section):
    """The standard parts of the report, which stand beside the analyses."""

    sections: tuple[Literal["comparison", "trajectories"], ...] = ("comparison", "trajectories")
    """Leave out 'comparison' where the study is not about choosing a rule."""


class StudyFile(Section):
    """A study: a base scenario, and the factors that vary it."""

    name: Annotated[str, BeforeValidator(_as_text), AfterValidator(check_study_name)]
    """Names the study's folder of results. Default: the file's name."""
    title: Annotated[str, BeforeValidator(_as_text)] | None = None
    """Heads the report."""
    description: str | None = None
    """Stands under the report's title."""
    extends: str | None = None
    """Another study's file, or a bundled study's name, on which this one is laid."""
    seed: Count = 0
    """Fixes every random number. All cells meet the same ones."""
    replicates: Annotated[PositiveCount, Field(le=MOST_REPLICATES)] = 100
    """Simulated runs of each cell. Raising it simulates only the new ones."""
    scenario: Settings = {}
    """The base scenario. It may be incomplete, as long as each cell's levels complete it."""
    factors: Annotated[dict[str, Factor], Field(max_length=MOST_FACTORS)] = {}
    """The factors, by name. A cell has one level of each, and each is a dimension of the cubes."""
    overrides: tuple[Override, ...] = ()
    """Values for some combinations of levels, set after the levels' own and in this order."""
    exclude: tuple[Annotated[Selection, Field(min_length=1)], ...] = ()
    """Combinations of levels to leave out."""
    intended: dict[str, tuple[Fixed, ...]] = {}
    """Unusual numbers that are meant, and so get no warning: a list for each key's dotted path."""
    record: tuple[Annotated[str, AfterValidator(_check_recordable)], ...] = ("standard",)
    """The yearly variables to store. Performance measures are always kept."""
    performance: Performance = Performance()
    """The limit for the risks, and measures of your own."""
    tuning: tuple[Tuning, ...] = ()
    """Parameters of rules to choose so that a measure meets a target."""
    analyses: dict[str, AnyAnalysis] = {}
    """Further tables and figures, by name."""
    findings: tuple[Finding, ...] = ()
    """Claims to check against the analyses' tables."""
    published: str | None = None
    """A CSV file of printed numbers to set beside the analyses' own."""
    report: Report = Report()
    """The standard parts that the report has."""
    decision: Decision = Decision()
    """Objectives, weights and sets of scenarios, by which the report judges the rules."""

    @property
    def has_cells(self) -> bool:
        """False for a study that is only analyses of their own models."""
        alone = self.analyses and all(each.standalone for each in self.analyses.values())
        return bool(self.scenario or self.factors or not alone)

    @model_validator(mode="before")
    @classmethod
    def _check_indents(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key.partition(".")[0] in section_names():
                raise Invalid("this is part of a scenario: indent it under 'scenario:'", key)
        return data

    @model_validator(mode="wrap")
    @classmethod
    def _knowing_its_measures(cls, data: Any, validate: Callable[[Any], Self]) -> Self:
        """Analyses and tunings may name the study's own measures, so those come first."""
        if not (isinstance(data, dict) and "performance" in data):
            return validate(data)
        performance = _First.model_validate({"performance": data["performance"]}).performance
        with knowing(performance.measures):
            return validate({**data, "performance": performance})

    @model_validator(mode="after")
    def _check_analyses(self) -> Self:
        for name in self.analyses:
            if not re.fullmatch(r"[a-z][a-z0-9_]{0,59}", name):
                message = "an analysis's name is a small letter, then such letters, digits or _"
                raise Invalid(message, "analyses", name)
        for i, finding in enumerate(self.findings):
            for j, check in enumerate(finding.checks):
                try:
                    judge(check, self.analyses)
                except Invalid as error:
                    raise Invalid(str(error), "findings", i, "checks", j) from None
        return self

    @model_validator(mode="after")
    def _check_factor_names(self) -> Self:
        seen: set[str] = set()
        for name in self.factors:
            if not re.fullmatch(r"[^\W\d_]([\w -]{0,58}\w)?", name):
                message = (
                    "a factor's name is a letter, then up to 59 letters, digits, spaces, _ or -"
                )
                raise Invalid(message, "factors", name)
            # Each is a folder in a Zarr store, and some file systems ignore case.
            if variables.is_reserved(
                name.lower(), variables.recorded(self.record)
            ) or name.lower() in (*seen, *self.performance.measures):
                message = f"the results already use this name: try '{name}_level'"
                raise Invalid(message, "factors", name)
            seen.add(name.lower())
        return self
