"""A user's own rules and measures, from files and from installed packages."""

import json
import sys

import numpy as np
import pytest
from support import SCENARIO, cubes, cubes_from_nothing, save, small_study

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.foundation.user_code import functions as plugins
from harvestgrid.pipeline.job import run_job
from harvestgrid.pipeline.planning.plan import Sizing, validate
from harvestgrid.pipeline.running.run import Run
from harvestgrid.store.layout import Results
from harvestgrid.study.closed_loop.age_model import simulate
from harvestgrid.study.closed_loop.loop import RuleError
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

SOURCE = '''
LEVEL = 0.1

def half(x):
    return x / 2

def first(data):
    return half(LEVEL)

def second(data, f=0.2):
    return f

def worst(run, years=15):
    """Lowest catch over MSY."""
    return run.catch[:, :years].min(axis=1) / run.msy
'''


def own(function, **keys):
    return {"kind": "custom", "file": "own.py", "function": function} | keys


def study_of(folder, rules, source=SOURCE, **keys):
    (folder / "own.py").write_text(source)
    factors = {"rule": {"levels": {name: {"rule": rule} for name, rule in rules.items()}}}
    return save(small_study(factors=factors, **keys), folder / "study.yaml")


def cells(file):
    return expand(load_study(file)).cells


def advice(cell, replicates=range(2)):
    return simulate(cell.scenario(), Streams(1, replicates))["advice"][0, -1]


@pytest.mark.parametrize(
    ("old", "new", "changed"),
    [
        ("x / 2", "x / 3", [True, False]),
        ("f=0.2", "f=0.3", [False, True]),
        ("LEVEL = 0.1", "LEVEL = 0.2", [True, True]),
        (".min(", ".max(", [False, False]),
        ("def worst", "def added(data):\n    return 1\n\n\ndef worst", [False, False]),
    ],
)
def test_an_edit_changes_the_keys_of_the_rules_that_can_reach_it(tmp_path, old, new, changed):
    rules = {name: own(name) for name in ("first", "second")}
    before, after = (
        cells(study_of(tmp_path, rules, x)) for x in (SOURCE, SOURCE.replace(old, new))
    )
    assert [a.key != b.key for a, b in zip(before, after, strict=True)] == changed


@pytest.mark.parametrize("call", ["globals()['ha' + 'lf'](1)", "TABLE[0](1)"])
def test_a_function_that_is_reached_indirectly_counts(tmp_path, call):
    source = f"{SOURCE}\n{'TABLE = [half]' * ('TABLE' in call)}\ndef rule(data): return {call}"
    edited = source.replace("x / 2", "x / 3")
    a, b = (cells(study_of(tmp_path, {"a": own("rule")}, x))[0] for x in (source, edited))
    assert a.key != b.key


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize(
    ("body", "message"),
    [
        (
            "[0.1, float('nan') if data.year == 9 else 0.1, 0.1]",
            r"9.*rule\(\) of own.py.*nan.*ate 5",
        ),
        ("[[0.1] * 3]", r"6.*rule\(\) of own.py, in replicates 4 to 6, returned shape \(1, 3\)"),
        ("'high'", r"6.*rule\(\) of own.py, in replicates 4 to 6, returned 'high'"),
        ("1 / 0", r"6.*ZeroDivisionError.*rule\(\) of own.py, in replicates 4 to 6 \(line 1 of"),
    ],
)
def test_a_mistake_names_the_rule_the_year_and_the_replicate(tmp_path, body, message, nested):
    rule = {"kind": "blend", "rules": [own("rule")], "weights": [1]} if nested else own("rule")
    (cell,) = cells(study_of(tmp_path, {"a": rule}, f"def rule(data): return {body}"))
    with pytest.raises(RuleError, match=f"failed in year {message}"):
        advice(cell, range(4, 7))


