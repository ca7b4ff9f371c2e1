"""Hashes of values and files. A fingerprint is the first 128 bits of a SHA-256, in hexadecimal."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import xxhash


def fingerprint(*values: Any) -> str:
    """Return the fingerprint of some JSON values."""
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:32]


def file_fingerprint(path: Path) -> str:
    """Return the fingerprint of a file's bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def hash_of(contents: Iterable[bytes]) -> str:
    """Return the fingerprint of several strings of bytes, in order."""
    digest = hashlib.sha256()
    for content in contents:
        digest.update(hashlib.sha256(content).digest())
    return digest.hexdigest()[:32]


def checksum(path: Path) -> str:
    """Return a file's XXH3-128, which finds damage in a tenth of the time of SHA-256."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, xxhash.xxh3_128).hexdigest()
