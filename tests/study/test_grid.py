"""From a study file to its cells and their keys."""

import json
from typing import ClassVar

import jsonschema
import pytest
from support import ROOT, SCENARIO, save, scenario_with, shared_file, small_study

from harvestgrid.foundation.bundled import bundled_studies
from harvestgrid.foundation.parameters.section import Section, to_json
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.grid.keys import section_fingerprint
from harvestgrid.study.json_schema import study_schema
from harvestgrid.study.reading.loading import load_study
from harvestgrid.study.reading.yaml_reader import read_yaml


@pytest.fixture
def grid_of(tmp_path):
    return lambda study, name="study.yaml": expand(load_study(save(study, tmp_path / name)))


def by_levels(grid):
    return {
        tuple(factor.labels[i] for factor, i in zip(grid.factors, cell.index, strict=True)): cell
        for cell in grid.cells
    }


def keys(grid):
    return {cell.key for cell in grid.cells}


def test_the_main_study_is_the_five_factor_grid():
    grid = expand(load_study("main"))
    assert grid.shape[:4] == (2, 4, 2, 8) and grid.shape[4] >= 12
    assert len(keys(grid)) == 128 * grid.shape[4]
    assert grid.study.spec.replicates == 100
    assert {cell.years for cell in grid.cells} == {60}


def test_a_level_sets_a_path_and_a_mapping_replaces():
    assert scenario_with({"observation.cpue_sigma": 0.5}).observation.sampled_fraction == 0.2
    assert scenario_with({"observation": {"cpue_sigma": 0.5}}).observation.sampled_fraction is None


def test_a_path_reaches_into_a_list():
    base = SCENARIO | {"rule": {"kind": "sequence", "rules": [{"kind": "constant", "value": 1}]}}
    assert scenario_with({"rule.rules.0.value": 0.25}, base).rule.rules[0].value == 0.25


def test_overrides_and_exclusions(grid_of):
    study = small_study(
        exclude=[{"steepness": 0.5, "rule": ["fixed", "cpue"]}],
        overrides=[
            {"where": {"rule": "cpue"}, "set": {"rule.max": 0.3, "stock.recruitment.sigma": 0}},
            {"where": {"rule": "cpue", "steepness": 0.8}, "set": {"rule.max": 0.4}},
        ],
    )
    cells = {levels: cell.scenario() for levels, cell in by_levels(grid_of(study)).items()}
    assert set(cells) == {(0.5, "length"), (0.8, "fixed"), (0.8, "length"), (0.8, "cpue")}
    assert cells[0.8, "cpue"].rule.max == 0.4
    assert cells[0.8, "cpue"].stock.recruitment.sigma == 0
    assert cells[0.8, "length"].stock.recruitment.sigma == 0.4


def test_extending_merges_the_scenario_and_replaces_factors(grid_of, tmp_path):
    save(small_study(), tmp_path / "base" / "parent.yaml")
    child = {
        "extends": "base/parent.yaml",
        "scenario": {
            "stock.growth.k": 0.5,
            "observation": {"dirichlet_alpha": None},
            "fleets.line.selectivity": {"kind": "dome", "full_ages": 2, "decline": 3},
        },
        "factors": {"steepness": None, "size": {"vary": "stock.recruitment.r0", "values": [9]}},
    }
    grid = grid_of(child, "child.yaml")
    scenario = grid.cells[0].scenario()
    assert (grid.study.spec.name, grid.study.spec.seed) == ("child", 7)
    assert [factor.name for factor in grid.factors] == ["rule", "size"]
    assert (scenario.stock.growth.k, scenario.stock.growth.linf) == (0.5, 100)
    assert (scenario.observation.dirichlet_alpha, scenario.observation.cpue_sigma) == (None, 0.2)
    assert scenario.fleets["line"].selectivity.age50 == 3


def test_what_is_assumed_is_laid_over_the_truth():
    drawn = {"uniform": [0.2, 0.3]}
    scenario = scenario_with({"stock.growth.k": drawn, "assumed.stock.natural_mortality": drawn})
    assert scenario.stock.natural_mortality == 0.25
    assert scenario.assumed.stock.natural_mortality.stream == "assumed.stock.natural_mortality"
    assert scenario.assumed.stock.growth.k.stream == "stock.growth.k"


