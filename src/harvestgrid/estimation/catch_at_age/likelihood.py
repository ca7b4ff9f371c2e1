"""The objective function: the data's negative log-likelihood, plus the penalties.

Each function returns its term with all constants, and adds its derivatives to arrays named `d_...`.
A lognormal term is that of a normal on the logs.
"""

import math

import numpy as np

from harvestgrid.estimation.catch_at_age.curves import evaluate_schedule, reverse_schedule
from harvestgrid.estimation.catch_at_age.dynamics import History, forward
from harvestgrid.estimation.catch_at_age.keys import evaluate_keys, reverse_keys
from harvestgrid.estimation.catch_at_age.model import (
    MEAN_LENGTH,
    MULTINOMIAL,
    Compositions,
    Indices,
    Model,
    Priors,
    Recruitment,
)
from harvestgrid.estimation.catch_at_age.reverse import reverse
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.compiled import kernel

# Added to each expected share, so that a fish in a class with no expected fish has a finite cost.
LEAST_SHARE = 1e-12


@kernel
def _normal(residual: float, variance: float) -> float:
    return (residual * residual / variance + math.log(2 * math.pi * variance)) / 2


@kernel
def _digamma(x: float) -> float:
    """Return the derivative of ln Gamma(x), by recurrence and then the asymptotic series."""
    total = 0.0
    while x < 12:
        total, x = total - 1 / x, x + 1
    u = 1 / (x * x)
    series = u * (1 / 12 - u * (1 / 120 - u * (1 / 252 - u * (1 / 240 - u / 132))))
    return total + math.log(x) - 1 / (2 * x) - series


@kernel
def _catches(log_observed: Floats, variance: Floats, catch: Floats, d_catch: Floats) -> float:
    """ln C_observed ~ N(ln C, variance), for one fleet."""
    total = 0.0
    for y in range(len(catch)):
        if not math.isnan(log_observed[y]):
            residual = log_observed[y] - math.log(catch[y])
            total += _normal(residual, variance[y])
            d_catch[y] = -residual / (variance[y] * catch[y])
    return total


@kernel
def index_residuals(
    indices: Indices, i: int, values: Floats, abundance: Floats
) -> tuple[Floats, Floats, float]:
    """Return an index's log residuals (NaN in gaps), their variances v, and ln q.

    ln I ~ N(ln q + hyperstability ln B - v / 2, v), so that the error has a mean of one. Unless it
    is a parameter, ln q is the weighted mean that minimises the term.
    """
    residuals, variances = np.empty(len(abundance)), np.empty(len(abundance))
    sigma, power = values[indices.sigma[i]], indices.hyperstability[i]
    weighted = weights = 0.0
    for y in range(len(abundance)):
        variances[y] = v = indices.sampling_variance[i, y] + sigma * sigma
        residuals[y] = indices.log_observed[i, y]
        if not math.isnan(residuals[y]):
            residuals[y] += v / 2 - power * math.log(abundance[y])
            weighted, weights = weighted + residuals[y] / v, weights + 1 / v
    position = indices.catchability[i]
    log_q = weighted / weights if position < 0 else math.log(values[position])
    for y in range(len(abundance)):
        residuals[y] -= log_q
    return residuals, variances, log_q


@kernel
def _index(
    indices: Indices,
    i: int,
    values: Floats,
    abundance: Floats,
    d_abundance: Floats,
    d_values: Floats,
) -> float:
    # A q that minimises the term adds nothing to its derivatives.
    residuals, variances, _ = index_residuals(indices, i, values, abundance)
    sigma, q, total = indices.sigma[i], indices.catchability[i], 0.0
    for y in range(len(abundance)):
        if not math.isnan(indices.log_observed[i, y]):
            r, v = residuals[y], variances[y]
            total += _normal(r, v)
            d_abundance[y] = -r / v * indices.hyperstability[i] / abundance[y]
            d_values[sigma] += (1 + r - r * r / v) / v * values[sigma]
            if q >= 0:
                d_values[q] -= r / v / values[q]
    return total


@kernel
def _shares(
    observed: Floats, n: float, theta: float, expected: Floats, bins: int, d_expected: Floats
) -> tuple[float, float]:
    """Return the term of one sample of n fish without its coefficient, and d_theta.

    The counts are multinomial if theta is infinite, and otherwise Dirichlet-multinomial with
    parameters theta n p, where p are the shares of the `expected` numbers.
    """
    fish = total = d_theta = d_mean = 0.0
    for b in range(bins):
        fish += expected[b]
    if theta < math.inf:
        total = math.lgamma(n + theta * n) - math.lgamma(theta * n)
        d_theta = n * (_digamma(n + theta * n) - _digamma(theta * n))
    per_fish = 1 / fish
    for b in range(bins):
        count, p, d_p = n * observed[b], expected[b] * per_fish + LEAST_SHARE, 0.0
        if count > 0 and theta < math.inf:
            alpha = theta * n * p
            total += math.lgamma(alpha) - math.lgamma(alpha + count)
            d_alpha = _digamma(alpha) - _digamma(alpha + count)
            d_p, d_theta = d_alpha * theta * n, d_theta + d_alpha * n * p
        elif count > 0:
            total, d_p = total - count * math.log(p), -count / p
        d_expected[b], d_mean = d_p, d_mean + d_p * expected[b] * per_fish
    for b in range(bins):
        d_expected[b] = (d_expected[b] - d_mean) * per_fish
    return total, d_theta


