"""A sample of ages: a row for each age with its number of fish, or a row for each fish."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harvestgrid.files.cells import Mark, Names
from harvestgrid.files.reading import read_table
from harvestgrid.files.table import Table

_AGE = ("age", "ages", "age class", "age group")
_COUNT = ("catch", "count", "counts", "number", "numbers", "frequency", "freq", "n")
OLDEST = 300


class AgeSample(NamedTuple):
    """The number of fish at each age from 0, and what was assumed in reading them."""

    counts: NDArray[np.float64]
    notes: list[str]


def _ages(table: Table, names: Names, gaps: bool) -> NDArray[np.float64]:
    ages = table.numbers(names, gaps=gaps, least=0)
    table.refuse_any(ages % 1 > 0, names, "{} is not a whole number of years")
    table.refuse_any(ages > OLDEST, names, f"{{}} is too old: the limit is {OLDEST}")
    return ages


def read_age_sample(
    file: Path,
    age_column: str | None = None,
    count_column: str | None = None,
    year: int | None = None,
    sheet: str | None = None,
    decimal: Mark | None = None,
) -> AgeSample:
    """The years of a `year` column are pooled, unless one is chosen."""
    age, count = age_column or _AGE, count_column or _COUNT
    table = read_table(file, (age, count), sheet=sheet, decimal=decimal)
    if not (age_column or table.find(age)):
        raise table.lacks("age", "--column age=NAME")
    if table.find(count) == table.name(age):
        raise table.refusal(None, age, "this cannot be both ages and counts: see --column")
    counted, notes = bool(count_column or table.find(count)), []
    ages = _ages(table, age, gaps=not counted)
    dated = year is not None or table.find("year")
    years = table.whole_numbers("year") if dated else np.zeros(len(table), int)
    repeated = np.ones(len(table), bool)
    repeated[np.unique(years * (OLDEST + 1) + ages, return_index=True)[1]] = False

    kept = np.full(len(table), True) if year is None else years == year
    if not kept.any():
        raise table.refusal(
            None, "year", f"there is no {year}, only {years.min()} to {years.max()}"
        )
    if len(set(years[kept])) > 1:
        notes.append(f"The years {years.min()} to {years.max()} are pooled.")
    if counted:
        if not count_column and sum(bool(table.find(name)) for name in _COUNT) > 1:
            raise table.refusal(
                None, count, "another column may be the counts: name them with --column count=NAME"
            )
        table.refuse_any(repeated, age, "age {} is repeated: give one row for each age and year")
        fish = table.numbers(count, least=0)
        table.refuse_any(fish > 1e15, count, "{} is too large")
    elif len(table) > 1 and not repeated.any():
        others = ", ".join(name for name in table.names if name != table.name(age)) or "none"
        cause = "no age is repeated, so rows are not single fish. Give --column count=NAME"
        raise table.refusal(None, age, f"{cause} (the other columns: {others})")
    else:
        fish = np.ones(len(table))
        notes.append("There is no column of counts, so each row is taken as one fish.")
        if unaged := int(np.isnan(ages[kept]).sum()):
            notes.append(f"{unaged} fish without an age are left out.")
    kept &= ~np.isnan(ages)
    return AgeSample(np.bincount(ages[kept].astype(int), fish[kept]).astype(float), notes)
