"""A fleet's real catch and effort by area and season, and the forms of its catchability."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, StrictBool

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed, LogSd, Positive
from harvestgrid.foundation.parameters.plausible import MULTIPLIER
from harvestgrid.foundation.parameters.section import Section, Span, Year, one_of
from harvestgrid.operating_model.stock.structure import Name
from harvestgrid.operating_model.years import Years

_Series = tuple[Annotated[Fixed, Field(ge=0)], ...]


class AreaLog(Section):
    """One area's catch and effort, with a value for each season of each historical year."""

    area: Name
    """Its name in `stock.areas`, or 'all' for a stock without areas."""
    catch: _Series
    """In the unit that `catch_in` names."""
    effort: _Series | None = None
    """In a unit of your own."""


class Logbook(Section):
    """Catch and effort by area and season.

    A study may give `file` in place of `first_year`, `seasons` and `areas`.
    """

    first_year: Year
    """It must be `years.first`."""
    seasons: Annotated[int, Field(strict=True, ge=1)]
    """The number in a year. It must be `stock.seasons`."""
    areas: Annotated[tuple[AreaLog, ...], Field(min_length=1)]
    """The record of each area that the fleet fished."""
    catch_in: Literal["numbers", "weight"]
    """The unit of the catches."""
    catch_bias: Annotated[Positive, MULTIPLIER] = 1.0
    """The true catch over the reported one."""
    catch_sigma: LogSd = 0.0
    """The standard deviation of the log of true over reported catch, in each area and season."""

    def check_calendar(self, years: Years, seasons: int) -> None:
        """Refuse a logbook that does not cover the history exactly."""
        if self.seasons != seasons:
            raise Invalid(f"this has {self.seasons} seasons, and the stock {seasons}", "seasons")
        if self.first_year != years.first:
            message = f"this starts in {self.first_year}, but years.first is {years.first}"
            raise Invalid(message, "first_year")
        for index, log in enumerate(self.areas):
            if log.area in [each.area for each in self.areas[:index]]:
                raise Invalid(f"{log.area!r} is listed twice", "areas", index, "area")
            for key in ("catch", "effort"):
                values = getattr(log, key)
                if values is not None and len(values) != years.history * seasons:
                    message = (
                        f"this covers {len(values) / seasons:g} years, "
                        f"but the history has {years.history}"
                    )
                    raise Invalid(message, "areas", index, key, max(len(values) - 1, 0))

    def check_effort(self) -> None:
        """Refuse a catch without effort, which would drop out of a fitted fleet's future."""
        for index, log in enumerate(self.areas):
            for step, (catch, effort) in enumerate(zip(log.catch, log.effort or (), strict=False)):
                if catch and not effort:
                    message = f"a catch of {catch:g} with no effort cannot give a catchability"
                    raise Invalid(message, "areas", index, "effort", step)

    def table(self, of: Literal["catch", "effort"], areas: list[str]) -> Floats:
        """Return catch or effort, (years, seasons, areas). It is zero in unlisted areas."""
        table = np.zeros((len(self.areas[0].catch), len(areas)))
        for log in self.areas:
            table[:, areas.index(log.area)] = getattr(log, of)
        return table.reshape(-1, self.seasons, len(areas))


class _Fitted(Section):
    base_years: Span
    """[first, last]. Future effort is spread over seasons and areas as it was in these years."""


class Steady(_Fitted):
    """F = Q E, where Q is total F over total effort in the base years, by season and area."""

    kind: Literal["steady"]


class _Changing(_Fitted):
    future: Literal["held", "continues"] = "held"
    """Whether catchability stays as in the history's last year, or goes on along its curve."""


class PowerTrend(_Changing):
    """ln F = ln Q[season, area] + power[season] ln E + trend[season] t, by least squares.

    This is equation 4.15 of Campbell & Dowling (2003).
    """

    kind: Literal["power_trend"]
    fit_power: StrictBool = True
    """False holds it at 1, which a fleet needs unless its future effort is specified."""


class Learning(_Changing):
    """F = Q E (1 + rise (1 - exp(-rate t))), by least squares in each season and area.

    t counts seasons since learning began. This is equation 4.16 of Campbell & Dowling (2003).
    """

    kind: Literal["learning"]
    first_year: Year
    """The first year of learning."""
    max_rise: Annotated[Fixed, Field(gt=0)] = 4.0
    """The upper bound of the fitted rise: 4 is five times the first catchability."""
    max_rate: Annotated[Fixed, Field(gt=0)] = 2.0
    """The upper bound of the fitted rate, per season."""


CatchabilityForm = Steady | PowerTrend | Learning
FittedCatchability = Annotated[CatchabilityForm, one_of(CatchabilityForm)]
