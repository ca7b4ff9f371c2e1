"""Means and percentiles of any measure, including those that a study defines by year."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.analysis.base import (
    Analysis,
    CellData,
    Chart,
    Label,
    Result,
    Row,
    Table,
    groups,
    mean_and_error,
)
from harvestgrid.analysis.expressions import same_level
from harvestgrid.analysis.own_measures import MeasureName, long_name_of, years_needed
from harvestgrid.analysis.summaries import mean, quantiles
from harvestgrid.arrays import Floats
from harvestgrid.errors import Invalid, unknown
from harvestgrid.model.fleet import gears
from harvestgrid.parameters.levels import Reference
from harvestgrid.parameters.numbers import Draws, Fixed
from harvestgrid.parameters.section import Section, Year, choose
from harvestgrid.simulation.scenario import Scenario

_PERCENTILES = {"q05": 0.05, "q10": 0.1, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
_WORDS = {name: f"{share:.0%} point" for name, share in _PERCENTILES.items()}
_WORDS |= {"mean": "mean", "median": "median"}
_GROUPS = 10
_TABLE_ROWS = 48
_LINE_POINTS = 25  # A chart marks each point of a shorter line.
_Constant = Literal["ssb0", "ssb_msy", "msy", "f_msy"]
_AXES = ("fleet", "area")


def axes_named_in(variable: str) -> tuple[str, ...]:
    """A yearly variable's further dimensions, which its name starts with: fleet_catch, area_f."""
    return tuple(takewhile(_AXES.__contains__, variable.split("_")))


class OverYears(Section):
    """A variable's mean, lowest or highest value in some years, over a yardstick if given."""

    of: str
    """Any yearly variable that the study records."""
    fleet: str | None = None
    """Which one, for a variable by fleet."""
    area: str | None = None
    """Which one, for a variable by area."""
    years: tuple[Year, Year]
    """[first, last]"""
    summary: Literal["mean", "min", "max"] = "mean"
    relative_to: (
        Annotated[Year | _Constant, choose(lambda v: _Constant if isinstance(v, str) else Year)]
        | None
    ) = None
    """A constant, or the same variable in that year."""
    below: Fixed | None = None
    """Give 1 where the value is below this and 0 elsewhere, so that the mean is a risk."""
    label: str | None = None

    def check(self, scenario: Scenario, *path: str) -> None:
        """Refuse years, a fleet or an area that the scenario or the variable lacks."""
        if self.years[0] > self.years[1]:
            raise Invalid("expected [first, last], in that order", *path, "years")
        for year in (*self.years, self.relative_to):
            if isinstance(year, int):
                scenario.years.check_within(year, scenario.years.total, *path)
        for axis in _AXES:
            chosen, labels = getattr(self, axis), dict(scenario.axes).get(axis, ())
            if axis not in axes_named_in(self.of):
                if chosen is not None:
                    raise Invalid(f"{self.of!r} is not a variable by {axis}", *path, axis)
            elif chosen is None and len(labels) != 1:
                raise Invalid(f"{axis!r} is missing. Choose from: {', '.join(labels)}", *path)
            elif chosen is not None and chosen not in labels:
                raise Invalid(unknown(axis, chosen, labels), *path, axis)

    def compute(self, cell: CellData) -> Floats:
        """(R,)"""
        found = self._value(cell)
        return found if self.below is None else np.heaviside(self.below - found, 0)

    def _value(self, cell: CellData) -> Floats:
        values, first = cell.values(self.of), cell.scenario.years.first
        for axis in axes_named_in(self.of):
            chosen, labels = getattr(self, axis), dict(cell.scenario.axes)[axis]
            values = values[:, :, 0 if chosen is None else labels.index(chosen)]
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


class SettledLength(Section):
    """Mean length in the catch, without noise, once the stated stock has settled at some F."""

    mean_length_at: Reference
    label: str | None = None

    def compute(self, cell: CellData) -> Floats:
        """(R,); NaN where the stock has no such F."""
        from harvestgrid.model.equilibrium import per_recruit
        from harvestgrid.model.reference_points import reference_points
        from harvestgrid.observation.instrument import length_from_ages

        scenario = cell.scenario
        fishery = gears(scenario.fleets, scenario.fleets, scenario.fishing)
        stock = reference_points(scenario.stock, fishery, Draws(cell.streams))
        reference = stock.reference(self.mean_length_at)
        length = length_from_ages(stock.biology, per_recruit(stock.biology, reference.f).catch_rate)
        return np.broadcast_to(np.where(reference.bounded, np.nan, length), len(cell.streams))


