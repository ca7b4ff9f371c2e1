"""The triggers of indices whose units are not those of the stock."""

from collections.abc import Callable

from harvestgrid.foundation.arrays import Floats, read_only
from harvestgrid.foundation.parameters.levels import AtEquilibrium, Trigger
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.study.closed_loop.assumed_biology import AssumedBiology
from harvestgrid.study.scenario.by_age import Scenario


class RuleAssumptions(AssumedBiology):
    """The assumed biology that a rule is given. `catchability` gives an index's, (n,), by name."""

    def __init__(
        self,
        scenario: Scenario,
        draw: Draws,
        catchability: Callable[[str], Floats],
        cache: ModelCache | None = None,
    ) -> None:
        super().__init__(scenario, draw, scenario.rule.uses, True, cache)
        self._observation, self._index_catchability = scenario.observation, catchability

    def trigger(self, indicator: str, trigger: Trigger) -> Floats:
        """Return a trigger. That of an unscaled index at an equilibrium is in the index's units."""
        level, observation = super().trigger(indicator, trigger), self._observation
        unscaled_index = observation.scale == "absolute" and indicator in observation.indices
        if unscaled_index and isinstance(trigger, str | AtEquilibrium):
            return read_only(level * self._index_catchability(indicator))
        return level
