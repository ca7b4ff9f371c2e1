"""Warnings about settings: each names its line and key, and none is given for a sound study."""

import copy
import warnings

import pytest
import xarray as xr
from support import ROOT, in_process, save, shared_file

import harvestgrid
from harvestgrid.foundation.bundled import bundled_studies
from harvestgrid.foundation.errors import InputError
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

SCENARIO = {
    "years": {"first": 2001, "history": 6, "projection": 8},
    "stock": {
        "ages": {"first": 1, "last": 8},
        "natural_mortality": 0.2,
        "growth": {"linf": 100, "k": 0.3, "length_cv": 0.1},
        "weight": {"a": 1e-5, "b": 3},
        "maturity": {"kind": "logistic", "age50": 4, "slope": 2},
        "recruitment": {"kind": "beverton_holt", "r0": 1e4, "steepness": 0.7, "sigma": 0.4},
    },
    "fleets": {
        "line": {"selectivity": {"kind": "logistic", "age50": 3, "slope": 2}, "history": {"f": 0.2}}
    },
    "observation": {"indices": {"index": {"sigma": 0.1}}},
    "rule": {"kind": "slope", "control": "catch", "gains": {"index": 1}},
}
RAMP = {"kind": "ramp", "indicator": "index", "limit": 0.2, "target": 0.6, "value": 0.2}
STEPS = {"kind": "steps", "indicator": "index", "steps": [{"below": 0.9, "change": -0.1}]}
BY_LENGTH = {"kind": "length_logistic", "length50": 50, "slope": 0.2}
LINE, INDEX = "fleets.line", "observation.indices.index"


def study_with(settings=None, **keys):
    """The settings are made in the base scenario, by dotted path."""
    scenario = copy.deepcopy(SCENARIO)
    for path, value in (settings or {}).items():
        *outer, last = path.split(".")
        holder = scenario
        for key in outer:
            holder = holder[int(key)] if key.isdigit() else holder.setdefault(key, {})
        holder[last] = copy.deepcopy(value)
    return {"replicates": 3, "scenario": scenario, **keys}


@pytest.fixture
def warned(tmp_path):
    def of(study):
        return list(map(str, expand(load_study(save(study, tmp_path / "s.yaml"))).warnings))

    return of


# The other settings, the key, the slip, what was meant, and what the warning must say.
SLIPS = [
    ({}, "rule.max_change", 20, 0.2, "For 20%, write 0.2"),
    ({}, "rule.max_change", {"uniform": [10, 30]}, {"uniform": [0.1, 0.3]}, "write 0.2"),
    ({}, "rule.max_change", {"normal": [20, 2]}, {"normal": [0.2, 9], "min": 0.1, "max": 1}, "0.2"),
    ({}, "rule.max_change", 15, 1e6, "write 0.15"),
    ({}, "rule.interval", 2010, 3, "calendar year"),
    ({}, "stock.recruitment.sigma", 60, 1.5, "write 0.6"),
    ({}, "stock.growth.length_cv", 8, 0.08, "write 0.08"),
    ({}, "stock.growth.k", 25, 2.5, "write 0.25"),
    ({}, "stock.natural_mortality", [20] * 8, [2.0] * 8, "write 0.2"),
    ({}, "stock.natural_mortality", {"lognormal": [0.2, 10]}, {"lognormal": [0.2, 0.1]}, "0.1"),
    ({}, "stock.weight.b", 1e-5, 3.2, "exponent"),
    ({"years.first": 1}, "years.history", 1950, 200, "'first' is the calendar year"),
    ({}, f"{INDEX}.sigma", 20, 0.2, "write 0.2"),
    ({}, f"{INDEX}.bias", 120, 1.2, "write 1.2"),
    ({}, f"{INDEX}.delay", 2005, 1, "calendar year"),
    ({}, f"{LINE}.implementation_sigma", 10, 0.1, "write 0.1"),
    ({}, f"{LINE}.history.f", [0.1, 0.1, 15, 0.1, 0.1, 0.1], 1.5, "write 0.15"),
    ({f"{LINE}.history.f": {"of": "f_msy"}}, f"{LINE}.history.f.times", 75, 3, "write 0.75"),
    ({"rule.control": "f"}, f"{LINE}.effort_creep", 1, 0.01, "For 1%, write 0.01"),
    ({f"{LINE}.selectivity": BY_LENGTH}, f"{LINE}.selectivity.length50", 500, 110, "grows to 100"),
    ({"stock.maturity": BY_LENGTH}, "stock.maturity.length50", 0.5, 50, "unit of stock.growth"),
    ({"stock.growth.length_cv": None}, "stock.growth.length_sd", 0.1, 5, "'length_cv'"),
    ({"rule": RAMP}, "rule.value", 1500, 0.3, "'control: catch'"),
    ({"rule": STEPS}, "rule.steps.0.change", -10, -1, "For -10%, write -0.1"),
    ({"rule": STEPS}, "rule.steps.0.below", 80, 0.8, "write 0.8"),
    ({"rule": RAMP, "rule.baseline": {"ending": "history"}}, "rule.target", 120, 1.2, "write 1.2"),
    (
        {
            "observation": {"scale": "absolute"},
            "rule": {"kind": "binary", "indicator": "mean_length"},
        },
        *("rule.trigger", 0.8, 60, "'absolute'"),
    ),
]


