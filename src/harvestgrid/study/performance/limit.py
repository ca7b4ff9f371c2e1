"""The limit reference point of the risks, as a study gives it and as the results hold it."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.foundation.parameters.section import Section, choose

_Positive = Annotated[Fixed, Field(gt=0)]
_ShareOfUnfished = Annotated[Fixed, Field(gt=0, le=1)]


class LimitInWeight(Section):
    """A limit in the unit of spawning biomass, as Blim is given."""

    ssb: _Positive
    """The spawning biomass below which a year counts as a risk."""


class LimitAsMultiple(Section):
    """A limit that is a multiple of each replicate's true reference point."""

    times: Annotated[_Positive, Field(le=5)]
    """The multiplier."""
    of: Literal["ssb0", "ssb_msy"]
    """The spawning biomass that is multiplied: unfished, or at MSY."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.of == "ssb0" and self.times > 1:
            raise Invalid("a share of unfished spawning biomass is at most 1", "times")
        return self


def _form(value: Any) -> Any:
    if isinstance(value, int | float) and value > 1:
        raise Invalid(f"a share of unfished SSB is at most 1. For a weight, write {{ssb: {value}}}")
    if not isinstance(value, dict):
        return _ShareOfUnfished
    if "ssb" not in value and not {"times", "of"} & value.keys():
        raise Invalid("expected a share of unfished SSB, {ssb: WEIGHT} or {times: X, of: ssb_msy}")
    return LimitInWeight if "ssb" in value else LimitAsMultiple


GivenLimit = Annotated[_ShareOfUnfished | LimitInWeight | LimitAsMultiple, choose(_form)]


class RiskLimit(NamedTuple):
    """A year counts as a risk if SSB is below `value` x `unit`."""

    value: float
    unit: Literal["ssb0", "ssb_msy", "weight"] = "ssb0"

    @classmethod
    def given(cls, limit: GivenLimit) -> Self:
        """Return the limit that a study's `performance.limit` stands for."""
        if isinstance(limit, LimitInWeight):
            return cls(limit.ssb, "weight")
        return cls(limit.times, limit.of) if isinstance(limit, LimitAsMultiple) else cls(limit)

    @classmethod
    def stored(cls, attributes: Mapping[Any, Any]) -> Self:
        """Return the limit in a cube's attributes."""
        return cls(attributes["risk_limit"], attributes.get("risk_limit_unit", "ssb0"))

    @property
    def attributes(self) -> dict[str, Any]:
        """The attributes of a cube. A share of unfished spawning biomass has no unit there."""
        unit = {} if self.unit == "ssb0" else {"risk_limit_unit": self.unit}
        return {"risk_limit": self.value, **unit}

    @property
    def label(self) -> str:
        """The limit for a heading, as in 'SSB below 0.2 SSB0'."""
        symbol = {"ssb0": " SSB0", "ssb_msy": " SSBmsy", "weight": ""}[self.unit]
        return f"{self.value:,.12g}{symbol}"

    @property
    def words(self) -> str:
        """The limit for a sentence about spawning biomass."""
        unit = {
            "ssb0": "of its unfished level (SSB0)",
            "ssb_msy": "of its level at MSY (SSBmsy)",
            "weight": "in the study's unit of weight",
        }
        return f"{self.value:,.12g} {unit[self.unit]}"
