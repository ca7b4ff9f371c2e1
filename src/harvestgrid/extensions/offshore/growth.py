"""How growth varies among fish, from their otoliths (Fisher 2012, eqs 5.1-5.4).

Arrays are (fish, zones), with NaN for the zones that a fish does not have.
"""

from typing import NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Booleans, Floats

NAMES = ("linf", "k", "t0", "linf_sd", "k_sd", "correlation", "sigma")
_T0_PRECISION = 0.001
_CHAINS = 4


def length_radius(lengths: Floats, radii: Floats) -> tuple[float, float]:
    """Fit L = a R^b to the lengths and otolith radii at capture, and return a and b."""
    from scipy.optimize import curve_fit

    if not (lengths > 0).all() or not (radii > 0).all() or len(set(radii)) < 3:
        raise ValueError("this needs lengths and radii above 0, and three or more different radii")
    b, log_a = np.polyfit(np.log(radii), np.log(lengths), 1)
    a, b = curve_fit(lambda radius, a, b: a * radius**b, radii, lengths, (np.exp(log_a), b))[0]
    return float(a), float(b)


def back_calculate(lengths: Floats, radii: Floats, zones: Floats) -> Floats:
    """Return the length as each zone formed, L (zone / R)^b: the body-proportional method."""
    if ((zones <= 0) | (zones > radii[:, None])).any():
        raise ValueError("each zone's radius must be above 0, and within its otolith's")
    return lengths[:, None] * (zones / radii[:, None]) ** length_radius(lengths, radii)[1]


class Posterior(NamedTuple):
    """Draws of each of `NAMES`, (chains, draws). The SDs are among fish, and sigma within one."""

    draws: dict[str, Floats]

    def interval(self, name: str) -> tuple[float, ...]:
        """Return the 2.5% point, the median and the 97.5% point."""
        return tuple(np.quantile(self.draws[name], (0.025, 0.5, 0.975)).tolist())

    @property
    def r_hat(self) -> float:
        """The largest split R-hat of any parameter. Above 1.1, take more draws."""
        halves = np.concatenate(np.split(np.array(list(self.draws.values())), 2, axis=-1), axis=1)
        return float(np.sqrt(halves.var(axis=(1, 2)) / halves.var(axis=2).mean(axis=1)).max())