@pytest.mark.parametrize(("others", "key", "slip", "meant", "remedy"), SLIPS)
def test_a_slip_is_named_with_its_remedy(warned, others, key, slip, meant, remedy):
    (warning,) = warned(study_with(others | {key: slip}))
    assert f": {key}" in warning and remedy in warning
    assert warned(study_with(others | {key: meant})) == []


def test_a_slip_is_found_at_its_own_line_wherever_it_is_set(warned, tmp_path):
    aim = {"parameter": "rule.max_change", "between": [0.05, 33], "measure": "risk1", "target": 11}
    study = study_with(
        {"assumed.stock.natural_mortality": 22, "stock.recruitment.sigma": 44},
        factors={"noise": {"vary": f"{INDEX}.sigma", "values": [0.1, 55]}},
        overrides=[{"where": {"noise": 0.1}, "set": {"stock.growth.k": 66}}],
        tuning=[aim],
        decision={"objectives": {"Stock": {"measure": "mean_ssb_ratio", "at_least": 77}}},
    )
    found = warned(study)
    lines = (tmp_path / "s.yaml").read_text().splitlines()
    at = {
        warning.split(": ")[2].split()[0]: lines[int(warning.split(":")[1]) - 1].strip()
        for warning in found
    }
    assert len(found) == 7
    assert at == {
        "11": "target: 11",
        "22": "natural_mortality: 22",
        "33": "between:",
        "44": "sigma: 44",
        "55": "- 55",
        "66": "stock.growth.k: 66",
        "77": "at_least: 77",
    }


def test_many_warnings_are_counted(warned):
    factors = {"cap": {"vary": "rule.max_change", "values": list(range(10, 60))}}
    found = warned(study_with(factors=factors))
    assert len(found) == 21 and "30 more" in found[-1]


def test_no_is_not_false_to_a_rule_of_ones_own(warned, tmp_path):
    (tmp_path / "own.py").write_text("def rule(data, cap=True):\n    return 0.1 if cap else 0.2\n")
    rule = {"kind": "custom", "file": "own.py", "function": "rule"}
    (warning,) = warned(study_with({"rule": rule | {"parameters": {"cap": "no"}}}))
    assert "rule.parameters.cap" in warning and "write false" in warning
    assert warned(study_with({"rule": rule | {"parameters": {"cap": False}}})) == []


