"""Rules that set the harvest from the level of biomass `lag` steps ago.

The harvest is the catch, or the share F of the present biomass. With x = B / K it is

    sigmoid   max / (1 + exp(slope (midpoint - x)))    Basson & Dowling (2008), examples 9 and 10
    ramp      max (x - limit) / (target - limit), kept within 0 and max
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

from harvestgrid.equations.production import ProductionCurve, Values
from harvestgrid.extensions.stability.jacobian import numerical_jacobian
from harvestgrid.extensions.stability.production import production_curve
from harvestgrid.foundation.arrays import Floats

LevelRule = Literal["sigmoid_catch", "sigmoid_f", "ramp_catch", "ramp_f"]
EXAMPLES = {9: {"rule": "sigmoid_catch"}, 10: {"rule": "sigmoid_f"}}
_NUMBERS = ("r", "k", "max", "max_to_msy", "slope", "midpoint", "limit", "target", "start")
_ROUNDING = 1e-9


@dataclass(frozen=True)
class LevelSystem:
    """A stock and its rule. Each number may be an array over systems; an unused one is NaN."""

    model: str
    rule: str
    r: Values
    k: Values
    lag: int = 0
    max: Values = math.nan
    max_to_msy: Values = math.nan
    slope: Values = math.nan
    midpoint: Values = math.nan
    limit: Values = math.nan
    target: Values = math.nan
    start: Values = 1.0

    @cached_property
    def stock(self) -> ProductionCurve:
        """The stock's production curve."""
        return production_curve(self.model, self.r, self.k)

    @cached_property
    def sets_f(self) -> bool:
        """Whether the harvest is a share of the biomass."""
        return self.rule.endswith("_f")

    @cached_property
    def highest(self) -> Values:
        """The harvest's upper bound."""
        at_msy = self.stock.f_msy if self.sets_f else self.stock.msy
        return np.where(np.isnan(self.max), self.max_to_msy * at_msy, self.max)

    def share(self, seen: Values) -> Values:
        """Return the harvest over its upper bound, at the biomass that the rule sees."""
        if self.rule.startswith("sigmoid"):
            exponent = np.minimum(self.slope * (self.midpoint - seen / self.k), 700)
            return 1 / (1 + np.exp(exponent))
        return np.clip((seen / self.k - self.limit) / (self.target - self.limit), 0, 1)

    def _share_slope(self, seen: Values, side: int) -> Values:
        if self.rule.startswith("sigmoid"):
            return self.slope / self.k * self.share(seen) * (1 - self.share(seen))
        ratio = seen / self.k + side * _ROUNDING
        on_ramp = (self.limit < ratio) & (ratio < self.target)
        return on_ramp / (self.k * (self.target - self.limit))

    def catch(self, biomass: Values, seen: Values) -> Values:
        """Return the catch that the rule asks for."""
        return self.highest * self.share(seen) * (biomass if self.sets_f else 1)

    def change(self, biomass: Values) -> Values:
        """Return B' - B where the biomass has been constant. It is zero at an equilibrium."""
        return self.stock.surplus(biomass) - self.catch(biomass, biomass)

    def derivatives(self, biomass: Values, side: int = 1) -> tuple[Values, Values]:
        """Return a and b, the derivatives of B' by the present biomass and by the lagged one.

        `side` picks the slope above (1) or below (-1) a ramp's corner.
        """
        by_present = 1 + self.stock.slope(biomass)
        by_seen = -self.highest * self._share_slope(biomass, side)
        if self.sets_f:
            return by_present - self.highest * self.share(biomass), by_seen * biomass
        return by_present, by_seen

    def multiplier(self, biomass: float, side: int = 1) -> complex:
        """Return the largest root of z^(lag + 1) - a z^lag - b. A modulus below 1 is stable."""
        by_present, by_seen = self.derivatives(biomass, side)
        if math.isinf(by_present):
            return complex(math.inf)
        coefficients = np.zeros(self.lag + 2)
        coefficients[:2] = 1, -by_present
        coefficients[-1] -= by_seen
        return complex(max(np.roots(coefficients), key=abs))

    def numerical_modulus(self, biomass: float, side: int = 1) -> float:
        """Return the multiplier's modulus, from a numerical Jacobian over lag + 1 biomasses."""

        def step(recent: Floats) -> Floats:
            present = recent[0]
            following = present + self.stock.surplus(present) - self.catch(present, recent[-1])
            return np.concatenate([following[None], recent[:-1]])

        if math.isinf(self.stock.slope(biomass)):
            return math.nan
        state = np.full(self.lag + 1, biomass)
        matrix = numerical_jacobian(step, state, np.where(state > 0, state, self.k), side)
        return float(abs(np.linalg.eigvals(matrix)).max())

    def equilibria(self) -> list[float]:
        """Return every biomass from 0 to K at which `change` is zero, in order.

        The curve's turning points bracket the roots, so that none of a close pair is missed.
        """
        from scipy.optimize import brentq

        def gradient(biomass: Values) -> Values:
            return sum(self.derivatives(biomass)) - 1

        corners = [each for each in (self.limit, self.target, self.midpoint) if each > 0]
        ratios: list[Values] = [
            np.geomspace(1e-12, 1e-4, 50),
            np.linspace(1e-4, 1, 20_000),
            corners,
        ]
        grid = self.k * np.unique(np.concatenate(ratios))
        turns = np.flatnonzero(np.diff(gradient(grid) > 0))
        found = [brentq(gradient, grid[i], grid[i + 1], xtol=1e-14 * self.k) for i in turns]
        # The search stops just short of a corner at which the curve turns.
        found = [
            next((self.k * c for c in corners if abs(c - each / self.k) < 1e-8), each)
            for each in found
        ]
        ends = sorted({0.0, *found, self.k})
        # A curve that touches zero without crossing is within rounding of it at the turn.
        heights = [
            height if abs(height := float(self.change(end))) > 1e-14 * self.r * end else 0.0
            for end in ends
        ]
        roots = [end for end, height in zip(ends, heights, strict=True) if height == 0]
        for (low, high), (left, right) in zip(pairwise(ends), pairwise(heights), strict=True):
            if np.sign(left) * np.sign(right) < 0:
                roots.append(brentq(self.change, low, high, xtol=1e-300, maxiter=2000))
        return sorted(roots)

    def run(
        self, steps: int, on_biomass: Floats | None = None, on_production: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Return biomass and catch, each (n, steps), for a stock that has been at `start`.

        B' = (B + P(B) x `on_production` - C) x `on_biomass`, with multipliers (n, steps). The
        catch cannot exceed what there is, and a stock that reaches zero stays there.
        """
        noises = [each[:, 0] for each in (on_biomass, on_production) if each is not None]
        (size,) = np.broadcast(np.ones(1), self.start, self.k, *noises).shape
        biomass, catch = np.empty((steps + 1, size)), np.empty((steps, size))
        biomass[0] = self.start * self.k
        for step in range(steps):
            present, seen = biomass[step], biomass[max(step - self.lag, 0)]
            surplus = self.stock.surplus(present)
            if on_production is not None:
                surplus = surplus * on_production[:, step]
            available = np.maximum(present + surplus, 0)
            catch[step] = np.minimum(self.catch(present, seen), available)
            biomass[step + 1] = available - catch[step]
            if on_biomass is not None:
                biomass[step + 1] *= on_biomass[:, step]
        return biomass[:-1].T, catch.T


def run_together(systems: Sequence[LevelSystem], steps: int) -> tuple[Floats, Floats]:
    """Return B / K and catch / MSY without noise, each (systems, steps)."""
    alike: dict[tuple[str, str, int], list[int]] = {}
    for index, each in enumerate(systems):
        alike.setdefault((each.model, each.rule, each.lag), []).append(index)
    biomass, catch = np.empty((2, len(systems), steps))
    for rows in alike.values():
        numbers = {name: np.array([getattr(systems[i], name) for i in rows]) for name in _NUMBERS}
        joined = replace(systems[rows[0]], **numbers)  # type: ignore[arg-type]
        biomass[rows], catch[rows] = joined.run(steps)
        biomass[rows] /= joined.k[:, None]
        catch[rows] /= joined.stock.msy[:, None]
    return biomass, catch
