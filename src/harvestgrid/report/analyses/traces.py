"""Time series of a single replicate in each of the selected cells."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from harvestgrid.equations.indicators import IndicatorName
from harvestgrid.foundation.parameters.section import Count
from harvestgrid.study.analysis.base import (
    Analysis,
    CellData,
    Chart,
    Result,
)

_TRACED = {
    "ssb_ratio": "SSB / SSB0",
    "advice": "Advice",
    "f": "Realised F",
    "catch": "Catch / MSY",
    "recruits": "Recruits",
}


class Traces(Analysis):
    """Plot one replicate of each cell through time. All cells use common random numbers."""

    any_loop = True

    kind: Literal["traces"]
    replicate: Count = 0
    """The index of the replicate, counted from 0."""
    variables: Annotated[
        tuple[Literal["ssb_ratio", "advice", "f", "catch", "recruits"], ...], Field(min_length=1)
    ] = ("ssb_ratio", "f", "catch")
    """The variables to plot. Catch is plotted relative to MSY."""
    indicators: tuple[IndicatorName, ...] = ()
    """Indicators to plot as well, as a management procedure observes them."""

    @property
    def needs(self) -> tuple[str, ...]:
        return (*self.variables, *(f"{name}_ratio" for name in self.indicators))

    @property
    def least_replicates(self) -> int:
        return self.replicate + 1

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
