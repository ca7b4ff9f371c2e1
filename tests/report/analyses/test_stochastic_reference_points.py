"""Stochastic reference points, against algebra on a synthetic stock and EqSim on saithe."""

import math

import numpy as np
import pandas as pd
import pytest
from helpers.analysed import Analysed
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import norm
from support import save, shared_file

from harvestgrid.estimation.yield_and_risk import f_at_risk, msy_range
from harvestgrid.foundation.errors import InputError
from harvestgrid.report.pages.analyses import write_analyses
from harvestgrid.study.analysis.checks import questions_of
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

AGES, M, R0_SIGMA, BLIM = np.arange(1, 11), 0.3, 0.3, 1500
WEIGHT = (1 - np.exp(-0.3 * AGES)) ** 3 * 10


def study(fs=(0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.7), **keys):
    """Recruitment is constant in a replicate, and lognormal among them."""
    r0 = {"lognormal": [1000, R0_SIGMA]}
    stock = {"ages": {"first": 1, "last": 10, "plus_group": False}, "natural_mortality": M}
    stock |= {"weight": WEIGHT.tolist(), "maturity": [1] * 10}
    stock |= {"recruitment": {"kind": "beverton_holt", "r0": r0, "steepness": 1}}
    scenario = {"years": {"history": 0, "projection": 24}, "stock": stock}
    scenario |= {"fleets": {"net": {"selectivity": [1] * 10}}, "rule": {"kind": "constant"}}
    analysis = {"kind": "stochastic_reference_points", "f": "target", "blim": BLIM, "last_years": 5}
    return {
        "seed": 1,
        "replicates": 1000,
        "scenario": scenario,
        "factors": {"target": {"vary": "rule.value", "values": list(fs)}},
        "analyses": {"msy": analysis | keys},
    }


def ssb(f):
    return 1000 * np.exp(-(M + f) * (AGES - 1)) @ WEIGHT


def landings(f):
    return ssb(f) * f / (M + f) * -np.expm1(-M - f)


def test_the_points_and_their_errors_against_algebra(tmp_path):
    (found,) = Analysed(study(), tmp_path).table("msy", "points").to_dict("records")
    peak = minimize_scalar(lambda f: -landings(f), bounds=(0, 1)).x
    ends = [brentq(lambda f: landings(f) / landings(peak) - 0.95, peak, end) for end in (0, 1)]
    assert [found[f"f_msy{x}"] for x in ("", "_lower", "_upper")] == pytest.approx(
        [peak, *ends], abs=0.005
    )
    assert found["msy"] == pytest.approx(landings(peak), rel=0.04)
    for name, risk in (("f_p05", 0.05), ("f_p50", 0.5)):
        z = norm.ppf(risk)
        f = brentq(lambda f, z=z: ssb(f) * math.exp(R0_SIGMA * z) - BLIM, 0, 2)
        assert found[name] == pytest.approx(f, abs=0.02)
        # The error of a sample's quantile, carried to F by the slope of log SSB.
        error = R0_SIGMA * math.sqrt(risk * (1 - risk) / 1000) / norm.pdf(z)
        error /= math.log(ssb(f) / ssb(f + 1e-6)) / 1e-6
        assert error / 2 < found[f"{name}_se"] < 2 * error


def test_points_beyond_the_fs_simulated_are_missing_and_not_extrapolated():
    f = np.linspace(0.1, 0.5, 9)
    assert np.isnan(msy_range(f, f)).all()
    assert np.isnan(msy_range(f, 0 * f)).all()
    found = msy_range(f, f * (0.9 - f))
    assert found.f_msy_lower == pytest.approx(0.45 * (1 - math.sqrt(0.05)), abs=1e-3)
    assert math.isnan(found.f_msy_upper)
    assert f_at_risk(f, f - 0.1, 0.07) == pytest.approx(0.17)
    assert np.isnan([f_at_risk(f, f, risk) for risk in (0.05, 0.6)]).all()


