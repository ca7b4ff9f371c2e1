"""Refusing a run that would overwrite a user's files, and warning of one that replaces results."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path

from harvestgrid.foundation.files.writing import (
    check_folder,
    has_header,
    is_our_page,
    refuse_overwriting,
)
from harvestgrid.pipeline.planning.design import Design
from harvestgrid.store.layout import Results, read_json
from harvestgrid.store.products import STAGES, Products
from harvestgrid.study.analysis.scorecard import COLUMNS, FINDING_COLUMNS

JOB_LOG = re.compile(
    r"((batch|condition|fit|tune|confirm)-\d+|cubes|analyses|report)(\.queue)?\.log"
)


def _users_index_files(results: Results) -> Iterator[Path]:
    """Yield the index files that harvestgrid did not write, as judged by their contents."""
    page = results.root / "index.html"
    if os.path.lexists(page) and not is_our_page(page):
        yield page
    for name, header in (("reproduction.csv", COLUMNS), ("findings.csv", FINDING_COLUMNS)):
        if os.path.lexists(path := results.root / name) and not has_header(path, header):
            yield path


def _users_logs(results: Results, study: str) -> Iterator[Path]:
    """Yield the logs that a run would replace, unless a run has used this folder before."""
    studies = (results.state(name) / "format.json" for name in results.studies())
    if results.private.is_dir() or any(path.is_file() for path in studies):
        return
    if not is_our_page(results.root / "index.html"):
        yield from filter(
            os.path.lexists, (results.logs / n for n in ("snakemake.log", "index.log"))
        )
        yield from (p for p in (results.logs / study).glob("*.log") if JOB_LOG.fullmatch(p.name))


def check_users_files(results: Results, study: str) -> None:
    """Refuse a run that would write over a file that harvestgrid did not write.

    The names of tables and figures follow from the results, so their stage checks those.
    """
    check_folder(results.logs / study)
    check_folder(results.state(study))
    in_study = (path for stage in STAGES for path in Products(results, study, stage).in_the_way())
    refuse_overwriting([*_users_index_files(results), *_users_logs(results, study), *in_study])


def source_of(results: Results, design: Design) -> str | None:
    """Return the study's file relative to the results, so that the two can move together."""
    return os.path.relpath(design.file, results.root.resolve()) if design.file else None


def other_source(results: Results, design: Design) -> str | None:
    """Return a warning if this study would replace the results of another of the same name."""
    then = read_json(results.study(design.name) / "provenance.json")
    now = json.loads(json.dumps(design.description))
    if "study_file" not in then:
        return None
    if then["study"] == now["study"] and then["hashes"]["inputs"] == now["hashes"]["inputs"]:
        return None
    source = read_json(results.state(design.name) / "source.json")
    earlier, same = then["study_file"], then["study_file"] == now["study_file"]
    if source.get("file") is not None:
        file = (results.root.resolve() / source["file"]).resolve()
        # A file of the same name that has gone was moved, and is this one.
        same = design.file is not None and (
            file.samefile(design.file) if file.exists() and design.file.exists() else same
        )
        earlier = os.path.relpath(file)
    elif "file" in source:
        earlier, same = "a study built in Python", design.file is None
    # Where the disk ignores case, the studies 'Cod' and 'cod' have one folder.
    if same and then["study"].get("name") == design.name:
        return None
    return (
        f"{results.study(design.name)} holds the results of {earlier}, and running this study "
        "replaces them. To keep both, give one of the studies another 'name', or use another --out"
    )


def edited_report(results: Results, study: str) -> str | None:
    """Return a warning if tables or figures were changed after they were written."""
    if not (edited := Products(results, study, "report").altered()):
        return None
    more = f" and {len(edited) - 3} more" if len(edited) > 3 else ""
    return (
        f"running this study replaces {', '.join(map(str, edited[:3]))}{more}, which changed after "
        "the last run. Keep your own versions under other names"
    )
