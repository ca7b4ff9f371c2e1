"""The decorators that compile a function as a Numba kernel."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.kernel_cache import cache_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(
    function: Function, fastmath: frozenset[str] = frozenset(), inline: bool = False
) -> Function:
    """Compile a function on its first call, and cache the result on disk.

    Arithmetic is strict IEEE, except for the LLVM fast-math flags named in `fastmath`.
    """
    compiled = numba.njit(
        error_model="numpy",
        nogil=True,
        fastmath=set(fastmath),
        forceinline=inline,
        no_cfunc_wrapper=True,
    )(function)
    cache_on_disk(compiled, function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a kernel into its callers, so that their loops can use vector instructions."""
    return kernel(function, inline=True)


def for_numbers(function: Callable[..., Floats]) -> Callable[..., float]:
    """Compile an equation that is written for arrays, so that kernels can call it on numbers."""
    return cast(Callable[..., float], kernel(function))


@partial(kernel, fastmath=frozenset({"reassoc"}))
def dot(first: Floats, second: Floats) -> float:
    """Return the dot product of two vectors.

    The order of summation depends only on their length and on the processor.
    """
    total = 0.0
    for c in range(len(first)):
        total += first[c] * second[c]
    return total
