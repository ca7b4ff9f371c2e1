"""An index's catchability, for those who need it outside a simulation."""

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.numbers import Draws, Estimable
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.study.closed_loop.age_model import AgeOperatingModel
from harvestgrid.study.conditioning.replicates import with_estimates
from harvestgrid.study.scenario.by_age import Scenario


class _AtMedians(Draws):
    """Gives medians, though it has the streams without which no history can be simulated."""

    def __call__(self, value: Estimable) -> Floats:
        return Draws(None, self.fitted)(value)


def index_catchability(
    scenario: Scenario, draw: Draws, name: str, cache: ModelCache | None = None
) -> Floats:
    """Return an index's catchability as it is in the simulations, (n,).

    Without streams it is that of the fit itself, with any drawn values at their medians.
    """
    index, cache = scenario.observation.indices[name], cache or ModelCache()
    draw = with_estimates(scenario, draw, cache)
    if index.catchability is not None or not index.observed:
        return draw(index.catchability or 1.0)
    if draw.streams is None and draw.fitted:
        # A fitted history uses no random numbers, so any seed gives the same.
        draw, cache = _AtMedians(Streams(0, range(1)), draw.fitted), ModelCache()
    if draw.streams is None:
        raise ValueError(
            f"a trigger of {name} at an equilibrium needs its catchability, which each replicate "
            "finds from its own history: give --replicate, or give the index a 'catchability'"
        )
    simulated = AgeOperatingModel(scenario, draw.streams, (name,), cache, draw)
    simulated.repeat_history(0)
    return simulated.observed.catchability(name)
