"""Measures that a study defines inside an analysis, in addition to the performance measures."""

from itertools import takewhile
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid, unknown
from harvestgrid.foundation.parameters.levels import Reference
from harvestgrid.foundation.parameters.numbers import Draws, Fixed
from harvestgrid.foundation.parameters.section import Section, Year, choose
from harvestgrid.operating_model.fleets.settings import gears
from harvestgrid.study.analysis.base import (
    Analysis,
    CellData,
)
from harvestgrid.study.performance.summaries import divide
from harvestgrid.study.performance.user_measures import MeasureName, check_years, long_name_of
from harvestgrid.study.scenario.by_age import Scenario
from harvestgrid.study.scenario.kind import ScenarioKind

_Constant = Literal["ssb0", "ssb_msy", "msy", "f_msy"]
_AXES = ("fleet", "area")


def axes_named_in(variable: str) -> tuple[str, ...]:
    """Return a yearly variable's extra dimensions, which start its name, as in `fleet_catch`."""
    return tuple(takewhile(_AXES.__contains__, variable.split("_")))


class OverYears(Section):
    """The mean, minimum or maximum of a variable over some years, optionally as a ratio."""

    of: str
    """The name of a yearly variable that the study records."""
    fleet: str | None = None
    """The fleet to use, if the variable is recorded by fleet."""
    area: str | None = None
    """The area to use, if the variable is recorded by area."""
    years: tuple[Year, Year]
    """The range of years, as [first, last]."""
    summary: Literal["mean", "min", "max"] = "mean"
    """The statistic that summarises those years."""
    relative_to: (
        Annotated[Year | _Constant, choose(lambda v: _Constant if isinstance(v, str) else Year)]
        | None
    ) = None
    """Divide by a reference point, such as `ssb_msy`, or by the variable in the given year."""
    below: Fixed | None = None
    """Return 1 if the value is below this threshold and 0 otherwise, so the mean is a risk."""
    label: str | None = None
    """The label to use in charts. The default is the measure's name."""

    def check(self, scenario: Scenario, *path: str) -> None:
        """Raise `Invalid` for a year, fleet or area that the scenario or variable does not have."""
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
        """Return the measure for each replicate, with shape (replicates,)."""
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
        return divide(found, base)


class EquilibriumLength(Section):
    """The equilibrium mean length in the catch at a reference F, without observation error."""

    mean_length_at: Reference
    """The reference point for F at which the equilibrium is computed."""
    label: str | None = None
    """The label to use in charts. The default is the measure's name."""

    def check(self, scenario: Scenario, *path: str) -> None:
        """Raise `Invalid` if the stock has no growth curve."""
        if not scenario.stock.growth:
            raise Invalid("this needs stock.growth", *path)

    def compute(self, cell: CellData) -> Floats:
        """Return the mean length for each replicate, or NaN if the reference F does not exist."""
        from harvestgrid.equations.per_recruit import per_recruit
        from harvestgrid.operating_model.observation.observation_model import length_from_ages
        from harvestgrid.operating_model.stock.sizing import draw_stock

        scenario = cell.scenario
        fishery = gears(scenario.fleets, scenario.fleets, scenario.fishing)
        stock = draw_stock(scenario.years, scenario.stock, fishery, Draws(cell.streams), cell.cache)
        reference = stock.reference(self.mean_length_at)
        length = length_from_ages(stock.biology, per_recruit(stock.biology, reference.f).catch_rate)
        return np.broadcast_to(np.where(reference.bounded, np.nan, length), len(cell.streams))


def _measure_form(value: Any) -> Any:
    if not isinstance(value, dict):
        return MeasureName
    return EquilibriumLength if "mean_length_at" in value else OverYears


_Measure = Annotated[str | OverYears | EquilibriumLength, choose(_measure_form)]


class MeasureAnalysis(Analysis):
    """The base class of analyses that work on a set of named measures."""

    any_loop = True

    measures: Annotated[dict[str, _Measure], Field(min_length=1)]
    """The measures to analyse, under names of your choice. Each is a performance measure, a summary
    of a variable over years, or an equilibrium mean length.
    """

    @property
    def needs(self) -> tuple[str, ...]:
        return tuple(
            dict.fromkeys(m.of for m in self.measures.values() if isinstance(m, OverYears))
        )

    @property
    def ratio_thresholds(self) -> dict[tuple[str, ...], Any]:
        return {
            ("measures", name, "below"): each.below
            for name, each in self.measures.items()
            if isinstance(each, OverYears) and (each.relative_to or each.of.endswith("_ratio"))
        }

    def suits(self, kind: ScenarioKind) -> bool:
        by_age = any(isinstance(each, EquilibriumLength) for each in self.measures.values())
        return kind.name in self.scenario_kinds if by_age else super().suits(kind)

    def check(self, scenario: Scenario) -> None:
        for name, measure in self.measures.items():
            if isinstance(measure, str):
                check_years(measure, scenario.years.projection, "measures", name)
            else:
                measure.check(scenario, "measures", name)

    def label_of(self, name: str) -> str:
        """Return the label of a measure for use in a chart."""
        measure = self.measures[name]
        return long_name_of(measure) if isinstance(measure, str) else measure.label or name

    def values_of(self, name: str, cell: CellData) -> Floats:
        """Return a measure's value in each replicate of a cell, with shape (replicates,)."""
        measure = self.measures[name]
        return cell.measures()[measure] if isinstance(measure, str) else measure.compute(cell)
