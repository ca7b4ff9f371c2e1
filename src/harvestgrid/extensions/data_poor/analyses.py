"""The f0.n strategies of a production model."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.procedures.rules.production import share_of_f_msy
from harvestgrid.study.analysis.base import Analysis, CellData, Chart, Result

_SHAPES = {"schaefer": 1.0, "fox": 0.0}


class MarginalYield(Analysis):
    """The F / Fmsy at which a `production_rate` rule fishes, for each `marginal_yield`."""

    standalone = True

    kind: Literal["marginal_yield"]
    slopes: Annotated[tuple[Annotated[Fixed, Field(ge=0, lt=1)], ...], Field(min_length=1)]
    """Of equilibrium yield against F, over that of the unfished stock."""

    def run(self, cells: Sequence[CellData]) -> Result:
        rows = [
            {"slope": slope} | {name: share_of_f_msy(slope, mu) for name, mu in _SHAPES.items()}
            for slope in self.slopes
        ]
        caption = "F over Fmsy, by the slope of yield as a share of that at F = 0."
        chart = Chart("table", "shares", "", caption, columns=("slope", *_SHAPES))
        return Result({"shares": rows}, [chart])