def _measure_form(value: Any) -> Any:
    if not isinstance(value, dict):
        return MeasureName
    return SettledLength if "mean_length_at" in value else OverYears


_Measure = Annotated[str | OverYears | SettledLength, choose(_measure_form)]
_Statistic = Literal["mean", "q05", "q10", "q25", "median", "q75", "q95"]


class Statistics(Analysis):
    """Each measure's distribution in each cell, and one statistic plotted against another."""

    kind: Literal["statistics"]
    measures: Annotated[dict[str, _Measure], Field(min_length=1)]
    """By a name of your own: a performance measure, or a variable over some years."""
    tradeoff: tuple[tuple[str, _Statistic], tuple[str, _Statistic]] | None = None
    """[[measure, statistic] across, [measure, statistic] up]"""
    tradeoff_panels: bool = False
    """Give each level of the factors other than `by` its own panel."""
    families: dict[str, tuple[str | int | float, ...]] = {}
    """Levels of `by` that share a colour and a straight line in the trade-off."""
    read_at: Fixed | None = None
    """Where, across, to read each family's line."""
    boxes: bool = True
    """False shows a table, if it is short enough to read."""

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
    def needs(self) -> tuple[str, ...]:
        return tuple(
            dict.fromkeys(m.of for m in self.measures.values() if isinstance(m, OverYears))
        )

    @property
    def levels_named(self) -> dict[str, tuple[Label, ...]]:
        return {"families": tuple(level for own in self.families.values() for level in own)}

    def check(self, scenario: Scenario) -> None:
        years = scenario.years
        for name, measure in self.measures.items():
            if isinstance(measure, str):
                if years_needed(measure) > years.projection:
                    raise Invalid(
                        f"it needs {years_needed(measure)} projected years", "measures", name
                    )
                continue
            if isinstance(measure, SettledLength):
                if not isinstance(scenario, Scenario):
                    raise Invalid("this needs an age-structured stock", "measures", name)
                if not scenario.stock.growth:
                    raise Invalid("this needs stock.growth", "measures", name)
                continue
            measure.check(scenario, "measures", name)

    def _label(self, name: str) -> str:
        measure = self.measures[name]
        return long_name_of(measure) if isinstance(measure, str) else measure.label or name

    def _values(self, name: str, cell: CellData) -> Floats:
        measure = self.measures[name]
        return cell.measures()[measure] if isinstance(measure, str) else measure.compute(cell)

    def _family(self, group: CellData) -> str:
        """A level in no family stands alone."""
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
                found[name] = _statistics(np.array([self._values(name, c) for c in members]))
                rows.append(group.row(measure=name, **found[name], _measure=self._label(name)))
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
        """A family's least-squares line, and points on it. It is not read beyond its ends.

        A family that lacks a listed level has no line, since it would not be the one asked for.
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
            caption = "Boxes span 25-75% of the replicates and whiskers 5-95%, about the median."
            chart = Chart(
                *("box", "values", "", caption + note),
                y="_cell",
                series="",
                panel="_measure",
                shared_scale=False,
            )
        else:
            columns = ("measure", "min", "q05", "median", "q95", "max")
            chart = Chart("table", "values", "", note.strip(), columns=columns)
        charts = [chart] * (self.boxes or len(rows) <= _TABLE_ROWS)
        if not self.tradeoff:
            return charts
        across, up = (f"{self._label(name)}, {_WORDS[which]}" for name, which in self.tradeoff)
        caption = "A point is a pool of cells." if self.pool else "A point is a cell."
        caption += " A line is fitted to each family." * bool(self.families)
        panel = "_panel" if self.tradeoff_panels or self.families else ""
        title = "Trade-off"
        return [
            *charts,
            Chart("line", "_tradeoff", title, caption, "x", "y", across, up, panel=panel),
        ]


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
    lowest, highest = quantiles(values.ravel(), (0, 1)).tolist()
    return row | {
        "range_90": row["q95"] - row["q05"],
        "min": lowest,
        "max": highest,
        "missing": int(np.isnan(values).sum()),
    }
