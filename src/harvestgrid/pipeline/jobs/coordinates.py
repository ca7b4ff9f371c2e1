"""The coordinates and attributes of a study's cubes."""

from typing import Any

import numpy as np
import xarray as xr

from harvestgrid.foundation.version import __version__
from harvestgrid.pipeline.planning.design import Design
from harvestgrid.store.contents import ClosedLoopContents
from harvestgrid.store.layout import FORMAT_VERSION
from harvestgrid.study import variables


def empty_cube(design: Design, status: Any) -> xr.Dataset:
    """Return a cube with its coordinates, its attributes and only the `status` of each cell."""

    def axis(name: str, values: Any, long_name: str, units: str = "1", **more: Any) -> Any:
        return name, values, {"long_name": long_name, "units": units, **more}

    coordinates = {
        name: axis(
            name, np.array(labels), name, role="rule" if name in design.rules else "scenario"
        )
        for name, labels in design.factors.items()
    }
    coordinates["replicate"] = axis("replicate", np.arange(design.replicates), "Replicate")
    attributes: dict[str, Any] = {
        "study": design.name,
        "format_version": FORMAT_VERSION,
        "harvestgrid_version": __version__,
    }
    if isinstance(design.contents, ClosedLoopContents):
        years = design.first_year + np.arange(design.years)
        coordinates["year"] = axis("year", years, "Year", "year", first_year=design.first_year)
        for name, labels in design.contents.axes:
            coordinates[name] = axis(name, np.array(labels), name.capitalize())
        attributes |= design.contents.limit.attributes
    cells = (tuple(design.factors), status.reshape(design.shape), variables.STATUS.attributes)
    return xr.Dataset({"status": cells}, coordinates, attributes)
