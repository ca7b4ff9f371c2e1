"""Classifying the long-run behaviour of a run without noise.

The first third of a run is dropped and the rest is cut into four windows. An oscillation counts
as a cycle only if it does not shrink from window to window, so slow convergence is told apart.
"""

import math

import numpy as np

from harvestgrid.foundation.arrays import Floats, Integers

BEHAVIOURS = ("settled", "still converging", "cycles", "collapses")
AT_EQUILIBRIUM, CONVERGING, CYCLES, COLLAPSES = range(len(BEHAVIOURS))
COLLAPSED_BELOW = 0.01
"""A stock below this share of its unfished biomass has collapsed."""
EQUILIBRIUM_RANGE = 1e-4
"""A series is at equilibrium if its range over the last window is below this."""
_ROUNDING = 1e-10
_WINDOWS = 4


def windows(series: Floats) -> Floats:
    """Return the last two thirds of `series` (..., steps), as (..., 4, steps // 6)."""
    length = series.shape[-1] // 6
    return series[..., -_WINDOWS * length :].reshape(*series.shape[:-1], _WINDOWS, length)


def _tapered_sd(parts: Floats) -> Floats:
    """Return each window's standard deviation, tapered so that its phase hardly matters."""
    taper = np.hanning(parts.shape[-1])
    centred = parts - np.average(parts, axis=-1, weights=taper, keepdims=True)
    return np.sqrt(np.average(centred**2, axis=-1, weights=taper))


def movement(series: Floats) -> Integers:
    """Classify `series` (..., steps) as AT_EQUILIBRIUM, CONVERGING or CYCLES.

    The series must be on a scale of about 1.
    """
    parts = windows(series)
    ranges = np.ptp(parts, axis=-1)
    first, last, end = ranges[..., 0], ranges[..., -1], parts[..., -1, :]
    # A run that is leaving an unstable equilibrium moves very little at first.
    growing = last > 1.01 * first + _ROUNDING
    steadily = (np.diff(_tapered_sd(parts), axis=-1) < 0).all(axis=-1)
    shrinking = last < np.where(steadily, 0.99, 0.75) * first
    crossings = np.diff(end > end.mean(axis=-1, keepdims=True), axis=-1).sum(axis=-1)
    return np.select(
        [(last < EQUILIBRIUM_RANGE) & ~growing, (crossings >= 3) & ~shrinking],
        [AT_EQUILIBRIUM, CYCLES],
        CONVERGING,
    )


def behaviour(biomass_ratio: Floats) -> Integers:
    """Return an index into `BEHAVIOURS`, (...), from biomass over unfished (..., steps)."""
    collapsed = windows(biomass_ratio)[..., -1, :].max(axis=-1) < COLLAPSED_BELOW
    return np.where(collapsed, COLLAPSES, movement(biomass_ratio))


def period(series: Floats) -> float:
    """Return the strongest period in the last third of `series`, or NaN unless it cycles."""
    if movement(series) != CYCLES:
        return math.nan
    end = series[-(len(series) // 3) :]
    time, padding = np.arange(len(end)), 64
    level = np.polynomial.Polynomial.fit(time, end, 2)(time)  # A drift is not a period.
    power = abs(np.fft.rfft((end - level) * np.hanning(len(end)), padding * len(end)))
    return float(padding * len(end) / (padding + power[padding:].argmax()))


def drifts(series: Floats) -> bool:
    """Return whether the mean of `series` moves one way, by more than it oscillates."""
    parts = windows(series)
    moves = np.diff(parts.mean(axis=-1))
    one_way = (moves > 0).all() or (moves < 0).all()
    return bool(one_way and abs(moves.sum()) > max(np.ptp(parts[-1]), EQUILIBRIUM_RANGE))
