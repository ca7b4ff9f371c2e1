"""The speed and accuracy of the catch-at-age fit, beside SAMtool's where R has it.

Run it from a checkout: python benchmarks/conditioning.py [RSCRIPT]
The parts that need other people's data are left out where ../shared is absent.
"""

import os
import sys
from pathlib import Path

# Idle BLAS threads spin, which would count as CPU time.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import numpy as np
import pandas as pd
from helpers.fits import problem_with, recovery
from measuring import SHARED, cpu_seconds, hardware, samtool
from plain import catch_at_age as plain

from harvestgrid.estimation.catch_at_age.fit import fit, plausible_start
from harvestgrid.estimation.catch_at_age.search import hessian
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.study.conditioning.inputs import FitInputs
from harvestgrid.study.conditioning.problem import problem_of
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study


def gradient_seconds(years: int) -> float:
    """Return the time of one gradient, as a kernel calls it."""
    problem = problem_with(data=plain.data_set(0, years=years))
    x, free = plausible_start(problem, problem.start), problem.estimated[:49].copy()
    return cpu_seconds(lambda: hessian(problem.model, x, free, free, False)) / 50


def inputs_of(example: str) -> FitInputs:
    """Return the last fit of an example study."""
    *_, step = expand(load_study(SHARED / "examples" / f"{example}.yaml")).upstream.values()
    return step.inputs


def against_others() -> None:
    noaa, answers = inputs_of("fitted-study"), SHARED / "data" / "age"
    truth = 2 * pd.read_csv(answers / "noaa-c1" / "truth_by_year.csv").ssb
    error = np.median(abs(fit(problem_of(noaa, Draws())).series[0] / truth - 1))
    print(f"Simulated stock of Li et al. (2021): median error of SSB {error:.2%}")
    wham = pd.read_csv(answers / "snema-yellowtail" / "fit_wham_by_year.csv").ssb
    error = abs(fit(problem_of(inputs_of("yellowtail-study"), Draws())).series[0] / wham - 1).max()
    print(f"Yellowtail: largest difference from WHAM's SSB {error:.2%}")

    problem = problem_of(noaa, Draws())
    core = cpu_seconds(lambda: fit(problem))
    whole = cpu_seconds(lambda: fit(problem_of(noaa, Draws())).series_se)
    print(f"One fit with its Hessian: {core * 1e3:.1f} ms")
    print(f"  with its set-up and standard errors: {whole * 1e3:.1f} ms")
    if peer := samtool(*sys.argv[1:]):
        rcm, rcm_core = peer["RCM"]["seconds"], peer["RCM"]["core_seconds"]
        print(f"RCM's search and Hessian: {rcm_core:.3f} s, or {rcm_core / core:.1f} times as long")
        print(f"  its whole call: {rcm:.3f} s, or {rcm / whole:.1f} times as long")


if __name__ == "__main__":
    print(hardware())
    short, long = gradient_seconds(30), gradient_seconds(300)
    print(f"A gradient: {short * 1e6:.0f} µs at 30 years, and {long / short:.1f} times that at 300")
    for of in ("ages", "lengths"):
        failed, bias, coverage = recovery(of, 200)
        print(f"200 data sets of {of}: {failed} failed, bias {bias:+.1%}, coverage {coverage:.1%}")
    if SHARED.is_dir():
        against_others()
    else:
        print(f"{SHARED} is absent, so no fit is compared with another program's")
