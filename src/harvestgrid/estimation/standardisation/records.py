"""From a user's table to factors and measurements."""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from harvestgrid.estimation.standardisation.formula import BINS
from harvestgrid.estimation.standardisation.samples import Factor
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.cells import is_number, plain
from harvestgrid.foundation.files.counts import count_column
from harvestgrid.foundation.files.headers import LENGTH, YEAR
from harvestgrid.foundation.files.order import find_year
from harvestgrid.foundation.files.table import Column, Table

COUNT = ("count", "number", "numbers", "frequency", "freq", "n")
ALIASES = {
    "year": YEAR,
    "area": ("area", "region", "zone", "location", "stratum"),
    "quarter": ("quarter", "qtr", "season"),
    "length": LENGTH,
}
_DATE = re.compile(r"([0-9]{4})[-/]([0-9]{1,2})[-/][0-9]{1,2}([ T].*)?")
_WHOLE = {"year": (0, 9999), "month": (1, 12)}
# The code of a record whose level is missing.
ABSENT = -1


def column_of(table: Table, name: str) -> str | None:
    """The column that goes by this name, or by a usual other one."""
    if name == "year" and not table.find("date"):
        dates = [each.name for each in table.columns if _DATE.fullmatch(each.cell(0))]
        return find_year(table, besides=dates)
    named = table.options.year_column if name == "year" else None
    return table.find(named or ALIASES.get(name, name))


def _numbered(values: Floats) -> Factor:
    known = ~np.isnan(values)
    levels = np.unique(values[known])
    codes = np.where(known, np.searchsorted(levels, values), ABSENT)
    return Factor(tuple(f"{level:.15g}" for level in levels), codes)


def _whole(table: Table, name: str) -> Floats | None:
    """The year or the month, from its own column or from a date."""
    if column := column_of(table, name):
        values, (low, high) = table.numbers(column, gaps=True), _WHOLE[name]
        wrong = (values % 1 > 0) | (values < low) | (values > high)
        table.refuse_any(wrong, column, f"{{}} is not a {name}")
        return values
    if not table.find("date"):
        return None
    texts, codes = table.distinct("date")
    dates = [_DATE.fullmatch(text) for text in texts]
    wrong = np.array(
        [
            not (1 <= int(d[2]) <= 12 if d else table.is_missing("date", t))
            for d, t in zip(dates, texts, strict=True)
        ]
    )
    table.refuse_any(wrong[codes], "date", "write {} as year-month-day, or add a 'year' column")
    return np.array([float(d[1 + (name == "month")]) if d else np.nan for d in dates])[codes]


def _level_key(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")


def _named(table: Table, column: str) -> Factor:
    """'North' and 'north' are one level, and so are 1 and 1.0."""
    texts, codes = table.distinct(column)
    known = sorted(text for text in texts if not table.is_missing(column, text))
    if all(map(is_number, known)):
        return _numbered(table.numbers(column, gaps=True, labels=True))
    if plain(column) in ALIASES["quarter"] and table.is_numeric(column):
        table.numbers(column, gaps=True)  # Refuses the text among them.
    labels = {_level_key(text): text for text in reversed(known)}
    positions = {key: i for i, key in enumerate(sorted(labels))}
    found = np.array([positions.get(_level_key(text), ABSENT) for text in texts])
    return Factor(tuple(labels[key] for key in positions), found[codes])


def _binned(values: Floats, count: int) -> Factor:
    """Bins of about as many records each."""
    known = ~np.isnan(values)
    edges = np.unique(
        np.quantile(values[known], np.linspace(0, 1, max(count, 1) + 1), method="lower")
    )
    starts = edges[: max(len(edges) - 1, 1)]
    codes = np.where(known, np.searchsorted(starts, values, side="right") - 1, ABSENT)
    return Factor(tuple(f"from {start:g}" for start in starts), codes)


def has_factor(table: Table, name: str) -> bool:
    """Whether the table has the year, area or quarter, or what it can be worked out from."""
    sources = {"year": ("date",), "quarter": ("month", "date")}.get(name, ())
    return bool(column_of(table, name) or table.find(sources))


def read_factor(table: Table, name: str) -> Factor:
    """A year can come from a date, and a quarter from a month."""
    if binned := BINS.fullmatch(name):
        values = table.numbers(binned[1], gaps=True)
        return _numbered(values) if np.isnan(values).all() else _binned(values, int(binned[2]))
    column = column_of(table, name)
    if name == "month" and column and not table.is_numeric(column):
        return _named(table, column)
    if name in _WHOLE and (whole := _whole(table, name)) is not None:
        return _numbered(whole)
    if name == "quarter" and not column and (months := _whole(table, "month")) is not None:
        return _numbered((months + 2) // 3)
    return _named(table, column or table.name(name))


class Measured(NamedTuple):
    """For each measurement: its row of the table, its value, and how many fish it stands for."""

    rows: np.ndarray
    values: Floats
    counts: Floats
    source: str
    """In words."""


def length_classes(table: Table) -> list[str]:
    """The columns of a length frequency that has one for each class."""
    classes = [name for name in table.names if is_number(name)]
    return classes if len(classes) > 1 else []


def read_sizes(table: Table, measure: str, count: str | None, factors: Collection[str]) -> Measured:
    """Single fish, or frequencies with a row or a column for each class.

    The columns of `factors` are known not to be counts.
    """
    if not column_of(table, measure) and measure == "length" and (names := length_classes(table)):
        header = Column("header", names, [table.header_row] * len(names))
        sizes = Table(table.file, [header], table.header_row).numbers(
            "header", positive=True, labels=True
        )
        counts = np.stack([table.numbers(name, gaps=True, least=0) for name in names], axis=-1)
        sampled = ~np.isnan(counts).all(axis=-1)
        for name, column in zip(names, counts.T, strict=True):
            table.refuse_any(np.isnan(column) & sampled, name, "write 0 for no fish, not {}")
        rows, classes = np.nonzero(counts != 0)
        return Measured(rows, sizes[classes], counts[rows, classes], "a column for each length")
    column = table.name(ALIASES.get(measure, measure))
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
    return Measured(rows, values[rows], counts[rows], source)


def read_rates(table: Table) -> Measured:
    """CPUE, from its own column or from catch and effort."""
    rows, ones = np.arange(len(table)), np.ones(len(table))
    if column := table.find("cpue"):
        return Measured(rows, table.numbers(column, gaps=True, least=0), ones, repr(column))
    if not (table.find("catch") and table.find(("effort", "hooks"))):
        raise InputError(
            f"{table.file}: there is no column 'length', 'cpue', or 'catch' with 'effort', among "
            f"{', '.join(table.names[:30])}. For another size, give --indicator mean_COLUMN"
        )
    catch, effort = table.name("catch"), table.name(("effort", "hooks"))
    taken, spent = (table.numbers(name, gaps=True, least=0) for name in (catch, effort))
    table.refuse_any((spent == 0) & (taken > 0), effort, "there is a catch with no effort")
    return Measured(
        rows, taken / np.where(spent > 0, spent, np.nan), ones, f"{catch!r} / {effort!r}"
    )
