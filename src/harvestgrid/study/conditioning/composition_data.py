"""A scenario's samples of ages and lengths, as the arrays of the catch-at-age model."""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln

from harvestgrid.equations.biology import Biology
from harvestgrid.estimation.catch_at_age import model
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.numbers import in_years
from harvestgrid.operating_model.observation.compositions import Composition
from harvestgrid.study.conditioning.inputs import FitInputs
from harvestgrid.study.conditioning.parameters import Parameters

# At this theta, a Dirichlet-multinomial sample weighs within 0.1% of a multinomial one.
_HIGHEST_THETA = 1000.0


def _key(composition: Composition, biology: Biology, classes: tuple[float, ...]) -> Floats:
    """Return what one fish of each class adds to each bin, (classes, bins)."""
    if composition.of != "mean_length":
        return composition.key(biology, classes)[0]
    assert biology.length is not None and biology.length_sd is not None
    mean, sd = biology.length[0], biology.length_sd[0]
    return (np.array([1 + 0 * mean, mean, mean**2 + sd**2]) * composition.of_its_sex(biology)).T


def composition_arrays(
    inputs: FitInputs, biologies: Sequence[Biology], parameters: Parameters
) -> model.Compositions:
    """Return the compositions, given the biology of each historical year."""
    observation, calendar = inputs.observation, inputs.years.calendar[: len(biologies)]
    ages, each = inputs.stock.ages, list(observation.compositions.values())
    classes = [observation.classes_of(n, (ages.first, ages.last)) for n in observation.compositions]
    bins = [3 if x.of == "mean_length" else len(own) for x, own in zip(each, classes, strict=True)]
    shape = (len(each), len(calendar))
    observed, size = np.zeros((*shape, max(bins, default=1))), np.zeros(shape)
    key_of, kinds, sources, thetas = np.zeros(shape, np.int64), [], [], []
    keys: list[Floats] = []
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
        for y, biology in enumerate(biologies):
            if y == 0 or (biology is not biologies[y - 1] and composition.of != "ages"):
                key = _key(composition, biology, classes[k])
                keys.append(np.pad(key, ((0, 0), (0, observed.shape[-1] - bins[k]))))
            key_of[k, y] = len(keys) - 1

    stacked = np.array(keys).reshape(-1, biologies[0].ages.size, observed.shape[-1])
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
    )
