"""The f0.n strategies of a production model."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.procedures.rules.production import share_of_f_msy
from harvestgrid.study.analysis.base import Analysis, CellData, Chart, Result

_SHAPES = {"schaefer": 1.0, "fox": 0.0}


class MarginalYield(Analysis):
    """Tabulate the F / Fmsy at which a `production_rate` rule fishes for each `marginal_yield`."""

    standalone = True

    kind: Literal["marginal_yield"]
    slopes: Annotated[tuple[Annotated[Fixed, Field(ge=0, lt=1)], ...], Field(min_length=1)]
    """The slopes of equilibrium yield against F, each as a proportion of the slope at F = 0."""

    def run(self, cells: Sequence[CellData]) -> Result:
        rows = [
            {"slope": slope} | {name: share_of_f_msy(slope, mu) for name, mu in _SHAPES.items()}
            for slope in self.slopes
        ]
        caption = "F / Fmsy for each slope of the yield curve, relative to the slope at F = 0."
        chart = Chart("table", "shares", "", caption, columns=("slope", *_SHAPES))
        return Result({"shares": rows}, [chart])
