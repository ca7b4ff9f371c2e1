"""The stock through time, against its equilibria and cases worked by hand."""

import numpy as np
import pytest
from helpers.cases import (
    QUIET,
    VARIED_LIFE_HISTORY,
    assert_follows,
    assert_mean,
    constant,
    run,
    scenario_of,
    stock,
)
from plain import closed_loop as reference
from scipy import stats

from harvestgrid.equations.mortality import perturb_catch
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.closed_loop.age_model import simulate

RICKER = {"stock.recruitment.kind": "ricker", "stock.recruitment.steepness": 1.2}
LIFE_HISTORIES = {
    "plain": {},
    "age 0": {"stock.ages.first": 0},
    "age 3": {"stock.ages.first": 3},
    "no plus group": {"stock.ages.plus_group": False},
    "late spawning": {"stock.spawning_time": 0.6},
    "late spawning, age 0": {"stock.spawning_time": 1, "stock.ages.first": 0},
    "steepness 1": {"stock.recruitment.steepness": 1},
    "ricker": RICKER,
    "catch weight": {"stock.catch_weight": [0.5 * age for age in range(1, 13)]},
    "dome": {"fleets.line.selectivity": {"kind": "dome", "age50": 2, "full_ages": 2, "decline": 5}},
    "drawn": {"stock.correlated_life_history": VARIED_LIFE_HISTORY},
}
each_life_history = pytest.mark.parametrize("life", LIFE_HISTORIES.values(), ids=LIFE_HISTORIES)


def settle(settings, f, years=300, indicators=()):
    timing = {"years": {"history": 0, "projection": years}, "rule": constant(f)}
    return run(QUIET | timing | settings, replicates=3, indicators=indicators)


@each_life_history
def test_the_unfished_stock_is_stationary(life):
    results = settle(life, 0, years=40)
    np.testing.assert_allclose(results["ssb_ratio"], 1, rtol=1e-12)
    np.testing.assert_allclose(results["recruits"], 10_000, rtol=1e-12)
    assert not results["catch"].any()


@each_life_history
def test_fishing_at_fmsy_reaches_bmsy_and_msy(life):
    results = settle(life, "f_msy")
    np.testing.assert_allclose(results["ssb"][:, -1], results["ssb_msy"], rtol=1e-7)
    np.testing.assert_allclose(results["catch"][:, -1], results["msy"], rtol=1e-7)
    assert ((results["ssb_msy"] > 0) & (results["ssb_msy"] < results["ssb0"])).all()


@each_life_history
def test_a_long_projection_has_the_specified_spawners_per_recruit(life):
    results = settle(life, "f_spr40")
    per_recruit = results["ssb_ratio"][:, -1] / (results["recruits"][:, -1] / 10_000)
    np.testing.assert_allclose(per_recruit, 0.4, rtol=1e-7)


def test_three_years_worked_by_hand():
    # Half survive M, and half of the selected age survive F: 100, 50 and 50 fish at the start.
    described = {
        "ages": {"first": 1, "last": 3},
        "natural_mortality": float(np.log(2)),
        "weight": [1, 2, 4],
        "maturity": [0, 1, 1],
        "recruitment": {"kind": "beverton_holt", "r0": 100, "steepness": 0.6},
    }
    settings = {
        "stock": described,
        "fleets.line.selectivity": [0, 0, 1],
        "years": {"history": 0, "projection": 3},
        "observation": {},
        "rule": constant(float(np.log(2))),
    }
    results = run(settings, indicators=["cpue"])
    oldest = np.array([50, 25 + 50 / 4, 25 + 37.5 / 4])
    np.testing.assert_allclose(results["ssb"][0], 2 * 50 + 4 * oldest)
    np.testing.assert_allclose(results["catch"][0], 4 * oldest * 0.75 / 2)
    np.testing.assert_allclose(results["cpue"][0], oldest * 0.75 / 2 / np.log(2))
    np.testing.assert_allclose(results["recruits"][0], [100, 100, 240 * 250 / (120 + 2 * 250)])


