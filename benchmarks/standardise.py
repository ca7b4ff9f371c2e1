"""Reading and standardising a million synthetic fish, from CSV and with --xlsx from a workbook."""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import hardware, measure

FISH = 1_000_000


def million_fish() -> pd.DataFrame:
    """Return fish from 40 years and 10 areas. All lengths differ, which is the slow case."""
    random = np.random.default_rng(1)
    year, area, month = (random.integers(1, top + 1, FISH) for top in (40, 10, 12))
    return pd.DataFrame(
        {
            "year": 1980 + year,
            "area": [f"area {number}" for number in area],
            "month": month,
            "length": random.lognormal(4.8 + 0.02 * area, 0.2),
            "cpue": random.lognormal(0.1 * area - 0.01 * year) * (random.random(FISH) < 0.7),
        }
    )


def main() -> None:
    print(hardware())
    with tempfile.TemporaryDirectory() as name:
        folder, fish = Path(name), million_fish()
        fish.to_csv(folder / "fish.csv", index=False)
        cases = ["fish.csv", "fish.csv --big 150", "fish.csv --indicator cpue"]
        if "--xlsx" in sys.argv:  # Writing it takes a minute.
            fish.to_excel(folder / "fish.xlsx", index=False)
            cases.append("fish.xlsx")
        for case in cases:
            before = sum(os.times()[2:4])
            run = measure(folder, "standardise", *case.split(), "--out", "report")
            cpu = sum(os.times()[2:4]) - before
            print(f"{case}: {run.seconds:.1f} s, {cpu:.1f} CPU s, {run.peak_gb:.2f} GB")


if __name__ == "__main__":
    main()
