"""Movement as arrays, and the distribution among areas of an unfished stock."""

from dataclasses import dataclass

import numpy as np

from harvestgrid.foundation.arrays import Floats, dense
from harvestgrid.foundation.parameters.numbers import (
    Draws,
    normalised,
)
from harvestgrid.operating_model.areas.movement import Matrix, Residency, Staying


@dataclass(frozen=True, eq=False)
class MovementArrays:
    """Movement probabilities. Both factors multiply the diagonal, and each row is rescaled."""

    chances: Floats
    """(n, seasons, from, to)"""
    by_season: Floats
    """(n, seasons, areas)"""
    by_length: Floats
    """c, (n, areas)."""
    reference_length: Floats
    """(n,)"""

    def weights(self) -> Floats:
        """Return `chances` with the seasonal factors applied, (n, seasons, from, to)."""
        staying = np.eye(self.chances.shape[-1], dtype=bool)
        return dense(self.chances * np.where(staying, self.by_season[..., None], 1))

    def length_factors(self, length: Floats | None, classes: int) -> Floats:
        """Return the factors by length on the chance of staying, (n, areas, classes)."""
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
) -> MovementArrays:
    """Draw the movement parameters. `habitat`, (areas,), must sum to 1."""
    count, staying = len(habitat), np.eye(len(habitat), dtype=bool)
    if not isinstance(movement, Matrix):
        r = draw(movement.residency if movement else 1.0)[:, None, None, None]
        chances = np.repeat(r * staying + (1 - r) * habitat, seasons, axis=1)
        return MovementArrays(
            chances, np.ones((1, seasons, count)), np.zeros((1, count)), np.ones(1)
        )
    specified = normalised([np.broadcast_to(each, (count, count)) for each in movement.by_season])
    specified = np.broadcast_to(specified, (1, seasons, count, count))
    with np.errstate(divide="ignore"):
        raised = np.exp(draw(movement.stay_power)[:, None, None, None] * np.log(specified))
    own = {each.area: each for each in movement.stay}
    factors = [own.get(name) or Staying(area=name) for name in names]
    by_season = np.broadcast_arrays(*(draw.vector(x.by_season or 1.0, seasons) for x in factors))
    return MovementArrays(
        np.where(staying, raised, specified),
        np.stack(by_season, axis=-1),
        draw.vector(tuple(each.by_length for each in factors), count),
        draw(movement.reference_length or 1.0),
    )


def unfished_by_area(
    recruits: Floats, survival: Floats, weights: Floats, by_length: Floats, plus_group: bool
) -> Floats:
    """Return unfished equilibrium numbers at the start of the year, (n, areas, groups, ages).

    `recruits` are (n, groups, seasons, areas), `survival` over a season is (n, groups, ages), and
    `by_length` is (n, areas, groups, ages).
    """
    seasons, areas = recruits.shape[-2:]
    staying = np.eye(areas, dtype=bool)

    def onward(age: int) -> Floats:
        """Return the chances of being alive in each area one season later.

        They are (n, groups, seasons, from, to).
        """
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
        plus = np.linalg.solve(np.eye(seasons * areas) - steps.swapaxes(-1, -2), arrivals)
        at_age[-1] = np.maximum(plus, 0).reshape(*plus.shape[:2], seasons, areas)
    first_season = np.broadcast_arrays(*(each[:, :, 0] for each in at_age))
    return np.stack(first_season, axis=-1).swapaxes(1, 2)
