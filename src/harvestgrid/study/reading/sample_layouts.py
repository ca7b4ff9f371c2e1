"""Finding the years, classes and numbers in a file of lengths or ages that a command is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from harvestgrid.foundation.files import headers
from harvestgrid.foundation.files.counts import count_column
from harvestgrid.foundation.files.labels import refuse_mixed_units, refuse_subtotals
from harvestgrid.foundation.files.options import ReadOptions
from harvestgrid.foundation.files.order import find_year, holds_years
from harvestgrid.foundation.files.reading import TableFile
from harvestgrid.foundation.files.selection import listed, rows_where
from harvestgrid.foundation.files.table import Column, Table, refusal
from harvestgrid.foundation.files.wide import columns_across, label_of, stacked
from harvestgrid.study.reading.classes import common_width
from harvestgrid.study.reading.file_keys import FileSamples
from harvestgrid.study.reading.year_tables import class_column

MOST_BYTES = 50_000_000
COUNTS = ("number", "numbers", "count", "counts", "frequency", "freq", "n", "catch", "canum")
_SHARES = ("proportion", "share", "percent")
# Fewer evenly spaced values than this could be single fish.
_FEWEST_CLASSES = 5
_UNLIKE = 2.5


@dataclass(frozen=True)
class SampleChoices:
    """The options with which a user says how a file of lengths or ages is to be read."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """The headers of the `length`, `age` or `count`."""
    where: Mapping[str, str] = field(default_factory=dict)
    pool: Sequence[str] = ()
    lengths_are: Literal["lower_limits", "midpoints"] | None = None
    missing_is_zero: bool = False
    header: bool | None = None
    """Whether a first row of numbers gives the years."""
    layout: Literal["frequencies", "raw"] | None = None
    """Whether the first of several columns holds the classes, or the first year's fish."""

    def keys(self, file: Path) -> FileSamples:
        """Return the same choices as a study would give them beside `file`."""
        return FileSamples(
            file=str(file),
            length_column=self.columns.get("length"),
            age_column=self.columns.get("age"),
            lengths_are=self.lengths_are,
            missing_is_zero=self.missing_is_zero,
        )


class SampleRows(NamedTuple):
    """A long table, and the headers of its columns."""

    table: Table
    year: str | None
    """None if the file has one sample and does not date it."""
    classes: str
    counts: str | None
    """None if each row is one fish."""
    across: Literal["years", "classes"] | None = None
    """What ran across the file's columns."""


def sample_table(
    file: Path, of: Literal["age", "length"], options: ReadOptions, choices: SampleChoices
) -> Table:
    """Return a file's table, which for lengths may have no header."""
    source = TableFile(file, MOST_BYTES)
    if of == "length" and (bare := source.bare_table(options, choices.header)) is not None:
        return bare
    usual = headers.AGE if of == "age" else headers.LENGTH
    expect = [options.year_column or headers.YEAR, choices.columns.get(of) or usual]
    return source.table([*expect, choices.columns.get("count") or COUNTS], options)


def _numbers_rows(table: Table) -> bool:
    """Return whether the first column counts from 1, beside values that could all be lengths."""
    first, *others = (column.head() for column in table.columns)
    counts_up = first == [str(row + 1) for row in range(len(first))]
    return counts_up and not any("0" in texts for texts in others)


def _refuse_unlike(table: Table) -> None:
    """Refuse columns without a header that are too unlike to be one stock's fish in each year."""
    columns = (table.numbers(name, gaps=True, labels=True) for name in table.names)
    middles = [np.median(own) for values in columns if (own := values[values > 0]).size]
    if middles and max(middles) > _UNLIKE * min(middles):
        raise table.header_refusal(
            "these columns are too unlike to be the lengths of each year's fish. Give each a "
            "header, such as year, length and number; or give --layout raw, or --decimal comma"
        )


def _first_holds_classes(table: Table, choices: SampleChoices) -> bool:
    """Return whether the first column gives the class of each row, and not a year's fish."""
    if choices.layout or len(table.columns) < 2:
        return choices.layout == "frequencies"
    name = table.names[0]
    values = table.numbers(name, gaps=True, labels=True)
    if np.isnan(values).any() or len(seen := np.unique(values)) < max(len(values), 2):
        return False
    is_even = len(seen) >= _FEWEST_CLASSES and np.allclose(np.diff(seen), common_width(seen) or 0)
    if is_even and not _numbers_rows(table):
        return True
    if is_even:
        cause = (
            "these may be length classes, or may number the fish. Give --layout frequencies, or "
            "delete the column"
        )
        raise table.refusal(None, name, cause)
    if (values == seen).all():
        cause = (
            "these may be length classes, or one year's fish in order of size. Give --layout "
            "frequencies or --layout raw"
        )
        raise table.refusal(None, name, cause)
    return False


