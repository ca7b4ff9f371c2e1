"""Running a rule through a fishery's observations, decision by decision, as in simulation."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from harvestgrid.foundation.arrays import Floats, dense
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.years import Years
from harvestgrid.procedures.information import WORKING, Information
from harvestgrid.study.advice.observed_series import ObservedSeries
from harvestgrid.study.advice.recorded_fishery import RecordedFishery, Working
from harvestgrid.study.advice.support import recorded_fishery
from harvestgrid.study.closed_loop.loop import ClosedLoop


@dataclass(frozen=True)
class ReplayedDecision:
    """The newest decision, for each of R replicates or sets of placeholders."""

    own: Floats
    """The rule's own advice in each of its years, whatever was then in force; (R, years)."""
    controls: dict[str, Floats]
    """The controls other than the advice that this decision set, each (R,)."""
    fell_back: Floats
    """1 where the rule used its fallback."""
    negative: Floats
    """1 where the advice was below zero before its constraints."""
    data: Information
    working: Working
    operating_model: RecordedFishery
    in_force: Floats
    """The advice that was in force in each year, which in the last is the rule's; (R, years)."""

    @property
    def advice(self) -> Floats:
        """The advice of the newest decision, (R,)."""
        return self.own[:, -1]

    @property
    def outcome(self) -> Floats:
        """The advice, and any other control that the rule has set; (R, controls)."""
        return np.stack([self.advice, *self.controls.values()], axis=-1)


class _Replay(ClosedLoop):
    """A closed loop that repeats every earlier decision, for the state it leaves in the rule."""

    operating_model: RecordedFishery

    def _follow(self, advice: Floats) -> None:
        self._own[:, self.year] = advice
        given = self.operating_model.in_force[:, self.year]
        super()._follow(np.where(np.isnan(given), advice, given))

    def last_decision(self) -> ReplayedDecision:
        operating_model, self._own = self.operating_model, np.full_like(self._advice, np.nan)
        controls_before = dict(operating_model.controls)
        while self.year < self._years.total - 1:
            self.step()
        operating_model.working.clear()
        operating_model.observed.read.clear()
        data, before = self.information, self._fallbacks.copy()
        negative_before = self._negative_advice.copy()
        self._memory[WORKING] = operating_model.working
        self.step()
        changed = {
            name: dense(value, data.previous.shape)
            for name, value in operating_model.controls.items()
            if value is not controls_before[name] and name != operating_model.advised_control
        }
        fell_back, negative = self._fallbacks - before, self._negative_advice - negative_before
        return ReplayedDecision(
            self._own,
            changed,
            fell_back,
            negative,
            data,
            operating_model.working,
            operating_model,
            self._advice,
        )


def years_to_decision(observations: ObservedSeries) -> Years:
    """Return the study's calendar, ending with the year of the newest decision."""
    years = observations.layout.scenario.years
    projection = observations.decided - years.first - years.history + 1
    return years.model_copy(update={"projection": projection})


def decide(
    observations: ObservedSeries,
    series: Mapping[str, Floats],
    unfished: Mapping[str, Floats],
    streams: Streams,
    draw: Draws,
) -> ReplayedDecision:
    """Replay the rule up to the newest decision, and return that decision.

    `series` (R, years) and `unfished` (R,) are those of `observations`, with their gaps filled.
    """
    operating_model = recorded_fishery(observations.layout, series, unfished, draw)
    span = years_to_decision(observations)
    return _Replay(
        operating_model, observations.layout.scenario.rule, span, streams
    ).last_decision()
