"""Misreporting: the catch that a manager is told of, over the catch that is taken."""

from collections.abc import Mapping

import numpy as np

from harvestgrid.foundation.arrays import Floats, dense
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.creep import start_of
from harvestgrid.operating_model.fleets.settings import Fleet
from harvestgrid.operating_model.years import Years


def reported_over_true(fleets: Mapping[str, Fleet], years: Years, draw: Draws) -> Floats | None:
    """Return reported_share x a mean-one lognormal error, (years, fleets, R).

    It is 1 before a fleet's misreporting starts. If no fleet misreports, the result is None.
    """
    assert draw.streams
    if not any(fleet.misreports for fleet in fleets.values()):
        return None
    each = []
    for name, fleet in fleets.items():
        error = draw.streams.lognormal("reported", name, years.total, draw(fleet.reported_sigma))
        started = years.calendar >= start_of(fleet.misreporting_first_year, years)
        each.append(np.where(started, draw.column(fleet.reported_share) * error, 1.0))
    return dense(np.array(each).transpose(2, 0, 1))
