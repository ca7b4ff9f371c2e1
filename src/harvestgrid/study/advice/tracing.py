"""Replaying a rule's decisions to find which missing inputs each one rests on."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.foundation.user_code.functions import OwnFunction
from harvestgrid.pipeline.tested_rule import AnyScenario
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.rules.custom import Custom
from harvestgrid.study.advice.deciding import until_the_decision
from harvestgrid.study.advice.recorded_fishery import RecordedFishery
from harvestgrid.study.advice.records import Records
from harvestgrid.study.advice.scales import levels_used
from harvestgrid.study.advice.traced_array import Usage
from harvestgrid.study.closed_loop.loop import ClosedLoop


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

    operating_model: RecordedFishery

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
        operating_model = RecordedFishery(scenario, traced, unfished, draw)
        super().__init__(
            operating_model, scenario.rule, until_the_decision(scenario, records), streams
        )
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
        rule, operating_model, usage = self._rule, self.operating_model, self.usage
        usage.bits, fallbacks, controls = (
            self._carried,
            self._fallbacks.sum(),
            dict(operating_model.controls),
        )
        operating_model.observed.read.clear()
        advice = super()._decide(decision)
        year, fell_back = self._years.first + self.year, self._fallbacks.sum() > fallbacks
        for name, scaled in levels_used(rule, rule.control, year, fell_back):
            if np.isfinite(
                self._series[name][0, list(operating_model.observed.read.get(name, ()))]
            ).any():
                usage.bits |= self._scales.get((name, scaled), 0)
        regulated = any(
            value is not controls.get(name) for name, value in operating_model.controls.items()
        )
        remembers = any(_is_state(*entry, rule.control) for entry in self._memory.items())
        if remembers or (regulated and isinstance(rule, Custom)):
            self._carried = usage.bits
        # Last, since what only the cap on change reads cannot have reached the rule's memory.
        return np.asarray(advice)

    def _follow(self, advice: Floats) -> None:
        year, operating_model = self.year, self.operating_model
        self.own[year] = self.usage.bits if self.due else self.in_force[year - 1]
        stated = operating_model.in_force[:, year]
        if np.isnan(stated).any():
            self.in_force[year] = self.own[year]
        super()._follow(np.where(np.isnan(stated), advice, stated))
        control = "effort" if self._rule.control == "f" else self._rule.control
        if control in operating_model.controls:
            operating_model.controls[control] = self.usage.trace(
                operating_model.controls[control], self.in_force[year]
            )
