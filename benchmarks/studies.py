"""Bundled studies on two cores, from nothing.

Usage: python benchmarks/studies.py [GROUP ...] [--keep FOLDER]
"""

import argparse
import shutil
import tempfile
from pathlib import Path

from measuring import hardware, measure

GROUPS = {
    "swordfish": (
        *("dimorphism", "dimorphism-feedback", "spatial", "spatial-outside", "spatial-sensitivity"),
        *("spatial-long", "etbf-efforts", "etbf-biologies", "etbf-feedback", "regional-yields"),
    ),
    "recreational": (
        *("recreational-controls", "recreational-assessment", "recreational-rules"),
        *("catch-curves", "change-in-z", "offshore"),
    ),
    "all": ("--all",),
}
# Between them, these use nearly every kernel.
COMPILING = (
    "data-poor",
    "bluefin",
    "etbf-feedback",
    "recreational-rules",
    "change-in-z",
    "offshore",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=", ".join(GROUPS))
    parser.add_argument("--keep", type=Path, help="where to leave each group's results")
    parser.add_argument("--compiled", action="store_true", help="the kernels are cached already")
    options = parser.parse_args()
    print(hardware())
    print(f"{'':16}{'wall s':>8}{'peak GB':>9}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if not options.compiled:
            measure(folder, "run", *COMPILING, "--replicates", "2", "--out", "compiled")
        for group in options.groups or GROUPS:
            run = measure(folder, "run", *GROUPS[group], "--cores", "2", "--out", group)
            print(f"{group:16}{run.seconds:8.1f}{run.peak_gb:9.2f}", flush=True)
            if options.keep:
                shutil.move(folder / group, options.keep / group)


if __name__ == "__main__":
    main()
