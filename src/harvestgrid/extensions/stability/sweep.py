"""Settings that take one value or many, and the variants that they stand for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, GetPydanticSchema, model_validator

from harvestgrid.foundation.errors import Invalid, unknown
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.study.analysis.base import Analysis, Row

MOST_VARIANTS = 2000


class Steps(Section):
    """Evenly spaced values."""

    first: Fixed
    last: Fixed
    """Included, if a step lands on it."""
    step: Annotated[Fixed, Field(gt=0)]
    """Between one value and the next."""

    def values(self) -> list[float]:
        """Return the values from `first`, up to and including `last`."""
        span = (self.last - self.first) / self.step
        if not 0 <= span < MOST_VARIANTS:
            raise Invalid(f"'first', 'last' and 'step' must give 1 to {MOST_VARIANTS:,} values")
        count = math.floor(span + 1e-9) + 1
        return [float(f"{self.first + index * self.step:.12g}") for index in range(count)]


def _listed(value: Any) -> Any:
    if isinstance(value, dict):
        return Steps.model_validate(value).values()
    values = value if isinstance(value, list | tuple) else [value]
    for index, each in enumerate(values):
        if each in values[:index]:
            raise Invalid(f"{each!r} is listed twice", index)
    return values


def _one_or_many(schema: Any, handler: Any) -> Any:
    many = handler(schema)
    return {"anyOf": [many["items"], many, Steps.model_json_schema()]}


MANY = (
    Field(min_length=1),
    BeforeValidator(_listed),
    GetPydanticSchema(get_pydantic_json_schema=_one_or_many),
)
"""Marks a tuple that a study may write as one value, a list, or `Steps`."""
Share = Annotated[Fixed, Field(ge=0, le=1)]
Shares = Annotated[tuple[Share, ...], *MANY]
Amounts = Annotated[tuple[Annotated[Fixed, Field(ge=0, le=1e15)], ...], *MANY]
Starts = Annotated[tuple[Annotated[Fixed, Field(gt=0, le=1)], ...], *MANY]


class StockSettings(Section):
    """The production model."""

    model: Annotated[tuple[Literal["schaefer", "fox"], ...], *MANY] | None = None
    """Default: schaefer."""
    r: Annotated[tuple[Annotated[Fixed, Field(ge=1e-6, le=100)], ...], *MANY] | None = None
    """The rate of increase, per step."""
    k: Annotated[tuple[Annotated[Fixed, Field(ge=1e-6, le=1e15)], ...], *MANY] | None = None
    """The unfished biomass. Default: 100."""


@dataclass(frozen=True)
class Variant:
    """One value of each setting."""

    case: str
    values: dict[str, Any]
    panel: str
    series: str

    def row(self, **columns: Any) -> Row:
        """Return a table's row, with the settings and then `columns`."""
        case = {"case": self.case} if self.case else {}
        words = ", ".join(filter(None, (self.panel, self.series)))
        for_charts = {"_panel": self.panel, "_series": self.series, "_cell": words}
        return {**case, **self.values, **columns, **for_charts}


def _in_words(name: str, value: Any) -> str:
    if isinstance(value, str):
        words = ["F" if word == "f" else word for word in value.split("_")]
        return value.capitalize() if name == "model" else " ".join(words)
    if name == "max_to_msy":
        return f"max {value:g} x the MSY level"
    return f"{name.replace('_', ' ')} {value:g}"


def require(values: Mapping[str, Any], *names: str) -> None:
    """Refuse a variant that lacks one of these settings."""
    for name in names:
        if name not in values:
            raise Invalid(f"{name!r} is missing")


class Sweep(Analysis):
    """An analysis that runs every combination of its settings, for each of its `cases`."""

    standalone = True
    settings: ClassVar[type[Section]]
    examples: ClassVar[Mapping[int, Mapping[str, str]]]
    defaults: ClassVar[Mapping[str, Any]] = {}
    most_variants: ClassVar[int] = 200

    by: str | None = None
    """The setting that gets separate colours. Others that vary get separate panels."""

    @property
    def factors_named(self) -> dict[str, tuple[str, ...]]:
        return {}

    @property
    def within_panel(self) -> tuple[str | None, ...]:
        """The settings that do not get separate panels."""
        return (self.by,)

    def check_variant(self, values: Mapping[str, Any]) -> None:
        """Raise `Invalid` for settings that do not fit together."""

    @model_validator(mode="after")
    def _check_sweep(self) -> Self:
        if self.by is not None and self.by not in self.settings.model_fields:
            raise Invalid(unknown("setting", self.by, self.settings.model_fields), "by")
        self.variants()
        return self

    def _lists(self, case: Section | None) -> dict[str, tuple[Any, ...]]:
        given = {
            name: getattr(case, name, None) or getattr(self, name)
            for name in self.settings.model_fields
        }
        # The first settings vary slowest, so that each rule gets a row of panels.
        order = dict.fromkeys(("example", "model", "rule", *given))
        return {name: given[name] for name in order if given[name]}

    def _completed(self, values: dict[str, Any]) -> dict[str, Any]:
        implied = self.examples[values["example"]] if "example" in values else {}
        for name in implied:
            if name in values:
                raise Invalid(f"example {values['example']} already sets {name!r}")
        values = {"model": "schaefer", "k": 100.0, **self.defaults, **values, **implied}
        if "rule" not in values:
            raise Invalid("give a 'rule', or the number of an 'example'")
        if values["model"] == "fox" and values["k"] <= 1:
            raise Invalid("the Fox model divides by ln k, so 'k' must be above 1")
        self.check_variant(values)
        return values

    def _label(self, name: str, value: Any) -> str:
        if name != "example":
            return _in_words(name, value)
        return f"example {value} ({_in_words('rule', self.examples[value]['rule'])})"

    def variants(self) -> list[Variant]:
        """Return every combination. All have the same settings, with NaN for an unused one."""
        cases = {
            name: self._lists(each) for name, each in (vars(self)["cases"] or {"": None}).items()
        }
        count = sum(math.prod(map(len, lists.values())) for lists in cases.values())
        if count > self.most_variants:
            raise Invalid(
                f"{count:,} combinations of settings; the limit is {self.most_variants:,}"
            )
        found = []
        for case, lists in cases.items():
            shown = [x for x, each in lists.items() if len(each) > 1 and x not in self.within_panel]
            for combination in product(*lists.values()):
                try:
                    values = self._completed(dict(zip(lists, combination, strict=True)))
                except Invalid as error:
                    raise Invalid(str(error), *(("cases", case) if case else error.path)) from None
                if self.by is not None and self.by not in values:
                    raise Invalid(f"{self.by!r} is not set", "by")
                panel = ", ".join(filter(None, [case, *(self._label(x, values[x]) for x in shown)]))
                series = self._label(self.by, values[self.by]) if self.by else ""
                found.append(Variant(case, values, panel, series))
        used = [x for x in self.settings.model_fields if any(x in each.values for each in found)]
        return [
            Variant(
                x.case, {name: x.values.get(name, math.nan) for name in used}, x.panel, x.series
            )
            for x in found
        ]
