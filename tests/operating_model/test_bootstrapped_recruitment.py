"""The segmented regression, and curves fitted to resampled pairs. All the data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from helpers.anglers import ANGLERS
from numpy.testing import assert_allclose, assert_array_equal
from support import SCENARIO, save, scenario_with

import harvestgrid
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.closed_loop.age_model import simulate

SSB = np.random.default_rng(1).permutation(np.linspace(2000, 40_000, 30))
NOISE = np.exp(np.random.default_rng(2).normal(0, 0.4, 30))
CURVES = {
    "ricker": lambda s: 1.5 * s * np.exp(-s / 20_000),
    "segmented_regression": lambda s: 0.6 * np.minimum(s, 15_000),
    "beverton_holt": lambda s: 1.5 * s / (1 + s / 8000),
}
BASE = SCENARIO | {"observation": {}}


def by_year(values, first_year=1950):
    return {"first_year": first_year, "values": np.asarray(values).tolist()}


def bootstrapped(values=CURVES["ricker"](SSB) * NOISE, **keys):  # noqa: B008
    data = {"ssb": by_year(SSB), "recruits": by_year(values), "recruits_by": "spawning_year"}
    return {"kind": "bootstrapped"} | data | keys


def run(recruitment, replicates=range(4), **settings):
    scenario = scenario_with({"stock.recruitment": recruitment} | settings, BASE)
    return simulate(scenario, Streams(1, replicates))


def test_the_segmented_regression_holds_r0_down_to_its_breakpoint():
    """Yield per recruit still rises at an SPR of 70%, and any higher F crashes the stock."""
    found = run({"kind": "segmented_regression", "r0": 1e4, "breakpoint": 0.7})
    depletion = found["ssb_ratio"][:, :-1]
    assert depletion.min() < 0.7 < depletion.max()
    assert_allclose(found["recruits"][:, 1:], 1e4 * np.minimum(depletion / 0.7, 1))
    assert_allclose(found["ssb_msy"] / found["ssb0"], 0.7, rtol=1e-7)


@pytest.mark.parametrize("seasons", [1, 2])
@pytest.mark.parametrize("name", CURVES)
def test_the_stock_recruits_from_the_curve_of_exact_pairs(name, seasons):
    """The curve is in weight and fish, so it must hold whichever years' biology defines R0."""
    weights = np.outer(np.linspace(1, 0.7, 5), np.arange(1, 13)).tolist()
    settings = {
        "stock.weight": {"first_year": 1, "ages": list(range(1, 13)), "values": weights},
        "stock.seasons": seasons,
        "years.projection": 150,
        "rule": {"kind": "constant", "value": "f_msy"},
    }
    found = run(bootstrapped(CURVES[name](SSB), sigma=0), **settings)
    assert_allclose(found["recruits"][:, 1:], CURVES[name](found["ssb"][:, :-1]), rtol=1e-5)
    if name != "segmented_regression":  # At its breakpoint a stock does not return to equilibrium.
        assert_allclose(found["catch"][:, -1], found["msy"], rtol=1e-4)


def test_each_replicate_has_its_own_curve_in_any_batch():
    whole = run(bootstrapped(), range(12))
    assert len(set(whole["msy"])) == 12
    for rows in (range(1), range(5, 12)):
        for name, values in run(bootstrapped(), rows).items():
            assert_array_equal(values, whole[name][rows], err_msg=name)


def log_deviations(**keys):
    """About a known curve, since the pairs lie on it."""
    curve = CURVES["ricker"]
    found = run(bootstrapped(curve(SSB), **keys), range(400), **{"years.projection": 45})
    return np.log(found["recruits"][:, 1:] / curve(found["ssb"][:, :-1]))


def test_deviations_have_their_spread_limit_and_correction():
    keys = {"sigma": 0.5, "autocorrelation": 0.4}
    x = log_deviations(**keys)
    assert (x.mean(), x.std()) == pytest.approx((0, 0.5), abs=0.02)
    assert np.corrcoef(x[:, 1:].ravel(), x[:, :-1].ravel())[0, 1] == pytest.approx(0.4, abs=0.03)
    assert_allclose(log_deviations(**keys, max_sds=2), x.clip(-1, 1), atol=1e-9)
    assert_allclose(log_deviations(**keys, bias_correction=True), x - 0.125, atol=1e-9)


def test_series_in_a_file_are_paired_at_the_first_age_whatever_the_studys_years(tmp_path):
    recruits = CURVES["ricker"](SSB) * NOISE
    columns = {"year": range(1950, 1981), "ssb": [*SSB, 9000], "rec": [None, *recruits]}
    pd.DataFrame(columns)[::-1].to_csv(tmp_path / "summary.csv", index=False)
    own = bootstrapped(
        ssb={"file": "summary.csv", "column": "ssb"},
        recruits={"file": "summary.csv", "column": "rec"},
        recruits_by="recruitment_year",
    )
    study = {"seed": 1, "scenario": BASE | {"stock": BASE["stock"] | {"recruitment": own}}}
    found = harvestgrid.simulate(save(study, tmp_path / "study.yaml"), replicates=4)
    assert_array_equal(found.ssb, run(bootstrapped())["ssb"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"r0": 100}, "r0: the fitted curve sets R0"),
        ({"deviations": "estimate"}, "deviations: a fitted model needs"),
        ({"curves": ["ricker", "ricker"]}, "listed twice"),
        ({"ssb": by_year([0, *SSB])}, "the fit is to logs"),
        ({"ssb": by_year([5] * 30)}, "the same in every year"),
        ({"spawning_years": [1971, 1990]}, "9 years have both"),
        (
            {"ssb": by_year([x if i % 2 else None for i, x in enumerate(SSB.tolist())])},
            "successive",
        ),
    ],
)
def test_unusable_settings_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        scenario_with({"stock.recruitment": bootstrapped(**keys)}, BASE)


def test_a_stock_by_length_is_refused():
    with pytest.raises(InputError, match="kind: this is only for a stock by age"):
        scenario_with({"stock.recruitment": bootstrapped()}, ANGLERS)


def test_a_curve_without_an_unfished_equilibrium_is_refused():
    with pytest.raises(ValueError, match=r"replicate 0, .* grow without limit"):
        run(bootstrapped(SSB**1.1, curves=["ricker", "beverton_holt"]))
    with pytest.raises(ValueError, match=r"replicate 0, .* cannot replace itself.* unit"):
        run(bootstrapped(CURVES["ricker"](SSB) / 1000))
