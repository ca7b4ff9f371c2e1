"""Areas and seasons as arrays: where fish recruit and move, and where and when fleets fish."""

from collections.abc import Mapping
from functools import cached_property
from itertools import product

import numpy as np

from harvestgrid.foundation.arrays import Floats, Integers, dense
from harvestgrid.foundation.parameters.numbers import Draws, normalised
from harvestgrid.operating_model.areas.movement import Matrix
from harvestgrid.operating_model.areas.movement_matrices import draw_moves
from harvestgrid.operating_model.fleets.effort_allocation import AtRandom, FixedShares
from harvestgrid.operating_model.fleets.settings import Fishing, Fleet
from harvestgrid.operating_model.stock.settings import Stock
from harvestgrid.operating_model.years import Years

# Noise in length50 takes one of this many equally likely values, whose curves are worked out once.
SHIFT_LEVELS = 21


def goes_by_season(stock: Stock, fleets: Mapping[str, Fleet]) -> bool:
    """Return whether the scenario needs seasonal dynamics, rather than one annual pool."""
    finer = any(f.logbook or f.length50_sigma or f.catchability_sigma != 0 for f in fleets.values())
    return finer or stock.seasons > 1 or stock.areas is not None


def shift_levels(sigma: float) -> Floats:
    """Return mean-one multipliers whose logs have the standard deviation `sigma`."""
    from scipy.special import ndtri

    z = ndtri((np.arange(SHIFT_LEVELS) + 0.5) / SHIFT_LEVELS)
    levels = np.exp(sigma * z / z.std())
    return levels / levels.mean()


class Geography:
    """Recruitment, movement and effort by season and area. Fleets are in order of name."""

    def __init__(
        self, years: Years, stock: Stock, fleets: Mapping[str, Fleet], fishing: Fishing, draw: Draws
    ) -> None:
        self.fleets, self._years, self._stock, self._draw = fleets, years, stock, draw
        self.areas, self.seasons = stock.area_names, stock.seasons
        habitat = normalised([area.habitat for area in stock.areas] if stock.areas else [1.0])
        self.moves = draw_moves(stock.movement, habitat, self.areas, self.seasons, draw)
        """The movement as specified, before any fit."""
        self.recruits = np.tile(habitat, (self.seasons, 1))
        """Each area's share of the recruits, (seasons, areas)."""
        if stock.areas and stock.areas[0].recruits:
            self.recruits = normalised(np.array([area.recruits for area in stock.areas]).T)
        self.power = 1 / habitat if fishing.local_f == "by_density_of_effort" else 1 + 0 * habitat
        """Local F over the F that is spent in an area, (areas,)."""
        self.routes = [self._route(fleet) for fleet in fleets.values()]
        """The areas that each fleet may fish, in its order."""
        usual = [
            self._usual(fleet, route, habitat)
            for fleet, route in zip(fleets.values(), self.routes, strict=True)
        ]
        self.timing = np.array([timing for timing, _ in usual])
        """Each season's share of a fleet's effort, (fleets, seasons)."""
        self.usual_shares = np.array([shares for _, shares in usual])
        """Each area's share of that, on average; (fleets, seasons, areas)."""

    def _route(self, fleet: Fleet) -> list[int]:
        names = [log.area for log in fleet.logbook.areas] if fleet.logbook else self.areas
        return [self.areas.index(name) for name in fleet.areas or names]

    def _usual(self, fleet: Fleet, route: list[int], habitat: Floats) -> tuple[Floats, Floats]:
        shares = np.zeros((self.seasons, len(self.areas)))
        specified = fleet.spread.shares if isinstance(fleet.spread, FixedShares) else None
        shares[:, route] = 1 if isinstance(fleet.spread, AtRandom) else specified or habitat[route]
        if not (fleet.catchability and fleet.logbook):
            return normalised(fleet.seasons or np.ones(self.seasons)), normalised(shares)
        first, last = (year - self._years.first for year in fleet.catchability.base_years)
        base = fleet.logbook.table("effort", self.areas)[first : last + 1].sum(axis=0)
        fished = base.any(axis=-1, keepdims=True)
        return normalised(base.sum(axis=-1)), normalised(np.where(fished, base, shares))

    def _steps(self, year: int) -> range:
        return range(year * self.seasons, (year + 1) * self.seasons)

    def shares(self, year: int) -> Floats:
        """Return each area's share of effort, (n, fleets, seasons, areas).

        The kernel replaces the shares of a fleet whose effort follows the fish.
        """
        streams, shares = self._draw.streams, self.usual_shares[None]
        at_random = [isinstance(fleet.spread, AtRandom) for fleet in self.fleets.values()]
        if streams is None or not any(at_random):
            return dense(shares)
        shares = dense(shares, (len(streams), *shares.shape[1:]))
        for i, name in enumerate(self.fleets):
            for area in self.routes[i] if at_random[i] else ():
                entity = f"{name}/{self.areas[area]}"
                shares[:, i, :, area] = -np.log(
                    streams.uniform("spread", entity, self._steps(year))
                )
        return normalised(shares)

    def lognormal(self, process: str, fleet: str, sigma: Floats) -> Floats:
        """Return a fleet's mean-one lognormal errors, (n, years, seasons, areas)."""
        streams, shape = self._draw.streams, (self._years.total, self.seasons, len(self.areas))
        if streams is None or not sigma.any():
            return np.ones((1, *shape))
        each = [
            streams.lognormal(process, f"{fleet}/{area}", shape[0] * shape[1], sigma)
            for area in self.areas
        ]
        return np.stack(each, axis=-1).reshape(len(streams), *shape)

    @cached_property
    def movement_noise(self) -> Floats:
        """The random multipliers of the chances of moving, (years, n, 1, from, to)."""
        movement, streams, total = self._stock.movement, self._draw.streams, self._years.total
        if streams is None or not isinstance(movement, Matrix) or movement.sigma == 0:
            return np.ones((total, 1, 1, 1, 1))
        each = [
            streams.lognormal("movement", f"{left}/{reached}", total, self._draw(movement.sigma))
            for left, reached in product(self.areas, repeat=2)
        ]
        count = len(self.areas)
        return np.array(each).T.reshape(total, len(streams), 1, count, count)

    @cached_property
    def variants(self) -> Integers:
        """The index of each fleet's noisy selectivity, or 0; (years, n, fleets, seasons)."""
        streams, total = self._draw.streams, self._years.total
        variants = np.zeros((total, len(streams or [0]), len(self.fleets), self.seasons), np.int64)
        for i, (name, fleet) in enumerate(self.fleets.items()):
            if streams and fleet.length50_sigma:
                drawn = streams.uniform("length50", name, range(total * self.seasons))
                level = (drawn * SHIFT_LEVELS).reshape(-1, total, self.seasons).swapaxes(0, 1)
                variants[:, :, i] = 1 + level.astype(np.int64)
        return variants
