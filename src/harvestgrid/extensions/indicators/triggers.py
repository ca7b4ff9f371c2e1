"""A run as yes-or-no data: each indicator against its trigger, and biomass against its own."""

from collections.abc import Callable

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
    """Only a trigger at some F implies a level of biomass."""
    if biomass is None and not isinstance(trigger, str | AtEquilibrium):
        raise Invalid("'biomass' is missing: give the share of SSB0 that the trigger stands for")
    if isinstance(biomass, float) and not 0 < biomass <= 1:
        raise Invalid(f"this is a share of SSB0, such as 0.4, not {biomass:g}", "biomass")


def _equilibrium(trigger: Trigger) -> AtEquilibrium | None:
    at = named_trigger(trigger) if isinstance(trigger, str) else trigger
    return at if isinstance(at, AtEquilibrium) else None


class Thresholds:
    """Triggers and the biomass reference, from the biology that one scenario assumes."""

    def __init__(
        self,
        scenario: Scenario,
        streams: Streams,
        indicators: tuple[str, ...],
        trigger: Trigger,
        cache: ModelCache | None = None,
    ) -> None:
        from harvestgrid.study.closed_loop.assumed_biology import AssumedBiology, stock_of

        self._trigger, cache = trigger, cache or ModelCache()
        self._stock = stock_of(scenario, Draws(streams), True, cache)
        self._assumed_biology = AssumedBiology(scenario, Draws(streams), indicators, True, cache)

    def trigger(self, indicator: str, absolute: bool = False) -> Floats:
        """(n, 1): as a rule would have it, or in the indicator's own units."""
        if absolute and (at := _equilibrium(self._trigger)):
            return self._assumed_biology.expected(indicator, at)[:, None]
        return self._assumed_biology.trigger(indicator, self._trigger)[:, None]

    def biomass(self, stated: Trigger | None) -> Floats:
        """(n, 1): a share of SSB0. Per recruit, 'spr40' is 0.4."""
        level = self._trigger if stated is None else stated
        if (at := _equilibrium(level)) is None:
            return self._assumed_biology.trigger("", level)[:, None]
        settled = self._stock.equilibrium(self._assumed_biology.f(at.at))
        return (settled.spr if at.per_recruit else settled.ssb / self._stock.ssb0)[:, None]

    @property
    def bounded(self) -> bool:
        """Whether any value so far rests on a reference F that is only its search's bound."""
        return bool(self._assumed_biology.bounded.any())


class Signals:
    """One run's years under the rule, (R, years), judged by some thresholds."""

    def __init__(
        self, values: Callable[[str], Floats], history: int, thresholds: Thresholds
    ) -> None:
        self._values, self._history, self.thresholds = values, history, thresholds
        self._lights: dict[tuple[str, bool], Floats] = {}

    def healthy(self, biomass: Floats) -> Booleans:
        """SSB / SSB0 above `biomass`."""
        return self._values("ssb_ratio")[:, self._history :] > biomass

    def light(self, indicator: str, years_back: int = 0, absolute: bool = False) -> Floats:
        """1 for green, 0 for red, NaN where there is no observation."""
        if (indicator, absolute) not in self._lights:
            values = self._values(indicator if absolute else f"{indicator}_ratio")
            trigger = self.thresholds.trigger(indicator, absolute)
            self._lights[indicator, absolute] = named(indicator).light(values, trigger)
        lights = self._lights[indicator, absolute]
        shifted = np.pad(lights, ((0, 0), (years_back, 0)), constant_values=np.nan)
        return shifted[:, self._history : lights.shape[1]]


def mistakes(predicted: Floats, healthy: Booleans) -> tuple[Floats, Floats, Floats, Floats]:
    """For each replicate (R,): false comforts, false alarms, and the depleted and healthy years.

    Years without a prediction count in none.
    """
    known = ~np.isnan(predicted)
    counts = (
        (predicted == 1) & ~healthy,
        (predicted == 0) & healthy,
        known & ~healthy,
        known & healthy,
    )
    comforts, alarms, depleted, fine = (each.sum(axis=-1).astype(float) for each in counts)
    return comforts, alarms, depleted, fine
