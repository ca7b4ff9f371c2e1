"""Fits to a logbook: R0, catchability and movement, by recovering known values."""

import numpy as np
import pytest
from helpers.cases import assert_mean, constant, run
from numpy.testing import assert_allclose, assert_array_equal
from operating_model.test_seasons_and_areas import one_run, structured
from plain import seasons as plain
from scipy import optimize
from support import scenario_with

from harvestgrid.extensions.stability.analyses.cycles import run_without_noise
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.fleets.catchability import fit_catchability
from harvestgrid.operating_model.fleets.logbooks import Learning, PowerTrend
from harvestgrid.operating_model.years import Years
from harvestgrid.study.closed_loop.age_model import simulate
from harvestgrid.study.closed_loop.assumed_biology import operating_model_of

YEARS = Years(history=12, projection=3, first=2000)
EFFORT = np.random.default_rng(1).uniform(5, 20, (12, 2, 3))  # Years, seasons, areas.
Q = np.array([[0.01, 0.02, 0.005], [0.004, 0.01, 0.03]])
Q_OF_THE_FISHERY = np.outer([1, 2, 1.5], [0.01, 0.03, 0.02])


def test_a_power_and_a_trend_are_those_of_a_regression_on_logs():
    time = np.arange(12.0)[:, None, None]
    noise = np.random.default_rng(2).lognormal(0, 0.2, EFFORT.shape)
    f = Q * EFFORT ** np.array([[0.8], [1.2]]) * np.exp(0.03 * time) * noise
    f[3, 0, 1] = 0  # Effort without catch has no log.
    form = PowerTrend(kind="power_trend", base_years=(2010, 2011), future="continues")
    fitted = fit_catchability(form, f[None], EFFORT, YEARS)
    for season in range(2):
        year, area = np.nonzero(f[:, season])
        design = np.column_stack([np.eye(3)[area], np.log(EFFORT[year, season, area]), year])
        *log_q, power, trend = np.linalg.lstsq(design, np.log(f[year, season, area]))[0]
        doubled = 2 * EFFORT[10:, season].mean(axis=0)
        wanted = np.exp(np.array(log_q) + 14 * trend) * doubled**power
        assert_allclose(fitted.local_f(14, 2 * fitted.base)[0, season], wanted)
        *log_q, trend = np.linalg.lstsq(
            np.delete(design, 3, 1), np.log((f / EFFORT)[year, season, area])
        )[0]
        linear = fit_catchability(
            form.model_copy(update={"fit_power": False}), f[None], EFFORT, YEARS
        )
        assert_allclose(linear.level[0, season, :, 14], np.exp(np.array(log_q) + 14 * trend))
    held = fit_catchability(form.model_copy(update={"future": "held"}), f[None], EFFORT, YEARS)
    assert_array_equal(held.level[..., 14], fitted.level[..., 11])


def test_a_learning_curve_fits_as_well_as_a_general_optimiser():
    elapsed = np.maximum((np.arange(15)[:, None] - 5) * 2 + [1, 2], 0)[..., None]

    def curve(q, rise, rate):
        return q * (1 - rise * np.expm1(-rate * elapsed))

    form = Learning(kind="learning", first_year=2005, base_years=(2011, 2011), future="continues")
    true = curve(Q, np.array([0.5, 2, 3.5]), 0.2)
    noisy = true[:12] * EFFORT * np.random.default_rng(3).lognormal(0, 0.2, EFFORT.shape)
    fitted = fit_catchability(form, np.array([true[:12] * EFFORT, noisy]), EFFORT, YEARS)
    q = np.moveaxis(fitted.level, -1, 1)
    assert_allclose(q[0], true, rtol=0.01)  # Rates are tried in steps of 3.5%.
    for s, a in np.ndindex(2, 3):

        def gaps(x, s=s, a=a):
            return curve(*x)[:12, s, 0] * EFFORT[:, s, a] - noisy[:, s, a]

        best = optimize.least_squares(gaps, [0.01, 1, 0.3], bounds=(0, [1, 4, 2]), x_scale="jac")
        ours = ((q[1, :12, s, a] * EFFORT[:, s, a] - noisy[:, s, a]) ** 2).sum()
        assert ours < 2 * best.cost * 1.005


