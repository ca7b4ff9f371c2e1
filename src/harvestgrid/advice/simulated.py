"""What the manager of one simulated replicate knew, as a file of observations."""

from typing import Any

import numpy as np

from harvestgrid.advice.columns import by_fleet, compositions, scale_of
from harvestgrid.advice.tested import AnyScenario
from harvestgrid.arrays import Floats
from harvestgrid.randomness.streams import Streams
from harvestgrid.simulation.age_world import AgeWorld
from harvestgrid.simulation.by_length.scenario import LengthScenario
from harvestgrid.simulation.by_length.world import start
from harvestgrid.simulation.loop import ClosedLoop


def simulated_observations(
    scenario: AnyScenario, seed: int, replicate: int, year: int
) -> tuple[dict[str, Floats], float]:
    """Each column over the years before `year`, blank where a lag hides it; and the advice."""
    streams, rule = Streams(seed, range(replicate, replicate + 1)), scenario.rule
    if isinstance(scenario, LengthScenario):
        loop = start(scenario, streams)
    else:
        loop = ClosedLoop(AgeWorld(scenario, streams, rule.uses), rule, scenario.years, streams)
    count = year - scenario.years.first
    while loop.year < count:
        loop.step()
    data, observed = loop.information, loop.world.observed
    inner: Any = observed  # Only this file needs the divisors, and the samples before pooling.
    columns = {"advice": data.advice[0], "catch": data.catch[0]}
    for what in ("catch", "effort"):
        columns |= zip(by_fleet(scenario, what), getattr(data.fleets, what)[0].T, strict=True)
    for name in rule.uses:
        columns[name] = data.series(name, scaled=False)[0]
        if scale_of(scenario, name) == "unfished":
            by_length = isinstance(scenario, LengthScenario)
            unfished = inner._unfished[name] if by_length else inner._divisor(name)
            columns[f"{name}_unfished"] = unfished[:1]
        columns[f"{name}_conversion"] = np.ones(1)
    seen = data.last_seen("ages") - data.first_year + 1
    classes = {"aged": "_ages", "measured": "_lengths", "caught": "_ages"}
    for kind, names in compositions(scenario).items():
        columns |= zip(names, getattr(inner, classes[kind])[0, :seen].T, strict=True)
    if isinstance(scenario, LengthScenario):
        columns["landed_fish"] = inner._landed[0, :seen]
    padded = (
        {
            name: np.pad(
                np.where(np.isfinite(each), each, np.nan),
                (0, count - len(each)),
                constant_values=np.nan,
            )
            for name, each in columns.items()
        }
        if count
        else {}
    )
    loop.step()
    return padded, float(loop.information.advice[0, count])
