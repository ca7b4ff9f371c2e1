"""How fish move between areas, at the end of each season."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.arrays import Floats, dense
from harvestgrid.errors import Invalid, under, unknown
from harvestgrid.model.structure import Name
from harvestgrid.parameters.numbers import (
    Draws,
    Fixed,
    NonNegative,
    Number,
    Positive,
    Positives,
    Range,
    Share,
    SumsToOne,
    is_vector,
    normalised,
)
from harvestgrid.parameters.section import PositiveCount, Section, Year, choose, of_kind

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
    """r, in each season. 1 is no movement."""

    def check(self, areas: list[str], seasons: int) -> None:
        """It fits any stock."""


class SizeSample(Section):
    """Real fish from one fleet's catch in one area and season, counted in classes of size."""

    fleet: Name
    area: Name
    season: PositiveCount
    years: tuple[Year, Year]
    of: Literal["length", "weight"] = "length"
    weighed_share: Annotated[Fixed, Field(gt=0)] = 1.0
    """The weights given, over whole weight."""
    edges: Annotated[tuple[Fixed, ...], Field(min_length=1)]
    """Between the classes. The first and the last class are open."""
    counts: tuple[Annotated[Fixed, Field(ge=0)], ...]

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_count(self.counts, len(self.edges) + 1, "classes", "counts")
        if not (np.diff((0, *self.edges)) > 0).all():
            raise Invalid("the edges must rise, from above 0", "edges")
        if not any(self.counts):
            raise Invalid("the sample has no fish", "counts")
        if self.years[0] > self.years[1]:
            raise Invalid("expected [first, last], in that order", "years")
        return self


class MovementFit(Section):
    """Fits `stay` and `by_length` to the history, once, at the median of every distribution."""

    areas: Annotated[tuple[Name, ...], Field(min_length=1)]
    """Those whose factors are fitted."""
    seasons: tuple[PositiveCount, ...] = ()
    """Those in which `stay` is fitted."""
    fleet: Name | None = None
    """Whose exploitable numbers the shares are of."""
    shares_by_area: tuple[SumsToOne, ...] | None = None
    """For each season, each area's share, as a mean over the history."""
    shares_by_season: tuple[SumsToOne, ...] | None = None
    """For each area, each season's share."""
    share_sigma: Annotated[Fixed, Field(gt=0)] = 0.1
    """The standard deviation of a share's log."""
    sizes: tuple[SizeSample, ...] = ()
    largest_sample: PositiveCount = 1000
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
    by_season: Positives | None = None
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
    reference_length: Positive | None = None
    """Longer fish move as fish of this length do."""
    sigma: NonNegative = 0.0
    """The standard deviation of the log of each chance, from year to year."""
    fit: MovementFit | None = None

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


Movement = Annotated[Residency | Matrix, choose(lambda v: of_kind(Residency | Matrix, v))]


@dataclass(frozen=True, eq=False)
class Moves:
    """Movement as arrays. The diagonal is multiplied by both factors, and the row rescaled."""

    chances: Floats
    """(n, seasons, from, to)"""
    by_season: Floats
    """(n, seasons, areas)"""
    by_length: Floats
    """c, (n, areas)."""
    reference_length: Floats
    """(n,)"""

    def weights(self) -> Floats:
        """`chances` with the seasons' factors, (n, seasons, from, to)."""
        staying = np.eye(self.chances.shape[-1], dtype=bool)
        return dense(self.chances * np.where(staying, self.by_season[..., None], 1))

    def length_factors(self, length: Floats | None, classes: int) -> Floats:
        """(n, areas, classes)"""
        if length is None or not self.by_length.any():
            return np.ones((1, self.chances.shape[-1], classes))
        c, relative = self.by_length[..., None], length / self.reference_length[:, None]
        return dense((1 + c * np.minimum(relative, 1)[:, None]) / (1 + c))


def draw_moves(
    movement: Residency | Matrix | None,
    habitat: Floats,
    names: list[str],
    seasons: int,
    draw: Draws,
) -> Moves:
    """With `habitat` (areas,) summing to 1."""
    count, staying = len(habitat), np.eye(len(habitat), dtype=bool)
    if not isinstance(movement, Matrix):
        r = draw(movement.residency if movement else 1.0)[:, None, None, None]
        chances = np.repeat(r * staying + (1 - r) * habitat, seasons, axis=1)
        return Moves(chances, np.ones((1, seasons, count)), np.zeros((1, count)), np.ones(1))
    stated = normalised([np.broadcast_to(each, (count, count)) for each in movement.by_season])
    stated = np.broadcast_to(stated, (1, seasons, count, count))
    with np.errstate(divide="ignore"):
        raised = np.exp(draw(movement.stay_power)[:, None, None, None] * np.log(stated))
    own = {each.area: each for each in movement.stay}
    factors = [own.get(name) or Staying(area=name) for name in names]
    by_season = np.broadcast_arrays(*(draw.vector(x.by_season or 1.0, seasons) for x in factors))
    return Moves(
        np.where(staying, raised, stated),
        np.stack(by_season, axis=-1),
        draw.vector(tuple(each.by_length for each in factors), count),
        draw(movement.reference_length or 1.0),
    )


def unfished_by_area(
    recruits: Floats, survival: Floats, weights: Floats, by_length: Floats, plus_group: bool
) -> Floats:
    """Numbers at the start of the year in a stock that has settled, (n, areas, groups, ages).

    `recruits` are (n, groups, seasons, areas), `survival` over a season is (n, groups, ages), and
    `by_length` is (n, areas, groups, ages).
    """
    seasons, areas = recruits.shape[-2:]
    staying = np.eye(areas, dtype=bool)

    def onward(age: int) -> Floats:
        """The chances of being alive in each area a season on, (n, groups, seasons, from, to)."""
        factor = np.moveaxis(by_length[..., age], 1, -1)[:, :, None, :, None]
        chances = normalised(weights[:, None] * np.where(staying, factor, 1))
        return chances * survival[:, :, age, None, None, None]

    at_age = [recruits]
    for age in range(survival.shape[-1] - 1):
        arriving = dense((at_age[-1][..., None] * onward(age)).swapaxes(-1, -2)).sum(axis=-1)
        at_age.append(np.roll(arriving, 1, axis=2))
    if plus_group:
        # P = arrivals + P T, over every pair of season and area.
        following = np.roll(np.eye(seasons), 1, axis=1)[:, None, :, None]
        steps = onward(-1)[..., None, :] * following
        steps = steps.reshape(*steps.shape[:2], seasons * areas, -1)
        arrivals = at_age[-1].reshape(*at_age[-1].shape[:2], -1, 1)
        settled = np.linalg.solve(np.eye(seasons * areas) - steps.swapaxes(-1, -2), arrivals)
        at_age[-1] = np.maximum(settled, 0).reshape(*settled.shape[:2], seasons, areas)
    first_season = np.broadcast_arrays(*(each[:, :, 0] for each in at_age))
    return np.stack(first_season, axis=-1).swapaxes(1, 2)
