"""The engine agrees in distribution with a plain loop that draws each fish.

They differ by design where the Dirichlet asks for more fish than an age holds: the plain loop
floors the survivors at zero, which makes fish from nothing. The noisy cases use a larger stock,
in which that is rare.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from helpers.cases import FALSE_ALARM, scenario_of, standard_errors
from plain import closed_loop as reference
from plain.closed_loop import INDICATORS, Fishery
from scipy import stats

from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.closed_loop.age_model import simulate

NAMES = (*INDICATORS, "ssb", "catch", "f")
HIGH_NOISE = Fishery(dirichlet_alpha=0.1, cpue_sigma=0.45, sampled_fraction=0.1)
SHORT_LIVED = Fishery(natural_mortality=0.4, k=0.6, maturity_age=3, age50=2, steepness=0.5)
# The fishery, its yearly F, and the reference's replicates. The engine runs five times as many.
OPEN = {
    "large sample": (Fishery(), [0.6, 0.1, 0.3], 1500),
    "high noise": (replace(HIGH_NOISE, r0=30_000), [0.2, 0.4, 0.1], 1500),
    "short-lived, dome": (replace(SHORT_LIVED, dome=True), [1, 0.3, 0.8, 0.5, 0.5, 0.2], 800),
    "a dozen fish": (Fishery(sampled_fraction=0.001), [0.25], 4000),
}


def assert_same_mean(first, second, checks, label):
    error = np.hypot(*(x.std(ddof=1) / np.sqrt(x.size) for x in (first, second)))
    assert abs(first.mean() - second.mean()) <= standard_errors(checks) * error + 1e-9, label


def assert_alike(engine, plain, names):
    """In mean, spread, shape and pairwise correlation. Each is by name, over replicates."""
    names = [name for name in names if np.ptp(plain[name]) > 1e-9 * plain[name].mean()]
    checks = len(names) * (len(names) + 5) / 2
    for name in names:
        pair = engine[name], plain[name]
        assert_same_mean(*pair, checks, f"mean of {name}")
        assert_same_mean(*(abs(x - np.median(x)) for x in pair), checks, f"spread of {name}")
        shape = stats.ks_2samp(*(x.astype(np.float32) for x in pair), method="asymp")
        assert shape.pvalue > FALSE_ALARM / checks, f"shape of {name}"
    scores = [{name: stats.zscore(x[name]) for name in names} for x in (engine, plain)]
    for a, b in combinations(names, 2):
        # Each replicate's influence on the correlation gives its error without assuming normality.
        terms = []
        for z in scores:
            r = np.mean(z[a] * z[b])
            terms.append(r + z[a] * z[b] - r * (z[a] ** 2 + z[b] ** 2) / 2)
        # Bins hide about 2% of the variance of a sample's mean, which moves its correlations by 1%.
        gap = abs(terms[0].mean() - terms[1].mean())
        error = np.hypot(*(x.std() / np.sqrt(x.size) for x in terms))
        assert gap <= standard_errors(checks) * error + 0.01, f"correlation of {a} and {b}"


def in_year(results, year):
    return {name: results[name][:, year] for name in NAMES}


def open_loop(fishery, series, replicates):
    settings = {
        "years": {"history": len(series), "projection": 1},
        "fleets.line.history.f": series,
    }
    engine = simulate(scenario_of(fishery, settings), Streams(1, range(5 * replicates)), INDICATORS)
    plain = reference.simulate(fishery, reference.fixed_f(series), len(series), replicates, seed=1)
    return in_year(engine, len(series) - 1), in_year(plain, -1)


@pytest.mark.parametrize("case", OPEN)
def test_open_loop(case):
    assert_alike(*open_loop(*OPEN[case]), NAMES)


@pytest.mark.parametrize("fish", [1, 2, 3])
def test_samples_of_very_few_fish(fish):
    fishery = Fishery(recruitment_sigma=0)
    numbers = fishery.r0 * reference.numbers_per_recruit(fishery, 0)
    z = fishery.natural_mortality + 0.2 * fishery.selectivity
    caught = numbers @ (0.2 * fishery.selectivity / z * (1 - np.exp(-z)))
    engine, plain = open_loop(replace(fishery, sampled_fraction=float(fish / caught)), [0.2], 2500)
    # A mean of so few fish takes only the bins' own values, so its shape is not compared.
    means = ("mean_length", "mean_weight")
    assert_alike(engine, plain, [name for name in INDICATORS if name not in means])
    for name in means:
        assert_same_mean(engine[name], plain[name], len(means), name)


@pytest.mark.parametrize(
    ("indicator", "max_multiple"),
    [("mean_length", 3), ("cpue_spawners", 1), ("proportion_small", 1)],
)
def test_closed_loop(indicator, max_multiple):
    fishery, history, years = replace(HIGH_NOISE, r0=30_000, steepness=0.7), 4, 24
    rule = {
        "kind": "binary",
        "indicator": indicator,
        "trigger": "spr40",
        "max": {"times": max_multiple, "of": "f_spr40"},
    }
    settings = {"years": {"history": history, "projection": years - history}, "rule": rule}
    engine = simulate(scenario_of(fishery, settings), Streams(1, range(1500)), INDICATORS)
    policy = reference.binary_rule(fishery, indicator, history, max_multiple)
    plain = reference.simulate(fishery, policy, years, 250, seed=1)
    # Means over the years under the rule have far less noise than any one year.
    assert_alike(
        *({n: x[n][:, history:].mean(axis=1) for n in NAMES} for x in (engine, plain)), NAMES
    )
    assert_alike(in_year(engine, -1), in_year(plain, -1), ("ssb", "catch", "f"))
