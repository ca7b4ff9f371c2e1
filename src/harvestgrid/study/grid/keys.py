"""The key of a cell: a hash of all that its results follow from, under which they are stored."""

from collections.abc import Iterable
from typing import Any

from harvestgrid.foundation.hashing.fingerprints import engine_fingerprint, fingerprint
from harvestgrid.foundation.parameters.section import to_json


def _without_locations(value: Any) -> dict[str, Any]:
    """Drop where a rule's file or training study lies. Its hash counts, so it can be moved."""
    return {key: each for key, each in vars(value).items() if key not in ("file", "study", "where")}


def section_fingerprint(name: str, model: Any, text: str) -> str:
    """Hash one validated section of a scenario. `text` is its canonical JSON."""
    return fingerprint(name, to_json(model, _without_locations) if name == "rule" else text)


def cell_key(scenario_class: type, seed: int, sections: Iterable[str]) -> str:
    """Return the key of a cell, given the fingerprints of its scenario's sections."""
    return fingerprint(engine_fingerprint(), seed, *sections)
