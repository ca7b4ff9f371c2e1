"""Comparing rules over scenarios, on a cube small enough to work by hand."""

import numpy as np
import pytest
import xarray as xr

from harvestgrid.analysis.comparison import Axes, Comparison, pareto, thinned
from harvestgrid.analysis.summaries import mean, quantiles

NAN = np.nan
AXES = Axes(rule=("rule",), scenario=("steepness", "noise"))


def cube():
    """Rule b has no results at steepness 0.9 with high noise. The axes are out of order."""
    values = np.array(
        [
            [[[1, 3], [2, 6]], [[5, 7], [8, 12]]],
            [[[0, 2], [4, NAN]], [[6, 8], [NAN, NAN]]],
        ]
    )
    dims = ("rule", "steepness", "noise", "replicate")
    variables = dict.fromkeys(("mean_catch", "risk1", "risk3"), (dims, values))
    status = 2 * np.isnan(values).all(axis=-1)
    coordinates = {"rule": ["a", "b"], "steepness": [0.5, 0.9], "noise": ["low", "high"]}
    whole = xr.Dataset(variables | {"status": (dims[:-1], status)}, coordinates)
    return whole.transpose("noise", "rule", "steepness", "replicate")


@pytest.fixture
def comparison():
    return Comparison(cube(), AXES)


def test_every_scenario_has_the_same_weight(comparison):
    np.testing.assert_allclose(comparison.overall("mean_catch"), [22 / 4, 12 / 3])
    np.testing.assert_allclose(comparison.highest("mean_catch"), [10, 7])
    np.testing.assert_allclose(comparison.by_level("mean_catch", "steepness"), [[3, 8], [2.5, 7]])
    np.testing.assert_allclose(comparison.by_level("mean_catch", "noise"), [[4, 7], [4, 4]])


def test_a_rule_that_lacks_a_scenario_is_not_comparable(comparison):
    assert comparison.scenarios.tolist() == [4, 3]
    assert comparison.complete.tolist() == [True, False]


def test_the_standard_error_treats_a_replicate_as_one_draw_across_scenarios(comparison):
    # Rule a's replicates average 4 and 7, and the error of a mean of two is half their gap.
    assert comparison.standard_error("mean_catch")[0] == pytest.approx(1.5)
    alone = Comparison(cube().isel(replicate=[0]), AXES)
    assert np.isnan(alone.standard_error("mean_catch")).all()


def test_tables_put_each_value_beside_its_labels(comparison):
    summary = comparison.summary({"risk1": np.array([0.1, 0.2])}).set_index("rule")
    wanted = ["scenarios", "mean_catch", "risk1_se", "risk3_worst_scenario"]
    assert summary.loc["b", wanted].tolist() == [3, 4, 0.2, 7]
    by_factor = comparison.by_factor().set_index(["rule", "factor", "level"])["mean_catch"]
    assert (by_factor["b", "steepness", "0.5"], by_factor["a", "noise", "high"]) == (2.5, 7)
    by_cell = comparison.by_cell().set_index(["rule", "steepness", "noise"])
    assert by_cell.loc[("a", 0.9, "low"), "mean_catch"] == 6
    assert by_cell.loc[("b", 0.9, "high"), "status"] == 2


def test_several_factors_can_make_up_the_rule():
    comparison = Comparison(cube(), Axes(("rule", "steepness"), ("noise",)))
    assert dict(zip(comparison.rules, comparison.overall("mean_catch"), strict=True)) == {
        "rule a, steepness 0.5": 3,
        "rule a, steepness 0.9": 8,
        "rule b, steepness 0.5": 2.5,
        "rule b, steepness 0.9": 7,
    }


def test_a_study_of_one_cell():
    comparison = Comparison(cube().isel(rule=0, steepness=1, noise=1, drop=True), Axes((), ()))
    assert comparison.overall("mean_catch") == comparison.highest("mean_catch") == [10]
    assert comparison.standard_error("mean_catch") == pytest.approx([2])
    assert comparison.by_cell()["mean_catch"].tolist() == [10]
    assert comparison.by_factor().empty


def test_means_and_quantiles_skip_missing_values():
    values = np.random.default_rng(1).normal(size=(30, 5))
    values[values > 0.5] = NAN
    shares = [0, 0.05, 0.5, 0.9, 1]
    np.testing.assert_allclose(quantiles(values, shares), np.nanquantile(values, shares, axis=0))
    np.testing.assert_allclose(mean(values, 0), np.nanmean(values, axis=0))
    nothing = np.full((3, 1), NAN)
    assert np.isnan(quantiles(nothing, shares)).all() and np.isnan(mean(nothing, 0))


def test_the_pareto_front_agrees_with_its_definition():
    rng = np.random.default_rng(1)
    for risk, catch in rng.integers(4, size=(100, 2, 8)).astype(float):
        beaten = [
            ((risk <= r) & (catch >= c) & ((risk < r) | (catch > c))).any()
            for r, c in zip(risk, catch, strict=True)
        ]
        np.testing.assert_array_equal(pareto(risk, catch), ~np.array(beaten))
    assert pareto(np.array([NAN, 0.5]), np.array([NAN, 1])).tolist() == [False, True]


def test_thinning_keeps_the_extreme_levels_and_the_first_replicates():
    sizes = {"rule": 30, "steepness": 9, "noise": 2, "replicate": 100, "year": 10}
    whole = xr.Dataset(coords={name: np.arange(size) for name, size in sizes.items()})
    part = thinned(whole, AXES, most_rules=5, most_values=10_000)
    assert part.sizes["rule"] <= 5 and np.prod(list(part.sizes.values())) <= 10_000
    assert part["rule"][[0, -1]].values.tolist() == [0, 29]
    assert part["steepness"][[0, -1]].values.tolist() == [0, 8]
    assert part["replicate"].values.tolist() == list(range(max(part.sizes["replicate"], 20)))
    assert thinned(whole, AXES, most_rules=30, most_values=540_000).identical(whole)
