"""The observation model of a stock, and its expected observations at equilibrium."""

from collections.abc import Sequence

import numpy as np

from harvestgrid.equations.biology import Biology
from harvestgrid.equations.indicators import (
    AGE_LENGTH,
    of_subset,
    split,
)
from harvestgrid.equations.reference_points import ReferencePoints
from harvestgrid.foundation.arrays import Floats, dense, positive
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.operating_model.effort import Catchabilities
from harvestgrid.operating_model.observation.indices import Survey
from harvestgrid.operating_model.observation.sampler import Sampler
from harvestgrid.operating_model.observation.settings import Observation
from harvestgrid.operating_model.stock.settings import Stock


class _OverdispersedSampler(Sampler):
    """Draws the effective number of fish, in place of the number that is measured."""

    def sample_size(self, catch: Floats) -> Floats:
        measured = super().sample_size(catch)
        effective = np.minimum(measured, self._settings.effective_sample_size or np.inf)
        return np.where(np.isinf(measured), measured, effective)


class ObservationModel:
    """The samplers and indices of abundance that a set of indicators needs."""

    def __init__(
        self,
        stock: ReferencePoints,
        described: Stock,
        assumed: Biology,
        settings: Observation,
        fleets: Sequence[str],
        indicators: tuple[str, ...],
        draw: Draws,
        catchabilities: Catchabilities,
        cache: ModelCache,
    ) -> None:
        self._stock = stock
        self.described, self.catchabilities = described, catchabilities
        self._per_effort = settings.cpue == "catch_per_effort"
        sampler = _OverdispersedSampler if settings.effective_sample_size else Sampler
        self.samplers = [
            sampler(name, settings, described, fleets, indicators, assumed, draw, cache)
            for name in dict.fromkeys(("", *(split(name)[1] for name in indicators)))
        ]
        self.indices = {
            name: Survey(index, fleets.index(index.fleet or settings.fleet or fleets[0]), draw)
            for name, index in settings.indices.items()
            if name in indicators
        }
        self.reads_ages = AGE_LENGTH in indicators

    def abundances(self, biology: Biology, numbers: Floats, fishing: Floats) -> dict[str, Floats]:
        """Return the true abundance that each index measures, (n,)."""
        return {
            name: survey.abundance(biology, numbers, fishing)
            for name, survey in self.indices.items()
        }

    def expected(self, f: Floats, per_recruit: bool = False) -> dict[str, Floats]:
        """Return the expected observations at equilibrium under `f`, (n,), in every area.

        At F = 0 they are the limit of a vanishingly small fishery. `per_recruit` holds
        recruitment at its unfished level.
        """
        biology, equilibrium = self._stock.biology, self._stock.equilibrium(f)
        each = equilibrium.per_recruit
        recruits = self._stock.unfished_recruits if per_recruit else equilibrium.recruits
        found = self.abundances(biology, recruits[:, None] * each.numbers, each.fishing)
        for sampler in self.samplers:
            rate = sampler.own(each.exposure * biology.fleet_landed[:, sampler.fleet])
            bins = sampler.bins(biology)
            n = max(len(rate), biology.size, len(bins.used) if bins else 1)
            catch, unused = dense(rate, (n, rate.shape[1])), np.zeros(n, np.uint64)
            found |= sampler.measure(biology, catch, sampler.expected_size(n), unused)
            cpue = (
                recruits
                * rate.sum(axis=-1)
                * self.catchabilities.relative_cpue(sampler.stratum, self._per_effort)
            )
            found[of_subset("cpue", sampler.name)] = cpue
        if self.reads_ages:
            found[AGE_LENGTH] = length_from_ages(biology, each.catch_rate)
        return found


def length_from_ages(biology: Biology, catch: Floats) -> Floats:
    """Return the mean length of `catch`, (n, classes), from the mean length at each age."""
    assert biology.length is not None
    total = catch.sum(axis=-1)
    return (catch * biology.length).sum(axis=-1) / positive(total)
