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


class _OfSeries(Analysis):
    pool_refusal = None

    indicators: IndicatorNames = tuple(INDICATORS)
    """Default: all the standard ones. Spawning biomass is always set beside them."""

    @property
    def _variables(self) -> dict[str, str]:
        """Spawning biomass goes beside the indicators, all as ratios."""
        return {name: f"{name}_ratio" for name in ("ssb", *self.indicators)}

    @property
    def needs(self) -> tuple[str, ...]:
        return tuple(self._variables.values())

    def _runs(self, members: list[CellData], variable: str, skip: int = 0) -> list[Floats]:
        return [cell.projected(variable)[:, skip:] for cell in members]


class Correlation(_OfSeries):
    """Pearson correlations among indicators, over all replicates and years under the rule."""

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
        caption = "In hundredths, over the years in which every indicator has a value."
        chart = Chart("heatmap", "pairs", "", caption, "second", "first", series="r", panel="_cell")
        return Result({"pairs": rows}, [chart])


def _correlations(values: Floats) -> tuple[Floats, Floats]:
    """From (R, years, k): the matrix, and its error by a jackknife over groups of replicates."""
    complete = np.isfinite(values).all(axis=-1, keepdims=True)
    # Centred, so that the sums of products do not cancel; the last column counts the years.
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


class _OfSettled(_OfSeries):
    settling_years: Count = 50
    """The years under the rule that pass before the stock counts as settled."""

    def check(self, scenario: Scenario) -> None:
        if scenario.years.projection < self.settling_years + 10:
            message = f"this leaves under 10 of the {scenario.years.projection} projected years"
            raise Invalid(message, "settling_years")


class Variability(_OfSettled):
    """Each indicator's coefficient of variation and autocorrelation, averaged over replicates."""

    kind: Literal["variability"]
    lags: Annotated[PositiveCount, Field(le=200)] = 12
    """The autocorrelation is found up to this many years apart."""
    show: tuple[Literal["cv", "autocorrelation"], ...] = ("cv", "autocorrelation")
    """The charts to draw."""

    def run(self, cells: Sequence[CellData]) -> Result:
        spreads: Table = []
        memories: Table = []
        for (group, members), (name, variable) in product(
            groups(cells, self.pool), self._variables.items()
        ):
            runs = self._runs(members, variable, self.settling_years)
            each = mean(np.array([self._statistics(run) for run in runs]), 0)
            spreads.append(group.row(indicator=name, **mean_and_error("cv", each[0])))
            memories += [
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
            {"cv": spreads, "autocorrelation": memories},
            [c for c in charts if c.table in self.show],
        )

    def _statistics(self, run: Floats) -> Floats:
        """(1 + lags, R): the CV, then the autocorrelation at each lag."""
        level = mean(run, -1)
        squares = np.nansum((run - level[:, None]) ** 2, axis=-1)
        cv = divide(np.sqrt(divide(squares, np.isfinite(run).sum(axis=-1) - 1.0)), level)
        return np.array([cv, *autocorrelation(run, self.lags).T[1:]])


class ReturnTime(_OfSettled):
    """The first year under the rule in which a series is near its own settled mean."""

    kind: Literal["return_time"]
    within: Annotated[Fixed, Field(gt=0, lt=1)] = 0.05
    """As a share of that mean."""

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
        axis = f"Years until within {self.within:.0%} of the settled mean"
        return Result(
            {"years": rows}, [Chart("box", "years", "", caption, y="indicator", x_label=axis)]
        )

    def _first_year(self, run: Floats) -> Floats:
        settled = mean(run[:, self.settling_years :], -1)[:, None]
        near = abs(run - settled) <= self.within * settled
        return np.where(near.any(axis=-1), near.argmax(axis=-1) + 1.0, np.nan)
