"""Indicators at equilibrium, against F (Basson & Dowling 2008, Figures 134-138)."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from harvestgrid.extensions.indicators.analyses.detection import SubsetAnalysis
from harvestgrid.foundation.parameters.levels import AtEquilibrium, Multiple, Reference
from harvestgrid.foundation.parameters.numbers import Draws, Fixed
from harvestgrid.study.analysis.base import CellData, Chart, Result, Table

_Times = Annotated[Fixed, Field(gt=0)]


class ResponseCurves(SubsetAnalysis):
    """Plot equilibrium indicators relative to unfished against F, at the median parameters."""

    kind: Literal["response_curves"]
    of: Reference = "f_msy"
    """The reference F that the x axis is measured in."""
    times: Annotated[tuple[_Times, ...], Field(min_length=1)] = (0.25, 0.5, 1, 1.5, 2)
    """The multiples of that F at which the indicators are computed."""

    def run(self, cells: Sequence[CellData]) -> Result:
        from harvestgrid.study.closed_loop.assumed_biology import AssumedBiology, stock_of

        rows: Table = []
        for cell in cells:
            variables = tuple(variable for _, _, variable in self.named)
            truth = AssumedBiology(
                cell.scenario, Draws(), variables, assumed=False, cache=cell.cache
            )
            stock = stock_of(cell.scenario, Draws(), cache=cell.cache)
            for times in (0.0, *sorted(self.times)):
                at = AtEquilibrium(at=Multiple(times=times, of=self.of))
                ssb = float((stock.equilibrium(truth.f(at.at)).ssb / stock.ssb0)[0])
                for name, subset, variable in self.named:
                    value = float(truth.expected(variable, at)[0])
                    unfished = float(truth.expected(variable, AtEquilibrium(at=0.0))[0])
                    ratio = value / (unfished or np.nan)
                    row = cell.row(
                        **{"indicator": name, "subset": subset, "times": float(times)},
                        **{"f": float(truth.f(at.at)[0]), "ssb": ssb, "value": value},
                        ratio=ratio,
                        change_ratio=(1 - ratio) / (1 - ssb) if times else np.nan,
                    )
                    words = cell.words if self.subsets else cell.panel
                    rows.append(row | {"_where": ", ".join(filter(None, (name, words)))})
        across = "F / " + self.of.replace("f_01", "F0.1").replace("f_", "F")
        chart = Chart(
            *("line", "curves", "", "", "times", "ratio", across, "Fished / unfished"),
            series="subset" if self.subsets else "_series",
            panel="_where",
            shared_scale=False,
        )
        return Result({"curves": rows}, [chart])
