"""`advise` on incomplete data gives the right advice or refuses, and says what it checked."""

import copy
import io

import numpy as np
import pandas as pd
import pytest
from helpers.anglers import ANGLERS
from study.advice.test_advise import (
    BY_AGE,
    BY_LENGTH,
    FALLING,
    INDEXED,
    MINE,
    SLOPE,
    rich_scenario,
)
from support import SCENARIO

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.reading import read_table
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.pipeline.tested_rule import ValuesInResults
from harvestgrid.store.layout import Results
from harvestgrid.study.advice.management_advice import compute_advice
from harvestgrid.study.advice.observed_series import AdviceRequest
from harvestgrid.study.advice.tested_procedure import TestedProcedure
from harvestgrid.study.advice.traced_array import UsedInputs
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

MODEL = {
    **{"kind": "production_ramp", "control": "catch", "estimator": {"model": "schaefer"}},
    **{"gain": 1, "max_change": 0.05},
}


def fleets(kind):
    scenario = rich_scenario()
    line, net = scenario["fleets"].values()
    if kind == "one":
        scenario["fleets"] = {"line": line}
    elif kind == "two":
        del net["unmanaged"]
        line["f_share"], net["f_share"] = 3, 1
    return scenario


CAPPED = [
    *(
        (("unmanaged", "two", "one")[i % 3], {"kind": kind} | rule | {"max_change": 0.05})
        for i, (kind, rule) in enumerate(BY_AGE.items())
    ),
    ("unmanaged", MODEL),
    ("two", MODEL),
    ("unmanaged", MINE | {"function": "of_catch", "control": "catch", "max_change": 0.05}),
    *(("anglers", {"kind": kind} | rule) for kind, rule in BY_LENGTH.items()),
]


@pytest.mark.parametrize(("layout", "rule"), CAPPED, ids=[f"{a}-{b['kind']}" for a, b in CAPPED])
def test_a_replicates_data_with_parts_removed_give_its_advice_or_a_refusal(
    study, command, tmp_path, layout, rule
):
    file = study(rule, ANGLERS if layout == "anglers" else fleets(layout), replicates=3)
    grid = expand(load_study(file))
    tested = TestedProcedure(grid, ValuesInResults(grid, Results(tmp_path)), None, [])
    cell = tested.cells[0]
    year = cell.history + cell.scenario().rule.interval + 1
    right = cell.kind.simulate(cell.scenario(), Streams(3, range(2, 3)))["advice"][0, year - 1]
    text = command("observations", file, "--replicate", 2, "--year", year)
    whole = pd.read_csv(io.StringIO(text), comment="#", dtype=str)

    def advice(table, followed):
        table.to_csv(tmp_path / "part.csv", index=False)
        request = AdviceRequest([read_table(tmp_path / "part.csv")], year=year, followed=followed)
        try:
            return compute_advice(tested, request, replicate=2)["advice"]
        except InputError:
            return None

    assert advice(whole, False) == right
    optional = [x for x in whole if x not in ("year", *cell.scenario().rule.uses)]
    random = np.random.default_rng(0)
    removals = [
        [x for x in optional if x.startswith(("catch_", "effort"))],
        *(
            [x for x in optional if random.random() < (0.02 if x[-1].isdigit() else 0.35)]
            for _ in range(4)
        ),
    ]
    for count, removed in enumerate(removals):
        table = whole.drop(columns=removed)
        if count == 4:
            table.loc[random.integers(len(table)), table.columns.str.match("catch|advice")] = np.nan
        assert advice(table, count % 2 == 1) in (None, pytest.approx(right, rel=1e-4)), removed


def two_fleets(unmanaged=True):
    scenario = copy.deepcopy(INDEXED)
    scenario["observation"]["fleet"] = "line"
    line = scenario["fleets"]["line"]
    net = {"selectivity": line["selectivity"], "history": {"f": 0.01}}
    scenario["fleets"]["net"] = net | ({"unmanaged": {"f": 0.01}} if unmanaged else {"f_share": 1})
    line |= {} if unmanaged else {"f_share": 1}
    return scenario


