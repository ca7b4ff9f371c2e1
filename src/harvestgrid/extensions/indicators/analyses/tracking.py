"""How well an indicator tracks spawning biomass within a replicate, in level and in trend.

See Campbell & Dowling (2003), section 7.3.4.
"""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from harvestgrid.equations.indicators import IndicatorNames
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid, unknown
from harvestgrid.foundation.parameters.section import PositiveCount
from harvestgrid.procedures.signals import linear_slope
from harvestgrid.study.analysis.base import (
    Analysis,
    CellData,
    Chart,
    Result,
    Table,
    box,
    mean_and_error,
)
from harvestgrid.study.performance.summaries import FEWEST_PAIRS, correlation
from harvestgrid.study.scenario.by_age import Scenario


class Tracking(Analysis):
    """Correlate indicators with spawning biomass in each replicate, in level and in trend."""

    kind: Literal["tracking"]
    indicators: IndicatorNames
    """The indicators to analyse, which may be any that the scenario can observe."""
    area: str | None = None
    """Compare with the spawning biomass in this area, instead of that of the whole stock."""
    years: Annotated[PositiveCount, Field(ge=2)] = 5
    """The number of years over which each trend, a least-squares slope, is computed."""
    interval: PositiveCount = 1
    """The number of years between the end of one trend and the end of the next."""

    @property
    def needs(self) -> tuple[str, ...]:
        biomass = "ssb" if self.area is None else "area_ssb"
        return (biomass, *(f"{name}_ratio" for name in self.indicators))

    def _trend_ends(self, scenario: Scenario) -> range:
        """Return the last year of each trend, counted from 1."""
        first = max(scenario.years.history + 1, self.years)
        return range(first, scenario.years.total + 1, self.interval)

    def check(self, scenario: Scenario) -> None:
        if self.area is not None and self.area not in (areas := dict(scenario.axes)["area"]):
            raise Invalid(unknown("area", self.area, areas), "area")
        if len(self._trend_ends(scenario)) < FEWEST_PAIRS:
            raise Invalid(f"this leaves under {FEWEST_PAIRS} trends to correlate", "years")

    def _forms(self, series: Floats, scenario: Scenario) -> dict[str, Floats]:
        windows = [series[:, end - self.years : end] for end in self._trend_ends(scenario)]
        trends = linear_slope(np.stack(windows, axis=1))
        return {"level": series[:, scenario.years.history :], "trend": trends}

    def run(self, cells: Sequence[CellData]) -> Result:
        rows: Table = []
        for cell in cells:
            ssb = cell.values(self.needs[0])
            if self.area is not None:
                ssb = ssb[..., dict(cell.scenario.axes)["area"].index(self.area)]
            truth = self._forms(ssb, cell.scenario)
            for name in self.indicators:
                for form, seen in self._forms(cell.values(f"{name}_ratio"), cell.scenario).items():
                    r = correlation(seen, truth[form])
                    means = mean_and_error("r", r) | mean_and_error("r_squared", r**2)
                    ends = {"min": float(np.fmin.reduce(r)), "max": float(np.fmax.reduce(r))}
                    numbers = means | box(r) | ends | {"missing": int(np.isnan(r).sum())}
                    rows.append(cell.row(indicator=name, of=form, **numbers, _row=f"{name} {form}"))
        caption = f"Each replicate gives one value. A trend is the slope over {self.years} years."
        label = "Correlation with spawning biomass"
        chart = Chart("box", "correlations", "", caption, y="_row", x_label=label, guides=(0,))
        return Result({"correlations": rows}, [chart])
