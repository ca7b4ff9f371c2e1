"""Keep what this version stores, once for each format version, beside that version's study.

Run it as: PYTHONPATH=tests python tests/promises/keep.py
"""

import shutil
import tarfile
import tempfile
from pathlib import Path

import numpy as np
from players import bundled_design, play_through

import harvestgrid
from harvestgrid.store.layout import FORMAT_VERSION
from harvestgrid.workshop.room import Room


def anonymous(member):
    member.uid, member.gid, member.uname, member.gname, member.mtime = 0, 0, "", "", 0
    return member


def main():
    kept = Path(__file__).with_name(f"format-{FORMAT_VERSION}")
    with tempfile.TemporaryDirectory() as name:
        made = Path(name)
        results = harvestgrid.run(kept / "study.yaml", made / "results", cores=1)
        shutil.rmtree(made / "results/logs")
        shutil.rmtree(made / "results/.snakemake", ignore_errors=True)
        # The same numbers in a form that owes nothing to Zarr or to harvestgrid.
        cubes = {"trajectories": results.trajectories, "performance": results.performance}
        arrays = {f"{c}.{n}": x.values for c in cubes for n, x in cubes[c].variables.items()}
        np.savez(made / "expected.npz", **{n: np.array(x.tolist()) for n, x in arrays.items()})
        room = Room(bundled_design(), made / "workshop-log")
        play_through(room, 0, lambda case, who: {"closed_months": 6}, "scripted")
        room.log.close()
        with tarfile.open(kept / "stored.tar.xz", "x:xz") as archive:
            for path in sorted(made.iterdir()):
                archive.add(path, path.name, filter=anonymous)


if __name__ == "__main__":
    main()
