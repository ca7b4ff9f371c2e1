"""Every example in the manual is run or validated here, or is listed with the reason why not."""

import json
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
import yaml
from manual import DOCS, PAGES, blocks, fenced, sections
from support import ROOT, cubes, cubes_from_nothing, save, small_study

import harvestgrid as hg
from harvestgrid.cli.app import app
from harvestgrid.cli.init import TEMPLATES
from harvestgrid.foundation.bundled import bundled_studies
from harvestgrid.foundation.user_code import functions as plugins
from harvestgrid.pipeline.clusters.profiles import find_profile

# Blocks that another test checks.
ELSEWHERE = {
    ("guide/running.md", "python"): "test_slurm.py",
    ("guide/python-and-r.md", "python"): "test_api.py",
    ("guide/python-and-r.md", "r"): "test_export.py",
    ("start/tutorial.md", "text"): "test_tutorial.py",
    ("start/tutorial.md", "yaml"): "test_tutorial.py",
}
# These have a test of their own below.
APART = {("guide/running.md", "yaml"), ("guide/procedures.md", "toml")}
# `make docs` parses the equations, and the examples from docstrings are run as doctests.
NOT_EXAMPLES = {"math", "pycon"}
# The examples in these sections need a stock with two sexes and two areas.
STRUCTURED = {"Catch and effort by area", "Indicators", "Size and CPUE indicators"}
UNCHECKABLE = {
    "pip install": "It would change the tests' environment.",
    "snakemake --profile profiles/slurm": "It needs Slurm. tests/cluster runs its like.",
    "socat": "It listens beyond this machine.",
}
# The architecture page is for contributors, who may import private modules.
FOR_USERS = [page for page in PAGES if page != "project/architecture.md"]
# A block is laid on a base study, and need not use all of it. Any other warning is an error.
ON_A_SHARED_BASE = pytest.mark.filterwarnings("ignore:.*this has no effect")


def pages_with(language):
    own = [page for page in PAGES if (page, language) not in {*ELSEWHERE, *APART}]
    return [page for page in own if blocks(page, language)]


def sections_with(language):
    pages = pages_with(language)
    return [(page, x) for page in pages for x in sections(page) if blocks(page, language, x)]


def test_no_block_is_left_unchecked():
    found = {(page, x) for page in PAGES for x, _ in fenced(page) if x not in NOT_EXAMPLES}
    checked = {(page, x) for x in ("yaml", "python", "sh") for page in pages_with(x)}
    assert found == checked | APART | set(ELSEWHERE)
    for (page, language), name in ELSEWHERE.items():
        (test,) = (ROOT / "tests").rglob(name)
        assert page in test.read_text()
        takes_all = name in ("test_api.py", "test_tutorial.py")
        assert takes_all or len(blocks(page, language)) == 1


