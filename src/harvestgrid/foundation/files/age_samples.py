"""A sample of ages: a row for each age with its number of fish, or a row for each fish."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import unknown
from harvestgrid.foundation.files import cells, headers
from harvestgrid.foundation.files.counts import count_column, groups_of
from harvestgrid.foundation.files.options import ReadOptions
from harvestgrid.foundation.files.order import check_year_column, find_year, year_column
from harvestgrid.foundation.files.reading import read_table
from harvestgrid.foundation.files.table import Table

_COUNT = ("catch", "count", "counts", "number", "numbers", "frequency", "freq", "n")
OLDEST = 300


class AgeSample(NamedTuple):
    """The number of fish at each age from 0, and what was assumed in reading them."""

    counts: Floats
    notes: list[str]


def _ages(table: Table, name: str, gaps: bool) -> Floats:
    plus = np.array([text.endswith("+") or text.startswith(">") for text in table.column(name)])
    cause = "{} pools older fish, which a catch curve cannot use: give their ages, or drop the row"
    table.refuse_any(plus, name, cause)
    ages = table.numbers(name, gaps=gaps, least=0)
    table.refuse_any(ages % 1 > 0, name, "{} is not a whole number of years")
    table.refuse_any(ages > OLDEST, name, f"{{}} is too old: the limit is {OLDEST}")
    return ages


def _rows_where(table: Table, where: Mapping[str, str]) -> Table:
    for name, wanted in where.items():
        texts, codes = table.distinct(name)
        chosen = [i for i, text in enumerate(texts) if text.casefold() == wanted.casefold()]
        if not chosen:
            raise table.refusal(None, name, unknown("value", wanted, texts))
        table = table.subset(np.isin(codes, chosen))
    return table


def _refuse_repeats(table: Table, age: str, count: str, pooled: Sequence[str]) -> None:
    """Rows with counts may share an age only if they differ in a column that is pooled."""
    ages = table.numbers(age).astype(int)

    def repeated(names: Sequence[str]) -> np.ndarray:
        found = np.ones(len(table), bool)
        found[np.unique(groups_of(table, names) * (OLDEST + 1) + ages, True)[1]] = False
        return found

    if not (wrong := repeated(pooled)).any():
        return
    remedy = "give one row for each age and year"
    others = [name for name in table.names if name not in (age, count, *pooled)]
    if parting := [name for name in others if repeated([*pooled, name]).sum() < wrong.sum()]:
        name = min(parting, key=lambda name: len(table.distinct(name)[0]))
        remedy = (
            f"the rows differ in {name}. Choose one with --where {name}="
            f"{table.column(name).cell(0)}, or add them together with --pool {name}"
        )
    table.refuse_any(wrong, age, f"age {{}} is repeated: {remedy}")


def read_age_sample(
    file: Path,
    options: ReadOptions,
    columns: Mapping[str, str],
    year: int | None = None,
    where: Mapping[str, str] | None = None,
    pool: Sequence[str] = (),
) -> AgeSample:
    """`columns` may name those of the `age` and the `count`.

    Only rows with the values in `where` are used. Years are pooled unless one is chosen, and so
    are rows that differ in the columns of `pool`.
    """
    age_names, named = columns.get("age") or headers.AGE, columns.get("count")
    table = read_table(file, (age_names, named or _COUNT), options)
    check_year_column([table])
    if "age" not in columns and not table.find(age_names):
        raise table.lacks("age", "--column age=NAME")
    age, pooled = table.name(age_names), [table.name(name) for name in pool]
    count = count_column(table, age, _COUNT, named, [*pooled, *map(table.name, where or ())])
    if count == age:
        raise table.refusal(None, age, "this cannot be both ages and counts: see --column")
    dated = find_year(table, besides=[age, count or ""]) if year is None else year_column(table)
    table, notes = _rows_where(table, where or {}), []
    if dated:
        years = table.whole_numbers(dated)
        if year is not None:
            if year not in years:
                cause = f"there is no {year}, only {years.min()} to {years.max()}"
                raise table.refusal(None, dated, cause)
            table = table.subset(years == year)
        elif np.ptp(years):
            notes.append(f"The years {years.min()} to {years.max()} are pooled.")
    ages = _ages(table, age, gaps=count is None)
    if count:
        _refuse_repeats(table, age, count, [*pooled, *filter(None, [dated])])
        fish = table.numbers(count, least=0)
        table.refuse_any(fish > 1e15, count, "{} is too large")
        if not cells.matches(_COUNT, [count]) and named is None:
            notes.append(f"The fish are counted in {count!r}.")
    else:
        each_once = groups_of(table, [age, *filter(None, [dated])]).max() + 1 == len(table) > 1
        if each_once and named is None:
            others = ", ".join(name for name in table.names if name != age) or "none"
            cause = "no age is repeated, so rows are not single fish. Give --column count=NAME"
            raise table.refusal(None, age, f"{cause} (the other columns: {others})")
        fish = np.ones(len(table))
        notes.append("There is no column of counts, so each row is taken as one fish.")
        if unaged := int(np.isnan(ages).sum()):
            notes.append(f"{unaged} fish without an age are left out.")
    aged = ~np.isnan(ages)
    return AgeSample(np.bincount(ages[aged].astype(int), fish[aged]).astype(float), notes)
