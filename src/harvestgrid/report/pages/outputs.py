"""The standard table of a study whose scenarios have no years."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from harvestgrid.report.tables import write_table
from harvestgrid.study.analysis.base import box, mean_and_error
from harvestgrid.study.variables import DONE


def summarise_outputs(study: Path, provenance: dict[str, Any], target: Path) -> dict[str, Any]:
    """Write the spread of every output in every cell, and return what the page shows."""
    factors = {factor["name"]: factor["levels"] for factor in provenance["factors"]}
    rows = []
    with xr.open_zarr(study / "performance.zarr", chunks=None) as cube:
        done = np.argwhere(cube["status"].values == DONE)
        meanings = {name: each.attrs for name, each in cube.items() if name != "status"}
        for name in meanings:
            values = cube[name].values
            for index in map(tuple, done):
                own = values[index]
                levels = [each[i] for each, i in zip(factors.values(), index, strict=True)]
                spread = mean_and_error("mean", own) | box(own)
                rows.append([*levels, name, *spread.values(), int(np.isnan(own).sum())])
    columns = ["output", "mean", "mean_se", *box(np.empty(0)), "missing"]
    header = [*(f"{name}_level" if name in columns else name for name in factors), *columns]
    table = pd.DataFrame(rows, columns=header)
    write_table(target / "tables" / "by_cell.csv", table)
    missing = table.groupby("output")["missing"].sum()
    return {
        "outputs": [
            {"name": name, **attributes, "missing": int(missing.get(name, 0))}
            for name, attributes in meanings.items()
        ],
        "spread": {"header": header, "rows": rows},
    }
