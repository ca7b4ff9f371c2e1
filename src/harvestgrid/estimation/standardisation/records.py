"""Reading factors and measurements from a user's table."""

import unicodedata
from collections.abc import Collection
from typing import Literal, NamedTuple

import numpy as np

from harvestgrid.estimation.standardisation.columns import (
    ALIASES,
    column_of,
    length_classes,
    named_column,
)
from harvestgrid.estimation.standardisation.formula import BINS
from harvestgrid.estimation.standardisation.samples import ModelFactor
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.files.cells import is_number, number, plain
from harvestgrid.foundation.files.counts import count_column
from harvestgrid.foundation.files.dates import from_dates, month_number, with_plain_years
from harvestgrid.foundation.files.labels import (
    labels_in,
    refuse_blocks,
    refuse_label,
    refuse_mixed_units,
)
from harvestgrid.foundation.files.table import NOT_UNICODE, Column, Table

COUNT = ("count", "number", "numbers", "frequency", "freq", "n")
_WHOLE = {"year": (0, 9999), "month": (1, 12)}
# What a factor can be worked out from, if it has no column.
_SOURCES = {"year": ("date",), "month": ("date",), "quarter": ("month", "date")}
# The code of a record whose level is missing.
ABSENT = -1


def _numbered(values: Floats) -> ModelFactor:
    known = ~np.isnan(values)
    levels = np.unique(values[known])
    codes = np.where(known, np.searchsorted(levels, values), ABSENT)
    return ModelFactor(tuple(f"{level:.15g}" for level in levels), codes)


def _whole(table: Table, name: Literal["year", "month"]) -> Floats | None:
    """Return the year or the month, from its own column or from a date."""
    if column := column_of(table, name):
        if name == "year":
            table = with_plain_years(table, column)
        else:
            table = table.rewritten(column, lambda text: str(month_number(text) or text))
        values, (low, high) = table.numbers(column, gaps=True), _WHOLE[name]
        wrong = (values % 1 > 0) | (values < low) | (values > high)
        table.refuse_any(wrong, column, f"{{}} is not a {name}")
        return values
    dates = column_of(table, "date")
    return from_dates(table, dates, name) if dates else None


def _are_codes(numbers: list[str]) -> bool:
    """Return whether some differ only by a last zero, as the areas 27.1 and 27.10 do."""
    fractions = [value for text in numbers if (value := number(text, "point")) and value % 1]
    return len(set(fractions)) < len(fractions)


def _refuse_doubtful_na(table: Table, column: str) -> None:
    """Refuse NA among codes such as SA and NP, where it may be the North Atlantic."""
    others = labels_in(table, column)
    declared = any(code.rpartition("=")[2].strip() == "NA" for code in table.options.missing)
    alike = all(len(text) == 2 and text.isalpha() and text.isupper() for text in others)
    if others and alike and not declared and table.is_missing(column, "NA"):
        cause = (
            f"NA may be a code like {others[0]}. If so, give --not-missing NA. If it stands for no "
            "value, give --missing NA"
        )
        refuse_label(table, column, "NA", cause)


