"""LBSPR, against the package of that name (0.1.9) and a plain simulation by age."""

import numpy as np
import pandas as pd
import pytest
from helpers.cases import run
from support import scenario_with, shared_file

from harvestgrid.estimation.lbspr.fit import LifeHistory, fit_lbspr, spawning_potential
from harvestgrid.estimation.status import FitStatus
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.study.closed_loop.assumed_biology import AssumedBiology

LIFE = LifeHistory(100.0, 0.1, 1.5, 66.0, 70.0, 3.0)
FIVES = np.arange(0.0, 130, 5)


def peer(name):
    return pd.read_csv(shared_file(f"data/lbspr/{name}.csv"))


def by_age(f_over_m, sl50, sl95, limits, steps=4000):
    """Follow each growth group through fine steps of k x age, for the catch's shares and SPR."""
    deviates, step = np.linspace(-2, 2, 13)[:, None], 10 / steps
    linf = 100 + 10 * deviates
    length = linf * (1 - np.exp(-step * (np.arange(steps) + 0.5)))
    selected = 1 / (1 + 19 ** (-(length - sl50) / (sl95 - sl50)))
    eggs = length**3 / (1 + 19 ** (-(length / linf - 0.66) / 0.04))

    def alive(f):
        z = 1.5 * (1 + f * selected) * step
        return np.exp(-(deviates**2) / 2 - z.cumsum(axis=1) + z / 2)

    catch = np.histogram(length, [*limits, 999], weights=alive(f_over_m) * selected)[0]
    return catch / catch.sum(), (alive(f_over_m) * eggs).sum() / (alive(0) * eggs).sum()


def test_the_peers_example_is_within_003():
    numbers = peer("freq_lengths").pivot_table("number", "year", "length_mid").to_numpy()
    fit, expected = fit_lbspr(FIVES, numbers, LIFE, "lower_edge"), peer("freq_expected")
    assert fit.spr == pytest.approx(expected.SPR.to_numpy(), abs=0.03)
    assert fit.f_over_m == pytest.approx(expected.F_over_M.to_numpy(), rel=0.01)
    assert fit.sl50 == pytest.approx(expected.SL50.to_numpy(), rel=0.001)
    assert fit.sl95 == pytest.approx(expected.SL95.to_numpy(), rel=0.001)
    errors = fit.standard_errors(numbers.sum(axis=1))[:, 1:3]
    assert errors == pytest.approx(expected[["se_F_over_M", "se_SL50"]].to_numpy(), rel=0.01)


def test_the_peers_spr_is_ours_with_selection_half_a_class_later():
    for row in peer("forward_spr").itertuples():
        life, later = LIFE._replace(m_over_k=row.M_over_K), (row.SL50 + 2.5, row.SL95 + 2.5)
        found = spawning_potential(FIVES, life, row.F_over_M, *later, "lower_edge")
        assert found == pytest.approx(row.SPR, rel=1e-6)


@pytest.mark.parametrize("truth", [(0.3, 30, 40), (1, 50, 65), (3, 60, 66)])
def test_exact_lengths_give_back_the_fishing_that_made_them(truth):
    limits = np.arange(10.0, 110)
    shares, spr = by_age(*truth, limits, steps=40000)
    fit = fit_lbspr(limits, shares[None], LIFE, "midpoint")
    assert [fit.f_over_m[0], fit.sl50[0], fit.sl95[0]] == pytest.approx(truth, rel=0.01)
    assert fit.spr[0] == pytest.approx(spr, abs=0.002)


def test_samples_fit_alike_in_any_batch_and_their_errors_match_their_spread():
    numbers = np.random.default_rng(1).multinomial(2000, by_age(1, 50, 65, FIVES)[0], 200)
    life = LIFE._replace(linf=np.append(np.full(199, 100.0), 140))
    fit = fit_lbspr(FIVES, numbers, life, "midpoint")
    assert fit.usable.all()
    assert fit_lbspr(FIVES, numbers[7:8], LIFE, "midpoint").spr[0] == fit.spr[7]
    spread = np.std([fit.spr, fit.f_over_m, fit.sl50, fit.sl95], axis=1, where=life.linf == 100)
    typical = np.median(fit.standard_errors(numbers.sum(axis=1)), axis=0)
    assert typical == pytest.approx(spread, rel=3 / np.sqrt(2 * 199))


