"""Newton's method in one dimension, kept inside a bracket."""

from harvestgrid.foundation.compiled import kernel

MOST_STEPS = 100


@kernel
def newton_step(slope: float, curvature: float, longest: float) -> float:
    """Return Newton's step, or the longest allowed step downhill if that is too far."""
    if abs(slope) < longest * curvature:
        return -slope / curvature
    return -longest if slope > 0 else longest


@kernel
def bracketed(point: float, proposed: float, low: float, high: float) -> tuple[float, float, float]:
    """Return the next point and the bracket (low, high), if the minimum lies towards `proposed`.

    A proposal outside the bracket is replaced by its middle. An end not yet found is infinite.
    """
    if proposed > point:
        low = point
    else:
        high = point
    return (proposed if low < proposed < high else (low + high) / 2), low, high
