"""Fitted scenarios on synthetic data, with one entry in `OPTIONS` for each feature of the fit."""

import numpy as np
from plain import catch_at_age as plain

from harvestgrid.api.studies import as_study
from harvestgrid.estimation.catch_at_age.fit import fit
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.study.conditioning.problem import problem_of
from harvestgrid.study.grid.expansion import expand

DATA, LENGTHS = plain.data_set(0), plain.data_set(0, "lengths")
FLEET, INDEX = "fleets.trawl.selectivity", "observation.indices.index"
LANDED, RECRUITMENT = "observation.compositions.landed", "stock.recruitment"


def study_of(settings=None, data=DATA, **keys):
    """The keys of a study of one cell, with some values set by dotted path."""
    levels = {"only": {"conditioning.restarts": 0, "conditioning.peels": 0, **(settings or {})}}
    factors = {"case": {"levels": levels}} | keys.pop("factors", {})
    return {
        "name": "fitted",
        "seed": 3,
        "scenario": plain.scenario(data),
        "factors": factors,
    } | keys


def grid_of(study):
    return expand(as_study(study)._now("test"))


def problem_with(settings=None, data=DATA):
    (step,) = grid_of(study_of(settings, data)).upstream.values()
    return problem_of(step.inputs, Draws())


def fit_with(settings=None, data=DATA):
    return fit(problem_with(settings, data))


def recovery(of, count):
    """Refit many data sets. Return the failures, the last SSB's bias, and its 90% coverage."""
    errors, covered = [], []
    for data in (plain.data_set(seed, of) for seed in range(count)):
        if (found := fit_with(data=data)).failure is None:
            ssb, se = found.series[0, -1], found.series_se[0, -1]
            errors.append(ssb / data.ssb[-1] - 1)
            covered.append(abs(np.log(ssb / data.ssb[-1])) < 1.645 * se / ssb)
    return count - len(errors), np.mean(errors), np.mean(covered)


def near(start, sd=0.2):
    """An estimate with a prior, so that it is determined whatever the data say."""
    return {"estimate": start, "prior": {"lognormal": [start, sd]}}


def _table(by_age, trend):
    return plain.table(by_age * np.linspace(1, trend, 30)[:, None], "ages")


def _mean_lengths():
    return plain.by_year(LENGTHS.landed @ (plain.LIMITS + 2) / plain.SAMPLE)


