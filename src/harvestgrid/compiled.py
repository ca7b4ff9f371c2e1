"""The decorator for Numba kernels."""

import hashlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

from harvestgrid.arrays import Floats

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _cache_folder() -> str:
    """A folder named for the source of all kernels.

    Numba notices a change to a kernel's own file, but not to a kernel that it calls.
    """
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source = path.read_bytes()
        if b"@kernel" in source or path.parent.name == "randomness" or path.name == "compiled.py":
            digest.update(source)
    base = numba.config.CACHE_DIR or platformdirs.user_cache_dir("harvestgrid")
    return str(Path(base) / f"kernels-{digest.hexdigest()[:16]}")


def kernel(function: Function, liberties: frozenset[str] = frozenset()) -> Function:
    """Compile on first use, with strict IEEE arithmetic, and keep the result on disk."""
    compiled = numba.njit(error_model="numpy", nogil=True, fastmath=set(liberties))(function)
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _cache_folder()
    try:
        compiled.enable_caching()
    except RuntimeError:  # Nowhere is writable, so each process compiles for itself.
        pass
    finally:
        numba.config.CACHE_DIR = usual
    return cast(Function, compiled)


@partial(kernel, liberties=frozenset({"reassoc"}))
def dot(first: Floats, second: Floats) -> float:
    """Summed in vector lanes, whose order depends on the length and the processor alone."""
    total = 0.0
    for c in range(len(first)):
        total += first[c] * second[c]
    return total