@pytest.fixture
def own(study, tmp_path):
    """A study whose rule is one expression."""

    def write(expression, scenario=INDEXED, **keys):
        (tmp_path / "one.py").write_text(f"import numpy as np\ndef rule(data): return {expression}")
        rule = {"kind": "custom", "file": "one.py", "function": "rule", "control": "catch"}
        return study(rule | keys, scenario)

    return write


@pytest.mark.parametrize(
    ("expression", "keys"),
    [
        ("data.total_catch[:, -1] * 1e-9", {"max_change": 0.1}),
        ("data.total_catch[:, -1] * 1e-9", {"min": 50}),
        ("np.where(abs(data.total_catch[:, -1] - 12345) < 1, 0, 70)", {}),
        ("np.where(np.asarray(data.fleets.catch)[:, -1, 1] == 12345, np.nan, 70)", {}),
        ("[70 if row[-1] != 12345 else 0 for row in data.total_catch]", {}),
    ],
)
def test_a_missing_catch_is_not_hidden_by_a_cap_a_floor_or_a_plateau(
    own, advise, saved, expression, keys
):
    with pytest.raises(InputError, match="'catch_net', and there is no such column"):
        advise(own(expression, two_fleets(), **keys), saved(**FALLING))


@pytest.mark.parametrize(
    "expression",
    [
        "data.total_catch[:, -2:].mean(axis=1)",
        "np.sum(data.fleets.catch / 2, axis=-1)[:, -2:].sum(axis=1)",
        "np.full_like(data.catch[:, 0], 105)",
        "105 * isinstance(data.advice, np.ndarray)",
    ],
)
def test_gaps_that_a_rule_does_not_use_are_harmless(own, advise, saved, expression):
    data = saved(year=range(1, 6), catch=[None, None, 5, 90, 100], catch_net=[None] * 3 + [5, 15])
    assert advise(own(expression, two_fleets()), data)["advice"] == 105


def test_an_old_gap_counts_only_if_a_decision_carries_it_forward(own, advise, saved):
    columns = {"year": range(1, 8), "catch": [1, 1, 1, 1, None, 1, 1]}
    stated = saved("stated.csv", **columns, advice=[None] * 6 + [80])
    assert advise(own("data.previous / 2"), stated)["advice"] == 40
    assert advise(own("1", min={"times": 0.5, "of": "previous"}), stated)["advice"] == 40
    capped = own("data.memory.setdefault('first', 1)", max_change=0.5)
    assert advise(capped, stated)["advice"] == 40
    with pytest.raises(InputError, match="no value for 5"):
        advise(own("np.minimum(data.previous, 1e-9)"), saved(**columns), "--followed")
    with pytest.raises(InputError, match="no value for 5"):
        advise(own("data.memory.setdefault('first', np.clip(data.previous, 0, 1e-9))"), stated)


def test_a_scale_is_not_hidden_by_a_plateau(study, own, advise, saved):
    """Thirteen lights are seldom all red by chance, and a dead band lies between powers of two."""
    names = [f"index_{number}" for number in range(13)]
    scenario = SCENARIO | {"observation": {"indices": {name: {} for name in names}}}
    rule = {"kind": "traffic_light", "indicators": names, "trigger": 0.4, "red_lights": 13}
    data = saved(year=range(1, 6), advice=[0.2] * 5, **{name: [1] * 5 for name in names})
    with pytest.raises(InputError, match="--unfished index_12=VALUE"):
        advise(study(rule, scenario), data)
    file = own("np.where(abs(data.latest('index') - 0.42) < 0.02, 100, 90)", indicators=["index"])
    with pytest.raises(InputError, match="--unfished index=VALUE"):
        advise(file, saved(**FALLING))


def test_draws_that_only_late_replicates_show_are_refused(study, advise, saved):
    def constant(**keys):
        return study({"kind": "constant", "value": {"uniform": [0, 1]}} | keys, replicates=2000)

    cell = expand(load_study(constant())).cells[0]
    drawn = cell.kind.simulate(cell.scenario(), Streams(3, range(100)))["advice"][:, -1]
    with pytest.raises(InputError, match="in 2000 replicates"):
        advise(constant(min=float(drawn.max())), saved(**FALLING))


