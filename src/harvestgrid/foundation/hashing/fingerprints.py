"""Hashes of values and of harvestgrid's own source, which name what was made from them."""

import hashlib
import json
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import xxhash

_PACKAGE = Path(__file__).parents[2]
# All that the closed loop imports and that can change a number.
SIMULATION_CODE = (
    "foundation",
    "equations",
    "estimation",
    "extensions",
    "operating_model",
    "procedures",
    "study/closed_loop",
    "study/scenario",
)
MEASURE_CODE = tuple(
    f"study/performance/{part}" for part in ("base.py", "catalogue.py", "measures", "summaries.py")
)
_OWN_MEASURE_CODE = (*MEASURE_CODE, "study/performance/user_measures.py")
CUBE_CODE = (
    *_OWN_MEASURE_CODE,
    "store",
    "study/variables.py",
    "pipeline/jobs/assemble.py",
    "pipeline/planning/design.py",
    "pipeline/jobs/frames.py",
    "pipeline/jobs/same_results.py",
    "report/comparison/same_results.py",
)
ANALYSIS_CODE = ("study/analysis", "report/analyses", "extensions", "pipeline/jobs/analyse.py")
TRAINING_CODE = ("extensions/indicators/triggers.py", "extensions/trees")
TUNING_CODE = (
    *_OWN_MEASURE_CODE,
    "study/performance/tuning.py",
    "study/performance/monte_carlo.py",
    "study/grid/tuning_steps.py",
    "study/grid/cell.py",
)
REPORT_CODE = ("study/analysis", "study/performance", "report", "study/reading/writing.py")


def fingerprint(*values: Any) -> str:
    """128 bits of the SHA-256 of some JSON values."""
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:32]


def checksum(path: Path) -> str:
    """XXH3-128, which finds damage to a stored file in a tenth of the time of SHA-256."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, xxhash.xxh3_128).hexdigest()


def file_fingerprint(path: Path) -> str:
    """128 bits of the SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


@cache
def source_fingerprint(parts: tuple[str, ...]) -> str:
    """Of these files and folders of the package, by their contents and relative names."""
    digest = hashlib.sha256()
    for part in parts:
        top = _PACKAGE / part
        for path in [top] if top.is_file() else sorted(top.rglob("*")):
            if path.suffix in (".py", ".html", ".css", ".js") and not path.name.startswith("."):
                digest.update(path.relative_to(_PACKAGE).as_posix().encode())
                digest.update(file_fingerprint(path).encode())
    return digest.hexdigest()[:32]


@cache
def engine_fingerprint() -> str:
    """Of the simulation code, and the versions of the libraries that compute for it."""
    libraries = [version(name) for name in ("numpy", "numba", "scipy")]
    return fingerprint(source_fingerprint(SIMULATION_CODE), libraries)


def worker_fingerprint() -> str:
    """Of all the code by which a worker computes what is stored: measures and tunings too."""
    return fingerprint(engine_fingerprint(), source_fingerprint((*TRAINING_CODE, *TUNING_CODE)))
