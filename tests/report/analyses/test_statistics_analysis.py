"""The `statistics` analysis and the fleets' variables, from a study file to its results."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from support import SCENARIO, cubes, cubes_from_nothing, save, small_study

from harvestgrid.foundation.errors import InputError
from harvestgrid.report.analyses.measures import axes_named_in
from harvestgrid.study.analysis.checks import questions_of
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study
from harvestgrid.study.variables import meaning, recordable, recorded

LIMITS = [0, 500, 1000, 2000, 4000]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder, selectivity = tmp_path_factory.mktemp("statistics"), [0, 0] + [1] * 10
    analysis = {
        "kind": "statistics",
        "by": "limit",
        "measures": {
            "low": {"of": "ssb", "years": [2003, 2010], "summary": "min", "relative_to": 2001},
            "final": "final_ssb_ratio",
            "tac": {"of": "advice", "years": [2005, 2019]},
            "kept": {"of": "catch", "years": [2019, 2019], "relative_to": 2005},
            "line": {"of": "fleet_catch", "fleet": "line", "years": [2005, 2006]},
            "grown": {"of": "fleet_catch", "fleet": "trawl", "years": [2005, 2005]}
            | {"relative_to": 2004, "below": 2},
            "depletion": {"of": "ssb_ratio", "years": [2019, 2019]},
            "length": {"mean_length_at": "f_spr40"},
        },
        "tradeoff": [["tac", "median"], ["final", "q10"]],
        "families": {"open": LIMITS[2:]},
        "read_at": 3000,
    }
    cut = analysis | {"where": {"limit": LIMITS[2:4]}}
    study = small_study(
        replicates=30, record=["standard", "fleets"], analyses={"a": analysis, "cut": cut}
    )
    study["factors"] = {"limit": {"vary": "rule.value", "values": LIMITS}}
    study["scenario"] |= {
        "years": SCENARIO["years"] | {"first": 2000},
        "rule": {"kind": "constant", "control": "catch"},
        "fleets": {
            "trawl": {"selectivity": selectivity, "history": {"catch": 500}, "catch_share": 3},
            "line": {"selectivity": list(selectivity), "history": {"f": 0.1}, "catch_share": 1},
        },
    }
    return cubes_from_nothing(save(study, folder / "study.yaml"), folder / "out")


def table(results, name, analysis="a"):
    answers = json.loads((results / ".state/answers.json").read_text())
    return pd.DataFrame(answers[analysis]["tables"][name])


def test_the_cube_has_named_fleets_and_calendar_years(results):
    cube = cubes(results)[0]
    assert cube.year.values.tolist() == list(range(2000, 2020))
    assert (cube.fleet_f.sel(fleet="line", year=2004) == 0.1).all()
    assert_allclose(cube.fleet_catch.sel(fleet="trawl", year=2004), 500)
    assert_allclose(cube.fleet_catch.sel(fleet="trawl", year=2005, limit=2000), 1500)
    assert_allclose(cube.fleet_catch.sum("fleet"), cube.catch, rtol=1e-6)


def test_percentiles_of_a_measure_over_calendar_years(results):
    ssb = cubes(results)[0].ssb.sel(limit=2000)
    low = (ssb.sel(year=slice(2003, 2010)).min("year") / ssb.sel(year=2001)).values
    row = table(results, "values").set_index(["limit", "measure"]).loc[2000, "low"]
    names = ["min", "q05", "q10", "q25", "median", "q75", "q95", "max"]
    expected = np.percentile(low, [0, 5, 10, 25, 50, 75, 95, 100])
    assert_allclose(row[names].astype(float), expected, rtol=1e-6)
    assert row["range_90"] == pytest.approx(expected[-2] - expected[1], rel=1e-5)
    assert row["mean_se"] == pytest.approx(low.std(ddof=1) / np.sqrt(30), rel=1e-5)


def test_replicates_without_a_value_are_counted(results):
    kept = table(results, "values").query("measure == 'kept'")
    assert kept.missing.tolist() == [30, 0, 0, 0, 0]


def test_a_family_s_line_is_least_squares(results):
    final = cubes(results)[0].ssb_ratio.sel(year=2019, limit=LIMITS[2:])
    line = np.polyfit(LIMITS[2:], final.quantile(0.1, "replicate"), 1)
    trends = table(results, "trends").set_index("family")
    assert trends.reading["open"] == pytest.approx(np.polyval(line, 3000), rel=1e-6)
    cut = table(results, "trends", "cut").iloc[0]
    assert pd.isna(cut.slope) and cut.points == 2


def test_mean_length_at_a_reference_f(results):
    ages = np.arange(1, 400)
    length = 100 * (1 - np.exp(-0.3 * (np.minimum(ages, 12) + 0.5)))

    def alive(f):
        return np.exp(-0.25 * ages - f * np.maximum(ages - 3, 0))

    f = brentq(lambda f: (alive(f) - 0.4 * alive(0))[3:] @ length[3:] ** 3, 0, 2)
    found = table(results, "values").query("measure == 'length'")["median"]
    assert_allclose(found, np.average(length[2:], weights=alive(f)[2:]))


def test_a_measure_of_any_recorded_variable_or_of_one_fleet(results):
    values = table(results, "values").set_index(["measure", "limit"])["mean"]
    assert_allclose(values["line"][[500, 2000]], [125, 500])
    # The trawl took 500, and gets three quarters of the limit.
    assert values["grown"].tolist() == [1, 1, 1, 0, 0]
    assert_allclose(values["depletion"], values["final"], rtol=1e-6)


def test_every_variable_s_name_starts_with_its_axes():
    for name in recorded(recordable()):
        assert axes_named_in(name) == meaning(name).axes, name


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        ({"of": "sbb"}, "sbb"),
        ({"of": "recruits"}, "Add to 'record': recruits"),
        ({"of": "ssb", "fleet": "line"}, "'ssb' is not a variable by fleet"),
        ({"of": "fleet_f", "fleet": "lime"}, "Did you mean 'line'"),
    ],
)
def test_a_measure_that_cannot_be_computed_is_refused(tmp_path, measure, message):
    analysis = {"kind": "statistics", "measures": {"m": measure | {"years": [6, 7]}}}
    study = small_study(record=["standard", "fleets"], analyses={"a": analysis})
    with pytest.raises(InputError, match=message):
        questions_of(expand(load_study(save(study, tmp_path / "study.yaml"))))
