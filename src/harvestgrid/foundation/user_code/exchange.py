"""The values that pass between the engine and a user's function, in either direction."""

import sys
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harvestgrid.foundation.arrays import Floats

_ROUNDING = 1e-12


def array_copy(values: NDArray[Any]) -> NDArray[Any]:
    """Return a copy of an array, which is read-only if the original is."""
    copied = values.copy(order="K")
    copied.flags.writeable = values.flags.writeable
    return copied


class _NumberedMapping(dict[Any, Any]):
    """A mapping whose text keys can be looked up by number, as in `limits.get(data.year)`."""

    def _key(self, key: Any) -> Any:
        if isinstance(key, Real) and not dict.__contains__(self, key):
            return next((each for each in self if _as_number(each) == key), key)
        return key

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(self._key(key))

    def __contains__(self, key: Any) -> bool:
        return super().__contains__(self._key(key))

    def get(self, key: Any, default: Any = None) -> Any:
        return super().get(self._key(key), default)

    def pop(self, key: Any, *default: Any) -> Any:
        return super().pop(self._key(key), *default)

    def copy(self) -> "_NumberedMapping":
        return _NumberedMapping(self)


def _as_number(key: Any) -> float | None:
    try:
        return float(key)
    except (TypeError, ValueError):
        return None


def parameter_copy(value: Any) -> Any:
    """Copy a parameter deeply, so that one call of a function cannot change it for the next."""
    if isinstance(value, Mapping):
        copied = {key: parameter_copy(each) for key, each in value.items()}
        numbered = any(_as_number(key) is not None for key in copied)
        return _NumberedMapping(copied) if numbered else copied
    if isinstance(value, list):
        return [each if type(each) is float else parameter_copy(each) for each in value]
    return array_copy(value) if isinstance(value, np.ndarray) else value


def _check_order(returned: Any, replicates: range) -> None:
    """Refuse a labelled array whose replicates are out of order, since it has two readings."""
    if hasattr(returned, "coords") and getattr(returned, "ndim", 0) == 1:
        labels = np.asarray(returned.coords.get(returned.dims[0], ()))
    else:
        labels = np.asarray(getattr(returned, "index", ()))
    if labels.ndim != 1 or labels.dtype.kind not in "iuf":
        return
    rows, ordered = labels.tolist(), sorted(labels.tolist())
    if rows != ordered and ordered in (list(range(len(rows))), list(replicates)):
        raise ValueError(
            f"a {type(returned).__name__} whose labels are the replicates in another order. Sort "
            "it by its labels, or return its .to_numpy() if its rows are in the right order"
        )


def _unmasked(value: Any) -> Any:
    """Put NaN in place of whatever NumPy, pandas or Python marks as missing."""
    pandas = sys.modules.get("pandas")
    if value is None or value is np.ma.masked or (pandas and value is pandas.NA):
        return np.nan
    if isinstance(value, list | tuple):
        return [each if isinstance(each, float) else _unmasked(each) for each in value]
    if np.ma.is_masked(value):
        return _unmasked(value.tolist())
    array = np.asarray(value)
    if array.dtype == object and (array.ndim or isinstance(value, np.ndarray)):
        return _unmasked(array.tolist())
    return array


def as_numbers(returned: Any, replicates: range, booleans: bool = True) -> Floats:
    """Turn what a function returned into a new float array, with NaN for missing values.

    The message of a `ValueError` is worded to follow 'returned'. Unless `booleans` is set, True is
    refused and not read as 1.
    """
    _check_order(returned, replicates)
    try:
        array = np.asarray(_unmasked(returned))
        if array.dtype.kind in "mMV":
            raise TypeError
        numbers = np.array(array.real if array.dtype.kind == "c" else array, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{returned!r:.60}, not numbers") from None
    if array.dtype.kind == "c" and (unreal := abs(array.imag) > _ROUNDING * abs(numbers)).any():
        raise ValueError(
            f"the complex number {array[unreal][0]:g}, as from a root of a negative number"
        )
    if array.dtype.kind == "b" and not booleans and array.any():
        raise ValueError("True, not an amount. Use np.where(condition, amount, other_amount)")
    return numbers
