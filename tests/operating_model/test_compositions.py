"""Samples of ages and lengths, as a rule receives them. All data are synthetic."""

import numpy as np
import pytest
from helpers.cases import assert_follows, assert_mean, custom
from numpy.testing import assert_allclose, assert_array_equal
from plain import length_selection as by_length
from plain import stock as plain
from plain.stock import LENGTH, SELECTIVITY, M, two_fleets
from scipy import stats
from support import scenario_with

from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.study.closed_loop.age_model import start
from harvestgrid.study.closed_loop.loop import RuleError

LINE = SELECTIVITY["line"]
F = np.array([0.3] * 5 + [0.1] * 15)[:, None]
TRUE = plain.project(F)
CAUGHT = TRUE["catch_at_age"] / TRUE["catch_at_age"].sum(axis=1, keepdims=True)
STEADY = {"years.first": 2000, "fleets.line.history.f": 0.3, "stock.recruitment.sigma": 0}
SURVEY = {"of": "exploitable_numbers", "time": 0.25, "selectivity": [0.5] + [1] * 11}
VAST = 1e9  # A share's standard error is then below 2e-5.


@pytest.fixture
def sampled(tmp_path):
    """Returns the rule's data in the last year, with one composition named 'sample'."""

    def data(replicates=range(1), settings=None, survey=SURVEY, cache=None, **keys):
        rule = custom(tmp_path, "def hcr(data): return 0.1", compositions=["sample"])
        observation = {"indices": {"index": survey}, "compositions": {"sample": keys}}
        base = {k: v for k, v in STEADY.items() if k.split(".")[0] not in (settings or {})}
        scenario = scenario_with(
            base | {"observation": observation, "rule": rule} | (settings or {})
        )
        loop = start(scenario, Streams(1, replicates), cache=cache)
        while loop.year < 19:
            loop.step()
        return loop.information

    return data


@pytest.mark.parametrize("theta", [None, 0.1, 1e-6])
def test_shares_of_ages_have_the_mean_and_variance_of_their_distribution(sampled, theta):
    data = sampled(range(3000), of="ages", ages=[2, 6], sample_size=39.6, dirichlet_theta=theta)
    shares = data.composition("sample")
    p = np.add.reduceat(CAUGHT[:19], [0, 2, 3, 4, 5], axis=1)
    effective = (1 + theta * 40) / (1 + theta) if theta else 40
    assert_array_equal(data.classes("sample"), [2, 3, 4, 5, 6])
    assert (data.sample_size("sample") == 40).all()
    assert_allclose(shares * 40, np.rint(shares * 40))
    assert_mean(shares, p)
    assert_mean((shares - p) ** 2, p * (1 - p) / effective)
    assert_mean((shares - p)[:, 7] * (shares - p)[:, 8], 0)


def test_a_survey_is_sampled_at_its_own_time_ages_and_years(sampled):
    survey = SURVEY | {"ages": [1, 4], "first_year": 2002, "last_year": 2010}
    (shares,) = sampled(survey=survey, of="ages", index="index", sample_size=VAST).composition(
        "sample"
    )
    fish = (TRUE["numbers"] * np.exp(-(M + F * LINE) / 4) * SURVEY["selectivity"])[2:11, :4]
    assert_allclose(shares[2:11], fish / fish.sum(axis=1, keepdims=True), atol=1e-4)
    assert np.isnan(shares[:2]).all() and np.isnan(shares[11:]).all()


def test_lengths_are_normal_at_age_with_open_ends(sampled):
    data = sampled(of="lengths", lengths=[40, 50, 70, 90], sample_size=VAST)
    below = stats.norm(LENGTH[:, None], 0.08 * LENGTH[:, None]).cdf([-np.inf, 50, 70, 90, np.inf])
    assert_allclose(data.composition("sample")[0], CAUGHT[:19] @ np.diff(below), atol=1e-4)


