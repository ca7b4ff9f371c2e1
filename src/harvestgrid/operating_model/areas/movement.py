"""How fish move between areas, at the end of each season."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.foundation.errors import Invalid, under, unknown
from harvestgrid.foundation.parameters.numbers import (
    Fixed,
    LogSd,
    Number,
    Positive,
    Positives,
    Range,
    Share,
    SumsToOne,
    is_vector,
)
from harvestgrid.foundation.parameters.plausible import LOG_SD, PROPORTION
from harvestgrid.foundation.parameters.section import (
    PositiveCount,
    Section,
    Span,
    choose,
    one_of,
)
from harvestgrid.operating_model.stock.structure import Name

_Matrix = Annotated[tuple[SumsToOne, ...], Field(min_length=1)]


def _season_form(value: Any) -> Any:
    return _Matrix if is_vector(value) and value and is_vector(value[0]) else SumsToOne


def _check_count(values: tuple[Any, ...], count: int, what: str, *path: str | int) -> None:
    if len(values) != count:
        raise Invalid(f"{len(values)} given, but there are {count} {what}", *path)


class Residency(Section):
    """N'[A] = r N[A] + (1 - r) habitat[A] x the fish of all areas."""

    kind: Literal["residency"]
    residency: Share
    """r: the share of fish that stays put in each season. 1 is no movement."""

    def check(self, areas: list[str], seasons: int) -> None:
        """Accept any stock, since residency does not depend on its areas or seasons."""


class SizeSample(Section):
    """Real fish from one fleet's catch in one area and season, counted in classes of size."""

    fleet: Name
    """The fleet that caught them."""
    area: Name
    """The area where they were caught."""
    season: PositiveCount
    """The season, counted from 1."""
    years: Span
    """[first, last]: the years that the sample pools."""
    of: Literal["length", "weight"] = "length"
    """What was measured."""
    weighed_share: Annotated[Fixed, Field(gt=0), PROPORTION] = 1.0
    """The weights given, over whole weight."""
    edges: Annotated[tuple[Fixed, ...], Field(min_length=1)]
    """The sizes between the classes. The first and the last class are open."""
    counts: tuple[Annotated[Fixed, Field(ge=0)], ...]
    """The fish in each class: one more value than `edges`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_count(self.counts, len(self.edges) + 1, "classes", "counts")
        if not (np.diff((0, *self.edges)) > 0).all():
            raise Invalid("the edges must rise, from above 0", "edges")
        if not any(self.counts):
            raise Invalid("the sample has no fish", "counts")
        return self


class MovementFit(Section):
    """Fits `stay` and `by_length` to the history, once, at the median of every distribution."""

    areas: Annotated[tuple[Name, ...], Field(min_length=1)]
    """The areas whose factors are fitted."""
    seasons: tuple[PositiveCount, ...] = ()
    """The seasons in which `stay` is fitted, counted from 1."""
    fleet: Name | None = None
    """Whose exploitable numbers the shares are of."""
    shares_by_area: tuple[SumsToOne, ...] | None = None
    """For each season, each area's share, as a mean over the history."""
    shares_by_season: tuple[SumsToOne, ...] | None = None
    """For each area, each season's share."""
    share_sigma: Annotated[Fixed, Field(gt=0), LOG_SD] = 0.1
    """The standard deviation of a share's log."""
    sizes: tuple[SizeSample, ...] = ()
    """Samples of the catch to fit to."""
    max_sample: PositiveCount = 1000
    """No sample counts for more fish than this."""

    def check(self, areas: list[str], seasons: int) -> None:
        """Refuse data that this stock could not have given."""
        if not (self.shares_by_area or self.shares_by_season or self.sizes):
            raise Invalid("give 'shares_by_area', 'shares_by_season' or 'sizes' to fit to")
        places: list[tuple[str | int, tuple[str | int, ...]]] = [
            *((name, ("areas", i)) for i, name in enumerate(self.areas)),
            *((season, ("seasons", i)) for i, season in enumerate(self.seasons)),
            *((each.area, ("sizes", i, "area")) for i, each in enumerate(self.sizes)),
            *((each.season, ("sizes", i, "season")) for i, each in enumerate(self.sizes)),
        ]
        for value, path in places:
            if isinstance(value, str) and value not in areas:
                raise Invalid(unknown("area", value, areas), *path)
            if isinstance(value, int) and value > seasons:
                raise Invalid(f"there are only {seasons} seasons", *path)
        axes = (seasons, "seasons"), (len(areas), "areas")
        for key, (down, across) in (("shares_by_area", axes), ("shares_by_season", axes[::-1])):
            for i, row in enumerate(rows := getattr(self, key) or ()):
                _check_count(rows, *down, key)
                _check_count(row, *across, key, i)
                if 0 in row:
                    raise Invalid("a share to fit to must be above 0", key, i)


class Staying(Section):
    """Multiplies the chance of staying in one area. Each row is then divided by its sum."""

    area: Name
    """Its name in `stock.areas`."""
    by_season: Positives | None = None
    """The multiplier in each season. Default: 1."""
    by_length: Annotated[Number, Range(-1, open_low=True)] = 0.0
    """c in (1 + c L / reference_length) / (1 + c). Above 0, larger fish stay more."""


class Matrix(Section):
    """The chance of going from each area to each (Campbell & Dowling 2003, equation 4.7)."""

    kind: Literal["matrix"]
    by_season: Annotated[
        tuple[
            Annotated[tuple[Fixed, ...] | tuple[tuple[Fixed, ...], ...], choose(_season_form)], ...
        ],
        Field(min_length=1),
    ]
    """A matrix for all seasons, or one for each: a row for each area left, or one for all."""
    stay_power: Positive = 1.0
    """Raises the chances of staying to this power, before the other factors."""
    stay: tuple[Staying, ...] = ()
    """Factors on the chance of staying, for some areas."""
    reference_length: Positive | None = None
    """Longer fish move as fish of this length do."""
    sigma: LogSd = 0.0
    """The standard deviation of the log of each chance, from year to year."""
    fit: MovementFit | None = None
    """Data to which those factors are fitted."""

    def check(self, areas: list[str], seasons: int) -> None:
        """Refuse a matrix of another shape."""
        if len(self.by_season) != 1:
            _check_count(self.by_season, seasons, "seasons", "by_season")
        for i, matrix in enumerate(self.by_season):
            _check_count(matrix, len(areas), "areas", "by_season", i)
            for j, row in enumerate(matrix):
                if isinstance(row, tuple):
                    _check_count(row, len(areas), "areas", "by_season", i, j)
        for i, staying in enumerate(self.stay):
            if staying.area not in areas:
                raise Invalid(unknown("area", staying.area, areas), "stay", i, "area")
            if staying.area in [each.area for each in self.stay[:i]]:
                raise Invalid(f"{staying.area!r} is listed twice", "stay", i, "area")
            if staying.by_season:
                _check_count(staying.by_season, seasons, "seasons", "stay", i, "by_season")
        if self.reference_length is None and any(each.by_length != 0 for each in self.stay):
            raise Invalid("'by_length' needs a 'reference_length'", "stay")
        if self.fit:
            if not self.fit.seasons and self.reference_length is None:
                raise Invalid("there is nothing to fit without 'seasons' or a reference_length")
            with under("fit"):
                self.fit.check(areas, seasons)


Movement = Annotated[Residency | Matrix, one_of(Residency | Matrix)]
