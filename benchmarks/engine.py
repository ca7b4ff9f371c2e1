"""Time the engine against a NumPy loop, a fused compiled loop and openMSE, and as its work grows.

Every figure is a ratio of CPU times from this one run. No run shares its set-up or its history
with another. Run it from a checkout: python benchmarks/engine.py [--without-openmse]
"""

import itertools
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
from measuring import hardware
from scipy import stats

from harvestgrid.equations.indicators import INDICATORS
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.closed_loop.age_model import AgeOperatingModel, simulate
from harvestgrid.study.closed_loop.loop import ClosedLoop
from harvestgrid.study.scenario.by_age import Scenario

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
import fused
from plain import closed_loop as reference_loop

HISTORY, YEARS = 10, 60
F = 0.25
SEEDS = itertools.count()
# Each of DLMtool's procedures, with its target and our rule of the same kind.
OPENMSE_RULES: dict[str, tuple[str, int, dict[str, Any]]] = {
    "Ltarget1": (
        "a length rule",
        2000,
        {
            "kind": "ramp",
            "indicator": "mean_length",
            "years": 5,
            "baseline": {"ending": "history", "years": 10},
            "limit": 0.9,
            "target": 1.05,
            "value": "recent",
            "at_limit": 0.5,
            "above_target": "rising",
        },
    ),
    "Islope1": ("an index rule", 10_000, {"kind": "slope", "gains": {"index": 0.4}, "years": 5}),
}
Timer = Callable[[], float]


def mean_sample(fishery: reference_loop.Fishery, replicates: int) -> float:
    """Run the reference loop, and return the mean number of fish that it measured a year."""
    policy = reference_loop.fixed_f(np.full(YEARS, F))
    results = reference_loop.simulate(fishery, policy, YEARS, replicates, next(SEEDS))
    return float(results["sample_size"].mean())


def sized_for(sample: float) -> reference_loop.Fishery:
    """Return the fishery whose yearly sample averages about this many fish."""
    usual = reference_loop.Fishery()
    return reference_loop.Fishery(r0=usual.r0 * sample / mean_sample(usual, 20))


def scenario_of(fishery: reference_loop.Fishery, **changes: dict[str, Any]) -> Scenario:
    """Return the same fishery, as harvestgrid describes it, with `changes` to some sections."""
    sections: dict[str, dict[str, Any]] = {
        "years": {"history": 0, "projection": YEARS},
        "stock": {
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
        },
        "fleet": {"selectivity": {"kind": "logistic", "age50": fishery.age50, "slope": 0.7}},
        "observation": {
            "dirichlet_alpha": fishery.dirichlet_alpha,
            "dirichlet_scale": 0.25,
            "cpue_sigma": fishery.cpue_sigma,
            "sampled_fraction": fishery.sampled_fraction,
        },
    }
    sections = {name: usual | changes.get(name, {}) for name, usual in sections.items()}
    sections["fleets"] = {"longline": sections.pop("fleet")}
    rule = changes.get("rule", {"kind": "constant", "value": F})
    return Scenario.model_validate({**sections, "rule": rule})


def engine(scenario: Scenario, replicates: int, indicators: Any = INDICATORS) -> Timer:
    """Return a timer for one cell, with its set-up."""
    return timed(lambda: simulate(scenario, Streams(next(SEEDS), range(replicates)), indicators))


def projection(scenario: Scenario, replicates: int) -> Timer:
    """Return a timer for one cell, from its first decision on."""

    def seconds() -> float:
        streams = Streams(next(SEEDS), range(replicates))
        operating_model = AgeOperatingModel(scenario, streams, scenario.rule.uses)
        loop = ClosedLoop(operating_model, scenario.rule, scenario.years, streams)
        loop.pause()
        return timed(loop.finish)()

    return seconds


def timed(work: Callable[[], object]) -> Timer:
    """Return a function that does the work and returns its CPU seconds."""

    def seconds() -> float:
        started = time.process_time()
        work()
        return time.process_time() - started

    return seconds