@pytest.fixture(scope="module")
def fishery():
    """The plain model at a steady catchability: four years, then one at 1.5 times the effort."""
    effort, q = (
        np.random.default_rng(4).uniform(5, 20, (4, 3, 3)),
        Q_OF_THE_FISHERY,
    )
    sea, catch, rates, sizes = plain.Stock(pulse=True), [], [], []

    def fishing(now):
        def in_season(s):
            f = {("net", a): q[s, a] * now[s, a] for a in range(3)}
            caught = sea.fished(f)[1]
            catch.append([caught["net", a][0] for a in range(3)])
            rates.append(np.array(catch[-1]) / q[s] / now[s])
            sizes.append({key: number for key, number in sea.fish.items() if key[0] == 1})
            return f

        return in_season

    years = [sea.year(fishing(now)) for now in (*effort, 1.5 * effort[-1])]
    areas = [
        {
            "area": name,
            "catch": np.array(catch)[:12, a].tolist(),
            "effort": effort[..., a].ravel().tolist(),
        }
        for a, name in enumerate(plain.AREAS)
    ]
    fleet = {
        "history": {
            "logbook": {"first_year": 1, "seasons": 3, "catch_in": "numbers", "areas": areas}
        },
        "catchability": {"kind": "steady", "base_years": [4, 4]},
    }
    rule = constant({"times": 1.5, "of": "last"}) | {"control": "effort"}
    base = structured({"net": fleet}, (4, 1), "pulse", rule)
    base["stock"]["recruitment"]["r0"] = {
        "depletion": float(sum(years[4][0]) / sea.ssb0),
        "year": 5,
    }
    return (
        base,
        years,
        effort,
        np.reshape(catch, (5, 3, 3)),
        np.reshape(rates, (5, 3, 3))[:4],
        sizes,
    )


def test_r0_and_catchability_are_recovered_from_a_logbook(fishery):
    base, years, effort, catch, *_ = fishery
    settings = {"observation.subsets.deep.areas": ["deep"]}
    ours = one_run(base, settings, indicators=["cpue", "cpue_of_deep"])
    assert ours["recruits"][0, 0] == pytest.approx(plain.R0, rel=1e-5)
    weights = [[caught["net", a][1] for a in range(3)] for _, caught in years]
    assert_allclose(ours["area_catch"][0], weights, rtol=1e-5)
    effort = np.array([*effort, 1.5 * effort[-1]])
    assert_allclose(
        [ours["advice"][0], ours["fleet_effort"][0, :, 0]], [effort.sum(axis=(1, 2))] * 2
    )
    assert_allclose(ours["cpue"][0], catch.sum(axis=(1, 2)) / effort.sum(axis=(1, 2)), rtol=1e-5)
    assert_allclose(
        ours["cpue_of_deep"][0], catch[..., 2].sum(1) / effort[..., 2].sum(1), rtol=1e-5
    )


def test_every_replicate_is_conditioned_and_fitted_on_its_own(fishery):
    settings = {
        "stock.recruitment.sigma": 0.4,
        "stock.recruitment.r0.depletion": {"uniform": [0.2, 0.95]},
        "fleets.net.catchability": {"kind": "learning", "first_year": 2, "base_years": [3, 4]},
        "fleets.net.history.logbook.catch_sigma": 0.1,
        "observation.effort": "standardised",
    }
    scenario = scenario_with(settings, fishery[0])
    whole, part = (simulate(scenario, Streams(1, r), ["cpue"]) for r in (range(12), range(5, 7)))
    assert_allclose(whole["ssb_ratio"][:, 4], whole["depletion_target"], atol=1e-6)
    for name, values in part.items():
        assert_array_equal(values, whole[name][5:7], err_msg=name)


def test_error_in_catchability_moves_f_but_not_effort(fishery):
    noisy = one_run(fishery[0], {"fleets.net.catchability_sigma": 0.15}, 2000)
    assert not noisy["shortfalls"].any()
    exact = one_run(fishery[0])
    assert_allclose(noisy["fleet_effort"], exact["fleet_effort"].repeat(2000, axis=0))
    assert_allclose(noisy["area_f"][:, :4], exact["area_f"][:, :4].repeat(2000, axis=0), rtol=1e-5)
    assert_mean(noisy["area_f"][:, 4], exact["area_f"][0, 4])
    assert noisy["area_f"][:, 4].std(axis=0).min() > 0.05 * exact["area_f"][0, 4].min()


