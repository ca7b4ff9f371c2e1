"""The indicator analyses, against plain calculations on the study's own cube."""

import numpy as np
import pytest
from sklearn.tree import DecisionTreeRegressor
from support import scenario_with, small_study

from harvestgrid.equations.indicators import INDICATORS
from harvestgrid.extensions.indicators.triggers import Signals, Thresholds
from harvestgrid.foundation.parameters.levels import AtEquilibrium
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.report.pages.study import write_report
from harvestgrid.study.scenario.kinds import BY_AGE

THREE = ["mean_length", "proportion_small", "cpue"]
AGES = np.arange(1, 13)
LENGTH = 100 * (1 - np.exp(-0.3 * (AGES + 0.5)))
SELECTED = 1 / (1 + np.exp(-1.5 * (AGES - 3)))


def per_recruit(f):
    """Spawners, CPUE and mean length of the tests' stock, by a long cohort."""
    alive, spawners, caught = 1.0, 0.0, np.zeros(12)
    for age in range(300):
        i = min(age, 11)
        z = 0.25 + f * SELECTED[i]
        spawners += alive * LENGTH[i] ** 3 * (AGES[i] >= 4)
        caught[i] += alive * SELECTED[i] * (1 - np.exp(-z)) / z
        alive *= np.exp(-z)
    return np.array([spawners, caught.sum(), caught @ LENGTH / caught.sum()]), caught


def relative(f, steepness=None):
    ratio = per_recruit(f)[0] / per_recruit(0)[0]
    if steepness:
        ratio[:2] *= (4 * steepness * ratio[0] - 1 + steepness) / (5 * steepness - 1) / ratio[0]
    return dict(zip(("ssb", "cpue", "mean_length"), ratio, strict=True))


@pytest.fixture(scope="module")
def run(analysed):
    study = small_study(replicates=20, record=["standard", "indicators", "indicator_ratios"])
    del study["factors"]["rule"]
    study["scenario"]["years"] = {"history": 3, "projection": 70}
    study["scenario"]["rule"] = {"kind": "wave", "value": 0.2}
    at = {"at": 0.2}
    study["analyses"] = {
        "at": {"kind": "prediction", "trigger": at, "sweep": True, "indicators": THREE},
        "per": {"kind": "prediction", "trigger": at | {"per_recruit": True}, "by": "steepness"},
        "plain": {"kind": "prediction", "trigger": 1.5, "biomass": 0.3, "pool": ["steepness"]},
        "own": {"kind": "prediction", "trigger": at, "absolute": True, "spread": True},
        "tree": {"kind": "trees", "trigger": at, "indicators": ["mean_length", "cpue"]}
        | {"lagged": ["cpue"], "splits": 3, "across": ["steepness"]},
        "pooled": {"kind": "trees", "trigger": "spr40", "pool": ["steepness"]},
        "r": {"kind": "correlation", "indicators": THREE},
        "cv": {"kind": "variability", "indicators": THREE, "settling_years": 10, "lags": 3},
        "back": {"kind": "return_time", "indicators": THREE, "settling_years": 30},
        "eq": {"kind": "equilibrium", "at": 0.2, "against": 0.1}
        | {"show": ["change_ratio", "ratio", "by_steepness", "percentiles", "spr40", "table"]},
        "ages": {"kind": "catch_at_age_error", "alphas": [0.5], "at": 0.2},
        "boxes": {"kind": "contrast", "measures": ["mean_catch"]},
        "one": {"kind": "traces", "replicate": 4, "indicators": ["cpue"]},
    }
    return analysed(study)


def series(run, name, steepness, start=4):
    return run.cube[name].sel(steepness=steepness, year=slice(start, None)).values


def row_of(table, **wanted):
    for name, value in wanted.items():
        table = table[table[name] == value]
    assert len(table) == 1
    return table.iloc[0]


def test_the_wave_is_the_printed_formula(run):
    expected = 0.2 * (1.1 + np.sin(np.arange(4, 74) / 10))
    np.testing.assert_allclose(series(run, "f", 0.5)[0], expected)


