"""The key of a cell, which names its stored results.

A key hashes the seed, the resolved scenario, the engine that the scenario runs on, and the code of
the rules, estimators and other kinds that the scenario holds. Editing one kind therefore changes
only the keys of the cells that use it.
"""

from collections.abc import Iterable
from typing import Any

from harvestgrid.foundation.hashing.code import code_fingerprint, files_defining
from harvestgrid.foundation.hashing.fingerprints import fingerprint
from harvestgrid.foundation.hashing.stages import engine_code
from harvestgrid.foundation.parameters.section import to_json
from harvestgrid.study.scenario.kind import ScenarioKind


def _without_locations(value: Any) -> dict[str, Any]:
    """Drop the keys that only say where an input lies. Its hash counts, so it can be moved."""
    dropped = getattr(value, "location_keys", ())
    return {key: each for key, each in vars(value).items() if key not in dropped}


def section_fingerprint(name: str, model: Any, text: str) -> str:
    """Hash one validated section of a scenario, and its code. `text` is its canonical JSON."""
    values = to_json(model, _without_locations) if name == "rule" else text
    return fingerprint(name, values, code_fingerprint(*files_defining(model)))


def engine_fingerprint(kind: ScenarioKind) -> str:
    """Hash the code and the libraries that every cell of one kind of scenario runs on."""
    return engine_code(kind.simulator.partition(":")[0], kind.scenario.__module__)


def cell_key(kind: ScenarioKind, seed: int, sections: Iterable[str]) -> str:
    """Return the key of a cell, given the fingerprints of its scenario's sections."""
    return fingerprint(engine_fingerprint(kind), kind.simulator, seed, *sections)
