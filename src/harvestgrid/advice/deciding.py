"""Running a rule through a fishery's record, decision by decision, as the simulation did."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from harvestgrid.advice.recorded_world import RecordedWorld, Working
from harvestgrid.advice.records import Records
from harvestgrid.advice.tested import AnyScenario
from harvestgrid.arrays import Floats, dense
from harvestgrid.model.years import Years
from harvestgrid.parameters.numbers import Draws
from harvestgrid.randomness.streams import Streams
from harvestgrid.rules.information import WORKING, Information
from harvestgrid.simulation.loop import ClosedLoop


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
    world: RecordedWorld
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

    world: RecordedWorld

    def _follow(self, advice: Floats) -> None:
        self._own[:, self.year] = advice
        stated = self.world.in_force[:, self.year]
        super()._follow(np.where(np.isnan(stated), advice, stated))

    def last_decision(self) -> Decision:
        world, self._own = self.world, np.full_like(self._advice, np.nan)
        standing = dict(world.controls)
        while self.year < self._years.total - 1:
            self.step()
        world.working.clear()
        world.observed.read.clear()
        data, before = self.information, self._fallbacks.copy()
        negative_before = self._negative_advice.copy()
        self._memory[WORKING] = world.working
        self.step()
        moved = {
            name: dense(value, data.previous.shape)
            for name, value in world.controls.items()
            if value is not standing[name]
            and name != {"f": "effort"}.get(data.control, data.control)
        }
        fell_back, negative = self._fallbacks - before, self._negative_advice - negative_before
        return Decision(
            self._own, moved, fell_back, negative, data, world.working, world, self._advice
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
    world = RecordedWorld(scenario, series, unfished, draw)
    span = until_the_decision(scenario, records)
    return _Replay(world, scenario.rule, span, streams).last_decision()
