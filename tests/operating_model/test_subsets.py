"""Indicators by sex and area, fixed samples, and the value of the catch."""

import numpy as np
import pytest
from helpers.cases import assert_mean, constant, run
from numpy.testing import assert_allclose
from scipy import optimize, stats

AGES = np.arange(1, 13)
LENGTH = {"female": 100 * -np.expm1(-0.3 * (AGES + 0.5)), "male": 60 * -np.expm1(-0.5 * AGES)}
SEXED = {
    "years": {"history": 0, "projection": 1},
    "rule": constant(0.2),
    "stock.recruitment.sigma": 0,
    "stock.males": {"share": 0.3, "growth": {"linf": 60, "k": 0.5, "length_cv": 0.08}},
    "observation": {
        "small_length": 50,
        "big_length": 70,
        "length_bin_width": 0.1,
        "subsets": {"females": {"sex": "female"}, "males": {"sex": "male"}},
    },
}


def catch_at_age(share):
    """Of one sex, in the first year of fishing."""
    numbers = share * 1e4 * np.exp(-0.25 * (AGES - 1))
    numbers[-1] /= 1 - np.exp(-0.25)
    f = 0.2 * stats.logistic.cdf(AGES, 3, 1 / 1.5)
    return numbers * f / (f + 0.25) * -np.expm1(-f - 0.25)


def expected(weights):
    """Of a mixture of normal lengths, given each sex's share of the sample."""
    at_age = catch_at_age(1) / catch_at_age(1).sum()
    p = np.concatenate([weight * at_age for weight in weights.values()])
    mean = np.concatenate([LENGTH[sex] for sex in weights])
    fish = stats.norm(mean, 0.08 * mean)
    big = p @ fish.sf(70)
    return {
        "mean_length": p @ mean,
        "mean_weight": 1e-5 * p @ (mean**3 * (1 + 3 * 0.08**2)),
        "length_95": optimize.brentq(lambda x: p @ fish.cdf(x) - 0.95, 0, 200),
        "proportion_prime": p @ (fish.cdf(70) - fish.cdf(50)),
        "mean_length_big": p @ (mean * fish.sf(70) + (0.08 * mean) ** 2 * fish.pdf(70)) / big,
        "proportion_mature": p @ np.tile(AGES >= 4, len(weights)),
    }


@pytest.mark.parametrize(
    ("suffix", "weights", "more"),
    [
        ("", {"female": 0.7, "male": 0.3}, {}),
        ("_of_females", {"female": 1}, {}),
        ("_of_males", {"male": 1}, {"stock.males.weight": {"a": 1e-5, "b": 3}}),
    ],
)
def test_indicators_of_each_sex_are_those_of_its_lengths(suffix, weights, more):
    wanted = expected(weights)
    ours = run(SEXED | more, indicators=[name + suffix for name in (*wanted, "weight_95", "cpue")])
    for name, value in wanted.items():
        assert ours[name + suffix][0, 0] == pytest.approx(value, rel=2e-4), name
    assert_allclose(ours["weight_95" + suffix], 1e-5 * ours["length_95" + suffix] ** 3)
    share = sum({"female": 0.7, "male": 0.3}[sex] for sex in weights)
    assert_allclose(ours["cpue" + suffix], catch_at_age(share).sum() / 0.2)


def test_a_fixed_sample_of_each_sex_has_the_mean_and_variance_of_a_stratified_one():
    settings = SEXED | {"observation.sample_size": 20, "observation.per_sex": True}
    ours = run(settings, 20_000, ["mean_length", "proportion_mature", "mean_length_of_males"])
    at_age, wanted = catch_at_age(1) / catch_at_age(1).sum(), expected({"female": 0.5, "male": 0.5})
    variance = {
        sex: at_age @ (x**2 * (1 + 0.08**2)) - (at_age @ x) ** 2 for sex, x in LENGTH.items()
    }
    mature = wanted["proportion_mature"]
    cases = {
        "mean_length": (wanted["mean_length"], sum(variance.values()) / 20 / 4),
        "mean_length_of_males": (at_age @ LENGTH["male"], variance["male"] / 20),
        "proportion_mature": (mature, mature * (1 - mature) / 40),
    }
    for name, (mean, spread) in cases.items():
        assert_mean(ours[name], mean)
        assert_mean((ours[name] - mean) ** 2, spread)
    # The unfished value that a rule divides by is that of the same design.
    assert_mean(
        run(settings | {"rule": constant(1e-2), "stock.recruitment.r0": 1e7}, 300, ["mean_length"])[
            "mean_length_ratio"
        ],
        1,
    )


