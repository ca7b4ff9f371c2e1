"""Fingerprints of harvestgrid's own code."""

from functools import cache
from pathlib import Path

from harvestgrid.foundation.hashing.fingerprints import fingerprint
from harvestgrid.foundation.hashing.imports import ImportWalker, canonical
from harvestgrid.foundation.hashing.syntax import summarise

_HASHING = canonical(__file__).parent
_PACKAGE = _HASHING.parents[1]
_UNHASHED = (_PACKAGE / "__init__.py", _HASHING.with_name("disk_cache.py"))

_KERNEL_WALKER = ImportWalker(
    find=lambda name: [_PACKAGE] if name == "harvestgrid" else [],
    further=lambda file, source: (),
    skip=lambda file: file in _UNHASHED or file.parent == _HASHING,
)


@cache
def kernel_fingerprint(file: Path) -> str:
    """Hash a file of kernels and its imports, whose kernels and constants are compiled into it."""
    return fingerprint([summarise(source).hash for _, source in _KERNEL_WALKER.walk([file])])
