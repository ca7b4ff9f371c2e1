"""Running a rule through a fishery's record, decision by decision, as the simulation did."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from harvestgrid.foundation.arrays import Floats, dense
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.years import Years
from harvestgrid.pipeline.tested_rule import AnyScenario
from harvestgrid.procedures.information import WORKING, Information
from harvestgrid.study.advice.recorded_fishery import RecordedFishery, Working
from harvestgrid.study.advice.records import Records
from harvestgrid.study.closed_loop.loop import ClosedLoop


@dataclass(frozen=True)
class Decision:
    """The newest decision, for each of R ways to settle what the data leave open."""

    own: Floats
    """What the rule gave in each of its years, whatever was then in force; (R, years)."""
    controls: dict[str, Floats]
    """For a stock by length, all that are then in force."""
    fell_back: Floats
    negative: Floats
    """1 where the advice was below zero before its constraints."""
    data: Information
    working: Working
    operating_model: RecordedFishery
    in_force: Floats
    """The advice that was in force in each year, which in the last is the rule's; (R, years)."""

    @property
    def advice(self) -> Floats:
        """(R,)"""
        return self.own[:, -1]

    @property
    def outcome(self) -> Floats:
        """The advice, and any other control that the rule has set; (R, controls)."""
        return np.stack([self.advice, *self.controls.values()], axis=-1)


class _Replay(ClosedLoop):
    """Every earlier decision is taken again, for the state that it leaves in the rule."""

    operating_model: RecordedFishery

    def _follow(self, advice: Floats) -> None:
        self._own[:, self.year] = advice
        stated = self.operating_model.in_force[:, self.year]
        super()._follow(np.where(np.isnan(stated), advice, stated))

    def last_decision(self) -> Decision:
        operating_model, self._own = self.operating_model, np.full_like(self._advice, np.nan)
        standing = dict(operating_model.controls)
        while self.year < self._years.total - 1:
            self.step()
        operating_model.working.clear()
        operating_model.observed.read.clear()
        data, before = self.information, self._fallbacks.copy()
        negative_before = self._negative_advice.copy()
        self._memory[WORKING] = operating_model.working
        self.step()
        moved = {
            name: dense(value, data.previous.shape)
            for name, value in operating_model.controls.items()
            if value is not standing[name]
            and name != {"f": "effort"}.get(data.control, data.control)
        }
        fell_back, negative = self._fallbacks - before, self._negative_advice - negative_before
        return Decision(
            self._own,
            moved,
            fell_back,
            negative,
            data,
            operating_model.working,
            operating_model,
            self._advice,
        )


def until_the_decision(scenario: AnyScenario, records: Records) -> Years:
    """The study's calendar, ending with the year of the newest decision."""
    years = scenario.years
    projection = records.decided - years.first - years.history + 1
    return years.model_copy(update={"projection": projection})


def decide(
    scenario: AnyScenario,
    records: Records,
    series: Mapping[str, Floats],
    unfished: Mapping[str, Floats],
    streams: Streams,
    draw: Draws,
) -> Decision:
    """`series` (R, years) and `unfished` (R,) are those of `records`, with their gaps filled."""
    operating_model = RecordedFishery(scenario, series, unfished, draw)
    span = until_the_decision(scenario, records)
    return _Replay(operating_model, scenario.rule, span, streams).last_decision()