def test_a_sample_is_no_larger_than_the_catch():
    few = SEXED | {"stock.recruitment.r0": float(3e4 / catch_at_age(1).sum())}
    mature = run(few | {"observation.sample_size": 500}, 200, ["proportion_mature"])
    assert set((3 * mature["proportion_mature"]).round(9).ravel()) <= {0, 1, 2, 3}


def test_sexes_of_different_weight_are_weighed_apart():
    heavy = SEXED | {"stock.males.weight": {"a": 2e-5, "b": 3}, "observation.weighed_share": 0.5}
    ours = run(heavy, indicators=["mean_weight", "mean_weight_of_males"])
    assert_allclose(ours["mean_weight"], 0.5 * ours["catch"] / catch_at_age(1).sum())
    assert_allclose(ours["mean_weight_of_males"], expected({"male": 1})["mean_weight"], rtol=2e-4)


def test_the_catch_is_valued_by_length():
    price = {"kind": "length_points", "lengths": [70, 70], "values": [2, 5]}
    value = sum(
        catch_at_age(share) @ (1e-5 * x**3 * (2 + 3 * stats.norm.sf(70, x, 0.08 * x)))
        for share, x in zip((0.7, 0.3), LENGTH.values(), strict=True)
    )
    assert_allclose(run(SEXED | {"fishing.price": price})["catch_value"], value)
    flat = run(SEXED | {"fishing.price": 4})
    assert_allclose(flat["catch_value"], 4 * flat["catch"])
    assert_allclose(flat["exploitable_biomass"], flat["catch"] / 0.2)


@pytest.mark.parametrize(
    ("how", "local_f", "times"),
    [
        ("catch_per_effort", "by_density_of_effort", (1, 1)),
        ("catch_per_effort", "by_share_of_effort", (0.75 * 0.5 + 0.25 * 0.3, 0.3)),
        ("fished_areas", "by_density_of_effort", (0.8, 0.3)),
        ("all_areas", "by_density_of_effort", (0.9, 0.3)),
    ],
)
def test_cpue_by_area_is_that_of_the_areas_counted(how, local_f, times):
    """Against the unfished pool. The fleet may fish three areas, and fishes two."""
    quiet = {
        "years": {"history": 0, "projection": 1},
        "rule": constant(1e-9),
        "stock.recruitment.sigma": 0,
    }
    pool = run(quiet | {"observation": {}}, indicators=["cpue"])["cpue"]
    settings = quiet | {
        "stock.areas": [
            {"name": n, "habitat": h} for n, h in zip("abcd", (0.5, 0.3, 0.1, 0.1), strict=True)
        ],
        "stock.movement": {"kind": "residency", "residency": 0.5},
        "fleets.line.areas": ["a", "b", "c"],
        "fleets.line.spread": {"kind": "shares", "shares": [0.75, 0.25, 0]},
        "fishing.local_f": local_f,
        "observation": {"cpue": how, "subsets": {"b": {"areas": ["b"]}}},
    }
    ours = run(settings, indicators=["cpue", "cpue_of_b"])
    assert_allclose([ours["cpue"], ours["cpue_of_b"]], np.multiply.outer(times, pool), rtol=1e-7)
    # The unfished value is that of all three, so leaving one out looks like a fall.
    assert_allclose(ours["cpue_ratio"], 0.8 / 0.9 if how == "fished_areas" else 1, rtol=1e-7)
    assert_allclose(ours["cpue_of_b_ratio"], 1, rtol=1e-7)


def test_a_closed_season_does_not_look_like_a_fall_in_cpue():
    settings = {
        "years": {"history": 0, "projection": 1},
        "rule": constant(1e-9),
        "stock.recruitment.sigma": 0,
        "stock.seasons": 4,
        "stock.areas": [{"name": "sea", "habitat": 1}],
        "fleets.line.seasons": [1, 0, 0, 0],
        "observation": {"cpue": "fished_areas"},
    }
    assert_allclose(run(settings, indicators=["cpue"])["cpue_ratio"], 1)


def test_males_of_their_own_growth_do_not_take_the_females_catch_weight():
    ours = run(SEXED | {"stock.catch_weight": [7] * 12})
    males = catch_at_age(0.3) @ (1e-5 * LENGTH["male"] ** 3)
    assert_allclose(ours["catch"], 7 * catch_at_age(0.7).sum() + males)
