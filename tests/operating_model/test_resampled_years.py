"""Tables of selectivity, and projected years drawn from past ones. All the tables are synthetic."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import chisquare
from support import scenario_with

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.closed_loop.age_model import simulate

AGES, TREND = np.arange(1, 6), np.arange(6)[:, None] / 5
M = (0.3 + 0.2 / AGES) * (1 + 0.3 * TREND)
WEIGHT = AGES**1.5 * (1 - 0.25 * TREND)
CAUGHT = WEIGHT + TREND
MATURITY = 1 / (1 + np.exp(3 + TREND - 1.2 * AGES))
F_AT_AGE = (0.2 + TREND) * (AGES / 3) ** (0.5 + TREND)
SELECTED = F_AT_AGE / F_AT_AGE[:, 1:3].mean(axis=1, keepdims=True)
SPANS = {"biology": [2003, 2006], "selectivity": [2002, 2004]}


def table(rows):
    return {"first_year": 2001, "ages": AGES.tolist(), "values": np.asarray(rows).tolist()}


BASE = {
    "years": {"first": 2001, "history": 6, "projection": 20},
    "stock": {
        "ages": {"first": 1, "last": 5},
        "natural_mortality": table(M),
        "weight": table(WEIGHT),
        "catch_weight": table(CAUGHT),
        "maturity": table(MATURITY),
        "table_years": {"resample": SPANS},
        "recruitment": {"kind": "beverton_holt", "r0": 1000, "steepness": 1},
    },
    "fleets": {"net": {"selectivity": table(F_AT_AGE), "f_ages": [2, 3], "history": {"f": 0.3}}},
    "rule": {"kind": "constant", "value": 0.3},
}
AREAS = {
    "stock.areas": [{"name": "in", "habitat": 0.3}, {"name": "out", "habitat": 0.7}],
    "stock.movement": {"kind": "residency", "residency": 0.8},
}


def run(settings=None, replicates=range(30)):
    return simulate(scenario_with(settings, BASE), Streams(1, replicates))


def rows_used(ssb, catch, m_times=1):
    """Follow one replicate in a plain loop, and find the rows that give each year's results."""
    numbers = 1000 * np.exp(-np.concatenate([[0], np.cumsum(M[0, :-1])]))
    numbers[-1] /= 1 - np.exp(-M[0, -1])
    for year in range(len(ssb)):
        (biology,) = np.flatnonzero(np.isclose((WEIGHT * MATURITY) @ numbers, ssb[year], 1e-9))
        z = M[biology] * (m_times if year >= 10 else 1) + 0.3 * SELECTED
        catches = (numbers * 0.3 * SELECTED / z * (1 - np.exp(-z))) @ CAUGHT[biology]
        (selectivity,) = np.flatnonzero(np.isclose(catches, catch[year], 1e-9))
        alive = numbers * np.exp(-z[selectivity])
        numbers = np.concatenate([[1000], alive[:-2], [alive[-2:].sum()]])
        yield biology, selectivity


@pytest.mark.parametrize("layout", [{}, AREAS], ids=["annual", "areas"])
def test_biology_and_selectivity_each_come_from_their_own_random_year(layout):
    change = {"of": "natural_mortality", "times": 1.2, "first_year": 2011}
    found = run(layout | {"stock.changes": [change]})
    used = np.array(
        [list(rows_used(*x, 1.2)) for x in zip(found["ssb"], found["catch"], strict=True)]
    )
    assert (used[:, :6] == np.arange(6)[:, None]).all()
    pairs, counts = np.unique(used[:, 6:].reshape(-1, 2), axis=0, return_counts=True)
    assert pairs.tolist() == [[b, s] for b in range(2, 6) for s in range(1, 4)]
    assert chisquare(counts).pvalue > 0.001
    assert len(np.unique(used[:, 6:], axis=0)) == 30


def test_the_draws_do_not_depend_on_the_batch():
    drawn = {"stock.catch_weight": [{"uniform": [1, 2]}, 2, 3, 4, 5]}
    whole = run(drawn)
    for rows in (range(1), range(7, 11)):
        for name, values in run(drawn, rows).items():
            assert_array_equal(values, whole[name][rows], err_msg=name)


def test_reference_points_are_those_of_the_mean_of_the_resampled_years():
    means = {"natural_mortality": M, "weight": WEIGHT, "catch_weight": CAUGHT, "maturity": MATURITY}
    plain = {f"stock.{key}": rows[2:].mean(axis=0).tolist() for key, rows in means.items()}
    plain["stock.table_years"] = {}
    plain["fleets.net.selectivity"] = (F_AT_AGE[1:4].mean(axis=0) / 2).tolist()
    found, expected = run(), run(plain)
    for name in ("ssb0", "f_msy", "msy"):
        assert_allclose(found[name], expected[name], rtol=1e-8)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"stock.table_years.resample.biology": [2003, 2007]}, "among those of .* 2001 to 2006"),
        ({"years.history": 5}, "has values for projected years"),
        ({"stock.catch_weight": table(CAUGHT * (TREND * AGES != 1))}, "0 at age 1 in 2006"),
        ({"fleets.net.f_ages": [2, 6]}, "f_ages: the stock has ages 1 to 5"),
        ({"fleets.net.selectivity": [1, 0, 0, 1, 1]}, "zero at all of 'f_ages'"),
        ({"fleets.net.selectivity": {"kind": "knife_edge", "age": 2}}, "list or table of numbers"),
        ({"fleets.net.selectivity": table(100 * SELECTED)}, "out of range"),
    ],
)
def test_unusable_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        scenario_with(settings, BASE)


def test_a_rule_that_knows_the_truth_takes_its_reference_points_from_the_mean():
    found = run({"rule": {"kind": "perfect_information", "f": "f_msy"}})
    assert_allclose(found["f"][:, 6:], found["f_msy"][0])