def test_a_mean_length_varies_as_that_of_fish_drawn_one_by_one(sampled):
    found = sampled(range(4000), of="mean_length", sample_size=25).composition("sample")[:, 8]
    mean = CAUGHT[8] @ LENGTH
    variance = CAUGHT[8] @ (LENGTH**2 * (1 + 0.08**2)) - mean**2
    assert_follows(found, stats.norm(mean, np.sqrt(variance / 25)))
    assert_mean((found - mean) ** 2, variance / 25)


BY_LENGTH = {"kind": "length_logistic", "length50": 55, "slope": 0.5}
POINTS = {"kind": "length_points", "lengths": [45, 61, 61, 90], "values": [0.1, 0.4, 0.9, 0.2]}
RISING, GRID = by_length.logistic(55, 0.5), by_length.GRID
JOINED = np.interp(GRID, POINTS["lengths"], POINTS["values"])
LIMITS = [0, 40, 50, 58, 70, 90]


@pytest.mark.parametrize("of", ["lengths", "mean_length"])
@pytest.mark.parametrize(
    ("gear", "keys", "selected"),
    [
        ({"selectivity": BY_LENGTH}, {}, RISING),
        ({"selectivity": POINTS}, {"index": "index"}, JOINED),
        ({"retention": {"kind": "length_knife_edge", "length": 53}}, {}, GRID > 53),
        (
            {"selectivity": BY_LENGTH, "retention": POINTS, "depredation": BY_LENGTH},
            {},
            RISING * JOINED * (1 - RISING),
        ),
        ({"periods": [{"first_year": 2010, "selectivity": BY_LENGTH}]}, {}, RISING),
        ({"male_selectivity": BY_LENGTH}, {"sex": "male"}, RISING),
        ({"male_selectivity": BY_LENGTH}, {"sex": "female"}, 1),
        (
            {
                "male_retention": {
                    "kind": "length_knife_edge",
                    "length_at_age": float(np.log(4) / 0.3 - 0.5),
                }
            },
            {"sex": "male"},
            GRID > 60,  # Three quarters of the males' linf.
        ),
    ],
)
def test_lengths_are_selected_within_each_age(sampled, of, gear, keys, selected):
    settings = STEADY | {f"fleets.line.{key}": value for key, value in gear.items()}
    if "sex" in keys:
        settings["stock.males"] = {"growth": {"linf": 80, "k": 0.3, "t0": -0.5, "length_cv": 0.08}}

    def late(**own):
        data = sampled(settings=settings, survey={}, sample_size=VAST, **keys, **own)
        return data.composition("sample")[0, 10:]

    present = by_length.at_length(LENGTH * (0.8 if keys.get("sex") == "male" else 1), 0.08)
    fish = by_length.measured(late(of="ages"), present, selected)
    if of == "lengths":
        assert_allclose(late(of=of, lengths=LIMITS), by_length.shares(fish, LIMITS), atol=1e-4)
    else:
        assert_allclose(late(of=of), by_length.mean(fish), rtol=1e-4)


def test_a_survey_selects_lengths_by_its_own_curve(sampled):
    survey = SURVEY | {"selectivity": BY_LENGTH}
    data = sampled(survey=survey, of="lengths", lengths=LIMITS, index="index", sample_size=VAST)
    alive = TRUE["numbers"] * np.exp(-(M + F * LINE) / 4)
    fish = alive[:19] @ by_length.at_length(LENGTH, 0.08) * RISING
    assert_allclose(data.composition("sample")[0], by_length.shares(fish, LIMITS), atol=1e-4)


def test_one_fleet_of_two_and_one_sex(sampled):
    males = {"growth": {"linf": 60, "k": 0.3, "t0": -0.5, "length_cv": 0.08}}
    settings = {"fleets": two_fleets("f_share"), "stock.males": males}
    keys = {"of": "mean_length", "fleet": "net", "sex": "male", "sample_size": VAST}
    found = sampled(settings=settings, **keys).composition("sample")[0, 0]
    z = M + 0.1 * LINE + 0.2 * SELECTIVITY["net"]
    caught = TRUE["numbers"][0] * SELECTIVITY["net"] * (1 - np.exp(-z)) / z
    assert found == pytest.approx(0.6 * np.average(LENGTH, weights=caught), rel=1e-4)