def test_each_level_of_another_factor_has_its_row_and_panels(tmp_path):
    own = study(fs=(0.01, 0.02, 0.03, 0.04, 0.05)) | {"replicates": 10}
    spawners = np.linspace(1000, 9000, 12)
    recruits = spawners * np.exp(-spawners / 4000) * np.resize([0.8, 1, 1.25], 12)
    own["scenario"]["stock"]["recruitment"] = {
        "kind": "bootstrapped",
        "ssb": {"first_year": 1, "values": spawners.tolist()},
        "recruits": {"first_year": 1, "values": recruits.tolist()},
        "recruits_by": "spawning_year",
    }
    own["factors"]["m"] = {"vary": "stock.natural_mortality", "values": [0.2, 0.3]}
    done = Analysed(own, tmp_path)
    shares = done.table("msy", "stock_recruit").groupby("m").share.sum()
    assert shares.to_dict() == pytest.approx({0.2: 1, 0.3: 1})
    (shown,) = write_analyses(done._answers, tmp_path, {})
    table, *figures = shown["exhibits"]
    assert [row[:2] for row in table["rows"]] == [
        [f"m {m}", "outside the Fs simulated"] for m in (0.2, 0.3)
    ]
    assert [bool(figure["data"]) for figure in figures] == [True] * 3


@pytest.mark.parametrize(
    ("own", "message"),
    [
        (study(f="targets"), "unknown factor 'targets'"),
        (study(fs=(0.1, 0.2, 0.3, 0.4)), "at least 5 Fs, and has 4"),
        (study(fs=(0.1, 0.2, 0.3, 0.4, "f_msy")), "must be an F, as a number"),
        (study(last_years=13), "the projection has 24 years"),
        (study(risks=[0.05]), "risks"),
    ],
)
def test_unusable_settings_are_refused(own, message, tmp_path):
    with pytest.raises(InputError, match=message):
        questions_of(expand(load_study(save(own, tmp_path / "study.yaml"))))


def saithe():
    """The settings of EqSim's example, at every second one of its Fs from 0.18 to 0.62."""
    at_age, pairs = (
        str(shared_file(f"data/eqsim/{name}.csv"))
        for name in ("saithe_at_age", "stock_recruit_pairs")
    )
    columns = {"natural_mortality": "m", "weight": "stock_weight", "maturity": "maturity"}
    columns["catch_weight"] = "landings_weight"
    stock = {key: {"file": at_age, "column": column} for key, column in columns.items()}
    stock["ages"] = {"first": 3, "last": 10}
    stock["table_years"] = {"resample": {"biology": [2004, 2013], "selectivity": [2004, 2013]}}
    stock["recruitment"] = {
        "kind": "bootstrapped",
        "ssb": {"file": pairs, "column": "ssb"},
        "recruits": {"file": pairs, "column": "rec"},
        "recruits_by": "spawning_year",
        "curves": ["ricker", "segmented_regression"],
        "max_sds": 3,
    }
    # EqSim's 0.24 is the SD of the innovation, and the median of its error is 1.
    sigma = 0.24 / math.sqrt(1 - 0.42**2)
    fleet = {
        "selectivity": {"file": at_age, "column": "f"},
        "f_ages": [3, 6],
        "history": {"f": 0.3},
    }
    fleet |= {"implementation_sigma": sigma, "implementation_autocorrelation": 0.42}
    fleet |= {"implementation_bias": math.exp(sigma**2 / 2)}
    return {
        "seed": 1,
        "replicates": 1000,
        "record": ["ssb", "catch"],
        "scenario": {
            "years": {"first": 2004, "history": 10, "projection": 200},
            "stock": stock,
            "fleets": {"all": fleet},
            "rule": {"kind": "ices_msy", "control": "f", "estimator": {"kind": "shortcut"}},
        },
        "factors": {
            "trigger": {"vary": "rule.trigger", "values": [0, 200_000]},
            "target": {"vary": "rule.f", "values": np.linspace(0, 1.2, 40)[6:21:2].tolist()},
        },
        "analyses": {
            "msy": {"kind": "stochastic_reference_points", "f": "target", "blim": 106_000}
        },
    }


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*only the study's years are used")
def test_saithe_against_eqsim(tmp_path):
    expected = pd.read_csv(shared_file("data/eqsim/expected.csv")).query("seed == 1")
    found = Analysed(saithe(), tmp_path).table("msy", "points")
    assert found.trigger.tolist() == expected.Btrigger.tolist()
    np.testing.assert_allclose(found.f_p05, expected.Fp05, atol=0.02, rtol=0)
    np.testing.assert_allclose(found.f_msy, expected.Fmsy_median_landings, atol=0.031, rtol=0)
