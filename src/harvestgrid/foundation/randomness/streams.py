"""Addressed random streams.

An address is (seed, purpose, process, entity, replicate, time step). It is hashed to the
64-bit state of a SplitMix64 generator (Steele, Lea & Flood 2014). NumPy's generators take
microseconds to seed, which is more than a whole replicate-year costs.
"""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Floats, States

INCREMENT = np.uint64(0x9E3779B97F4A7C15)


def mix(state: Any) -> Any:
    """Apply SplitMix64's output function, a bijection of 64-bit words, to a scalar or an array."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


def to_unit(word: Any) -> Any:
    """Turn the top 52 bits of a word into a number strictly between 0 and 1."""
    return (np.int64(word >> np.uint64(12)) + 0.5) * 2.0**-52


def autoregress(x: Floats, rho: Floats) -> None:
    """Turn standard normals into an AR(1) series of variance 1, in place along the second axis."""
    innovation = np.sqrt(1 - rho**2)
    for step in range(1, x.shape[1]):
        x[:, step] = rho * x[:, step - 1] + innovation * x[:, step]


@dataclass(frozen=True)
class Streams:
    """The random numbers of some replicates of a study.

    `purpose` keeps training, tuning and confirmation runs apart from the evaluation.
    """

    seed: int
    replicates: range
    purpose: str = "evaluation"

    def __len__(self) -> int:
        return len(self.replicates)

    def states(self, process: str, entity: str = "", steps: range = range(1)) -> States:
        """Return the generator's state at each address, (R, steps)."""
        address = json.dumps([self.seed, self.purpose, process, entity]).encode()
        first, second = np.frombuffer(hashlib.sha256(address).digest(), "<u8")[:2]
        replicate = np.array(self.replicates, dtype=np.uint64)[:, None]
        step = np.array(steps, dtype=np.uint64)
        states: States = mix(mix(first + INCREMENT * replicate) ^ mix(second + INCREMENT * step))
        return states

    def uniform(self, process: str, entity: str = "", steps: range = range(1)) -> Floats:
        """Return uniform variates on (0, 1), with shape (R, steps)."""
        values: Floats = to_unit(mix(self.states(process, entity, steps) + INCREMENT))
        return values

    def normal(self, process: str, entity: str = "", steps: range = range(1)) -> Floats:
        """Return standard normal variates, (R, steps)."""
        from scipy.special import ndtri

        values: Floats = ndtri(self.uniform(process, entity, steps))
        return values

    def lognormal(
        self,
        process: str,
        entity: str,
        years: int,
        sigma: Floats,
        autocorrelation: Floats | None = None,
    ) -> Floats:
        """Return multipliers exp(sigma x[t] - sigma^2 / 2) with mean one, (R, years).

        x[t] = rho x[t-1] + sqrt(1 - rho^2) z[t] starts from its stationary distribution, so
        `sigma` (n,) is the standard deviation of the log in every year, whatever rho (n,) is.
        """
        if not sigma.any():
            return np.ones((len(self), years))
        x = self.normal(process, entity, range(years))
        if autocorrelation is not None and autocorrelation.any():
            autoregress(x, autocorrelation)
        return np.exp(sigma[:, None] * x - sigma[:, None] ** 2 / 2)