def test_with_seasons_the_sample_is_of_the_catch_by_year_of_age(sampled, tmp_path):
    rule = custom(tmp_path, "def hcr(data): return 0.1", compositions=["sample"], ages=True)
    settings = {"stock.seasons": 4, "rule": rule}
    data = sampled(settings=settings, survey={"time": 0}, of="ages", sample_size=VAST)
    caught = data.catch_at_age
    assert_allclose(data.composition("sample"), caught / caught.sum(-1, keepdims=True), atol=1e-4)


def test_real_samples_gaps_sizes_delay_and_end(sampled):
    rows = [[1, 3], None, [5, 5], None, None, None, [0.2, 0.8]]
    sizes = [90, None, 0, 10, 10, 20, 30, 0, None, 30]
    keys = {"of": "ages", "ages": [3, 4], "delay": 2, "last_year": 2012}
    keys |= {"observed": {"first_year": 2000, "ages": [3, 4], "values": rows}}
    data = sampled(**keys, sample_size={"first_year": 2000, "values": sizes})
    (shares,), (size,) = data.composition("sample"), data.sample_size("sample")
    assert_array_equal(size, [90, 0, 0, 0, 0, 0, 30, 0, 0, 30, 20, 20, 20, 0, 0, 0, 0])
    assert_array_equal(np.isnan(shares).all(axis=1), size == 0)
    assert_allclose(shares[[0, 6]], [[0.25, 0.75], [0.2, 0.8]])
    assert data.last_seen("sample") == 2016


@pytest.mark.parametrize(
    "keys", [{"of": "ages"}, {"of": "ages", "dirichlet_theta": 1}, {"of": "mean_length"}]
)
def test_a_year_without_catch_has_no_sample(sampled, keys):
    data = sampled(settings={"fleets.line.history.f": [0.3, 0, 0.3, 0, 0]}, sample_size=9, **keys)
    assert_array_equal(data.sample_size("sample")[0, :6], [9, 0, 9, 0, 0, 9])
    assert np.isnan(data.composition("sample")[0, [1, 3, 4]]).all()


@pytest.mark.parametrize(
    "keys",
    [
        {"of": "lengths", "lengths": [0, 50, 70], "dirichlet_theta": {"uniform": [0.5, 2]}},
        {"of": "ages", "index": "index"},
        {"of": "mean_length"},
    ],
)
@pytest.mark.parametrize(
    "gear", [{}, {"fleets.line.retention": BY_LENGTH | {"length50": {"uniform": [40, 60]}}}]
)
def test_samples_depend_on_neither_the_batch_nor_a_shared_history(sampled, keys, gear):
    settings = {"stock.recruitment.sigma": 0.5, "stock.growth.linf": {"uniform": [90, 110]}} | gear
    cache = ModelCache()
    whole, again, one = (
        sampled(rows, settings, cache=cache, sample_size=50, **keys).composition("sample")
        for rows in (range(9), range(9), range(4, 5))
    )
    assert np.isfinite(whole).all()
    assert_array_equal(again, whole)
    assert_array_equal(one, whole[4:5])


@pytest.mark.parametrize("listed", [["sample"], []])
def test_a_part_of_a_rule_reads_what_it_lists(sampled, tmp_path, listed):
    source = "def hcr(data): return data.composition('sample')[:, -1] / 1000"
    (tmp_path / "part").mkdir()
    parts = [custom(tmp_path / "part", source, compositions=listed)] * 2
    keys = {"of": "mean_length", "sample_size": 9}
    settings = {"rule": {"kind": "blend", "rules": parts, "weights": [1, 1]}}
    if listed:
        data = sampled(settings=settings, **keys)
        assert_allclose(data.advice[:, 5:], data.composition("sample")[:, 4:-1] / 1000)
    else:
        with pytest.raises(RuleError, match="List it under the rule's 'compositions'"):
            sampled(settings=settings, **keys)