def test_samples_that_say_nothing_or_contradict_linf_fail():
    numbers = np.zeros((4, len(FIVES)))
    numbers[1, 8:11], numbers[2, 15:], numbers[3] = 50, 20, by_age(0, 50, 65, FIVES)[0] * FIVES
    fit = fit_lbspr(FIVES, numbers, LIFE, "lower_edge")
    few, invalid, bound = FitStatus.TOO_FEW_DATA, FitStatus.INVALID_DATA, FitStatus.AT_BOUND
    assert fit.status.tolist() == [few, few, invalid, bound]
    assert fit.usable.tolist() == [False, False, False, True]
    assert np.isnan(fit.spr[:3]).all()
    assert (fit.spr[3], fit.f_over_m[3]) == (1, 0)


def test_the_assumed_life_history_is_that_of_the_study():
    maturity = {"kind": "logistic", "age50": 4, "slope": float(np.log(19) / 2)}
    scenario = scenario_with({"stock.maturity": maturity, "assumed.stock.natural_mortality": 0.45})
    assumed = AssumedBiology(scenario, Draws(None), (), assumed=True)
    l50, l95 = 100 * (1 - np.exp(-0.3 * np.array([4.5, 6.5])))
    expected = LifeHistory(100, 0.08, 1.5, l50, l95, 3)._asdict()
    assert {x: assumed.life_history(x)[0] for x in expected} == pytest.approx(expected, rel=1e-3)


def test_growth_groups_give_their_mean_linf_and_add_to_its_spread():
    scenario = scenario_with({"stock.growth_groups": {"shares": [0.5, 0.5], "linf": [1.0, 1.4]}})
    assumed = AssumedBiology(scenario, Draws(None), (), assumed=True)
    variance = 20**2 + 0.08**2 * (100**2 + 140**2) / 2
    assert assumed.life_history("linf") == pytest.approx(120)
    assert assumed.life_history("linf_cv") == pytest.approx(variance**0.5 / 120)


def spr_rule(estimator, **keys):
    return {"rule": {"kind": "spr_target", "estimator": estimator} | keys}


def test_the_rule_steps_f_to_the_target_of_an_estimate_of_ages():
    rule = spr_rule({"kind": "shortcut"}, target=0.3, gain=0.6)
    quiet = {"observation": {}, "years.projection": 40, "stock.recruitment.sigma": 0}
    found = run(rule | quiet)["f"][0, -1]
    reference = run({"rule": {"kind": "constant", "value": "f_spr30"}} | quiet)["f"][0, -1]
    assert found == pytest.approx(reference, rel=1e-6)


def test_the_rule_cuts_heavy_fishing_and_raises_light_fishing():
    for f, sign in ((0.8, -1), (0.02, 1)):
        past = {"years.history": 20, "years.projection": 1, "fleets.line.history.f": f}
        sampled = {"observation": {"sampled_fraction": 0.5}, "stock.recruitment.sigma": 0}
        results = run(spr_rule({"kind": "lbspr"}) | past | sampled, 5)
        assert (np.sign(results["advice"][:, -1] - f) == sign).all()


def test_fits_that_fail_are_counted_and_the_advice_stays():
    results = run(spr_rule({"kind": "lbspr"}) | {"observation": {"sample_size": 3}}, 2)
    assert (results["fallbacks"] == 15).all()
    assert (results["advice"][:, -1] == results["advice"][:, 4]).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"rule": {"kind": "hockey_stick", "estimator": {"kind": "lbspr"}}}, "spawning potential"),
        (
            spr_rule({"kind": "production", "model": "schaefer", "indicators": ["cpue"]}),
            "Choose from: .*lbspr",
        ),
        (spr_rule({"kind": "lbspr", "l50": 50}), "both of 'l50' and 'l95'"),
        (spr_rule({"kind": "lbspr"}) | {"stock.growth": {"linf": 9, "k": 0.2}}, "length_cv"),
    ],
)
def test_what_cannot_work_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        scenario_with(settings)
