"""The closed loop: advise, fish, observe, for all replicates at once."""

from collections.abc import Collection
from typing import Any, get_args

import numpy as np

from harvestgrid.arrays import Floats, dense, read_only
from harvestgrid.model.years import Years
from harvestgrid.randomness.streams import Streams
from harvestgrid.rules.base import Rule
from harvestgrid.rules.information import Control, Information
from harvestgrid.simulation.age_world import AgeWorld
from harvestgrid.simulation.scenario import Scenario
from harvestgrid.simulation.world import World


class RuleError(Exception):
    """A rule could not give advice."""


class ClosedLoop:
    """A rule managing a world, a year at a step."""

    def __init__(self, world: World, rule: Rule, years: Years, streams: Streams) -> None:
        self.world, self._rule, self._years, self._streams = world, rule, years, streams
        self.year = 0
        """The next to be fished, counted from 0."""
        self._advice = np.full((len(streams), years.total), np.nan)
        self._past_advice = read_only(self._advice)
        self._fallbacks, self._lowest = np.zeros(len(streams)), np.zeros(1)
        self._memory: dict[Any, Any] = {}

    def _information(self, decision: int) -> Information:
        rule, years, world, year = self._rule, self._years, self.world, self.year
        return Information(
            year=years.first + year,
            first_year=years.first,
            history_years=years.history,
            decision=decision + 1,
            control=rule.control,
            previous=self._past_advice[:, year - 1] if year else np.zeros(len(self._streams)),
            advice=self._past_advice[:, :year],
            assumed=world.assumed,
            truth=world.truth if rule.knows_truth else None,
            memory=self._memory,
            _lag=rule.lag,
            _indicators=rule.uses,
            _catch=world.catch,
            _observed=world.observed,
            _streams=self._streams,
            _fleets=world.fleets,
        )

    def _decide(self, decision: int) -> Floats:
        data, rule = self._information(decision), self._rule
        try:
            advice, fell_back = rule.advise(data)
            self._lowest = self._lowest if decision else rule.lowest(data)
        except Exception as error:
            where = f"the {getattr(rule, 'kind', '')} rule failed in year {data.year}"
            raise RuleError(f"{where}: {type(error).__name__}: {error}") from error
        self._fallbacks += fell_back
        return advice

    def step(self) -> None:
        """Live through one more year."""
        year, advice = self.year, self._advice
        decision, waiting = divmod(year - self._years.history, self._rule.interval)
        if decision < 0:
            advice[:, year] = self.world.repeat_history(year)
        else:
            advice[:, year] = advice[:, year - 1] if waiting else self._decide(decision)
            self.world.follow(year, self._past_advice[:, year])
        self.year += 1

    def finish(self) -> dict[str, Floats]:
        """Live through the years that are left, and return the world's results and the rule's."""
        while self.year < self._years.total:
            self.step()
        constants: dict[str, Any] = {
            "control": get_args(Control).index(self._rule.control),
            "perfect_information": self._rule.knows_truth,
            "lowest_advice": self._lowest,
            "fallbacks": self._fallbacks,
            "history_years": self._years.history,
            "projection_years": self._years.projection,
        }
        return {
            **self.world.results(),
            "advice": self._advice,
            **{name: dense(value, (len(self._streams),)) for name, value in constants.items()},
        }


def simulate(
    scenario: Scenario, streams: Streams, indicators: Collection[str] = ()
) -> dict[str, Floats]:
    """Yearly variables (R, years), those by fleet or area (R, years, ...), and constants (R,).

    The result includes `indicators`, and those that the rule reads, as observed and as scaled.
    """
    world = AgeWorld(scenario, streams, tuple(dict.fromkeys((*scenario.rule.uses, *indicators))))
    return ClosedLoop(world, scenario.rule, scenario.years, streams).finish()
