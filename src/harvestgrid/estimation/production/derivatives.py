"""Kernels for arithmetic on quantities that carry their derivatives by two parameters."""

from typing import NamedTuple

from harvestgrid.foundation.compiled import kernel


class Expansion(NamedTuple):
    """A quantity, with its first and second derivatives by f and k."""

    value: float
    f: float
    k: float
    ff: float
    fk: float
    kk: float


@kernel
def constant(value: float) -> Expansion:
    """Return a quantity that depends on neither parameter."""
    return Expansion(value, 0.0, 0.0, 0.0, 0.0, 0.0)


@kernel
def plus(x: Expansion, weight: float, y: Expansion) -> Expansion:
    """Return x + weight y."""
    return Expansion(
        x.value + weight * y.value,
        x.f + weight * y.f,
        x.k + weight * y.k,
        x.ff + weight * y.ff,
        x.fk + weight * y.fk,
        x.kk + weight * y.kk,
    )


@kernel
def times(x: Expansion, y: Expansion) -> Expansion:
    """Return the product x y."""
    return Expansion(
        x.value * y.value,
        x.f * y.value + x.value * y.f,
        x.k * y.value + x.value * y.k,
        x.ff * y.value + 2 * x.f * y.f + x.value * y.ff,
        x.fk * y.value + x.f * y.k + x.k * y.f + x.value * y.fk,
        x.kk * y.value + 2 * x.k * y.k + x.value * y.kk,
    )


@kernel
def chain(x: Expansion, value: float, slope: float, curvature: float) -> Expansion:
    """Return g(x) by the chain rule, given g and its first two derivatives at x."""
    return Expansion(
        value,
        slope * x.f,
        slope * x.k,
        slope * x.ff + curvature * x.f * x.f,
        slope * x.fk + curvature * x.f * x.k,
        slope * x.kk + curvature * x.k * x.k,
    )


@kernel
def inverse(x: Expansion) -> Expansion:
    """Return 1 / x."""
    value = 1 / x.value
    return chain(x, value, -value * value, 2 * value * value * value)
