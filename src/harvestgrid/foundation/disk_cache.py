"""Files in the user's cache folder, which save time and can be deleted at any moment."""

import hashlib
import os
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

_CHECKSUM_BYTES = 32


@cache
def _default_base() -> str:
    return platformdirs.user_cache_dir("harvestgrid")


def _path(folder: str, name: str) -> Path:
    base = os.environ.get("NUMBA_CACHE_DIR") or _default_base()
    return Path(base, folder, name)


def read_cached(folder: str, name: str) -> bytes | None:
    """Return the contents of a cached file, or None if it is missing or damaged."""
    try:
        stored = _path(folder, name).read_bytes()
    except OSError:
        return None
    checksum, contents = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return contents if hashlib.sha256(contents).digest() == checksum else None


def write_cached(folder: str, name: str, contents: bytes) -> None:
    """Cache a file, unless the folder cannot be written.

    The file appears by a rename, so several processes may write it at once.
    """
    file = _path(folder, name)
    unfinished = file.with_name(f".{uuid.uuid4().hex}")
    with suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            unfinished.write_bytes(hashlib.sha256(contents).digest() + contents)
            unfinished.replace(file)
        finally:
            unfinished.unlink(missing_ok=True)