@pytest.mark.parametrize("analysis", ["at", "per"])
@pytest.mark.parametrize("indicator", ["cpue", "mean_length"])
def test_prediction_errors(run, analysis, indicator):
    triggers = relative(0.2, 0.5 if analysis == "at" else None)
    healthy = series(run, "ssb_ratio", 0.5) > triggers["ssb"]
    green = series(run, f"{indicator}_ratio", 0.5) >= triggers[indicator]
    row = row_of(run.table(analysis, "errors"), steepness=0.5, indicator=indicator)
    assert row.trigger == pytest.approx(triggers[indicator])
    assert row.error == pytest.approx((green != healthy).mean())
    assert row.type_1 == pytest.approx(green[~healthy].mean())
    assert row.type_2 == pytest.approx((~green)[healthy].mean())
    assert row.error_se == pytest.approx((green != healthy).mean(1).std(ddof=1) / np.sqrt(20))
    assert 0 < row.error < 0.5


@pytest.mark.parametrize("scale", ["unfished", "absolute"])
@pytest.mark.parametrize("absolute", [False, True])
@pytest.mark.parametrize(
    "units", [{"catchability": 1e-3}, {"observed": {"first_year": 1, "values": [3, 2, 2]}}]
)
def test_an_exact_index_of_ssb_makes_no_mistake_in_any_units(scale, absolute, units):
    observation = {"scale": scale, "indices": {"index": {"of": "ssb", "sigma": 0} | units}}
    scenario = scenario_with({"observation": observation, "rule": {"kind": "wave", "value": 0.2}})
    streams = Streams(1, range(10))
    run = BY_AGE.simulate(scenario, streams, ["index"])
    thresholds = Thresholds(scenario, streams, ("index",), AtEquilibrium(at=0.3))
    signals = Signals(run.__getitem__, scenario.years.history, thresholds)
    healthy = signals.healthy(thresholds.biomass(None))
    assert 0 < healthy.mean() < 1
    np.testing.assert_array_equal(signals.light("index", absolute=absolute), healthy)


def test_the_proportion_small_is_reversed_and_cells_pool(run):
    cube = run.cube.sel(year=slice(4, None))
    wrong = (cube.proportion_small_ratio <= 1.5) != (cube.ssb_ratio > 0.3)
    row = row_of(run.table("plain", "errors"), indicator="proportion_small")
    assert row.error == pytest.approx(wrong.mean().item())


def test_absolute_triggers_are_in_the_indicator_s_units(run):
    row = row_of(run.table("own", "errors"), steepness=0.8, indicator="mean_length")
    assert row.trigger == pytest.approx(per_recruit(0.2)[0][2])
    healthy = series(run, "ssb_ratio", 0.8) > relative(0.2, 0.8)["ssb"]
    assert row.error == pytest.approx(
        ((series(run, "mean_length", 0.8) >= row.trigger) != healthy).mean()
    )


def test_a_sweep_trades_one_error_for_the_other(run):
    sweep = run.table("at", "sweep").query("steepness == 0.8 and indicator == 'cpue'")
    healthy = series(run, "ssb_ratio", 0.8) > relative(0.2, 0.8)["ssb"]
    for row in sweep[sweep.kind == "type I"].itertuples():
        assert row.value == pytest.approx(
            (series(run, "cpue_ratio", 0.8)[~healthy] >= row.trigger).mean()
        )
    assert sweep[sweep.kind == "type II"].value.is_monotonic_increasing


def lights(run, steepness, assumed):
    triggers = relative(0.2, assumed)
    columns = [
        series(run, "mean_length_ratio", steepness) >= triggers["mean_length"],
        series(run, "cpue_ratio", steepness) >= triggers["cpue"],
        series(run, "cpue_ratio", steepness, 3)[:, :-1] >= triggers["cpue"],
    ]
    healthy = series(run, "ssb_ratio", steepness) > relative(0.2, steepness)["ssb"]
    return np.stack(columns, axis=-1), healthy


