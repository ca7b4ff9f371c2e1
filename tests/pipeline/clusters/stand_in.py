"""A STAND-IN for qsub, qstat and qdel: python stand_in.py FOLDER COMMAND [ARGUMENT...].

It is neither PBS nor SGE, and shows only that harvestgrid's side of the exchange works. It prints
as SGE does if SGE_ROOT is set, and otherwise as PBS. It starts a job at once and forgets it when
it ends. Files in FOLDER make it misbehave: `refuse`, `hold` (one job) and `silent`.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

SGE = "SGE_ROOT" in os.environ


def qsub(folder, *arguments):
    *options, script = arguments
    if (folder / "refuse").exists():
        sys.exit("qsub: Unknown queue")
    number = len(list(folder.glob("*.options"))) + 1
    (folder / f"{number}.options").write_text(json.dumps(options))
    name, log = (options[options.index(flag) + 1] for flag in ("-N", "-o"))
    listed = folder / f"{number}.listed"
    if (folder / "hold").exists():
        (folder / "hold").unlink()
        listed.write_text(f"{name} {'Eqw' if SGE else 'Q'}")
    else:
        listed.write_text(f"{name} {'r' if SGE else 'R'}")
        # The job has a session of its own, so that its death spares the shell that unlists it.
        command = ["sh", "-c", 'setsid --wait sh "$0"; rm "$1"', script, listed]
        with Path(log).open("wb") as file:
            subprocess.Popen(command, cwd="/", stdout=file, stderr=file)
    print(number if SGE else f"{number}.server")


def qstat(folder):
    if (folder / "silent").exists():
        sys.exit("qstat: cannot connect to server")
    print("job-ID prior name user state queue" if SGE else "Job id Name User Time Use S Queue")
    print("-" * 40)
    for path in folder.glob("*.listed"):
        name, state = path.read_text().split()
        if SGE:
            print(f"  {path.stem} 0.50000 {name[:10]} me {state} 01/01/2030 12:00:00 all.q 1")
        else:
            print(f"{path.stem}.server {name} me 00:00:01 {state} workq")


def qdel(folder, *identifiers):
    for identifier in identifiers:
        (folder / f"{identifier.partition('.')[0]}.listed").unlink()


if __name__ == "__main__":
    folder, command, *arguments = sys.argv[1:]
    {"qsub": qsub, "qstat": qstat, "qdel": qdel}[command](Path(folder), *arguments)
