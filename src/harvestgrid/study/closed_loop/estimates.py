"""The record of what a management procedure's assessments said, to set beside the truth."""

from collections.abc import Sequence

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.procedures.estimators.base import StockEstimate
from harvestgrid.study.variables import ESTIMATED


class EstimateRecord:
    """Keeps each assessment's last year, and the whole series of the newest usable one."""

    def __init__(self, replicates: int, years: int) -> None:
        self._shape = (replicates, years)
        self.failures = np.zeros(replicates)
        """The number of decisions at which an assessment could not be used, (R,)."""
        self.series: dict[str, Floats] = {}
        """The variables in `ESTIMATED`, each (R, years). It is empty until there is an estimate."""

    def add(self, estimates: Sequence[StockEstimate]) -> None:
        """Record one decision. Of several estimates, the first with a history is kept."""
        if flags := [each.usable for each in estimates if each.usable is not None]:
            self.failures += ~np.all(np.broadcast_arrays(*flags), axis=0)
        for estimate in estimates:
            if estimate.history is not None:
                ssb, f = estimate.history
                usable = True if estimate.usable is None else estimate.usable[:, None]
                if not self.series:
                    self.series = {name: np.full(self._shape, np.nan) for name in ESTIMATED}
                end, series = ssb.shape[1], self.series
                np.copyto(series["estimated_ssb"][:, end - 1 : end], ssb[:, -1:], where=usable)
                np.copyto(series["estimated_f"][:, end - 1 : end], f[:, -1:], where=usable)
                np.copyto(series["revised_ssb"][:, :end], ssb, where=usable)
                return