def _level_key(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")


def _named(table: Table, column: str) -> ModelFactor:
    """Return a factor of labels. 'North' and 'north' are one level, and so are 1 and 1.0."""
    texts, codes = table.distinct(column)
    known = sorted(text for text in texts if not table.is_missing(column, text))
    _refuse_doubtful_na(table, column)
    if not table.is_unicode and (garbled := [text for text in known if "\ufffd" in text]):
        refuse_label(table, column, garbled[0], f"{{}} cannot be read. {NOT_UNICODE}")
    if all(map(is_number, known)) and not _are_codes(known):
        return _numbered(table.numbers(column, gaps=True, labels=True))
    if plain(column) in ALIASES["quarter"] and table.is_numeric(column):
        table.numbers(column, gaps=True)  # Refuses the text among them.
    labels = {_level_key(text): text for text in reversed(known)}
    positions = {key: i for i, key in enumerate(sorted(labels))}
    found = np.array([positions.get(_level_key(text), ABSENT) for text in texts])
    return ModelFactor(tuple(labels[key] for key in positions), found[codes])


def _binned(values: Floats, count: int) -> ModelFactor:
    """Return a factor whose bins have about as many records each."""
    known = ~np.isnan(values)
    edges = np.unique(
        np.quantile(values[known], np.linspace(0, 1, max(count, 1) + 1), method="lower")
    )
    starts = edges[: max(len(edges) - 1, 1)]
    codes = np.where(known, np.searchsorted(starts, values, side="right") - 1, ABSENT)
    return ModelFactor(tuple(f"from {start:g}" for start in starts), codes)


def source_of(table: Table, name: str) -> str | None:
    """Return the column that gives a factor, or that it can be worked out from."""
    if binned := BINS.fullmatch(name):
        return table.find(binned[1])
    found = (column_of(table, each) for each in (name, *_SOURCES.get(name, ())))
    return next(filter(None, found), None)


def read_factor(table: Table, name: str) -> ModelFactor:
    """Read a factor. A year can come from a date, and a quarter from a month."""
    if source := source_of(table, name):
        refuse_blocks(table, source)
    if binned := BINS.fullmatch(name):
        values = table.numbers(binned[1], gaps=True)
        return _numbered(values) if np.isnan(values).all() else _binned(values, int(binned[2]))
    column = column_of(table, name)
    if name == "month" and column and not table.is_numeric(column):
        return _named(table, column)
    for part in ("year", "month"):
        if name == part and (whole := _whole(table, part)) is not None:
            return _numbered(whole)
    if name == "quarter" and not column and (months := _whole(table, "month")) is not None:
        return _numbered((months + 2) // 3)
    if name == "year":
        raise table.lacks("year", "--column year=NAME or --column date=NAME")
    return _named(table, column or table.name(name))


class Measurements(NamedTuple):
    """Each measurement's row of the table, its value, and how many fish it stands for."""

    rows: np.ndarray
    values: Floats
    counts: Floats
    source: str
    """Where the measurements came from, in words."""
    columns: Collection[str]


def read_sizes(
    table: Table, measure: str, count: str | None, factors: Collection[str]
) -> Measurements:
    """Read single fish, or frequencies with a row or a column for each class.

    The columns of `factors` are known not to be counts.
    """
    if not column_of(table, measure) and measure == "length" and (names := length_classes(table)):
        header = Column("header", list(names.values()), [table.header_row] * len(names))
        sizes = Table(table.file, [header], table.header_row).numbers(
            "header", positive=True, labels=True
        )
        counts = np.stack([table.numbers(name, gaps=True, least=0) for name in names], axis=-1)
        sampled = ~np.isnan(counts).all(axis=-1)
        for name, column in zip(names, counts.T, strict=True):
            table.refuse_any(np.isnan(column) & sampled, name, "write 0 for no fish, not {}")
        refuse_mixed_units(table, [measure])
        rows, classes = np.nonzero(counts != 0)
        return Measurements(
            rows, sizes[classes], counts[rows, classes], "a column for each length", names
        )
    if measure == "length" and not column_of(table, measure):
        raise table.lacks("length", "--column length=NAME")
    column = column_of(table, measure) or table.name(measure)
    refuse_mixed_units(table, [column, measure])
    counted = count_column(table, column, COUNT, count, factors)
    counts = table.numbers(counted, gaps=True, least=0) if counted else np.ones(len(table))
    if not count and len(table) > 10 and (np.diff(np.sort(counts)) == 1).all():
        counted, counts = None, np.ones(len(table))  # It numbers the fish, and does not count them.
    values, rows = table.numbers(column, gaps=True, least=0), np.flatnonzero(counts != 0)
    cause = "a fish cannot measure {}; leave a missing value blank"
    table.refuse_any((values == 0) & (counts != 0), column, cause)
    source = (
        f"{column!r}, with the fish counted in {counted!r}"
        if counted
        else f"{column!r}, with one fish to a row"
    )
    return Measurements(rows, values[rows], counts[rows], source, [column, counted or column])


def read_rates(table: Table) -> Measurements:
    """Read CPUE, from its own column or from catch and effort."""
    rows, ones = np.arange(len(table)), np.ones(len(table))
    from_parts = named_column(table, "catch") or named_column(table, "effort")
    if not from_parts and (column := column_of(table, "cpue")):
        refuse_mixed_units(table, [column, "cpue", "catch", "effort"])
        rates = table.numbers(column, gaps=True, least=0)
        return Measurements(rows, rates, ones, repr(column), [column])
    catch, effort = column_of(table, "catch"), column_of(table, "effort")
    if not (catch and effort):
        raise table.header_refusal(
            "there is no column 'length', 'cpue', or 'catch' with 'effort', among "
            f"{', '.join(table.names[:30])}. Name them as --column length=NAME, or as --column "
            "catch=NAME --column effort=NAME. For another size, give --indicator mean_COLUMN"
        )
    refuse_mixed_units(table, [catch, effort, "catch", "effort"])
    taken, spent = (table.numbers(name, gaps=True, least=0) for name in (catch, effort))
    table.refuse_any((spent == 0) & (taken > 0), effort, "there is a catch with no effort")
    rates = taken / np.where(spent > 0, spent, np.nan)
    return Measurements(rows, rates, ones, f"{catch!r} / {effort!r}", [catch, effort])
