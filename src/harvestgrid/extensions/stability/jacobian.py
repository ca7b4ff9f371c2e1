"""Numerical Jacobians, with which each analytic multiplier is checked."""

from collections.abc import Callable

import numpy as np

from harvestgrid.foundation.arrays import Floats


def numerical_jacobian(
    step: Callable[[Floats], Floats], state: Floats, scale: Floats, side: int = 0
) -> Floats:
    """Return the Jacobian of `step`, (m, m, ...), at `state` (m, ...), by finite differences.

    The differences reach 1e-5 `scale` (m, ...) to one `side`, or to both if that is 0.
    """
    from scipy.differentiate import jacobian

    found = jacobian(
        step, state, initial_step=1e-5 * scale, step_direction=side, order=2, maxiter=1
    )
    return np.asarray(found.df)
