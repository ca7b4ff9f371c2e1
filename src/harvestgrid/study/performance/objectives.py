"""The management objectives of a study, and the weight of each scenario."""

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Annotated, Any, Literal, Protocol, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.errors import Invalid, under, unknown
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.study.analysis.base import Label

REFERENCE, ALL = "reference", "all"
Selection = dict[str, Any]


def _check_statistic(value: Any) -> Any:
    if value not in ("mean", "median") and not (isinstance(value, float) and 0 < value < 1):
        raise Invalid(f"expected mean, median, or a quantile between 0 and 1, not {value!r}")
    return value


def _check_scenarios(value: Any) -> Any:
    if not isinstance(value, str | dict):
        raise Invalid("expected a set's name, or levels of some factors as in {noise: high}")
    return value


class Objective(Section):
    """A threshold that a statistic of one measure has to meet."""

    measure: str
    """The name of a performance measure, built in or the study's own."""
    statistic: Annotated[Literal["mean", "median"] | float, BeforeValidator(_check_statistic)] = (
        "mean"
    )
    """The statistic over the runs. A number between 0 and 1 is that quantile."""
    at_least: Fixed | None = None
    """The lowest acceptable value. A share is from 0 to 1."""
    at_most: Fixed | None = None
    """In place of `at_least`: the highest acceptable value."""
    over: Annotated[str | Selection, BeforeValidator(_check_scenarios)] = REFERENCE
    """`reference`, `all`, a robustness set's name, or levels of some factors."""
    each: Annotated[bool, Field(strict=True)] = False
    """Whether every one of those scenarios has to meet it alone, in place of their pool."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.at_least is None) == (self.at_most is None):
            raise Invalid("give one of 'at_least' and 'at_most'")
        return self

    @property
    def quantile(self) -> float | None:
        """The quantile that is judged, or None for the mean."""
        if isinstance(self.statistic, float):
            return self.statistic
        return 0.5 if self.statistic == "median" else None

    @property
    def sign(self) -> int:
        """The direction that is better: 1 for more, and -1 for less."""
        return 1 if self.at_most is None else -1

    @property
    def threshold(self) -> float:
        """The value of whichever bound is given."""
        return self.at_least or self.at_most or 0.0


class Decision(Section):
    """How the report judges rules. Changing it simulates nothing."""

    note: str | None = None
    """Shown with the objectives: who set them, and why."""
    objectives: Annotated[dict[str, Objective], Field(max_length=20)] = {}
    """The objectives, by name."""
    weights: dict[str, dict[str, Annotated[Fixed, Field(gt=0)]]] = {}
    """Weights for levels of some factors (default 1). A scenario's weight is their product."""
    reference: Selection = {}
    """The scenarios that rules are chosen on: levels of some factors. Default: all."""
    robustness: Annotated[dict[str, Selection], Field(max_length=20)] = {}
    """Further sets of scenarios to try the objectives in, by name."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in (REFERENCE, ALL):
            if name in self.robustness:
                raise Invalid(f"{name!r} is a set already: choose another name", "robustness", name)
        sets = (REFERENCE, ALL, *self.robustness)
        for name, objective in self.objectives.items():
            if isinstance(objective.over, str) and objective.over not in sets:
                raise Invalid(unknown("set", objective.over, sets), "objectives", name, "over")
        return self


class Factor(Protocol):
    """A factor of the study."""

    @property
    def name(self) -> str: ...
    @property
    def labels(self) -> tuple[Label, ...]: ...
    def find(self, label: Any) -> int | None: ...


class Scenarios:
    """Every combination of the levels of the factors that leave the rule alone.

    Arrays over scenarios are flat, with the last factor varying fastest.
    """

    def __init__(self, factors: Sequence[Factor], decision: Decision) -> None:
        self.factors = tuple(factors)
        self.shape = tuple(len(factor.labels) for factor in factors)
        self.count = math.prod(self.shape)
        self.level_weights = [np.ones(size) for size in self.shape]
        for name, levels in decision.weights.items():
            with under("weights"):
                axis = self._axis(name)
                for label, weight in levels.items():
                    self.level_weights[axis][self._level(axis, label)] = weight
        self.weights: Floats = self.product(self.level_weights)
        with under("reference"):
            self.sets = {REFERENCE: self.levels(decision.reference)}
        for name, selection in decision.robustness.items():
            with under("robustness", name):
                self.sets[name] = self.levels(selection)
        self.sets[ALL] = self.levels({})

    def _axis(self, name: str) -> int:
        names = [factor.name for factor in self.factors]
        if name not in names:
            message = unknown("scenario factor", name, names)
            raise Invalid(f"{message} (a factor that sets the rule is not one)", name)
        return names.index(name)

    def _level(self, axis: int, label: Any) -> int:
        factor = self.factors[axis]
        if (index := factor.find(label)) is None:
            raise Invalid(unknown("level", label, map(str, factor.labels)), factor.name)
        return index

    @staticmethod
    def product(by_level: Sequence[Any]) -> Floats:
        """Return each scenario's product of numbers that are given for each factor's levels."""
        return reduce(np.multiply.outer, by_level, np.ones(())).ravel()

    def levels(self, selection: Mapping[str, Any]) -> list[Booleans]:
        """Return which levels of each factor a selection takes."""
        taken = [np.ones(size, bool) for size in self.shape]
        for name, wanted in selection.items():
            axis = self._axis(name)
            taken[axis][:] = False
            for label in wanted if isinstance(wanted, list) and wanted else [wanted]:
                taken[axis][self._level(axis, label)] = True
        return taken

    def weights_in(self, over: str | Selection) -> Floats:
        """Return the scenarios' weights within a named set or a selection, and zero outside it."""
        levels = self.sets[over] if isinstance(over, str) else self.levels(over)
        return self.weights * self.product(levels)

    def level_index(self, axis: int) -> Any:
        """Return each scenario's level of one factor."""
        return np.unravel_index(np.arange(self.count), self.shape)[axis]

    def describe(self, scenario: int) -> str:
        """Return a scenario's levels in words, such as 'steepness 0.5, noise high'."""
        index = np.unravel_index(scenario, self.shape) if self.shape else ()
        pairs = zip(self.factors, index, strict=True)
        return ", ".join(f"{factor.name} {factor.labels[i]}" for factor, i in pairs)
