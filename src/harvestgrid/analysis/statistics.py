"""Means and percentiles of any measure, including those that a study defines by year."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.analysis.base import (
    Analysis,
    CellData,
    Chart,
    Result,
    Row,
    Table,
    groups,
    mean_and_error,
)
from harvestgrid.analysis.contrasts import MeasureName
from harvestgrid.analysis.performance import MEASURES
from harvestgrid.analysis.summaries import mean, quantiles
from harvestgrid.arrays import Floats
from harvestgrid.errors import Invalid, unknown
from harvestgrid.parameters.section import Section, Year, choose
from harvestgrid.simulation.scenario import Scenario

_PERCENTILES = {"q05": 0.05, "q10": 0.1, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
_GROUPS = 10


class OverYears(Section):
    """A variable's mean, lowest or highest value in some years, over a yardstick if given."""

    of: Literal["ssb", "catch", "f", "advice", "recruits"]
    years: tuple[Year, Year]
    """[first, last]"""
    summary: Literal["mean", "min", "max"] = "mean"
    relative_to: Year | Literal["ssb0", "ssb_msy", "msy", "f_msy"] | None = None
    """A constant, or the same variable in that year."""
    label: str | None = None

    def compute(self, cell: CellData) -> Floats:
        """(R,)"""
        values, first = cell.values(self.of), cell.scenario.years.first
        found = getattr(np, self.summary)(
            values[:, self.years[0] - first : self.years[1] - first + 1], axis=-1
        )
        if self.relative_to is None:
            return found
        base = (
            cell.values(self.relative_to)
            if isinstance(self.relative_to, str)
            else values[:, self.relative_to - first]
        )
        return found / np.where(base > 0, base, np.nan)


_Measure = Annotated[
    str | OverYears, choose(lambda value: OverYears if isinstance(value, dict) else MeasureName)
]
_Statistic = Literal["mean", "q05", "q10", "q25", "median", "q75", "q95"]


class Statistics(Analysis):
    """Each measure's distribution in each cell, and one statistic plotted against another."""

    kind: Literal["statistics"]
    measures: Annotated[dict[str, _Measure], Field(min_length=1)]
    """By a name of your own: a performance measure, or a variable over some years."""
    tradeoff: tuple[tuple[str, _Statistic], tuple[str, _Statistic]] | None = None
    """[[measure, statistic] across, [measure, statistic] up]"""
    boxes: bool = True

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, _ in self.tradeoff or ():
            if name not in self.measures:
                raise Invalid(unknown("measure", name, self.measures), "tradeoff")
        return self

    @property
    def needs(self) -> tuple[str, ...]:
        return tuple(
            dict.fromkeys(m.of for m in self.measures.values() if isinstance(m, OverYears))
        )

    def check(self, scenario: Scenario) -> None:
        years = scenario.years
        for name, measure in self.measures.items():
            if isinstance(measure, str):
                if MEASURES[measure].years > years.projection:
                    raise Invalid(
                        f"it needs {MEASURES[measure].years} projected years", "measures", name
                    )
                continue
            if measure.years[0] > measure.years[1]:
                raise Invalid("expected [first, last], in that order", "measures", name, "years")
            for year in (*measure.years, measure.relative_to):
                if isinstance(year, int):
                    years.check_within(year, years.total, "measures", name)

    def _label(self, name: str) -> str:
        measure = self.measures[name]
        return MEASURES[measure].long_name if isinstance(measure, str) else measure.label or name

    def run(self, cells: Sequence[CellData]) -> Result:
        rows: Table = []
        points: Table = []
        for group, members in groups(cells, self.pool):
            standard, found = [cell.measures() for cell in members], {}
            for name, measure in self.measures.items():
                each = [
                    own[measure] if isinstance(measure, str) else measure.compute(cell)
                    for cell, own in zip(members, standard, strict=True)
                ]
                found[name] = _statistics(np.array(each))
                rows.append(group.row(measure=name, **found[name], _measure=self._label(name)))
            if self.tradeoff:
                x, y = (found[name][statistic] for name, statistic in self.tradeoff)
                points.append(group.row(x=x, y=y))
        caption = "Boxes span 25-75% of the replicates and whiskers 5-95%, about the median."
        charts = [
            Chart(
                "box",
                "values",
                "",
                caption,
                y="_cell",
                series="",
                panel="_measure",
                shared_scale=False,
            )
        ]
        charts *= self.boxes
        if self.tradeoff:
            across, up = (f"{self._label(name)} ({statistic})" for name, statistic in self.tradeoff)
            charts.append(
                Chart(
                    "points",
                    "_tradeoff",
                    "Trade-off",
                    "A point is a rule.",
                    "x",
                    "y",
                    across,
                    up,
                    panel="",
                )
            )
        return Result({"values": rows, "_tradeoff": points}, charts)


def _statistics(values: Floats) -> Row:
    """From (cells, R). A percentile's error is from its spread between groups of replicates."""
    shares = list(_PERCENTILES.values())
    parts = np.array_split(values, min(values.shape[1], _GROUPS), axis=1)
    each = np.array([quantiles(part.ravel(), shares) for part in parts])
    row = mean_and_error("mean", mean(values, 0))
    for index, (name, value) in enumerate(
        zip(_PERCENTILES, quantiles(values.ravel(), shares), strict=True)
    ):
        row |= mean_and_error(name, each[:, index]) | {name: float(value)}
    return row