PHASES = {"kind": "phases", "until": [2004], "rules": [RAMP, RAMP | {"value": 0.1}]}
TWO_STEPS = STEPS | {"steps": [{"below": 0.9, "change": -0.3}, {"below": 1.2, "change": -0.1}]}
UP_DOWN = {"kind": "up_down", "indicator": "index"}
# The other settings, the key and its value, and the further settings that give it an effect.
UNUSED = [
    ({}, f"{LINE}.effort_creep", 0.05, {"rule.control": "effort"}),
    ({}, f"{LINE}.effort_creep", 0.05, {f"{LINE}.creep_first_year": 2003}),
    ({}, f"{LINE}.effort_creep", 0.05, {"rule.gains.cpue": 1}),
    ({"rule.control": "f"}, f"{LINE}.creep_last_year", 2008, {f"{LINE}.effort_creep": 0.1}),
    ({}, f"{LINE}.discard_mortality", 0.3, {f"{LINE}.retention": BY_LENGTH}),
    ({}, f"{LINE}.depredation_mortality", 0.3, {f"{LINE}.depredation": [0.1] * 8}),
    ({}, "observation.cpue_sigma", 0.3, {"rule.gains.cpue": 1}),
    ({}, "observation.cpue_hyperstability", 0.5, {"rule.gains.cpue_weight": 1}),
    ({}, "observation.sample_size", 30, {"rule.gains.mean_length": 1}),
    ({}, "observation.sample_size", 30, {"rule.gains.proportion_mature": 1}),
    ({}, "observation.age_sigma", 0.2, {"rule.gains.mean_length_from_ages": 1}),
    ({f"{INDEX}.sigma": 0}, f"{INDEX}.autocorrelation", 0.5, {f"{INDEX}.sigma": 0.2}),
    (
        {"stock.recruitment.sigma": 0},
        *("stock.recruitment.autocorrelation", 0.5),
        {"stock.recruitment.deviations": {"first_year": 2001, "values": [2]}},
    ),
    ({}, "rule.start_at", 2, {"rule.start": 100}),
    ({"rule": UP_DOWN}, "rule.significance", 0.9, {"rule.years": 4}),
    ({"rule": PHASES}, "rule.rules.0.value", 0.4, {"rule.until": [2009]}),
    ({"rule": TWO_STEPS}, "rule.steps.0.change", -0.5, {"rule.steps.1.below": 0.1}),
]


@pytest.mark.parametrize(("others", "key", "value", "enabling"), UNUSED)
def test_a_setting_is_called_unused_only_where_simulation_agrees(
    warned, others, key, value, enabling
):
    def changes_the_results(settings):
        with warnings.catch_warnings(action="ignore"):
            first, second = (
                harvestgrid.simulate(study_with(settings | more)) for more in ({}, {key: value})
            )
        return not first.equals(second)

    (warning,) = warned(study_with(others | {key: value}))
    assert key.startswith(warning.split(": ")[1]) and "no effect" in warning
    assert not changes_the_results(others)
    assert warned(study_with(others | enabling | {key: value})) == []
    assert changes_the_results(others | enabling)


def test_a_setting_that_one_cell_uses_or_the_study_records_is_not_unused(warned):
    creep = {f"{LINE}.effort_creep": 0.05}
    factors = {"sets": {"vary": "rule.control", "values": ["catch", "f", "effort"]}}
    assert warned(study_with(creep, factors=factors)) == []
    assert warned(study_with(creep, record=["standard", "fleet_effort"])) == []


def test_a_key_that_every_level_replaces_is_unused(warned):
    def with_levels(*rules):
        levels = {str(i): {"rule": rule} for i, rule in enumerate(rules)}
        return study_with({"rule": {"max_change": 0.2}}, factors={"rule": {"levels": levels}})

    (warning,) = warned(with_levels(RAMP, STEPS))
    assert "rule.max_change: this has no effect, since every cell replaces rule" in warning
    assert warned(with_levels(RAMP, STEPS | {"max_change": 0.1})) == []


