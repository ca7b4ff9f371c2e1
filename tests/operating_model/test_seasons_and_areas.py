"""The stock by season, sex, growth group and area, against plainer models and derivations."""

import copy

import numpy as np
import pytest
from helpers.cases import assert_follows, assert_mean, constant, run, stock
from numpy.testing import assert_allclose, assert_array_equal
from plain import seasons as plain
from scipy import integrate, stats
from support import scenario_with

from harvestgrid.equations.length_curves import (
    LengthKnifeEdge,
    LengthLogistic,
    LengthPoints,
    Lengths,
)
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.dynamics.outcome import FishingTarget
from harvestgrid.study.closed_loop.age_model import simulate
from harvestgrid.study.closed_loop.assumed_biology import operating_model_of

ONE_AREA = {"stock.areas": [{"name": "sea", "habitat": 1}]}
SAMPLED = {"observation": {"cpue_sigma": 0.2, "sampled_fraction": 0.2}}
BANDS = {
    "stock.areas": [
        {"name": name, "habitat": habitat, "offshore": [100 * i, 100 * i + 100]}
        for i, (name, habitat) in enumerate({"a": 0.5, "b": 0.3, "c": 0.2}.items())
    ],
    "stock.movement": {"kind": "residency", "residency": 0.8},
    "stock.recruitment.sigma": 0,
    "observation": {},
}


def structured(fleets, years=(0, 4), equation="baranov", rule=None, **sections):
    return {
        "years": dict(zip(("history", "projection"), years, strict=True)),
        "stock": copy.deepcopy(plain.STOCK),
        "fleets": {name: plain.GEAR[name] | own for name, own in fleets.items()},
        "fishing": {"catch_equation": equation},
        "rule": rule or constant(0.3),
        **sections,
    }


def one_run(base, settings=None, replicates=1, indicators=()):
    return simulate(scenario_with(settings, base), Streams(1, range(replicates)), indicators)


RAMP = {"kind": "ramp", "indicator": "cpue_weight", "limit": "spr10", "target": "spr40"}
TWO_FLEETS = {
    "fleets.line.catch_share": 1,
    "fleets.net": {
        "selectivity": {"kind": "knife_edge", "age": 2},
        "retention": {"kind": "length_knife_edge", "length": 60},
        "discard_mortality": 0.5,
        "catch_share": 2,
        "history": {"catch": 900},
        "implementation_sigma": 0.2,
    },
    "observation.fleet": "line",
}


@pytest.mark.parametrize("equation", ["baranov", "pulse"])
@pytest.mark.parametrize(
    "case",
    [
        {"rule": RAMP | {"max": "f_msy"}, "fleets.line.effort_creep": 0.03},
        {"rule": RAMP | {"max": "msy", "control": "catch"}, "stock.ages.first": 0},
        {"rule": RAMP | {"max": "msy", "control": "catch"}, **TWO_FLEETS},
        {"rule": constant(1e6) | {"control": "catch"}, "stock.ages.plus_group": False},
        {
            "rule": {"kind": "perfect_information", "control": "catch"},
            "stock.natural_mortality": {"uniform": [0.2, 0.3]},
            "stock.changes": [{"of": "k", "times": 0.8, "first_year": 8}],
            "fleets.line.selectivity_noise": {"sigma": 0.1},
        },
        {
            "stock.males": {"natural_mortality": 0.4},
            "stock.recruitment.r0": {"depletion": 0.4},
            "fleets.line.history": {"catch": 2000},
        },
    ],
    ids=["f", "catch", "fleets", "capped", "varied", "conditioned"],
)
def test_one_sex_area_and_season_give_the_simple_models_results(case, equation):
    settings = SAMPLED | {"fishing.catch_equation": equation} | case
    names = ["cpue", "mean_length", "weight_90"]
    simple, seasonal = run(settings, 5, names), run(settings | ONE_AREA, 5, names)
    assert "area_ssb" in seasonal and "area_ssb" not in simple
    for name, expected in simple.items():
        conditioned = "stock.males" in case  # To the tolerance of its search.
        assert_allclose(seasonal[name], expected, rtol=1e-5 if conditioned else 1e-9, err_msg=name)


