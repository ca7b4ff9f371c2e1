"""Reading of an age sample, with either one row for each age or one row for each fish."""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.files import cells, headers
from harvestgrid.foundation.files.counts import ONE_FISH_A_ROW, count_column, groups_of
from harvestgrid.foundation.files.dates import with_plain_years
from harvestgrid.foundation.files.labels import (
    refuse_blocks,
    refuse_mixed_units,
    refuse_subtotals,
    single_names,
)
from harvestgrid.foundation.files.options import ReadOptions
from harvestgrid.foundation.files.order import check_year_column, find_year, year_column
from harvestgrid.foundation.files.reading import read_table
from harvestgrid.foundation.files.selection import rows_where
from harvestgrid.foundation.files.stray_rows import is_total
from harvestgrid.foundation.files.table import JOINT, Column, Table

_COUNT = ("catch", "count", "counts", "number", "numbers", "frequency", "freq", "n")
OLDEST = 300
_AGE_LABEL = re.compile(r"age[-_. ]?([0-9]+)[_. ]?(\+|plus)?", re.IGNORECASE)
_AGE_WORDS = headers.any_of(headers.AGE)
_ABOUT_AGEING = headers.any_word(
    r"at quality readability confidence method structure source error cv se sd id code flag plus"
)
_NOT_YEARS = headers.any_word(
    r"months? mo mths? weeks? wks? days? d quarters? meses mois monate dias"
)
_PLUS_GROUP = "pools older fish, which a catch curve cannot use: give their ages"
_MOST_WIDE_ROWS = 10_000


class AgeSample(NamedTuple):
    """The number of fish at each age from 0, with notes on what was assumed in reading them."""

    counts: Floats
    notes: list[str]


def _plain_age(text: str) -> str:
    found = _AGE_LABEL.fullmatch(text)
    return found[1] + "+" * bool(found[2]) if found else text


def _a_row_for_each_age(table: Table) -> Table | None:
    """Convert a wide table with columns such as Age-1 and Age-2 to long form, or return None."""
    ages = [each for each in table.columns if _AGE_LABEL.fullmatch(cells.without_unit(each.name))]
    # Columns such as age1 and age2 may instead be repeated age readings of single fish.
    is_wide = len(ages) > 2 and len(table) <= _MOST_WIDE_ROWS
    if not is_wide or any(column.across for column in ages):
        return None
    values = np.array([table.numbers(each.name, gaps=True, least=0) for each in ages])
    if len(table) > 1 and (np.ptp(values, axis=0) <= 2).mean() > 0.5:
        return None
    for each in ages:
        if "+" in _plain_age(cells.without_unit(each.name)):
            raise table.refusal(None, each.name, f"this {_PLUS_GROUP}, or delete the column")
    rows = list(table.rows()) * len(ages)
    labels = [JOINT.join([cells.without_unit(each.name)] * len(table)) for each in ages]
    others = [
        Column(each.name, list(each.runs) * len(ages), rows)
        for each in table.columns
        if each not in ages and not is_total(each.name)
    ]
    counts = Column("count", [run for each in ages for run in each.runs], rows)
    return replace(table, columns=[*others, Column("age", labels, rows), counts])


def _age_column(table: Table, named: str | None) -> str:
    """Return the column of ages that the user named, or the only one. Ages must be in years."""
    if named is None and not table.find(headers.AGE):
        raise table.lacks("age", "--column age=NAME")
    age = table.name(named or headers.AGE)
    rivals = [
        name
        for name in single_names(table)
        if _AGE_WORDS.search(said := headers.words(name))
        and not any(kind.search(said) for kind in (_ABOUT_AGEING, _NOT_YEARS, headers.COUNTS))
        and table.is_numeric(name)
        and table.column(name).head() != table.column(age).head()
    ]
    if rivals and named is None:
        listed = ", ".join([age, *rivals])
        raise table.header_refusal(
            f"several columns give ages. Give --column age=NAME, from: {listed}"
        )
    if _NOT_YEARS.search(headers.words(age)):
        cause = "these ages are not in years. Give them in whole years, under the header 'age'"
        raise table.refusal(None, age, cause)
    return age


