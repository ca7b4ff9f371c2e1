"""The shape of the forecast's harvest control rule.

Report.sso does not name its control rule method. It gives each forecast year's multiplier of F,
the ramp times any buffer on F, in the ABC_buffer column of TIME_SERIES. Between the limit L and
the target T, at spawning biomass B, the ramp is

    methods 1 and 3, which ramp the catch:  (T / B) (B - L) / (T - L), a line in 1 / B
    methods 2 and 4, which ramp F:          (B - L) / (T - L), a line in B
"""

from typing import Literal

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.importers.ss3.dimensions import Dimensions

# At and below the limit, the multiplier is at most 0.0001.
_CLOSED = 1e-3
# Three multipliers are on a line if they miss it by no more than their six digits allow.
_ON_A_LINE = 1e-5


def _on_a_line(x: Floats, y: Floats) -> bool:
    """Return whether the second of three points is on the line through the other two."""
    between = y[0] + (y[2] - y[0]) * (x[1] - x[0]) / (x[2] - x[0])
    return bool(abs(y[1] - between) < _ON_A_LINE)


def ramped_quantity(dims: Dimensions) -> Literal["catch", "F"] | None:
    """Return what the forecast's rule ramps, or None if fewer than three years show it."""
    rows = [row for year, row in dims.series.items() if year > dims.last]
    if not rows or "abc_buffer" not in rows[0].columns:  # Older versions lack it.
        return None
    points = {row.or_nan("spawnbio"): row.or_nan("abc_buffer") for row in rows}
    lowest = sorted(point for point in points.items() if point[0] > 0 and point[1] > _CLOSED)[:3]
    if len(lowest) < 3 or not lowest[0][1] < lowest[1][1] < lowest[2][1]:
        return None
    ssb, multiplier = np.array(lowest).T
    of_catch, of_f = _on_a_line(1 / ssb, multiplier), _on_a_line(ssb, multiplier)
    return None if of_catch == of_f else "catch" if of_catch else "F"