def test_one_managed_fleets_catch_follows_from_the_others(own, advise, saved):
    file = own("data.fleets.catch[:, -1, 1]", two_fleets(unmanaged=False))
    assert advise(file, saved(**FALLING, catch_line=[30] * 5))["advice"] == 70
    with pytest.raises(InputError, match="In 1-4, 'catch' is not the sum"):
        advise(own("data.catch.sum(axis=1)", two_fleets()), saved(**FALLING, catch_line=[100] * 5))


def test_a_blank_newest_effort_is_not_taken_as_no_fishing(study, command, advise):
    file = study({"kind": "fleet_production"} | BY_AGE["fleet_production"], rich_scenario())
    table = pd.read_csv(io.StringIO(command("observations", file, "--year", 21)), comment="#")
    table.loc[3, "effort_net"] = np.nan
    table.to_csv("old.csv", index=False)
    assert advise(file, "old.csv", "--replicate", 0)["advice"] > 0
    table.loc[19, "effort_net"] = np.nan
    table.to_csv("new.csv", index=False)
    with pytest.raises(InputError, match="'effort_net', and 20 are blank"):
        advise(file, "new.csv", "--replicate", 0)


SIX = {"year": range(1, 7), "catch": [100] * 6, "index": [1.0] * 6}
TRIGGER = {"kind": "binary", "indicator": "index", "trigger": 0.5, "control": "catch"}


@pytest.mark.parametrize(
    ("rule", "columns", "options", "message"),
    [
        (SLOPE | {"control": "f"}, FALLING | {"tac": [100] * 5}, (), "'tac' is not taken as"),
        (SLOPE, SIX | {"advice": [80] * 6, "TAC": [120] * 6}, (), "differ in 6. Say which"),
        (SLOPE, FALLING, ("--column", "catch=catch+Catch"), "adds 'Catch' twice"),
        (TRIGGER, FALLING | {"index_ratio": [0.2, 0.4, 0.6, 0.8, 1]}, (), "not index over one"),
        (SLOPE, {"year": range(1, 6), "Total catch": [9] * 5, "index": [1] * 5}, (), "managed"),
    ],
)
def test_a_column_that_may_mean_something_else_is_not_guessed_at(
    study, advise, saved, rule, columns, options, message
):
    with pytest.raises(InputError, match=message):
        advise(study(rule, two_fleets()), saved(**columns), *options)


def test_each_file_is_used_or_refused_and_each_column_is_named(study, command, advise, saved):
    file = study(SLOPE, INDEXED)
    first = saved("first.csv", year=range(1, 6), Landings=[100] * 5, price=[3] * 5)
    second = saved("second.csv", year=range(1, 6), survey=FALLING["index"])
    options = ("--data", second, "--column", "index=survey")
    assert advise(file, first, *options)["columns"] == {
        "catch": [{"file": str(first), "column": "Landings"}],
        "index": [{"file": str(second), "column": "survey"}],
    }
    text = command("advise", file, "--data", first, *options)
    assert f"catch: 'Landings' in {first}" in text and "are not read: price." in text
    with pytest.raises(InputError, match=r"second\.csv: none of its columns is read: survey"):
        advise(file, saved(**FALLING), "--data", second)


STEADY = copy.deepcopy(INDEXED)
STEADY["fleets"]["line"]["history"] = {"catch": 500}
STEADY["observation"]["indices"]["index"]["observed"] = {"first_year": 1, "values": [1] * 5}


def flagged(found):
    return {(check["series"], check["year"]) for check in found["checks"] if check["outside"]}