def _years_across(table: Table, classes: str | None, choices: SampleChoices) -> SampleRows | None:
    """Stack a table with a column for each year, or return None if it is not one."""
    bare = all(name == f"column {i}" for i, name in enumerate(table.names, 1))
    first = table.names[0]
    if bare and holds_years(table.columns[0]) and not choices.layout:
        raise table.refusal(None, first, "these seem to be years: give each column a header")
    if bare:
        classes = first if _first_holds_classes(table, choices) else None
        if classes is None and not choices.layout:
            _refuse_unlike(table)
    elif classes is None and (first == "column 1" or not label_of(first)):
        beside_years = len(table.columns) > 1 and all(map(label_of, table.names[1:]))
        if beside_years and table.is_numeric(first) and not _first_holds_classes(table, choices):
            cause = (
                "this is neither a year nor a length, and its column does not list evenly "
                "spaced classes. Correct it, or name the classes with --column length=NAME"
            )
            raise refusal(table.file, table.header_row, repr(first), cause)
        classes = first
    others = [column for column in table.columns if column.name != classes]
    if bare:
        across = [replace(column, name=str(year)) for year, column in enumerate(others, 1)]
    elif len(others) == 1:
        across = [each for each in others if (label := label_of(each.name)) and not label.upper]
    else:
        across = columns_across(table, "year", None, [classes] if classes else [])
    if not across:
        return None
    years = [label.number if (label := label_of(each.name)) else "" for each in across]
    if repeated := [year for year in years if years.count(year) > 1]:
        raise table.header_refusal(f"the year {repeated[0]} heads more than one column")
    if not bare and classes is None and len(across) > 1 and _first_holds_classes(table, choices):
        cause = "this seems to hold length classes, and not a year's fish: head it 'length'"
        raise table.refusal(None, first, cause + ", or give --layout raw")
    values = "number" if classes else "length of a fish"
    long = stacked(table, across, classes or first, "year in the header", values)
    long = long.rewritten(
        "year in the header", dict(zip((x.name for x in across), years, strict=True)).__getitem__
    )
    if classes:
        return SampleRows(long, "year in the header", classes, values, "years")
    return SampleRows(
        replace(long, columns=long.columns[1:]), "year in the header", values, None, "years"
    )


def _classes_across(
    table: Table, year: str, of: Literal["age", "length"], besides: Sequence[str]
) -> SampleRows | None:
    """Stack a table with a column for each class, or return None if it is not one."""
    if not (across := columns_across(table, of, None, [year, *besides])):
        return None
    long = stacked(table, across, year, f"{of} in the header", "number")
    labels = [
        Column(each.name, list(each.runs) * len(across), list(each.rows) * len(across))
        for each in table.columns
        if each.name != year and each not in across
    ]
    long = replace(long, columns=[*long.columns, *labels])
    return SampleRows(long, year, f"{of} in the header", "number", "classes")


def sample_rows(table: Table, of: Literal["age", "length"], choices: SampleChoices) -> SampleRows:
    """Return a table of samples in long form, whichever layout its file has."""
    classes = class_column(table, choices.keys(table.file), of)
    if classes is None and of in choices.columns:
        table.name(choices.columns[of])
    if named := table.options.year_column:
        table.name(named)
    table = rows_where(table, {name: [value] for name, value in choices.where.items()})
    refuse_subtotals(table, can_choose=True)
    used = [*map(table.name, (*choices.where, *choices.pool))]
    year, first = table.find(named or headers.YEAR), table.columns[0]
    if not year and not classes and first.name == "column 1" and holds_years(first):
        year = first.name if table.names[1:2] != ["column 2"] else None
    if year and not classes and (rows := _classes_across(table, year, of, used)):
        return rows
    may_be_wide = not year and "count" not in choices.columns and (classes or of == "length")
    if may_be_wide and (rows := _years_across(table, classes, choices)):
        return rows
    if classes is None:
        cause = f"no column gives the {of}. Name one with --column {of}=NAME"
        raise table.header_refusal(f"{cause}, from: {listed(table.names)}")
    year = year or find_year(table, besides=[classes, *filter(None, [table.find(COUNTS)])])
    named = choices.columns.get("count") or (None if table.find(COUNTS) else table.find(_SHARES))
    counts = count_column(table, classes, COUNTS, named, [*used, *filter(None, [year])])
    if len({year, classes, counts} - {None}) < sum(map(bool, (year, classes, counts))):
        raise table.header_refusal(f"the years, {of}s and numbers need a column each")
    refuse_mixed_units(table, [classes, of, counts or classes])
    return SampleRows(table, year, classes, counts)
