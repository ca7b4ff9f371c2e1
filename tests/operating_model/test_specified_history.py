"""A stated start, recruitments, fecundity, periods and fleets' weights, against plain models."""

import re

import numpy as np
import pytest
from helpers.cases import assert_mean, constant, run, stock
from numpy.testing import assert_allclose, assert_array_equal
from operating_model.test_seasons_and_areas import ONE_AREA, one_run, structured
from plain import seasons as plain_seasons
from plain import stock as plain
from scipy.optimize import minimize_scalar
from support import scenario_with

from harvestgrid.foundation.errors import InputError

BOTH = pytest.mark.parametrize("pool", [{}, ONE_AREA], ids=["plain", "seasonal"])
RATIO = np.linspace(0.9, 0.2, 12)
EGGS = plain.MATURE * plain.WEIGHT**1.3
HEAVY, LATE = plain.WEIGHT * np.linspace(1.5, 1, 12), (plain.AGES >= 7) * 0.8
KNOWN = [0.5, 2.0, 1.3, 0.7, 1.1]


@BOTH
def test_a_specified_history_follows_a_plain_loop(pool):
    fleets = plain.two_fleets("f_share")
    fleets["line"]["periods"] = [
        {"first_year": 2, "last_year": 3, "selectivity": LATE.tolist()},
        {"first_year": 9, "catch_weight": (2 * plain.WEIGHT).tolist()},
    ]
    fleets["net"]["catch_weight"] = HEAVY.tolist()
    found = plain.quiet(
        pool
        | {
            "fleets": fleets,
            "fishing": {"price": 3},
            "stock.initial_ratio": RATIO.tolist(),
            "stock.fecundity": EGGS.tolist(),
            "stock.periods": [
                {"first_year": 3, "last_year": 6, "natural_mortality": 0.4},
                {"first_year": 7, "last_year": 7, "fecundity": (EGGS / 2).tolist()},
            ],
            "stock.recruitment.deviations": {"first_year": 1, "values": KNOWN},
            "rule": constant(0.5),
        }
    )
    unfished, h = plain.R0 * plain.per_recruit([0]), plain.STEEPNESS
    numbers = unfished * RATIO
    parents = numbers @ EGGS
    for year in range(1, 21):
        d = parents / (unfished @ EGGS)
        numbers[0] = (
            plain.R0 * 4 * h * d / (1 - h + (5 * h - 1) * d) * [*KNOWN, 1][min(year, 6) - 1]
        )
        parents = numbers @ EGGS / (2 if year == 7 else 1)
        line = LATE if year in (2, 3) else plain.SELECTIVITY["line"]
        f = np.array([line, plain.SELECTIVITY["net"]]) * (
            [[0.1], [0.2]] if year <= 5 else [[0.15], [0.35]]
        )
        z = (0.4 if 3 <= year <= 6 else plain.M) + f.sum(axis=0)
        weights = [plain.WEIGHT * (2 if year >= 9 else 1), HEAVY]
        catch = (numbers * f / z * (1 - np.exp(-z)) * weights).sum(axis=1)
        assert_allclose(found["ssb"][year - 1], parents, rtol=1e-10)
        assert_allclose(found["fleet_catch"][year - 1], catch, rtol=1e-10)
        assert_allclose(found["catch_value"][year - 1], 3 * catch.sum(), rtol=1e-10)
        left = numbers * np.exp(-z)
        numbers = np.array([0, *left[:-2], left[-2] + left[-1]])


