"""Trees as rules, and their fitting as a step of the workflow."""

import csv
import json
import re

import numpy as np
import pytest
from support import (
    NO_FIGURES,
    assert_same_cubes,
    counts,
    cubes,
    cubes_from_nothing,
    harvestgrid,
    in_process,
    save,
    scenario_with,
    small_study,
)

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.pipeline.planning.plan import Sizing, validate
from harvestgrid.pipeline.running.run import Run
from harvestgrid.pipeline.upkeep import clean, verify
from harvestgrid.store.layout import Results
from harvestgrid.study.closed_loop.age_model import simulate
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

UP, DOWN = {"verdict": "healthy"}, {"verdict": "depleted"}


def test_a_tree_steps_on_its_verdict():
    lagged = {"indicator": "cpue", "years_back": 1, "red": DOWN, "green": UP}
    tree = {"indicator": "mean_length", "red": lagged, "green": UP}
    rule = {"kind": "tree", "tree": tree, "trigger": 0.85}
    scenario = scenario_with({"rule": rule, "observation.cpue_sigma": 0.8})
    run = simulate(scenario, Streams(3, range(30)))
    length, cpue = run["mean_length_ratio"][:, 4:-1] >= 0.85, run["cpue_ratio"][:, 3:-2] >= 0.85
    assert length.any() and (~length & cpue).any() and (~length & ~cpue).any()
    steps = run["advice"][:, 5:] / run["advice"][:, 4:-1]
    np.testing.assert_allclose(steps, np.where(length | cpue, 1.1, 0.9))


def studies():
    training = small_study(name="training", replicates=30)
    del training["factors"]["rule"]
    training["scenario"] |= {"years": {"history": 0, "projection": 60}}
    training["scenario"] |= {"rule": {"kind": "wave", "value": "f_spr40"}}
    study = small_study(record=["standard", "indicator_ratios"], report=NO_FIGURES)
    del study["factors"]["rule"]["levels"]["cpue"]
    for name, steepness in (("low", 0.5), ("high", 0.8)):
        source = {"study": "training.yaml", "where": {"steepness": steepness}, "splits": 3}
        rule = {"kind": "tree", "trigger": "spr40", "max": "f_spr40", "training": source}
        study["factors"]["rule"]["levels"][name] = {"rule": rule}
    return training, study


def test_changing_the_training_reruns_only_the_cells_that_use_it(tmp_path):
    training, study = studies()
    study["analyses"] = {"p": {"kind": "prediction", "trigger": "spr40", "indicators": ["cpue"]}}
    study["findings"] = [{"claim": "<Perfect>", "checks": ["max(p.errors.error()) == 0"]}]
    study["published"] = "printed.csv"
    (tmp_path / "printed.csv").write_text(
        "publication,table,scenario,quantity,published,tolerance,role,value,note\n"
        "Synthetic,1,any,biomass,0.4,1e-6,test,mean(p.errors.biomass()),\n"
    )
    results = Results(tmp_path / "results")

    def run():
        save(training, tmp_path / "training.yaml")
        return in_process("run", save(study, tmp_path / "study.yaml"), cwd=tmp_path)

    def scorecard():
        with (results.root / "reproduction.csv").open() as file:
            (row,) = csv.DictReader(file)
        return row

    done = run()
    assert counts(done.stdout)[:2] == (8, 8)
    assert sum(job.startswith("fit") for job in done.jobs) == 2
    assert ",".join(scorecard()).startswith(
        "study,table,scenario,quantity,published,reproduced,tolerance,status,note"
    )
    assert scorecard()["status"] == "match"
    index = (results.root / "index.html").read_text()
    assert "&lt;Perfect&gt;" in index and "does not hold" in index

    # One training level changes, and so does the analysis's trigger, which simulates nothing.
    training["overrides"] = [{"where": {"steepness": 0.5}, "set": {"observation.cpue_sigma": 1}}]
    study["analyses"]["p"]["trigger"] = "spr30"
    assert counts(run().stdout)[:2] == (8, 2)
    assert (scorecard()["reproduced"], scorecard()["status"]) == ("0.3", "differs")
    assert_same_cubes(
        results.study("small"), cubes_from_nothing(tmp_path / "study.yaml", tmp_path / "new")
    )

    clean(results, dry_run=False)
    first, _ = sorted(results.fits.iterdir())
    first.write_text(first.read_text().replace("depleted", "healthy"))
    assert verify(results)[1] == [f"{first}: altered"]
    (plan,) = Run(validate([str(tmp_path / "study.yaml")], results, None), results, Sizing()).plans
    assert (list(plan.upstream), len(plan.missing)) == (["fit-1"], 0)


