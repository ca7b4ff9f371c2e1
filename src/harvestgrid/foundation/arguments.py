"""Checking the arguments of public functions."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import InputError


@contextmanager
def as_input_error(function: str) -> Iterator[None]:
    """Turn a `ValueError` raised within into an `InputError` that names `function`."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{function}(): {error}") from None


def as_array(name: str, values: ArrayLike, *dimensions: int) -> Floats:
    """Return the argument `name` as floats, if its number of dimensions is among `dimensions`."""
    array = np.asarray(values, dtype=float)
    if array.ndim not in dimensions:
        raise ValueError(f"{name} has shape {array.shape}, and not {dimensions[-1]} dimensions")
    return array
