"""The sampler against densities whose distributions are known. All targets are synthetic."""

import numpy as np
import pytest
from scipy import stats

from harvestgrid.estimation.mcmc import sample_posterior
from harvestgrid.estimation.whitening import Whitened

INF = np.inf


def normal(mean, covariance):
    precision = np.linalg.inv(covariance)

    def objective(x):
        gradient = precision @ (x - mean)
        return (x - mean) @ gradient / 2, gradient

    return objective


def sample(objective, mode, covariance, lower=-INF, upper=INF, seed=1, chains=2, kept=600):
    mode = np.array(mode, dtype=float)
    lower, upper = np.full_like(mode, lower), np.full_like(mode, upper)
    covariance = np.array(covariance, dtype=float)
    return sample_posterior(objective, mode, covariance, lower, upper, seed, chains, kept)


def assert_follows(draws, distribution):
    """Check five quantiles, each to four standard errors with a quarter of the draws effective."""
    for p in 0.05, 0.25, 0.5, 0.75, 0.95:
        error = np.sqrt(p * (1 - p) / (draws.size / 4))
        assert np.mean(draws < distribution.ppf(p)) == pytest.approx(p, abs=4 * error)


def assert_mixed(posterior):
    count = posterior.samples[..., 0].size
    assert posterior.rhat.max() < 1.05
    assert min(posterior.ess_bulk.min(), posterior.ess_tail.min()) > count / 10
    assert posterior.divergences <= count / 100


def test_a_strongly_correlated_normal_with_distant_bounds():
    axes = stats.ortho_group.rvs(6, random_state=0)
    variances, mean = np.logspace(-6, 0, 6), np.arange(6.0)
    covariance = axes * variances @ axes.T
    posterior = sample(normal(mean, covariance), mean, covariance, -30, [30, INF] * 3)
    assert posterior.samples.shape == (2, 600, 6)
    assert_mixed(posterior)
    # The narrowest axis is the hardest to get right, and no single parameter shows it.
    scores = (posterior.samples - mean) @ axes / np.sqrt(variances)
    for axis in range(6):
        assert_follows(scores[..., axis], stats.norm)
    assert_follows((scores**2).sum(axis=-1), stats.chi2(6))


@pytest.mark.parametrize(("side", "variance"), [(1, 1.0), (1, 100.0), (-1, 0.04)])
def test_a_normal_with_its_mode_on_the_bound_and_a_rough_variance(side, variance):
    lower, upper = sorted([0, side * INF])
    posterior = sample(normal(-side, [[1]]), [0], [[variance]], lower, upper)
    assert_mixed(posterior)
    assert (side * posterior.samples).min() >= 0
    assert_follows(side * posterior.samples, stats.truncnorm(1, INF, loc=-1))


def test_a_bound_across_a_narrow_ridge():
    rho = 0.99999
    covariance = [[1, rho], [rho, 1]]
    posterior = sample(normal(0, covariance), [0, 0], covariance, [-30, -0.5], [30, 1])
    free, bounded = np.moveaxis(posterior.samples, -1, 0)
    assert_mixed(posterior)
    assert_follows(bounded, stats.truncnorm(-0.5, 1))
    assert_follows(free - rho * bounded, stats.norm(0, np.sqrt(1 - rho**2)))


def test_a_skewed_density_is_not_taken_for_its_normal_approximation():
    def gamma(x):  # Shape 2: the mode and the inverse Hessian are both 1, and the mean is 2.
        return x[0] - np.log(x[0]), 1 - 1 / x

    posterior = sample(gamma, [1], [[1]], lower=0)
    assert_mixed(posterior)
    assert_follows(posterior.samples, stats.gamma(2))


def test_a_flat_density_fills_its_bounds():
    posterior = sample(lambda x: (0.0, np.zeros(1)), [0.2], [[1]], 0.2, 1)
    assert_follows(posterior.samples, stats.uniform(0.2, 0.8))


@pytest.mark.parametrize(
    "failure", [(INF, 0.0), (-INF, 0.0), (np.nan, np.nan), (0.0, np.nan)], ids=str
)
def test_where_the_objective_fails_the_density_is_zero_and_divergences_are_counted(failure):
    calls = []

    def objective(x):
        calls.append(x)
        return (x @ x / 2, x) if x[0] < 1 else (failure[0], np.array(failure[1:]))

    posterior = sample(objective, [0], [[1]], kept=300)
    assert posterior.samples.max() < 1
    assert posterior.divergences > 0
    assert len(calls) < 100 * posterior.samples.size  # The step size has not collapsed.
    assert_follows(posterior.samples, stats.truncnorm(-INF, 1))


def test_rhat_flags_chains_in_separate_modes():
    def objective(x):  # The first has modes at -1 and 1, with a barrier of 200 between.
        well = x[0] ** 2 - 1
        return 200 * well**2 + x[1] ** 2 / 2, np.array([800 * well * x[0], x[1]])

    posterior = sample(objective, [0, 0], np.diag([0.01, 1]), chains=10, kept=100)
    assert set(np.sign(posterior.samples[..., 0].mean(axis=1))) == {-1, 1}
    assert posterior.rhat[0] > 1.1 > posterior.rhat[1]
    assert posterior.ess_bulk[0] < 100 < posterior.ess_bulk[1]


def test_the_seed_fixes_each_chain_whatever_the_number_of_chains():
    def run(seed, chains):
        return sample(normal(0, [[1]]), [0], [[1]], seed=seed, chains=chains, kept=100).samples

    first = run(1, 2)
    assert np.array_equal(first, run(1, 3)[:2])
    assert not np.isin(first[0], first[1]).any()
    assert not np.isin(first, run(2, 2)).any()


def test_an_interrupt_is_not_swallowed():
    calls = iter(range(200))

    def objective(x):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return x @ x / 2, x

    with pytest.raises(KeyboardInterrupt):
        sample(objective, [0], [[1]])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"chains": 1}, "at least 2 chains"),
        ({"kept": 99}, "at least 100 draws"),
        ({"lower": 1}, "with the mode between"),
        ({"lower": 0, "upper": 0}, "below its upper bound"),
        ({"objective": lambda x: (np.nan, x)}, "not finite"),
    ],
)
def test_what_cannot_be_sampled_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        sample(**{"objective": normal(0, [[1]]), "mode": [0], "covariance": [[1]]} | change)


def test_the_change_of_variables_agrees_with_finite_differences():
    random = np.random.default_rng(0)
    lower, upper = np.array([-INF, -1, -INF, 0, -0.1]), np.array([INF, INF, 0.5, 3, 0.1])
    steps, constants = 1e-5 * np.eye(5), []
    covariance = np.cov(random.normal(size=(5, 12)))
    objective = normal(0.3, np.eye(5))
    density = Whitened(objective, np.zeros(5), covariance, lower, upper)

    def differences(function, z):
        return np.array([function(z + step) - function(z - step) for step in steps]) / 2e-5

    for z in 1.5 * random.normal(size=(20, 5)):
        value, gradient = density.objective(z)
        expected = differences(lambda z: density.objective(z)[0], z)
        assert gradient == pytest.approx(expected, rel=1e-6, abs=1e-7)
        log_jacobian = np.linalg.slogdet(differences(density.parameters, z)).logabsdet
        constants.append(value - objective(density.parameters(z))[0] + log_jacobian)
    assert np.ptp(constants) < 1e-5
