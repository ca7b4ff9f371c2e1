"""Traffic lights from comparing indicators with triggers, and true status from biomass."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from harvestgrid.equations.indicators import indicator as named
from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import AtEquilibrium, Trigger, named_trigger
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.study.scenario.by_age import Scenario


def check_biomass(trigger: Trigger, biomass: Trigger | None) -> None:
    """Require a valid biomass threshold, unless the trigger is at an F that implies one."""
    if biomass is None and not isinstance(trigger, str | AtEquilibrium):
        raise Invalid("'biomass' is missing: give the share of SSB0 that the trigger stands for")
    if isinstance(biomass, float) and not 0 < biomass <= 1:
        raise Invalid(f"this is a share of SSB0, such as 0.4, not {biomass:g}", "biomass")


def _equilibrium(trigger: Trigger) -> AtEquilibrium | None:
    at = named_trigger(trigger) if isinstance(trigger, str) else trigger
    return at if isinstance(at, AtEquilibrium) else None


class Thresholds:
    """The indicators' triggers and the biomass threshold, from a scenario's assumed biology."""

    def __init__(
        self,
        scenario: Scenario,
        streams: Streams,
        indicators: tuple[str, ...],
        trigger: Trigger,
        cache: ModelCache | None = None,
    ) -> None:
        from harvestgrid.study.closed_loop.assumed_biology import AssumedBiology, stock_of
        from harvestgrid.study.closed_loop.index_catchability import index_catchability

        self._trigger, cache = trigger, cache or ModelCache()
        self._observation = scenario.observation
        self._catchability = lru_cache(
            partial(index_catchability, scenario, Draws(streams), cache=cache)
        )
        self._stock = stock_of(scenario, Draws(streams), True, cache)
        self._assumed_biology = AssumedBiology(scenario, Draws(streams), indicators, True, cache)

    def trigger(self, indicator: str, absolute: bool = False) -> Floats:
        """Return the trigger, (n, 1), as a rule uses it or else in the indicator's own units."""
        at = _equilibrium(self._trigger)
        if at is None or not (absolute or self._observation.scale == "absolute"):
            return self._assumed_biology.trigger(indicator, self._trigger)[:, None]
        level = self._assumed_biology.expected(indicator, at)
        if indicator in self._observation.indices:
            level = level * self._catchability(indicator)
        return level[:, None]

    def biomass(self, specified: Trigger | None) -> Floats:
        """Return the threshold as a share of SSB0, (n, 1). Per recruit, 'spr40' gives 0.4."""
        level = self._trigger if specified is None else specified
        if (at := _equilibrium(level)) is None:
            return self._assumed_biology.trigger("", level)[:, None]
        equilibrium = self._stock.equilibrium(self._assumed_biology.f(at.at))
        return (equilibrium.spr if at.per_recruit else equilibrium.ssb / self._stock.ssb0)[:, None]

    @property
    def bounded(self) -> bool:
        """Whether any value so far used a reference F that is at the bound of its search."""
        return bool(self._assumed_biology.bounded.any())


class Signals:
    """Traffic lights and true status over a cell's projection, as (replicates, years)."""

    def __init__(
        self, values: Callable[[str], Floats], history: int, thresholds: Thresholds
    ) -> None:
        self._values, self._history, self.thresholds = values, history, thresholds
        self._lights: dict[tuple[str, bool], Floats] = {}

    def healthy(self, biomass: Floats) -> Booleans:
        """Flag the years in which SSB / SSB0 is above `biomass`."""
        return self._values("ssb_ratio")[:, self._history :] > biomass

    def light(self, indicator: str, years_back: int = 0, absolute: bool = False) -> Floats:
        """Return 1 for green, 0 for red, and NaN where there is no observation."""
        if (indicator, absolute) not in self._lights:
            values = self._values(indicator if absolute else f"{indicator}_ratio")
            trigger = self.thresholds.trigger(indicator, absolute)
            self._lights[indicator, absolute] = named(indicator).light(values, trigger)
        lights = self._lights[indicator, absolute]
        shifted = np.pad(lights, ((0, 0), (years_back, 0)), constant_values=np.nan)
        return shifted[:, self._history : lights.shape[1]]


def mistakes(predicted: Floats, healthy: Booleans) -> tuple[Floats, Floats, Floats, Floats]:
    """Count each replicate's false greens, false reds, depleted years and healthy years.

    Years without a prediction are not counted.
    """
    known = ~np.isnan(predicted)
    counts = (
        (predicted == 1) & ~healthy,
        (predicted == 0) & healthy,
        known & ~healthy,
        known & healthy,
    )
    false_greens, false_reds, depleted, fine = (each.sum(axis=-1).astype(float) for each in counts)
    return false_greens, false_reds, depleted, fine
