"""An array that reports when a missing value in it is used.

Each element carries a bit mask of the missing inputs that it was computed from. Slicing,
arithmetic, sums and `np.where` pass the masks on. Any other use of the values, such as fitting a
model to them, adds their masks to a `UsedInputs`. This is not a subclass of `ndarray`, since NumPy
would then read the values without telling it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from harvestgrid.foundation.arrays import Integers

_OF_SHAPE_ONLY = (np.shape, np.ndim, np.size, np.zeros_like, np.ones_like, np.full_like)
_REARRANGING = (np.broadcast_to, np.reshape, np.transpose, np.take)
_JOINING = (np.stack, np.concatenate)
_REDUCING = (np.sum, np.mean)


@dataclass
class UsedInputs:
    """The missing inputs that have been used so far, one bit for each."""

    bits: int = 0

    def trace(self, values: Any, masks: Any) -> Any:
        """Return `values` with their `masks`, or unchanged if none depends on a missing input."""
        masks = np.broadcast_to(masks, np.shape(values))
        if not masks.any():
            return values
        traced = TracedArray(values, masks, self)
        return traced if masks.ndim else _used(traced)


def _values(array: Any) -> Any:
    return array._values if isinstance(array, TracedArray) else array


def _masks(array: Any) -> Integers:
    return array._masks if isinstance(array, TracedArray) else np.zeros(np.shape(array), np.int64)


def _used(thing: Any) -> Any:
    """Return `thing` with plain arrays for traced ones, and count their inputs as used."""
    if isinstance(thing, TracedArray):
        thing._usage.bits |= int(np.bitwise_or.reduce(thing._masks, axis=None))
        return thing._values
    if isinstance(thing, dict):
        return {key: _used(each) for key, each in thing.items()}
    return type(thing)(map(_used, thing)) if type(thing) in (list, tuple) else thing


class TracedArray(NDArrayOperatorsMixin):
    """Stands in for an array in which some values are placeholders."""

    def __init__(self, values: NDArray[Any], masks: Integers, usage: UsedInputs) -> None:
        self._values, self._masks, self._usage = values, masks, usage

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """Make `isinstance(array, np.ndarray)` true, as it is in the simulations."""
        return np.ndarray

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        harmless = name in ("shape", "size", "ndim", "dtype", "flags")
        return getattr(self._values if harmless else _used(self), name)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(_used(self), dtype=dtype, copy=copy)

    def __bool__(self) -> bool:
        return bool(_used(self))

    def __len__(self) -> int:
        return len(self._values)

    def __iter__(self) -> Iterator[Any]:
        return (self[row] for row in range(len(self)))

    def __getitem__(self, key: Any) -> Any:
        key = _used(key)
        return self._usage.trace(self._values[key], self._masks[key])

    def __setitem__(self, key: Any, value: Any) -> None:
        _used(self)[_used(key)] = _used(value)

    @property
    def T(self) -> Any:
        return self._usage.trace(self._values.T, self._masks.T)

    def view(self, *arguments: Any) -> Any:
        if arguments:
            return _used(self).view(*arguments)
        return self._usage.trace(self._values.view(), self._masks)

    def copy(self, order: Any = "C") -> Any:
        return self._usage.trace(self._values.copy(order), self._masks)

    def sum(self, *arguments: Any, **keywords: Any) -> Any:
        return self.__array_function__(np.sum, (), (self, *arguments), keywords)

    def mean(self, *arguments: Any, **keywords: Any) -> Any:
        return self.__array_function__(np.mean, (), (self, *arguments), keywords)

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **keywords: Any) -> Any:
        if method != "__call__" or keywords or ufunc.signature or ufunc.nout != 1:
            return getattr(ufunc, method)(*_used(inputs), **_used(keywords))
        masks = reduce(np.bitwise_or, map(_masks, inputs))
        return self._usage.trace(ufunc(*map(_values, inputs)), masks)

    def __array_function__(
        self, function: Callable[..., Any], types: Any, arguments: Any, keywords: Any
    ) -> Any:
        trace = self._usage.trace
        if function is np.where and len(arguments) == 3:
            condition, chosen = arguments[0], map(_masks, arguments[1:])
            masks = _masks(condition) | np.where(_values(condition), *chosen)
            return trace(np.where(*map(_values, arguments)), masks)
        if function is np.clip and not keywords:
            masks = reduce(np.bitwise_or, map(_masks, arguments))
            return trace(np.clip(*map(_values, arguments)), masks)
        rest, keywords = _used(arguments[1:]), _used(keywords)
        if not arguments:
            return function(**keywords)
        first = arguments[0]
        if function in _OF_SHAPE_ONLY:
            return function(_values(first), *rest, **keywords)
        if function is np.nan_to_num:
            return trace(function(_values(first), *rest, **keywords), _masks(first))
        if len(rest) <= 1 and keywords.keys() <= {"axis", "keepdims"}:
            if function in _JOINING:
                parts = [list(map(part, first)) for part in (_values, _masks)]
                return trace(*(function(each, *rest, **keywords) for each in parts))
            if function in _REARRANGING:
                return trace(*(function(x(first), *rest, **keywords) for x in (_values, _masks)))
            if function in _REDUCING:
                along = ({"axis": rest[0] if rest else None}) | keywords
                masks = np.bitwise_or.reduce(_masks(first), **along)
                return trace(function(_values(first), **along), masks)
        return function(_used(first), *rest, **keywords)
