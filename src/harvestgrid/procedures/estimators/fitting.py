"""Checks and preparation that the estimators which fit a model have in common."""

import numpy as np

from harvestgrid.equations.indicators import is_index
from harvestgrid.estimation.status import Bound, ReplicateFits
from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.procedures.information import Information

FIT_STATUS = "fit: converged (0), at a bound (1) or failed (2 to 4)"
"""The name of a fit's status in the working of a decision."""


def check_abundance(name: str, *path: str | int) -> None:
    """Refuse an indicator that is neither an index nor a CPUE."""
    if not (is_index(name) or name.startswith("cpue")):
        raise Invalid("this is not in proportion to abundance: name an index or a CPUE", *path)


def padded_series(data: Information, indicator: str, years: int) -> Floats:
    """Return an indicator in its own units, cut or filled with NaN to (R, years)."""
    seen = data.series(indicator, scaled=False)[:, :years]
    return np.pad(seen, ((0, 0), (0, years - seen.shape[1])), constant_values=np.nan)


def gives_size(fit: ReplicateFits) -> Booleans:
    """Return where the fit succeeded, and the stock's size comes from the data and not a bound."""
    return ~fit.failed & (fit.bounds & (Bound.LARGE_STOCK | Bound.SMALL_STOCK).value == 0)
