"""Catchability, fitted in each replicate to the F that its catch history implies.

F is a rate per year. Time is the last axis, so that no sum depends on the batch.
"""

from dataclasses import dataclass

import numpy as np

from harvestgrid.foundation.arrays import Floats, dense
from harvestgrid.operating_model.fleets.logbooks import CatchabilityForm, Learning, PowerTrend
from harvestgrid.operating_model.years import Years

_RATES = np.geomspace(0.002, 1, 180)  # As shares of the highest.


@dataclass(frozen=True)
class Catchability:
    """A fitted catchability: F = level x effort^power, in each season and area."""

    base: Floats
    """The mean effort of the base years, (seasons, areas)."""
    level: Floats
    """(R, seasons, areas, years)"""
    power: Floats
    """(n, seasons, 1)"""

    def local_f(self, year: int, effort: Floats) -> Floats:
        """Return local F, (R, seasons, areas), from `effort`, (..., seasons, areas)."""
        raised = np.exp(self.power * np.log(np.where(effort > 0, effort, 1)))
        return self.level[..., year] * raised * (effort > 0)


def _over(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, np.inf)


def _power_trend(
    form: PowerTrend, f: Floats, effort: Floats, base: Floats, when: Floats
) -> tuple[Floats, Floats]:
    """Fit `PowerTrend`, and return the levels in the years `when` and the powers."""
    used = (f > 0) & (effort > 0)
    count = used.sum(axis=-1, keepdims=True)
    time = np.arange(f.shape[-1]) * used
    logs = [np.log(np.where(used, each, 1)) for each in (f, effort)]
    means = [_over(each.sum(axis=-1, keepdims=True), count) for each in (*logs, time)]
    y, x, t = ((each - mean) * used for each, mean in zip((*logs, time), means, strict=True))
    xx, xt, tt, xy, ty = (
        (a * b).sum(axis=-1).sum(axis=-1)[..., None, None]
        for a, b in ((x, x), (x, t), (t, t), (x, y), (t, y))
    )
    determinant = xx * tt - xt**2
    fished = (base.sum(axis=-1) > 0)[:, None, None]
    power = np.ones_like(xx)
    if form.fit_power:
        if (fished & (determinant <= 1e-9 * xx * tt + 1e-300)).any():
            raise ValueError("effort varies too little to fit its power: set 'fit_power: false'")
        power = np.where(determinant > 0, _over(xy * tt - ty * xt, determinant), 1)
        if (fished & (power <= 0)).any():
            raise ValueError("the fitted F falls as effort rises: set 'fit_power: false'")
    trend = _over(ty - power * xt, tt)
    level = np.exp(means[0] - power * means[1] + trend * (when - means[2]))
    return level * (count > 0), power[..., 0]


def _learning(form: Learning, f: Floats, effort: Floats, when: Floats, first: int) -> Floats:
    """Fit `Learning`, and return Q in the years `when`.

    The rate is found on a grid. Given the rate, the best rise and Q have a closed form.
    """
    seasons = f.shape[1]

    def learnt(years: Floats, rate: float) -> Floats:
        elapsed = (years + first - form.first_year) * seasons + np.arange(1, seasons + 1)[:, None]
        return -np.expm1(-rate * np.maximum(elapsed, 0))[:, None]

    best, q = np.full((*f.shape[:-1], 1), -1.0), np.zeros((*f.shape[:-1], len(when)))
    for rate in form.max_rate * _RATES[::-1]:
        extra = effort * learnt(np.arange(f.shape[-1], dtype=float), rate)
        fe, fx, ee, ex, xx = (
            (a * b).sum(axis=-1, keepdims=True)
            for a, b in ((f, effort), (f, extra), (effort, effort), (effort, extra), (extra, extra))
        )
        free = np.clip(_over(fx * ee - fe * ex, fe * xx - fx * ex), 0, form.max_rise)
        for rise in (0.0, free, form.max_rise):
            level = _over(fe + rise * fx, ee + 2 * rise * ex + rise**2 * xx)
            explained = level * (fe + rise * fx)
            # Of fits that the data cannot tell apart, keep the one that changes least in future.
            better = explained > best * (1 + 1e-9)
            best = np.where(better, explained, best)
            q = np.where(better, level * (1 + rise * learnt(when, rate)), q)
    return q


def fit_catchability(
    form: CatchabilityForm, f: Floats, effort: Floats, years: Years
) -> Catchability:
    """Fit to historical `f`, (R, years, seasons, areas), and `effort`, (years, seasons, areas)."""
    f, effort = dense(np.moveaxis(f, 1, -1)), dense(np.moveaxis(effort, 0, -1))
    span = slice(form.base_years[0] - years.first, form.base_years[1] - years.first + 1)
    base, power = effort[..., span].mean(axis=-1), np.ones((1, len(effort), 1))
    when = np.arange(years.total, dtype=float)
    if getattr(form, "future", "held") == "held":
        when = np.minimum(when, years.history - 1)
    if isinstance(form, PowerTrend):
        return Catchability(base, *_power_trend(form, f, effort, base, when))
    if isinstance(form, Learning):
        return Catchability(base, _learning(form, f, effort, when, years.first), power)
    # Where the base years have no effort, the whole history says what effort there was worth.
    counted = np.ones(effort.shape) * (base == 0)[..., None]
    counted[..., span] = 1
    level = _over((f * counted).sum(axis=-1), (effort * counted).sum(axis=-1))
    return Catchability(base, level[..., None] + 0 * when, power)
