"""Keep what this version stores, once for each format version, beside that version's studies.

Run it as: PYTHONPATH=tests python tests/promises/keep.py
"""

import shutil
import tarfile
import tempfile
from pathlib import Path

import numpy as np
from players import bundled_design, play_through

import harvestgrid
from harvestgrid.extensions.workshop.participants import Participants
from harvestgrid.store.layout import FORMAT_VERSION


def anonymous(member):
    member.uid, member.gid, member.uname, member.gname, member.mtime = 0, 0, "", "", 0
    return member


def main():
    kept = Path(__file__).with_name(f"format-{FORMAT_VERSION}")
    with tempfile.TemporaryDirectory() as name:
        made = Path(name)
        studies = sorted(kept.glob("*.yaml"))
        runs = [harvestgrid.run(study, made / "results", cores=1) for study in studies]
        shutil.rmtree(made / "results/logs")
        shutil.rmtree(made / "results/.snakemake", ignore_errors=True)
        # The same numbers in a form that owes nothing to Zarr or to harvestgrid.
        arrays = {
            f"{run.folder.name}/{cube.stem}.{name}": array.values
            for run in runs
            for cube in run.folder.glob("*.zarr")
            for name, array in getattr(run, cube.stem).variables.items()
        }
        np.savez(made / "expected.npz", **{n: np.array(x.tolist()) for n, x in arrays.items()})
        room = Participants(bundled_design(), made / "workshop-log")
        play_through(room, 0, lambda case, who: {"closed_months": 6}, "scripted")
        room.log.close()
        with tarfile.open(kept / "stored.tar.xz", "x:xz") as archive:
            for path in sorted(made.iterdir()):
                archive.add(path, path.name, filter=anonymous)


if __name__ == "__main__":
    main()
