"""The record of the yearly variables by area."""

import numpy as np

from harvestgrid.foundation.arrays import Floats, dense, positive
from harvestgrid.operating_model.conditioned_model import ConditionedModel
from harvestgrid.operating_model.dynamics.outcome import Outcome


def _by_area(values: Floats) -> Floats:
    """Sum `values`, (R, ..., areas), to (R, areas)."""
    return dense(np.moveaxis(values, -1, 1)).reshape(len(values), values.shape[-1], -1).sum(axis=-1)


class AreaRecord:
    """Records variables, each (R, years, areas). Catch rates are the observed fleet's."""

    def __init__(self, model: ConditionedModel, managed: list[int], observed_fleet: int) -> None:
        self._model, self._managed, self._observed_fleet = model, managed, observed_fleet
        shape = (model.replicates, model.years.total, len(model.geography.areas))
        names = ("area_ssb", "area_catch", "area_f", "area_catch_rate", "area_effort")
        self.records = {name: np.full(shape, np.nan) for name in names}
        self._ssb, self._catch, self._f, self._rate, self._effort = self.records.values()

    def add(self, year: int, outcome: Outcome, effort: Floats) -> None:
        """Record one year. `effort` is nominal F, (R, fleets, seasons, areas)."""
        local, model = outcome.by_area, self._model
        assert local
        creep = model.fishing_targets.creep[year, self._observed_fleet, :, None]
        self._ssb[:, year] = local.ssb
        self._catch[:, year] = _by_area(local.f * local.weight_rate)
        self._f[:, year] = _by_area(local.f) / model.geography.seasons
        self._rate[:, year] = _by_area(local.rate[:, self._observed_fleet]) * creep
        self._effort[:, year] = _by_area(effort[:, self._managed])

    def results(self) -> dict[str, Floats]:
        """Return the variables by the names under which they are stored."""
        unfished = self._model.spatial_stock.unfished_year
        recruits = self._model.stock.unfished_recruits[:, None, None]
        rate = _by_area(unfished.rate[:, self._observed_fleet])
        return {
            "area_ssb": self._ssb,
            "area_ssb_ratio": self._ssb / positive(recruits * unfished.ssb[:, None]),
            "area_catch": self._catch,
            "area_f": self._f,
            "area_cpue_ratio": self._rate / positive(recruits * rate[:, None]),
            "area_effort_share": self._effort / positive(self._effort.sum(axis=-1, keepdims=True)),
        }
