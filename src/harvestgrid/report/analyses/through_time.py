"""Recorded variables year by year: by area, by fleet, or cell against cell."""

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
    """The mean over replicates in every year, the history's too, with a chart for each variable."""

    any_loop = True

    kind: Literal["through_time"]
    variables: Annotated[dict[str, str], Field(min_length=1)]
    """Each recorded variable, with the words for its axis."""
    area: str | None = None
    """Show just this area, so that the cells can share a panel."""
    fleet: str | None = None
    """Likewise, for the variables by fleet."""

    @property
    def needs(self) -> tuple[str, ...]:
        return tuple(self.variables)

    def check(self, scenario: Scenario) -> None:
        for axis, labels in scenario.axes:
            if (chosen := getattr(self, axis)) is not None and chosen not in labels:
                raise Invalid(unknown(axis, chosen, labels), axis)

    def _open_axis(self, name: str) -> str | None:
        """The axis whose members each get a line."""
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
