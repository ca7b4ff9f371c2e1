"""The keys beside `file` that choose its rows and columns, and say how to read them."""

import re
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.files.cells import Names
from harvestgrid.foundation.files.order import CALENDAR, steps_of
from harvestgrid.foundation.files.reading import TableFile
from harvestgrid.foundation.files.selection import rows_where
from harvestgrid.foundation.files.table import Table
from harvestgrid.study.reading.named_files import DataFile, Text

MOST_CONDITIONS = 20
MOST_CHOICES = 1000
# Years of two digits are counted on from 99 to 100, if they pass the end of a century.
SHORT_YEARS = 200
_TWO_DIGITS = re.compile(r"\D*([0-9]{1,2})(?:[.,]0*)?\D*")


def _as_choices(value: Any) -> Any:
    values = value if isinstance(value, list | tuple) else [value]
    for each in values:
        if not isinstance(each, str | int | float):
            raise Invalid("expected a text or a number, or a list of them")
    return [str(each) if isinstance(each, bool) else each for each in values]


def _with_whole_headers(where: Any) -> Any:
    """Join again a header such as Fleet.name, which the study's reader took for a dotted path."""
    if not isinstance(where, dict):
        return where
    joined: dict[str, Any] = {}
    for name, value in where.items():
        if isinstance(value, dict) and value:
            joined |= {f"{name}.{rest}": each for rest, each in _with_whole_headers(value).items()}
        else:
            joined[name] = value
    return joined


_Written = str | float | bool
_Choices = Annotated[
    tuple[str | int | float, ...],
    Field(min_length=1, max_length=MOST_CHOICES),
    BeforeValidator(_as_choices, json_schema_input_type=list[_Written] | _Written),
]


class FileRows(DataFile):
    """Some rows of a data file, and the columns that give their years and ages."""

    where: Annotated[
        dict[str, _Choices], Field(max_length=MOST_CONDITIONS), BeforeValidator(_with_whole_headers)
    ] = {}
    """Use only the rows that have, under each of these headers, its value or one of its values."""
    year_column: Text | None = None
    """The header of the column of years, if it is not detected automatically."""
    age_column: Text | None = None
    """The header of the column of ages, if it is not detected automatically."""
    earliest_year: Annotated[int, Field(strict=True, ge=1000, le=9000)] | None = None
    """Years of two digits lie in the hundred years that start with this one."""
    in_order: bool = False
    """Use the rows in file order, because no column holds their years or ages."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.in_order and (self.year_column or self.age_column):
            raise Invalid("give 'in_order', or else 'year_column' or 'age_column', but not both")
        return self

    def rows(self, source: TableFile, expect: Sequence[Names]) -> Table:
        """Read the chosen rows. `expect` lists the columns that the caller will look for."""
        table = self.read(source, [*expect, *self.where], self.year_column)
        for name in filter(None, (self.year_column, self.age_column)):
            table.name(name)
        return rows_where(table, self.where)

    def with_full_years(self, table: Table, name: str) -> Table:
        """Rewrite years of two digits in full, if `earliest_year` says how."""
        if (earliest := self.earliest_year) is None:
            return table

        def in_full(text: str) -> str:
            short = _TWO_DIGITS.fullmatch(text)
            return str(earliest + (int(short[1]) - earliest) % 100) if short else text

        return table.rewritten(name, in_full)


def refuse_short_years(table: Table, name: str, years: range) -> None:
    """Refuse years of two digits in a study of calendar years, since their century is unknown."""
    if years.start in CALENDAR:
        option = table.options.spelling("earliest_year", str(years.start // 50 * 50))
        cause = (
            "{} is not a year in full, and the study starts in "
            f"{years.start}. Write the years with four digits. If only their century is left "
            f"out, say where their hundred years start, as with {option}"
        )
        table.refuse_any(steps_of(table, name).values < SHORT_YEARS, name, cause)


class FileColumn(FileRows):
    """A list of numbers, read from a column of a data file."""

    column: Text
    """The header of the column."""


class FileTable(FileRows):
    """Values by age, or by year and age, read from a data file."""

    column: Text | None = None
    """The header of the values. Leave it out if ages, lengths or years run across the columns."""
    prefix: Text | None = None
    """The text before the number in the headers that run across, such as 'f' for f1, f2, f3."""

    @model_validator(mode="after")
    def _check_layout(self) -> Self:
        if self.column is not None and self.prefix is not None:
            raise Invalid("give 'column' or 'prefix', not both", "prefix")
        if self.column is None and self.in_order:
            raise Invalid("this needs a 'column'", "in_order")
        return self


class FileSamples(FileTable):
    """Numbers or shares of fish by year and by age or length, read from a data file."""

    length_column: Text | None = None
    """The header of the column of lengths, if it is not detected automatically."""
    lengths_are: Literal["lower_limits", "midpoints"] | None = None
    """What the file's lengths are of their classes, if its headers do not say."""
    missing_is_zero: bool = False
    """In a year with a sample, a missing value or a class that the file skips holds no fish."""
