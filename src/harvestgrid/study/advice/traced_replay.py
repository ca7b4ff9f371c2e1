"""Replaying a rule's decisions to find which missing inputs each one depends on."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.foundation.user_code.functions import UserFunction
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.rules.custom import Custom
from harvestgrid.study.advice.observed_series import ObservedSeries
from harvestgrid.study.advice.recorded_fishery import RecordedFishery
from harvestgrid.study.advice.replay import years_to_decision
from harvestgrid.study.advice.support import recorded_fishery
from harvestgrid.study.advice.traced_array import UsedInputs
from harvestgrid.study.closed_loop.loop import ClosedLoop


def _is_state(key: Any, value: Any, control: str) -> bool:
    """Return whether an entry in a rule's memory can carry one decision's data into the next.

    A constant cannot. Nor does a fit, since the next one reads all the same data again.
    """
    if isinstance(key, Section) or (isinstance(value, dict) and not value):
        return False
    if isinstance(key, tuple) and len(key) > 1:
        return key[0] not in (UserFunction, Custom, "first r") and key[1] != control
    return True


class TracedReplay(ClosedLoop):
    """A replay in which the rule is given traced arrays.

    `masks` (years,) mark the gaps in each series. `scales` has the mask of each indicator's level,
    by its name and whether it is scaled. A decision depends on all that it uses. It also depends on
    all that an earlier decision used, if that one's advice stayed in force or it left any other
    state behind.
    """

    operating_model: RecordedFishery

    def __init__(
        self,
        observations: ObservedSeries,
        series: Mapping[str, Floats],
        unfished: Mapping[str, Floats],
        masks: Mapping[str, Integers],
        scales: Mapping[tuple[str, bool], int],
        streams: Streams,
        draw: Draws,
    ) -> None:
        self.usage, self._series, self._scales, self._carried = UsedInputs(), series, scales, 0
        traced = {
            name: values if name == "advice" else self.usage.trace(values, masks[name])
            for name, values in series.items()
        }
        operating_model = recorded_fishery(observations.layout, traced, unfished, draw)
        super().__init__(
            operating_model,
            observations.layout.scenario.rule,
            years_to_decision(observations),
            streams,
        )
        self.in_force = masks["advice"].copy()
        """The mask of the missing inputs behind the advice in force, (years,)."""
        self.own = np.zeros_like(self.in_force)
        """The mask of the missing inputs behind the rule's own advice, (years,)."""

    def replay(self) -> None:
        """Take every decision. `usage` then holds the missing inputs that the last one used."""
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
        for name, scaled in rule.levels_used(rule.control, year, fell_back):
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
        given = operating_model.in_force[:, year]
        if np.isnan(given).any():
            self.in_force[year] = self.own[year]
        super()._follow(np.where(np.isnan(given), advice, given))
        control = operating_model.advised_control
        if control is not None and control in operating_model.controls:
            operating_model.controls[control] = self.usage.trace(
                operating_model.controls[control], self.in_force[year]
            )
