"""Lookup of the files that a study names. Paths are relative to the study file."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, Field, ValidationError

from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.files.cells import Names
from harvestgrid.foundation.files.options import ReadOptions
from harvestgrid.foundation.files.reading import TableFile
from harvestgrid.foundation.files.table import Table
from harvestgrid.foundation.files.text import not_a_file
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.study.reading.locations import KeyPath, Map, Place
from harvestgrid.study.reading.messages import explain
from harvestgrid.study.reading.paths import with_value

MOST_BYTES = 10_000_000
MOST_CODES = 100


def _as_text(value: Any) -> Any:
    """Convert a number to text, since YAML reads a header such as 2001 as a number."""
    return str(value) if isinstance(value, int | float) else value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Text = Annotated[str, BeforeValidator(_as_text, json_schema_input_type=str | float)]
_Codes = Annotated[
    tuple[Text, ...],
    Field(max_length=MOST_CODES),
    BeforeValidator(_as_list, json_schema_input_type=list[str | float] | str | float),
]


class DataFile(Section):
    """A data file, with options for reading it where its contents are ambiguous."""

    file: str
    """The path of the file, relative to the study file."""
    sheet: Text | None = None
    """The sheet to read, in an xlsx workbook."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, if numbers such as 1.234 are ambiguous."""
    missing: _Codes = ()
    """Codes for a missing value, such as -99 or ND. Write COLUMN=CODE to apply one to one column.
    """
    not_missing: _Codes = ()
    """Numbers that look like codes for a missing value, but are real values."""

    def read(
        self, source: TableFile, expect: Sequence[Names], year_column: str | None = None
    ) -> Table:
        """Return the table in a file, read with these options."""
        specified = (self.sheet, self.decimal, self.missing, self.not_missing)
        return source.table(expect, ReadOptions(*specified, year_column, True))


def opened(file: Path) -> TableFile:
    """Read a data file, subject to the size limit on a study's files."""
    return TableFile(file, MOST_BYTES)


_File = TypeVar("_File", bound=DataFile)


def validated(form: type[_File], specified: Map, path: KeyPath, place: Place) -> _File:
    """Validate the keys that describe a file, which are at `path` in the study."""
    try:
        return form.model_validate(specified)
    except ValidationError as error:
        raise explain(error, with_value(None, path, specified, place), place, path) from None


def find_file(specified: Map, key: str = "file") -> Path:
    """Return the file that `specified[key]` names, or raise `Invalid` with the closest name."""
    name = specified[key]
    if not isinstance(name, str) or not name.strip():
        raise Invalid("expected the name of a file", key)
    file = specified.places[key].file.parent / name
    with suppress(OSError):
        if file.is_file():
            return file
    raise Invalid(not_a_file(file), key)
