"""A history's SSB alone, for the many runs of a search for R0.

It calls the kernels of `AnnualDynamics` in the same order, and so gives the same bits. It leaves
out the catch at age, and the replicates whose search has ended.
"""

from collections.abc import Sequence

import numpy as np

from harvestgrid.equations.biology import Biology
from harvestgrid.equations.catch_equation import solve_for_catch
from harvestgrid.equations.mortality import grow_older, of_all_fleets, spawning_biomass, survive
from harvestgrid.equations.reference_points import ReferencePoints
from harvestgrid.foundation.arrays import Floats, Integers, dense
from harvestgrid.foundation.compiled import kernel
from harvestgrid.operating_model.dynamics.outcome import FishingTarget, MaxF
from harvestgrid.operating_model.dynamics.population import PopulationState


@kernel
def _of(values: Floats, rows: Integers) -> Floats:
    return values if len(values) == 1 else values[rows]


@kernel
def _year(
    rows: Integers,
    numbers: Floats,
    recruits: Floats,
    f: Floats,
    catch: Floats,
    cap: Floats,
    shares: Floats,
    natural: Floats,
    selectivity: Floats,
    fleet_yield: Floats,
    spawning_weight: Floats,
    time: Floats,
    plus_group: bool,
) -> Floats:
    """Advance `numbers`, (rows, classes), by a year in place, and return its SSB, (rows,).

    `f` and `catch` are (fleets, R). The arrays after them are (n, ...).
    """
    shares, natural, time = _of(shares, rows), _of(natural, rows), _of(time, rows)
    selectivity, fleet_yield = _of(selectivity, rows), _of(fleet_yield, rows)
    ages, shape = numbers.shape[1] // shares.shape[1], (len(f), len(rows))
    taken, wanted = np.empty(shape), np.empty(shape)
    for r, row in enumerate(rows):
        for group in range(shares.shape[1]):
            numbers[r, group * ages] = recruits[r] * shares[min(r, len(shares) - 1), group]
        for i in range(len(f)):
            taken[i, r], wanted[i, r] = f[i, row], catch[i, row]
    spans, even, cap = np.ones(len(f), np.int64), np.ones(shape), _of(cap, rows)
    solve_for_catch(
        taken, wanted, spans, even, cap, numbers, natural, selectivity, fleet_yield, 1.0
    )
    fishing, survivors = np.zeros(numbers.shape), np.empty(numbers.shape)
    of_all_fleets(taken, selectivity, fishing)
    ssb = spawning_biomass(numbers, fishing, natural, _of(spawning_weight, rows), time, time)
    survive(numbers, fishing, natural, survivors, np.empty(numbers.shape))
    grow_older(survivors.ravel(), numbers.ravel(), ages, plus_group)
    return ssb


class SsbOnly:
    """The SSB of one pool of fish under the Baranov equation, for any R0."""

    @staticmethod
    def serves(biology: Biology) -> bool:
        """Return whether it can follow an annual stock, whose recruits must precede its F."""
        return not biology.pulse and bool(biology.first_age or not biology.spawning_time.any())

    def __init__(
        self,
        stock: ReferencePoints,
        deviations: Floats,
        max_f: MaxF,
        years: Sequence[tuple[Biology, FishingTarget]],
    ) -> None:
        """`deviations`, (R, years, 1), multiply the recruitment curve."""
        self._curve, self._deviations = stock.curve, deviations[..., 0]
        self._biologies = [biology for biology, _ in years]
        self._arguments = [
            (
                np.minimum(target.f, max_f.when_set, order="C"),
                dense(np.nan * target.f if target.catch is None else target.catch),
                max_f.for_catch,
                each.group_shares,
                each.natural_mortality,
                each.fleet_selectivity,
                each.fleet_yield,
                each.spawning_weight,
                each.spawning_time,
                each.plus_group,
            )
            for each, target in years
        ]

    def __call__(self, r0: Floats, start: PopulationState, rows: Integers) -> list[Floats]:
        """Return each year's SSB in the replicates `rows`. `r0` and `start` are of all R."""
        curve, ssb0 = (
            self._curve.stock_recruit.take(rows),
            (r0 * self._curve.unfished.spawners)[rows],
        )
        r0, numbers, ssb = r0[rows], start.numbers[rows, 0], [x[rows] for x in start.parents]
        deviations, lag = dense(self._deviations[rows].T), len(start.parents)
        for year, arguments in enumerate(self._arguments):
            parents = ssb[year] if lag else self._spawners(self._biologies[year], numbers, rows)
            recruits = r0 * curve.relative(parents / ssb0) * deviations[year]
            ssb.append(_year(rows, numbers, recruits, *arguments))
        return ssb[lag:]

    @staticmethod
    def _spawners(biology: Biology, numbers: Floats, rows: Integers) -> Floats:
        """Return the SSB at the start of the year, to which no mortality has happened."""
        none = np.zeros(numbers.shape)
        weight, start = _of(biology.spawning_weight, rows), np.zeros(1)
        return spawning_biomass(numbers, none, none, weight, start, start)
