"""Time the engine against a plain NumPy loop that draws each fish.

Both simulate the long-lived stock with flat selectivity at Fmsy, and compute all 13 indicators.
Run it from a checkout: python benchmarks/engine.py
"""

import itertools
import os
import platform
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np

from harvestgrid.observation.indicators import INDICATORS
from harvestgrid.randomness.streams import Streams
from harvestgrid.simulation.loop import simulate
from harvestgrid.simulation.scenario import Scenario

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
import reference_loop

YEARS = 60
F = 0.25
TARGET = 20
# A new seed for each run, so that none finds its set-up in the engine's caches.
SEEDS = itertools.count()


def mean_sample(fishery: reference_loop.Fishery, replicates: int) -> float:
    """Run the reference loop, and return the mean number of fish that it measured a year."""
    policy = reference_loop.fixed_f(np.full(YEARS, F))
    results = reference_loop.simulate(fishery, policy, YEARS, replicates, next(SEEDS))
    return float(results["sample_size"].mean())


def sized_for(sample: float) -> reference_loop.Fishery:
    """The fishery whose yearly sample averages about this many fish."""
    usual = reference_loop.Fishery()
    return reference_loop.Fishery(r0=usual.r0 * sample / mean_sample(usual, 20))


def scenario_of(fishery: reference_loop.Fishery, **stock: Any) -> Scenario:
    """The same fishery, as harvestgrid describes it."""
    stock |= {
        "ages": {"first": 1, "last": 20},
        "natural_mortality": fishery.natural_mortality,
        "growth": {"linf": 250, "k": fishery.k, "t0": -1.25, "length_sd": {"kind": "root_age"}},
        "weight": {"a": 2e-5, "b": 2.9},
        "maturity": {"kind": "knife_edge", "age": fishery.maturity_age},
        "recruitment": {
            "kind": "beverton_holt",
            "r0": fishery.r0,
            "steepness": fishery.steepness,
            "sigma": fishery.recruitment_sigma,
        },
    }
    selectivity = {"kind": "logistic", "age50": fishery.age50, "slope": 0.7}
    return Scenario.model_validate(
        {
            "years": {"history": 0, "projection": YEARS},
            "stock": stock,
            "fleets": {"longline": {"selectivity": selectivity}},
            "observation": {
                "dirichlet_alpha": fishery.dirichlet_alpha,
                "dirichlet_scale": 0.25,
                "cpue_sigma": fishery.cpue_sigma,
                "sampled_fraction": fishery.sampled_fraction,
            },
            "rule": {"kind": "constant", "value": F},
        }
    )


def cpu_seconds(work: Callable[[], object], repeats: int) -> float:
    """The median of several runs."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return statistics.median(times)


def engine_seconds(scenario: Scenario, replicates: int) -> float:
    """For one cell with its set-up, once the kernels are compiled."""

    def run() -> None:
        simulate(scenario, Streams(next(SEEDS), range(replicates)), INDICATORS)

    run()
    return cpu_seconds(run, repeats=5)


def hardware() -> str:
    """The processor and the versions that matter to speed."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return (
        f"{next(names, platform.processor())} ({platform.machine()}), one of {os.cpu_count()} "
        f"cores; Python {platform.python_version()}, NumPy {np.__version__}, "
        f"Numba {numba.__version__}"
    )


def main() -> None:
    """Print both tables."""
    fishery = sized_for(2400)
    baseline = 100 * YEARS / cpu_seconds(partial(mean_sample, fishery, 100), repeats=3)
    print(hardware())
    print(f"{YEARS} years, 13 indicators, {mean_sample(fishery, 20):,.0f} fish sampled a year\n")
    print(f"{'':34}{'replicates':>11}{'replicate-years / CPU s':>25}{'ratio':>7}")
    print(f"{'reference loop':34}{100:>11,}{baseline:>25,.0f}{1:>7.1f}")
    varied = {"log_variance": 0.02, "correlation": 0.7}
    scenarios = {
        "engine": scenario_of(fishery),
        # More work than the reference does: reference points and bins for every replicate.
        "engine, drawn life histories": scenario_of(fishery, correlated_life_history=varied),
    }
    for (name, scenario), replicates in itertools.product(scenarios.items(), (100, 1000)):
        rate = replicates * YEARS / engine_seconds(scenario, replicates)
        print(f"{name:34}{replicates:>11,}{rate:>25,.0f}{rate / baseline:>7.1f}")
    print(f"The target is a ratio of {TARGET} or more.\n")

    print(f"{'fish sampled a year':>19}{'engine CPU s, 1,000 replicates':>33}")
    for sample in (100, 100_000):
        print(f"{sample:>19,}{engine_seconds(scenario_of(sized_for(sample)), 1000):>33.3f}")


if __name__ == "__main__":
    main()