def example():
    return yaml.safe_load(blocks("guide/studies.md", "yaml")[0])


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A reader's folder: the example's results, and a synthetic file for each that is named."""
    folder = tmp_path_factory.mktemp("reader")
    study = save(example() | {"replicates": 4}, folder / "open-loop.yaml")
    cubes_from_nothing(study, folder / "results")
    for file in TEMPLATES.glob("*.csv"):
        shutil.copy(file, folder)
    for name in ("summary", "at-age"):
        shutil.copy(ROOT / f"config/data/synthetic-{name}.csv", folder / f"assessment-{name}.csv")
    ages = np.arange(1, 16)
    fleets = ("ll1", "ll2", "ll3", "ll4", "indonesia", "surface")
    files = {
        "at-age": {"age": ages, "weight": ages / 1000, "maturity": 1 * (ages > 3)},
        "logbook": {"year": range(1992, 2002), "area": "inshore", "catch": 900, "effort": 5},
        "sbt-catch-cpue": {"year": range(1952, 2002), "cpue": 1} | {f"{x}_t": 3000 for x in fleets},
        "stocks": {"stock": ["fast", "slow"], "k": [0.3, 0.2], "a50": [2, None], "t0": [None, -1]}
        | {"linf": 100, "l50": 50, "a": 1e-5, "b": 3},
        "printed": {"publication": ["Made up"], "table": 1, "scenario": "all", "quantity": "error"}
        | {"published": 0.5, "tolerance": 0.5, "role": "test", "note": ""}
        | {"value": "max(errors.errors.error(indicator=cpue))"},
    }
    for name, columns in files.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)
    return folder


@pytest.fixture
def folder(stored, tmp_path, monkeypatch):
    """A copy to work in."""
    shutil.copytree(stored, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def with_block(study, block):
    """Put a block where a reader would. A rule is one more level, and a whole study starts anew."""
    if block.keys() & {"scenario", "extends"}:
        return block
    for key, value in block.items():
        scenario = study["scenario"]
        if key == "rule":
            levels = study.setdefault("factors", {"rule": {"levels": {}}})["rule"]["levels"]
            levels[f"example {len(levels)}"] = {"rule": value}
        elif key == "fleets":
            for name, fleet in value.items():
                scenario[key][name] |= fleet
        elif key in ("years", "stock", "observation", "assumed"):
            scenario[key] = scenario.get(key, {}) | value
        else:
            study[key] = study.get(key, {}) | value if key == "factors" else value
    return study


def studies_of(page, section):
    """Yield the example study after each of a section's blocks in turn."""
    Path("mine.py").write_text("\n".join(blocks(page, "python", section)))
    study = small_study() if page == "guide/data.md" else example()
    study["scenario"]["observation"]["indices"] = {"index": {"sigma": 0.2, "time": 0}}
    for block in blocks("methods/age-model.md", "yaml") if section in STRUCTURED else ():
        study = with_block(study, yaml.safe_load(block))
    if page == "methods/length-model.md":
        study = yaml.safe_load(blocks(page, "yaml")[0])
    for block in blocks(page, "yaml", section):
        study = with_block(study, yaml.safe_load(block))
        yield study


@pytest.mark.parametrize(("page", "section"), sections_with("yaml"))
@pytest.mark.filterwarnings("ignore:.*matches this index poorly")  # The stand-in CPUE is flat.
@ON_A_SHARED_BASE
def test_each_block_is_valid_and_its_last_cell_simulates(page, section, folder):
    for study in map(hg.build_study, studies_of(page, section)):
        last = {factor: levels[-1] for factor, levels in study.factors.items()}
        assert hg.simulate(study, last, replicates=20).status == 0


def test_the_analyses_give_the_numbers_that_are_claimed(folder):
    *_, study = studies_of("guide/results.md", "Analyses")
    done = cubes_from_nothing(save(study | {"replicates": 4}, folder / "a.yaml"), folder / "out")
    assert "Not computed" not in (done / ".state/scorecard.json").read_text()


def test_the_measure_counts_lean_years(folder):
    *_, study = studies_of("guide/results.md", "Your own performance statistic")
    years, found = cubes(
        cubes_from_nothing(save(study | {"replicates": 4}, folder / "a.yaml"), folder / "out")
    )
    lean = years.catch.sel(year=slice(11, None)) < 0.4 * years.msy
    assert lean.any()
    np.testing.assert_allclose(found.lean_years, lean.mean("year"))


@ON_A_SHARED_BASE
def test_the_recreational_rule_closes_for_two_months_or_six(folder):
    *_, study = studies_of("methods/length-model.md", "Rules")
    closed = hg.simulate(study, replicates=9).closed_months_in_force
    assert set(closed.values.ravel()) == {0, 2, 6}


@pytest.mark.parametrize("page", pages_with("python"))
def test_the_python_runs(page, folder):
    exec("\n".join(blocks(page, "python")), {})


def test_no_example_imports_what_is_private():
    text = "".join((DOCS / page).read_text() for page in FOR_USERS)
    assert re.findall(r"(?:from|import) harvestgrid\.\w+", text) == []


