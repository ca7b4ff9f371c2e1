"""Worm plots, which show the variation in individual replicates that a median hides."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from harvestgrid.foundation.parameters.section import PositiveCount, Year
from harvestgrid.study.analysis.base import Analysis, CellData, Chart, Result, Table
from harvestgrid.study.performance.summaries import divide
from harvestgrid.study.scenario.by_age import Scenario

_LABELS = {"ssb": "Spawning biomass", "catch": "Catch", "advice": "Advice", "f": "Realised F"}


class Worms(Analysis):
    """Plot the first few replicates and the median of all, with a panel for each cell."""

    any_loop = True

    kind: Literal["worms"]
    of: Literal["ssb", "catch", "advice", "f"]
    """The variable to draw."""
    relative_to: Year | None = None
    """Divide each replicate by its own value in this year."""
    first_year: Year | None = None
    """The first year to plot. The default is the first year of the projection."""
    replicates: Annotated[PositiveCount, Field(le=15)] = 6
    """The largest number of replicates to plot."""

    @property
    def needs(self) -> tuple[str, ...]:
        return (self.of,)

    def check(self, scenario: Scenario) -> None:
        for key in ("relative_to", "first_year"):
            scenario.years.check_within(getattr(self, key), scenario.years.total, key)

    def run(self, cells: Sequence[CellData]) -> Result:
        rows: Table = []
        lowest: Table = []
        for cell in cells:
            years, values = cell.scenario.years, cell.values(self.of)
            if self.relative_to is not None:
                base = values[:, self.relative_to - years.first, None]
                values = divide(values, base)
            median = np.median(values, axis=0)
            lines = {f"replicate {r}": each for r, each in enumerate(values[: self.replicates])}
            start = years.history if self.first_year is None else self.first_year - years.first
            rows += [
                cell.row(line=name, year=year, value=value)
                for name, line in (lines | {"median": median}).items()
                for year, value in enumerate(line[start:].tolist(), years.first + start)
            ]
            trough = years.history + int(median[years.history :].argmin())
            year = years.first + trough if np.isfinite(median[trough]) else np.nan
            lowest.append(cell.row(year=year, median=float(median[trough])))
        over = "" if self.relative_to is None else f" / that of year {self.relative_to}"
        chart = Chart(
            *("line", "values", "", "Each replicate has the same random numbers in all panels."),
            x="year",
            y="value",
            x_label="Year",
            y_label=_LABELS[self.of] + over,
            series="line",
            panel="_cell",
            shared_scale=False,
        )
        return Result({"values": rows, "lowest": lowest}, [chart])
