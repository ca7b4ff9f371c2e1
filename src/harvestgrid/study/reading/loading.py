"""Loading of a study file, together with the studies that it extends."""

from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from harvestgrid.foundation.bundled import find_study
from harvestgrid.foundation.errors import InputError
from harvestgrid.study.reading.analysis_files import with_columns
from harvestgrid.study.reading.locations import Map, Place, refusal
from harvestgrid.study.reading.messages import explain
from harvestgrid.study.reading.paths import nested, overlaid
from harvestgrid.study.reading.table_levels import with_table_levels
from harvestgrid.study.reading.yaml_reader import read_yaml
from harvestgrid.study.schema import MOST_REPLICATES, StudyFile

_NOT_INHERITED = (
    "name",
    "title",
    "description",
    "analyses",
    "findings",
    "published",
    "report",
    "decision",
)


@dataclass(frozen=True)
class Study:
    """A study whose top-level keys are valid. Its cells are validated when the grid is expanded."""

    file: Path
    document: Map
    """The study as written, merged with the studies that it extends."""
    spec: StudyFile
    start: Place
    """The location to report for an error that has no more precise one."""


def _extended(parent: Map, child: Map) -> Map:
    """Merge a study into its parent.

    The scenario is merged key by key, factors are replaced by name, and other keys are replaced
    whole.
    """
    result = Map()
    for key in parent:
        if key not in _NOT_INHERITED:
            result.put(key, parent[key], parent.places[key])
    for key, value in child.items():
        if key == "factors" and isinstance(value, Map) and isinstance(result.get(key), Map):
            factors = result[key].copy()
            for name, factor in value.items():
                if factor is None and name in factors:
                    del factors[name]
                else:
                    factors.put(name, factor, value.places[name])
            result.put(key, factors, child.places[key])
        elif key != "extends":
            merged = overlaid(result.get(key), value) if key == "scenario" else value
            result.put(key, merged, child.places[key])
    return result


def read_document(file: Path, children: tuple[Path, ...] = ()) -> Map:
    """Read a study file, and merge it with the studies that it extends."""
    return with_parents(read_yaml(file), file, (*children, file.resolve()))


def with_parents(document: Map, file: Path, chain: tuple[Path, ...] = ()) -> Map:
    """Merge a document with its parents. `chain` lists the files so far, to detect a cycle."""
    if "scenario" in document:
        document["scenario"] = nested(document["scenario"])
    if "extends" not in document:
        return document
    place, reference = document.places["extends"], document["extends"]
    if not isinstance(reference, str):
        raise refusal(place, ("extends",), "expected one file, or a bundled study's name")
    try:
        parent = find_study(reference, file.parent)
    except InputError as error:
        raise refusal(place, ("extends",), str(error)) from None
    if parent.resolve() in chain:
        raise refusal(place, ("extends",), f"{parent} ends up extending itself")
    return _extended(read_document(parent, chain), document)


def study_of(document: Map, start: Place) -> Study:
    """Complete `document` in place from the files that it names, and validate its top level."""
    with_table_levels(document)
    if "name" not in document:
        document.put("name", start.file.stem, start)
    if "analyses" in document:
        document["analyses"] = with_columns(document["analyses"], ("analyses",), start)
    try:
        return Study(start.file, document, StudyFile.model_validate(document), start)
    except ValidationError as error:
        raise explain(error, document, start) from None


def load_study(reference: str | Path, replicates: int | None = None) -> Study:
    """Load a study file, or a bundled study by name. `replicates` replaces the file's number."""
    file = find_study(str(reference))
    document, start = read_document(file), Place(file, 1)
    if replicates is not None:
        if not 1 <= replicates <= MOST_REPLICATES:
            raise InputError(f"{replicates:,} replicates: give from 1 to {MOST_REPLICATES:,}")
        document.put("replicates", replicates, start)
    return study_of(document, start)
