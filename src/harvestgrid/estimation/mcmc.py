"""Markov chain Monte Carlo by the no-U-turn sampler (Hoffman & Gelman 2014; Betancourt 2017).

Mici makes the transitions and adapts them. ArviZ computes the diagnostics.
"""

from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from harvestgrid.estimation.whitening import Objective, Whitened
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.randomness.streams import Streams

FEWEST_KEPT = 100  # Fewer leave too short a warm-up to adapt in.
TARGET_ACCEPTANCE = 0.9  # Above the usual 0.8, for fewer divergences on curved ridges.
OVERDISPERSION = 2.0  # The SD of the starts, relative to the normal approximation's.
MOST_STARTS = 100
PRIOR_DRAWS = 20  # The weight of the given covariance beside the warm-up's variances.


class Posterior(NamedTuple):
    """Draws of P parameters, with the convergence diagnostics of Vehtari et al. (2021)."""

    samples: Floats
    """The draws after the warm-up, (chains, kept, P)."""
    rhat: Floats
    """Rank-normalised split R-hat, (P,). Above 1.01, the chains have not mixed."""
    ess_bulk: Floats
    """The effective sample size of the ranks, over all chains, (P,)."""
    ess_tail: Floats
    """The lesser effective sample size of the 5% and 95% quantiles, (P,)."""
    divergences: int
    """The kept transitions that diverged or met a density that is not finite."""


def sample_posterior(
    objective: Objective,
    mode: Floats,
    covariance: Floats,
    lower: Floats,
    upper: Floats,
    seed: int,
    chains: int,
    kept: int,
) -> Posterior:
    """Draw from the density proportional to exp(-objective) between `lower` and `upper`, (P,).

    The `mode` (P,) may be on a bound, and bounds may be infinite. The mode and the positive
    definite `covariance` (P, P) set only the starts and the metric, so they may be rough.
    Where the objective or its gradient is not finite, the density is taken as zero.

    Each chain discards a warm-up of kept / 2 draws, and does not depend on the other chains.
    """
    from arviz_stats.base import array_stats

    if chains < 2:
        raise ValueError(f"R-hat needs at least 2 chains, not {chains}")
    if kept < FEWEST_KEPT:
        raise ValueError(f"each chain must keep at least {FEWEST_KEPT} draws, not {kept}")
    if not np.all((lower < upper) & (lower <= mode) & (mode <= upper)):
        raise ValueError("each lower bound must be below its upper bound, with the mode between")
    states = Streams(seed, range(chains)).states("mcmc")[:, 0]
    # Threads would change the rounding. Overflow is to be expected on a divergent trajectory.
    with threadpool_limits(1), np.errstate(all="ignore"):
        density = Whitened(objective, mode, covariance, lower, upper)
        runs = [_chain(density, len(mode), kept, np.random.default_rng(s)) for s in states]
    samples = np.stack([draws for draws, _ in runs])
    by_parameter = np.moveaxis(samples, -1, 0)
    return Posterior(
        samples,
        rhat=array_stats.rhat(by_parameter, method="rank"),
        ess_bulk=array_stats.ess(by_parameter, method="bulk"),
        ess_tail=array_stats.ess(by_parameter, method="tail", prob=(0.05, 0.95)),
        divergences=sum(divergences for _, divergences in runs),
    )


def _start(density: Whitened, size: int, random: np.random.Generator) -> Floats:
    """Return an overdispersed start, drawn ever closer to the mode until its density is finite."""
    for attempt in range(MOST_STARTS):
        z = OVERDISPERSION * 0.9**attempt * random.standard_normal(size)
        if np.isfinite(density.objective(z)[0]):
            return z
    raise ValueError(f"the posterior density is not finite at {MOST_STARTS} points near the mode")


def _chain(
    density: Whitened, size: int, kept: int, random: np.random.Generator
) -> tuple[Floats, int]:
    """Return one chain's draws, (kept, P), and its count of divergences.

    Mici's own loop is not used: after an interrupt or a failed adaptation it only logs the
    error, and returns an unfinished chain.
    """
    from mici import adapters, integrators, states, systems, transitions

    system = systems.EuclideanMetricSystem(
        lambda z: density.objective(z)[0], grad_neg_log_dens=lambda z: density.objective(z)[::-1]
    )
    momentum = transitions.IndependentMomentumTransition(system)
    trajectory = transitions.MultinomialDynamicIntegrationTransition(
        system, integrators.LeapfrogIntegrator(system)
    )
    state = states.ChainState(pos=_start(density, size, random), mom=None, dir=1)
    state, _ = momentum.sample(state, random)

    # Mici's default scores a whole divergent trajectory as rejected. Beside a region where the
    # objective fails, no step is small enough to prevent that, and the step size falls to nothing.
    step_size = adapters.DualAveragingStepSizeAdapter(
        TARGET_ACCEPTANCE, lambda statistics: statistics["av_metrop_accept_prob"]
    )
    variances = adapters.OnlineVarianceMetricAdapter(reg_iter_offset=PRIOR_DRAWS, reg_scale=1.0)
    # The warm-up leaves the start, then learns the variances of z, then the step size for those.
    for share, stage in (0.2, [step_size]), (0.5, [step_size, variances]), (0.3, [step_size]):
        adapting = [(adapter, adapter.initialize(state, trajectory)) for adapter in stage]
        for _ in range(round(share * kept / 2)):
            state, statistics = trajectory.sample(momentum.sample(state, random)[0], random)
            for adapter, progress in adapting:
                adapter.update(progress, state, statistics, trajectory)
        for adapter, progress in adapting:
            adapter.finalize(progress, state, trajectory, random)

    draws, divergences = np.empty((kept, size)), 0
    for draw in draws:
        state, statistics = trajectory.sample(momentum.sample(state, random)[0], random)
        draw[:] = density.parameters(state.pos)
        divergences += statistics["diverging"]
    return draws, divergences
