"""The manual's examples, put together as a reader would."""

import re

import pytest
import yaml
from support import ROOT, cubes, cubes_from_nothing, save

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def test_the_examples_make_one_study(tmp_path):
    study, interactions = map(yaml.safe_load, blocks("studies.md", "yaml"))
    study["scenario"]["stock"]["weight"]["a"] = 1e-5  # PyYAML alone reads 1e-5 as text.
    study["scenario"] |= yaml.safe_load(blocks("model.md", "yaml")[0])
    slope, branches, _, trained, tree, own = map(yaml.safe_load, blocks("rules.md", "yaml"))
    save(study, tmp_path / "open-loop.yaml")
    (tmp_path / "mine.py").write_text(blocks("rules.md", "python")[0])
    pasted = {"rule": {"kind": "tree", "trigger": "spr40", **tree}}
    study["factors"]["rule"]["levels"] |= {"trained": trained, "pasted": pasted, "own": own}
    branched = {"rule": {"kind": "decision_tree", "control": "catch", **branches}}
    study["factors"]["rule"]["levels"] |= {"slope": slope, "branched": branched}
    for block in (
        interactions,
        yaml.safe_load(blocks("tuning.md", "yaml")[0]),
        *map(yaml.safe_load, blocks("analyses.md", "yaml")),
    ):
        study |= block
    del study["published"]
    folder = cubes_from_nothing(save(study, tmp_path / "study.yaml"), tmp_path / "out")
    assert (cubes(folder)[1].status == 0).sum() == 3 * 7 - 1
    assert "Not computed" not in (folder / ".state/scorecard.json").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