def _ages(table: Table, name: str, gaps: bool) -> Floats:
    plus = np.array([text.endswith("+") or text.startswith(">") for text in table.column(name)])
    table.refuse_any(plus, name, f"{{}} {_PLUS_GROUP}, or drop the row")
    ages = table.numbers(name, gaps=True, least=0)
    if not gaps:
        cause = "a count needs an age. Write NA for unaged fish; if this row is a total, delete it"
        table.refuse_any(np.array([not text for text in table.column(name)]), name, cause)
    table.refuse_any(ages % 1 > 0, name, "{} is not a whole number of years")
    table.refuse_any(ages > OLDEST, name, f"{{}} is too old: the limit is {OLDEST}")
    return ages


def _refuse_repeats(table: Table, age: str, count: str, pooled: Sequence[str]) -> None:
    """Refuse rows of counts that repeat an age, unless they differ in a pooled column."""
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
        first = shlex.quote(f"{name}={table.column(name).cell(0)}")
        remedy = (
            f"the rows differ in {name}. Choose one with --where {first}, or add them together "
            f"with --pool {shlex.quote(name)}"
        )
    remedy += f". If each row is one fish, give --column count={ONE_FISH_A_ROW}"
    table.refuse_any(wrong, age, f"age {{}} is repeated: {remedy}")


def read_age_sample(
    file: Path,
    options: ReadOptions,
    columns: Mapping[str, str],
    year: int | None = None,
    where: Mapping[str, str] | None = None,
    pool: Sequence[str] = (),
) -> AgeSample:
    """Read a sample of ages. `columns` may give the headers of the `age` and the `count`.

    Only rows with the values in `where` are used. Years are pooled unless `year` selects one, and
    so are rows that differ only in the columns of `pool`.
    """
    age_names, named = columns.get("age") or headers.AGE, columns.get("count")
    table = read_table(file, (age_names, named or _COUNT), options)
    check_year_column([table])
    may_be_wide = not (columns.keys() & {"age", "count"} or table.find(age_names))
    if may_be_wide and (long := _a_row_for_each_age(table)):
        table, named = long, "count"
    age, pooled = _age_column(table, columns.get("age")), [table.name(name) for name in pool]
    table = table.rewritten(age, _plain_age)
    count = count_column(table, age, _COUNT, named, [*pooled, *map(table.name, where or ())])
    if count == age:
        raise table.refusal(None, age, "this cannot be both ages and counts: see --column")
    dated = find_year(table, besides=[age, count or ""]) if year is None else year_column(table)
    table, notes = rows_where(table, {name: [value] for name, value in (where or {}).items()}), []
    refuse_subtotals(table, can_choose=True)
    refuse_mixed_units(table, [age, "age", count or age])
    if dated and year is None and dated in map(table.name, where or ()):
        dated = None  # It may be a label, such as 'All years'.
    if dated:
        refuse_blocks(table, dated)
        table = with_plain_years(table, dated)
        years = table.whole_numbers(dated)
        if year is not None:
            if year not in years:
                cause = f"there is no {year}, only {years.min()} to {years.max()}"
                raise table.refusal(None, dated, cause)
            table = table.subset(years == year)
        elif np.ptp(years):
            notes.append(f"The years {years.min()} to {years.max()} are pooled.")
    ages = _ages(table, age, gaps=count is None)
    aged = ~np.isnan(ages)
    if not aged.any():
        raise table.refusal(None, age, "no fish has an age")
    if count:
        _refuse_repeats(table.subset(aged), age, count, [*pooled, *filter(None, [dated])])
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
    if unaged := fish[~aged].sum():
        notes.append(f"{unaged:.10g} fish without an age are left out.")
    return AgeSample(np.bincount(ages[aged].astype(int), fish[aged]).astype(float), notes)