@kernel
def _mean_length(observed: float, n: float, moments: Floats, d_moments: Floats) -> float:
    """The mean of n lengths is normal, with the variance of the expected lengths over n."""
    fish = moments[0]
    mean, square = moments[1] / fish, moments[2] / fish
    residual, variance = observed - mean, (square - mean * mean) / n
    d_square = (1 - residual * residual / variance) / (2 * variance * n)
    d_mean = -residual / variance - 2 * mean * d_square
    d_moments[0] = -(d_mean * mean + d_square * square) / fish
    d_moments[1], d_moments[2] = d_mean / fish, d_square / fish
    return _normal(residual, variance)


@kernel
def _composition(
    data: Compositions,
    k: int,
    values: Floats,
    fish: Floats,
    keys: Floats,
    d_fish: Floats,
    d_keys: Floats,
    d_values: Floats,
) -> float:
    """Return one composition's term. `d_keys` is empty if no key depends on an estimate."""
    reach, bins, total = data.reach, data.bins[k], 0.0
    theta = math.inf if data.kind[k] == MULTINOMIAL else values[data.theta[k]]
    expected, d_expected = np.empty(bins), np.empty(bins)
    for y in range(len(fish)):
        n, key = data.sample_size[k, y], data.key_of[k, y]
        if n == 0:
            continue
        for b in range(bins):
            expected[b] = 0.0
        for c in range(fish.shape[1]):
            for b in range(reach[key, c, 0], reach[key, c, 1]):
                expected[b] += fish[y, c] * keys[key, c, b]
        if data.kind[k] == MEAN_LENGTH:
            total += _mean_length(data.observed[k, y, 0], n, expected, d_expected)
        else:
            term, d_theta = _shares(data.observed[k, y], n, theta, expected, bins, d_expected)
            total += term - data.log_coefficient[k, y]
            d_values[data.theta[k]] += d_theta
        for c in range(fish.shape[1]):
            d = 0.0
            for b in range(reach[key, c, 0], reach[key, c, 1]):
                d += d_expected[b] * keys[key, c, b]
            d_fish[y, c] += d
        for c in range(fish.shape[1] if len(d_keys) else 0):
            for b in range(reach[key, c, 0], reach[key, c, 1]):
                d_keys[key, c, b] += d_expected[b] * fish[y, c]
    return total


@kernel
def _deviations(recruitment: Recruitment, x: Floats, gradient: Floats) -> float:
    """The log deviations are a stationary AR(1) series with mean -sigma^2 / 2, as if simulated."""
    variance, rho, positions = (
        recruitment.sigma**2,
        recruitment.autocorrelation,
        recruitment.deviations,
    )
    total = before = 0.0
    for y in range(len(positions) if variance else 0):
        now, v = x[positions[y]] + variance / 2, variance * (1 - rho * rho) if y else variance
        innovation, before = now - rho * before, now
        total += _normal(innovation, v)
        gradient[positions[y]] += innovation / v
        if y:
            gradient[positions[y - 1]] -= rho * innovation / v
    return total


@kernel
def _priors(priors: Priors, values: Floats, d_values: Floats) -> float:
    total = 0.0
    for k in range(len(priors.position)):
        value, variance = values[priors.position[k]], priors.sd[k] ** 2
        residual = (math.log(value) if priors.of_log[k] else value) - priors.mean[k]
        total += _normal(residual, variance)
        d_values[priors.position[k]] += residual / variance / (value if priors.of_log[k] else 1)
    return total


@kernel
def terms(model: Model, x: Floats, gradient: Floats) -> Floats:
    """Return each term of the objective function, and fill in the gradient of their sum."""
    history: History = forward(model, x)
    values, fish, totals, data = history.values, history.fish, history.totals, model.compositions
    fleets, sources, weight = len(history.f), len(totals), model.weight
    found, d_totals = np.empty(sources + len(data.kind) + 2), np.zeros(totals.shape)
    d_values, d_fish = np.zeros(len(x)), np.empty(fish.shape)
    for s in range(sources):
        if s < fleets:
            observed, variance = model.fleets.log_catch[s], model.fleets.variance[s]
            found[s] = _catches(observed, variance, totals[s], d_totals[s])
        else:
            found[s] = _index(model.indices, s - fleets, values, totals[s], d_totals[s], d_values)
        for y in range(fish.shape[1]):
            for c in range(fish.shape[2]):
                d_fish[s, y, c] = d_totals[s, y] * weight[s, y, c]
    nodes, d_curves = data.nodes, np.zeros(history.curves.shape)
    keys, d_keys = data.keys, data.keys[:0]
    if len(nodes.key):
        selected = evaluate_schedule(nodes.selected, history.curves)
        keys, of_class = evaluate_keys(nodes, selected, data.keys)
        d_keys = np.zeros(keys.shape)
    for k in range(len(data.kind)):
        s = data.source[k]
        found[sources + k] = _composition(
            data, k, values, fish[s], keys, d_fish[s], d_keys, d_values
        )
    if len(nodes.key):
        reverse_schedule(nodes.selected, reverse_keys(nodes, keys, of_class, d_keys), d_curves)
    found[-1] = _priors(model.priors, values, d_values)
    reverse(model, history, d_fish, d_curves, d_values)
    for p in range(len(x)):
        gradient[p] = d_values[p] * values[p] if model.logged[p] else d_values[p]
    found[-2] = _deviations(model.recruitment, x, gradient)
    return found
