"""The implementation model, which turns advice into each fleet's fishing target."""

from dataclasses import replace

import numpy as np

from harvestgrid.foundation.arrays import Floats, dense
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.conditioned_model import ConditionedModel
from harvestgrid.operating_model.dynamics.outcome import FishingTarget, Outcome
from harvestgrid.operating_model.effort import Catchabilities
from harvestgrid.procedures.sources import Control


def total(by_fleet: Floats) -> Floats:
    """Sum over fleets in order, since NumPy's order would depend on the array's shape."""
    return by_fleet[0] if len(by_fleet) == 1 else sum(by_fleet[1:], by_fleet[0])


class Fishery:
    """Converts advice to fishing targets, and outcomes to effort. Arrays are (fleets, R)."""

    def __init__(
        self, model: ConditionedModel, catchabilities: Catchabilities, control: Control, draw: Draws
    ) -> None:
        self._model, self._control, self._creep = model, control, model.fishing_targets.creep
        self.catchabilities = catchabilities
        fleets = model.fleets.items()
        self.managed = [i for i, (_, fleet) in enumerate(fleets) if not fleet.unmanaged]
        errors = [fleet.implementation_error(name, model.years, draw) for name, fleet in fleets]
        self._errors = dense(np.array(errors).transpose(2, 0, 1))
        self._shares = (
            model.stock.catch_shares if control == "catch" else model.stock.biology.mix
        ).T
        self._per_unit = self.catchabilities.per_effort if control == "effort" else np.ones((1, 1))
        self._unmanaged = None
        if len(self.managed) < len(fleets):
            self._unmanaged = model.fishing_targets.unmanaged(
                self.catchabilities.per_effort, self.catchabilities.base_effort
            )
        self._noise = None
        if any(fleet.catchability or fleet.catchability_sigma != 0 for _, fleet in fleets):
            each = [
                model.geography.lognormal("catchability", name, draw(fleet.catchability_sigma))
                for name, fleet in fleets
            ]
            self._noise = np.stack(np.broadcast_arrays(*each), axis=2)

    def _with_unmanaged(
        self, year: int, nominal: Floats, catch: Floats | None
    ) -> tuple[FishingTarget, Floats]:
        """Add the unmanaged fleets and fishing power, and return the target and nominal F."""
        if self._unmanaged:
            ahead, error = year - self._model.years.history, self._errors[year]
            f, own_catch = (each[ahead] * error for each in self._unmanaged)
            nominal = nominal + f
            if catch is not None:
                own_catch[self.managed] = catch[self.managed]
            catch = None if np.isnan(own_catch).all() else own_catch
        power = None
        if self._noise is not None:
            power = self.catchabilities.power(year, nominal) * self._noise[:, year]
        return FishingTarget(nominal * self._creep[year], catch, power=power), nominal

    def fishing_target(self, advice: Floats, year: int) -> tuple[FishingTarget, Floats]:
        """Return the target under `advice`, with implementation error, and each nominal F."""
        aimed = advice * self._shares * self._errors[year]
        if self._control == "catch":
            return self._with_unmanaged(year, np.zeros_like(aimed), aimed)
        return self._with_unmanaged(year, aimed * self._per_unit, None)

    def creep(self, year: int) -> Floats:
        """Return realised over nominal F, including any fitted trend."""
        return self._creep[year] * self.catchabilities.trend(year)

    def target_for_f(self, f: Floats, year: int) -> FishingTarget:
        """Return the target that gives the managed fleets a combined realised F of `f`."""
        each = dense(f * self._model.stock.biology.mix.T, self._creep[year].shape)
        each /= self.catchabilities.trend(year)
        fishing_target, _ = self._with_unmanaged(year, each / self._creep[year], None)
        exact = fishing_target.f.copy()
        exact[self.managed] = each[self.managed]
        return replace(fishing_target, f=exact)

    def local_effort(self, outcome: Outcome, year: int) -> Floats | None:
        """Return each fleet's nominal F by season and area, (R, fleets, seasons, areas)."""
        if outcome.by_area is None:
            return None
        effort = outcome.by_area.effort / self._creep[year].T[:, :, None, None]
        past = year < self._model.years.history
        return self.catchabilities.with_logged_effort(year, effort) if past else effort

    def effort(
        self, fishing_target: FishingTarget, specified: Floats, outcome: Outcome, year: int
    ) -> Floats:
        """Return each fleet's nominal F: as specified, unless a catch or the cap set it."""
        if fishing_target.catch is None and not np.count_nonzero(outcome.shortfall):
            return specified
        return np.where(outcome.f == fishing_target.f, specified, outcome.f / self._creep[year])

    def as_advice(self, fishing_target: FishingTarget, effort: Floats, caught: Floats) -> Floats:
        """Return a historical year's fishing in the units of the rule's control, (R,)."""
        if self._control != "catch":
            return total((effort / self._per_unit)[self.managed])
        specified = caught if fishing_target.catch is None else fishing_target.catch
        return total(np.where(np.isnan(specified), caught, specified)[self.managed])