@pytest.mark.parametrize("equation", ["baranov", "pulse"])
def test_it_follows_a_plain_model_through_a_logbook_and_a_rule(equation):
    logged = np.random.default_rng(0).uniform(2, 12, (2, 3, 2))  # Years, seasons, areas.
    logbook = {
        "first_year": 1,
        "seasons": 3,
        "catch_in": "numbers",
        "areas": [
            {"area": area, "catch": logged[..., i].ravel().tolist()}
            for i, area in enumerate(["bay", "deep"])
        ],
    }
    fleets = {
        "line": {
            "history": {"logbook": logbook},
            "seasons": [0.2, 0.3, 0.5],
            "spread": {"kind": "shares", "shares": [0.4, 0.6]},
        },
        "net": {
            "history": {"f": 0},
            "areas": ["shelf"],
            "unmanaged": {"f": 0.1, "times": 3, "over_years": 2},
        },
    }
    ours = one_run(structured(fleets, (2, 3), equation))

    sea, found = plain.Stock(equation == "pulse"), []
    for year in range(2):
        found.append(
            sea.year(
                lambda s, y=year: sea.f_for(
                    {("line", 0): logged[y, s, 0], ("line", 2): logged[y, s, 1]}
                )
            )
        )
    for net in (0.2, 0.3, 0.3):
        found.append(
            sea.year(
                lambda s, net=net: {
                    ("line", 0): 0.3 * 3 * [0.2, 0.3, 0.5][s] * 0.4 / 0.5,
                    ("line", 2): 0.3 * 3 * [0.2, 0.3, 0.5][s] * 0.6 / 0.2,
                    ("net", 1): net / 0.3,
                }
            )
        )
    assert ours["ssb0"] == pytest.approx(sea.ssb0, rel=1e-10)
    assert_allclose(ours["area_ssb"][0], [ssb for ssb, _ in found], rtol=1e-9)
    weights = np.array([[[c[f, a][1] for a in range(3)] for f in fleets] for _, c in found])
    assert_allclose(ours["fleet_catch"][0], weights.sum(axis=2), rtol=1e-9)
    assert_allclose(ours["area_catch"][0], weights.sum(axis=1), rtol=1e-9)
    assert_allclose(ours["catch"][0], weights[:, 0].sum(axis=1), rtol=1e-9)


@pytest.mark.parametrize("equation", ["baranov", "pulse"])
def test_even_fishing_converges_to_the_reference_points(equation):
    base = structured({"line": {}}, (0, 150), equation, constant("f_msy"))
    ours = one_run(base)
    assert_allclose(ours["ssb"][0, -1], ours["ssb_msy"], rtol=1e-8)
    assert_allclose(ours["catch"][0, -1], ours["msy"], rtol=1e-8)
    assert_allclose(ours["f"][0], ours["f_msy"][0], rtol=1e-12)
    for times in (0.95, 1.05):
        beside = one_run(base, {"rule.value": {"times": times, "of": "f_msy"}})
        assert beside["catch"][0, -1] < ours["msy"]


def random_stock(rng):
    areas, seasons = rng.integers(2, 7), int(rng.integers(1, 6))
    names = [f"area{i}" for i in range(areas)]
    # Small shapes give rows with chances that are all but 0 and 1.
    matrices = rng.dirichlet(np.full(areas, rng.choice([0.05, 1, 10])), (seasons, areas))
    movement = {
        "kind": "matrix",
        "by_season": matrices.tolist(),
        "stay_power": float(rng.uniform(0.3, 2)),
        "reference_length": 80,
        "sigma": float(rng.uniform(0, 1)),
        "stay": [
            {
                "area": name,
                "by_season": rng.uniform(0.1, 5, seasons).tolist(),
                "by_length": {"uniform": [-0.9, 5]},
            }
            for name in names[1:]
        ],
    }
    if rng.random() < 0.3:
        movement = {"kind": "residency", "residency": {"uniform": [0, 1]}}
    habitat = rng.dirichlet(np.full(areas, 3)).tolist()
    pool = {
        "stock.seasons": seasons,
        "stock.ages": {
            "first": int(rng.integers(2)),
            "last": 6,
            "plus_group": bool(rng.integers(2)),
        },
        "stock.recruitment.seasons": rng.dirichlet(np.ones(seasons)).tolist(),
        "stock.males": {"growth": {"linf": 70, "k": 0.4, "length_cv": 0.1}},
        "stock.areas": [{"name": "sea", "habitat": 1}],
        "observation": {},
    }
    areas = [{"name": name, "habitat": share} for name, share in zip(names, habitat, strict=True)]
    return pool, pool | {"stock.areas": areas, "stock.movement": movement}