def test_a_fallback_on_the_whole_rule_serves_a_custom_part(tmp_path):
    rule = {"kind": "blend", "rules": [own("rule")], "weights": [1], "fallback": 0.07}
    (cell,) = cells(study_of(tmp_path, {"a": rule}, "def rule(data): return float('nan')"))
    assert advice(cell) == 0.07


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays a package out as pip does, and forgets any earlier one as a new process would."""
    site = tmp_path / "site"
    for folder in ("shoal", "shoal.dist-info"):
        (site / folder).mkdir(parents=True)
    monkeypatch.syspath_prepend(site)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        plugins.installed.cache_clear()
        for name in ("shoal", "shoal.hcrs"):
            sys.modules.pop(name, None)

    def write(version="1.0", source=SOURCE):
        (site / "shoal/__init__.py").write_text("")
        (site / "shoal/hcrs.py").write_text(source)
        (site / "shoal.dist-info/METADATA").write_text(f"Name: shoal\nVersion: {version}\n")
        (site / "shoal.dist-info/entry_points.txt").write_text(
            "[harvestgrid.rules]\nsteady = shoal.hcrs:second\n"
            "[harvestgrid.measures]\nleanest = shoal.hcrs:worst\n"
        )
        forget()

    yield write
    forget()


def test_an_entry_point_is_keyed_by_its_package(tmp_path, install):
    rule = {"kind": "custom", "function": "steady", "parameters": {"f": 0.15}}
    file = study_of(tmp_path, {"theirs": rule, "mine": own("first")})
    install()
    before = cells(file)
    assert advice(before[0]) == 0.15
    for change in ({"version": "1.1"}, {"source": SOURCE.replace("return f", "return 2 * f")}):
        install(**change)
        assert [a.key != b.key for a, b in zip(before, cells(file), strict=True)] == [True, False]
        with pytest.raises(RuleError, match="install that on every worker"):
            advice(before[0])
    with pytest.raises(InputError, match=r"study.yaml:\d+: rule.function.*Did you mean 'steady'"):
        cells(study_of(tmp_path, {"theirs": rule | {"function": "stedy"}}))


WORST = {"measures": {"worst": {"file": "own.py"}}}


def test_a_measure_is_in_the_cube_the_analyses_and_tuning(tmp_path, install):
    install()
    measures = WORST["measures"] | {"leanest": {"parameters": {"years": 3}, "units": "share"}}
    aim = {"parameter": "rule.parameters.f", "between": [0.01, 0.1], "measure": "worst"}
    keys = {
        "performance": {"measures": measures},
        "tuning": [aim | {"where": {"rule": "tuned"}, "target": 0.2}],
        "analyses": {
            "boxes": {"kind": "contrast", "measures": ["worst"]},
            "numbers": {"kind": "statistics", "measures": {"low": "worst"}},
        },
    }
    rules = {"plain": own("first"), "tuned": own("second")}
    file, results = study_of(tmp_path, rules, **keys), Results(tmp_path / "out")
    folder = cubes_from_nothing(file, results.root)
    years, found = cubes(folder)
    share = years.catch.sel(year=slice(6, None)) / years.msy
    np.testing.assert_array_equal(found.worst, share.min("year"))
    np.testing.assert_array_equal(found.leanest, share.sel(year=[6, 7, 8]).min("year"))
    assert (found.worst.long_name, found.leanest.units) == ("Lowest catch over MSY", "share")
    (tuning,) = json.loads((folder / "provenance.json").read_text())["tunings"].values()
    assert tuning["achieved"] == pytest.approx(0.2, abs=0.005)
    answers = json.loads((folder / ".state/answers.json").read_text())
    mean = pytest.approx(found.worst[0].mean().item())
    assert answers["boxes"]["tables"]["means"][0]["worst"] == mean
    assert answers["numbers"]["tables"]["values"][0]["mean"] == mean

    # An edit simulates only the rule that was tuned to the measure.
    study_of(tmp_path, rules, SOURCE.replace(".min(", ".mean("), **keys)
    run = Run(validate([str(file)], results, None), results, Sizing())
    assert [cell.index for cell, _ in run.plans[0].missing.values()] == [(1,)]
    run.start()
    for job in run.job_list["jobs"]["small"]:
        run_job(run.manifest, "small", job, 1)
    np.testing.assert_allclose(cubes(folder)[1].worst[0], share[0].mean("year"))
    assert "worst" in (folder / "tables/summary.csv").read_text().splitlines()[0]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (
            "run.catch.min(axis=0)",
            r"worst\(\) of own.py returned shape \(15,\) for replicates 4 to 6",
        ),
        ("[1, float('nan'), 1]", "returned nan in replicate 5"),
        ("run.catch.sort()", "read-only"),
    ],
)
def test_a_measures_mistake_is_named(tmp_path, body, message):
    source = f"def worst(run): return {body}"
    study = load_study(study_of(tmp_path, {"a": SCENARIO["rule"]}, source, performance=WORST))
    measure, replicates = study.spec.performance.measures["worst"], range(4, 7)
    run = simulate(expand(study).cells[0].scenario(), Streams(1, replicates))
    with pytest.raises(ValueError, match=message):
        measure.compute(measure.load(), run, replicates)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"record": ["performance"]}, "unknown variable 'catch'.*'record'"),
        ({"performance": {"measures": {"msy": {"file": "own.py"}}}}, "already use this name"),
        ({"performance": {"measures": {"wurst": {"file": "own.py"}}}}, "Did you mean 'worst'"),
        ({"performance": {"measures": {"worst": {"file": "on.py"}}}}, "Did you mean 'own.py'"),
        ({"analyses": {"a": {"kind": "contrast", "measures": ["wrst"]}}}, "Did you mean 'worst'"),
    ],
)
def test_a_bad_measure_is_refused_before_any_work(tmp_path, keys, message):
    with pytest.raises(InputError, match=rf"study.yaml:\d+: .*{message}"):
        cells(study_of(tmp_path, {"a": SCENARIO["rule"]}, **{"performance": WORST} | keys))
