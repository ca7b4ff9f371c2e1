"""The model of Basson & Dowling (2008, sections 9 and 10) as a plain loop that draws each fish.

It shares no code with harvestgrid. The tests compare the engine with it, and the benchmark times
the engine against it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, stats

Vector = NDArray[np.float64]
# From the year's index, last year's F and last year's indicators to this year's F.
Policy = Callable[[int, float, dict[str, float]], float]

SIZE_INDICATORS = (
    "mean_length",
    "median_length",
    "length_90",
    "mean_weight",
    "median_weight",
    "weight_90",
    "proportion_small",
    "proportion_big",
)
INDICATORS = (*SIZE_INDICATORS, "cpue", "cpue_small", "cpue_big", "cpue_weight", "cpue_spawners")


@dataclass(frozen=True)
class Fishery:
    """By default the long-lived stock, with flat selectivity and low noise."""

    natural_mortality: float = 0.1
    k: float = 0.2
    maturity_age: int = 6
    age50: int = 6
    dome: bool = False
    steepness: float = 0.9
    r0: float = 10_000.0
    recruitment_sigma: float = 0.3
    dirichlet_alpha: float = 1.5
    cpue_sigma: float = 0.15
    sampled_fraction: float = 0.6

    @property
    def ages(self) -> Vector:
        return np.arange(1.0, 21.0)

    @property
    def length_sd(self) -> Vector:
        return 5.4 * np.sqrt(self.ages / 4) + 6.5

    @property
    def selectivity(self) -> Vector:
        past = self.ages - self.age50
        if self.dome:
            return np.clip(np.minimum(0.5 + past / 2, 1 - (past - 4) / 6), 0, 1)
        return 1 / (1 + np.exp(-0.7 * past))

    @property
    def spawning_weight(self) -> Vector:
        return weight_of(self.length_at(self.ages)) * (self.ages >= self.maturity_age)

    @property
    def cutoffs(self) -> Vector:
        """The lengths that mark small, big and spawning fish."""
        return self.length_at(np.array([self.age50 + 1, self.age50 + 3, self.maturity_age]))

    def length_at(self, ages: Vector) -> Vector:
        return 250 * (1 - np.exp(-self.k * (ages + 1.25)))


def weight_of(lengths: Vector) -> Vector:
    return 2e-5 * np.maximum(lengths, 0) ** 2.9


def numbers_per_recruit(fishery: Fishery, f: float) -> Vector:
    survival = np.exp(-fishery.natural_mortality - f * fishery.selectivity)
    numbers = np.concatenate([[1.0], np.cumprod(survival[:-1])])
    numbers[-1] /= 1 - survival[-1]
    return numbers


def spawners_per_recruit(fishery: Fishery, f: float) -> float:
    return float(numbers_per_recruit(fishery, f) @ fishery.spawning_weight)


def catch_per_f(fishery: Fishery, f: float) -> Vector:
    """Baranov's catch at age per recruit, over F, so that it has a value at F = 0."""
    z = fishery.natural_mortality + f * fishery.selectivity
    return numbers_per_recruit(fishery, f) * fishery.selectivity * (1 - np.exp(-z)) / z


def f_at_spr(fishery: Fishery, ratio: float) -> float:
    wanted = ratio * spawners_per_recruit(fishery, 0)
    return float(optimize.brentq(lambda f: spawners_per_recruit(fishery, f) - wanted, 0, 20))


def expected_indicators(fishery: Fishery, f: float) -> dict[str, float]:
    """Per recruit at the equilibrium of `f`, from the normal mixture of lengths in the catch."""
    catch = catch_per_f(fishery, f)
    cpue, shares = catch.sum(), catch / catch.sum()
    at_age = stats.norm(fishery.length_at(fishery.ages), fishery.length_sd)
    small, big, mature = fishery.cutoffs

    def below(length: float) -> float:
        return float(shares @ at_age.cdf(length))

    def weight_above(length: float) -> float:
        nodes, node_weights = np.polynomial.legendre.leggauss(200)
        half = (500 - length) / 2
        lengths = length + half * (nodes + 1)
        density = at_age.pdf(lengths[:, None]) @ shares
        return float(half * node_weights @ (weight_of(lengths) * density))

    quantiles = np.array([optimize.brentq(lambda x, p=p: below(x) - p, 0, 500) for p in (0.5, 0.9)])
    sizes = (
        shares @ at_age.mean(),
        *quantiles,
        weight_above(0),
        *weight_of(quantiles),
        below(small),
        1 - below(big),
    )
    return with_cpue(dict(zip(SIZE_INDICATORS, sizes, strict=True)), cpue, weight_above(mature))


