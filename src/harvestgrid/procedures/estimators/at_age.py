"""An estimate of the numbers at age, with its own reference points and short-term forecast."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np

from harvestgrid.equations.per_recruit import initial_depletion, per_recruit
from harvestgrid.foundation.arrays import Booleans, Floats, dense
from harvestgrid.foundation.parameters.levels import (
    AtEquilibrium,
    Level,
    Trigger,
    f_at,
    named_trigger,
)
from harvestgrid.foundation.parameters.plausible import YEAR_COUNT
from harvestgrid.foundation.parameters.section import PositiveCount, Section
from harvestgrid.procedures.estimators.base import AssessedHistory, BiomassEstimate, SprEstimate
from harvestgrid.procedures.information import Information

if TYPE_CHECKING:
    from harvestgrid.equations.reference_points import ReferencePoints
    from harvestgrid.procedures.forecast import ForecastYear

# Iterations that find the F of each fleet at which the fleets take their shares of a catch limit.
_SHARE_ITERATIONS = 12
_TINY = 1e-300


class Forecast(Section):
    """The assumptions of the short-term forecast from an estimate of numbers at age."""

    intermediate_year: Literal["advice", "status_quo"] = "advice"
    """In the years between the assessment's last and the one being set, the managed fleets follow
    the advice in force; or they keep the F of the assessment's last year."""
    recent_recruitment: Annotated[PositiveCount, YEAR_COUNT] | None = None
    """Recruitment is the geometric mean of this many of the assessment's last years. Default: it
    follows the estimated stock-recruit curve."""