_GAPS = [None if year % 4 == 1 else value for year, value in enumerate(DATA.index.tolist())]
_LATER = {"kind": "logistic", "age50": near(3.2), "slope": near(1.4)}
_BY_LENGTH = {"kind": "length_logistic", "length50": {"estimate": 40}, "slope": near(0.3)}
_POINTS = {
    "kind": "length_points",
    "lengths": [20, 35, 55],
    "values": [{"estimate": 0.2, "max": 1}, {"estimate": 0.5, "max": 1}, 1],
}
_NEAR_POINTS = _POINTS | {"values": [near(0.1) | {"max": 1}, near(0.5) | {"max": 1}, 1]}
_MALES = {"growth": {"linf": 70, "k": 0.3, "t0": -0.5, "length_cv": 0.1}}
_MEASURED = {"of": "lengths", "sample_size": 30, "observed": plain.table(LENGTHS.landed, "lengths")}
_MEANS = {"of": "mean_length", "sample_size": 10, "observed": _mean_lengths()}
OPTIONS = {
    "the base model": {},
    "catch and one index": {
        "observation.compositions": {},
        FLEET: {"kind": "logistic", "age50": 3, "slope": 1.5},
        f"{INDEX}.selectivity": {"kind": "logistic", "age50": 1.8, "slope": 2},
    },
    "steepness and M": {
        f"{RECRUITMENT}.steepness": {"estimate": 0.7, "prior": {"normal": [0.7, 0.1]}},
        "stock.natural_mortality": {"estimate": 0.3},
        "stock.spawning_time": 0.3,
    },
    "Ricker": {f"{RECRUITMENT}.kind": "ricker", f"{RECRUITMENT}.steepness": near(0.9)},
    "M at age, in a period and changing": {
        "stock.natural_mortality": [near(0.3), *[0.25] * 8, near(0.2)],
        "stock.periods": [{"first_year": 8, "last_year": 12, "natural_mortality": near(0.25)}],
        "stock.changes": [
            {"of": "natural_mortality", "times": 1.2, "first_year": 20, "last_year": 33},
            {"of": "recruitment", "times": 0.8, "first_year": 15},
        ],
    },
    "autocorrelated recruits": {f"{RECRUITMENT}.autocorrelation": 0.5},
    "ageing error and creep": {
        f"{LANDED}.ageing_error": {"cv": 0.1},
        f"{INDEX}.creep": 0.01,
        f"{INDEX}.creep_first_year": 20,
    },
    "no deviations": {f"{RECRUITMENT}.deviations": None},
    "known deviations": {f"{RECRUITMENT}.deviations": {"first_year": 29, "values": [1.4, 0.7, 2]}},
    "each initial ratio": {"stock.initial_ratio": "estimate", "stock.spawning_time": 0.4},
    "one initial ratio": {"stock.initial_ratio": near(0.8), "stock.natural_mortality": near(0.25)},
    "no plus group": {"stock.ages.plus_group": False, "stock.natural_mortality": near(0.25)},
    **{
        f"recruits at age {first}": {
            "stock.ages": {"first": first, "last": first + 9},
            "stock.spawning_time": 0.2,
            "stock.initial_ratio": near(0.9),
            f"{LANDED}.observed.ages": list(range(first, first + 10)),
            "observation.compositions.surveyed.observed.ages": list(range(first, first + 10)),
        }
        for first in (0, 2)
    },
    "free at age": {
        FLEET: [{"estimate": 0.5}] * 4 + [1] + [{"estimate": 0.9, "name": "old fish"}] * 5
    },
    "dome": {
        FLEET: {
            "kind": "dome",
            "age50": near(2.9),
            "rise": near(4.3),
            "full_ages": near(4.6),
            "decline": near(20),
        }
    },
    "double normal": {
        FLEET: {
            "kind": "double_normal",
            "peak": {"estimate": 4.5},
            "left_sd": {"estimate": 2},
            "right_sd": near(10),
        }
    },
    "logistic by length, with lengths": {
        FLEET: _BY_LENGTH,
        f"{LANDED}.of": "lengths",
        f"{LANDED}.observed": plain.table(LENGTHS.landed, "lengths"),
        "stock.changes": [{"of": "linf", "times": 0.97, "first_year": 26}],
        "stock.catch_time": 0.1,
    },
    "points by length": {f"{INDEX}.selectivity": _POINTS},
    "points by length, with lengths and mean lengths": {
        f"{INDEX}.selectivity": _NEAR_POINTS,
        f"{LANDED}_lengths": _MEASURED | {"index": "index"},
        f"{LANDED}_means": _MEANS | {"index": "index"},
    },
    "lengths of two sexes, with retention by length": {
        "stock.males": _MALES,
        FLEET: _BY_LENGTH,
        "fleets.trawl.male_selectivity": _NEAR_POINTS,
        "fleets.trawl.retention": {"kind": "length_logistic", "length50": 25, "slope": 0.3},
        f"{LANDED}_lengths": _MEASURED,
        f"{LANDED}_means": _MEANS | {"sex": "male"},
    },
    "mean lengths in blocks, of an index that follows a fleet": {
        FLEET: _BY_LENGTH,
        "fleets.trawl.periods": [{"first_year": 1, "last_year": 14, "selectivity": _LATER}],
        "fleets.trawl.retention": {"kind": "length_knife_edge", "length_at_age": 1},
        f"{INDEX}.selectivity": None,
        f"{LANDED}_means": _MEANS | {"index": "index"},
    },
    "blocks of years": {
        "fleets.trawl.periods": [{"first_year": 1, "last_year": 14, "selectivity": _LATER}]
    },
    "discards": {
        "fleets.trawl.retention": {"kind": "logistic", "age50": 1.5, "slope": 2},
        "fleets.trawl.discard_mortality": 0.6,
        f"{INDEX}.selectivity": None,
        f"{INDEX}.of": "exploitable_biomass",
    },
    "two sexes": {
        "stock.males": {
            "share": 0.45,
            "natural_mortality": near(0.3),
            "growth": {"linf": 70, "k": 0.3, "t0": -0.5, "length_cv": 0.1},
        },
        "fleets.trawl.male_selectivity": _LATER,
        f"{LANDED}.sex": "female",
    },
    "growth groups": {"stock.growth_groups": {"shares": [1, 2, 1], "k": [0.9, 1, 1.1]}},
    "several fleets": {
        "fleets.trawl.catch_share": 3,
        "fleets.line": {
            "selectivity": _LATER,
            "catch_share": 1,
            "catch_weight": (1.1 * plain.WEIGHT).tolist(),
            "history": {"catch": [0] * 10 + [100] * 20, "catch_cv": plain.by_year([0.1] * 30)},
        },
        "fleets.anglers": {
            "selectivity": {"kind": "knife_edge", "age": 4},
            "history": {"effort": 2},
            "unmanaged": {"f": 0.02},
            "effort_creep": 0.02,
            "creep_first_year": 10,
        },
        "fishing.catchability": 0.01,
    },
    "tables by year and age": {
        "stock.weight": _table(plain.WEIGHT, 0.8),
        "stock.catch_weight": _table(plain.WEIGHT * 1.1, 0.9),
        "stock.maturity": _table(plain.MATURITY, 0.9),
        "stock.natural_mortality": _table(np.full(10, 0.25), 1.2),
        "stock.table_years": {"curve": [3, 8]},
    },
    "extra variance, gaps and hyperstability": {
        f"{INDEX}.observed": plain.by_year(_GAPS),
        f"{INDEX}.cv": plain.by_year(np.linspace(0.05, 0.15, 30)),
        f"{INDEX}.sigma": {"estimate": 0.1},
        f"{INDEX}.hyperstability": 0.8,
    },
    "more indices": {
        "stock.spawning_time": 0.25,
        f"{INDEX}.catchability": near(0.01),
        f"{INDEX}_ssb": {"of": "ssb", "sigma": 0.3, "bias": 2, "observed": plain.by_year(DATA.ssb)},
        f"{INDEX}_old": {
            "of": "biomass",
            "ages": [4, 10],
            "time": 0.9,
            "cv": 0.4,
            "observed": plain.by_year(DATA.ssb[:20]),
            "last_year": 20,
        },
    },
    "Dirichlet-multinomial": {
        f"{LANDED}.dirichlet_theta": near(2, 1),
        f"{LANDED}.sample_size": 400,
    },
    "pooled ages": {
        f"{LANDED}.ages": [2, 7],
        f"{LANDED}.observed": plain.by_year(
            np.add.reduceat(DATA.landed, [0, 2, 3, 4, 5, 6], axis=1)
        )
        | {"ages": [2, 3, 4, 5, 6, 7]},
    },
    "mean lengths": {f"{LANDED}.of": "mean_length", f"{LANDED}.observed": _mean_lengths()},
}