def test_a_specified_start_by_season_sex_and_area_follows_the_plain_model():
    ratios = {"female": [0.9, 0.8, 0.5, 0.3, 0.2], "male": [0.7, 0.6, 0.6, 0.5, 0.1]}
    found = one_run(
        structured({"net": {}}),
        {
            "stock.initial_ratio": ratios["female"],
            "stock.males.initial_ratio": ratios["male"],
            "stock.recruitment.deviations": {"first_year": 1, "values": KNOWN[:4]},
        },
    )
    fish, h = plain_seasons.Stock(pulse=False), plain_seasons.STEEPNESS
    for key in fish.fish:
        fish.fish[key] *= ratios[key[1]][key[3] // plain_seasons.SEASONS]
    for year in range(4):
        d = sum(fish.ssb()) / fish.ssb0
        recruits = plain_seasons.R0 * 4 * h * d / (1 - h + (5 * h - 1) * d) * KNOWN[year]
        caught = fish._year(recruits, lambda _: {("net", area): 0.3 for area in range(3)})
        assert_allclose(found["ssb_ratio"][0, year], d, rtol=1e-8)
        assert_allclose(found["catch"][0, year], sum(caught.values())[1], rtol=1e-8)


@BOTH
@pytest.mark.parametrize("equation", ["baranov", "pulse"])
def test_a_catch_limit_is_weighed_by_each_fleets_own_weights(pool, equation):
    fleets = plain.two_fleets("catch_share", histories=({"catch": 300}, {"catch": 700}))
    fleets["net"]["catch_weight"] = HEAVY.tolist()
    found = plain.quiet(pool | {"fleets": fleets, "fishing": {"catch_equation": equation}})
    numbers = plain.R0 * plain.per_recruit([0])
    caught = plain.one_year(numbers, found["fleet_f"][0], pulse=equation == "pulse")[1]
    assert_allclose([caught[0] @ plain.WEIGHT, caught[1] @ HEAVY], [300, 700])


def test_msy_and_its_shares_use_each_fleets_own_weights():
    fleets = plain.two_fleets("f_share")
    fleets["net"]["catch_weight"] = HEAVY.tolist()
    _, a, b = plain.curve()

    def catches(total):
        f = total * np.array([0.3, 0.7])
        numbers = plain.per_recruit(f)
        recruits = a - b / (numbers @ (plain.MATURE * plain.WEIGHT))
        return recruits * (plain.one_year(numbers, f)[1] * [plain.WEIGHT, HEAVY]).sum(axis=1)

    best = catches(minimize_scalar(lambda f: -catches(f).sum(), bounds=(0.01, 2)).x)
    points = stock(scenario_with({"fleets": fleets, "observation": {}}))
    assert_allclose(points.msy.catch, best.sum(), rtol=1e-8)
    assert_allclose(points.catch_shares[0], best / best.sum(), rtol=1e-4)


def test_males_may_be_retained_and_weighed_apart():
    own = {"male_retention": [0.5] * 12, "male_catch_weight": HEAVY.tolist()}
    found = plain.quiet(
        {"stock.males": {"share": 0.4}, "fleets.line.history": {"f": 0.2}}
        | {f"fleets.line.{key}": value for key, value in own.items()}
    )
    caught = plain.one_year(plain.R0 * plain.per_recruit([0]), [0.2])[1][0]
    assert_allclose(found["catch"][0], caught @ (0.6 * plain.WEIGHT + 0.4 * 0.5 * HEAVY))


def test_random_recruitment_carries_on_from_the_last_known_year():
    flat = {"stock.recruitment.steepness": 1, "observation": {}}
    known = {"stock.recruitment.deviations": {"first_year": 4, "values": [0.5, 3.0]}}
    free, stated = (run(flat | each, 4)["recruits"] for each in ({}, known))
    assert_allclose(stated[:, 3:5], plain.R0 * np.tile([0.5, 3], (4, 1)))
    assert_array_equal(np.delete(stated, [3, 4], axis=1), np.delete(free, [3, 4], axis=1))

    linked = run(flat | known | {"stock.recruitment.autocorrelation": 0.8}, 2000)["recruits"]
    logs, mean = np.log(linked[:, 5:9] / plain.R0), -(0.4**2) / 2
    assert_mean(logs, mean + 0.8 ** np.arange(1, 5) * (np.log(3) - mean))
    assert_allclose(logs[:, 0].std(), 0.4 * np.sqrt(1 - 0.8**2), rtol=0.08)


def test_perfect_information_knows_a_period_and_other_rules_do_not():
    periods = {"stock.periods": [{"first_year": 10, "natural_mortality": 0.35}]}
    told = plain.quiet(periods | {"rule": {"kind": "perfect_information"}})["advice"]
    assert_allclose(told[[8, 9]], [plain.f_msy(), plain.f_msy(m=0.35)], rtol=1e-6)
    untold = plain.quiet(periods | {"rule": constant("f_msy")})["advice"]
    assert_allclose(untold[9], plain.f_msy(), rtol=1e-6)


M_FROM_3 = {"first_year": 3, "natural_mortality": 0.3}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"stock.initial_ratio": [1, 1]}, "2 values, but ages 1 to 12 need 12"),
        ({"stock.periods": [M_FROM_3, M_FROM_3 | {"first_year": 5}]}, "list periods in order"),
        ({"stock.periods": [M_FROM_3 | {"first_year": 99}]}, "year 99 is out of range"),
        ({"stock.periods": [{"first_year": 3}]}, "give a value that differs"),
        ({"stock.periods": [M_FROM_3 | {"weight": [1] * 12}]}, "to be a vector too"),
        ({"stock.periods": [M_FROM_3 | {"males": {"natural_mortality": 1}}]}, "needs stock.males"),
        ({"fleets.line.periods": [{"first_year": 3, "selectivity": [1]}]}, "1 values, but ages"),
        ({"fleets.line.male_catch_weight": [1] * 12}, "needs stock.males"),
        ({"stock.recruitment.deviations": {"first_year": 1, "values": [0]}}, "must be above 0"),
        ({"stock.recruitment.deviations": {"first_year": 21, "values": [1, 1]}}, "year 21 is out"),
        (
            {"stock.fecundity": [1] * 12, "stock.growth_groups": {"shares": [1], "k": [1]}},
            "cannot follow growth groups",
        ),
    ],
)
def test_what_does_not_fit_is_refused(settings, message):
    with pytest.raises(InputError, match=re.escape(message)):
        scenario_with(settings)
