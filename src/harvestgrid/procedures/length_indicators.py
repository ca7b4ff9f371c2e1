"""The length at first capture and the mean length above it, as ICES finds them.

A class counts as its lower limit, with no half width added.
"""

import numpy as np

from harvestgrid.foundation.arrays import Booleans, Floats, dense, positive
from harvestgrid.procedures.information import Information

# Numbers that were stored as shares, and lengths that were divided by a step, are not exact.
_SLACK = 1e-9


def show_newest_year(what: str, series: Floats, data: Information) -> None:
    """Show how many years before the advice a series, (R, years), last had a value."""
    steps = np.where(np.isfinite(series), np.arange(series.shape[1]), np.nan)
    newest = data.first_year + np.fmax.reduce(steps, axis=-1, initial=np.nan)
    data.show(f"years since the newest value of {what}", data.year - newest)


def has_new_value(series: Floats, reader: object, data: Information) -> Booleans:
    """Return whether a series, (R, years), has gained a value since `reader` last read it.

    A rule that multiplies the advice in force would otherwise repeat one step without end.
    """
    counts = data.memory.setdefault((reader, "values seen"), {})
    counts[data.year] = count = np.isfinite(series).sum(axis=-1)
    earlier = [year for year in counts if year < data.year]
    return count > (counts[max(earlier)] if earlier else 0)


def pooled_numbers(name: str, years: int, data: Information) -> Floats:
    """Return the fish in a composition's newest `years` samples together, (R, classes)."""
    shares = data.composition(name)
    sampled = np.isfinite(shares[..., 0])
    newest = sampled & (sampled[:, ::-1].cumsum(axis=-1)[:, ::-1] <= years)
    # One sample needs no weight, so real data need not give its size.
    sizes = np.ones(sampled.shape) if years == 1 else data.sample_size(name)
    numbers = np.where(newest[..., None], shares * sizes[..., None], 0.0)
    return dense(numbers.swapaxes(1, 2)).sum(axis=-1)


def coarsened(lengths: Floats, step: float | None) -> Floats:
    """Return each length as the lower limit of a class that is `step` wide."""
    return lengths if step is None else np.floor(lengths / step + _SLACK) * step


def length_at_capture(lengths: Floats, numbers: Floats) -> Floats:
    """Return Lc, (R,): the first length with at least half the `numbers` of the fullest.

    `lengths`, (classes,), rise, and equal ones are one class. `numbers` are (R, classes).
    """
    labels, starts = np.unique(lengths, return_index=True)
    numbers = np.add.reduceat(numbers, starts, axis=-1)
    most = numbers.max(axis=-1, keepdims=True)
    first = (numbers >= most * (0.5 - _SLACK)).argmax(axis=-1)
    return np.where(most[:, 0] > 0, labels[first], np.nan)


def mean_length_above(lengths: Floats, shares: Floats, lc: Floats) -> Floats:
    """Return the mean length from `lc`, (n,), upwards. `shares` are (R, years, classes)."""
    counted = shares * (lengths >= lc[:, None, None] * (1 - _SLACK))
    return (counted * lengths).sum(axis=-1) / positive(counted.sum(axis=-1))
