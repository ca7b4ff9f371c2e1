"""What the manager of one simulated replicate knew, as a file of observations."""

import numpy as np

from harvestgrid.extensions.recreational.operating_model import LengthOperatingModel
from harvestgrid.extensions.recreational.scenarios import LengthScenario
from harvestgrid.extensions.recreational.survey import Survey
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.pipeline.tested_rule import AnyScenario
from harvestgrid.study.advice.columns import by_fleet, compositions, scale_of
from harvestgrid.study.closed_loop.age_model import AgeOperatingModel
from harvestgrid.study.closed_loop.loop import ClosedLoop


def _padded(values: Floats, years: int) -> Floats:
    known = np.where(np.isfinite(values), values, np.nan)
    return np.pad(known, (0, years - len(values)), constant_values=np.nan)


def simulated_observations(
    scenario: AnyScenario, seed: int, replicate: int, year: int
) -> tuple[dict[str, Floats], float]:
    """Each column over the years before `year`, blank where a lag hides it; and the advice."""
    streams, rule = Streams(seed, range(replicate, replicate + 1)), scenario.rule
    operating_model = (
        LengthOperatingModel(scenario, streams, rule.uses)
        if isinstance(scenario, LengthScenario)
        else AgeOperatingModel(scenario, streams, rule.uses)
    )
    loop, observed = (
        ClosedLoop(operating_model, rule, scenario.years, streams),
        operating_model.observed,
    )
    count = year - scenario.years.first
    while loop.year < count:
        loop.step()
    data = loop.information
    columns = {"advice": data.advice[0], "catch": data.catch[0]}
    for what in ("catch", "effort"):
        columns |= zip(by_fleet(scenario, what), getattr(data.fleets, what)[0].T, strict=True)
    for name in rule.uses:
        columns[name] = data.series(name, scaled=False)[0]
        if scale_of(scenario, name) == "unfished":
            columns[f"{name}_unfished"] = observed.divisor(name)[:1]
        columns[f"{name}_conversion"] = np.ones(1)
    seen = data.last_seen("ages") - data.first_year + 1
    classes = compositions(scenario)
    if isinstance(observed, Survey):
        columns |= zip(classes["aged"], observed.aged[0, :seen].T, strict=True)
        columns |= zip(classes["measured"], observed.measured[0, :seen].T, strict=True)
        columns["landed_fish"] = observed.landed_fish[0, :seen]
    elif classes:
        columns |= zip(classes["caught"], data.catch_at_age[0].T, strict=True)
    padded = {name: _padded(each, count) for name, each in columns.items()} if count else {}
    loop.step()
    return padded, float(loop.information.advice[0, count])
