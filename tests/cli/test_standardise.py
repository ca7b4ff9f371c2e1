"""`standardise`, against statsmodels' own formulas on cells that pandas builds."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
import yaml
from support import ROOT, cubes_from_nothing, save, shared_file

from harvestgrid.estimation.standardisation.formula import parse
from harvestgrid.foundation.errors import InputError

FACTORS = ["year", "area", "quarter"]
MAIN = "C(year) + area + C(quarter)"
AT = ("--reference", "area=east", "--reference", "quarter=1")
WHERE = pd.DataFrame({"year": range(2001, 2007), "area": "east", "quarter": 1})


@pytest.fixture(scope="module")
def fish():
    """No real trend, and sampling that drifts to the west, where fish are larger."""
    random = np.random.default_rng(1)
    year, quarter = random.integers(2001, 2007, 6000), random.integers(1, 5, 6000)
    area = random.binomial(2, 0.2 + 0.12 * (year - 2001))
    cell = random.normal(0, 0.02, (6, 3, 4))[year - 2001, area, quarter - 1]
    length = np.round(100 * random.lognormal(0.1 * area + 0.02 * quarter + cell, 0.1))
    names = np.array(["east", "middle", "west"])
    return pd.DataFrame({"year": year, "area": names[area], "quarter": quarter, "length": length})


def run(command, file, *options):
    found = command("standardise", file, *options, "--json")
    return found | {name: pd.DataFrame(found[name]) for name in ("index", "models")}


@pytest.mark.parametrize("weighted", [False, True])
def test_mean_length(command, saved, fish, weighted):
    found = run(command, saved(**fish), *AT, "--weighted" if weighted else "--unweighted")
    cells = fish.groupby(FACTORS).length.agg(["mean", "size"]).reset_index()
    main, crossed = (
        smf.wls(f"np.log(mean) ~ {terms}", cells, weights=cells["size"] ** weighted).fit()
        for terms in (MAIN, "C(year) + area * C(quarter)")
    )
    index, predicted = found["index"], main.get_prediction(WHERE)
    np.testing.assert_allclose(index["index"], np.exp(predicted.predicted_mean))
    np.testing.assert_allclose(index.cv, predicted.se_mean)
    np.testing.assert_allclose(index[["lower", "upper"]], np.exp(predicted.conf_int()))
    np.testing.assert_allclose(index.nominal, cells.groupby("year")["mean"].mean())
    np.testing.assert_allclose(index.pooled, fish.groupby("year").length.mean())
    np.testing.assert_allclose(found["models"].aic[:2], [main.aic + 2, crossed.aic + 2])
    np.testing.assert_allclose(found["models"].p[1], crossed.compare_f_test(main)[1])


def test_proportion_big(command, saved, fish):
    found = run(command, saved(**fish), "--big", 115, *AT)
    cells = fish.assign(big=fish.length > 115, small=fish.length <= 115)
    cells = cells.groupby(FACTORS)[["big", "small"]].sum().query("big + small > 10").reset_index()
    plain = smf.glm(f"big + small ~ {MAIN}", cells, family=sm.families.Binomial()).fit()
    dispersion, predicted = plain.pearson_chi2 / plain.df_resid, plain.get_prediction(WHERE)
    assert found["models"].dispersion[0] == pytest.approx(dispersion) and dispersion > 1
    np.testing.assert_allclose(found["index"]["index"], predicted.predicted_mean, 1e-5)
    np.testing.assert_allclose(found["index"].se, predicted.se_mean * dispersion**0.5, 1e-4)
    qaic = -2 * plain.llf / found["models"].dispersion[1] + 2 * len(plain.params)
    assert found["models"].aic[0] == pytest.approx(qaic)


@pytest.mark.parametrize(("indicator", "share"), [("median_length", 0.5), ("length_80", 0.8)])
def test_percentiles(command, saved, fish, indicator, share):
    found = run(command, saved(**fish), "--indicator", indicator)
    cells = fish.groupby(FACTORS).length.agg(np.quantile, share, method="averaged_inverted_cdf")
    np.testing.assert_allclose(found["index"].nominal, cells.groupby("year").mean())


def test_frequencies_months_and_dates_give_what_single_fish_do(command, saved, fish):
    expected = run(command, saved(**fish))["index"]
    counts = fish.groupby([*FACTORS, "length"]).size()
    dates = fish.year.astype(str) + "-" + (3 * fish.quarter - 2).astype(str) + "-15"
    for table in (
        counts.rename("frequency").reset_index(),
        counts.unstack(fill_value=0).rename(columns=str).reset_index(),
        fish.drop(columns="quarter").assign(Month=3 * fish.quarter, number=range(6000))[::-1],
        fish[["length"]].assign(
            date=dates, Region=fish.area.where(fish.length > 99, fish.area.str.upper() + ".")
        ),
    ):
        pd.testing.assert_frame_equal(run(command, saved(**table))["index"], expected)


def test_cpue_with_zeros_is_the_delta_model_of_the_records(command, saved, fish):
    random = np.random.default_rng(2)
    sets = fish[FACTORS].assign(cpue=fish.length**3 * (random.random(6000) < fish.length / 160))
    effort = random.integers(1, 9, 6000)
    file = saved(**sets[FACTORS], catch=sets.cpue * effort, effort=effort)
    found = run(command, file, "--formula", "log(cpue) ~ C(year) + area + quarter", *AT)
    size = smf.ols(f"np.log(cpue) ~ {MAIN}", sets[sets.cpue > 0]).fit()
    chance = smf.logit(f"any ~ {MAIN}", sets.assign(any=1 * (sets.cpue > 0))).fit(disp=False)
    p, log = chance.get_prediction(WHERE), size.get_prediction(WHERE)
    expected = p.predicted * np.exp(log.predicted_mean + size.scale / 2)
    np.testing.assert_allclose(found["index"]["index"], expected, 1e-6)
    variance = log.se_mean**2 + max(found["models"].dispersion[1], 1) * (p.se / p.predicted) ** 2
    np.testing.assert_allclose(found["index"].cv, np.sqrt(variance), 1e-4)
    np.testing.assert_allclose(found["index"].nominal, sets.groupby("year").cpue.mean())
    assert found["models"].aic[0] == pytest.approx(size.aic + 2)


def test_an_interaction_with_year_is_averaged_and_a_hole_in_it_is_no_number(command, saved, fish):
    fish = fish.query("not (year == 2003 and area == 'west')")
    options = (
        "--formula",
        "year + year:area + quarter",
        "--reference",
        "quarter=1",
        "--unweighted",
    )
    found = run(command, saved(**fish), *options)
    cells = fish.groupby(FACTORS).length.mean().reset_index()
    cells["both"] = cells.year.astype(str) + cells.area
    plain = smf.ols("np.log(length) ~ both + C(quarter)", cells).fit()
    rows = pd.DataFrame({"both": ["2002east", "2002middle", "2002west"], "quarter": 1})
    assert found["index"]["index"][1] == pytest.approx(np.exp(plain.predict(rows)).mean())
    assert found["index"]["index"].isna().tolist() == [False, False, True, False, False, False]
    assert "no index for 2003" in found["warnings"][0]


def test_a_year_that_is_confounded_with_its_area_has_no_index(command, saved, fish):
    found = run(command, saved(**fish.query("(year == 2006) == (area == 'west')")))
    assert found["index"]["index"].isna().tolist() == [False] * 5 + [True]


def test_missing_values_are_counted_and_numbers_can_be_binned(command, saved, fish):
    depth = fish.area.map({"east": 10, "middle": 50, "west": 90}) + np.linspace(0, 1, 6000)
    file = saved(**fish.assign(length=fish.length.mask(fish.index < 7), depth=depth))
    found = run(command, file, "--formula", "year + bins(Depth, 4)")
    assert "Rows left out, of 6,000: 7 without a measurement." in found["notes"]
    assert (found["index"].sampled.sum(), found["models"].parameters[0]) == (5993, 9)
    with pytest.raises(InputError, match=r"group them, as bins\(depth, 5\)"):
        run(command, file, "--formula", "year + depth")


def test_a_formula_is_only_names_and_operators():
    assert parse("a + (b + `C d`) * e").terms == tuple(
        tuple(term.split(":")) for term in ("a", "b", "c_d", "e", "b:e", "c_d:e")
    )
    for text in ("year + print(1)", "print(1) ~ year", "year + I(2 * x)", "year - 1", "(year", ""):
        with pytest.raises(InputError, match="cannot read the formula"):
            parse(text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--formula", "year + aera"), "Did you mean 'area'"),
        (("--formula", "area"), "needs 'year'"),
        (("--reference", "area=north"), "unknown area 'north'"),
        (("--big", 1000), "the lengths run from"),
        (("--indicator", "proportion_big"), "give --big"),
        (("--indicator", "cpue"), "no column"),
        (("--min-fish", 1e6), "no cell has"),
    ],
)
def test_bad_requests_are_refused(command, saved, fish, options, message):
    with pytest.raises(InputError, match=message):
        run(command, saved(**fish), *options)


def test_the_page(command, saved, fish, tmp_path):
    command("standardise", saved(**fish.replace("west", "@west")), "--out", tmp_path / "out")
    plots = {path.stem for path in tmp_path.glob("out/*.png")}
    assert plots == {"index", "models", "residuals", "effects"}
    assert set(pd.read_csv(tmp_path / "out/cells.csv").area) == {"east", "middle", "'@west"}


def test_the_synthetic_study_loses_its_false_trend(tmp_path):
    study = yaml.safe_load((ROOT / "config/studies/standardisation.yaml").read_text())
    samples = study["analyses"]["samples"]
    samples |= {"replicates": 20, "cases": {"drifting": samples["cases"]["drifting"]}}
    study["findings"] = study["findings"][:1]
    del study["published"]
    folder = cubes_from_nothing(save(study, tmp_path / "study.yaml"), tmp_path / "out")
    (finding,) = json.loads((folder / ".state/scorecard.json").read_text())["findings"]
    assert finding["holds"]


def test_ruffe(command):
    file = shared_file("data/lengths/RuffeSLRH92.csv")
    found = run(command, file)
    assert found["index"].sampled.tolist() == [pd.read_csv(file).length.count()]
    assert "only one year" in found["warnings"][0]
    options = ("--time", "month", "--indicator", "mean_weight", "--formula", "month + sex")
    cells = pd.read_csv(file).groupby(["month", "sex"]).weight.mean()
    np.testing.assert_allclose(
        run(command, file, *options)["index"].nominal, cells.groupby("month").mean()
    )


def test_cobia_length_frequencies(command):
    found = run(command, shared_file("data/msetool/Cobia.csv"))["index"]
    assert found.year.tolist() == list(range(1981, 2012))
    assert found["index"][0] == pytest.approx((395 + 485 + 695) / 3)  # One fish in each class.


@pytest.mark.parametrize("share", [0.0, 0.1, 1.0])
def test_an_area_with_all_or_no_big_fish_does_not_take_over_the_average(command, saved, share):
    shares = {"east": 0.3, "west": share}
    rows = [
        (year, area, length, count)
        for year in (2001, 2002)
        for area, big in shares.items()
        for length, count in ((150, 100 * big), (50, 100 - 100 * big))
    ]
    file = saved(**pd.DataFrame(rows, columns=["year", "area", "length", "count"]))
    index = run(command, file, "--big", 100, "--formula", "year * area")["index"]
    np.testing.assert_allclose(index["index"], (0.3 + share) / 2, 1e-6)
    variance = sum(big * (1 - big) / 100 for big in shares.values()) / 4
    np.testing.assert_allclose(index.se, variance**0.5, 1e-4)


def test_cpue_is_the_mean_of_the_areas_that_interact_with_year(command, saved):
    """The west's sets go from all catching, to one in two, to none."""
    west = {2001: [8] * 10, 2002: [8, 0] * 5, 2003: [0] * 10}
    rows = [(year, "west", cpue) for year, sets in west.items() for cpue in sets]
    rows += [(year, "east", cpue) for year in west for cpue in [5, 0, 0, 0, 0] * 2]
    file = saved(**pd.DataFrame(rows, columns=["year", "area", "cpue"]))
    found = run(command, file, "--formula", "year * area")
    np.testing.assert_allclose(found["index"]["index"], [4.5, 2.5, 0.5], 1e-6)
