"""Yield and spawning potential of a stock that is fished before and after it moves offshore."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from harvestgrid.extensions.offshore.per_recruit import TwoRegions
from harvestgrid.extensions.offshore.regions import REGIONS, Cohort, FishingMortality
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.study.analysis.base import Analysis, CellData, Chart, Result, Row, Table

_POINTS = 61
_LENGTH_CLASSES = 400
_RAREST_AGE = 1e-3
_Fished = Annotated[FishingMortality, Field(gt=0)]


class TwoRegionPerRecruit(Analysis):
    """Per-recruit curves against offshore F, for some values of inshore F."""

    standalone = True

    kind: Literal["two_regions"]
    model: TwoRegions
    """The stock, its movement offshore, and its fishery."""
    f_inshore: Annotated[tuple[FishingMortality, ...], Field(min_length=1, max_length=16)]
    """Per year. Each value gets a curve."""
    max_f_offshore: _Fished = 0.6
    """Curves and searches run from an offshore F of 0 to this."""
    spr_limit: Annotated[Fixed, Field(gt=0, lt=1)] = 0.3
    """The spawning potential ratio at which to find the offshore F."""
    lengths_at: tuple[_Fished, _Fished] | None = None
    """[inshore F, offshore F] at which to give the mean length at age in each region's catch."""

    def _point(self, inshore: float, offshore: float) -> Row:
        found = self.model.per_recruit(inshore, offshore)
        return {
            "f_inshore": inshore,
            "f_offshore": offshore,
            "total_yield": found.total_yield,
            "spr": self.model.spr(inshore, offshore),
            **found._asdict(),
            "_series": f"Inshore F {inshore:g}",
        }

    def _references(self, inshore: float) -> Row:
        from scipy.optimize import brentq, minimize_scalar

        def above_limit(f: float) -> float:
            return self.model.spr(inshore, f) - self.spr_limit

        span = (0, self.max_f_offshore)
        best = minimize_scalar(
            lambda f: -self.model.per_recruit(inshore, f).total_yield, bounds=span
        )
        crossed = above_limit(0) >= 0 >= above_limit(span[1])
        return {
            "f_inshore": inshore,
            "highest_yield": -float(best.fun),
            "f_at_highest_yield": float(best.x),
            "still_rising": bool(best.x > span[1] - 1e-4),
            "f_at_spr_limit": brentq(above_limit, *span) if crossed else math.nan,
        }

    def _lengths(self, f: tuple[float, float]) -> Table:
        stock = self.model.stock
        width = (stock.linf + 4 * stock.linf_sd) / _LENGTH_CLASSES
        catch = Cohort.by_age_and_length(stock, width).expected(self.model.parameters(*f)).catch
        middles = width * (np.arange(catch.shape[-1]) + 0.5)
        return [
            {
                "region": region,
                "age": age,
                "share": float(own.sum() / by_age.sum()),
                "mean_length": float((own * middles).sum() / own.sum()),
            }
            for region, by_age in zip(REGIONS, catch, strict=True)
            for age, own in enumerate(by_age)
            if own.sum() > _RAREST_AGE * by_age.sum()
        ]

    def run(self, cells: Sequence[CellData]) -> Result:
        offshore = np.linspace(0, self.max_f_offshore, _POINTS).round(10).tolist()
        references = [self._references(f) for f in self.f_inshore]
        curves = [self._point(f, other) for f in self.f_inshore for other in offshore]
        tables = {"curves": curves, "references": references}
        limit, across = self.spr_limit, "Offshore F"
        caption = f"Offshore F is searched from 0 to {offshore[-1]:g}. The SPR limit is {limit:g}."
        charts = [
            Chart(
                "line", "curves", "", "", "f_offshore", "total_yield", across, "Yield per recruit"
            ),
            Chart("line", "curves", "", "", "f_offshore", "spr", across, "SPR", guides=(limit,)),
            Chart("table", "references", "", caption, columns=tuple(references[0])),
        ]
        if self.lengths_at:
            tables["lengths"] = self._lengths(self.lengths_at)
            caption = f"Ages that make up over {_RAREST_AGE:.1%} of the region's catch."
            axes = ("age", "mean_length", "Age", "Mean length in the catch")
            charts.append(Chart("line", "lengths", "", caption, *axes, series="region"))
        return Result(tables, charts)
