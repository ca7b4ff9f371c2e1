"""The files that a study names. Each is relative to the study file that names it."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, Field, ValidationError

from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.files.cells import Names
from harvestgrid.foundation.files.options import ReadOptions
from harvestgrid.foundation.files.reading import read_table
from harvestgrid.foundation.files.table import Table
from harvestgrid.foundation.files.text import not_a_file
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.study.reading.locations import KeyPath, Map, Place
from harvestgrid.study.reading.messages import explain
from harvestgrid.study.reading.paths import with_value

MOST_BYTES = 10_000_000
MOST_CODES = 100


def _as_text(value: Any) -> Any:
    """YAML reads a header such as 2001, or a code such as -99, as a number."""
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
    """A table of data, and what settles any doubt in reading it."""

    file: str
    """Relative to the study file."""
    sheet: Text | None = None
    """The sheet to read, in an xlsx workbook."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where a number such as 1.234 leaves it in doubt."""
    missing: _Codes = ()
    """Codes that stand for a missing value, such as -99 or ND. COLUMN=CODE is for one column."""
    not_missing: _Codes = ()
    """Numbers that look like such codes, but are real values."""

    def read(self, path: Path, expect: Sequence[Names], year_column: str | None = None) -> Table:
        """The table at `path`, within the limit on a study's files."""
        stated = (self.sheet, self.decimal, self.missing, self.not_missing)
        return read_table(path, expect, ReadOptions(*stated, year_column, True), MOST_BYTES)


_File = TypeVar("_File", bound=DataFile)


def validated(form: type[_File], stated: Map, path: KeyPath, place: Place) -> _File:
    """The keys that describe a file, which stand at `path` in the study."""
    try:
        return form.model_validate(stated)
    except ValidationError as error:
        raise explain(error, with_value(None, path, stated, place), place, path) from None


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
