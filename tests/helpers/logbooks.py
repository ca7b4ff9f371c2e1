"""Synthetic catch and effort from a continuous Schaefer stock, and `Information` built by hand."""

from types import SimpleNamespace

import numpy as np
from procedures.test_rules import AsStated
from scipy.integrate import solve_ivp

from harvestgrid.foundation.parameters.levels import AtEquilibrium
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.procedures.information import Information

GROWTH, CAPACITY, CATCHABILITY = 0.3, 40000.0, np.array([0.002, 0.01, 0.006])


def integrated(f, r, capacity, depletion):
    """B at the start of each year and of the one after, and its mean over each year."""
    start, mean = [depletion * capacity], []
    for rate in f:

        def change(_, state, rate=rate):
            return [state[0] * (r * (1 - state[0] / capacity) - rate), state[0]]

        end = solve_ivp(change, (0, 1), [start[-1], 0], "DOP853", rtol=1e-11, atol=1e-11).y[:, -1]
        start.append(end[0])
        mean.append(end[1])
    return np.array(start), np.array(mean)


def logbooks(replicates=1, sigma=0.0, depletion=1.0, late_effort=8.0):
    """Three fleets' catch and effort for 32 years, with error in effort, and the true biomass."""
    years = np.arange(32)
    effort = np.stack(
        [
            np.full(32, 20.0),
            np.interp(years, [5, 14, 20, 24], [0, 25, 25, late_effort]),
            np.where((years < 10) | (years == 17), 0, 5.0),
        ],
        axis=-1,
    )
    f = effort * CATCHABILITY
    start, mean = integrated(f.sum(axis=-1), GROWTH, CAPACITY, depletion)
    error = np.exp(np.array(sigma) * np.random.default_rng(1).normal(size=(replicates, 32, 3)))
    return np.tile(f * mean[:, None], (replicates, 1, 1)), effort * error, start, mean


class _Stated(AsStated):
    def trigger(self, indicator, trigger):
        return np.array([1.0 if trigger == AtEquilibrium(at=0.0) else trigger])


def information(rule, series, previous, *, years=None, unfished=1, **fields):
    """For the year after the series (R, years) end. Scaled values are those over `unfished`."""
    series = {name: np.atleast_2d(np.array(values, float)) for name, values in series.items()}
    count, length = next(iter(series.values())).shape
    years = years or length
    observed = SimpleNamespace(
        delay=lambda _: 0,
        indicator=lambda name, span: series[name][:, span],
        scaled=lambda name, span: series[name][:, span] / unfished,
    )
    usual = {
        "year": years + 1,
        "first_year": 1,
        "history_years": years,
        "decision": 2,
        "control": rule.control,
        "previous": np.full(count, previous, float),
        "advice": np.full((count, years), previous, float),
        "assumed": _Stated(),
        "truth": None,
        "memory": {},
        "_lag": rule.lag,
        "_indicators": rule.uses,
        "_catch": np.ones((count, years)),
        "_observed": observed,
        "_streams": Streams(1, range(count)),
    }
    return Information(**usual | fields)