def medians(*timers: Timer, rounds: int = 7) -> list[float]:
    """Return each timer's median. They take turns, after a round that loads the kernels."""
    times = [[timer() for timer in timers] for _ in range(rounds + 1)]
    return [statistics.median(each) for each in zip(*times[1:], strict=True)]


def show(name: str, rate: float, other: float, target: float | None, at_most: bool = False) -> None:
    """Print one row, whose ratio is `rate` over `other`."""
    ratio, verdict = rate / other, ""
    if target:
        met = ratio <= target if at_most else ratio >= target
        verdict = f"{'<=' if at_most else '>='} {target:,} {'met' if met else 'MISSED'}"
    figures = f"{rate:>12.4f}{other:>12.4f}" if at_most else f"{rate:>12,.0f}{other:>12,.0f}"
    print(f"  {name:54}{figures}{ratio:>10,.{0 if ratio > 20 else 2}f}  {verdict}", flush=True)


def heading(title: str, first: str = "engine", second: str = "other") -> None:
    """Print the heading of a table."""
    print(f"\n{title:56}{first:>12}{second:>12}{'ratio':>10}  target")


def against_numpy(fishery: reference_loop.Fishery) -> None:
    """Compare with the NumPy loop, under a constant F and with all 13 indicators."""
    heading(f"A NumPy loop that draws {mean_sample(fishery, 20):,.0f} fish a year")
    # More work than the reference does: reference points and bins for every replicate.
    varied = {"correlated_life_history": {"log_variance": 0.02, "correlation": 0.7}}
    scenarios = {
        "one life history": scenario_of(fishery),
        "drawn life histories": scenario_of(fishery, stock=varied),
    }
    rows = list(itertools.product(scenarios, (100, 1000)))
    plain, *ours = medians(
        timed(partial(mean_sample, fishery, 30)), *(engine(scenarios[name], n) for name, n in rows)
    )
    for (name, n), seconds in zip(rows, ours, strict=True):
        show(f"{name}, {n:,} replicates", n * YEARS / seconds, 30 * YEARS / plain, 40)


def check_agreement(ours: dict[str, Any], theirs: dict[str, Any]) -> None:
    """Stop unless each output has one distribution in both, at three stages of the run."""
    tests = list(itertools.product(theirs, (HISTORY - 1, 25, YEARS - 1)))
    for name, year in tests:
        # Rounded, since F takes a few values that the two reach by different arithmetic.
        samples = (np.round(np.log(each[name][:, year] + 1e-9), 7) for each in (ours, theirs))
        if not stats.ks_2samp(*samples, method="asymp").pvalue > 0.001 / len(tests):
            sys.exit(f"the fused loop and the engine disagree on {name} in year {year + 1}")


def against_fused(fishery: reference_loop.Fishery) -> None:
    """Compare with the fused loop, under the binary rule after a history of overfishing."""
    heading("A fused compiled loop")
    for name, sampled, catch_error, target in (
        ("with size samples", True, True, 0.5),
        ("without size samples", False, True, 0.5),
        ("without error in the catch at age either", False, False, None),
    ):
        indicator, indicators = ("mean_length", INDICATORS) if sampled else ("cpue", ())
        scenario = scenario_of(
            fishery,
            years={"history": HISTORY, "projection": YEARS - HISTORY},
            fleet={"history": {"f": {"times": 3, "of": "f_spr40"}}},
            observation={} if catch_error else {"dirichlet_alpha": None},
            rule={"kind": "binary", "indicator": indicator, "trigger": "spr40", "max": "f_spr40"},
        )
        run = partial(fused.simulate, fused.inputs(fishery, sampled, catch_error), HISTORY, YEARS)
        many = Streams(next(SEEDS), range(4000))
        check_agreement(simulate(scenario, many, indicators), run(many))
        for n in (100, 1000):
            limit = timed(partial(run, Streams(next(SEEDS), range(n))))
            ours, theirs = medians(engine(scenario, n, indicators), limit)
            show(f"{name}, {n:,}", n * YEARS / ours, n * YEARS / theirs, target)
    print("  Their outputs agree in distribution (Kolmogorov-Smirnov, 4,000 replicates).")