@pytest.mark.parametrize("seed", range(30))
def test_movement_conserves_fish(seed):
    """Under the same F everywhere, every class must sum to that of a stock with no areas."""
    draw = Draws(Streams(seed, range(3)))
    models = [
        operating_model_of(scenario_with(x), draw)
        for x in random_stock(np.random.default_rng(seed))
    ]
    pool, spread = (model.population() for model in models)
    for year in range(8):
        assert (spread.numbers >= 0).all()
        assert_allclose(spread.numbers.sum(axis=1), pool.numbers[:, 0], rtol=1e-11)
        for model, population in zip(models, (pool, spread), strict=True):
            population.step(model.biology_in(year), FishingTarget(np.full((1, 3), 0.1 * year)))


def test_even_fishing_keeps_the_habitat_shares_and_local_fishing_does_not():
    even = run(BANDS)["area_ssb"][0]
    assert_allclose(even / even.sum(axis=-1, keepdims=True), [[0.5, 0.3, 0.2]] * 20)
    inshore = run(BANDS | {"fleets.line.areas": ["a"]})["area_ssb_ratio"][0, -1]
    assert inshore[0] < 0.9 * inshore[1] and inshore[1] == pytest.approx(inshore[2])


def test_local_f_is_effort_over_habitat_or_effort_alone():
    settings = BANDS | {
        "fleets.line.spread": {"kind": "shares", "shares": [0.2, 0.3, 0.5]},
        "rule": constant(0.1),
    }
    assert_allclose(run(settings)["area_f"][0, -1], [0.04, 0.1, 0.25])
    diluted = run(settings | {"fishing.local_f": "by_share_of_effort"})
    assert_allclose(diluted["area_f"][0, -1], [0.02, 0.03, 0.05])


def test_random_effort_is_a_flat_dirichlet():
    shares = run(BANDS | {"fleets.line.spread": {"kind": "random"}}, 200)["area_effort_share"]
    assert_follows(shares[..., 0], stats.beta(1, 2))


def test_effort_by_density_follows_the_exploitable_fish():
    """With all ages mature, selected and of one weight, those are the spawning biomass."""
    alike = {
        "stock.weight": [1] * 12,
        "stock.maturity": [1] * 12,
        "fleets.line.selectivity": [1] * 12,
    }
    uneven = [
        {"name": n, "habitat": 1 / 3, "recruits": [r]}
        for n, r in zip("abc", (0.7, 0.2, 0.1), strict=True)
    ]
    ours = run(BANDS | alike | {"stock.areas": uneven, "fleets.line.spread": {"kind": "density"}})
    assert_allclose(ours["area_effort_share"], ours["area_ssb"] / ours["ssb"][..., None])


def test_a_fleet_moves_on_as_catch_rates_fall_and_comes_back():
    settings = BANDS | {
        "stock.weight": [1] * 12,
        "stock.maturity": [1] * 12,
        "fleets.line.selectivity": [1] * 12,
        "fleets.line.spread": {"kind": "move_on", "share": 0.25, "below": 0.7, "all_below": 0.5},
        "fleets.line.history.f": 0.35,
        "years": {"history": 12, "projection": 20},
        "rule": constant(0.001),
    }
    ours = run(settings, indicators=["distance_offshore", "areas_fished"])
    left, shares = ours["area_ssb_ratio"][0], ours["area_effort_share"][0]
    stays = np.select([left < 0.5, left < 0.7], [0, 0.75], 1)
    assert set(stays[:, 0]) == {0, 0.75, 1} and stays[:, 1].min() < 1
    passed = 1 - stays[:, 0]
    expected = np.stack([stays[:, 0], passed * stays[:, 1], passed * (1 - stays[:, 1])], axis=-1)
    assert_allclose(shares, expected, atol=1e-12)
    assert_allclose(shares[[0, -1]], [[1, 0, 0]] * 2)
    assert_allclose(ours["distance_offshore"][0], expected @ [50, 150, 250])
    assert_array_equal(ours["distance_offshore_ratio"], ours["distance_offshore"])
    assert_array_equal(ours["areas_fished"][0], (expected > 0).sum(axis=-1))


