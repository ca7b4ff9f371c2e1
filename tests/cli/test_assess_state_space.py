"""`assess production --state-space`, against SAMtool and SPiCT."""

import numpy as np
import pandas as pd
import pytest
from support import shared_file

from harvestgrid.foundation.errors import InputError

YEARS = np.arange(1981, 2011)
CATCH = np.interp(YEARS, [1981, 1992, 1998, 2003, 2010], [40, 190, 90, 40, 90])


@pytest.fixture
def fit(command):
    return lambda *more: command("assess", "production", *more, "--state-space", "--json")


def synthetic_index(sigma, seed=0, p=1):
    path = [1300.0]
    for taken in CATCH[:-1]:
        path.append(path[-1] * (1 + 0.4 / p * (1 - (path[-1] / 1300) ** p)) - taken)
    return 0.01 * np.array(path) * np.random.default_rng(seed).lognormal(0, sigma, 30)


def test_samtools_fit_to_albacore_is_reproduced(fit):
    settings = [f"--{name}-sigma=0.1" for name in ("process", "observation", "initial")]
    file = shared_file("data/spict/albacore.csv")
    found = fit(file, *settings, "--penalised", "--prior", "r=uniform:0.005:2")
    peer = pd.read_csv(shared_file("data/samtool/spss_parameters.csv")).iloc[0]
    assert [found[key] for key in ("r", "k", "msy")] == pytest.approx(
        [peer.r, peer.K, peer.MSY], rel=0.05
    )
    biomass = pd.read_csv(shared_file("data/samtool/spss_by_year.csv")).B[:23]
    np.testing.assert_allclose([row["biomass"] for row in found["years"][:23]], biomass, rtol=0.05)
    assert found["aic"] is None


@pytest.mark.parametrize("stock", ["albacore", "hake", "lobster"])
def test_the_default_estimates_are_inside_spicts_intervals(fit, stock):
    found = fit(shared_file(f"data/spict/{stock}.csv"))
    peer = pd.read_csv(shared_file("data/spict/estimates.csv"), index_col=[0, 1, 2]).sort_index()
    last, index = found["years"][-2], found["indices"][0]
    ours = {"r": found["r"], "K": found["k"], "m": found["msy"], "q": index["q"]}
    ours |= {"sdb": found["process_sigma"], "sdi": found["observation_sigma"]["index"]}
    ours |= {"B_Bmsy_last": last["b_to_b_msy"], "F_Fmsy_last": found["f_to_f_msy"]}
    for name, value in ours.items():
        _, lower, upper = peer.loc[stock, "schaefer_annual", name]
        assert lower < value < upper, name


def test_it_has_the_keys_and_the_page_of_the_other_model(command, fit, saved, tmp_path):
    survey = synthetic_index(0.05, 1)
    survey[::2] = np.nan
    file = saved(year=YEARS, catch=CATCH, cpue=synthetic_index(0.3), survey=survey)
    found, other = (
        fit(file, "--out", tmp_path / "page"),
        command("assess", "production", file, "--json"),
    )
    assert found.keys() - other.keys() == {
        "process_sigma",
        "observation_sigma",
        "initial_sigma",
        "priors",
    }
    assert other.keys() <= found.keys()
    assert other["intervals"].keys() <= found["intervals"].keys()
    assert found["determined"]
    for name, true in {"r": 0.4, "k": 1300, "msy": 130}.items():
        assert found["intervals"][name][0] < true < found["intervals"][name][1]
    assert found["observation_sigma"]["cpue"] > 2 * found["observation_sigma"]["survey"]
    assert "Process errors" in (tmp_path / "page" / "report.html").read_text()
    # A process error is the log of the biomass over its prediction, less the mean of that.
    before, after = found["years"][9:11]
    growth = found["r"] * before["biomass"] * (1 - before["biomass"] / found["k"])
    ratio = after["biomass"] / (before["biomass"] + growth - before["catch"])
    assert after["process_error"] == pytest.approx(np.log(ratio) + found["process_sigma"] ** 2 / 2)