def catch_limited(fishery: reference_loop.Fishery, rule: dict[str, Any]) -> Scenario:
    """Return a scenario with catch limits, set up as openMSE's is."""
    return scenario_of(
        fishery,
        years={"history": 50, "projection": 50},
        fleet={"history": {"f": "f_msy"}},
        observation={
            "dirichlet_alpha": None,
            "sampled_fraction": None,
            "sample_size": 1000,
            "indices": {"index": {"sigma": 0.2}},
        },
        rule={"control": "catch", **rule},
    )


def cost_of_a_year(fishery: reference_loop.Fishery) -> None:
    """Time one year. With one replicate, nearly all of that time is Python's overhead."""
    scenario, counts = catch_limited(fishery, OPENMSE_RULES["Islope1"][2]), (1, 100, 1000)
    print("\nOne year under the index rule, in CPU microseconds")
    times = medians(*(projection(scenario, n) for n in counts), rounds=15)
    for n, seconds in zip(counts, times, strict=True):
        print(f"  {n:>5,} replicates {seconds / 50 * 1e6:>7,.0f}")


def against_openmse(fishery: reference_loop.Fishery) -> None:
    """Compare with openMSE, for catch limits from mean length and from an index's slope."""
    heading("openMSE's projection: 20 ages, 50 years, 100 replicates")
    found = "quit(status = !requireNamespace('DLMtool', quietly = TRUE))"
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", found]).returncode:
        print("  Not run: it needs R with the packages MSEtool and DLMtool.")
        return
    script = str(Path(__file__).with_name("openmse.R"))
    command = ["Rscript", script, "100", "50", *OPENMSE_RULES]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"openMSE failed:\n{done.stderr}")
    lines = [line.split() for line in done.stdout.splitlines() if line.strip()]
    theirs = {words[1]: float(words[2]) for words in lines if words[0] == "projection"}
    for procedure, (name, target, rule) in OPENMSE_RULES.items():
        scenario = catch_limited(fishery, rule)
        alone, whole = medians(projection(scenario, 100), engine(scenario, 100, ()), rounds=15)
        show(f"{name}, against {procedure}", 5000 / alone, 5000 / theirs[procedure], target)
        show("  charging us for set-up and history", 5000 / whole, 5000 / theirs[procedure], None)
    version = next(words[1] for words in lines if words[0] == "version")
    print(
        f"  MSEtool {version} does more in each step (two areas, age and length samples), so this\n"
        "  is what a user waits for, and no comparison of like kernels."
    )


def as_work_grows(fishery: reference_loop.Fishery) -> None:
    """Time more replicates, years and sampled fish, with all 13 indicators."""
    heading("More work, in CPU seconds", "more", "less")
    usual, long = scenario_of(fishery), scenario_of(fishery, years={"projection": 10 * YEARS})
    few, many = (scenario_of(sized_for(sample)) for sample in (100, 100_000))
    for name, more, less, target in (
        ("1,000 replicates against 100", engine(usual, 1000), engine(usual, 100), 11),
        ("10,000 replicates against 1,000", engine(usual, 10_000), engine(usual, 1000), 11),
        ("600 years against 60", engine(long, 100), engine(usual, 100), 11),
        ("samples of 100,000 against 100", engine(many, 1000), engine(few, 1000), 1.5),
    ):
        slow, quick = medians(more, less, rounds=3)
        show(name, slow, quick, target, at_most=True)


def main() -> None:
    """Print every table."""
    if sys.argv[1:] not in ([], ["--without-openmse"]):
        sys.exit("usage: python benchmarks/engine.py [--without-openmse]")
    print(f"{hardware()}, NumPy {np.__version__}, Numba {numba.__version__}")
    print("Rates are replicate-years per CPU second, on one core.")
    fishery = sized_for(2400)
    against_numpy(fishery)
    against_fused(fishery)
    as_work_grows(fishery)
    cost_of_a_year(fishery)
    if not sys.argv[1:]:
        against_openmse(fishery)


if __name__ == "__main__":
    main()
