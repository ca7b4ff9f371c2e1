"""Scenarios and checks that the science tests share."""

import numpy as np
from scipy import stats
from support import scenario_with

from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.closed_loop.age_model import simulate
from harvestgrid.study.closed_loop.assumed_biology import stock_of

# Statistical checks are set so that a correct engine fails one about once in 100,000 seeds.
FALSE_ALARM = 1e-5
QUIET = {"stock.recruitment.sigma": 0, "observation": {}}
VARIED_LIFE_HISTORY = {"log_variance": 0.02, "correlation": 0.7}


def run(settings=None, replicates=1, indicators=(), seed=1):
    """Simulate the tests' small scenario, with some values set by dotted path."""
    return simulate(scenario_with(settings), Streams(seed, range(replicates)), indicators)


def stock(scenario, replicates=None, assumed=False):
    """The stock at its medians, or drawn for some replicates."""
    return stock_of(scenario, Draws(replicates and Streams(1, range(replicates))), assumed)


def constant(value):
    return {"kind": "constant", "value": value}


def custom(folder, source, **keys):
    """A custom rule from the source of its function, `hcr`."""
    path = folder / "hcr.py"
    path.write_text(f"import numpy as np\n{source}\n")
    return {"kind": "custom", "file": str(path), "function": "hcr", **keys}


def scenario_of(fishery, settings=None):
    """A `Fishery` of the reference loop, fished as in section 10 of Basson & Dowling (2008)."""
    flat, dome = {"kind": "logistic", "slope": 0.7}, {"kind": "dome", "full_ages": 4, "decline": 6}
    base = {
        "years": {"history": 10, "projection": 50},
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
        "fleets": {
            "line": {
                "selectivity": {"age50": fishery.age50, **(dome if fishery.dome else flat)},
                "history": {"f": {"times": 3, "of": "f_spr40"}},
            }
        },
        "observation": {
            "dirichlet_alpha": fishery.dirichlet_alpha,
            "dirichlet_scale": 0.25,
            "cpue_sigma": fishery.cpue_sigma,
            "sampled_fraction": fishery.sampled_fraction,
        },
        "rule": constant("f_spr40"),
    }
    return scenario_with(settings, base)


def standard_errors(checks=1):
    """How many standard errors to allow each of several two-sided checks."""
    return stats.norm.isf(FALSE_ALARM / checks / 2)


def assert_mean(values, expected):
    """The mean of independent `values` (along the first axis) is within Monte Carlo error."""
    values = np.asarray(values, dtype=float)
    error = values.std(axis=0, ddof=1) / np.sqrt(len(values))
    gap = abs(values.mean(axis=0) - expected)
    assert np.all(gap <= standard_errors(gap.size) * error), (values.mean(axis=0), expected, error)


def assert_follows(values, distribution):
    assert stats.kstest(np.ravel(values), distribution.cdf).pvalue > FALSE_ALARM


def assert_uncorrelated(first, second):
    correlation = np.corrcoef(np.ravel(first), np.ravel(second))[0, 1]
    assert abs(correlation) < standard_errors() / np.sqrt(np.size(first))