def test_standard_errors_add_to_a_fixed_sigma(fit, saved):
    columns = {"year": YEARS, "catch": CATCH, "cpue": synthetic_index(0.2)}
    whole = fit(saved(**columns), "--observation-sigma", 0.25)
    parts = fit(saved(**columns, cpue_se=np.full(30, 0.2)), "--observation-sigma", 0.15)
    for key in ("msy", "k", "negative_log_likelihood"):
        assert parts[key] == pytest.approx(whole[key], rel=1e-4)


def test_the_shape_and_initial_depletion_can_be_estimated(fit, saved):
    file = saved(year=YEARS, catch=CATCH, cpue=synthetic_index(0.002, p=0.5))
    found = fit(file, "--model", "pella-tomlinson", "--initial-depletion", "estimate")
    assert (found["shape"], found["initial_depletion"]) == pytest.approx((0.5, 1), abs=0.05)
    assert found["intervals"]["shape"][0] < found["shape"] < found["intervals"]["shape"][1]


def test_a_fit_that_rests_on_priors_or_bounds_says_so(fit, saved, tmp_path):
    file = saved(year=YEARS, catch=CATCH, cpue=np.random.default_rng(0).lognormal(0, 0.1, 30))
    found = fit(file)
    assert not found["determined"]
    assert "Do not set a catch limit" in found["warnings"][0]
    found = fit(file, "--prior", "k=lognormal:50000:0.1")
    assert found["k"] == pytest.approx(50000, rel=0.05)
    assert any("priors than to the data" in line and "k" in line[-5:] for line in found["warnings"])
    file = saved(year=YEARS, catch=CATCH, cpue=synthetic_index(0.1))  # The true K is 1,300.
    found = fit(file, "--prior", "k=uniform:300:800", "--out", tmp_path / "page")
    assert (found["k"], found["intervals"]["msy"]) == (pytest.approx(800), [None, None])
    assert "K is at its upper bound" in (tmp_path / "page" / "report.html").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--penalised", "--penalised: .* fix both"),
        ("--process-sigma 0", "--process-sigma: 0 is out of range"),
        ("--initial-sigma 0", "--initial-sigma: 0 is out of range"),
        ("--prior q=normal:1:1", "unknown name 'q'"),
        ("--prior r=0.3", "expected lognormal:MEDIAN:SD"),
        ("--prior r=lognormal:0,3:1", "expected lognormal:MEDIAN:SD"),
        ("--prior r=lognormal:nan:1", "--prior r: expected a finite number"),
        ("--prior r=lognormal:0.3:0", "--prior r: the standard deviation must be above 0"),
        ("--prior r=lognormal:0.3:1e-200", "--prior r: .* too narrow"),
        ("--prior r=uniform:0.3:0.3", "--prior r: .* too narrow"),
        ("--prior r=lognormal:30:1", "--prior r: its median is 30"),
        ("--prior k=normal:-5:1", "--prior k: its median is -5"),
        ("--prior sigma_ratio=uniform:1:2", "give a lognormal"),
        ("--prior process_sigma=normal:0.1:1 --process-sigma 0.1", "not both"),
        ("--prior initial_depletion=normal:0.5:1 --initial-depletion 0.5", "not both"),
        (
            "--prior sigma_ratio=lognormal:1:1 --process-sigma 0.1 --observation-sigma 0.1",
            "--prior sigma_ratio: both standard deviations are fixed",
        ),
    ],
)
def test_bad_settings_are_refused(fit, saved, options, message):
    with pytest.raises(InputError, match=message):
        fit(saved(year=YEARS, catch=CATCH, cpue=synthetic_index(0.1)), *options.split())


def test_its_flags_are_refused_without_it(command, saved):
    file = saved(year=YEARS, catch=CATCH, cpue=synthetic_index(0.1))
    with pytest.raises(InputError, match="go with --state-space"):
        command("assess", "production", file, "--process-sigma", 0.1)
