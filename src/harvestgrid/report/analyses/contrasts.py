"""A side-by-side comparison of the performance of selected cells."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from harvestgrid.study.analysis.base import (
    Analysis,
    CellData,
    Chart,
    Result,
    Row,
    Table,
    box,
    box_caption,
    groups,
    mean_and_error,
)
from harvestgrid.study.performance.summaries import mean
from harvestgrid.study.performance.user_measures import MeasureName, check_years, long_name_of
from harvestgrid.study.scenario.by_age import Scenario


class Contrast(Analysis):
    """Draw box plots of performance measures, with one row for each cell."""

    any_loop = True
    pool_refusal = None

    kind: Literal["contrast"]
    measures: Annotated[tuple[MeasureName, ...], Field(min_length=1)] = (
        *("mean_ssb_ratio", "min_ssb_ratio", "mean_catch_to_msy"),
        *("mean_advice", "time_reduced", "catch_variability"),
    )
    """The performance measures to plot, either built in or defined by the study."""

    def check(self, scenario: Scenario) -> None:
        for index, name in enumerate(self.measures):
            check_years(name, scenario.years.projection, "measures", index)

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
        caption = box_caption()
        chart = Chart(
            "box", "spread", "", caption, y="_panel", panel="_measure", shared_scale=False
        )
        return Result({"means": means, "spread": spread}, [chart])
