"""Time the state-space production model's refits, and measure its optima, bias and coverage.

The data are synthetic: a Schaefer stock with process error is fished down and then less hard.
Run it from a checkout: python benchmarks/state_space.py
"""

import time

import numpy as np
from measuring import hardware

from harvestgrid.estimation.production.state_space.fit import fit_state_space
from harvestgrid.estimation.production.state_space.intervals import assess_state_space
from harvestgrid.estimation.production.state_space.settings import StateSpaceModel
from harvestgrid.estimation.production.surface import AbundanceIndex, LikelihoodSurface
from harvestgrid.foundation.arrays import Floats

R, K, PROCESS_SIGMA, OBSERVATION_SIGMA = 0.35, 1000.0, 0.08, 0.2
DEFAULT = StateSpaceModel()
REFITS = 10
WORSE = 1e-3
"""The difference in the objective that counts as a worse optimum."""


def simulated(
    years: int, replicates: int, process_sigma: float = PROCESS_SIGMA, one_way: bool = False
) -> tuple[Floats, Floats, Floats]:
    """Return the catch (R, years), an index (R, 1, years) and the biomass (R, years + 1).

    The harvest rate rises to 1.7 Fmsy. It then falls to 0.5 Fmsy, unless the trip is `one_way`.
    """
    random = np.random.default_rng(1)
    shape = ([0, 1], [0.1, 1.7]) if one_way else ([0, 0.4, 0.55, 0.7, 1], [0.1, 1.7, 1.7, 0.5, 0.8])
    rates = R / 2 * np.interp(np.linspace(0, 1, years), *shape)
    biomass = random.lognormal(-(process_sigma**2) / 2, process_sigma, (replicates, years + 1))
    biomass[:, 0] *= K
    for year, rate in enumerate(rates):
        now = biomass[:, year]
        biomass[:, year + 1] *= now * (1 + R * (1 - now / K) - rate)
    index = 0.01 * biomass[:, :-1] * random.lognormal(0, OBSERVATION_SIGMA, (replicates, years))
    return rates * biomass[:, :-1], index[:, None], biomass


def seconds_per_refit(years: int, model: StateSpaceModel = DEFAULT, replicates: int = 50) -> float:
    """Return the CPU seconds of one replicate's warm refit, with any cold restarts that it needs.

    This is the mean over ten yearly refits whose data run from `years` - 4 to `years` + 5 years.
    """
    first = years - REFITS // 2
    catch, index, _ = simulated(first + REFITS, replicates)
    start = fit_state_space(catch[:, :first], index[..., :first], model)
    times = []
    for _ in range(5):
        fit, started = start, time.process_time()
        for seen in range(first + 1, first + REFITS + 1):
            fit = fit_state_space(catch[:, :seen], index[..., :seen], model, previous=fit)
        times.append(time.process_time() - started)
    return float(np.median(times)) / (REFITS * replicates)


def warm_against_cold(one_way: bool, replicates: int = 100) -> str:
    """Refit in each year from 30 to 50 both ways, and say how the optima compare."""
    catch, index, _ = simulated(50, replicates, one_way=one_way)
    warm, gaps, failed, seconds = None, [], 0, 0.0
    for seen in range(30, 51):
        data = catch[:, :seen], index[..., :seen], DEFAULT
        warm, started = fit_state_space(*data, previous=warm), time.process_time()
        cold = fit_state_space(*data)
        seconds += time.process_time() - started
        if seen > 30:
            gaps.append(warm.objective - cold.objective)
            failed += int(warm.failed.sum())
    gap = np.concatenate(gaps)
    return (
        f"of {gap.size:,} warm refits, {(gap > WORSE).sum()} end worse than a cold fit (by at most "
        f"{np.nanmax(gap):.2g}), {(gap < -WORSE).sum()} better, and {failed} fail. "
        f"A cold fit takes {1e3 * seconds / (21 * replicates):.2f} ms"
    )


def bias_and_coverage(process_sigma: float, replicates: int = 500, years: int = 50) -> str:
    """Give each estimate's median error, and how often its 95% interval holds the truth."""
    catch, index, biomass = simulated(years, replicates, process_sigma)
    errors: dict[str, list[float]] = {}
    covered: dict[str, list[bool]] = {}
    for taken, (values,), path in zip(catch, index, biomass, strict=True):
        surface = LikelihoodSurface(taken, (AbundanceIndex("index", np.arange(years), values),))
        result = assess_state_space(surface, DEFAULT)
        found = result.estimates | {"observation_sigma": result.observation_sigma[0]}
        truth = {"r": R, "k": K, "msy": R * K / 4, "b_to_b_msy": 2 * path[-1] / K}
        truth["f_to_f_msy"] = taken[-1] / path[-2] / (R / 2)
        truth |= {"process_sigma": process_sigma, "observation_sigma": OBSERVATION_SIGMA}
        for name, true in truth.items():
            value, lower, upper = found[name]
            errors.setdefault(name, []).append(value / true - 1)
            covered.setdefault(name, []).append((lower or 0) <= true <= (upper or np.inf))
    return "\n".join(
        f"  {name:18} median error {np.median(errors[name]):+.1%}, covered {np.mean(hits):.0%}"
        for name, hits in covered.items()
    )


def main() -> None:
    """Print every measurement."""
    print(hardware())
    fixed = StateSpaceModel(process_sigma=0.1, observation_sigma=0.1, penalised=True)
    for years in (23, 55):
        print(
            f"{years} years: {1e3 * seconds_per_refit(years):.3f} ms a warm refit, and "
            f"{1e3 * seconds_per_refit(years, fixed):.3f} ms with fixed sigmas and no integration"
        )
    print(f"Fished down and rebuilt: {warm_against_cold(one_way=False)}")
    print(f"A one-way trip: {warm_against_cold(one_way=True)}")
    for sigma in (0.03, PROCESS_SIGMA, 0.15):
        print(f"500 stocks of 50 years, with a process sigma of {sigma}:")
        print(bias_and_coverage(sigma))


if __name__ == "__main__":
    main()
