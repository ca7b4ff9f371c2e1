"""The fits to the samples of ages and lengths, and the weights that their residuals suggest."""

from collections.abc import Collection, Mapping

import numpy as np

from harvestgrid.estimation.catch_at_age.diagnostics.findings import Findings, calendar
from harvestgrid.estimation.catch_at_age.diagnostics.statistics import Z90, add_residual_tests
from harvestgrid.estimation.catch_at_age.dynamics import History
from harvestgrid.estimation.catch_at_age.fit import Fit
from harvestgrid.estimation.catch_at_age.likelihood import LEAST_SHARE
from harvestgrid.estimation.catch_at_age.model import DIRICHLET_MULTINOMIAL, MEAN_LENGTH
from harvestgrid.foundation.arrays import Floats, Integers, positive


def _add_mean_lengths(
    found: Findings, name: str, years: Integers, observed: Floats, moments: Floats, size: Floats
) -> None:
    expected = moments[:, 1] / moments[:, 0]
    sd = np.sqrt((moments[:, 2] / moments[:, 0] - expected**2) / positive(size))
    observed = np.where(size > 0, observed, np.nan)
    found.add(
        "series",
        series=name,
        kind="mean_length",
        year=years,
        observed=observed,
        expected=expected,
        low=observed - Z90 * sd,
        high=observed + Z90 * sd,
        residual=(observed - expected) / sd,
    )
    add_residual_tests(found, name, "mean_length", observed - expected, sd)


def _add_shares(
    found: Findings,
    name: str,
    of: str,
    years: Integers,
    classes: Floats,
    observed: Floats,
    expected: Floats,
    size: Floats,
) -> None:
    """Add one composition. Shares are (samples, classes), and `size` is the effective size."""
    variance = expected * (1 - expected)
    found.add(
        "compositions",
        {"composition": name, "of": of, "year": years[:, None], "class": classes},
        observed=observed,
        expected=expected,
        sample_size=size[:, None],
        residual=(observed - expected) / np.sqrt(variance / size[:, None]),
    )
    if of == "lengths":  # Take midpoints. The last class is given the width of the one before.
        classes = classes + np.append(np.diff(classes), classes[-1] - classes[-2]) / 2
    mean, expected_mean = observed @ classes, expected @ classes
    sd = np.sqrt((expected * (classes - expected_mean[:, None]) ** 2).sum(axis=-1) / size)
    residuals = (mean - expected_mean) / sd
    found.add(
        "mean_classes",
        composition=name,
        of=of,
        year=years,
        observed=mean,
        expected=expected_mean,
        low=mean - Z90 * sd,
        high=mean + Z90 * sd,
        residual=residuals,
    )
    add_residual_tests(found, name, of, mean - expected_mean, sd)
    francis = 1 / residuals.var(ddof=1) if len(years) > 1 else np.nan
    harmonic_mean = 1 / np.mean(((observed - expected) ** 2).sum(axis=-1) / variance.sum(axis=-1))
    found.add(
        "weights",
        composition=name,
        mean_sample_size=size.mean(),
        francis_multiplier=francis,
        harmonic_mean_multiplier=harmonic_mean / size.mean(),
        suggested_sample_size=francis * size.mean(),
    )


def add_compositions(
    found: Findings,
    fit: Fit,
    history: History,
    classes: Mapping[str, tuple[float, ...]],
    of_lengths: Collection[str],
) -> None:
    """Add the fit to each composition and each series of mean lengths."""
    data, years = fit.problem.model.compositions, calendar(fit.problem)
    for k, name in enumerate(fit.problem.compositions):
        size, bins, fish = data.sample_size[k], data.bins[k], history.fish[data.source[k]]
        numbers = np.einsum("yc,ycb->yb", fish, data.keys[data.key_of[k], :, :bins])
        if data.kind[k] == MEAN_LENGTH:
            _add_mean_lengths(found, name, years, data.observed[k, :, 0], numbers, size)
        elif (sampled := size > 0).any():
            if data.kind[k] == DIRICHLET_MULTINOMIAL:
                theta = history.values[data.theta[k]]
                size = (1 + theta * size) / (1 + theta)
            expected = numbers[sampled] / numbers[sampled].sum(axis=-1, keepdims=True)
            _add_shares(
                found,
                name,
                "lengths" if name in of_lengths else "ages",
                years[sampled],
                np.array(classes[name]),
                data.observed[k, sampled, :bins],
                expected.clip(LEAST_SHARE, 1 - LEAST_SHARE),
                size[sampled],
            )