def test_a_key_that_an_inherited_factor_overrides_is_unused(warned, tmp_path):
    factors = {"h": {"vary": "stock.recruitment.steepness", "values": [0.5, 0.9]}}
    save(study_with(factors=factors), tmp_path / "parent.yaml")
    child = {"extends": "parent.yaml", "scenario": {"stock.recruitment.steepness": 0.6}}
    (warning,) = warned(child)
    assert "steepness: this has no effect, since a factor of parent.yaml overrides it" in warning
    assert warned(child | {"factors": {"h": None}}) == []


def test_an_intended_number_gets_no_warning_but_another_at_its_key_does(warned):
    factors = {"cap": {"vary": "rule.max_change", "values": [10, 20]}}
    (only,) = warned(study_with(factors=factors, intended={"rule.max_change": [10]}))
    assert "rule.max_change: 20 is" in only


def test_a_series_that_runs_past_the_study_is_cut_with_a_note(warned):
    deviations = {"first_year": 2014, "values": [1, 1]}
    (only,) = warned(study_with({"stock.recruitment.deviations": deviations}))
    assert "runs from 2014 to 2015, and only the study's years are used: 2014 to 2014" in only


def test_an_estimator_that_rejects_a_collapsed_stock_needs_a_fallback(warned):
    rule = {"kind": "hockey_stick", "estimator": {"kind": "fleet_schaefer"}}
    (only,) = warned(study_with({"rule": rule, "observation": {}}))
    assert "Give the rule a 'fallback'" in only
    (only,) = warned(study_with({"rule": rule | {"fallback": 0}, "observation": {"cpue_sigma": 1}}))
    assert "observation.cpue_sigma: this has no effect" in only


def test_a_production_models_catch_needs_a_share_beside_an_unmanaged_fleet(warned):
    other = SCENARIO["fleets"]["line"] | {"unmanaged": {"f": 0.1}}
    rule = {"kind": "production_rate", "control": "catch", "estimator": {"model": "fox"}}
    settings = {"rule": rule, "fleets.other": other, f"{INDEX}.fleet": "line"}
    (only,) = warned(study_with(settings))
    assert "fishing.managed_share: the managed fleets are given the whole stock's catch" in only
    assert warned(study_with(settings | {"fishing.managed_share": 0.6})) == []


def test_the_bundled_studies_and_templates_get_none():
    templates = sorted((ROOT / "src/harvestgrid/cli/templates").glob("*.yaml"))
    for study in (*bundled_studies().values(), *templates):
        assert expand(load_study(study)).warnings == (), study


def test_the_first_example_gets_none():
    assert expand(load_study(shared_file("examples/first-study.yaml"))).warnings == ()


def test_python_is_warned_at_the_callers_line_and_the_value_is_used_as_written():
    capped = study_with({"rule.max_change": 20})
    for function in (harvestgrid.build_study, harvestgrid.start, harvestgrid.simulate):
        with pytest.warns(UserWarning, match="rule.max_change: 20") as caught:
            found = function(capped)
        assert [each.filename for each in caught] == [__file__]
    xr.testing.assert_equal(found, harvestgrid.simulate(study_with()))


def test_plan_run_rerun_and_report_show_the_same_warnings(tmp_path):
    factors = {"floor": {"vary": "rule.min", "values": [0, 1e-6]}}
    study = study_with({"rule.max_change": 20}, factors=factors, report={"sections": []})
    lines = save(study, tmp_path / "s.yaml").read_text().splitlines()
    slip = f"s.yaml:{lines.index('    max_change: 20') + 1}: rule.max_change: 20 is"
    same = "factors.floor: the levels 0.0 and 1e-06 give the same results"
    first_plan = in_process("plan", "s.yaml", cwd=tmp_path).stderr
    assert slip in first_plan and "same results" not in first_plan
    for command, simulated in (("run", "2 simulated"), ("run", "0 simulated"), ("plan", "0 to")):
        done = in_process(command, "s.yaml", cwd=tmp_path)
        assert simulated in done.stdout and "warning" not in done.stdout
        assert done.stderr.count(slip) == done.stderr.count(same) == 1
    page = (tmp_path / "results/s/report.html").read_text()
    assert max(page.index(slip), page.index(same)) < page.index("<h2")
    assert slip in in_process("replay", "s.yaml", "--cell", "floor=0", cwd=tmp_path).stderr

    study["factors"]["floor"]["values"] = [0, 1e6]
    study["scenario"]["rule"]["max_change"] = 0.2
    save(study, tmp_path / "s.yaml")
    for command in ("plan", "run"):
        assert "warning" not in in_process(command, "s.yaml", cwd=tmp_path).stderr
    assert "Warning:" not in (tmp_path / "results/s/report.html").read_text()


