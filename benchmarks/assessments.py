"""The speed of assessments in the closed loop, beside SAMtool's where R has it, and their optima.

The stock is the synthetic one of `shortcut-or-assessment`, with 12 ages. Its refits have 21 to 40
years of data, so that on average they are as large as SAMtool's problem, of 30 years.
Run it from a checkout: python benchmarks/assessments.py [RSCRIPT]
"""

import os
import sys
import time
from typing import Any
from unittest.mock import patch

# Idle BLAS threads spin, which would count as CPU time.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import yaml
from measuring import hardware, samtool
from state_space import WORSE, seconds_per_refit

import harvestgrid
from harvestgrid.estimation.catch_at_age import refit
from harvestgrid.estimation.catch_at_age.model import Problem
from harvestgrid.estimation.production.state_space.settings import StateSpaceModel
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.bundled import bundled_studies
from harvestgrid.procedures.model_based import ModelBasedRule

REPLICATES, DECISIONS = 50, 20
STUDY = yaml.safe_load(bundled_studies()["shortcut-or-assessment"].read_text())
LEVELS = STUDY["factors"]["truth"]["levels"]


def study(truth: str) -> dict[str, object]:
    """Return one cell of the bundled study, with full feedback."""
    return {
        "name": "timed",
        "extends": "shortcut-or-assessment",
        "replicates": REPLICATES,
        "scenario": {
            "years": {"first": 2005, "history": 21, "projection": DECISIONS + 1},
            "stock.ages.last": 12,
            "stock.weight": [0.2, 0.6, 1.2, 1.9, 2.6, 3.3, 3.9, 4.4, 4.8, 5.2, 5.5, 5.7],
            "rule.estimator": {"kind": "catch_at_age"},
            **LEVELS[truth],
        },
        "factors": {"assessment": None, "truth": None},
    }


def seconds_per_decision() -> tuple[float, float]:
    """Return one replicate's CPU seconds for the first decision, and the mean for later ones.

    A decision gathers the data, refits, solves reference points, forecasts and applies the rule.
    """
    decide, times = ModelBasedRule.unconstrained_advice, []

    def timed(*arguments: Any) -> Floats:
        started = time.process_time()
        advice = decide(*arguments)
        times.append(time.process_time() - started)
        return advice

    with patch.object(ModelBasedRule, "unconstrained_advice", timed):
        for _ in range(3):
            harvestgrid.simulate(study("as assumed"))
    runs = np.reshape(times, (3, DECISIONS + 1)) / REPLICATES
    return np.median(runs[:, 0]), np.median(runs[:, 1:].mean(axis=1))


def warm_against_cold(truth: str) -> str:
    """Repeat each warm refit of a closed loop from a cold start, and say how the optima compare."""
    warm_fit, objectives = refit.warm_fit, []

    def both(problem: Problem, last: refit.Refit) -> refit.Refit | None:
        fits = warm_fit(problem, last), refit.cold_fit(problem)
        objectives.append([each.objective if each else np.nan for each in fits])
        return fits[0]

    with patch.object(refit, "warm_fit", both):
        harvestgrid.simulate(study(truth))
    warm, cold = np.transpose(objectives)
    gap = warm - cold
    return (
        f"of {gap.size:,} warm refits, {(gap > WORSE).sum()} end worse than a cold fit (by at most "
        f"{np.nanmax(gap):.2g}), {(gap < -WORSE).sum()} better, and {np.isnan(warm).sum()} fail. "
        f"{np.isnan(cold).sum()} cold fits fail"
    )


def main() -> None:
    """Print every measurement."""
    print(hardware())
    first, later = seconds_per_decision()
    print(f"Catch at age: {first * 1e3:.1f} ms for the first decision, then {later * 1e3:.2f} ms")
    # SP_SS is timed on 23 years, with both sigmas fixed and each biomass a parameter.
    fixed = StateSpaceModel(process_sigma=0.1, observation_sigma=0.1, penalised=True)
    alike, default = seconds_per_refit(23, fixed), seconds_per_refit(23)
    print(f"State space: {alike * 1e3:.3f} ms as SP_SS is set, {default * 1e3:.3f} ms by default")
    if peer := samtool(*sys.argv[1:]):
        for name, ours, label, target in (
            ("SCA", later, "a catch-at-age decision", 100),
            ("SP_SS", alike, "a state-space refit at its settings", 50),
            ("SP_SS", default, "a state-space refit with the defaults", 50),
        ):
            whole, core = peer[name]["seconds"], peer[name]["core_seconds"]
            print(f"{name} takes {whole:.3f} s: {whole / ours:.0f} times {label} (target {target})")
            print(f"  its search and Hessian alone take {core:.4f} s: {core / ours:.0f} times")
    for truth in LEVELS:
        print(f"{truth}: {warm_against_cold(truth)}")


if __name__ == "__main__":
    main()
