"""A fishery's real observations in the form of an operating model, for the closed loop."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Floats, positive, read_only
from harvestgrid.foundation.parameters.levels import AtEquilibrium, Level, Trigger
from harvestgrid.foundation.parameters.numbers import Distribution, Draws, Number
from harvestgrid.operating_model.observation.settings import ReferenceYears
from harvestgrid.procedures.sources import Control, FleetRecords, Truth
from harvestgrid.study.advice.data_layout import DataLayout
from harvestgrid.study.closed_loop.interface import OneControl

Working = list[tuple[str, Any]]
"""The named intermediate values of a decision, in the order in which they were computed."""


class ReportedAssumptions:
    """The assumed biology, which adds each value that the rule asks for to the working."""

    def __init__(self, build: Callable[[], Any], draw: Draws, working: Working) -> None:
        self._build, self._draw, self._working = build, draw, working
        self.used = False
        """Whether the biology has been needed, so that the advice may depend on the stock."""

    @cached_property
    def biology(self) -> Any:
        """The scenario's assumed biology, which is built on first use."""
        self.used = True
        return self._build()

    def _reported(self, name: str, value: Floats) -> Floats:
        if not any(name == old and np.array_equal(value, was) for old, was in self._working):
            self._working.append((name, value))
        return value

    def value(self, number: Number) -> Floats:
        if isinstance(number, Distribution):
            return self._reported(f"the draw of {number.stream}", self._draw(number))
        return self._draw(number)

    def f(self, level: Level) -> Floats:
        f = self.biology.f(level)
        return self._reported(f"assumed {level}", f) if isinstance(level, str) else f

    def trigger(self, indicator: str, trigger: Trigger) -> Floats:
        if not isinstance(trigger, str | AtEquilibrium):
            return self.value(trigger)
        name = trigger if isinstance(trigger, str) else f"F = {trigger.at}"
        return self._reported(
            f"{indicator}: assumed at {name}", self.biology.trigger(indicator, trigger)
        )

    def life_history(self, trait: str) -> Floats:
        return self._reported(f"assumed {trait}", self.biology.life_history(trait))

    def at_equilibrium(self, f: Floats, control: Control) -> Floats:
        return self.biology.at_equilibrium(f, control)

    def assessment_model(self, settings: Any) -> Any:
        return self.biology.assessment_model(settings)

    def catch_per_spawner(self, f: Floats) -> Floats:
        return self._reported("assumed catch per spawner", self.biology.catch_per_spawner(f))

    @property
    def managed_share(self) -> Floats:
        return self.biology.managed_share

    @property
    def ages(self) -> Floats:
        return self.biology.ages

    @property
    def catch_weight(self) -> Floats:
        return self.biology.catch_weight


class RecordedIndicators:
    """Serves the observed indicators, and notes in `read` which years of each were read."""

    def __init__(
        self, layout: DataLayout, series: Mapping[str, Floats], unfished: Mapping[str, Floats]
    ) -> None:
        self._series, self.read = series, dict[str, set[int]]()
        self.divisors: dict[str, Floats] = {}
        for name in layout.scenario.rule.uses:
            scale, first = layout.scale_of(name), layout.scenario.years.first
            divisor = unfished[name] if scale == "unfished" else np.ones(1)
            if isinstance(scale, ReferenceYears):
                divisor = scale.mean(series[name], first)
            self.divisors[name] = positive(divisor)

    def indicator(self, name: str, years: slice = slice(None)) -> Floats:
        self.read.setdefault(name, set()).update(range(self._series[name].shape[1])[years])
        return self._series[name][:, years]

    def scaled(self, name: str, years: slice = slice(None)) -> Floats:
        return self.indicator(name, years) / self.divisors[name][:, None]


def stacked(series: Mapping[str, Floats], names: list[str]) -> Floats:
    """Return some series (R, years) as one read-only array (R, years, names)."""
    return read_only(np.stack([series[name] for name in names], axis=-1))


class RecordedFishery(OneControl):
    """Serves observed `series` (R, years) to a rule. The rule's advice changes nothing in them.

    Each kind of scenario has a subclass, which sets `observed`. `biology` builds the assumed
    biology.
    """

    observed: Any
    """A `RecordedIndicators` that also serves the scenario's compositions."""
    advised_control: str | None = None
    """The one of `controls` that the advice sets."""

    def __init__(
        self,
        layout: DataLayout,
        series: Mapping[str, Floats],
        biology: Callable[[], Any],
        draw: Draws,
    ) -> None:
        self.working: Working = []
        self.assumed = ReportedAssumptions(biology, draw, self.working)
        self.catch, self.in_force = read_only(series["catch"]), series["advice"]
        self.controls: dict[str, Floats] = {}
        """The controls in force, in a fishery that has several."""
        self.fleets = FleetRecords(
            tuple(layout.fleets),
            tuple(name for name, managed in layout.fleets.items() if managed),
            *(stacked(series, layout.by_fleet(what)) for what in ("catch", "effort")),
        )

    @property
    def truth(self) -> Truth:
        raise LookupError("no data give the true stock")

    def repeat_history(self, year: int) -> Floats:
        return self.in_force[:, year]

    def follow(self, year: int, advice: Floats) -> None:
        """Do nothing, since the year's catches are already observed."""

    def results(self) -> dict[str, Floats]:
        return {}