def pruned_regression_tree(x, y, splits):
    """On every year singly, and by squared error, as the publication fitted it."""
    x, y = x.reshape(-1, 3), y.ravel().astype(float)
    for alpha in DecisionTreeRegressor().cost_complexity_pruning_path(x, y).ccp_alphas:
        tree = DecisionTreeRegressor(ccp_alpha=alpha + 1e-12).fit(x, y)
        if tree.get_n_leaves() <= splits + 1:
            return lambda data, tree=tree: (tree.predict(data.reshape(-1, 3)) > 0.5).reshape(
                data.shape[:2]
            )
    raise AssertionError


def test_trees_in_sample_held_out_and_with_wrong_triggers(run):
    x, healthy = lights(run, 0.5, 0.5)
    predict = pruned_regression_tree(x, healthy, 3)
    row = row_of(run.table("tree", "errors"), steepness=0.5)
    assert row.error == pytest.approx((predict(x) != healthy).mean())
    assert row.best_error == pytest.approx(min((x[..., i] != healthy).mean() for i in (0, 1)))

    fold = np.arange(20) % 5
    held_out = [
        pruned_regression_tree(x[fold != k], healthy[fold != k], row.splits)(x[fold == k])
        != healthy[fold == k]
        for k in range(5)
    ]
    assert row.held_out_error == pytest.approx(np.mean(held_out))

    other, other_healthy = lights(run, 0.8, 0.5)
    moved = row_of(run.table("tree", "transfer"), steepness=0.8, tree_steepness=0.5)
    assert moved.error == pytest.approx((predict(other) != other_healthy).mean())
    assert moved.wrong == "steepness"

    top = row_of(run.table("tree", "splits"), steepness=0.5, depth=1)
    names = ["mean_length", "cpue", "cpue (t-1)"]
    own = x[..., names.index(top.indicator)]
    agreements = {n: (x[..., i] == own).mean() for i, n in enumerate(names) if n != top.indicator}
    assert top.surrogate == max(agreements, key=agreements.get)
    assert top.agreement == pytest.approx(max(agreements.values()))


def test_a_pooled_tree_s_error_is_the_mean_over_its_cells(run):
    whole, parts = run.table("pooled", "errors"), run.table("pooled", "transfer")
    assert len(parts) == 2 and whole.error.item() == pytest.approx(parts.error.mean())


def test_correlations_and_their_jackknife(run):
    x, y = series(run, "cpue_ratio", 0.8), series(run, "mean_length_ratio", 0.8)
    row = row_of(run.table("r", "pairs"), steepness=0.8, first="cpue", second="mean_length")
    assert row.r == pytest.approx(np.corrcoef(x.ravel(), y.ravel())[0, 1])
    without = [
        np.corrcoef(np.delete(x, i, 0).ravel(), np.delete(y, i, 0).ravel())[0, 1] for i in range(20)
    ]
    assert row.r_se == pytest.approx(np.sqrt(19 * np.var(without)))


def test_variability_and_return_time(run):
    x = series(run, "cpue_ratio", 0.8, 14)
    wanted = {"steepness": 0.8, "indicator": "cpue"}
    assert row_of(run.table("cv", "cv"), **wanted).cv == pytest.approx(
        (x.std(1, ddof=1) / x.mean(1)).mean()
    )
    acf = [np.correlate(c, c, "full")[len(c) + 1] / (c @ c) for c in x - x.mean(1, keepdims=True)]
    assert row_of(run.table("cv", "autocorrelation"), **wanted, lag=2).r == pytest.approx(
        np.mean(acf)
    )

    years = [
        next(t for t, value in enumerate(each, 1) if abs(value / each[30:].mean() - 1) <= 0.05)
        for each in series(run, "mean_length_ratio", 0.8)
    ]
    row = row_of(run.table("back", "years"), steepness=0.8, indicator="mean_length")
    assert (row["median"], row["mean"]) == pytest.approx((np.median(years), np.mean(years)))


