"""Replaying a rule's decisions to find which missing inputs each one rests on."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from harvestgrid.advice.deciding import until_the_decision
from harvestgrid.advice.recorded_world import RecordedWorld
from harvestgrid.advice.records import Records
from harvestgrid.advice.scales import levels_used
from harvestgrid.advice.tested import AnyScenario
from harvestgrid.advice.traced_array import Usage
from harvestgrid.arrays import Floats, Integers
from harvestgrid.parameters.numbers import Draws
from harvestgrid.parameters.section import Section
from harvestgrid.plugins import OwnFunction
from harvestgrid.randomness.streams import Streams
from harvestgrid.rules.custom import Custom
from harvestgrid.rules.information import Information
from harvestgrid.simulation.loop import ClosedLoop


def _is_state(key: Any, value: Any, control: str) -> bool:
    """Whether an entry in a rule's memory can carry one decision's data into the next.

    Constants cannot, and nor does a fit, since the next reads all the same data again.
    """
    if isinstance(key, Section) or (isinstance(value, dict) and not value):
        return False
    if isinstance(key, tuple) and len(key) > 1:
        return key[0] not in (OwnFunction, Custom, "cuts", "first r") and key[1] != control
    return True


class Tracer(ClosedLoop):
    """A replay in which the rule is handed traced arrays.

    `masks` (years,) mark the gaps in each series. `scales` has the mask of each indicator's level,
    by its name and whether it is scaled. A decision rests on all that it uses; and on all that an
    earlier one used, if that one's advice stayed in force or it left anything else behind.
    """

    world: RecordedWorld

    def __init__(
        self,
        scenario: AnyScenario,
        records: Records,
        series: Mapping[str, Floats],
        unfished: Mapping[str, Floats],
        masks: Mapping[str, Integers],
        scales: Mapping[tuple[str, bool], int],
        streams: Streams,
        draw: Draws,
    ) -> None:
        self.usage, self._series, self._scales, self._carried = Usage(), series, scales, 0
        traced = {
            name: values if name == "advice" else self.usage.trace(values, masks[name])
            for name, values in series.items()
        }
        world = RecordedWorld(scenario, traced, unfished, draw)
        super().__init__(world, scenario.rule, until_the_decision(scenario, records), streams)
        self.in_force = masks["advice"].copy()
        """What the advice in force rests on, (years,)."""
        self.own = np.zeros_like(self.in_force)
        """What the rule's own advice rests on, (years,)."""

    def replay(self) -> None:
        """Take every decision. `usage` then holds what the last one rests on."""
        while self.year < self._years.total:
            self.step()

    def _information(self, decision: int) -> Information:
        data, past, trace = (
            super()._information(decision),
            self.in_force[: self.year],
            self.usage.trace,
        )
        previous = trace(data.previous, past[-1] if self.year else 0)
        return replace(data, previous=previous, advice=trace(data.advice, past))

    def _decide(self, decision: int) -> Floats:
        rule, world, usage = self._rule, self.world, self.usage
        usage.bits, fallbacks, controls = self._carried, self._fallbacks.sum(), dict(world.controls)
        world.observed.read.clear()
        advice = super()._decide(decision)
        year, fell_back = self._years.first + self.year, self._fallbacks.sum() > fallbacks
        for name, scaled in levels_used(rule, rule.control, year, fell_back):
            if np.isfinite(self._series[name][0, list(world.observed.read.get(name, ()))]).any():
                usage.bits |= self._scales.get((name, scaled), 0)
        regulated = any(value is not controls.get(name) for name, value in world.controls.items())
        remembers = any(_is_state(*entry, rule.control) for entry in self._memory.items())
        if remembers or (regulated and isinstance(rule, Custom)):
            self._carried = usage.bits
        # Last, since what only the cap on change reads cannot have reached the rule's memory.
        return np.asarray(advice)

    def _follow(self, advice: Floats) -> None:
        year, world = self.year, self.world
        self.own[year] = self.usage.bits if self.due else self.in_force[year - 1]
        stated = world.in_force[:, year]
        if np.isnan(stated).any():
            self.in_force[year] = self.own[year]
        super()._follow(np.where(np.isnan(stated), advice, stated))
        control = "effort" if self._rule.control == "f" else self._rule.control
        if control in world.controls:
            world.controls[control] = self.usage.trace(world.controls[control], self.in_force[year])
