"""The fits to the samples of ages and lengths, and the weights that their residuals suggest."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from harvestgrid.estimation.catch_at_age.curves import evaluate_schedule
from harvestgrid.estimation.catch_at_age.diagnostics.findings import (
    CONTRADICTION,
    Findings,
    calendar,
    listed,
    rounded,
)
from harvestgrid.estimation.catch_at_age.diagnostics.statistics import (
    ALERT_LEVEL,
    Z90,
    add_residual_tests,
    judge_runs,
    root_mean_square,
    too_large,
)
from harvestgrid.estimation.catch_at_age.dynamics import History
from harvestgrid.estimation.catch_at_age.fit import Fit
from harvestgrid.estimation.catch_at_age.keys import evaluate_keys
from harvestgrid.estimation.catch_at_age.likelihood import LEAST_SHARE
from harvestgrid.estimation.catch_at_age.model import DIRICHLET_MULTINOMIAL, MEAN_LENGTH
from harvestgrid.foundation.arrays import Floats, Integers, positive

# A Pearson residual is near enough to normal if this many fish are expected.
_ENOUGH_FISH = 5
# Whatever the sampling, a share is k times its expected value with a chance of at most 1 / k. One
# stray fish must pass the first of these ratios, and a group of them the second.
_STRAY_RATIO, _GROUP_RATIO, _GROUP = 1e5, 1e3, 3
_REMEDY = "Check whether selectivity or growth has changed, and give it periods if so."


class _Samples(NamedTuple):
    """The samples of one composition."""

    name: str
    of: str
    years: Integers
    classes: Floats
    observed: Floats
    """Shares, (years, classes), as is the next."""
    expected: Floats
    size: Floats
    """The effective number of fish, (years,)."""

    @property
    def residuals(self) -> Floats:
        variance = self.expected * (1 - self.expected) / self.size[:, None]
        return (self.observed - self.expected) / np.sqrt(variance)


def _judge_spread(found: Findings, name: str, level: float, *standardised: Floats) -> None:
    """Raise an alert if any of a series' sets of residuals is too large for its sample sizes."""
    large = [root_mean_square(x) for x in standardised if too_large(x, level / len(standardised))]
    if large:
        found.alerts.append(
            f"The residuals of {name} are {max(large):.1f} times as large as its sample size "
            "implies. It has too much weight, and the intervals are too narrow. Check the "
            f"selectivity, or divide its sample size by about {rounded(max(large) ** 2)}."
        )


def _add_mean_lengths(found: Findings, fit: Fit, k: int, moments: Floats, level: float) -> None:
    name, data = fit.problem.compositions[k], fit.problem.model.compositions
    size, expected = data.sample_size[k], moments[:, 1] / moments[:, 0]
    sd = np.sqrt((moments[:, 2] / moments[:, 0] - expected**2) / positive(size))
    observed = np.where(size > 0, data.observed[k, :, 0], np.nan)
    found.add(
        "series",
        series=name,
        kind="mean_length",
        year=calendar(fit.problem),
        observed=observed,
        expected=expected,
        low=observed - Z90 * sd,
        high=observed + Z90 * sd,
        residual=(observed - expected) / sd,
    )
    add_residual_tests(found, name, "mean_length", observed - expected, sd)
    _judge_spread(found, name, level, (observed - expected) / sd)
    judge_runs(found, name, observed - expected, level, _REMEDY)


def _add_mean_classes(found: Findings, samples: _Samples) -> Floats:
    """Add the mean age or length of each sample, and return its standardised residuals."""
    name, of, years, classes, observed, expected, size = samples
    if of == "lengths":  # Take midpoints. The last class is given the width of the one before.
        classes = classes + np.append(np.diff(classes), classes[-1] - classes[-2]) / 2
    mean, expected_mean = observed @ classes, expected @ classes
    sd = np.sqrt((expected * (classes - expected_mean[:, None]) ** 2).sum(axis=-1) / size)
    found.add(
        "mean_classes",
        composition=name,
        of=of,
        year=years,
        observed=mean,
        expected=expected_mean,
        low=mean - Z90 * sd,
        high=mean + Z90 * sd,
        residual=(mean - expected_mean) / sd,
    )
    add_residual_tests(found, name, of, mean - expected_mean, sd)
    return (mean - expected_mean) / sd


def _judge_unexpected(found: Findings, samples: _Samples) -> None:
    name, of, years, classes, observed, expected, size = samples
    limit = np.where(observed * size[:, None] >= _GROUP, _GROUP_RATIO, _STRAY_RATIO)
    if (unexpected := observed > limit * expected).any():
        which = listed([f"{each:g}" for each in classes[unexpected.any(axis=0)]])
        found.alerts.append(
            f"{CONTRADICTION} the model: {name} has fish at {of} where the model expects "
            f"almost none ({which}, in {listed(years[unexpected.any(axis=1)])}). A few such fish "
            "can steer the whole fit. Check the selectivity and growth, or merge those classes."
        )


def _add_shares(found: Findings, samples: _Samples, level: float) -> None:
    name, of, years, classes, observed, expected, size = samples
    found.add(
        "compositions",
        {"composition": name, "of": of, "year": years[:, None], "class": classes},
        observed=observed,
        expected=expected,
        sample_size=size[:, None],
        residual=samples.residuals,
    )
    of_means = _add_mean_classes(found, samples)
    francis = 1 / of_means.var(ddof=1) if len(years) > 1 else np.nan
    implied = (expected * (1 - expected)).sum(axis=-1) / ((observed - expected) ** 2).sum(axis=-1)
    found.add(
        "weights",
        composition=name,
        mean_sample_size=size.mean(),
        francis_multiplier=francis,
        harmonic_mean_multiplier=1 / np.mean(1 / implied) / size.mean(),
        suggested_sample_size=francis * size.mean(),
    )
    _judge_unexpected(found, samples)
    common = expected * size[:, None] >= _ENOUGH_FISH
    _judge_spread(found, name, level, of_means, samples.residuals[common])
    judge_runs(found, name, of_means, level, _REMEDY)


def add_compositions(
    found: Findings,
    fit: Fit,
    history: History,
    classes: Mapping[str, tuple[float, ...]],
    of_lengths: Collection[str],
) -> None:
    """Add the fit to each composition and each series of mean lengths."""
    data, years = fit.problem.model.compositions, calendar(fit.problem)
    selected = evaluate_schedule(data.nodes.selected, history.curves)
    keys, _ = evaluate_keys(data.nodes, selected, data.keys)
    for k, name in enumerate(fit.problem.compositions):
        size, bins, fish = data.sample_size[k], data.bins[k], history.fish[data.source[k]]
        numbers = np.einsum("yc,ycb->yb", fish, keys[data.key_of[k], :, :bins])
        level = ALERT_LEVEL / len(data.kind)
        if data.kind[k] == MEAN_LENGTH:
            _add_mean_lengths(found, fit, k, numbers, level)
        elif (sampled := size > 0).any():
            if data.kind[k] == DIRICHLET_MULTINOMIAL:
                theta = history.values[data.theta[k]]
                size = (1 + theta * size) / (1 + theta)
            expected = numbers[sampled] / numbers[sampled].sum(axis=-1, keepdims=True)
            samples = _Samples(
                name,
                "lengths" if name in of_lengths else "ages",
                years[sampled],
                np.array(classes[name]),
                data.observed[k, sampled, :bins],
                expected.clip(LEAST_SHARE, 1 - LEAST_SHARE),
                size[sampled],
            )
            _add_shares(found, samples, level)