def test_equilibrium_response(run):
    expected = relative(0.2, 0.5)
    stock = row_of(run.table("eq", "stocks"), steepness=0.5)
    assert stock.mortality_to_growth == pytest.approx(0.25 / 0.3)
    for name in expected:
        assert stock[name] == pytest.approx(expected[name])
        change = row_of(run.table("eq", "change_ratios"), steepness=0.5, indicator=name)["median"]
        assert change == pytest.approx((1 - expected[name]) / (1 - expected["ssb"]))
    for name in ("cpue", "mean_length"):
        difference = expected[name] / relative(0.1, 0.5)[name] - 1
        assert stock[f"{name}_difference"] == pytest.approx(difference)


def test_catch_at_age_error_is_that_of_dirichlet_draws(run):
    recruits = 10000 * relative(0.2, 0.8)["ssb"] / relative(0.2)["ssb"]
    draws = np.random.default_rng(1).dirichlet(0.5 * recruits * 0.2 * per_recruit(0.2)[1], 40_000)
    table = run.table("ages", "ages").query("steepness == 0.8")
    np.testing.assert_allclose(table.cv, draws.std(0) / draws.mean(0), rtol=0.02)


def test_contrasts_and_traces(run):
    catch = series(run, "catch", 0.8).mean(1)
    assert row_of(run.table("boxes", "means"), steepness=0.8).mean_catch == pytest.approx(
        catch.mean()
    )
    assert row_of(run.table("boxes", "spread"), steepness=0.8).q75 == pytest.approx(
        np.quantile(catch, 0.75)
    )
    for name in ("ssb_ratio", "cpue_ratio"):
        trace = run.table("one", "values").query(f"steepness == 0.8 and variable == '{name}'")
        np.testing.assert_array_equal(trace.value, series(run, name, 0.8, 1)[4])


def test_every_kind_reaches_the_report(run):
    write_report(run.folder, run.folder)
    drawn = {path.name.partition(".")[0] for path in (run.folder / "figures").iterdir()}
    assert drawn >= {"at", "own", "tree", "pooled", "r", "cv", "back", "eq", "ages", "boxes", "one"}
    header, *rows = (run.folder / "tables/per.errors.csv").read_text().splitlines()
    assert header.startswith("steepness,indicator,") and ",_" not in header
    assert len(rows) == 2 * len(INDICATORS)


@pytest.fixture(scope="module")
def thin(analysed):
    """Ten years of a closed fishery, which gives no data, and of one that barely fishes."""
    study = small_study(record=["standard", "indicator_ratios"])
    study["factors"] = {"level": {"vary": "rule.value", "values": [0, 0.01]}}
    study["scenario"]["stock"]["recruitment"]["steepness"] = 0.8
    study["scenario"]["years"] = {"history": 3, "projection": 10}
    study["scenario"]["rule"] = {"kind": "constant"}
    study["analyses"] = {
        "tree": {"kind": "trees", "trigger": 0.5, "biomass": 0.01, "indicators": ["cpue"]},
        "cv": {"kind": "variability", "indicators": ["cpue"], "settling_years": 0},
    }
    study["findings"] = [{"claim": "all good", "checks": ["max(tree.errors.error()) < 0.5"]}]
    return analysed(study)


def test_no_autocorrelation_is_given_beyond_the_length_of_the_series(thin):
    table = thin.table("cv", "autocorrelation").query("level > 0")
    assert (table.r.isna() == (table.lag >= 10)).all()


def test_a_cell_without_data_keeps_its_row_and_supports_no_claim(thin):
    table = thin.table("tree", "errors")
    assert table.verdicts.tolist() == [0, 1]
    assert table.incomplete_years.tolist() == [80, 0]
    assert not thin.scorecard["findings"][0]["holds"]
    write_report(thin.folder, thin.folder)


def test_a_tree_that_uses_its_lights_has_two_verdicts(run):
    assert run.table("tree", "errors").verdicts.tolist() == [2, 2]
