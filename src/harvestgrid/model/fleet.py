"""The `fleets` section of a scenario."""

from typing import Annotated

import numpy as np
from pydantic import Field

from harvestgrid.arrays import Floats
from harvestgrid.model.curves import Selectivity
from harvestgrid.parameters.levels import Level, Multiple, level_form
from harvestgrid.parameters.numbers import Draws, NonNegative, Number, Range, is_vector
from harvestgrid.parameters.section import PositiveCount, Section, choose

_Levels = Annotated[tuple[Level, ...], Field(min_length=1)]


class History(Section):
    """Fishing before the rule starts."""

    f: Annotated[
        Number | str | Multiple | tuple[Level, ...],
        choose(lambda value: _Levels if is_vector(value) else level_form(value)),
    ]
    """Nominal F, for all years or for each. Reference points are the true stock's."""


class Gear(Section):
    """What a fleet catches. F at age is F times selectivity."""

    selectivity: Selectivity


class Fleet(Gear):
    """One fleet. Realised F = advice x implementation error x catchability."""

    history: History | None = None
    effort_creep: Annotated[Number, Range(-1, 1, open_low=True)] = 0.0
    """Compound yearly rise in catchability, unknown to the rule: 0.02 is 2%."""
    creep_start: PositiveCount | None = None
    """The first year with raised catchability. Default: the first of the projection."""
    implementation_sigma: NonNegative = 0.0
    """Standard deviation of log effort about the advice, in the projection."""

    def catchability(self, history: int, years: int, draw: Draws) -> Floats:
        """(1 + creep)^(years of creep so far), (n, years)."""
        start = self.creep_start or history + 1
        elapsed = np.maximum(np.arange(1, years + 1) - start + 1, 0)
        return np.exp(np.log1p(draw.column(self.effort_creep)) * elapsed)