@pytest.mark.parametrize("rule", [SLOPE, {"kind": "constant", "value": 500, "control": "catch"}])
@pytest.mark.parametrize("options", [(), ("--year", 6)])
def test_the_years_between_decisions_are_checked(study, advise, saved, rule, options):
    file = study(rule | {"interval": 3}, STEADY, replicates=20)
    data = saved(year=range(1, 8), catch=[500] * 6 + [5000], index=[1] * 5 + [0.01, 0.01])
    found = advise(file, data, "--followed", *options)
    assert (found["decided_in"], found["advice"], found["exceptional"]) == (6, 500, True)
    assert flagged(found) == {("index", 6), ("index", 7), ("catch", 7), ("catch overrun", 7)}


@pytest.mark.parametrize(("reported", "outside"), [(400, set()), (500, {("catch", 6)})])
def test_real_catches_are_compared_with_those_reported(study, advise, saved, reported, outside):
    scenario = copy.deepcopy(STEADY)
    line = scenario["fleets"]["line"]
    line["reported_share"] = 0.8
    scenario["fleets"]["net"] = line | {"history": {"catch": 50}, "unmanaged": {"catch": 50}}
    scenario["observation"]["fleet"] = "line"
    file = study({"kind": "constant", "value": 500, "control": "catch"}, scenario)
    data = saved(year=range(1, 7), catch=[500] * 5 + [reported], catch_net=[50] * 5 + [40])
    found = advise(file, data)
    assert flagged(found) == outside
    last = {x["series"]: x["highest"] for x in found["checks"] if x["year"] == 6}
    assert (last["catch"], last["catch_net"]) == pytest.approx((400, 40))


def test_a_catch_in_the_simulated_range_can_still_overrun_its_limit(study, advise, saved):
    file = study(SLOPE | {"interval": 3}, STEADY)
    columns = {"year": range(1, 8), "catch": [500] * 7, "index": [1] * 5 + [None] * 2}
    found = advise(file, saved(**columns, tac=[None] * 5 + [400, None]))
    assert flagged(found) == {("catch overrun", 6), ("catch overrun", 7)}
    unknown = advise(file, saved(**columns))
    assert not unknown["exceptional"]
    assert [line.partition(":")[0] for line in unknown["not_checked"]] == [
        "index in 6-7",
        "catch against the limit in force in 6-7",
    ]


def test_there_is_no_all_clear_without_a_check(study, command, saved):
    file, data = study({"kind": "constant", "value": 0.1}, INDEXED), saved(year=[5], advice=[0.1])
    text = command("advise", file, "--data", data)
    assert "no observation could be checked" in text and "None" not in text
    assert "index: there is no such column" in text


def test_scenarios_with_longer_histories_are_aligned_on_the_rules_start(study, advise, saved):
    scenario = copy.deepcopy(INDEXED)
    scenario["fleets"]["line"]["history"] = {"catch": 500}
    levels = {"short": {"years.history": 5}, "long": {"years.history": 7}}
    rule = {"kind": "constant", "value": 300, "control": "catch"}
    file = study(rule, scenario, factors={"past": {"levels": levels}})
    data = saved(year=range(1, 8), catch=[500] * 6 + [300])
    found = advise(file, data, "--followed", "--rule-starts", 6)
    assert ("catch", 6) in flagged(found)


@pytest.mark.parametrize(
    "use",
    [
        np.asarray,
        np.median,
        lambda x: np.array([x, x]),
        lambda x: x.tolist(),
        lambda x: x.max(),
        lambda x: x @ np.ones(3),
        lambda x: float(x[0, 0]),
        lambda x: np.ones(3)[x[0] > 0],
        lambda x: np.add(1, x, out=np.ones((2, 3))),
        lambda x: np.asarray(np.where(x > 0, 1, 1)),
        lambda x: np.asarray(np.concatenate([x, x], axis=1).T.mean(axis=0)),
        lambda x: np.average(np.ones((2, 3)), weights=x),
    ],
)
def test_every_use_of_a_placeholder_is_traced(use):
    usage, values = UsedInputs(), np.arange(1.0, 7).reshape(2, 3)
    np.testing.assert_array_equal(use(usage.trace(values, [4, 0, 0])), use(values))
    assert usage.bits == 4
