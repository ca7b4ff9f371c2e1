"""The files that a study names. Each is relative to the study file that names it."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from harvestgrid.errors import Invalid
from harvestgrid.files.cells import Names
from harvestgrid.files.reading import read_table
from harvestgrid.files.table import Table
from harvestgrid.files.text import not_a_file
from harvestgrid.study.located import Map

MOST_BYTES = 10_000_000


def find_file(stated: Map, key: str = "file") -> Path:
    """The file that `stated[key]` names. Raises `Invalid`, with the nearest name, if it is not."""
    name = stated[key]
    if not isinstance(name, str) or not name.strip():
        raise Invalid("expected the name of a file", key)
    file = stated.places[key].file.parent / name
    with suppress(OSError):
        if file.is_file():
            return file
    raise Invalid(not_a_file(file), key)


def read_data(file: Path, expect: Sequence[Names], sheet: str | None = None) -> Table:
    """`read_table`, within the limit on a study's files."""
    return read_table(file, expect, sheet=sheet, most_bytes=MOST_BYTES)
