"""The fishing targets that a study specifies: the history, and unmanaged fleets' future."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from harvestgrid.equations.reference_points import ReferencePoints
from harvestgrid.foundation.arrays import Booleans, Floats, dense, in_all
from harvestgrid.foundation.parameters.levels import Level, ReferenceF, f_at
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.areas.geography import Geography
from harvestgrid.operating_model.dynamics.outcome import FishingTarget
from harvestgrid.operating_model.fleets.settings import Fleet
from harvestgrid.operating_model.fleets.specified_fishing import History, Unmanaged
from harvestgrid.operating_model.years import Years

_NONE = np.full((1, 1), np.nan)


class FishingTargets:
    """The specified F and catch of each fleet, in order of name; (years, fleets, R)."""

    def __init__(
        self,
        years: Years,
        fleets: Mapping[str, Fleet],
        stock: ReferencePoints,
        geography: Geography,
        catchability: Floats,
        draw: Draws,
    ) -> None:
        self._years, self._fleets, self._stock = years, fleets, stock
        self._geography, self._draw = geography, draw
        self._replicates = len(draw.streams) if draw.streams else 1
        self.bounded: Booleans = np.zeros(1, bool)
        """Whether any reference F that is used lies at the bound of its search."""
        self.creep = self._by_fleet([f.creep(years, draw) for f in fleets.values()], years.total)
        """The ratio of realised to nominal F."""
        specified = [
            self._specified(fleet.history if years.history else None, index, catchability)
            for index, fleet in enumerate(fleets.values())
        ]
        self.past_f, self._past_catch = (
            self._by_fleet(list(each), years.history) for each in zip(*specified, strict=True)
        )
        """Nominal F, which is zero for a fleet whose history is of catch, unless it is fitted."""
        self.reported_catch = self._past_catch.copy() if draw.fitted else None
        """In a fitted model, the real catches or NaN. The fitted Fs take slightly other ones."""
        for name, f in draw.fitted.f.items() if draw.fitted else ():
            index = list(fleets).index(name)
            self.past_f[:, index] = f.T / self.creep[: years.history, index]
            self._past_catch[:, index] = np.nan

    def _by_fleet(self, values: list[Floats], years: int) -> Floats:
        """Stack each fleet's `values`, (n, years), as (years, fleets, R)."""
        shape = (self._replicates, years)
        return dense(np.array([np.broadcast_to(each, shape) for each in values]).transpose(2, 0, 1))

    def _nominal_f(self, level: Level, fleet: int) -> Floats:
        def own_share(name: str) -> ReferenceF:
            whole = self._stock.reference(name)
            if list(self._fleets.values())[fleet].unmanaged:
                return whole
            return ReferenceF(whole.f * self._stock.biology.mix[:, fleet], whole.bounded)

        found = f_at(level, self._draw, own_share)
        self.bounded = self.bounded | found.bounded
        return found.f

    def _specified(
        self, schedule: History | Unmanaged | None, fleet: int, catchability: Floats
    ) -> tuple[Floats, Floats]:
        """Return a schedule's nominal F, and its catch or NaN; each (n, years) or (n, 1)."""
        if schedule is None or schedule.control == "logbook":
            return np.zeros((1, 1)), _NONE
        each = np.broadcast_arrays(*(self._nominal_f(x, fleet) for x in schedule.levels))
        values = np.stack(each, axis=-1)
        if schedule.control == "catch":
            return 0 * values, values
        return values * (catchability[:, None] if schedule.control == "effort" else 1), _NONE

    @cached_property
    def _logged(self) -> Floats | None:
        """The true catches behind the logbooks, or NaN; (history, n, fleets, seasons, areas)."""
        if not any(fleet.logbook for fleet in self._fleets.values()):
            return None
        geography, each = self._geography, []
        for name, fleet in self._fleets.items():
            catch = np.full((1, 1, 1, 1), np.nan)
            if log := fleet.logbook:
                error = geography.lognormal("logged_catch", name, self._draw(log.catch_sigma))
                catch = log.table("catch", geography.areas) * error[:, : self._years.history]
                catch = catch * self._draw(log.catch_bias)[:, None, None, None]
            each.append(catch)
        return np.stack(np.broadcast_arrays(*each), axis=2).swapaxes(0, 1)

    def past(self, year: int) -> FishingTarget:
        """Return the fishing target of a historical year, counted from 0."""
        catch, logged = self._past_catch[year], self._logged
        return FishingTarget(
            self.past_f[year] * self.creep[year],
            None if np.isnan(catch).all() else catch,
            None if logged is None else logged[year],
        )

    def largest_catch(self, mean_weight: Floats) -> Floats:
        """Return the largest historical catch, (R,), converting numbers at `mean_weight`."""
        total = np.nansum(self._past_catch, axis=1)
        for index, fleet in enumerate(self._fleets.values()):
            if fleet.logbook and self._logged is not None:
                each = mean_weight if fleet.logbook.catch_in == "numbers" else 1
                total = total + in_all(self._logged[:, :, index]) * each
        return total.max(axis=0)

    def unmanaged(self, catchability: Floats, base_effort: list[float]) -> tuple[Floats, Floats]:
        """Return the unmanaged fleets' nominal F, and catch or NaN, in the projection.

        `catchability` is (fleets, R).
        """
        specified, years = [], self._years.projection
        for index, fleet in enumerate(self._fleets.values()):
            plan = fleet.unmanaged
            if plan and not plan.given:
                f, catch = base_effort[index] * catchability[index, :, None], _NONE
            else:
                f, catch = self._specified(plan, index, catchability[index])
            times = plan.multiples(years, self._draw) if plan else 1
            specified.append((f * times, catch * times))
        f, catch = (self._by_fleet(list(each), years) for each in zip(*specified, strict=True))
        return f, catch
