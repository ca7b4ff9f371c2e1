"""Comparing and judging rules, on cubes small enough to work by hand."""

import numpy as np
import pytest
import xarray as xr

from harvestgrid.report.comparison import standard_tables as tables
from harvestgrid.report.comparison.findings import judge_all, main_findings
from harvestgrid.report.comparison.objectives import judge
from harvestgrid.report.comparison.rules import Axes, Comparison
from harvestgrid.report.comparison.scenario_groups import ScenarioGroups
from harvestgrid.study.grid.factors import Dimension
from harvestgrid.study.performance.objectives import Decision, Objective, Scenarios

NAN = np.nan
LEVELS = {"steepness": (0.5, 0.9), "noise": ("low", "high")}
# Rule b has no results at steepness 0.9 with high noise.
VALUES = [[[[1, 3], [2, 6]], [[5, 7], [8, 12]]], [[[0, 2], [4, NAN]], [[6, 8], [NAN, NAN]]]]
CATCH = "mean_catch_to_msy"


def comparison(values=VALUES, rule=("rule",), perfect=(), **decision):
    """Every measure has these values, by rule, steepness, noise and replicate."""
    values, dims = np.array(values, float), ("rule", *LEVELS, "replicate")
    meaning = {"long_name": "Words", "units": "1"}
    variables = dict.fromkeys((CATCH, "risk1", "risk3"), (dims, values, meaning))
    status = (dims[:-1], 2 * np.isnan(values).all(axis=-1))
    labels = {"rule": list("abcd"[: len(values)])} | {k: list(v) for k, v in LEVELS.items()}
    cube = xr.Dataset(variables | {"status": status}, labels)
    cube = cube.transpose("noise", "rule", "steepness", "replicate")
    factors = [Dimension(name, own, ()) for name, own in LEVELS.items() if name not in rule]
    axes, decision = Axes(rule, tuple(f.name for f in factors)), Decision(**decision)
    knows = np.isin(axes.rule_names(cube), perfect)
    return Comparison(cube, knows, axes, Scenarios(factors, decision), decision)


def test_tables_put_each_value_beside_its_labels():
    found = comparison()
    summary = tables.summary(found).set_index("rule")
    assert summary.loc["b", ["scenarios", CATCH, "risk3_worst_scenario"]].tolist() == [3, 4, 7]
    # Rule a's replicates average 4 and 7, and the error of a mean of two is half their gap.
    assert summary.loc["a", [CATCH, "risk1_se"]].tolist() == pytest.approx([5.5, 1.5])
    assert found.usable.tolist() == [True, False]
    by_factor = tables.by_factor(found).set_index(["rule", "factor", "level"])[CATCH]
    assert (by_factor["b", "steepness", "0.5"], by_factor["a", "noise", "high"]) == (2.5, 7)
    by_cell = tables.by_cell(found).set_index(["rule", "steepness", "noise"])
    assert by_cell.loc[("a", 0.9, "low"), CATCH] == 6
    assert by_cell.loc[("b", 0.9, "high"), "status"] == 2
    gaps = tables.differences(found, [CATCH], np.array([0]), np.array([1]))
    assert gaps.difference.isna().all()


def test_several_factors_can_make_up_the_rule():
    summary = tables.summary(comparison(rule=("rule", "steepness"))).set_index("rule")[CATCH]
    assert summary[["rule a, steepness 0.9", "rule b, steepness 0.5"]].tolist() == [8, 2.5]


def test_weights_and_sets():
    found = comparison(
        weights={"steepness": {"0.90": 3}},
        reference={"noise": "low"},
        robustness={"noisy": {"noise": ["high"]}},
    )
    assert found.estimates[CATCH].value.tolist() == [(2 + 3 * 6) / 4, (1 + 3 * 7) / 4]
    assert found.usable.all()
    by_set = tables.by_set(found).set_index(["rule", "set"])[CATCH]
    assert (by_set["a", "noisy"], by_set["a", "all"]) == ((4 + 30) / 4, (6 + 48) / 8)


def test_regret_is_against_the_best_rule_that_could_be_used():
    knowing = [*VALUES, np.full((2, 2, 2), 99)]
    found = tables.regret(comparison(knowing, perfect=["c"], reference={"noise": "low"}), [CATCH])
    assert found.worst.tolist() == [2, 1, 99]
    assert found.greatest_regret.tolist() == [1, 1, -92]
    assert found.mean_regret.tolist()[:2] == [0.5, 0.5]
    assert found.greatest_regret_at[0] == "steepness 0.9, noise low"
    assert tables.regret(comparison(), ["risk1"]).worst.tolist() == [10, 7]


