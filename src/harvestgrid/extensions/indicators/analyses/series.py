"""Indicators as time series: their correlation, variability and speed of response.

See Basson & Dowling (2008), sections 8.2.4 and 9.3.1.7.
"""

from collections.abc import Sequence
from itertools import product
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from harvestgrid.equations.indicators import INDICATORS, IndicatorNames
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.foundation.parameters.section import Count, PositiveCount
from harvestgrid.study.analysis.base import (
    Analysis,
    CellData,
    Chart,
    Result,
    Table,
    box,
    box_caption,
    groups,
    mean_and_error,
)
from harvestgrid.study.performance.summaries import autocorrelation, divide, mean
from harvestgrid.study.scenario.by_age import Scenario

_JACKKNIFE_GROUPS = 20


class _SeriesAnalysis(Analysis):
    pool_refusal = None

    indicators: IndicatorNames = tuple(INDICATORS)
    """The indicators to analyse, besides spawning biomass. The default is all the standard ones."""

    @property
    def _variables(self) -> dict[str, str]:
        """The variables of spawning biomass and the indicators, all relative to unfished."""
        return {name: f"{name}_ratio" for name in ("ssb", *self.indicators)}

    @property
    def needs(self) -> tuple[str, ...]:
        return tuple(self._variables.values())

    def _runs(self, members: list[CellData], variable: str, skip: int = 0) -> list[Floats]:
        return [cell.projected(variable)[:, skip:] for cell in members]


class Correlation(_SeriesAnalysis):
    """Compute Pearson correlations among indicators, over all replicates and projection years."""

    kind: Literal["correlation"]

    def run(self, cells: Sequence[CellData]) -> Result:
        rows: Table = []
        for group, members in groups(cells, self.pool):
            runs = [np.hstack(self._runs(members, name)) for name in self._variables.values()]
            r, error = _correlations(np.stack(runs, axis=-1))
            rows += [
                group.row(first=first, second=second, r=r[i, j], r_se=error[i, j])
                for (i, first), (j, second) in product(enumerate(self._variables), repeat=2)
            ]
        caption = (
            "Correlations are in hundredths, over the years in which every indicator has a value."
        )
        chart = Chart("heatmap", "pairs", "", caption, "second", "first", series="r", panel="_cell")
        return Result({"pairs": rows}, [chart])


def _correlations(values: Floats) -> tuple[Floats, Floats]:
    """Return the correlation matrix of (replicates, years, k) values, and its jackknife error."""
    complete = np.isfinite(values).all(axis=-1, keepdims=True)
    # Centring avoids cancellation in the sums of products. The last column counts the years.
    centred = np.where(complete, values - mean(values, (0, 1)), 0)
    columns = np.concatenate([centred, complete], axis=-1)
    parts = np.array_split(columns, min(len(columns), _JACKKNIFE_GROUPS))
    products = np.array([np.tensordot(part, part, ((0, 1), (0, 1))) for part in parts])

    def matrix(sums: Floats) -> Floats:
        totals, count = sums[-1, :-1], sums[-1, -1]
        covariance = count * sums[:-1, :-1] - np.outer(totals, totals)
        spread = np.sqrt(np.maximum(np.diag(covariance), 0))
        return divide(covariance, np.outer(spread, spread))

    whole = products.sum(axis=0)
    without = np.array([matrix(whole - part) for part in products])
    return matrix(whole), np.sqrt((len(parts) - 1) * without.var(axis=0))


class _AfterBurnIn(_SeriesAnalysis):
    settling_years: Count = 50
    """The number of projection years to discard as burn-in, before the stock is stationary."""

    def check(self, scenario: Scenario) -> None:
        if scenario.years.projection < self.settling_years + 10:
            message = f"this leaves under 10 of the {scenario.years.projection} projected years"
            raise Invalid(message, "settling_years")


class Variability(_AfterBurnIn):
    """Compute each indicator's CV and autocorrelation, averaged over replicates."""

    kind: Literal["variability"]
    lags: Annotated[PositiveCount, Field(le=200)] = 12
    """The longest lag of the autocorrelation, in years."""
    show: tuple[Literal["cv", "autocorrelation"], ...] = ("cv", "autocorrelation")
    """The charts to draw."""

    def run(self, cells: Sequence[CellData]) -> Result:
        spreads: Table = []
        correlations: Table = []
        for (group, members), (name, variable) in product(
            groups(cells, self.pool), self._variables.items()
        ):
            runs = self._runs(members, variable, self.settling_years)
            each = mean(np.array([self._statistics(run) for run in runs]), 0)
            spreads.append(group.row(indicator=name, **mean_and_error("cv", each[0])))
            correlations += [
                group.row(indicator=name, lag=lag, **mean_and_error("r", each[lag]))
                for lag in range(1, self.lags + 1)
            ]
        charts = [
            Chart("dots", "cv", "Variability", "", "cv", "indicator", "Coefficient of variation"),
            Chart(
                *("line", "autocorrelation", "Autocorrelation", "", "lag", "r"),
                *("Lag, years", "Autocorrelation"),
                series="_cell",
                panel="indicator",
                guides=(0,),
            ),
        ]
        return Result(
            {"cv": spreads, "autocorrelation": correlations},
            [c for c in charts if c.table in self.show],
        )

    def _statistics(self, run: Floats) -> Floats:
        """Return the CV and then the autocorrelation at each lag, as (1 + lags, replicates)."""
        level = mean(run, -1)
        squares = np.nansum((run - level[:, None]) ** 2, axis=-1)
        cv = divide(np.sqrt(divide(squares, np.isfinite(run).sum(axis=-1) - 1.0)), level)
        return np.array([cv, *autocorrelation(run, self.lags).T[1:]])


class ReturnTime(_AfterBurnIn):
    """Find the first projection year in which each series is near its own long-term mean."""

    kind: Literal["return_time"]
    within: Annotated[Fixed, Field(gt=0, lt=1)] = 0.05
    """How near the series must be, as a proportion of that mean."""

    def run(self, cells: Sequence[CellData]) -> Result:
        rows: Table = []
        for (group, members), (name, variable) in product(
            groups(cells, self.pool), self._variables.items()
        ):
            years = np.array([self._first_year(run) for run in self._runs(members, variable)])
            never = int(np.isnan(years).sum())
            columns = box(years) | mean_and_error("mean", mean(years, 0))
            rows.append(group.row(indicator=name, **columns, never_returned=never))
        caption = box_caption("replicates that return")
        axis = f"Years until within {self.within:.0%} of the long-term mean"
        return Result(
            {"years": rows}, [Chart("box", "years", "", caption, y="indicator", x_label=axis)]
        )

    def _first_year(self, run: Floats) -> Floats:
        long_term = mean(run[:, self.settling_years :], -1)[:, None]
        near = abs(run - long_term) <= self.within * long_term
        return np.where(near.any(axis=-1), near.argmax(axis=-1) + 1.0, np.nan)
