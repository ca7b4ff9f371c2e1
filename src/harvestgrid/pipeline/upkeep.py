"""Verifying a results folder, and removing the stored cells that no study uses."""

from typing import NamedTuple

from harvestgrid.foundation.errors import InputError
from harvestgrid.store.cells import CellStore, cover, write_pack
from harvestgrid.store.fits import read_fit, stored_fits
from harvestgrid.store.layout import Results, read_json
from harvestgrid.store.products import STAGES, Products


class Freed(NamedTuple):
    """The number of cells and of bytes that cleaning removes."""

    cells: int
    size: int


def require_results(results: Results) -> None:
    """Refuse a folder that holds no harvestgrid results."""
    results.check_format()
    if not results.private.is_dir():
        raise InputError(f"{results.root} holds no harvestgrid results: name the folder with --out")


def verify(results: Results) -> tuple[int, list[str]]:
    """Return the number of files of cells, and every fault in them, the cubes or the reports."""
    store = CellStore(results)
    store.confirm(store.packs)
    faults = [f"{path}: altered" for path in store.damaged]
    faults += [f"{p}: altered" for p in stored_fits(results) if read_fit(results, p.stem) is None]
    for study in results.studies():
        for stage in STAGES:
            # Only some studies have analyses.
            if stage != "analyses" or Products(results, study, stage).fingerprint:
                faults += Products(results, study, stage).faults()
        if Products(results, study, "cubes").is_whole("provenance.json"):
            provenance = read_json(results.study(study) / "provenance.json")
            failed = {failure["key"] for failure in provenance["failures"]}
            keys = set(provenance["cell_keys"]) - failed - {None}
            stored, replicates = store.find(keys), provenance["study"]["replicates"]
            lost = sum(
                bool(cover([piece.replicates for piece in stored.get(key, ())], replicates)[1])
                for key in keys
            )
            if lost:
                faults.append(f"{results.study(study)}: {lost} cells are missing from the store")
    return len(store.packs) + len(store.damaged), faults


def _keys_in_use(results: Results) -> set[str]:
    """Return the keys behind each study's cubes, and those that its latest run planned."""
    keys: set[str] = set()
    for study in results.studies():
        wanted = read_json(results.state(study) / "wanted.json")
        built = read_json(results.study(study) / "provenance.json")
        if "cell_keys" not in wanted and "cell_keys" not in built:
            raise InputError(
                f"cannot tell which cells {results.study(study)} uses: run it again, "
                "or delete that folder"
            )
        for record in (wanted, built):
            for part in ("cell_keys", "conditioning", "fits", "tunings"):
                keys.update(record.get(part, ()))
    return keys


def clean(results: Results, dry_run: bool) -> Freed:
    """Drop the stored cells that no study in the folder uses. Call it under the folder's lock."""
    used, store = _keys_in_use(results), CellStore(results)
    dropped: set[str] = set()
    size = 0
    for pack in store.confirm(pack for pack in store.packs if not used.issuperset(pack.keys)):
        kept = [row for row, key in enumerate(pack.keys) if key in used]
        dropped.update(set(pack.keys) - used)
        size += pack.path.stat().st_size - (pack.size_with(len(kept)) if kept else 0)
        if not dry_run:
            if kept:
                keys = [pack.keys[row] for row in kept]
                write_pack(results, keys, pack.replicates, pack.records()[kept])
            pack.path.unlink()
    for path in (*store.damaged, *(p for p in stored_fits(results) if p.stem not in used)):
        size += path.stat().st_size
        if not dry_run:
            path.unlink()
    return Freed(len(dropped), size)
