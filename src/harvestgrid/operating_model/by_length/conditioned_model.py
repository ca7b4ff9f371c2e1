"""The operating model by length: its initial equilibrium, and the effect of each control."""

from collections.abc import Mapping

import numpy as np

from harvestgrid.equations.life_history import ogive
from harvestgrid.foundation.arrays import Floats, dense
from harvestgrid.foundation.parameters.controls import UNRESTRICTED
from harvestgrid.foundation.parameters.levels import f_at
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.by_length.fishery import Fishery
from harvestgrid.operating_model.by_length.kernels import KEEPABLE_STOCK, FishingPressure, fish
from harvestgrid.operating_model.by_length.per_recruit import LengthReferencePoints
from harvestgrid.operating_model.by_length.schedules import draw_schedules
from harvestgrid.operating_model.by_length.stock import LengthStock
from harvestgrid.operating_model.cache import ModelCache

_MAX_ITERATIONS = 2000
_NO_FISH = 1e-30  # Per recruit.
# Nearer to the limits than this, the catch per trip says almost nothing of how many fish are met.
_FULLEST_BAGS = 0.95


class LengthModel:
    """A drawn stock and fishery, at equilibrium under the historical F and controls."""

    def __init__(self, stock: LengthStock, fishery: Fishery, draw: Draws) -> None:
        self.stock, self.fishery = stock, fishery
        self.schedules = draw_schedules(stock, fishery, draw)
        self.controls = {name: np.array([value]) for name, value in UNRESTRICTED.items()}
        """The controls in force in the history, each (n,)."""
        self.controls |= fishery.controls.specified(draw)
        self.reference_points = LengthReferencePoints(
            stock, self.schedules, draw(stock.mortality), self.controls["minimum_length"], draw
        )
        specified = f_at(fishery.f, draw, self.reference_points.reference)
        self.f, self.bounded = specified.f, specified.bounded
        self._sizes = np.arange(1.0, len(fishery.parties) + 1)
        shares = draw.vector(fishery.parties, self._sizes.size)
        self._party_share = shares / shares.sum(axis=-1, keepdims=True)
        self._party_power = self._sizes * np.exp(
            (self._sizes - 1) * np.log(draw.column(fishery.party_efficiency))
        )
        per_recruit, catchability = self._find_equilibrium(draw(fishery.catch_per_trip))
        spawners = (per_recruit.sum(axis=-1) * self.schedules.female_spawning).sum(axis=-1)
        recruits = self.reference_points.recruits(spawners)
        if not (recruits > 0).all():
            raise ValueError("the stock cannot last under fishery.f: lower it, or raise steepness")
        self.numbers = recruits[:, None, None] * per_recruit
        """The numbers at the start of the first year, (n, classes, ages)."""
        self.catchability = catchability / recruits
        """F per trip by one fisher, (n,)."""

    def _party_limits(self, controls: Mapping[str, Floats]) -> Floats:
        """Return the most fish that each size of party may keep, (n, sizes) (equation 74)."""
        bags = controls["bag_limit"][:, None] * self._sizes
        return np.minimum(bags, controls["boat_limit"][:, None])

    def _effort_left(self, closed_months: Floats) -> Floats:
        """Return the share of effort left by a closed season (equation 51), or 0 if all year."""
        closed, effect = closed_months / 12, self.fishery.closure_effect
        if effect is None:
            return 1 - closed
        lost = ogive(closed, effect.share50, effect.share95)
        return np.where(closed < 1, 1 - closed * lost, 0)

    def pressure(
        self, controls: Mapping[str, Floats], catchability: Floats, creep: Floats, rows: int
    ) -> FishingPressure:
        """Return the fishing that `controls` allow, with catchability multiplied by `creep`."""
        schedules, open_area = self.schedules, 1 - controls["closed_area"]
        capture = self.f * creep * controls["effort"] * self._effort_left(controls["closed_months"])
        arrays = {
            # Effort crowds into the open area (equation 53), and stops if there is none.
            "capture": capture / np.where(open_area > 0, open_area, np.inf),
            "open_area": open_area,
            "natural_mortality": self.reference_points.natural_mortality,
            "catchability": catchability * creep,
            **schedules.fates._asdict(),
            "most_fish": controls["quota"],
            "most_weight": controls["catch"],
            "party_share": self._party_share,
            "party_power": self._party_power,
            "party_limit": self._party_limits(controls),
            "selectivity": schedules.selectivity,
            "legal": schedules.legal(controls["minimum_length"]),
            "weight": schedules.weight,
        }
        return FishingPressure(
            **{name: dense(a, (rows, *a.shape[1:])) for name, a in arrays.items()}
        )

    def _check_reachable(self, catch_per_trip: Floats) -> None:
        share = self._party_share
        limits = (share * np.where(share > 0, self._party_limits(self.controls), 0)).sum(axis=-1)
        most = _FULLEST_BAGS * limits / (share * self._party_power).sum(axis=-1)
        if (catch_per_trip > most).any():
            raise ValueError(
                f"fishery.catch_per_trip is too high for the bag and boat limits of "
                f"fishery.controls: with these parties it can be at most {most.min():.3g}"
            )

    def _find_equilibrium(self, catch_per_trip: Floats) -> tuple[Floats, Floats]:
        """Return numbers per recruit, and the catchability per recruit for `catch_per_trip`.

        Each depends on the other through the bag limit, so they are found by iteration.
        """
        self._check_reachable(catch_per_trip)
        start = self.reference_points.per_recruit(self.f)
        if not (start.legal_stock > _NO_FISH).all():
            raise ValueError("no fish reaches the minimum length of fishery.controls")
        drawn = (start.legal_stock, catch_per_trip, self._party_share, self._party_power)
        rows = max(map(len, (*drawn, *self.controls.values(), *self.schedules.fates)))
        rows = max(rows, len(self.schedules.weight))
        numbers = self.reference_points.numbers_at(self.f)
        numbers = dense(numbers, (rows, *numbers.shape[1:]))
        catchability = dense(catch_per_trip / start.legal_stock, (rows,))
        moving = np.ones(rows, bool)
        for _ in range(_MAX_ITERATIONS):
            present = numbers.sum(axis=-1)
            pressure = self.pressure(self.controls, catchability, np.ones(1), rows)
            survival, totals = fish(present, pressure, self.fishery.steps_a_year)
            if not (totals[:, KEEPABLE_STOCK] > _NO_FISH).all():
                raise ValueError("no fish reaches the minimum length of fishery.controls")
            updated, better = (
                self.reference_points.numbers(survival),
                catch_per_trip / totals[:, KEEPABLE_STOCK],
            )
            change = abs(updated.sum(axis=-1) - present).sum(axis=-1) / present.sum(axis=-1)
            # A converged replicate is frozen, so that it does not depend on the others.
            moving &= change + abs(better / catchability - 1) > 1e-12
            if not moving.any():
                return numbers, catchability
            numbers[moving], catchability[moving] = updated[moving], better[moving]
        raise ArithmeticError("the stock does not reach an equilibrium under fishery.controls")


def length_model(
    stock: LengthStock, fishery: Fishery, draw: Draws, cache: ModelCache | None = None
) -> LengthModel:
    """Return the model, from `cache` if an earlier scenario had the same stock and fishery."""
    key = (stock, fishery, draw)
    return (cache or ModelCache()).get("model", key, lambda: LengthModel(*key))
