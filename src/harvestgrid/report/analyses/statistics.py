"""Means and percentiles of any measure, with their Monte Carlo errors."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid, unknown
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.report.analyses.measures import MeasureAnalysis
from harvestgrid.study.analysis.base import (
    CellData,
    Chart,
    Label,
    Result,
    Row,
    Table,
    box_caption,
    groups,
    mean_and_error,
)
from harvestgrid.study.analysis.expressions import same_level
from harvestgrid.study.performance.monte_carlo import batch_errors
from harvestgrid.study.performance.summaries import mean, quantiles

_PERCENTILES = {"q05": 0.05, "q10": 0.1, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
_WORDS = {name: f"{share:.0%} point" for name, share in _PERCENTILES.items()}
_WORDS |= {"mean": "mean", "median": "median"}
_TABLE_ROWS = 48
_LINE_POINTS = 25  # Charts put a marker on each point of a line shorter than this.
_Statistic = Literal["mean", "q05", "q10", "q25", "median", "q75", "q95"]


class Statistics(MeasureAnalysis):
    """Summarise each measure's distribution in each cell, and optionally plot a trade-off."""

    pool_refusal = None

    kind: Literal["statistics"]
    tradeoff: tuple[tuple[str, _Statistic], tuple[str, _Statistic]] | None = None
    """The axes of the trade-off plot, as [[measure, statistic], [measure, statistic]] for x and y.
    """
    tradeoff_panels: bool = False
    """Give each level of the factors other than `by` its own panel."""
    families: dict[str, tuple[str | int | float, ...]] = {}
    """Named groups of levels of `by`. Each gets a colour and a fitted line in the trade-off plot.
    """
    read_at: Fixed | None = None
    """The x value at which to report the y value of each family's fitted line."""
    boxes: bool = True
    """Draw box plots. If false, a table is shown instead, provided that it has at most 48 rows."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, _ in self.tradeoff or ():
            if name not in self.measures:
                raise Invalid(unknown("measure", name, self.measures), "tradeoff")
        if self.families and not (self.tradeoff and self.by):
            raise Invalid("families need 'tradeoff' and 'by'", "families")
        if self.read_at is not None and not self.families:
            raise Invalid("there is no line to read without 'families'", "read_at")
        listed = [str(level) for levels in self.families.values() for level in levels]
        for level in listed:
            if listed.count(level) > 1:
                raise Invalid(f"{level!r} is listed twice", "families")
        return self

    @property
    def levels_named(self) -> dict[str, tuple[Label, ...]]:
        return {"families": tuple(level for own in self.families.values() for level in own)}

    def _family(self, group: CellData) -> str:
        """Return the family of a cell's level. A level in no family forms its own series."""
        level = group.levels.get(self.by or "")
        named = (k for k, v in self.families.items() if any(same_level(level, x) for x in v))
        return next(named, group.series)

    def run(self, cells: Sequence[CellData]) -> Result:
        rows: Table = []
        points: Table = []
        families: dict[tuple[str, str], list[tuple[CellData, float, float]]] = {}
        for group, members in groups(cells, self.pool):
            found = {}
            for name in self.measures:
                found[name] = _statistics(np.array([self.values_of(name, c) for c in members]))
                rows.append(group.row(measure=name, **found[name], _measure=self.label_of(name)))
            if self.tradeoff:
                x, y = (found[name][statistic] for name, statistic in self.tradeoff)
                family = self._family(group)
                points.append(group.row(x=x, y=y, _marker="filled") | {"_series": family})
                if family in self.families:
                    families.setdefault((group.panel, family), []).append((group, x, y))
        trends: Table = []
        for (_, family), own in families.items():
            trend, line = self._trend(family, own)
            trends.append(trend)
            points += line
        tables = {"values": rows, "_tradeoff": points} | ({"trends": trends} if trends else {})
        return Result(tables, self._charts(rows))

    def _trend(self, family: str, own: list[tuple[CellData, float, float]]) -> tuple[Row, Table]:
        """Fit a least-squares line to a family, and return its summary and points along it.

        The line is not extrapolated. If a listed level has no results, the line is NaN, because it
        would differ from the one that the study asked for.
        """
        first, (x, y) = own[0][0], np.array([point[1:] for point in own]).T
        group = replace(
            first, levels={k: v for k, v in first.levels.items() if k != self.by}, series=family
        )
        slope = ((x - x.mean()) * y).sum() / (((x - x.mean()) ** 2).sum() or np.nan)
        if len(own) < len(self.families[family]):
            slope = np.nan
        intercept = y.mean() - slope * x.mean()
        at = self.read_at if self.read_at is not None and min(x) <= self.read_at <= max(x) else None
        trend = group.row(
            family=family,
            points=len(own),
            slope=float(slope),
            intercept=float(intercept),
            reading=np.nan if at is None else float(intercept + slope * at),
        )
        along = np.linspace(x.min(), x.max(), _LINE_POINTS).tolist()
        return trend, [group.row(x=x, y=float(intercept + slope * x), _marker="") for x in along]

    def _charts(self, rows: Table) -> list[Chart]:
        missing = any(row["missing"] for row in rows)
        note = " Replicates without a value are left out, and counted in the table." * missing
        if self.boxes:
            caption = box_caption()
            chart = Chart(
                *("box", "values", "", caption + note),
                y="_cell",
                series="",
                panel="_measure",
                shared_scale=False,
            )
        else:
            columns = ("_measure", "min", "q05", "median", "q95", "max")
            chart = Chart("table", "values", "", note.strip(), columns=columns)
        charts = [chart] * (self.boxes or len(rows) <= _TABLE_ROWS)
        if not self.tradeoff:
            return charts
        across, up = (f"{self.label_of(name)}, {_WORDS[which]}" for name, which in self.tradeoff)
        caption = "A point is a pool of cells." if self.pool else "A point is a cell."
        caption += " A line is fitted to each family." * bool(self.families)
        panel = "_panel" if self.tradeoff_panels or self.families else ""
        title = "Trade-off"
        return [
            *charts,
            Chart("line", "_tradeoff", title, caption, "x", "y", across, up, panel=panel),
        ]


def _statistics(values: Floats) -> Row:
    """Summarise values of shape (cells, replicates).

    The standard error of a percentile is estimated from its spread among groups of replicates.
    """
    shares = list(_PERCENTILES.values())
    errors = batch_errors(lambda runs: quantiles(runs, shares), values)
    row = mean_and_error("mean", mean(values, 0))
    for name, value, error in zip(_PERCENTILES, quantiles(values, shares), errors, strict=True):
        row |= {name: float(value), f"{name}_se": error}
    lowest, highest = quantiles(values, (0, 1)).tolist()
    return row | {
        "range_90": row["q95"] - row["q05"],
        "min": lowest,
        "max": highest,
        "missing": int(np.isnan(values).sum()),
    }
