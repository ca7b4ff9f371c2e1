"""Array types and small helpers.

The replicate axis comes first. A quantity that is the same in every replicate has length one
on that axis; docstrings write that length as n, and the number of replicates as R.

Sum along the last axis only, and avoid matrix products: other reductions round differently
for different numbers of replicates, and results must not depend on the batch.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Booleans = NDArray[np.bool_]
States = NDArray[np.uint64]


def dense(values: Floats, shape: tuple[int, ...] | None = None) -> Floats:
    """Return a new C-ordered float array, so that each kernel is compiled for one signature."""
    spread = values if shape is None else np.broadcast_to(values, shape)
    return np.array(spread, dtype=np.float64, order="C")


def read_only(values: Floats) -> Floats:
    """Return a view of an array that cannot be written through."""
    view = values.view()
    view.flags.writeable = False
    return view


def in_all(values: Floats) -> Floats:
    """Sum over the last two axes, which are season and area."""
    return dense(values).reshape(*values.shape[:-2], -1).sum(axis=-1)


def positive(values: NDArray[Any]) -> Floats:
    """Replace values that are not above zero with NaN, so that dividing by them is safe."""
    return np.where(values > 0, values, np.nan)


def mean_of_known(values: Floats) -> Floats:
    """Average along the last axis, ignoring NaN. If all are NaN, return NaN with no warning."""
    return np.nansum(values, axis=-1) / positive(np.isfinite(values).sum(axis=-1))