def test_vessels_scatter_the_distance_as_even_draws_would():
    settings = BANDS | {
        "observation": {"vessels": 12},
        "fleets.line.areas": ["b"],
        "stock.seasons": 4,
    }
    distance = run(settings, 200, ["distance_offshore"])["distance_offshore"]
    assert_follows(distance, stats.norm(150, 100 / np.sqrt(12 * 12 * 4)))


def test_a_catch_limit_is_taken_over_the_seasons_and_what_is_left_is_counted():
    fleets = {"line": {"seasons": [0.5, 0.5, 0]}, "net": {"unmanaged": {"catch": 20}}}
    rule = constant(100) | {"control": "catch"}
    ours = one_run(structured(fleets, rule=rule))
    assert_allclose(ours["fleet_catch"][0], [[100, 20]] * 4, rtol=1e-10)
    assert_allclose(ours["total_catch"], 120)
    capped = one_run(structured(fleets, rule=rule), {"fishing.max_f": 0.05})
    assert capped["shortfalls"] == 4
    assert_allclose(capped["fleet_shortfall"][0, :, 0], 1 - capped["catch"][0] / 100)


def test_a_rule_names_only_its_share_of_msy():
    rule = constant("msy") | {"control": "catch"}
    ours = run({"rule": rule, "fishing.managed_share": 0.7, "observation": {}})
    assert_allclose(ours["advice"][0, -1], 0.7 * ours["msy"])


@pytest.mark.parametrize("kind", ["hockey_stick", "production_rate"])
def test_a_rule_on_the_whole_stock_takes_only_its_share(kind):
    rule = {"kind": kind, "control": "catch"}
    rule |= {"indicator": "index"} if kind == "hockey_stick" else {"estimator": {"model": "fox"}}
    settings = {
        "rule": rule,
        "observation": {"indices": {"index": {"of": "ssb"}}},
        "years.history": 15,
    }
    whole, half = (run(settings | {"fishing.managed_share": x}, 3) for x in (1, 0.5))
    assert_allclose(half["advice"][:, 15], whole["advice"][:, 15] / 2)


def test_each_pulse_of_recruits_has_its_own_deviation():
    """Two independent halves have half the variance, (exp(sigma^2) - 1) / 2."""
    settings = {"stock.seasons": 2, "stock.recruitment.seasons": [0.5, 0.5], "observation": {}}
    first = run(settings | {"years": {"history": 0, "projection": 1}}, 20_000)["recruits"] / 1e4
    assert_mean(first, 1)
    assert_mean((first - 1) ** 2, np.expm1(0.4**2) / 2)


def test_noise_in_length50_has_the_specified_spread():
    """Under a steep curve and a small F, each year's catch shows where the curve lay."""
    curve = {"kind": "length_logistic", "length50": 60, "slope": 0.5}
    quiet = {"observation": {}, "years": {"history": 0, "projection": 1}, "rule": constant(1e-6)}
    quiet["stock.recruitment.sigma"] = 0
    noisy = run(quiet | {"fleets.line.selectivity": curve, "fleets.line.length50_sigma": 0.1}, 3000)
    lengths = np.linspace(45, 80, 15)
    catches = [
        run(quiet | {"fleets.line.selectivity": curve | {"length50": x}})["catch"][0, 0]
        for x in lengths.tolist()
    ]
    lay = np.interp(-noisy["catch"][:, 0], -np.array(catches), lengths)
    assert_mean(lay, 60)
    assert np.log(lay).std() == pytest.approx(0.1, rel=0.05)


def test_creep_stops_in_its_last_year():
    ours = run(
        {"rule": constant(0.1), "fleets.line.effort_creep": 0.02, "fleets.line.creep_last_year": 10}
    )
    assert_allclose(ours["f"][0, 5:], 0.1 * 1.02 ** np.minimum(np.arange(1, 16), 5))