@dataclass(frozen=True, kw_only=True)
class AgeEstimate(BiomassEstimate, SprEstimate):
    """The numbers at age of a stock without seasons, and the biology that goes with them.

    `biomass` is SSB at spawning time, and every reference point is that of `stock`. A rule's F is
    the sum over the managed fleets. In a forecast, unmanaged fleets keep their last estimated F.
    """

    description = "an estimate of numbers at age"
    has_dynamics = has_ages = True

    history: AssessedHistory = field()
    stock: "ReferencePoints"
    """The estimator's own biology, selectivity, stock-recruit curve and R0."""
    numbers: Floats
    """The survivors at the start of the year after the last of `ssb`, without its recruits;
    (R, classes)."""
    ssb: Floats
    """The SSB of the assessed years and of any forecast since, (R, years)."""
    recruits: Floats
    """The recruits of the assessed years, (R, years)."""
    fleet_f: Floats
    """Each fleet's F in the last year of `ssb`, (R, fleets)."""
    catch_shares: Floats | None = None
    """The fleets' shares of a catch limit, (n, fleets). Default: their shares of `stock`'s MSY."""
    assumptions: Forecast = field(default_factory=Forecast)

    @classmethod
    def of(
        cls,
        stock: "ReferencePoints",
        numbers: Floats,
        history: AssessedHistory,
        recruits: Floats,
        fleet_f: Floats,
        usable: Booleans | None,
        data: Information,
    ) -> Self:
        """Return the estimate, and add it to the working of the decision.

        The arguments are as the attributes. Replicates that are not `usable` must hold finite
        values, and a stock that has reference points.
        """
        last, ssb = data.first_year + history.ssb.shape[1] - 1, history.ssb[:, -1]
        data.show(f"assessment: SSB in {last}", ssb)
        data.show(f"assessment: F in {last}", history.f[:, -1])
        data.show("assessment: SSB0", stock.ssb0)
        return cls(
            stock=stock,
            numbers=numbers,
            history=history,
            ssb=history.ssb,
            recruits=recruits,
            fleet_f=fleet_f,
            usable=usable,
            biomass=ssb,
            depletion=ssb / stock.ssb0,
            label="SSB / SSB0",
        )

    # Reference points.

    @property
    def spr(self) -> Floats:
        """The SPR with every fleet, managed or not, at its last estimated F."""
        f = dense(self.fleet_f).sum(axis=-1)
        biology = replace(self.stock.biology, mix=self.fleet_f / np.maximum(f, _TINY)[:, None])
        return per_recruit(biology, f).spawners / self.stock.unfished.spawners

    def f(self, level: Level, data: Information) -> Floats:
        """Return a level of F. It is NaN, and the rule falls back, where no such F exists."""
        found = f_at(level, data.assumed.value, self.stock.reference)
        return np.where(found.bounded, np.nan, found.f)

    def unfished_biomass(self, data: Information) -> Floats:
        return self.stock.ssb0

    def trigger(self, trigger: Trigger, data: Information) -> Floats:
        at = named_trigger(trigger) if isinstance(trigger, str) else trigger
        if not isinstance(at, AtEquilibrium):
            return super().trigger(at, data)
        equilibrium = self.stock.equilibrium(self.f(at.at, data))
        return equilibrium.spr if at.per_recruit else equilibrium.ssb / self.stock.ssb0

    # The forecast.

    def _recruitment(self) -> Floats | None:
        """Return the next year's recruits, or None if they come from that year's own spawners."""
        stock, age = self.stock, self.stock.biology.first_age
        if years := self.assumptions.recent_recruitment:
            return np.exp(np.log(np.maximum(self.recruits[:, -years:], _TINY)).mean(axis=-1))
        if age > self.ssb.shape[1]:  # Their parents spawned before the first year.
            unfished = stock.r0 * stock.curve.unfished.spawners
            return stock.recruitment(unfished * initial_depletion(stock.curve.biology))
        return stock.recruitment(self.ssb[:, -age]) if age else None

    def _year(self, f: Floats, catch: Floats | None = None) -> "ForecastYear":
        from harvestgrid.procedures.forecast import forecast_year

        return forecast_year(self.stock, self.numbers, self._recruitment(), f, catch)

    def _after(self, year: "ForecastYear") -> Self:
        ssb = np.column_stack([self.ssb, year.ssb])
        return replace(self, numbers=year.survivors, ssb=ssb, fleet_f=year.f.T)

    def _catch_shares(self, data: Information) -> Floats:
        """Return each fleet's share of a catch limit, (fleets, n)."""
        if len(data.fleets.managed) == 1:
            return self.stock.biology.mix.T
        return (self.stock.catch_shares if self.catch_shares is None else self.catch_shares).T

    def _with_managed(self, f: Floats, data: Information) -> Floats:
        """Return each fleet's F, (fleets, R): `f` if it is managed, and otherwise its last."""
        return np.where(_managed(data), f, self.fleet_f.T)

    def _following(self, advice: Floats, data: Information) -> "ForecastYear":
        """Forecast a year in which the managed fleets follow `advice`, (R,)."""
        if data.control == "catch":
            catch = np.where(_managed(data), advice * self._catch_shares(data), np.nan)
            return self._year(self.fleet_f.T, catch)
        f = advice / data.assumed.at_equilibrium(np.ones(1), data.control)
        return self._year(self._with_managed(f * self.stock.biology.mix.T, data))

    def _fished_at(self, f: Floats, data: Information) -> "ForecastYear":
        """Forecast a year under the advice for `f`, (n,)."""
        f = np.nan_to_num(f) * (data.assumed.managed_share if data.control == "catch" else 1)
        year = self._year(self._with_managed(f * self.stock.biology.mix.T, data))
        if data.control == "catch" and len(data.fleets.managed) > 1:
            # A limit is split in fixed shares, which set each fleet's part of F.
            for _ in range(_SHARE_ITERATIONS):
                parts = self._catch_shares(data) / np.maximum(year.exploitable, 1e-100)
                year = self._year(self._with_managed(f * parts / sum(parts), data))
        return year

    def forecast(self, data: Information) -> Self:
        """Project through the intermediate years, to the spawning of the year being set.

        If some fishing comes before that spawning, it is at the F of the year before.
        """
        state, status_quo = self, self.assumptions.intermediate_year == "status_quo"
        for index in range(self.ssb.shape[1], data.year - data.first_year):
            if status_quo:
                year = state._year(state.fleet_f.T)
            else:
                year = state._following(data.advice[:, index], data)
            name = f"forecast for {data.first_year + index}"
            data.show(f"{name}: recruits", year.recruits)
            data.show(f"{name}: SSB", year.ssb)
            data.show(f"{name}: F", sum(year.f))
            data.show(f"{name}: catch", sum(year.f * year.exploitable))
            state = state._after(year)
        year = state._year(state.fleet_f.T)
        data.show(f"forecast for {data.year}: recruits", year.recruits)
        data.show(f"forecast for {data.year}: SSB", year.ssb)
        return replace(state, biomass=year.ssb, depletion=year.ssb / self.stock.ssb0)

    def advice_at(self, f: Floats, data: Information) -> Floats:
        """Return the F, effort or catch limit that fishes at `f` in the year after `ssb`; (n,).

        A catch limit is what the managed fleets take at their `managed_share` of `f`.
        """
        if data.control != "catch":
            return super().advice_at(f, data)
        year = self._fished_at(f, data)
        return np.where(np.isnan(f), np.nan, sum(year.f * year.exploitable * _managed(data)))

    def biomass_after(self, f: Floats, data: Information) -> Floats:
        """Return the next year's SSB. Any fishing before its spawning is also at `f`."""
        year = self._fished_at(f, data)
        return self._after(year)._year(dense(year.f)).ssb


def _managed(data: Information) -> Booleans:
    """Return whether the advice binds each fleet, (fleets, 1)."""
    fleets = data.fleets
    return np.array([[name in fleets.managed] for name in fleets.names])
