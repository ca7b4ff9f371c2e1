"""The decorators for Numba kernels, and their cache on disk."""

import hashlib
import pickle
import re
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from harvestgrid.foundation.arrays import Floats

Function = TypeVar("Function", bound=Callable[..., Any])
_IMPORT = re.compile(rb"^from (harvestgrid[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def _sources(file: Path) -> bytes:
    """A digest of a file and of all that it imports from this package, at any depth.

    Their kernels and constants are compiled into its own.
    """
    digest, files = hashlib.sha256(), [file, Path(__file__)]
    for each in files:
        digest.update(source := each.read_bytes())
        for module, names in _IMPORT.findall(source):
            path = Path(__file__).parents[2].joinpath(*module.decode().split("."))
            for name in (path, *(path / word for word in re.findall(r"\w+", names.decode()))):
                if (found := name.with_suffix(".py")) not in files and found.is_file():
                    files.append(found)
    return digest.digest()


class _Cache(NullCache):  # type: ignore[misc]
    """One file for each kernel, signature and processor, published by rename.

    Numba's own cache misses a change to a kernel that is called, cannot be read where it cannot
    be written, and has an index that two processes compiling at once can cross.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._sources = _sources(Path(function.__code__.co_filename))

    def _file(self, arguments: Any, codegen: Any) -> Path:
        versions = (sys.version, np.__version__, numba.__version__)
        key = (self._sources, str(arguments), codegen.magic_tuple(), versions)
        base = numba.config.CACHE_DIR or platformdirs.user_cache_dir("harvestgrid")
        return Path(
            base, "kernels", f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()}"
        )

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            stored = self._file(sig, target_context.codegen()).read_bytes()
        except OSError:
            return None
        checksum, code = stored[:32], stored[32:]
        if hashlib.sha256(code).digest() != checksum:
            return None
        target_context.refresh()
        return CompileResult._rebuild(target_context, *pickle.loads(code))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # It holds addresses in this process.
            return
        file, code = self._file(sig, cres.codegen), dumps(cres._reduce())
        unfinished = file.with_name(f".{uuid.uuid4().hex}")
        with suppress(OSError):  # Where it cannot be kept, each process compiles for itself.
            file.parent.mkdir(parents=True, exist_ok=True)
            try:
                unfinished.write_bytes(hashlib.sha256(code).digest() + code)
                unfinished.replace(file)
            finally:
                unfinished.unlink(missing_ok=True)


def kernel(
    function: Function, liberties: frozenset[str] = frozenset(), inline: bool = False
) -> Function:
    """Compile on first use, with strict IEEE arithmetic, and keep the result on disk."""
    compiled = numba.njit(
        error_model="numpy",
        nogil=True,
        fastmath=set(liberties),
        forceinline=inline,
        no_cfunc_wrapper=True,
    )(function)
    compiled._cache = _Cache(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A kernel that becomes part of its caller, whose loop can then use vector instructions."""
    return kernel(function, inline=True)


@partial(kernel, liberties=frozenset({"reassoc"}))
def dot(first: Floats, second: Floats) -> float:
    """Summed in vector lanes, whose order depends on the length and the processor alone."""
    total = 0.0
    for c in range(len(first)):
        total += first[c] * second[c]
    return total
