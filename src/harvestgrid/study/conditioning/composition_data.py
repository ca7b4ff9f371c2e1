"""A scenario's samples of ages and lengths, as the arrays of the catch-at-age model."""

from collections.abc import Hashable, Sequence

import numpy as np
from scipy.special import gammaln

from harvestgrid.equations.length_curves import Lengths
from harvestgrid.equations.length_selection import (
    Selection,
    bins_of,
    corners,
    key_of_nodes,
    length_key,
    selected_nodes,
)
from harvestgrid.estimation.catch_at_age import model
from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.parameters.numbers import Draws, in_years
from harvestgrid.operating_model.observation.compositions import Composition
from harvestgrid.operating_model.stock.timeline import Timeline
from harvestgrid.study.conditioning.estimates import has_estimate
from harvestgrid.study.conditioning.inputs import FitInputs
from harvestgrid.study.conditioning.parameters import CurveTable, Parameters

# At this theta, a Dirichlet-multinomial sample weighs within 0.1% of a multinomial one.
_HIGHEST_THETA = 1000.0


class _Keys:
    """Collects the keys, and the nodes of those whose selectivity has estimates."""

    def __init__(self, timeline: Timeline, curves: CurveTable, draw: Draws) -> None:
        self._timeline, self._curves, self._draw = timeline, curves, draw
        self.biology = timeline.mean_biology_in(0)
        self.keys: list[Floats] = []
        """What one fish of each class adds to each bin, each (classes, bins)."""
        self._rows: list[tuple[int, bool, Floats, Integers, Floats, Integers]] = []

    def _of_lengths(
        self, fish: Lengths, limits: tuple[float, ...], by_sex: Sequence[Selection], sexed: Floats
    ) -> Floats:
        """Return the next key. If it has estimates, it leaves them out, and its nodes are kept."""
        estimated = [x.selectivity if has_estimate(x.selectivity) else None for x in by_sex]
        if not any(estimated):
            return length_key(fish, limits, by_sex, self._draw)[0] * sexed[:, None]
        known = [
            x._replace(selectivity=None) if curve else x
            for x, curve in zip(by_sex, estimated, strict=True)
        ]
        cuts = [*limits[1:], *corners(by_sex, fish, self._draw)]
        length, scale = (x[:, 0] for x in selected_nodes(fish, cuts, known, self._draw))
        scale = scale * sexed
        # Most bins are out of a class's reach, and their empty nodes would only cost time.
        used = np.argsort(scale == 0, axis=0, kind="stable")[: max((scale > 0).sum(0).max(), 1)]
        length, scale = (np.take_along_axis(x, used, axis=0) for x in (length, scale))
        curve = self._curves.at_lengths(estimated, self.biology, length)
        self._rows.append(
            (len(self.keys), not limits, length, bins_of(length, limits), scale, curve)
        )
        return key_of_nodes(length, scale, limits)

    def add(
        self, inputs: FitInputs, composition: Composition, classes: tuple[float, ...]
    ) -> list[int]:
        """Add a composition's keys, and return the number of each historical year's."""
        years, observation, biology = inputs.years, inputs.observation, self.biology
        if composition.of == "ages":
            self.keys.append(composition.age_key(biology, classes)[0])
            return [len(self.keys) - 1] * years.history
        index = observation.indices[composition.index] if composition.index else None
        named = (index.fleet or observation.fleet) if index else composition.fleet
        fleet, sexed = inputs.fleets[named or min(inputs.fleets)], composition.of_its_sex(biology)
        numbers: dict[Hashable, int] = {}
        found = []
        for y in range(years.history):
            fish = self._timeline.lengths_in(y)
            by_sex = composition.selection(index, fleet, years.first + y, biology.sexes)
            if (alike := (by_sex, fish.identity)) not in numbers:
                numbers[alike] = len(self.keys)
                self.keys.append(self._of_lengths(fish, classes, by_sex, sexed))
            found.append(numbers[alike])
        return found

    def nodes(self) -> model.Nodes:
        """Return the nodes in the form that the kernels take, padded with empty ones."""
        rows = self._rows
        shape = (len(rows), max((len(row[2]) for row in rows), default=0), self.biology.ages.size)
        length, scale = np.zeros(shape), np.zeros(shape)
        bins, curve = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
        for i, row in enumerate(rows):
            for padded, own in zip((length, bins, scale, curve), row[2:], strict=True):
                padded[i, : len(own)] = own
        key, of_mean = (
            np.array([x[0] for x in rows], np.int64),
            np.array([x[1] for x in rows], bool),
        )
        return model.Nodes(key, of_mean, length, bins, model.Schedule(scale, curve))


def composition_arrays(
    inputs: FitInputs, timeline: Timeline, parameters: Parameters, curves: CurveTable, draw: Draws
) -> model.Compositions:
    """Return the compositions. `timeline` gives each year's lengths."""
    observation, calendar = inputs.observation, inputs.years.calendar[: inputs.years.history]
    ages, each = inputs.stock.ages, list(observation.compositions.values())
    classes = [observation.classes_of(n, (ages.first, ages.last)) for n in observation.compositions]
    bins = [3 if x.of == "mean_length" else len(own) for x, own in zip(each, classes, strict=True)]
    shape = (len(each), len(calendar))
    observed, size = np.zeros((*shape, max(bins, default=1))), np.zeros(shape)
    key_of, kinds, sources, thetas = np.zeros(shape, np.int64), [], [], []
    keys = _Keys(timeline, curves, draw)
    for k, composition in enumerate(each):
        given = (
            composition.observed.on(calendar) if composition.observed else np.zeros(len(calendar))
        )
        rows = given.reshape(len(calendar), -1)
        sampled = rows.sum(axis=-1) > 0
        size[k, sampled] = in_years(composition.sample_size, calendar)[sampled]
        observed[k, sampled, : rows.shape[1]] = rows[sampled]
        if composition.of == "mean_length":
            kinds.append(model.MEAN_LENGTH)
        else:
            observed[k, sampled] /= observed[k, sampled].sum(axis=-1, keepdims=True)
            overdispersed = composition.dirichlet_theta is not None
            kinds.append(model.DIRICHLET_MULTINOMIAL if overdispersed else model.MULTINOMIAL)
        thetas.append(parameters.position(composition.dirichlet_theta or 1.0, _HIGHEST_THETA))
        if composition.index:
            sources.append(len(inputs.fleets) + list(observation.indices).index(composition.index))
        else:
            sources.append(list(inputs.fleets).index(composition.fleet or min(inputs.fleets)))
        key_of[k] = keys.add(inputs, composition, classes[k])

    stacked = np.zeros((len(keys.keys), keys.biology.ages.size, observed.shape[-1]))
    for padded, key in zip(stacked, keys.keys, strict=True):
        padded[:, : key.shape[-1]] = key
    reached = stacked > 1e-16
    first, after = reached.argmax(axis=-1), stacked.shape[-1] - reached[..., ::-1].argmax(axis=-1)
    return model.Compositions(
        kind=np.array(kinds, dtype=np.int64),
        source=np.array(sources, dtype=np.int64),
        bins=np.array(bins, dtype=np.int64),
        theta=np.array(thetas, dtype=np.int64),
        sample_size=size,
        observed=observed,
        log_coefficient=gammaln(size + 1) - gammaln(size[..., None] * observed + 1).sum(axis=-1),
        key_of=key_of,
        keys=stacked,
        reach=np.stack([first, after], axis=-1) * reached.any(axis=-1, keepdims=True),
        nodes=keys.nodes(),
    )
