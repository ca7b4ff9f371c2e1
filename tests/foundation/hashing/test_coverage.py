"""A fingerprint covers all the code that runs, and all the text that is shown."""

import re
import sys
from pathlib import Path

import pytest
from support import save, small_study

import harvestgrid
from harvestgrid.foundation.bundled import bundled_studies
from harvestgrid.foundation.hashing.code import files_defining, module_fingerprint, with_imports
from harvestgrid.foundation.hashing.stages import engine_files
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.pipeline.planning.design import design_of
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

SOURCE = Path(harvestgrid.__file__).parent.resolve()


def relative(files):
    return {file.relative_to(SOURCE).as_posix() for file in files if file.is_relative_to(SOURCE)}


def files_run_by(call):
    """The files of harvestgrid whose functions run, apart from those that only hash or cache."""
    files, usual = set(), sys.gettrace()
    sys.settrace(lambda frame, *_: files.add(frame.f_code.co_filename))
    try:
        call()
    finally:
        sys.settrace(usual)
    names = relative(Path(file).resolve() for file in files)
    return {name for name in names if not re.match("foundation/(hashing/|disk_cache)", name)}


def check_cells(file):
    """Simulate one cell for each combination of kinds. One that needs a fitted tree cannot run."""
    cells = [cell for cell in expand(load_study(file)).cells if not cell.fitted]
    distinct = {frozenset(re.findall(r'"kind":"\w+"', cell.text)): cell for cell in cells}
    for cell in distinct.values():
        kind, scenario = cell.kind, cell.scenario()
        engine = engine_files(kind.simulator.partition(":")[0], kind.scenario.__module__)
        covered = relative([*engine, *with_imports(files_defining(scenario))])
        run = files_run_by(lambda: kind.simulate(scenario, Streams(1, range(2))))  # noqa: B023
        assert "study/scenario/kind.py" in run
        assert run - covered == set()
        assert not [name for name in covered if name.startswith(("report/", "cli/"))]


def test_a_key_covers_every_file_that_runs_in_its_cell(tmp_path):
    check_cells(save(small_study(), tmp_path / "study.yaml"))


@pytest.mark.slow
@pytest.mark.parametrize("name", bundled_studies())
def test_the_keys_of_a_bundled_study_cover_every_file_that_runs(name):
    check_cells(bundled_studies()[name])


def test_a_stage_that_names_a_missing_module_is_an_error():
    with pytest.raises(ModuleNotFoundError, match=r"harvestgrid\.pipeline\.moved cannot be found"):
        module_fingerprint("harvestgrid.pipeline.moved")


def test_no_new_code_reads_docstrings():
    """Docstrings are not hashed, so one that is shown must be copied into a hashed value."""
    readers = relative(
        file
        for file in SOURCE.rglob("*")
        if file.suffix in (".py", ".html")
        and re.search(r"__doc__|getdoc|getsource|use_attribute_docstrings", file.read_text())
    )
    assert readers <= {
        "api/measures.py",  # It stores nothing.
        "foundation/user_code/sources.py",  # It hashes the docstrings that a user's code reads.
        "study/json_schema.py",  # The schema is no part of the results.
        "study/reading/user_code.py",  # See the next test.
    }


def test_rewording_a_measure_s_shown_docstring_rebuilds_the_cubes_but_no_cell(tmp_path):
    study = small_study(performance={"measures": {"last_ssb": {"file": "mine.py"}}})
    designs = []
    for words in ("Biomass at the end.", "Final spawning biomass."):
        (tmp_path / "mine.py").write_text(f'def last_ssb(run):\n    """{words}"""\n    return 1\n')
        designs.append(design_of(expand(load_study(save(study, tmp_path / "study.yaml")))))
    before, after = designs
    assert before.keys == after.keys
    assert before.cube_fingerprint != after.cube_fingerprint
