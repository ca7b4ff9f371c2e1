"""Tuning, on its own and as a step of the workflow."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from support import (
    NO_FIGURES,
    assert_same_cubes,
    counts,
    cubes,
    cubes_from_nothing,
    in_process,
    save,
    scenario_with,
    small_study,
)

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model import conditioned_model as operating
from harvestgrid.study.closed_loop.age_model import simulate
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.performance.base import Projection
from harvestgrid.study.performance.catalogue import performance
from harvestgrid.study.performance.tuning import Tuning, pooled, pooled_error, search
from harvestgrid.study.reading.loading import load_study

AIM = {"parameter": "rule.value", "between": [0, 0.6], "measure": "mean_ssb_ratio", "target": 0.4}


def searched(function, **keys):
    return search(function, Tuning.model_validate(AIM | keys))


def test_the_search_finds_a_root():
    found = searched(lambda x: np.exp(-3 * x), tolerance=1e-5)
    assert found.value == pytest.approx(np.log(2.5) / 3, abs=1e-4)
    assert (found.achieved, found.crossings) == (np.exp(-3 * found.value), 1)


def test_of_two_roots_the_lower_is_taken_and_both_are_counted():
    found = searched(lambda x: 0.4 + (x - 0.15) * (x - 0.45), tolerance=1e-5)
    assert (found.value, found.crossings) == (pytest.approx(0.15, abs=1e-4), 2)


def test_an_unreachable_target_gives_the_nearest_value():
    assert searched(lambda x: x / 2)[:3] == (0.6, 0.3, 0)
    assert searched(lambda x: 0.1 if x < 0.25 else 0.6).achieved == 0.6


def test_pooling_with_weights():
    values = np.array([[1, 2, 3, 4], [5, 6, 7, np.nan]])
    assert pooled(values, [1, 2]) == pytest.approx((10 + 2 * 18) / (4 + 2 * 3))
    assert pooled(values, [1, 2], 0.55) == 5
    whole = np.array([[1.0, 2, 6], [3, 8, 4]])
    assert pooled_error(whole, [3, 1]) == pytest.approx(np.std([1.5, 3.5, 5.5], ddof=1) / 3**0.5)


@pytest.mark.parametrize("weights", [[1] * 4, [0.1] * 4, [1 / 3] * 4, [0.1, 0.7, 0, 0.2]])
def test_a_tuned_quantile_is_numpy_s_even_where_the_weights_tie(weights):
    values, each = np.random.default_rng(1).normal(size=(4, 100)), np.repeat(weights, 100)
    for share in (0.05, 0.1, 0.25, 0.5, 0.9):
        expected = np.quantile(values.ravel(), share, weights=each, method="inverted_cdf")
        assert pooled(values, weights, share) == expected


def tuned_study():
    study = small_study(replicates=40, report=NO_FIGURES)
    weights = {"steepness": {"0.5": 3}}
    study["tuning"] = [
        AIM | {"where": {"rule": "fixed"}, "weights": weights, "tolerance": 1e-3},
        {"where": {"rule": ["length", "cpue"]}, "parameter": "rule.max", "between": [0.01, 0.1]}
        | {"measure": "risk2", "target": 0.99, "over": {"steepness": 0.8}},
    ]
    return study


def tunings(folder):
    found = json.loads((folder / "provenance.json").read_text())["tunings"].values()
    return {each["rule"]: each for each in found}


def test_tuning_is_a_cached_step_that_only_its_cells_depend_on(tmp_path):
    study, folder = tuned_study(), tmp_path / "results/small"

    def run():
        return in_process("run", save(study, tmp_path / "study.yaml"), cwd=tmp_path)

    def tune_jobs():
        return sum(job.startswith("tune") for job in done.jobs)

    done = run()
    assert (counts(done.stdout).simulated, tune_jobs()) == (6, 3)
    assert "cpue could not be tuned to risk2 = 0.99; the nearest reached is" in done.stderr
    page = (folder / "report.html").read_text()
    assert "length could not be tuned" in page and "The rules at equal risk" in page
    with (folder / "tables/tuned-rules.values.csv").open() as file:
        statuses = {row["rule"]: row["status"] for row in csv.DictReader(file)}
    assert statuses == {"fixed": "reached", "length": "NOT REACHED", "cpue": "NOT REACHED"}

    fixed = tunings(folder)["fixed"]
    assert (cubes(folder)[0].advice.sel(rule="fixed", year=slice(6, None)) == fixed["value"]).all()

    def mean_ssb(purpose):
        """Weighted by hand, from the loop itself."""
        total = 0
        for steepness, weight in ((0.5, 0.75), (0.8, 0.25)):
            settings = {"stock.recruitment.steepness": steepness, "rule.value": fixed["value"]}
            results = simulate(scenario_with(settings), Streams(7, range(40), purpose))
            total += weight * results["ssb_ratio"][:, 5:].mean()
        return total

    assert mean_ssb("tuning") == pytest.approx(fixed["achieved"]) == pytest.approx(0.4, abs=1e-3)
    assert mean_ssb("confirmation") == pytest.approx(fixed["confirmed"])
    assert len({fixed["achieved"], fixed["confirmed"], mean_ssb("evaluation")}) == 3

    # The first tuning reads both steepnesses, and the second only the one that stays.
    study["factors"]["steepness"]["values"].append(0.9)
    done = run()
    assert (counts(done.stdout).simulated, tune_jobs()) == (3 + 1 + 1, 1)
    assert_same_cubes(folder, cubes_from_nothing(tmp_path / "study.yaml", tmp_path / "fresh"))


def test_a_failed_tuning_fails_only_its_cells(tmp_path):
    (tmp_path / "own.py").write_text("def rule(data, f): return f if f < 0.5 else 1 / 0")
    study = small_study(tuning=[AIM | {"parameter": "rule.parameters.f", "where": {"rule": "own"}}])
    own = {"kind": "custom", "file": "own.py", "function": "rule"}
    study["factors"]["rule"]["levels"]["own"] = {"rule": own}
    folder = cubes_from_nothing(save(study, tmp_path / "study.yaml"), tmp_path / "out")
    assert cubes(folder)[1].status.values.tolist() == [[0, 0, 0, 2]] * 2
    failure, _ = json.loads((folder / "provenance.json").read_text())["failures"]
    assert failure["error"].startswith("tuning failed: the custom rule failed in year 6: Zero")


def test_a_model_is_conditioned_once_for_all_its_rules(tmp_path, monkeypatch):
    study = small_study(seed=99, replicates=300)
    del study["scenario"]["observation"]["dirichlet_alpha"]
    study["scenario"]["fleets"]["line"]["history"] = {"catch": 100}
    study["scenario"]["stock"]["recruitment"]["r0"] = {"depletion": 0.4}
    file, solved = save(study, tmp_path / "study.yaml"), []
    real = operating.condition
    monkeypatch.setattr(operating, "condition", lambda *given: solved.append(1) or real(*given))
    cube = cubes(cubes_from_nothing(file, tmp_path / "out", cores=8))[0]
    assert len(solved) == 2
    np.testing.assert_allclose(cube.ssb_ratio.sel(year=5), 0.4, atol=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"parameter": "stock.growth.k"}, "only a part of the rule"),
        ({"parameter": "rule.valeu"}, "Did you mean 'value'"),
        ({"between": [-1, 1]}, "at least 0"),
        ({"parameter": "rule.smoothing", "between": [0, 2]}, "at most 1"),
        ({"measure": "kobe_gren"}, "Did you mean 'kobe_green'"),
        ({"measure": "ssb_ratio_at_20"}, "20 projected years"),
        ({"weights": {"steepness": {"0.6": 1}}}, "unknown level"),
        ({"weights": {"steepness": {"0.5": 0, "0.8": 0}}}, "no cell to tune"),
        ({"where": {"rule": "cpue"}, "parameter": "rule.smoothing"}, "earlier entry"),
    ],
)
def test_bad_tuning_is_refused(tmp_path, change, message):
    study = tuned_study()
    study["tuning"][0] |= change
    with pytest.raises(InputError, match=rf"study\.yaml:\d+: .*{message}"):
        expand(load_study(save(study, tmp_path / "study.yaml")))


def test_a_new_limit_retunes_only_the_rules_whose_measure_uses_it(tmp_path):
    study, folder = tuned_study(), tmp_path / "results/small"
    in_process("run", save(study, tmp_path / "study.yaml"), cwd=tmp_path)
    before = tunings(folder)["fixed"]
    file = save(study | {"performance": {"limit": 0.35}}, tmp_path / "study.yaml")
    done = in_process("run", file, cwd=tmp_path)
    assert counts(done.stdout).reused == 2
    jobs = {job for job in done.jobs if job[0] in "tc"}
    assert jobs == {"tune-1", "tune-2", "confirm-1", "cubes"}
    assert tunings(folder)["fixed"]["risk1"] > before["risk1"]
    fresh = cubes_from_nothing(file, tmp_path / "fresh")
    np.testing.assert_equal(tunings(folder), tunings(fresh))
    assert_same_cubes(folder, fresh)
    in_process("clean", cwd=tmp_path)
    assert "Nothing to do" in in_process("plan", file, cwd=tmp_path).stdout


def test_the_key_of_a_tuning_holds_the_limit_if_its_measure_changes_with_it(tmp_path):
    """For every built-in measure, so that a new one cannot be forgotten."""
    study = small_study(factors={}, tuning=[AIM])
    study["scenario"]["years"]["projection"] = 50
    grid = expand(load_study(save(study, tmp_path / "study.yaml")))
    (tune,), run = (
        grid.tunings.values(),
        simulate(scenario_with({}, study["scenario"]), Streams(7, range(8))),
    )
    low, high = (performance(Projection(run, 5, limit)) for limit in (0.001, 0.999))
    for name in (*low, "risk3"):
        aimed = replace(tune, settings=tune.settings.model_copy(update={"measure": name}))
        changes = name == "risk3" or not np.array_equal(low[name], high[name], equal_nan=True)
        assert (replace(aimed, limit=0.3).fingerprint != aimed.fingerprint) == changes, name
