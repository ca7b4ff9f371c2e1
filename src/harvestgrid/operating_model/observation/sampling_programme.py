"""The sampling programme for one part of the catch: its CPUE, sizes and location."""

from typing import NamedTuple

import numpy as np

from harvestgrid.equations.biology import Biology
from harvestgrid.equations.indicators import of_subset
from harvestgrid.foundation.arrays import Floats, in_all, positive
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.dynamics.outcome import Outcome
from harvestgrid.operating_model.observation.indices import distorted
from harvestgrid.operating_model.observation.observation_model import ObservationModel
from harvestgrid.operating_model.observation.sampler import Sampler
from harvestgrid.operating_model.observation.settings import Observation


class ReportedEffort(NamedTuple):
    """One year's reported effort, in units of nominal F."""

    by_fleet: Floats
    """Each fleet's effort, (fleets, R)."""
    local: Floats | None
    """Effort by season and area, (R, fleets, seasons, areas), under seasonal dynamics."""
    creep: Floats


class SamplingProgramme:
    """Collects one sampler's data each year, with observation error."""

    def __init__(
        self,
        sampler: Sampler,
        observation_model: ObservationModel,
        settings: Observation,
        fleet: str,
        years: int,
        streams: Streams,
    ) -> None:
        draw, entity = Draws(streams), f"{fleet}/{sampler.name}" if sampler.name else fleet
        self._sampler, self._settings = sampler, settings
        self._name = of_subset("cpue", sampler.name)
        self._unit = observation_model.catchabilities.cpue_unit(sampler.fleet)
        self._areas = list(
            sampler.stratum.areas or observation_model.catchabilities.route(sampler.fleet)
        )
        self._cpue_error = streams.lognormal("cpue", entity, years, draw(settings.cpue_sigma))
        distortion = (settings.cpue_bias, settings.cpue_hyperstability)
        self._distortion = None if distortion == (1, 1) else tuple(map(draw, distortion))
        self._states = streams.states("size_sample", entity, range(years)).T.copy()
        if "distance_offshore" in sampler.spatial:
            bands = np.array([area.offshore for area in observation_model.described.areas or ()])
            self._bands = bands[self._areas]
            self._scatter = streams.normal("vessels", entity, range(years))

    def _cpue(self, caught: Floats, outcome: Outcome, reported: ReportedEffort) -> Floats:
        """Return CPUE without error, (R,)."""
        fleet, how = self._sampler.fleet, self._settings.cpue
        if reported.local is None or outcome.by_area is None:
            return caught.sum(axis=-1) / positive(reported.by_fleet[fleet])
        effort = reported.local[:, fleet][..., self._areas]
        if how == "catch_per_effort":
            return self._unit * caught.sum(axis=-1) / positive(in_all(effort))
        counted = (effort > 0) | (how == "all_areas")
        rate = in_all(outcome.by_area.rate[:, fleet][..., self._areas] * counted)
        return np.where(counted.any(axis=(1, 2)), rate * reported.creep[fleet], np.nan)

    def _spatial_indicators(self, year: int, effort: Floats) -> dict[str, Floats]:
        """Return the spatial indicators, given effort (R, seasons, areas)."""
        total, seasons = positive(in_all(effort)), (effort > 0).any(axis=-1).sum(axis=-1)
        found = {"areas_fished": (effort > 0).sum(axis=(1, 2)) / positive(seasons)}
        if "distance_offshore" in self._sampler.spatial:
            distance = in_all(effort * self._bands.mean(axis=-1)) / total
            if vessels := self._settings.vessels:
                # The mean of many even draws is as good as normal.
                variance = in_all(effort * np.diff(self._bands)[:, 0] ** 2 / 12) / total
                distance += self._scatter[:, year] * np.sqrt(variance / positive(vessels * seasons))
            found["distance_offshore"] = distance
        return found

    def observe(
        self,
        year: int,
        outcome: Outcome,
        reported: ReportedEffort,
        sizes: Biology,
        unfished: dict[str, Floats],
    ) -> dict[str, Floats]:
        sampler, name = self._sampler, self._name
        caught = sampler.own(outcome.catch_at_age[sampler.stratum])
        rate = self._cpue(caught, outcome, reported)
        if self._distortion:
            rate = distorted(rate, unfished[name], *self._distortion)
        found = {name: rate * self._cpue_error[:, year]}
        if sampler.statistics:
            found |= sampler.measure(sizes, caught, sampler.sample_size(caught), self._states[year])
        if sampler.spatial and reported.local is not None:
            where = self._spatial_indicators(
                year, reported.local[:, sampler.fleet][..., self._areas]
            )
            found |= {of_subset(key, sampler.name): values for key, values in where.items()}
        return found
