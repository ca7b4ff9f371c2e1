"""A plain catch-at-age model, which shares no code with the product. Its stock is invented.

It makes synthetic data with a known truth, and computes the penalised likelihood with SciPy.
"""

from types import SimpleNamespace

import numpy as np
from scipy import stats

AGES = np.arange(1, 11)
M, R0, STEEPNESS, SIGMA = 0.25, 5000.0, 0.75, 0.4
LINF, K, T0, LENGTH_CV = 80.0, 0.25, -0.5, 0.08
LENGTH = LINF * (1 - np.exp(-K * (AGES - T0)))
WEIGHT = 1e-5 * LENGTH**3
LIMITS = np.arange(16, 92, 4.0)
CATCH_CV, INDEX_SIGMA, SAMPLE, SURVEY_TIME, CATCHABILITY = 0.05, 0.2, 150, 0.5, 0.01


def logistic(age50, slope):
    return 1 / (1 + np.exp(-slope * (AGES - age50)))


MATURITY, FLEET, SURVEY = logistic(3.5, 2), logistic(3, 1.5), logistic(1.8, 2)


def history(f, deviations, r0=R0, fleet=FLEET, survey=SURVEY):
    """SSB, catch at age and the survey's numbers at age, for a stock that starts unfished."""
    numbers = r0 * np.exp(-M * (AGES - 1))
    numbers[-1] /= 1 - np.exp(-M)
    ssb0 = parents = numbers @ (MATURITY * WEIGHT)
    ssb, caught, surveyed, h = [], [], [], STEEPNESS
    for level, deviation in zip(f, deviations, strict=True):
        numbers[0] = 4 * h * r0 * parents / (ssb0 * (1 - h) + parents * (5 * h - 1)) * deviation
        z = M + level * fleet
        ssb.append(parents := numbers @ (MATURITY * WEIGHT))
        caught.append(numbers * level * fleet / z * (1 - np.exp(-z)))
        surveyed.append(numbers * survey * np.exp(-z * SURVEY_TIME))
        left = numbers * np.exp(-z)
        numbers = np.concatenate([[0], left[:-2], [left[-2] + left[-1]]])
    return np.array(ssb), np.array(caught), np.array(surveyed)


def shares(fish, of):
    """The expected share of each age, or of each length class; (years, classes)."""
    if of == "lengths":
        edges = np.concatenate([[-np.inf], LIMITS[1:], [np.inf]])
        below = stats.norm.cdf(edges, LENGTH[:, None], LENGTH_CV * LENGTH[:, None])
        fish = fish @ np.diff(below)
    return fish / fish.sum(axis=1, keepdims=True)


def data_set(seed, of="ages", years=30, fleet=FLEET):
    """F rises to twice Fmsy and then eases. The catch and the index have lognormal errors."""
    random = np.random.default_rng(seed)
    f = np.interp(np.arange(years) % 30, [0, 19, 29], [0.03, 0.5, 0.25])
    deviations = random.lognormal(-(SIGMA**2) / 2, SIGMA, years)
    ssb, caught, surveyed = history(f, deviations, fleet=fleet)
    error = random.lognormal(-(INDEX_SIGMA**2) / 2, INDEX_SIGMA, years)
    return SimpleNamespace(
        of=of,
        ssb=ssb,
        catch=caught @ WEIGHT * random.lognormal(0, np.sqrt(np.log1p(CATCH_CV**2)), years),
        index=CATCHABILITY * surveyed.sum(axis=1) * error,
        landed=random.multinomial(SAMPLE, shares(caught, of)),
        surveyed=random.multinomial(SAMPLE, shares(surveyed, of)),
    )


def negative_log_likelihood(data, f, deviations, r0, fleet, survey):
    """With catchability at its best value."""
    _, caught, surveyed = history(f, deviations, r0, fleet, survey)
    ratios = np.log(data.index / surveyed.sum(axis=1))
    catch_sd = np.sqrt(np.log1p(CATCH_CV**2))
    return -(
        stats.norm.logpdf(np.log(data.catch), np.log(caught @ WEIGHT), catch_sd).sum()
        + stats.norm.logpdf(ratios, ratios.mean(), INDEX_SIGMA).sum()
        + stats.multinomial.logpmf(data.landed, SAMPLE, shares(caught, data.of)).sum()
        + stats.multinomial.logpmf(data.surveyed, SAMPLE, shares(surveyed, data.of)).sum()
        + stats.norm.logpdf(np.log(deviations), -(SIGMA**2) / 2, SIGMA).sum()
    )


def by_year(values):
    return {"first_year": 1, "values": np.asarray(values).tolist()}


def table(counts, of):
    return by_year(counts) | {of: (AGES if of == "ages" else LIMITS).tolist()}


def scenario(data):
    """The study's scenario that fits the right model to `data`, from wrong starts."""

    def sample(counts):
        return {"of": data.of, "sample_size": SAMPLE, "observed": table(counts, data.of)}

    def selectivity():
        return {"kind": "logistic", "age50": {"estimate": 2.5}, "slope": {"estimate": 1}}

    return {
        "years": {"history": len(data.catch), "projection": 5},
        "stock": {
            "ages": {"first": 1, "last": 10},
            "natural_mortality": M,
            "growth": {"linf": LINF, "k": K, "t0": T0, "length_cv": LENGTH_CV},
            "weight": {"a": 1e-5, "b": 3},
            "maturity": {"kind": "logistic", "age50": 3.5, "slope": 2},
            "recruitment": {
                "kind": "beverton_holt",
                "r0": {"estimate": 2 * R0},
                "steepness": STEEPNESS,
                "sigma": SIGMA,
                "deviations": "estimate",
            },
        },
        "fleets": {
            "trawl": {
                "selectivity": selectivity(),
                "history": {"catch": data.catch.tolist(), "catch_cv": CATCH_CV},
            }
        },
        "observation": {
            "scale": "absolute",
            "indices": {
                "index": {
                    "of": "exploitable_numbers",
                    "time": SURVEY_TIME,
                    "selectivity": selectivity(),
                    "sigma": INDEX_SIGMA,
                    "observed": by_year(data.index),
                }
            },
            "compositions": {
                "landed": sample(data.landed) | {"fleet": "trawl"},
                "surveyed": sample(data.surveyed) | {"index": "index"},
            },
        },
        "rule": {"kind": "constant", "value": 0.2},
    }
