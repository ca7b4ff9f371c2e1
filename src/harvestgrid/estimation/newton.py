"""Newton's method in one dimension, kept inside a bracket."""

from harvestgrid.foundation.compiled import kernel

MOST_STEPS = 100


@kernel
def newton_step(slope: float, curvature: float, longest: float) -> float:
    """The step to the minimum of a parabola, or the longest step downhill if that is too far."""
    if abs(slope) < longest * curvature:
        return -slope / curvature
    return -longest if slope > 0 else longest


@kernel
def bracketed(point: float, trial: float, low: float, high: float) -> tuple[float, float, float]:
    """The next point, and the bracket (low, high) once the minimum is known to lie towards `trial`.

    A trial outside the bracket gives way to its middle. An end not yet found is infinite.
    """
    if trial > point:
        low = point
    else:
        high = point
    return (trial if low < trial < high else (low + high) / 2), low, high