@pytest.mark.parametrize("first", [0, 1, 3])
@pytest.mark.parametrize("kind", ["beverton_holt", "ricker"])
def test_recruits_come_from_the_spawners_of_their_birth_year(first, kind):
    results = settle({"stock.ages.first": first, "stock.recruitment.kind": kind}, 0.8, years=12)
    d = np.concatenate([np.ones(first), results["ssb_ratio"][0]])[:12]
    curve = d * 3.5 ** ((1 - d) / 0.8) if kind == "ricker" else 2.8 * d / (0.3 + 2.5 * d)
    np.testing.assert_allclose(results["recruits"][0], 10_000 * curve)


def test_spawning_follows_its_share_of_the_years_mortality():
    settings = {"stock.spawning_time": 0.25, "fleets.line.selectivity": [1] * 12}
    assert settle(settings, 0.8, years=1)["ssb_ratio"][0, 0] == pytest.approx(np.exp(-0.8 * 0.25))


def test_recruitment_has_mean_one_at_autocorrelation_09():
    settings = {"stock.recruitment.steepness": 1, "stock.recruitment.autocorrelation": 0.9}
    deviations = run(settings, replicates=4000)["recruits"] / 10_000
    assert_mean(deviations, 1)
    z = (np.log(deviations) + 0.4**2 / 2) / 0.4
    assert_mean(z[:, 1:] * z[:, :-1], 0.9)


@pytest.mark.parametrize("life", [{}, {"stock.recruitment.steepness": 1}, RICKER])
@pytest.mark.parametrize("f", [50, 1e9])
def test_a_huge_f_empties_the_stock_and_no_more(life, f):
    settings = {"fleets.line.history.f": f, "rule": constant(f), "years.projection": 200}
    results = run(life | settings, replicates=5, indicators=reference.INDICATORS)
    assert (results["ssb"] >= 0).all() and (results["catch"] >= 0).all()
    assert (results["ssb_ratio"][:, -1] < 1e-3).all()
    assert not any(np.isinf(values).any() for values in results.values())


def test_the_stored_f_returns_the_stored_catch():
    fishery = reference.Fishery()
    settings = {
        "observation.dirichlet_alpha": None,
        "fleets.line.implementation_sigma": 0.3,
        "fleets.line.effort_creep": 0.02,
        "rule": {"kind": "up_down", "indicator": "cpue"},
    }
    results = simulate(scenario_of(fishery, settings), Streams(1, range(4)))
    numbers = np.tile(fishery.r0 * reference.numbers_per_recruit(fishery, 0), (4, 1))
    weight = reference.weight_of(fishery.length_at(fishery.ages))
    for year in range(60):
        numbers[:, 0] = results["recruits"][:, year]
        fishing = results["f"][:, year, None] * fishery.selectivity
        z = fishing + fishery.natural_mortality
        catch = (numbers * fishing / z * (1 - np.exp(-z))) @ weight
        np.testing.assert_allclose(results["catch"][:, year], catch)
        np.testing.assert_allclose(results["ssb"][:, year], numbers @ fishery.spawning_weight)
        numbers = np.roll(numbers * np.exp(-z), 1, axis=1)
        numbers[:, -1] += numbers[:, 0]


def test_a_tiny_implementation_error_makes_a_tiny_difference():
    plain = {"observation.dirichlet_alpha": None}
    exact, slipped = (run(plain | {"fleets.line.implementation_sigma": x}, 20) for x in (0, 1e-8))
    for name in ("f", "catch", "ssb"):
        assert 0 < abs(slipped[name] / exact[name] - 1).max() < 1e-7


def test_implementation_error_has_mean_one_and_spares_the_history():
    results = run({"fleets.line.implementation_sigma": 0.3}, replicates=1000)
    slip = results["f"] / results["advice"]
    assert (slip[:, :5] == 1).all()
    assert_follows(np.log(slip[:, 5:]), stats.norm(-(0.3**2) / 2, 0.3))