def test_plan_knows_of_levels_that_set_the_same_scenario(tmp_path):
    levels = {"base": {}, "low": {"stock.natural_mortality": 0.2}, "high": {"rule.lag": 2}}
    save(study_with(factors={"case": {"levels": levels}}), tmp_path / "s.yaml")
    assert "levels base and low give the same" in in_process("plan", "s.yaml", cwd=tmp_path).stderr


def test_levels_that_differ_only_by_rounding_are_the_same_to_simulate():
    """A constant bias drops out of the slope of a log."""
    factors = {"bias": {"vary": f"{INDEX}.bias", "values": [1, 1.3]}}
    with pytest.warns(UserWarning, match="factors.bias: the levels 1.0 and 1.3 give the same"):
        harvestgrid.simulate(study_with(factors=factors))
    # A ramp does feel the bias, so a slice without it must not warn.
    factors["rule"] = {"levels": {"slope": {}, "ramp": {"rule": RAMP | {"target": 2}}}}
    harvestgrid.simulate(study_with(factors=factors))
    harvestgrid.simulate(study_with(factors=factors), {"rule": "slope"})


AREA = {"name": "a", "habitat": 1}
POINTS = {"kind": "length_points", "lengths": [50], "values": [1]}
OBJECTIVE = {"measure": "risk1", "at_most": 0.1}


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (
            study_with(factors={f"f{i}": {"levels": {"a": {}}} for i in range(23)}),
            "factors: 23 factors; the limit is 20",
        ),
        (
            study_with(decision={"objectives": {f"o{i}": OBJECTIVE for i in range(21)}}),
            "21 objectives; the limit is 20",
        ),
        (study_with({"stock.areas": [AREA] * 53}), "53 areas; the limit is 50"),
        (
            study_with({"stock.areas": [AREA | {"name": "a" * 61}]}),
            "61 characters; the limit is 60",
        ),
        (study_with({"stock.areas": []}), "stock.areas: this is empty"),
        (study_with({f"{LINE}.selectivity": POINTS}), "1 length; give at least 2"),
        (study_with({f"{INDEX}.ages": [1, 2, 3]}), "3 values; the limit is 2"),
        (study_with({f"{INDEX}.ages": [1]}), "1 value; give 2"),
        (study_with({f"{INDEX}.ages": []}), "0 values; give 2"),
        (study_with({"stock.ages.last": 501}), "501 is out of range: it must be at most 500"),
        (
            study_with(analyses={"a": {"kind": "status", "accepted_probability": 10}}),
            "10 is out of range: it must be below 1",
        ),
    ],
)
def test_a_bound_gives_the_figure_and_the_limit(warned, study, message):
    with pytest.raises(InputError) as refusal:
        warned(study)
    assert message in str(refusal.value) and "\n" not in str(refusal.value)


@pytest.mark.parametrize("values", ["[1,000]", "[500,1,000]", "[0,05]", "[2,050.5]"])
def test_a_number_with_a_comma_is_not_read_as_two(tmp_path, values):
    file = save(study_with(), tmp_path / "s.yaml")
    file.write_text(f"{file.read_text()}factors: {{cap: {{vary: rule.max, values: {values}}}}}\n")
    with pytest.raises(InputError, match="is ambiguous"):
        load_study(file)
    file.write_text(file.read_text().replace(values, "[100,0,0.5,20]"))
    assert load_study(file).spec.factors["cap"].values == (100, 0, 0.5, 20)
