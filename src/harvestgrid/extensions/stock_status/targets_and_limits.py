"""The targets and limits that a study specifies, and their true values in each replicate."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import Reference, spr_target
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.foundation.parameters.plausible import MULTIPLIER, YEARLY_RATE
from harvestgrid.foundation.parameters.section import PositiveCount, Section, choose

if TYPE_CHECKING:
    from harvestgrid.equations.reference_points import ReferencePoints

_Positive = Annotated[Fixed, Field(gt=0, le=1000)]
_Share = Annotated[Fixed, Field(gt=0, le=1)]
_NamedBiomass = Literal["ssb0", "ssb_msy"]


class TimesF(Section):
    """A multiple of a reference F."""

    times: Annotated[_Positive, MULTIPLIER]
    """The multiplier of the reference F."""
    of: Reference
    """The reference F."""


def _f_form(value: Any) -> Any:
    return Reference if isinstance(value, str) else TimesF if isinstance(value, dict) else _Positive


FPoint = Annotated[float | str | TimesF, choose(_f_form)]


class TimesBiomass(Section):
    """A multiple of a spawning biomass: a named one, an equilibrium, or that in a past year."""

    times: Annotated[_Positive, MULTIPLIER] = 1.0
    """The multiplier of the biomass."""
    of: _NamedBiomass | None = None
    """Use the unfished spawning biomass, or that at MSY."""
    at: FPoint | None = None
    """Use the equilibrium spawning biomass at this F."""
    year: PositiveCount | None = None
    """Use the spawning biomass in this historical year."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(each is not None for each in (self.of, self.at, self.year)) != 1:
            raise Invalid("give exactly one of 'of', 'at' and 'year'")
        return self


def _biomass_form(value: Any) -> Any:
    if isinstance(value, dict):
        return TimesBiomass
    return _NamedBiomass if isinstance(value, str) else _Share


BiomassPoint = Annotated[float | str | TimesBiomass, choose(_biomass_form)]


def _f_rank(point: FPoint) -> tuple[str, float]:
    """Return a basis and a rank. Points with the same basis have that order in any stock."""
    if isinstance(point, TimesF):
        return point.of, point.times
    if isinstance(point, str):
        return ("spr", -spr) if (spr := spr_target(point)) else (point, 1.0)
    return "", point


def in_full(point: BiomassPoint) -> TimesBiomass:
    """Convert any form of a biomass point to `TimesBiomass`. A number is a share of SSB0."""
    if isinstance(point, TimesBiomass):
        return point
    return TimesBiomass.model_validate(
        {"of": point} if isinstance(point, str) else {"times": point, "of": "ssb0"}
    )


class BiomassPoints(Section):
    """The target and limit for spawning biomass. A number is a share of SSB0."""

    target: BiomassPoint
    """The target: a share of SSB0, `ssb0`, `ssb_msy`, or a multiple of some biomass."""
    limit: BiomassPoint
    """The limit, in any of the same forms. It must not be above the target."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        target, limit = in_full(self.target), in_full(self.limit)
        alike = (target.of, target.at, target.year) == (limit.of, limit.at, limit.year)
        if alike and limit.times > target.times:
            raise Invalid("the limit is above the target", "limit")
        return self


class FPoints(Section):
    """The target and limit for fishing mortality, per year."""

    target: Annotated[FPoint, YEARLY_RATE]
    """The target: a number, a reference F, or a multiple of a reference F."""
    limit: Annotated[FPoint, YEARLY_RATE]
    """The limit, in any of the same forms. It must not be below the target."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        (target_base, target), (limit_base, limit) = _f_rank(self.target), _f_rank(self.limit)
        if target_base == limit_base and limit < target:
            raise Invalid("the limit is a lower F than the target", "limit")
        return self


@dataclass(frozen=True)
class Point:
    """The value of a reference point in each replicate."""

    words: str
    value: Floats
    bounded: Booleans
    """True where it depends on an F that is at the bound of its search."""

    def times(self, factor: float) -> "Point":
        """Return a multiple of this point."""
        words = self.words if factor == 1 else f"{factor:.3g} x {self.words}"
        return Point(words, factor * self.value, self.bounded)

    @property
    def missing(self) -> Booleans:
        """True where the point is bounded, or is zero because its F collapses the stock."""
        return self.bounded | (self.value <= 0)


def f_point(point: FPoint, stock: "ReferencePoints") -> Point:
    """Compute a reference point for fishing mortality, per year."""
    if isinstance(point, TimesF):
        return f_point(point.of, stock).times(point.times)
    if isinstance(point, str):
        reference = stock.reference(point)
        return Point(point, reference.f, reference.bounded)
    return Point(f"{point:g}", np.array([point]), np.zeros(1, bool))


def biomass_point(
    point: BiomassPoint, stock: "ReferencePoints", ssb: Floats, first_year: int = 1
) -> Point:
    """Compute a reference point for spawning biomass. `ssb` has shape (replicates, years)."""
    full, never = in_full(point), np.zeros(1, bool)
    if full.year is not None:
        base = Point(f"ssb in year {full.year}", ssb[:, full.year - first_year], never)
    elif full.of == "ssb0":
        base = Point("ssb0", stock.ssb0, never)
    else:
        f = f_point(full.at or "f_msy", stock)
        base = Point(full.of or f"ssb at {f.words}", stock.equilibrium(f.value).ssb, f.bounded)
    return base.times(full.times)
