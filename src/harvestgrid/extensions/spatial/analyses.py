"""How fishing shifts a stock among areas: Basson & Dowling (2008), section 13.2.2."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.study.analysis.base import Analysis, CellData, Chart, Result, Table

_Share = Annotated[Fixed, Field(ge=0, le=1)]
_F = Annotated[Fixed, Field(ge=0)]


def equilibrium_numbers(habitat: Floats, mortality: Floats, residency: float) -> Floats:
    """Return the equilibrium numbers by area for each recruit, just after recruitment.

    In each step the fish die and then move:

    S = N exp(-mortality);  N' = residency S + (1 - residency) habitat sum(S) + habitat

    Movers and recruits both spread by habitat, so N' = N is a multiple of
    habitat / (1 - residency exp(-mortality)), at which one fish dies for each recruit.
    """
    deaths = -np.expm1(-mortality)
    pattern: Floats = habitat / (1 - residency + residency * deaths)
    return pattern / float((pattern * deaths).sum())


class AreaShares(Analysis):
    """Each area's share of a stock with constant recruitment, at equilibrium."""

    standalone = True

    kind: Literal["area_shares"]
    habitat: Annotated[tuple[_Share, ...], Field(min_length=2)]
    """Each area's share of the recruits, of the fish that move, and so of the unfished stock."""
    natural_mortality: Annotated[Fixed, Field(gt=0)]
    """The natural mortality in one step, which is also the unit of F."""
    fishing: Annotated[dict[str, tuple[_F, ...]], Field(min_length=1)]
    """The F in each area, for each of some cases with names of your own."""
    residency: Annotated[tuple[_Share, ...], Field(min_length=1)] = tuple(
        tenths / 10 for tenths in range(11)
    )
    """The shares of survivors that stay in their area in a step."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not math.isclose(total := sum(self.habitat), 1, abs_tol=1e-6):
            raise Invalid(f"these shares sum to {total:g}, not 1", "habitat")
        for name, f in self.fishing.items():
            if len(f) != len(self.habitat):
                message = f"expected an F for each of {len(self.habitat)} areas, not {len(f)}"
                raise Invalid(message, "fishing", name)
        return self

    def _first_catch(self, name: str) -> dict[str, str | float]:
        """Return the share of the unfished stock that F removes, and the F to take it in area 1."""
        taken = float((self.habitat * -np.expm1(-np.array(self.fishing[name]))).sum())
        alone = -math.log1p(-taken / self.habitat[0]) if taken < self.habitat[0] else math.nan
        return {"fishing": name, "share_taken": taken, "f_in_area_1_alone": alone}

    def run(self, cells: Sequence[CellData]) -> Result:
        habitat = np.array(self.habitat)
        rows: Table = []
        for name, f in self.fishing.items():
            for residency in sorted(set(self.residency)):
                numbers = equilibrium_numbers(
                    habitat, self.natural_mortality + np.array(f), residency
                )
                rows += [
                    {"fishing": name, "residency": residency, "area": area, "share": share}
                    | {"_panel": f"Area {area}", "_series": name}
                    for area, share in enumerate((numbers / numbers.sum()).tolist(), 1)
                ]
        unfished = ", ".join(f"{share:g}" for share in self.habitat)
        caption = f"Numbers at equilibrium, after recruitment. Unfished, the shares are {unfished}."
        axes = ("residency", "share", "Share of fish that are resident", "Share of the stock")
        return Result(
            {"shares": rows, "first_catch": list(map(self._first_catch, self.fishing))},
            [Chart("line", "shares", "", caption, *axes)],
        )
