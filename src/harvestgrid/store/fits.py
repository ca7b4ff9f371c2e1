"""The results of upstream steps, stored as JSON and named by their fingerprints."""

import re
from pathlib import Path
from typing import Any

from harvestgrid.foundation.hashing.fingerprints import fingerprint
from harvestgrid.store.layout import Results, read_json


def write_fit(results: Results, name: str, result: Any) -> None:
    """Store a result with its checksum."""
    results.write_json(
        results.fits / f"{name}.json", {"result": result, "checksum": fingerprint(name, result)}
    )


def read_fit(results: Results, name: str) -> Any | None:
    """Return a stored result, or None if it is missing or damaged."""
    stored = read_json(results.fits / f"{name}.json")
    whole = stored.get("checksum") == fingerprint(name, stored.get("result"))
    return stored["result"] if whole else None


def stored_fits(results: Results) -> list[Path]:
    """Return the files that `write_fit` has written."""
    return [p for p in sorted(results.fits.glob("*.json")) if re.fullmatch("[0-9a-f]{32}", p.stem)]
