"""What an estimator is, and the estimates that it can hand to a harvest control rule.

An estimator declares the class of estimate that it `gives`, and a rule the class that it `needs`.
The two can be paired if the first is the second or derives from it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self, TypeVar, cast

import numpy as np

from harvestgrid.foundation.arrays import Booleans, Floats, positive
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import AtEquilibrium, Level, Trigger
from harvestgrid.foundation.parameters.numbers import Distribution, Number, median
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.procedures.base import IndicatorLevels
from harvestgrid.procedures.biomass_levels import BiomassLevel, SsbInWeight, SsbMultiple
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.sources import Control

FitT = TypeVar("FitT")


class AssessedHistory(NamedTuple):
    """An assessment's series, each (R, years) from the first year to the assessment's last."""

    ssb: Floats
    """Spawning biomass, or the biomass of a model without ages."""
    f: Floats
    """The F of all fleets together, or the harvest rate of a model without ages."""


@dataclass(frozen=True, kw_only=True)
class StockEstimate:
    """What an estimator says of the stock at one decision."""

    description: ClassVar[str] = "an estimate of the stock"
    """What it holds, in words for the message that refuses a pairing."""
    has_dynamics: ClassVar[bool] = False
    """Whether it can say how the biomass responds to fishing, in `biomass_after`."""
    has_ages: ClassVar[bool] = False
    """Whether it has numbers at age, and so an equilibrium under any F."""

    usable: Booleans | None = None
    """Where the estimate can be used, (R,). Elsewhere the rule falls back. Default: everywhere."""
    history: AssessedHistory | None = None
    """What it says of each year so far, if it estimates that."""


@dataclass(frozen=True, kw_only=True)
class SprEstimate(StockEstimate):
    """An estimate that gives the spawning potential ratio of the newest fishing."""

    description = "an estimate of spawning potential"

    @property
    def spr(self) -> Floats:
        """Spawning output per recruit, over that without fishing; (R,)."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class BiomassEstimate(StockEstimate):
    """The size and depletion of the stock, with the reference points to judge them by.

    As it stands, the biomass is spawning biomass and the reference points are those of the assumed
    biology. A model that estimates its own overrides the methods.
    """

    description = "an estimate of biomass and depletion"

    biomass: Floats
    """In the unit of the catch, (R,)."""
    depletion: Floats
    """Biomass over unfished biomass, (R,)."""
    label: str = "depletion"
    """What the working of a decision calls `depletion`."""

    def forecast(self, data: Information) -> Self:
        """Return the estimate for the start of the year being set. By default it is unchanged."""
        return self

    def trigger(self, trigger: Trigger, data: Information) -> Floats:
        """Return a limit or a target on the scale of `depletion`, (n,)."""
        return data.assumed.value(cast(Number, trigger))

    def unfished_biomass(self, data: Information) -> Floats:
        """Return the `biomass` at which `depletion` is 1, (n,)."""
        return self.biomass / positive(self.depletion)

    def level(self, level: BiomassLevel, data: Information) -> Floats:
        """Return a level of biomass in any of its forms on the scale of `depletion`, (n,)."""
        if isinstance(level, SsbInWeight):
            return data.assumed.value(level.ssb) / self.unfished_biomass(data)
        if isinstance(level, SsbMultiple):
            times = data.assumed.value(level.times)
            return times if level.of == "ssb0" else times * self.trigger("msy", data)
        return self.trigger(level, data)

    def f(self, level: Level, data: Information) -> Floats:
        """Return a level of fishing mortality such as 'f_msy', (n,)."""
        return data.assumed.f(level)

    def advice_at(self, f: Floats, data: Information) -> Floats:
        """Return the F, effort or catch limit that fishes at `f`, (n,).

        A catch limit is the biomass times the assumed catch per spawner at equilibrium.
        """
        if data.control != "catch" or np.isnan(f).all():
            return data.assumed.at_equilibrium(f, "effort" if data.control == "effort" else "f")
        managed = self.biomass * data.assumed.managed_share
        catch = managed * data.assumed.catch_per_spawner(np.nan_to_num(f))
        return np.where(np.isnan(f), np.nan, catch)

    def biomass_after(self, f: Floats, data: Information) -> Floats:
        """Return the biomass a year later, if the advice for `f` is followed; (R,).

        Only an estimate that `has_dynamics` defines this.
        """
        raise NotImplementedError


class Estimator(Section):
    """An assessment that a rule runs at each decision, on the data that a manager could have.

    A subclass has a `kind`, its own keys, and `estimate`. It lists the indicators that it reads in
    `uses`. Loading a study imports every estimator, so import compiled code inside `estimate`.
    """

    gives: ClassVar[type[StockEstimate]] = BiomassEstimate
    """The class of estimate that `estimate` returns."""
    fit_seconds: ClassVar[tuple[float, float]] = (0.0, 0.0)
    """Rough CPU seconds for one replicate: the first decision's fit, and each later one."""
    fits_catch: ClassVar[bool] = False
    """Whether it fits a model to the catch, and so needs all of it, in true weight."""
    reads_ages: ClassVar[bool] = False
    """Whether it reads the catch at age."""
    reads_effort: ClassVar[bool] = False
    """Whether it reads the effort of each fleet."""
    rejects_collapse: ClassVar[bool] = False
    """Whether it often marks the fit to a collapsed stock as unusable."""
    knows_truth: ClassVar[bool] = False
    """Whether it reads the true stock, which no real assessment can."""
    imitates_assessment: ClassVar[bool] = False
    """Whether it reads the truth only to imitate an assessment. A rule on it is then a candidate
    like any other, and not a perfect-information reference."""

    def estimate(self, data: Information) -> StockEstimate | None:
        """Assess the stock in every replicate. Return None if there are no data yet."""
        raise NotImplementedError

    @property
    def uses(self) -> tuple[str, ...]:
        """The indicators that it reads."""
        return ()

    @property
    def compositions_used(self) -> tuple[str, ...]:
        """The names of the compositions that it reads."""
        return ()

    def levels_used(self, control: Control) -> IndicatorLevels:
        """Return the indicators whose level matters, as `Rule.levels_used`. By default all do."""
        return [(name, scaled) for scaled in (True, False) for name in self.uses]

    def check_years(self, first: int, history: int, total: int) -> None:
        """Refuse a calendar that leaves it without the data that it needs."""

    def check_observation(self, index_of: Mapping[str, object]) -> None:
        """Refuse an index that measures the wrong thing. `index_of` says what each one measures."""

    def check_trigger(self, trigger: Trigger) -> None:
        """Refuse a limit or target that its estimate cannot place. The default takes a share."""
        if self.gives.has_ages and isinstance(trigger, str | AtEquilibrium):
            return
        if not isinstance(trigger, float | Distribution) or median(trigger) > 1:
            raise Invalid(
                "with this estimator, give a share of unfished biomass, from 0 to 1, or a weight "
                "as {ssb: WEIGHT}"
            )

    def check_f(self, level: Level) -> None:
        """Refuse a level of F that its estimate cannot give. The default takes any."""

    def warm_fit(self, data: Information, fit: Callable[[FitT | None], FitT]) -> FitT:
        """Call `fit` with the last decision's fit, or None at first, to start its search from.

        Rules that share an estimator share one fit in each year.
        """
        year, newest = data.memory.get(self, (None, None))
        if year != data.year:
            newest = fit(newest)
            data.memory[self] = data.year, newest
        return cast(FitT, newest)
