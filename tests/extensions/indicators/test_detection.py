"""No-change errors, additive models, and the analyses of sexes and areas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.interpolate import CubicSpline
from support import SCENARIO

from harvestgrid.extensions.indicators.analyses.detection import additive_error, slope_p_values
from harvestgrid.study.performance.summaries import median

RNG = np.random.default_rng(5)


def test_slopes_are_tested_as_scipy_tests_them():
    series = RNG.normal(size=(6, 9)) + 0.2 * np.arange(9)
    series[1, [0, 4]] = np.nan
    expected = [stats.linregress(np.flatnonzero(x == x), x[x == x]).pvalue for x in series]
    assert_allclose(slope_p_values(series), expected)
    odd = np.array([[0.1] * 4, [1, 2, np.nan, np.nan], [1, 2, 3, 4], [np.nan] * 4])
    assert_allclose(slope_p_values(odd), [1, np.nan, 0, np.nan], atol=1e-12)


def test_the_additive_model_is_least_squares_on_natural_splines():
    indicator, biomass = RNG.lognormal(0, 0.2, (2, 4, 30))
    indicator[3, 7] = np.nan
    expected = []
    for i, b in zip(indicator[:3], biomass[:3], strict=True):
        bases = [
            CubicSpline(np.quantile(x, np.linspace(0, 1, 5)), np.eye(5), bc_type="natural")(x)
            for x in (i[1:] / i[:-1] - 1, i[:-1])
        ]
        design, change = np.hstack(bases), b[1:] / b[:-1] - 1
        expected.append(np.mean((change - design @ np.linalg.lstsq(design, change)[0]) ** 2))
    assert_allclose(additive_error(indicator, biomass, 4), [*expected, np.nan])


def test_the_median_change_leaves_out_undefined_years():
    values = RNG.random((4, 6))
    values[1, 2], values[2, :4], values[3] = np.nan, np.nan, np.nan
    assert_allclose(median(values), [*np.nanmedian(values[:3], axis=-1), np.nan])


@pytest.fixture(scope="module")
def results(analysed):
    by_sex = {"indicators": ["mean_length"], "subsets": ["males"]}
    structure = {
        "stock.males": {"growth": {"linf": 60, "k": 0.5, "length_cv": 0.08}},
        "stock.seasons": 2,
        "stock.areas": [{"name": "west", "habitat": 0.7}, {"name": "east", "habitat": 0.3}],
        "stock.movement": {"kind": "residency", "residency": 0.9},
        "fleets.line.areas": ["east"],
        "observation": {"sample_size": 50, "subsets": {"males": {"sex": "male"}}},
    }
    study = {
        "replicates": 12,
        "record": ["ssb", "areas", "fleets", "mean_length", "mean_length_of_males"],
        "scenario": SCENARIO,
        "factors": {"case": {"levels": {"only": structure}}},
        "analyses": {
            "course": {"kind": "through_time", "variables": {"area_ssb": "SSB", "ssb": "SSB"}},
            "missed": {"kind": "no_change", "years": [10], "significance": 0.3, **by_sex},
            "curves": {"kind": "response_curves", "of": "f_spr40", "times": [1], **by_sex},
        },
    }
    return analysed(study)


def test_cubes_and_tables_by_area_agree(results):
    cube = results.cube.isel(case=0)
    assert cube.area.values.tolist() == ["west", "east"]
    assert_allclose(cube.area_ssb.sum("area"), cube.ssb)
    assert not cube.area_catch.sel(area="west").any()
    rows = results.table("course", "values").query("part == 'east'")
    assert_allclose(rows["mean"], cube.area_ssb.sel(area="east").mean("replicate"))


def test_no_change_errors_count_the_years_under_the_rule(results):
    cube = results.cube.isel(case=0)
    for error, name in zip(results.table("missed", "errors").error, ("", "_of_males"), strict=True):
        series = cube["mean_length" + name].sel(year=slice(6, 15)).values
        p = np.array([stats.linregress(range(10), each).pvalue for each in series])
        assert error == pytest.approx((p >= 0.3).mean())


def test_response_curves_are_at_the_named_f(results):
    rows = results.table("curves", "curves")
    assert_allclose(rows.query("times == 0")[["ratio", "ssb"]], 1)
    # Beverton-Holt at h = 0.7 and 40% of the spawners per recruit.
    assert_allclose(rows.query("times == 1").ssb, (4 * 0.7 * 0.4 - 0.3) / (5 * 0.7 - 1))
    assert (rows.query("times == 1").ratio < 1).all()
