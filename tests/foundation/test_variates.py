"""The kernels' random variates against SciPy's distributions, and the streams' independence."""

from itertools import combinations

import numba
import numpy as np
import pytest
from helpers.cases import FALSE_ALARM, assert_follows, assert_mean, assert_uncorrelated
from scipy import stats

from harvestgrid.foundation.randomness import variates
from harvestgrid.foundation.randomness.streams import INCREMENT, Streams, mix, to_unit

DRAWS = 200_000


@numba.njit
def _draw(which, states, a, b):
    """Two draws in a row from each stream, as the kernels take them."""
    values = np.empty((len(states), 2))
    for i in range(len(states)):
        state = states[i]
        for j in range(2):
            if which == 0:
                state, values[i, j] = variates.uniform(state)
            elif which == 1:
                state, values[i, j] = variates.normal(state)
            elif which == 2:
                state, values[i, j] = variates.gamma(state, a)
            elif which == 3:
                state, values[i, j] = variates.beta(state, a, b)
            else:
                state, values[i, j] = variates.binomial(state, a, b)
    return values


def draw(name, a=0, b=0):
    states = Streams(1, range(DRAWS // 2)).states(name, f"{a} {b}").ravel()
    which = ("uniform", "normal", "gamma", "beta", "binomial").index(name)
    return _draw(which, states, float(a), float(b))


def assert_counts_follow(values, distribution):
    """A chi-squared test, whose cells reach into both tails."""
    tail = np.array([1e-4, 1e-3, 1e-2])
    edges = np.unique(distribution.ppf([*tail, *np.linspace(0.05, 0.95, 37), *(1 - tail)]))
    edges = edges[distribution.sf(edges) * values.size > 5]
    expected = np.diff(distribution.cdf(edges), prepend=0, append=1) * values.size
    counts = np.bincount(np.searchsorted(edges, values.ravel()), minlength=edges.size + 1)
    assert stats.chisquare(counts, expected).pvalue > FALSE_ALARM


@pytest.mark.parametrize(
    ("name", "parameters", "distribution"),
    [
        ("uniform", (), stats.uniform),
        ("normal", (), stats.norm),
        *(("gamma", (a,), stats.gamma) for a in (0.02, 0.5, 0.999, 1, 3.7, 250, 1e9)),
        *(("beta", ab, stats.beta) for ab in ((1, 1), (1, 40), (7, 2), (3e5, 1e6))),
    ],
)
def test_continuous_variates(name, parameters, distribution):
    values = draw(name, *parameters)
    assert_follows(values, distribution(*parameters))
    assert_counts_follow(values, distribution(*parameters))
    assert_uncorrelated(*stats.rankdata(values, axis=0).T)


@pytest.mark.parametrize(
    ("n", "p"),
    [
        *((1, 0.3), (5, 0.5), (19, 0.5), (40, 0.9), (1000, 0.0099), (10**9, 2e-9)),  # inversion
        *((20, 0.5), (1000, 0.01), (100, 0.8), (2100, 0.5), (10**9, 2e-8), (10**9, 0.3)),
    ],
)
def test_binomial(n, p):
    values = draw("binomial", n, p)
    assert np.array_equal(values, np.clip(values.round(), 0, n))
    assert_counts_follow(values, stats.binom(n, p))
    assert_mean((values.ravel() - n * p) ** 2, n * p * (1 - p))


@pytest.mark.parametrize(("n", "p", "expected"), [(0, 0.4, 0), (50, 0, 0), (1e12, 1, 1e12)])
def test_binomial_without_chance(n, p, expected):
    assert (draw("binomial", n, p) == expected).all()


def test_the_generator_is_splitmix64():
    # The first outputs of Vigna's reference implementation from a state of zero.
    states = INCREMENT * np.arange(1, 4, dtype=np.uint64)
    assert mix(states).tolist() == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]


def test_uniforms_exclude_both_ends():
    lowest, highest = to_unit(np.array([0, 2**64 - 1], np.uint64))
    assert 0 < lowest < highest < 1


def test_addressed_draws_have_their_distributions():
    streams = Streams(1, range(500))
    assert_follows(streams.uniform("a", "", range(200)), stats.uniform)
    assert_follows(streams.normal("b", "", range(200)), stats.norm)


def test_every_part_of_an_address_gives_an_independent_stream():
    def block(seed=1, purpose="evaluation", process="cpue", entity="a", replicate=0, step=0):
        streams = Streams(seed, range(replicate, replicate + 300), purpose)
        return streams.uniform(process, entity, range(step, step + 300))

    blocks = [
        block(),
        block().T,
        block(seed=2),
        block(purpose="tuning"),
        block(process="recruitment"),
        block(entity="b"),
        block(process="cpu", entity="ea"),
        block(replicate=1),
        block(step=1),
    ]
    for first, second in combinations(blocks, 2):
        assert_uncorrelated(first, second)


def test_seeds_share_no_state():
    states = [Streams(seed, range(1000)).states("recruitment", "", range(60)) for seed in range(4)]
    assert np.unique(states).size == 4 * 1000 * 60


@pytest.mark.parametrize("rho", [0, 0.9, -0.5])
def test_deviations_have_mean_one_and_their_specified_spread_in_every_year(rho):
    sigma = 0.6
    values = Streams(1, range(40_000)).lognormal("r", "", 12, np.array([sigma]), np.array([rho]))
    assert_mean(values, 1)
    z = (np.log(values) + sigma**2 / 2) / sigma
    assert_mean(z**2, 1)
    assert_mean(z[:, 1:] * z[:, :-1], rho)
    assert_mean(z[:, 3:] * z[:, :-3], rho**3)