def test_movement_is_recovered_from_shares_and_sizes(fishery):
    base, *_, rates, fish = fishery
    edges, counts = [35, 50, 65, 80], np.zeros(5)
    for (_, sex, group, age), number in fish[4].items():  # The second season of year 2.
        size = plain.length(sex, group, age + 0.5)
        survival = np.exp(-plain.M[sex][age // 3] / 6)
        counts[np.searchsorted(edges, size)] += (
            number * survival * plain.killed_and_landed("net", size)[1]
        )
    sample = {"fleet": "net", "area": "shelf", "season": 2, "years": [2, 2]}
    weights = (0.5 * 1e-5 * np.array(edges) ** 3.0).tolist()
    fit = {
        "areas": ["shelf"],
        "seasons": [1, 2, 3],
        "shares_by_area": (rates / rates.sum(axis=2, keepdims=True)).mean(axis=0).tolist(),
        "shares_by_season": (rates / rates.sum(axis=1, keepdims=True)).mean(axis=0).T.tolist(),
        "sizes": [
            sample | {"edges": edges, "counts": counts.tolist()},
            sample
            | {"of": "weight", "weighed_share": 0.5, "edges": weights, "counts": counts.tolist()},
        ],
    }
    settings = {
        "stock.movement.stay": [],
        "stock.movement.fit": fit,
        "stock.recruitment.r0": plain.R0,
    }
    model = operating_model_of(scenario_with(settings, base), Draws(Streams(1, range(2))))
    assert_allclose(
        model.spatial_stock.moves.by_season[0].T,
        [[1] * 3, plain.STAY_BY_SEASON, [1] * 3],
        rtol=1e-3,
    )
    assert_allclose(model.spatial_stock.moves.by_length[0], [0, plain.STAY_BY_LENGTH, 0], rtol=1e-3)
    for before, after in model.fitted_movement.negative_log_likelihoods.values():
        assert after < 1e-6 * before


def test_standardised_cpue_follows_the_stock_wherever_the_effort_goes(fishery):
    """With the true catchability, it is the mean of local over unfished rates, weighted by F."""
    base, _, effort, catch, *_ = fishery
    sea, unfished = plain.Stock(pulse=True), []

    def probe(season):
        caught = sea.fished({("net", a): 1e-9 for a in range(3)})[1]
        unfished.append([caught["net", a][0] / 1e-9 for a in range(3)])
        return {}

    sea.year(probe)
    worth = (effort * Q_OF_THE_FISHERY * unfished).sum(axis=(1, 2))
    standardised = worth * effort[-1].sum() / worth[-1]
    ours = one_run(base, {"observation.effort": "standardised"}, indicators=["cpue"])
    assert_allclose(ours["fleet_effort"][0, :4, 0], standardised, rtol=1e-5)
    assert_allclose(ours["cpue_ratio"][0, :4], catch[:4].sum(axis=(1, 2)) / worth, rtol=1e-5)


@pytest.mark.parametrize("control", ["f", "effort", "catch"])
def test_perfect_information_knows_a_fitted_trend(control):
    effort = [10.0] * 6
    log = {"area": "all", "catch": (300 * 1.1 ** np.arange(6)).tolist(), "effort": effort}
    settings = {
        "years": {"history": 6, "projection": 10},
        "fleets.line.history": {
            "logbook": {"first_year": 1, "seasons": 1, "catch_in": "weight", "areas": [log]}
        },
        "fleets.line.catchability": {
            "kind": "power_trend",
            "fit_power": False,
            "base_years": [6, 6],
            "future": "continues",
        },
        "observation": {},
        "rule": {"kind": "perfect_information", "control": control},
    }
    ours = run(settings, 3)
    assert_allclose(ours["f"][:, 6:] / ours["f_msy"][:, None], 1)
    blind = run(settings | {"rule": constant("f_msy")}, 3)
    assert (blind["f"][:, -1] > 1.5 * blind["f_msy"]).all()


def test_a_long_run_holds_trends_and_leaves_out_sampling(fishery):
    settings = {
        "years.projection": 2,
        "fleets.net.catchability": {
            "kind": "learning",
            "first_year": 2,
            "base_years": [4, 4],
            "future": "continues",
        },
        "fleets.line": plain.GEAR["line"] | {"history": {"f": 0}, "unmanaged": {"f": [0.3, 0.05]}},
        "stock.growth.length_cv": 0.1,
        "stock.males.growth.length_cv": 0.1,
        "observation": {"fleet": "net", "sample_size": 20, "per_sex": True},
        "rule": {
            "kind": "ramp",
            "indicator": "mean_length",
            "limit": 0.3,
            "target": 1.2,
            "max": 0.3,
        },
    }
    settled = run_without_noise(scenario_with(settings, fishery[0]), 150)
    assert_allclose(settled["advice"][-5:], settled["advice"][-1], rtol=1e-8)
    assert_allclose(settled["fleet_f"][-1, 0], 0.05)
