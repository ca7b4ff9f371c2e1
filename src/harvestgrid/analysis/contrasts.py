"""Chosen cells side by side: their performance, and single replicates."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from harvestgrid.analysis.base import (
    Analysis,
    CellData,
    Chart,
    Result,
    Row,
    Table,
    box,
    groups,
    mean_and_error,
)
from harvestgrid.analysis.own_measures import MeasureName, long_name_of, years_needed
from harvestgrid.analysis.summaries import mean
from harvestgrid.errors import Invalid
from harvestgrid.observation.indicators import IndicatorName
from harvestgrid.parameters.section import Count
from harvestgrid.simulation.scenario import Scenario

_TRACED = {
    "ssb_ratio": "SSB / SSB0",
    "advice": "Advice",
    "f": "Realised F",
    "catch": "Catch / MSY",
    "recruits": "Recruits",
}


class Contrast(Analysis):
    """Box plots of some performance measures, with a row for each cell."""

    kind: Literal["contrast"]
    measures: Annotated[tuple[MeasureName, ...], Field(min_length=1)] = (
        *("mean_ssb_ratio", "min_ssb_ratio", "mean_catch_to_msy"),
        *("mean_advice", "time_reduced", "catch_variability"),
    )

    def check(self, scenario: Scenario) -> None:
        for index, name in enumerate(self.measures):
            if years_needed(name) > scenario.years.projection:
                raise Invalid(f"it needs {years_needed(name)} projected years", "measures", index)

    def run(self, cells: Sequence[CellData]) -> Result:
        means: Table = []
        spread: Table = []
        for group, members in groups(cells, self.pool):
            each = [cell.measures() for cell in members]
            columns: Row = {}
            for name in self.measures:
                values = np.stack([measures[name] for measures in each])
                columns |= mean_and_error(name, mean(values, 0))
                title = long_name_of(name)
                spread.append(group.row(measure=name, **box(values), _measure=title))
            means.append(group.row(**columns))
        caption = "Boxes span 25-75% of the replicates and whiskers 5-95%, about the median."
        chart = Chart(
            "box", "spread", "", caption, y="_panel", panel="_measure", shared_scale=False
        )
        return Result({"means": means, "spread": spread}, [chart])


class Traces(Analysis):
    """One replicate of each cell through time. All meet the same random numbers."""

    kind: Literal["traces"]
    replicate: Count = 0
    variables: Annotated[
        tuple[Literal["ssb_ratio", "advice", "f", "catch", "recruits"], ...], Field(min_length=1)
    ] = ("ssb_ratio", "f", "catch")
    indicators: tuple[IndicatorName, ...] = ()
    """Also drawn, as a rule sees them."""

    @property
    def needs(self) -> tuple[str, ...]:
        return (*self.variables, *(f"{name}_ratio" for name in self.indicators))

    @property
    def least_replicates(self) -> int:
        return self.replicate + 1

    def check(self, scenario: Scenario) -> None:
        if self.pool:
            raise Invalid("each cell has its own line, so nothing can be pooled", "pool")

    def _trace(self, cell: CellData, name: str) -> list[float]:
        scale = cell.values("msy")[self.replicate] if name == "catch" else 1
        return (cell.values(name)[self.replicate] / scale).tolist()

    def run(self, cells: Sequence[CellData]) -> Result:
        rows = [
            cell.row(
                variable="catch_to_msy" if name == "catch" else name,
                year=year,
                value=value,
                _variable=_TRACED.get(name, name),
            )
            for cell in cells
            for name in self.needs
            for year, value in enumerate(self._trace(cell, name), cell.scenario.years.first)
        ]
        chart = Chart(
            *("line", "values", "", f"Replicate {self.replicate}."),
            x="year",
            y="value",
            x_label="Year",
            series="_cell",
            panel="_variable",
            shared_scale=False,
        )
        return Result({"values": rows}, [chart])