@pytest.mark.slow
def test_snakemake_fits_then_tunes_then_simulates_then_analyses(tmp_path):
    training, study = studies()
    del study["factors"]["rule"]["levels"]["high"]
    aim = {"parameter": "rule.max", "between": [0.05, 0.6], "measure": "mean_ssb_ratio"}
    study["tuning"] = [aim | {"where": {"rule": "low"}, "target": 0.35}]
    study["analyses"] = {"p": {"kind": "prediction", "trigger": "spr40", "indicators": ["cpue"]}}
    save(training, tmp_path / "training.yaml")
    file, results = save(study, tmp_path / "study.yaml"), tmp_path / "results"
    assert counts(harvestgrid("run", file, cwd=tmp_path).stdout)[:4] == (6, 6, 0, 0)
    rules = re.findall(r"rule (\w+):", (results / "logs/snakemake.log").read_text())
    assert rules == ["fit", "tune", "simulate", "cubes", "analyse", "report", "index", "all"]
    assert (results / "small/tables/p.errors.csv").is_file()
    assert_same_cubes(results / "small", cubes_from_nothing(file, tmp_path / "new"))


def test_a_fitted_tree_is_plain_data_that_can_be_pasted_into_a_rule(tmp_path):
    training, study = studies()
    save(training, tmp_path / "training.yaml")
    fitted = cubes_from_nothing(save(study, tmp_path / "study.yaml"), tmp_path / "fitted")
    fits = json.loads((fitted / "provenance.json").read_text())["fits"].values()
    for name, fit in zip(("low", "high"), fits, strict=True):
        rule = study["factors"]["rule"]["levels"][name]["rule"]
        rule["tree"] = fit["tree"]
        del rule["training"]
        assert 1 <= json.dumps(fit["tree"]).count("indicator") <= 3
    assert_same_cubes(fitted, cubes_from_nothing(save(study, tmp_path / "b.yaml"), tmp_path / "b"))

    cell = ("--cell", "steepness=0.5", "--cell", "rule=low", "--replicate", 2)
    output = in_process("replay", "study.yaml", *cell, cwd=tmp_path).stdout
    replayed = np.genfromtxt(output.splitlines(), delimiter=",", names=True)["advice"]
    np.testing.assert_allclose(replayed, cubes(fitted)[0].advice.sel(steepness=0.5, rule="low")[2])


def test_training_has_random_numbers_of_its_own(tmp_path):
    """The same cell, analysed on the evaluation's streams, gives other leaves."""
    training, study = studies()
    training["record"] = ["standard", "indicator_ratios"]
    training["analyses"] = {"t": {"kind": "trees", "trigger": "spr40", "splits": 3}}
    analysed = cubes_from_nothing(save(training, tmp_path / "training.yaml"), tmp_path / "a")
    own = json.loads((analysed / ".state/answers.json").read_text())["t"]["tables"]["errors"][0]
    used = cubes_from_nothing(save(study, tmp_path / "study.yaml"), tmp_path / "b")
    fit, _ = json.loads((used / "provenance.json").read_text())["fits"].values()
    assert "steepness 0.5" in fit["trained_on"] and own["steepness"] == 0.5
    assert fit["tree"] != own["tree"]


def test_renaming_the_training_study_keeps_the_keys(tmp_path):
    training, study = studies()

    def keys(name):
        save(training | {"name": name}, tmp_path / f"{name}.yaml")
        for level in ("low", "high"):
            study["factors"]["rule"]["levels"][level]["rule"]["training"]["study"] = f"{name}.yaml"
        return [cell.key for cell in expand(load_study(save(study, tmp_path / "s.yaml"))).cells]

    assert keys("one") == keys("two")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"study": "trainng.yaml"}, "Did you mean 'training.yaml'"),
        ({"study": "study.yaml"}, "cannot need one fitted itself"),
        ({"where": {"steepness": 0.6}}, "unknown level 0.6"),
        ({"split": 2}, "Did you mean 'splits'"),
    ],
)
def test_bad_training_is_refused(tmp_path, change, message):
    training, study = studies()
    save(training, tmp_path / "training.yaml")
    study["factors"]["rule"]["levels"]["low"]["rule"]["training"] |= change
    with pytest.raises(InputError, match=message):
        expand(load_study(save(study, tmp_path / "study.yaml")))
