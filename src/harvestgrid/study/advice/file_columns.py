"""Finding a study's series among the columns of a user's files."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from harvestgrid.equations.indicators import is_index
from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.foundation.files.cells import matches
from harvestgrid.foundation.files.headers import CATCH, ROW_NUMBER, YEAR, any_word, words
from harvestgrid.foundation.files.options import ReadOptions
from harvestgrid.foundation.files.order import (
    check_own_years,
    check_year_column,
    find_year,
    positions,
    with_plain_years,
    year_column,
)
from harvestgrid.foundation.files.reading import read_table
from harvestgrid.foundation.files.table import Table
from harvestgrid.procedures.base import Rule
from harvestgrid.study.advice.data_layout import ROUNDING, DataLayout, year_ranges

_ALSO_CALLED = {"catch": CATCH, "index": ("index", "abundance index"), "advice": ("advice", "tac")}
MOST_NAMES_SHOWN = 20
_NOT_A_UNIT = any_word(
    r"cv se sd logse stderr std errors? var variance low(er)? high upper [lu]?c[il] log ln"
)


def read_observations(
    rule: Rule,
    files: list[Path],
    columns: Iterable[str],
    options: ReadOptions,
) -> list[Table]:
    """Read from each file the table that has the rule's series, or any of `columns`."""
    year = (options.year_column, *YEAR) if options.year_column else YEAR
    expect = [year, CATCH, "advice", *rule.uses, *columns]
    tables = [read_table(file, expect, options) for file in files]
    if tables:
        check_year_column(tables)
    return tables


def _check_meaning(table: Table, names: Sequence[str], name: str) -> None:
    """Refuse a column that has a series' name but holds something else, such as 'Index (CV)'."""
    header, seems = table.name(names), None
    if _NOT_A_UNIT.search(words("".join(re.split(r"[(\[]", header, maxsplit=1)[1:]))):
        seems = "errors, bounds or logarithms"
    if matches(ROW_NUMBER, [header]) and len(table) > 3:
        steps = positions(table.column(header))
        seems = (
            "the numbers of the rows"
            if steps and all(map(str.isdigit, table.column(header)))
            else seems
        )
    if seems:
        cause = (
            f"this seems to hold {seems}. Say which column is {name}, with --column {name}=COLUMN"
        )
        raise table.refusal(None, header, cause)


