"""Time the in-loop Fox fit against SciPy called for each replicate, and time the Kalman filter.

A depleted stock with 50 years of history is refitted in each of 20 more years. Both sides start
each fit from their own last one, and from the same estimates in the first year.
Run it from a checkout: python benchmarks/fits.py
"""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

# Idle BLAS threads spin, which would count against SciPy.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from measuring import hardware
from scipy.optimize import minimize

from harvestgrid.equations.production import FOX, ProductionCurve
from harvestgrid.estimation.production.fit import fit_production
from harvestgrid.estimation.status import ReplicateFits
from harvestgrid.extensions.bluefin.kalman import ADULT_SURVIVAL, fit_kalman
from harvestgrid.foundation.arrays import Floats

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from plain import fits as plain_fits

REPLICATES = 100
HISTORY, PROJECTION, FIRST_INDEX = 50, 20, 17
REFITS = range(HISTORY + 1, HISTORY + PROJECTION + 1)
TARGET = 30
WORSE = 1e-4
"""The difference in -ln L that counts as a worse fit."""


def harvest_rates(random: np.random.Generator) -> Floats:
    """Return harvest rates that rise, are cut, and then differ by replicate; (R, years)."""
    history = np.interp(np.arange(HISTORY), [0, 10, 33, 40, 49], [0, 0.09, 0.2, 0.11, 0.12])
    future = random.uniform(0.03, 0.14, (REPLICATES, 1)) * np.ones(PROJECTION)
    return np.hstack([np.tile(history, (REPLICATES, 1)), future])


def observed(truth: Floats, random: np.random.Generator) -> Floats:
    """Return an index with lognormal error that starts late."""
    index = truth * random.lognormal(0, 0.2, truth.shape)
    index[:, :FIRST_INDEX] = np.nan
    return index


def fox_data(random: np.random.Generator) -> tuple[Floats, Floats]:
    """Return catch and index of a Fox stock with process error, which the fit leaves out."""
    rates = harvest_rates(random)
    biomass = np.full_like(rates, 850_000)
    for year in range(rates.shape[1] - 1):
        now = biomass[:, year]
        after = now * (1 - rates[:, year]) + ProductionCurve(0.08, 850_000, FOX).surplus(now)
        biomass[:, year + 1] = after * random.lognormal(0, 0.05, REPLICATES)
    return rates * biomass, observed(biomass / 2e5, random)


def kalman_data(random: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """Return catch in millions, and indices of recruits and adults."""
    rates = harvest_rates(random)
    recruits = 2 * random.lognormal(0, 0.4, rates.shape)
    adults = np.full_like(rates, 2 / (1 - ADULT_SURVIVAL))
    for year in range(rates.shape[1] - 1):
        left = (ADULT_SURVIVAL - rates[:, year]) * adults[:, year]
        adults[:, year + 1] = left + recruits[:, year]
    return rates * adults, observed(0.2 * recruits, random), observed(0.2 * adults, random)


def refit(
    estimate: Callable[[int, Any], ReplicateFits], warm: bool
) -> tuple[float, list[ReplicateFits]]:
    """Return the CPU seconds and the results of the yearly fits, once the kernels are compiled."""
    fits = [estimate(HISTORY, None)]
    started = time.process_time()
    for years in REFITS:
        fits.append(estimate(years, fits[-1] if warm else None))
    return time.process_time() - started, fits[1:]


def refit_with_scipy(catch: Floats, index: Floats, method: str) -> tuple[float, Floats]:
    """Return the CPU seconds, and -ln L (years, R), at SciPy's default tolerances."""
    first = fit_production(catch[:, :HISTORY], index[:, :HISTORY], FOX)
    logs = np.log([first.f_msy, first.capacity]).T
    minima = np.empty((PROJECTION, REPLICATES))
    started = time.process_time()
    for step, years in enumerate(REFITS):
        for r in range(REPLICATES):
            found = minimize(
                plain_fits.production_nll,
                logs[r],
                args=(catch[r, :years], index[r : r + 1, :years], FOX),
                method=method,
                bounds=plain_fits.production_bounds(catch[r, :years], FOX),
            )
            logs[r], minima[step, r] = found.x, found.fun
    return time.process_time() - started, minima


def main() -> None:
    """Print both tables."""
    random = np.random.default_rng(0)
    catch, index = fox_data(random)
    numbers = kalman_data(random)

    def fox(years: int, previous: Any) -> ReplicateFits:
        return fit_production(catch[:, :years], index[:, :years], FOX, previous=previous)

    def kalman(years: int, previous: Any) -> ReplicateFits:
        return fit_kalman(*(series[:, :years] for series in numbers), previous=previous)

    per_fit = 1e6 / (REPLICATES * PROJECTION)
    print(f"{hardware()}\n{REPLICATES} replicates, refitted in each of {PROJECTION} years\n")
    print(f"{'':20}{'CPU us a fit':>13}{'at a bound':>12}{'failed':>8}")
    runs = {
        "Fox, warm": refit(fox, warm=True),
        "Fox, cold": refit(fox, warm=False),
        "Kalman, warm": refit(kalman, warm=True),
        "Kalman, cold": refit(kalman, warm=False),
    }
    for name, (seconds, fits) in runs.items():
        at_bound, failed = np.mean([(fit.at_bound, fit.failed) for fit in fits], axis=(0, 2))
        print(f"{name:20}{seconds * per_fit:>13,.0f}{at_bound:>12.1%}{failed:>8.1%}")

    our_seconds, fits = runs["Fox, warm"]
    ours = np.nan_to_num([fit.negative_log_likelihood for fit in fits], nan=np.inf)
    print(f"\n{'SciPy, warm':20}{'CPU us a fit':>13}{'ratio':>8}{'ours worse':>12}{'better':>8}")
    for method in ("Nelder-Mead", "L-BFGS-B"):
        seconds, theirs = refit_with_scipy(catch, index, method)
        print(
            f"{method:20}{seconds * per_fit:>13,.0f}{seconds / our_seconds:>8.0f}"
            f"{np.mean(ours > theirs + WORSE):>12.2%}{np.mean(ours < theirs - WORSE):>8.1%}"
        )
    print(f"The target is a ratio of {TARGET} or more. A failed fit of ours counts as worse.")


if __name__ == "__main__":
    main()
