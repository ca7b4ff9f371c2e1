"""Fitted trees, stored as JSON beside the cells and named by what they were fitted from."""

import re
from pathlib import Path
from typing import Any

from harvestgrid.fingerprints import fingerprint
from harvestgrid.store.layout import Results, read_json


def write_fit(results: Results, name: str, tree: Any) -> None:
    """Store a tree with its checksum."""
    results.write_json(
        results.fits / f"{name}.json", {"tree": tree, "checksum": fingerprint(name, tree)}
    )


def read_fit(results: Results, name: str) -> Any | None:
    """A stored tree; None if it is missing or damaged."""
    stored = read_json(results.fits / f"{name}.json")
    whole = stored.get("checksum") == fingerprint(name, stored.get("tree"))
    return stored["tree"] if whole else None


def stored_fits(results: Results) -> list[Path]:
    """The files that `write_fit` wrote."""
    return [p for p in sorted(results.fits.glob("*.json")) if re.fullmatch("[0-9a-f]{32}", p.stem)]