def about(*means, replicates=20):
    """Each rule's runs lie 0.1 to either side of its mean: a half-width of 0.048 at 20."""
    luck = np.resize([-0.1, 0.1], replicates)
    return np.array([np.broadcast_to(mean, (2, 2))[..., None] + luck for mean in means])


def verdicts(found, **aim):
    return [each.verdict for each in judge(found, Objective(measure=CATCH, **aim), "all")]


def test_a_rule_meets_an_objective_only_with_its_whole_interval():
    found = comparison(about(0.55, 0.54, 0.46, 0.45))
    assert verdicts(found, at_least=0.5) == ["meets", "may meet", "may fail", "fails"]
    assert verdicts(found, at_most=0.5) == ["fails", "may fail", "may meet", "meets"]
    assert verdicts(comparison(about(9, replicates=8)), at_least=0.5) == ["may meet"]
    assert verdicts(comparison(), at_least=0)[1] == "lacks results"
    lower = judge(found, Objective(measure=CATCH, statistic=0.25, at_least=0.5), "all")[0]
    assert lower.value == pytest.approx(0.45) and lower.verdict == "fails"
    # Half the runs are at 0.45, give or take 0.24: surely over a quarter, but not surely over 40%.
    assert verdicts(found, statistic=0.4, at_least=0.5)[0] == "may fail"


def test_a_risk_never_seen_is_not_thereby_shown_to_be_small():
    aim = Objective(measure="risk1", at_most=0.05)
    for replicates, verdict in ((20, "may meet"), (100, "meets")):
        assert judge(comparison(np.zeros((1, 2, 2, replicates))), aim, "all")[0].verdict == verdict


def test_where_a_rule_fails():
    found = comparison(about([[0.9, 0.2], [0.9, 0.6]]))
    (pooled,) = judge(found, Objective(measure=CATCH, at_least=0.5), "all")
    assert (pooled.verdict, pooled.where) == ("meets", "worst at noise high")
    (each,) = judge(found, Objective(measure=CATCH, at_least=0.5, each=True), "all")
    assert (each.value, each.verdict) == (pytest.approx(0.2), "fails")
    assert each.where == "misses in 1 of 4 scenarios; worst at steepness 0.5, noise high"


def test_a_rule_that_knows_the_stock_is_never_the_answer():
    aims = {"Yield": {"measure": CATCH, "at_least": 0.3}}
    values = about(0.5, 0.49, 0.4, 0.8)
    values[1] = values[1, ..., ::-1]  # Its luck is not rule a's, so the two cannot be told apart.
    found = comparison(values, perfect=["d"], objectives=aims)
    answer = main_findings(found, judge_all(found))
    assert [row["rule"] for row in answer["objectives"]["by_state"]["meets"]] == ["a", "b", "c"]
    assert (answer["richest"]["rule"], answer["richest"]["rivals"]) == ("a", ["b"])
    assert answer["steps"][-1]["cost"].value == pytest.approx(0.1)


def test_merged_levels_never_straddle_a_set():
    factors = [Dimension("m", tuple(range(50)), ()), Dimension("h", tuple(range(40)), ())]
    scenarios = Scenarios(factors, Decision(reference={"m": [3, 4, 5, 40]}))
    groups = ScenarioGroups(scenarios, 30)
    inside = scenarios.weights_in("reference") > 0
    assert groups.count <= 30 and not set(groups.index[inside]) & set(groups.index[~inside])
    assert groups.labels(1)[0] == f"0 to {len(groups.levels[1][0]) - 1}"
    sampled = groups.index.reshape(50, 40)[np.ix_(*groups.sample(100))]
    assert sampled.size <= 100 and len(np.unique(sampled)) == groups.count


def test_a_measure_of_one_s_own_is_better_in_the_way_that_its_objectives_agree_on():
    found = comparison()
    cube = found.cube.assign(time_at_sea=found.cube.risk1.assign_attrs(units="days"))

    def measure(*bounds):
        aims = {bound: {"measure": "time_at_sea", bound: 1} for bound in bounds}
        parts = (found.perfect_information, found.axes, found.scenarios, Decision(objectives=aims))
        return Comparison(cube, *parts).measures["time_at_sea"]

    assert [measure(bound).sign for bound in ("at_least", "at_most")] == [1, -1]
    assert measure().sign == measure("at_least", "at_most").sign == 0
    assert (measure().label, measure().share) == ("Words (days)", False)