@pytest.mark.parametrize("sd", [0.5, 8, 40])
@pytest.mark.parametrize(
    ("curve", "function"),
    [
        (LengthKnifeEdge(kind="length_knife_edge", length=55), lambda x: x >= 55),
        (
            LengthLogistic(kind="length_logistic", length50=55, slope=0.2),
            lambda x: stats.logistic.cdf(x, 55, 5),
        ),
        (
            LengthPoints(kind="length_points", lengths=(40, 55, 55, 70), values=(0.1, 0.5, 1, 0.3)),
            lambda x: (
                np.interp(x, [40, 55], [0.1, 0.5]) if x < 55 else np.interp(x, [55, 70], [1, 0.3])
            ),
        ),
    ],
)
def test_a_curve_by_length_is_averaged_over_lengths_at_age(curve, function, sd):
    means = np.array([[30.0, 54.0, 62.0]])
    expected = [
        integrate.quad(
            lambda x, m=m: (
                function(x) * np.exp(-(((x - m) / sd) ** 2) / 2) / sd / np.sqrt(2 * np.pi)
            ),
            *(m - 9 * sd, m + 9 * sd),
            points=[40, 55, 70],
        )[0]
        for m in means[0]
    ]
    assert_allclose(
        curve.mean(Lengths(means, np.full((1, 3), sd)), Draws())[0], expected, atol=1e-7
    )
    assert_allclose(curve.mean(Lengths(means, None), Draws())[0], [function(m) for m in means[0]])


def test_each_sex_matures_at_its_own_length_and_males_spawn_only_if_told():
    males = {"growth": {"linf": 60, "k": 0.5, "length_cv": 0.08}}
    settings = {
        "stock.males": males,
        "stock.maturity": {"kind": "length_knife_edge", "length_at_age": 4},
    }
    female = stock(scenario_with(settings))
    assert_allclose(female.biology.by_group(female.biology.maturity)[0, :, 3], 0.5)
    alone = stock(scenario_with({"stock.maturity": settings["stock.maturity"]}))
    male = stock(
        scenario_with(
            {"stock.maturity": settings["stock.maturity"], "stock.growth": males["growth"]}
        )
    )
    both = stock(scenario_with(settings | {"stock.males.in_ssb": True}))
    assert_allclose([female.ssb0, both.ssb0], [alone.ssb0 / 2, (alone.ssb0 + male.ssb0) / 2])


def test_no_result_depends_on_the_batch():
    fleets = {
        "line": {"history": {"catch": 150}, "spread": {"kind": "random"}, "length50_sigma": 0.1},
        "net": {
            "history": {"f": 0.05},
            "unmanaged": {"f": {"uniform": [0.02, 0.1]}},
            "spread": {"kind": "move_on", "share": 0.5, "below": 0.8, "all_below": 0.4},
            "catchability_sigma": 0.3,
        },
    }
    observation = {
        "fleet": "line",
        "sample_size": 30,
        "per_sex": True,
        "subsets": {"bay": {"areas": ["bay"], "sex": "male"}},
    }
    rule = RAMP | {"max": "msy", "control": "catch"}
    settings = {
        "stock.growth.length_cv": 0.1,
        "stock.males.growth.length_cv": {"uniform": [0.05, 0.1]},
        "stock.males.share": {"uniform": [0.3, 0.6]},
        "stock.movement.sigma": 0.3,
        "stock.recruitment.sigma": 0.4,
        "stock.recruitment.r0": {"depletion": {"uniform": [0.4, 0.6]}, "if_unreachable": "nearest"},
        "fishing.price": {"kind": "length_points", "lengths": [40, 70], "values": [1, 3]},
    }
    scenario = scenario_with(
        settings, structured(fleets, (5, 4), rule=rule, observation=observation)
    )
    names = ["length_95", "proportion_mature", "cpue_big_of_bay"]
    whole, *parts = (
        simulate(scenario, Streams(3, r), names) for r in (range(7), range(1), range(1, 7))
    )
    for name, values in whole.items():
        assert_array_equal(np.concatenate([part[name] for part in parts]), values, err_msg=name)
