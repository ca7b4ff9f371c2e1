"""The data that the manager of one simulated replicate had, as columns of observations."""

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.advice.support import data_layout
from harvestgrid.study.advice.tested_procedure import TestedProcedure


def _padded(values: Floats, years: int) -> Floats:
    known = np.where(np.isfinite(values), values, np.nan)
    return np.pad(known, (0, years - len(values)), constant_values=np.nan)


def simulated_observations(
    tested: TestedProcedure, replicate: int, year: int
) -> tuple[dict[str, Floats], float]:
    """Return each column over the years before `year`, and the advice for that year.

    They are those of the procedure's first scenario. A value that a lag hides is NaN.
    """
    cell = tested.cells[0]
    scenario = tested.scenario(cell)
    streams = Streams(tested.grid.study.spec.seed, range(replicate, replicate + 1))
    loop, layout = cell.kind.start(scenario, streams), data_layout(scenario)
    observed, rule = loop.operating_model.observed, scenario.rule
    count = year - scenario.years.first
    while loop.year < count:
        loop.step()
    data = loop.information
    columns = {"advice": data.advice[0], "catch": data.catch[0]}
    for what in ("catch", "effort"):
        columns |= zip(layout.by_fleet(what), getattr(data.fleets, what)[0].T, strict=True)
    for name in rule.uses:
        columns[name] = data.series(name, scaled=False)[0]
        if layout.scale_of(name) == "unfished":
            columns[f"{name}_unfished"] = observed.divisor(name)[:1]
        columns[f"{name}_conversion"] = np.ones(1)
    columns |= layout.simulated_samples(observed, data)
    padded = {name: _padded(each, count) for name, each in columns.items()} if count else {}
    loop.step()
    return padded, float(loop.information.advice[0, count])
