"""The conversion of effort to F, with a constant or a fitted catchability."""

import numpy as np

from harvestgrid.foundation.arrays import Floats, dense, in_all
from harvestgrid.operating_model.conditioned_model import ConditionedModel
from harvestgrid.operating_model.dynamics.outcome import CatchStratum


class Catchabilities:
    """The catchability of every fleet, in order of name."""

    def __init__(self, model: ConditionedModel, standardised: bool, only_fished: bool) -> None:
        """Reported effort is `standardised` or nominal. CPUE may sum `only_fished` areas."""
        self._model, self._fitted = model, model.fitted_catchability
        self._standardised, self._only_fished = standardised, only_fished
        self.per_effort = dense(model.catchability, (len(model.fleets), model.replicates))
        """Nominal F per unit of effort, (fleets, R). If fitted: as the history ends."""
        self.base_effort = [np.nan] * len(model.fleets)
        for i, fitted in self._fitted.items():
            self.base_effort[i] = fitted.base.sum()
            f = in_all(self._f_on_stock(i, model.years.history - 1, fitted.base))
            if not f.all():
                name = list(model.fleets)[i]
                raise ValueError(f"fleets.{name}.catchability: it caught nothing where it fishes")
            self.per_effort[i] = f / self.base_effort[i]

    def _f_on_stock(self, fleet: int, year: int, effort: Floats) -> Floats:
        """Return what local effort adds to F on the unfished stock, (R, seasons, areas)."""
        rate = self._model.spatial_stock.unfished_year.rate[:, fleet]
        return self._fitted[fleet].local_f(year, effort) * rate / in_all(rate)[:, None, None]

    def trend(self, year: int) -> Floats:
        """Return fitted catchability relative to that at the end of the history, (fleets, R)."""
        trend = np.ones_like(self.per_effort)
        for i, fitted in self._fitted.items():
            f = in_all(self._f_on_stock(i, year, fitted.base))
            trend[i] = f / (self.per_effort[i] * self.base_effort[i])
        return trend

    def power(self, year: int, nominal_f: Floats) -> Floats:
        """Return fitted over usual local F at `nominal_f`, (R, fleets, seasons, areas)."""
        geography = self._model.geography
        power = np.ones((self._model.replicates, *geography.usual_shares.shape))
        for i, fitted in self._fitted.items():
            f = np.where(nominal_f[i] > 0, nominal_f[i], self.per_effort[i] * self.base_effort[i])
            spent = f[:, None, None] * fitted.base / self.base_effort[i]
            usual = geography.seasons * geography.power * spent
            local = fitted.local_f(year, spent / self.per_effort[i, :, None, None])
            # Effort where nothing was ever caught must still count as effort.
            np.divide(np.maximum(local, 1e-30 * usual), usual, out=power[:, i], where=usual > 0)
        return power

    def route(self, fleet: int) -> list[int]:
        """Return the areas that `fleet` may fish, in its order."""
        return self._model.geography.routes[fleet]

    def cpue_unit(self, fleet: int) -> Floats:
        """Return the nominal F in one unit of the effort that CPUE is divided by, (n,).

        That unit is a fitted fleet's own, and any other fleet's nominal F.
        """
        return self.per_effort[fleet] if fleet in self._fitted else np.ones(1)

    def relative_cpue(self, stratum: CatchStratum, per_effort: bool) -> Floats:
        """Return the unfished CPUE of a stratum, relative to an evenly fished stock's; (n,)."""
        model, (fleet,) = self._model, stratum.fleets
        if not model.by_season:
            return np.ones(1)
        geography, unfished = model.geography, model.spatial_stock.unfished_year
        inside = np.isin(range(len(geography.areas)), stratum.areas or geography.routes[fleet])
        if per_effort and self._standardised and fleet in self._fitted:
            return self.cpue_unit(fleet)
        weights = ((geography.timing[fleet, :, None] > 0) | (not self._only_fished)) * inside * 1.0
        if per_effort:
            effort = unfished.shares[:, fleet] * geography.timing[fleet, :, None] * inside
            # Where a fleet has yet to move in, it is taken to fish as it usually would.
            usual = geography.usual_shares[fleet] * geography.timing[fleet, :, None] * inside
            effort = np.where(in_all(effort)[:, None, None] > 0, effort, usual)
            power = self.power(model.years.history - 1, 0 * self.per_effort)[:, fleet]
            weights = geography.seasons * effort * geography.power * power
            weights = (
                weights
                * (self.cpue_unit(fleet) / np.maximum(in_all(effort), 1e-300))[:, None, None]
            )
        return in_all(weights * unfished.rate[:, fleet]) / in_all(unfished.rate[:, fleet])

    def with_logged_effort(self, year: int, effort: Floats) -> Floats:
        """Return a historical year's nominal F by season and area, using logbook effort."""
        effort, areas = effort.copy(), self._model.geography.areas
        for i, fleet in enumerate(self._model.fleets.values()):
            if i in self._fitted and fleet.logbook:
                logged = fleet.logbook.table("effort", areas)[year]
                effort[:, i] = logged * self.per_effort[i, :, None, None]
        return effort

    def as_reported(self, year: int, effort: Floats) -> Floats:
        """Return `effort`, (R, fleets, seasons, areas), standardised if that is asked for."""
        if not (self._standardised and self._fitted):
            return effort
        effort = effort.copy()
        for i in self._fitted:
            effort[:, i] = self._f_on_stock(
                i, year, effort[:, i] / self.per_effort[i, :, None, None]
            )
        return effort
