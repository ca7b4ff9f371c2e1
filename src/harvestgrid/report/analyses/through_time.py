"""Time series of recorded variables, by area, fleet or cell."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from harvestgrid.foundation.errors import Invalid, unknown
from harvestgrid.report.analyses.measures import axes_named_in
from harvestgrid.study.analysis.base import Analysis, CellData, Chart, Result, Table
from harvestgrid.study.performance.summaries import mean
from harvestgrid.study.scenario.by_age import Scenario


class ThroughTime(Analysis):
    """Plot each variable's mean over replicates in every year, including the historical period."""

    any_loop = True

    kind: Literal["through_time"]
    variables: Annotated[dict[str, str], Field(min_length=1)]
    """The recorded variables to plot, each with its axis label."""
    area: str | None = None
    """Show only this area, so that several cells can share a panel."""
    fleet: str | None = None
    """Show only this fleet, so that several cells can share a panel."""

    @property
    def needs(self) -> tuple[str, ...]:
        return tuple(self.variables)

    def check(self, scenario: Scenario) -> None:
        for axis, labels in scenario.axes:
            if (chosen := getattr(self, axis)) is not None and chosen not in labels:
                raise Invalid(unknown(axis, chosen, labels), axis)

    def _open_axis(self, name: str) -> str | None:
        """Return the dimension (fleet or area) that is drawn as separate lines, if there is one."""
        return next((axis for axis in axes_named_in(name) if getattr(self, axis) is None), None)

    def _rows(self, cell: CellData, name: str) -> Table:
        values, scenario, rows = cell.values(name), cell.scenario, []
        lines = {"": values}
        for axis in axes_named_in(name):
            labels = dict(scenario.axes)[axis]
            lines = dict(zip(labels, np.moveaxis(values, -1, 0), strict=True))
            if (chosen := getattr(self, axis)) is not None:
                lines = {chosen: lines[chosen]}
        for part, own in lines.items():
            means = mean(own[:, : scenario.years.total], 0).tolist()
            rows += [
                cell.row(variable=name, part=part, year=year, mean=value)
                for year, value in enumerate(means, scenario.years.first)
            ]
        return rows

    def run(self, cells: Sequence[CellData]) -> Result:
        rows = [row for name in self.variables for cell in cells for row in self._rows(cell, name)]
        charts = [
            Chart(
                *("line", "values", words, "Means over the replicates.", "year", "mean", "Year"),
                y_label=words,
                series="part" if self._open_axis(name) else "_series",
                panel="_cell" if self._open_axis(name) else "_panel",
                only={"variable": [name]},
            )
            for name, words in self.variables.items()
        ]
        return Result({"values": rows}, charts)