def parse(command, name, arguments):
    """As the command line would, without running anything."""
    if arguments and arguments[0] in getattr(command, "commands", ()):
        return parse(command.commands[arguments[0]], arguments[0], arguments[1:])
    assert not (hasattr(command, "commands") and arguments and arguments[0][0] != "-")
    return command.make_context(name, list(arguments))


@pytest.mark.parametrize("page", [x for x in pages_with("sh") if x != "start/tutorial.md"])
def test_the_commands_parse(page):
    for line in "".join(blocks(page, "sh")).splitlines():
        if not line.startswith(tuple(UNCHECKABLE)):
            program, *arguments = shlex.split(line.partition(" > ")[0], comments=True)
            assert program == "harvestgrid"
            parse(typer.main.get_command(app), program, arguments)


def options(command):
    own = {name for each in command.params for name in (*each.opts, *each.secondary_opts)}
    return own.union(*map(options, getattr(command, "commands", {}).values()))


def test_the_options_in_the_text_exist():
    text = "".join((DOCS / page).read_text() for page in PAGES)
    named = set(re.findall(r"`(--[a-z][a-z0-9-]*)", text)) - {"--help"}
    assert named - options(typer.main.get_command(app)) == {"--clusters", "--config"}  # Not ours.


def test_the_profile(tmp_path):
    (block,) = blocks("guide/running.md", "yaml")
    (tmp_path / "config.yaml").write_text(block)
    assert find_profile(str(tmp_path)).sizing.cores == 16


def test_the_entry_points():
    (block,) = blocks("guide/procedures.md", "toml")
    groups = tomllib.loads(block)["project"]["entry-points"]
    assert set(groups) == {plugins.RULE_GROUP, plugins.MEASURE_GROUP}


def test_the_reference_is_current(monkeypatch):
    monkeypatch.syspath_prepend(DOCS / "generate")
    from reference import current_pages

    stale = [page.name for page, text in current_pages().items() if text != page.read_text()]
    assert stale == [], "run 'make reference'"


def test_the_reference_has_every_key_and_none_that_is_internal(command):
    schema, text = json.loads(command("schema")), (DOCS / "reference/keys.md").read_text()
    stated = [
        each for name, each in schema["$defs"].items() if name not in ("Distribution", "Column")
    ]
    keys = {key for each in (schema, *stated) for key in each.get("properties", ())}
    assert {key for key in keys if f"`{key}`" not in text} <= {"kind", "per_recruit"}
    assert not keys & {"source_hash", "has_fallback", "fingerprint"}
    assert "Filled in on loading" not in text
    assert "default `[1.0]`" in text  # `parties`, whose forms include a file's column.
    # A key of every rule is listed once, and again only where its default differs.
    rules = sections("reference/keys.md")["Rules"]
    assert rules.count("| `smoothing` |") == 1
    common, category_3 = re.findall(r"^\| `max_change` \|.*", rules, re.MULTILINE)
    assert "Default: 20% up" in category_3 and "Default" not in common


@pytest.mark.parametrize(
    "page", ["README.md", "CONTRIBUTING.md", "config/README.md", "results/README.md"]
)
def test_links_from_outside_the_site_lead_somewhere(page):
    """`make docs` checks the site's own."""
    links = re.findall(r"\]\(([^)#]+)", (ROOT / page).read_text())
    assert [link for link in links if not ((ROOT / page).parent / link).exists()] == []


def test_the_pages_that_other_files_name_exist():
    folders = ("src", "config", "profiles", "workflow")
    files = [
        x
        for folder in folders
        for x in (ROOT / folder).rglob("*")
        if x.suffix in (".py", ".yaml", ".smk", ".html")
    ]
    named = {page for file in files for page in re.findall(r"docs/(\S+?\.md)", file.read_text())}
    assert named and named - set(PAGES) == set()


def test_the_lists_of_studies_and_the_version_are_current():
    listed = (ROOT / "config/README.md").read_text()
    assert [name for name in bundled_studies() if f"`{name}`" not in listed] == []
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == hg.__version__
