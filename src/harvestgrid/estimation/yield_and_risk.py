"""Reference points from the long-term yield and risk that were simulated at each of some Fs.

Each is NaN where the Fs that were simulated do not reach it.
"""

from typing import NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Floats

LEAST_FS = 5
SHARE_OF_MSY = 0.95


class MsyRange(NamedTuple):
    """The peak of a yield curve, and the Fs on each side at which it falls to 95% of that."""

    f_msy: float = np.nan
    f_msy_lower: float = np.nan
    f_msy_upper: float = np.nan
    msy: float = np.nan


def msy_range(f: Floats, landings: Floats) -> MsyRange:
    """Return the peak and range of a cubic spline through `landings` at the rising values `f`."""
    from scipy.interpolate import CubicSpline

    best = int(landings.argmax())
    if not 0 < best < len(f) - 1:
        return MsyRange()
    curve = CubicSpline(f, landings, bc_type="natural", extrapolate=False)
    turns = curve.derivative().roots()
    near = np.append(turns[(f[best - 1] < turns) & (turns < f[best + 1])], f[best])
    peak = near[curve(near).argmax()]
    ends = curve.solve(SHARE_OF_MSY * curve(peak))
    lower, upper = max(ends[ends < peak], default=np.nan), min(ends[ends > peak], default=np.nan)
    return MsyRange(*map(float, (peak, lower, upper, curve(peak))))


def f_at_risk(f: Floats, risks: Floats, risk: float) -> float:
    """Return the lowest F at which `risks` rises through `risk`, by linear interpolation."""
    first = int((risks > risk).argmax())
    if first == 0:
        return np.nan
    return float(np.interp(risk, risks[first - 1 : first + 1], f[first - 1 : first + 1]))
