"""The cache of compiled kernels. This is the only module that uses private parts of Numba.

Numba's public `cache=True` is not safe here. It misses a change to a kernel or constant from
another file, it cannot be read where it cannot be written, and two processes that compile at once
can mix up the entries of its index. A custom cache locator would mend only the first two.

If a release of Numba changes these private parts, each process compiles its kernels for itself.
That is slower, and gives the same results.
"""

import hashlib
import pickle
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numba
import numpy as np

from harvestgrid.foundation.disk_cache import read_cached, write_cached
from harvestgrid.foundation.hashing.code import kernel_fingerprint

_FOLDER = "kernels"


@contextmanager
def _or_go_without() -> Iterator[None]:
    """Turn a failure of Numba's private interface into a warning."""
    try:
        yield
    except Exception as error:
        warnings.warn(
            f"compiled kernels cannot be cached with Numba {numba.__version__} "
            f"({type(error).__name__}: {error}), so each process compiles them again",
            RuntimeWarning,
            stacklevel=1,
        )


class _KernelCache:
    """Keeps one file for each version of a kernel's source, signature and processor."""

    def __init__(self, function: Callable[..., Any], default: Any) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._default = default
        # This is read on import, since the file may be edited before the kernel is first called.
        self._source = kernel_fingerprint(Path(function.__code__.co_filename))

    def __getattr__(self, name: str) -> Any:
        """Leave the rest of the interface to Numba's default, which caches nothing."""
        return getattr(self._default, name)

    def _file(self, signature: Any, codegen: Any) -> str:
        versions = (sys.version, np.__version__, numba.__version__)
        key = (self._source, str(signature), codegen.magic_tuple(), versions)
        return f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()}"

    def load_overload(self, *arguments: Any) -> Any:
        with _or_go_without():
            from numba.core.compiler import CompileResult

            signature, context = arguments
            if code := read_cached(_FOLDER, self._file(signature, context.codegen())):
                context.refresh()
                return CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def save_overload(self, *arguments: Any) -> None:
        with _or_go_without():
            from numba.core.serialize import dumps

            signature, result = arguments
            if not result.library.has_dynamic_globals:  # Those are addresses in this process.
                file = self._file(signature, result.codegen)
                write_cached(_FOLDER, file, dumps(result._reduce()))


def cache_on_disk(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Make `dispatcher`, which Numba made of `function`, load and save its compiled code."""
    if dispatcher is not function:  # They are the same under NUMBA_DISABLE_JIT.
        with _or_go_without():
            dispatcher._cache = _KernelCache(function, dispatcher._cache)