def test_scalars_and_names(tmp_path):
    (tmp_path / "a.yaml").write_text(
        "no: 2e-5\n0.90: no\n010: 010\non: 1:30\nd: 2020-01-01\nq: '1'\nt: true\n"
        "base: &b {x: 1, y: 2}\nmerged: {<<: *b, y: 3}\ntight: [0,1,1]\n"
    )
    assert read_yaml(tmp_path / "a.yaml") == {
        **{"no": 2e-5, "0.90": "no", "010": 10, "on": "1:30", "d": "2020-01-01", "q": "1"},
        **{"t": True, "base": {"x": 1, "y": 2}, "merged": {"x": 1, "y": 3}, "tight": [0, 1, 1]},
    }


def test_levels_that_look_like_values_are_names(tmp_path):
    save({"scenario": SCENARIO}, tmp_path / "base.yaml")
    (tmp_path / "study.yaml").write_text(
        "extends: base.yaml\nfactors:\n  x:\n    levels: {no: {}, 0.9: {}, 0.70: {}, true: {}}\n"
        "exclude: [{x: [0.70, true]}]\n"
    )
    assert set(by_levels(expand(load_study(tmp_path / "study.yaml")))) == {("no",), ("0.9",)}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_files_as_windows_saves_them(grid_of, tmp_path, encoding):
    clean = grid_of(small_study(title="Æsir"))
    text = (tmp_path / "study.yaml").read_text().replace("\n", "\r\n")
    (tmp_path / "other.yaml").write_bytes(text.encode(encoding))
    assert keys(expand(load_study(tmp_path / "other.yaml"))) == keys(clean)


def test_keys_ignore_how_a_scenario_is_written(grid_of):
    study = small_study(name="other", title="Other", replicates=50, record=["performance"])
    study["factors"] = dict(reversed(study["factors"].items()))
    levels = study["factors"]["rule"]["levels"]
    study["factors"]["rule"]["levels"] = {name.upper(): levels[name] for name in reversed(levels)}
    study["scenario"]["stock"] |= {"spawning_time": 0, "weight": {"b": 3.0, "a": 0.00001}}
    assert keys(grid_of(study)) == keys(grid_of(small_study()))


def leaves(data, path=()):
    for key, value in data.items():
        if isinstance(value, dict):
            yield from leaves(value, (*path, key))
        elif not isinstance(value, str):
            yield ".".join((*path, key)), value


def test_keys_follow_the_seed_and_every_number(grid_of):
    nudged = {
        path: {path: value + 1 if isinstance(value, int) else value * (1 + 1e-15)}
        for path, value in leaves(SCENARIO)
    }
    study = small_study(factors={"nudge": {"levels": {"none": {}, **nudged}}})
    first = keys(grid_of(study))
    assert len(first) == len(nudged) + 1
    assert first.isdisjoint(keys(grid_of(study | {"seed": 8})))


def test_only_keys_that_a_rule_declares_as_locations_are_left_out_of_its_hash():
    class Closure(Section):
        where: str

    class Located(Closure):
        location_keys: ClassVar = ("where",)

    def hashes(form):
        rules = (form(where="north"), form(where="south"))
        return {section_fingerprint("rule", rule, to_json(rule)) for rule in rules}

    assert (len(hashes(Closure)), len(hashes(Located))) == (2, 1)


def test_a_resolved_scenario_reloads_to_itself(grid_of):
    for cell in expand(load_study("main")).cells[::97]:
        assert json.loads(to_json(cell.scenario())) == json.loads(cell.text)
        assert keys(grid_of({"seed": 2008, "scenario": json.loads(cell.text)})) == {cell.key}


def test_the_committed_json_schema_is_current():
    committed = json.loads((ROOT / "workflow/schemas/study.schema.json").read_text())
    assert committed == study_schema(), "run 'make schema'"


@pytest.mark.parametrize("name", [*bundled_studies(), "first-study", "at-age-study"])
def test_the_json_schema_accepts_real_studies_and_not_typos(name):
    document = read_yaml(bundled_studies().get(name) or shared_file(f"examples/{name}.yaml"))
    validator = jsonschema.Draft202012Validator(study_schema())
    validator.validate(document)
    document.setdefault("scenario", {}).setdefault("stock", {})["natural_mortalty"] = 0.2
    assert not validator.is_valid(document)


def test_a_life_history_setting_can_be_drawn():
    joint = {"log_variance": 0.02, "correlation": {"uniform": [0.5, 0.9]}}
    found = scenario_with({"stock.correlated_life_history": joint}).stock.correlated_life_history
    assert found.correlation.stream == "stock.correlated_life_history.correlation"