def with_cpue(sizes: dict[str, float], cpue: float, spawner_weight: float) -> dict[str, float]:
    """`spawner_weight` is the weight of spawners per fish sampled."""
    return sizes | {
        "cpue": cpue,
        "cpue_small": cpue * sizes["proportion_small"],
        "cpue_big": cpue * sizes["proportion_big"],
        "cpue_weight": cpue * sizes["mean_weight"],
        "cpue_spawners": cpue * spawner_weight,
    }


def sample_indicators(lengths: Vector, cpue: float, cutoffs: Vector) -> dict[str, float]:
    if lengths.size == 0:
        return with_cpue(dict.fromkeys(SIZE_INDICATORS, np.nan), cpue, np.nan)
    small, big, mature = cutoffs
    weights = weight_of(lengths)
    sizes = (
        lengths.mean(),
        np.median(lengths),
        np.quantile(lengths, 0.9),
        weights.mean(),
        np.median(weights),
        np.quantile(weights, 0.9),
        np.mean(lengths <= small),
        np.mean(lengths >= big),
    )
    spawner_weight = weights[lengths >= mature].sum() / lengths.size
    return with_cpue(dict(zip(SIZE_INDICATORS, sizes, strict=True)), cpue, spawner_weight)


def fixed_f(series: Vector) -> Policy:
    return lambda year, last_f, seen: float(series[year])


def binary_rule(fishery: Fishery, indicator: str, history: int, max_multiple: float = 1) -> Policy:
    """3 Fspr40 through the history, then 10% steps on the SPR40 trigger (section 10.2.2.3)."""
    f_spr40 = f_at_spr(fishery, 0.4)
    f_max = max_multiple * f_spr40
    trigger = expected_indicators(fishery, f_spr40)[indicator]
    if indicator.startswith("cpue"):
        trigger *= fishery.r0
    direction = -1 if indicator == "proportion_small" else 1

    def policy(year: int, last_f: float, seen: dict[str, float]) -> float:
        if year < history:
            return 3 * f_spr40
        f = min(last_f, f_max)
        if np.isnan(seen[indicator]):
            return f
        return 0.9 * f if direction * (seen[indicator] - trigger) < 0 else min(1.1 * f, f_max)

    return policy


def simulate(
    fishery: Fishery, policy: Policy, years: int, replicates: int, seed: int
) -> dict[str, Vector]:
    """The indicators, `ssb`, `catch`, `f` and `sample_size`, each by replicate and year."""
    rng = np.random.default_rng(seed)
    names = (*INDICATORS, "ssb", "catch", "f", "sample_size")
    results = {name: np.empty((replicates, years)) for name in names}
    m, h, r0 = fishery.natural_mortality, fishery.steepness, fishery.r0
    mean_length, length_sd = fishery.length_at(fishery.ages), fishery.length_sd
    weight, spawning_weight = weight_of(mean_length), fishery.spawning_weight
    selectivity, cutoffs = fishery.selectivity, fishery.cutoffs
    ssb0 = r0 * spawners_per_recruit(fishery, 0)

    def error(sigma: float) -> float:
        return float(np.exp(rng.normal(0, sigma) - sigma**2 / 2))

    for replicate in range(replicates):
        numbers = r0 * numbers_per_recruit(fishery, 0)
        numbers[0] *= error(fishery.recruitment_sigma)
        f, seen = 0.0, dict[str, float]()
        for year in range(years):
            f = policy(year, f, seen)
            ssb = numbers @ spawning_weight
            z = m + f * selectivity
            expected = numbers * f * selectivity / z * (1 - np.exp(-z))
            total, caught = expected.sum(), expected > 0
            shares = np.zeros_like(expected)
            shares[caught] = rng.dirichlet(fishery.dirichlet_alpha * expected[caught] / 4)
            catch = total * shares

            at_age = rng.multinomial(round(fishery.sampled_fraction * total), shares)
            lengths = rng.normal(np.repeat(mean_length, at_age), np.repeat(length_sd, at_age))
            seen = sample_indicators(lengths, total / f * error(fishery.cpue_sigma), cutoffs)
            record = {"ssb": ssb, "catch": catch @ weight, "f": f, "sample_size": lengths.size}
            for name, value in (seen | record).items():
                results[name][replicate, year] = value

            survivors = np.maximum(numbers * np.exp(-z) + (expected - catch) * np.exp(-m / 2), 0)
            recruits = 4 * h * r0 * ssb / (ssb0 * (1 - h) + ssb * (5 * h - 1))
            numbers = np.concatenate(
                [[recruits * error(fishery.recruitment_sigma)], survivors[:-1]]
            )
            numbers[-1] += survivors[-1]
    return results
