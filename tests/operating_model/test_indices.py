"""Indices, ages, and when each reaches a rule."""

import numpy as np
import pytest
from helpers.cases import assert_follows, assert_mean, custom, run
from numpy.testing import assert_allclose, assert_array_equal
from plain import stock as plain
from plain.stock import MATURE, SELECTIVITY, WEIGHT, M, quiet, two_fleets
from scipy import stats

LINE = SELECTIVITY["line"]
STEADY = {"years.first": 2000, "fleets.line.history.f": 0.3, "rule.value": 0.1}
F = np.array([0.3] * 5 + [0.1] * 15)[:, None]
NUMBERS = plain.project(F)["numbers"]
EXPLOITABLE = (NUMBERS * np.exp(-(M + F * LINE) / 2)) @ (LINE * WEIGHT)
UNFISHED = (NUMBERS[0] * np.exp(-M / 2)) @ (LINE * WEIGHT)


def index(settings=None, **keys):
    observation = {"observation": {"indices": {"index": keys}}}
    return quiet(STEADY | observation | (settings or {}), indicators=["index"])


@pytest.mark.parametrize(
    ("keys", "time", "counted"),
    [
        ({}, 0.5, LINE * WEIGHT),
        ({"of": "exploitable_numbers", "time": 0}, 0, LINE),
        ({"of": "biomass", "time": 0.8}, 0.8, WEIGHT),
        ({"of": "ssb"}, 0, MATURE * WEIGHT),
        ({"ages": [4, 6]}, 0.5, LINE * WEIGHT * np.isin(plain.AGES, (4, 5, 6))),
    ],
)
def test_what_an_index_counts(keys, time, counted):
    found, expected = index(**keys), (NUMBERS * np.exp(-time * (M + F * LINE))) @ counted
    assert_allclose(found["index"], expected)
    assert_allclose(found["index_ratio"], expected / (NUMBERS[0] * np.exp(-time * M) @ counted))


@pytest.mark.parametrize("time", [0.5, 0.6])
def test_an_index_of_one_fleet_before_and_after_a_pulse(time):
    fleets = two_fleets("f_share")
    settings = {"fleets": fleets, "fishing.catch_equation": "pulse"}
    observation = {"indices": {"index": {"fleet": "net", "time": time}}}
    found = quiet(settings | {"observation": observation}, indicators=["index"])
    numbers = plain.project(found["fleet_f"], pulse=True)["numbers"]
    left = 1 - (time > 0.5) * found["fleet_f"] @ np.array(list(SELECTIVITY.values()))
    expected = (numbers * left * np.exp(-M * time)) @ (SELECTIVITY["net"] * WEIGHT)
    assert_allclose(found["index"], expected)


def test_bias_hyperstability_and_a_late_start():
    found = index(bias=1.3, hyperstability=0.5, first_year=2002)["index_ratio"]
    assert np.isnan(found[:2]).all()
    assert_allclose(found[2:], 1.3 * np.sqrt(EXPLOITABLE / UNFISHED)[2:])


def test_cpue_bias_and_hyperstability():
    bent = {"observation": {"cpue_bias": 2, "cpue_hyperstability": 0.5}}
    rate = plain.project(F)["catch_at_age"].sum(axis=1) / F[:, 0]
    unfished = NUMBERS[0] @ LINE * (1 - np.exp(-M)) / M
    found = quiet(STEADY | bent, indicators=["cpue"])
    assert_allclose(found["cpue_ratio"], 2 * np.sqrt(rate / unfished))


def noisy_index(**keys):
    settings = {"stock.recruitment.sigma": 0, "observation": {"indices": {"index": keys}}}
    return run(STEADY | settings, 2000, ["index"])


def test_index_error_has_mean_one_and_its_autocorrelation():
    errors = np.log(noisy_index(sigma=0.4, autocorrelation=0.6)["index"] / EXPLOITABLE)
    assert_follows(errors[:, 7], stats.norm(-0.08, 0.4))
    assert_mean((errors[:, 7] + 0.08) * (errors[:, 8] + 0.08), 0.6 * 0.16)