@pytest.mark.parametrize(("start", "steady_years"), [(None, 5), (1, 0), (9, 8)])
def test_creep_raises_realised_f_and_cpue_but_not_the_advice(start, steady_years):
    rise = np.concatenate([np.ones(steady_years), 1.02 ** np.arange(1, 21 - steady_years)])
    fleet = {"fleets.line.effort_creep": 0.02, "fleets.line.creep_first_year": start}
    nominal = {"fleets.line.history.f": 0.1, "rule": constant(0.1)}
    crept = run(QUIET | fleet | nominal, indicators=["cpue"])
    assert (crept["advice"] == 0.1).all()
    np.testing.assert_allclose(crept["f"][0], 0.1 * rise)

    openly = {"years.history": 20, "fleets.line.history.f": (0.1 * rise).tolist()}
    known = run(QUIET | openly, indicators=["cpue"])
    np.testing.assert_allclose(crept["ssb"], known["ssb"][:, :20])
    np.testing.assert_allclose(crept["cpue"], known["cpue"][:, :20] * rise)


def perturbed(catch, survivors, concentration, replicates=20_000):
    """The catch and survivors after the Dirichlet draw, where exp(-M / 2) is 0.9."""
    catch, survivors = (np.tile(np.asarray(x, float), (replicates, 1)) for x in (catch, survivors))
    states = Streams(1, range(replicates)).states("test").ravel()
    half_survival = np.full((1, catch.shape[1]), 0.9)
    perturb_catch(survivors, catch, half_survival, np.array([float(concentration)]), states)
    return catch, survivors


def test_the_catch_at_age_is_dirichlet():
    expected = np.array([0, 2, 30, 68])
    catch, survivors = perturbed(expected, [1e4] * 4, 0.25)
    assert not catch[:, 0].any()
    for age in (1, 2, 3):
        marginal = stats.beta(expected[age] / 4, (100 - expected[age]) / 4)
        assert_follows(catch[:, age] / 100, marginal)
    np.testing.assert_allclose(survivors, 1e4 + 0.9 * (expected - catch))


def test_no_age_gives_more_fish_than_it_has_and_the_total_is_kept():
    expected, left = np.array([5, 30, 65]), np.array([0.9, 4.5, 900])
    catch, survivors = perturbed(expected, left, 0.02)
    np.testing.assert_allclose(catch.sum(axis=1), 100)
    np.testing.assert_allclose(catch.max(axis=0)[:2], [6, 35])
    np.testing.assert_allclose(survivors, left + 0.9 * (expected - catch), atol=1e-9)
    assert catch.min() >= 0 and survivors.min() >= 0


def test_the_pattern_of_table_8():
    """Basson & Dowling (2008, Table 8), from which the Dirichlet's scale was chosen.

    The table names no stock or F, so its levels cannot be compared, only its pattern.
    """
    sized = {"stock.recruitment.r0": {"catch_numbers": 4000}}
    printed = {2: 0.13, 1: 0.20, 0.15: 0.53, 0.05: 0.93}  # Flat selectivity, first age.
    cv = {}
    for dome in (False, True):
        rate = stock(scenario_of(reference.Fishery(dome=dome), sized)).msy.per_recruit.catch_rate
        expected = 4000 * rate[rate > 0] / rate.sum()
        for alpha in printed:
            catch, _ = perturbed(expected, np.full(expected.size, 1e6), alpha / 4, 10_000)
            cv[dome, alpha] = at_age = catch.std(axis=0) / catch.mean(axis=0)
            assert at_age[expected.argmax()] < at_age[0] < at_age[-2]
    for alpha, value in printed.items():
        assert cv[True, alpha][0] < cv[False, alpha][0]
        assert cv[True, alpha].min() < cv[False, alpha].min()
        relative = cv[False, alpha][0] / cv[False, 1][0]
        assert relative == pytest.approx(value / printed[1], rel=0.1)
