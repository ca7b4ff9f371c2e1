"""The settings that all analyses of sigmoid and ramp rules share."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Annotated, Any, Literal

from pydantic import Field

from harvestgrid.extensions.stability.level_rules import EXAMPLES, LevelRule, LevelSystem
from harvestgrid.extensions.stability.sweep import (
    MANY,
    Amounts,
    Shares,
    Starts,
    StockSettings,
    Sweep,
    Variant,
    require,
)
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.foundation.parameters.section import Count

_SHAPES = {"sigmoid": ("slope", "midpoint"), "ramp": ("limit", "target")}
_NARROWEST_RAMP = 0.001


class LevelSettings(StockSettings):
    """A stock, and a rule that sets the catch or F from the level of its biomass."""

    example: Annotated[tuple[Literal[9, 10], ...], *MANY] | None = None
    """An example of Basson & Dowling (2008, section 11.5), in place of `rule`."""
    rule: Annotated[tuple[LevelRule, ...], *MANY] | None = None
    """The rule's shape, and whether it sets the catch or F."""
    lag: Annotated[tuple[Annotated[Count, Field(le=20)], ...], *MANY] | None = None
    """The rule sees the biomass of this many steps ago. Default: 0."""
    max: Amounts | None = None
    """The highest catch, in the unit of k, or the highest F, as a share of the biomass."""
    max_to_msy: Amounts | None = None
    """In place of `max`: a multiple of MSY, or of Fmsy."""
    slope: Annotated[tuple[Annotated[Fixed, Field(gt=0, le=500)], ...], *MANY] | None = None
    """How steep a sigmoid is: the publication's alpha."""
    midpoint: Shares | None = None
    """The biomass at which a sigmoid gives half its maximum, as a share of k."""
    limit: Shares | None = None
    """The biomass at which a ramp reaches zero, as a share of k."""
    target: Shares | None = None
    """The biomass at which a ramp reaches its maximum, as a share of k."""
    start: Starts | None = None
    """The biomass at which a run starts, as a share of k. Default: 1."""


class LevelSweep(LevelSettings, Sweep):
    """An analysis of sigmoid or ramp rules."""

    settings = LevelSettings
    examples = EXAMPLES
    defaults = {"lag": 0, "start": 1.0}

    cases: dict[str, LevelSettings] = {}
    """Named sets of settings, each laid over those above."""

    def check_variant(self, values: Mapping[str, Any]) -> None:
        own = values["rule"].split("_")[0]
        require(values, "r", *_SHAPES[own])
        for shape, names in _SHAPES.items():
            for name in names:
                if shape != own and name in values:
                    raise Invalid(f"{name!r} belongs to a {shape}, not to {values['rule']}", name)
        if ("max" in values) == ("max_to_msy" in values):
            raise Invalid("give exactly one of 'max' and 'max_to_msy'")
        if own == "ramp" and values["target"] - values["limit"] < _NARROWEST_RAMP * (1 - 1e-9):
            raise Invalid(
                f"the limit, {values['limit']:g}, must be at least {_NARROWEST_RAMP} below the "
                f"target, {values['target']:g}",
                "limit",
            )


def system_of(variant: Variant, **changes: Any) -> LevelSystem:
    """Return the stock and rule that a variant describes."""
    values, names = variant.values | changes, [each.name for each in fields(LevelSystem)]
    return LevelSystem(**{name: values[name] for name in names if name in values})