def test_real_values_from_a_file_keep_their_gaps_and_set_the_scale(tmp_path):
    (tmp_path / "cpue.csv").write_text("year,cpue\n2004,1.5\n2001,3\n2002,NA\n")
    found = index(observed={"file": str(tmp_path / "cpue.csv"), "column": "cpue"})
    assert_array_equal(found["index"][:5], [np.nan, 3, np.nan, np.nan, 1.5])
    scale = np.sqrt(3 / EXPLOITABLE[1] * 1.5 / EXPLOITABLE[4])
    assert_allclose(found["index"][5:], scale * EXPLOITABLE[5:])
    assert_allclose(found["index_ratio"][5:], EXPLOITABLE[5:] / UNFISHED)


def test_a_noisy_index_does_not_drop_where_its_real_values_end():
    real = 1e-4 * EXPLOITABLE[:5] * np.exp([0.6, -0.6, 0, 0.6, -0.6])
    found = noisy_index(sigma=0.5, observed={"first_year": 2000, "values": real.tolist()})
    assert_mean(np.log(found["index"][:, 5:] / EXPLOITABLE[5:]).mean(axis=1), np.log(1e-4))
    assert_mean(found["index_ratio"][:, 5:], EXPLOITABLE[5:] / UNFISHED)


def test_mean_length_from_ages_follows_equation_1_21():
    caught = plain.project(F)["catch_at_age"]
    shares, name = caught / caught.sum(axis=1, keepdims=True), "mean_length_from_ages"
    assert_allclose(quiet(STEADY, indicators=[name])[name], shares @ plain.LENGTH)
    variance = 0.25**2 / shares[8]
    errors = np.random.default_rng(1).normal(-variance / 2, np.sqrt(variance), (20000, 12))
    seen = shares[8] * np.exp(errors)
    settings = {"stock.recruitment.sigma": 0, "observation": {"age_sigma": 0.25}}
    found = run(STEADY | settings, 3000, [name])[name][:, 8]
    assert stats.ks_2samp(found, seen @ plain.LENGTH / seen.sum(axis=1)).pvalue > 1e-5


DELAYS = {"catch": 1, "cpue": 2, "sizes": 3, "ages": 4}


@pytest.mark.parametrize(
    ("reading", "delay"),
    [
        ("data.catch", 1),
        ("data.series('cpue')", 2),
        ("data.series('mean_length')", 3),
        ("data.series('cpue_big')", 3),
        ("data.series('mean_length_from_ages')", 4),
        ("data.catch_at_age", 4),
        ("data.series('index')", 6),
    ],
)
def test_each_source_ends_at_its_own_delay(tmp_path, reading, delay):
    names = ["cpue", "mean_length", "cpue_big", "mean_length_from_ages", "index"]
    source = f"def hcr(data): return 0.1 + {reading}.shape[1] / 1000"
    rule = custom(tmp_path, source, indicators=names, ages=True, lag=2)
    observation = {"delays": DELAYS, "indices": {"index": {"delay": 6}}}
    found = quiet({"years.first": 2000, "observation": observation, "rule": rule})
    assert_allclose(found["advice"][5:], 0.1 + np.maximum(np.arange(5, 20) - 1 - delay, 0) / 1000)


def test_a_baseline_that_is_not_yet_seen_takes_the_fallback():
    rule = {"kind": "ratio", "indicator": "index", "baseline": {"ending": "history"}}
    observation = {"indices": {"index": {"delay": 2}}}
    found = quiet({"fleets.line.history.f": 0.3, "observation": observation, "rule": rule})
    assert found["fallbacks"] == 2
    assert_allclose(
        found["advice"][5:9], 0.3 * np.array([1, 1, 1, found["index"][5] / found["index"][4]])
    )