class _Chains:
    """Metropolis steps for k and t0 with each fish's Linf integrated out, then Gibbs steps.

    Values of a chain are (chains, 1), and those of a fish (chains, fish).
    """

    def __init__(self, ages: Floats, lengths: Floats, rng: np.random.Generator) -> None:
        from scipy.optimize import curve_fit

        self.rng, self.seen = rng, ~np.isnan(ages + lengths)
        self.ages, self.lengths = (np.where(self.seen, each, 0) for each in (ages, lengths))
        pooled = curve_fit(
            lambda age, linf, k, t0: -linf * np.expm1(-k * (age - t0)),
            ages[self.seen],
            lengths[self.seen],
            (1.5 * self.lengths.max(), 1 / self.ages.max(), 0),
            bounds=((0, 0, -np.inf), (10 * self.lengths.max(), np.inf, np.inf)),
        )[0]
        self.scale = pooled[:2]
        self.mean = self.scale * rng.uniform(0.9, 1.1, (_CHAINS, 2))
        self.covariance = np.tile(np.diag((0.1 * self.scale) ** 2), (_CHAINS, 1, 1))
        self.k = np.repeat(self.mean[:, 1:], len(ages), axis=1)
        self.t0 = np.full((_CHAINS, 1), pooled[2])
        self.variance = np.full((_CHAINS, 1), (0.02 * self.lengths.max()) ** 2)
        self.stride = np.full(self.k.shape, 0.05 * self.scale[1])
        self.shift = np.diag([*0.005 * self.scale, 0.01])

    def _curve(self, k: Floats, t0: Floats) -> Floats:
        """Return length over Linf at each zone, which is zero for a zone that is missing."""
        return -np.expm1(-k[..., None] * (self.ages - t0[..., None])) * self.seen

    def _given_k(self, mean: Floats, k: Floats, t0: Floats) -> tuple[Floats, Floats, Floats]:
        """Return each fish's log density given k, and the mean and precision of its Linf."""
        linf_variance, both, _, k_variance = self.covariance.reshape(-1, 4).T[..., None]
        prior_mean = mean[:, :1] + both / k_variance * (k - mean[:, 1:])
        prior = 1 / (linf_variance - both**2 / k_variance)
        curve = self._curve(k, t0)
        precision = prior + (curve**2).sum(axis=-1) / self.variance
        pull = prior * prior_mean + (curve * self.lengths).sum(axis=-1) / self.variance
        quadratic = (
            (k - mean[:, 1:]) ** 2 / k_variance + prior * prior_mean**2 - pull**2 / precision
        )
        return -(quadratic + np.log(precision)) / 2, pull / precision, precision

    def _accepts(self, gain: Floats) -> Booleans:
        return gain > -self.rng.exponential(size=gain.shape)

    def step(self, adapting: bool) -> Floats:
        """Update everything once, and return `NAMES`, (7, chains)."""
        rng, fish = self.rng, self.k.shape[1]
        here = self._given_k(self.mean, self.k, self.t0)[0]
        k = self.k + self.stride * rng.standard_normal(self.k.shape)
        there = self._given_k(self.mean, k, self.t0)[0]
        moves = self._accepts(there - here)
        self.k, here = np.where(moves, k, self.k), np.where(moves, there, here)
        self.stride *= np.exp(0.05 * adapting * (moves - 0.44))

        # The means and t0 lie along a ridge, so they move together, with every fish's k.
        shift = rng.standard_normal((_CHAINS, 3)) @ self.shift.T
        proposal = self.mean + shift[:, :2], self.k + shift[:, 1:2], self.t0 + shift[:, 2:]
        gain = (self._given_k(*proposal)[0] - here).sum(axis=-1, keepdims=True)
        moves = self._accepts(gain - _T0_PRECISION * (proposal[2] ** 2 - self.t0**2) / 2)
        self.mean, self.k, self.t0 = (
            np.where(moves, new, old)
            for new, old in zip(proposal, (self.mean, self.k, self.t0), strict=True)
        )

        _, centre, precision = self._given_k(self.mean, self.k, self.t0)
        linf = rng.normal(centre, precision**-0.5)
        residuals = self.lengths - linf[..., None] * self._curve(self.k, self.t0)
        squares = (residuals**2).sum(axis=(1, 2))[:, None]
        self.variance = squares / rng.chisquare(self.seen.sum() - 1, squares.shape)
        own = np.stack([linf, self.k], axis=-1)
        noise = np.linalg.cholesky(self.covariance / fish) @ rng.standard_normal((_CHAINS, 2, 1))
        self.mean = own.mean(axis=1) + noise[..., 0]
        self._draw_covariance(own - self.mean[:, None])
        sd = np.sqrt(np.diagonal(self.covariance, axis1=1, axis2=2))
        correlation = self.covariance[:, 0, 1] / sd.prod(axis=-1)
        return np.vstack([self.mean.T, self.t0.T, sd.T, correlation, np.sqrt(self.variance.T)])

    def _draw_covariance(self, offsets: Floats) -> None:
        """Draw from an inverse Wishart, whose prior has half-t SDs and a uniform correlation."""
        inverse = np.diagonal(np.linalg.inv(self.covariance), axis1=1, axis2=2)
        rates = self.rng.gamma(2, 1 / (2 * inverse + self.scale**-2))
        scatter = offsets.swapaxes(1, 2) @ offsets + 4 * rates[..., None] * np.eye(2)
        normals = self.rng.standard_normal((_CHAINS, 2, offsets.shape[1] + 3))
        root = np.linalg.cholesky(np.linalg.inv(scatter)) @ normals
        self.covariance = np.linalg.inv(root @ root.swapaxes(1, 2))


def fit_growth(
    ages: Floats, lengths: Floats, rng: np.random.Generator, draws: int = 10_000
) -> Posterior:
    """Sample L = Linf (1 - exp(-k (age - t0))) + normal error, with (Linf, k) normal among fish.

    All fish share t0. The means and sigma have flat priors, t0 has a variance of 1,000, and the
    SDs are half-t on the scale of the means. Four chains each take half as many steps again as
    burn-in, and those are dropped.
    """
    ages = np.broadcast_to(ages, lengths.shape)
    if ((~np.isnan(ages + lengths)).sum(axis=-1) >= 3).sum() < 5 or draws < 200:
        raise ValueError("this needs five or more fish with three or more zones, and 200 draws")
    chains, quarter = _Chains(ages, lengths, rng), draws // 8
    for _ in range(4):
        burn_in = np.array([chains.step(adapting=True) for _ in range(quarter)])
        recent = burn_in[quarter // 2 :, :3]
        covariance = np.cov(
            np.concatenate((recent - recent.mean(axis=0)).transpose(2, 1, 0), axis=1)
        )
        chains.shift = np.linalg.cholesky(covariance + 1e-4 * chains.shift @ chains.shift.T)
    kept = np.array([chains.step(adapting=False) for _ in range(draws - draws % 2)])
    return Posterior(dict(zip(NAMES, kept.transpose(1, 2, 0), strict=True)))
