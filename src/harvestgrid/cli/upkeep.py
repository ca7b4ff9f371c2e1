"""harvestgrid verify, and harvestgrid clean"""

from pathlib import Path

from harvestgrid.pipeline.planning import costs
from harvestgrid.pipeline.running.run import locked
from harvestgrid.pipeline.upkeep import clean, require_results, verify
from harvestgrid.store.layout import Results


def verify_results(out: Path) -> int:
    """Print each fault, and return the exit status. It needs no right to write."""
    results = Results(out)
    require_results(results)
    packs, faults = verify(results)
    for fault in faults:
        print(fault)
    checked = f"{packs} files of stored cells and {len(results.studies())} studies"
    verdict = f"{len(faults)} faults. Run the studies again to rebuild" if faults else "no faults"
    print(f"Checked {checked}: {verdict}")
    return int(bool(faults))


def clean_results(out: Path, dry_run: bool) -> None:
    """Drop unused cells, and say what that frees."""
    results = Results(out)
    require_results(results)
    with locked(results):
        freed = clean(results, dry_run)
    verb = "Would drop" if dry_run else "Dropped"
    print(f"{verb} {freed.cells} unused cells, which frees {costs.in_bytes(freed.size)}")
