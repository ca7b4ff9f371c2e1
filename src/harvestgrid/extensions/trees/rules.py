"""The classification-tree rule (Basson & Dowling 2008, section 10.2.2.4)."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.equations.indicators import INDICATORS, IndicatorName, IndicatorNames
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import Trigger
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.foundation.parameters.plausible import PROPORTION
from harvestgrid.foundation.parameters.section import (
    Count,
    PositiveCount,
    Section,
    choose,
)
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.rules.stepping import TriggerRule

# This takes an indicator and a number of years back. It returns 1 for green, 0 for red, or NaN.
Lights = Callable[[str, int], Floats]


class Leaf(Section):
    """The end of a branch."""

    verdict: Literal["healthy", "depleted"]
    """The rule steps up if healthy, and down if depleted."""
    healthy_share: Annotated[Fixed, Field(ge=0, le=1)] | None = None
    """The share of the training years at this leaf that were healthy. It is only shown."""

    def healthy(self, lights: Lights) -> Floats:
        """Return 1 if the verdict is healthy, and 0 if it is depleted."""
        return np.array([self.verdict == "healthy"], float)

    def splits(self) -> Iterator["Split"]:
        """Yield nothing, since a leaf has no splits."""
        yield from ()


_by_keys = choose(lambda value: Leaf if isinstance(value, dict) and "verdict" in value else Split)


class Split(Section):
    """A question: is this indicator on the wrong side of its trigger (red), or not (green)?"""

    indicator: IndicatorName
    """The indicator that is asked about."""
    years_back: Count = 0
    """How many years before its newest value: 0 is the newest."""
    red: Annotated["Leaf | Split", _by_keys]
    """The leaf or split that follows if it is past its trigger."""
    green: Annotated["Leaf | Split", _by_keys]
    """The leaf or split that follows if it is not."""

    def healthy(self, lights: Lights) -> Floats:
        """Return 1 for healthy, 0 for depleted, or NaN where a needed indicator is missing."""
        light = lights(self.indicator, self.years_back)
        verdict = np.where(light == 1, self.green.healthy(lights), self.red.healthy(lights))
        return np.where(np.isnan(light), np.nan, verdict)

    def splits(self) -> Iterator["Split"]:
        """Yield this split and all those below it."""
        yield self
        yield from self.red.splits()
        yield from self.green.splits()


Node = Annotated[Leaf | Split, _by_keys]


class TreeSettings(Section):
    """The state that a fitted tree predicts, and the indicators that it may use."""

    biomass: Annotated[Trigger, PROPORTION] | None = None
    """Healthy is above this share of SSB0. Default: the trigger's, so 0.4 for 'spr40'."""
    indicators: IndicatorNames = tuple(INDICATORS)
    """The indicators whose lights the tree may use."""
    lagged: tuple[IndicatorName, ...] = ()
    """Indicators whose light of the year before may be used too."""
    splits: Annotated[PositiveCount, Field(le=30)] = 5
    """The most splits that pruning leaves."""

    @property
    def features(self) -> list[tuple[str, int]]:
        """The features that a tree may use, each as an indicator and a number of years back."""
        return [(name, 0) for name in self.indicators] + [
            (n, 1) for n in dict.fromkeys(self.lagged)
        ]

    @property
    def observed(self) -> tuple[str, ...]:
        """The indicators that the `features` use."""
        return tuple(dict.fromkeys((*self.indicators, *self.lagged)))


class Training(TreeSettings):
    """The study whose cells a tree is fitted to, on random numbers of their own."""

    location_keys: ClassVar[tuple[str, ...]] = ("study", "where")

    study: str
    """A file, relative to this one, or a bundled study's name."""
    where: dict[str, Any] = {}
    """The cells to pool: a level, or a list of levels, for each of some factors."""


class Tree(TriggerRule):
    """The `binary` rule, which here steps down when a classification tree says 'depleted'."""

    needs_age_structure = True

    kind: Literal["tree"]
    tree: Node | None = None
    """The tree itself."""
    training: Training | None = None
    """In place of `tree`: fit one, as a step of the workflow."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.tree is None and self.training is None:
            raise Invalid("give a 'tree', or the 'training' that fits one")
        return self

    @property
    def uses(self) -> tuple[str, ...]:
        if self.tree is not None:
            return tuple(dict.fromkeys(split.indicator for split in self.tree.splits()))
        assert self.training is not None
        return self.training.observed

    def unconstrained_advice(self, data: Information) -> Floats:
        if self.tree is None:
            raise ValueError("the tree has not been fitted")
        healthy = self.tree.healthy(lambda name, back: self.light(name, data, back))
        data.show("the tree finds it depleted (0) or healthy (1)", healthy)
        return self.step_on(2 * healthy - 1, data)