class FileColumns:
    """Reads series by year, and notes their source columns. `named` is from --column."""

    def __init__(
        self, tables: Sequence[Table], named: Mapping[str, str], layout: DataLayout
    ) -> None:
        self._tables, self._named, self._layout = tables, named, layout
        self._control = layout.scenario.rule.control
        self.sources: dict[str, list[tuple[Table, str]]] = {}
        """For each series that was read, the columns that add up to it."""
        self.set_aside: list[str] = []
        """A sentence for each reason why values in the files count as missing."""

    def _table_with(self, names: str | Sequence[str]) -> Table | None:
        having = [table for table in self._tables if table.find(names)]
        if len(having) > 1:
            raise having[1].refusal(None, names, f"{having[0].file} has this column too")
        return having[0] if having else None

    def _values(self, table: Table, names: str | Sequence[str], name: str) -> dict[int, float]:
        dated = year_column(table)
        check_own_years(table, dated, table.name(names))
        years, order = with_plain_years(table).ordered_by(dated, gaps=True)
        values = table.numbers(names, gaps=True, least=0)
        if name.startswith("proportion") and not name.endswith(("_ratio", "_conversion")):
            table.refuse_any(values > 1, names, "{} is above 1: write 40% as 0.4")
        if is_index(name) or name.startswith(("mean_", "median_", "length_", "weight_")):
            cause = "{} must be above 0; leave a missing value blank"
            table.refuse_any(values == 0, names, cause)
        pairs = zip(years.tolist(), values[order].tolist(), strict=True)
        return {year: value for year, value in pairs if not np.isnan(value)}

    def _usual_names(self, name: str) -> list[str]:
        """Return the headers that a series is found by, less any that would mislead here."""
        control, names = self._control, list(_ALSO_CALLED.get(name, [name]))
        misleading = {}
        if control not in self._layout.catch_limits:
            misleading["tac"] = f"it is a catch limit, and this rule sets {control}"
        if not all(self._layout.managed):
            misleading["total catch"] = "'catch' is of the managed fleets alone"
        for header in misleading.keys() & names:
            names.remove(header)
            if not self._table_with(names) and (table := self._table_with(header)):
                self.set_aside.append(
                    f"The column {table.name(header)!r} is not taken as {name}: "
                    f"{misleading[header]}. If it is that, name it with --column {name}=COLUMN."
                )
        return names

    def read(self, name: str) -> dict[int, float] | None:
        """Return a series by the files' years, or None if there is no such column."""
        if (named := self._named.get(name)) is None:
            names = self._usual_names(name)
            if not (table := self._table_with(names)):
                return None
            _check_meaning(table, names, name)
            values = self._values(table, names, name)
            self.sources[name] = [(table, table.name(names))]
            return values
        parts, sources = [], self.sources.setdefault(name, [])
        for column in [named] if self._table_with(named) else named.split("+"):
            if not (table := self._table_with(column)):
                every = [each for table in self._tables for each in table.names]
                raise InputError(f"--column {name}: {unknown('column', column, every)}")
            if any(table is old and table.name(column) == was for old, was in sources):
                raise InputError(f"--column {name}={named}: this adds {column!r} twice")
            sources.append((table, table.name(column)))
            parts.append(self._values(table, column, name))
        whole = set(parts[0]).intersection(*parts)
        return {year: sum(part[year] for part in parts) for year in whole}

    def constant(self, name: str, given: Mapping[str, float], suffix: str) -> float | None:
        """Return a constant from an option, or else from the column NAME_SUFFIX if it exists."""
        column = f"{name}_{suffix}"
        if name in given or not (table := self._table_with(column)):
            return given.get(name)
        values = table.numbers(column, gaps=True, positive=True)
        known = values[~np.isnan(values)]
        if not known.size:
            return None
        cause = f"{{}} differs from {known[0]:g}: this is one value for all years"
        table.refuse_any(~np.isnan(values) & (values != known[0]), column, cause)
        self.sources[column] = [(table, table.name(column))]
        return float(known[0])

    def has(self, name: str) -> bool:
        """Return whether any column has one of a series' usual names."""
        return self._table_with(self._usual_names(name)) is not None

    def refuse_two_limits(self, years: range) -> None:
        """Refuse a file whose scientific advice and TAC differ, since only one was in force."""
        if "advice" in self._named or self._control not in self._layout.catch_limits:
            return
        if not (table := self._table_with("tac")) or not table.find("advice"):
            return
        advice, tac = (self._values(table, name, "advice") for name in ("advice", "tac"))
        differing = [
            year
            for year, limit in tac.items()
            if year in years and not abs(advice.get(year, np.nan) - limit) <= ROUNDING * limit
        ]
        if differing:
            raise InputError(
                f"{table.file}: {table.name('advice')!r} and {table.name('tac')!r} differ in "
                f"{year_ranges(differing)}. Say which was in force, with --column advice=COLUMN"
            )

    def unused(self, first_year: int, files: int) -> list[str]:
        """Return notes on the unread columns. Refuse any of several files that is not read."""
        used, notes = [x for each in self.sources.values() for x in each], []
        for table in self._tables:
            own = {column for source, column in used if source is table}
            dated = find_year(table)
            unused = [x for x in table.names if x and x not in own and x != dated]
            more = ", ..." * (len(unused) > MOST_NAMES_SHOWN)
            listed = ", ".join(unused[:MOST_NAMES_SHOWN]) + more
            if unused:
                notes.append(f"These columns of {table.file} are not read: {listed}.")
            if files == 1:
                continue
            if not own:
                raise InputError(
                    f"{table.file}: none of its columns is read: {listed}. Name one with "
                    "--column NAME=COLUMN, or leave the file out"
                )
            if dated and with_plain_years(table).whole_numbers(dated).max(initial=0) < first_year:
                raise InputError(
                    f"{table.file} has no year from {first_year} on, when the study starts. "
                    "Correct its years, or leave the file out"
                )
        return notes
