"""Reading of catch and abundance indices by year, from one or more tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.foundation.files.cells import matches, plain
from harvestgrid.foundation.files.dates import has_seasons, with_plain_years
from harvestgrid.foundation.files.headers import CATCH, YEAR
from harvestgrid.foundation.files.index_choices import (
    could_label_series,
    refuse_one_index_twice,
    refuse_part_of_the_catch,
    refuse_stacked_series,
)
from harvestgrid.foundation.files.index_columns import INDEX_WORDS, SortedColumns, sort_columns
from harvestgrid.foundation.files.index_errors import (
    check_errors_used,
    find_errors,
    refuse_errors_of_another,
)
from harvestgrid.foundation.files.labels import refuse_mixed_units, refuse_subtotals
from harvestgrid.foundation.files.options import ReadOptions
from harvestgrid.foundation.files.order import (
    check_own_years,
    check_year_column,
    find_year,
    year_column,
)
from harvestgrid.foundation.files.reading import read_table
from harvestgrid.foundation.files.table import Table, Whole, refusal

_PER_EFFORT = "catch / effort"


class ObservedIndex(NamedTuple):
    """An index in the years in which it was observed, with any standard errors of its log."""

    years: Whole
    values: Floats
    errors: Floats | None


@dataclass(frozen=True)
class CatchAndIndices:
    """Annual catches and indices. `notes` says which columns were used and which were ignored."""

    years: Whole
    catch: Floats
    indices: dict[str, ObservedIndex]
    notes: list[str]


@dataclass(frozen=True)
class ColumnChoices:
    """The columns that the user has named. `catch` may be a sum, as 'trawl+line'."""

    catch: str | None = None
    indices: Sequence[str] = ()
    dropped: Sequence[str] = ()
    effort: str | None = None


def _catch_columns(tables: Sequence[Table], named: str | None) -> tuple[Table, list[str]]:
    """Return the first table that has the catch, and the columns that sum to it."""
    if named is None:
        main = next((table for table in tables if table.find(CATCH)), tables[0])
        if not main.find(CATCH):
            raise main.lacks("catch", "--column catch=NAME")
        refuse_part_of_the_catch(main, main.name(CATCH))
        return main, [main.name(CATCH)]
    whole = any(table.find(named) for table in tables)
    parts = [named] if whole else [part.strip() for part in named.split("+")]
    main = next((table for table in tables if table.find(parts[0])), tables[0])
    return main, list(dict.fromkeys(map(main.name, parts)))


def _catch(table: Table, columns: Sequence[str], notes: list[str]) -> tuple[Whole, Floats]:
    if len(table.distinct(year_column(table))[0]) < len(table):
        refuse_subtotals(table)
    refuse_mixed_units(table, [*columns, "catch"])
    years, order = table.ordered_by(year_column(table))
    parts = np.array([table.numbers(name, gaps=True, least=0) for name in columns])
    for name in columns:
        check_own_years(table, year_column(table), name)
    absent = np.isnan(parts)
    if len(years) > 1 and absent[:, order[-1]].all():  # An index may be a year ahead.
        notes.append(f"{years[-1]} has no catch, so the catches end in {years[-2]}.")
        absent[:, order[-1]], years, order = False, years[:-1], order[:-1]
    for name, wrong in zip(columns, absent, strict=True):
        table.refuse_any(wrong, name, "every year needs a catch, not {}; write 0 for no catch")
    catch = parts.sum(axis=0)[order]
    if not catch.any():
        raise table.refusal(None, columns[0], "every catch is zero")
    return years, catch


def _ask_for_the_index(table: Table, found: SortedColumns) -> InputError:
    efforts = [name for name, kind in found.others.items() if kind == "effort"]
    listed = [*found.possible, *(f"{n} ({k})" for n, k in found.others.items() if n not in efforts)]
    cause = "this file holds more than catch and indices, and no column is surely an index"
    if listed:
        cause += f". Name each index with --column index=NAME, from: {', '.join(listed)}"
    if efforts:
        cause += (
            f". To fit catch over effort, give --column effort=NAME, from: {', '.join(efforts)}"
        )
    return refusal(table.file, table.header_row, None, cause)


def _indices_in(table: Table, found: SortedColumns, is_main: bool, elsewhere: bool) -> list[str]:
    """Choose the columns of a table that are indices.

    Columns whose headers name an index are preferred. Otherwise all candidates are used if the file
    holds nothing else, and a single candidate if it does. `elsewhere` says whether another file can
    supply the indices.
    """
    if found.named or (is_main and table.find("effort")):
        return found.named
    if not found.holds_more:
        return found.possible
    if is_main and elsewhere:
        return []
    if len(found.possible) != 1:
        raise _ask_for_the_index(table, found)
    return found.possible


def _index(table: Table, name: str, span: range) -> ObservedIndex:
    values, dated = table.numbers(name, gaps=True, positive=True), year_column(table)
    check_own_years(table, dated, name)
    every = table.whole_numbers(dated)
    outside = ~np.isnan(values) & ((every < span[0]) | (every > span[-1]))
    cause = f"the catches allow an index only from {span[0]} to {span[-1]}"
    table.refuse_any(outside, name, cause)
    years, order = table.ordered_by(dated, gaps=True)
    seen = ~np.isnan(values[order])
    return ObservedIndex(years[seen], values[order][seen], None)


def _catch_by_row(table: Table, years: Whole, catch: Floats) -> Floats:
    known = dict(zip(years.tolist(), catch.tolist(), strict=True))
    rows = table.whole_numbers(year_column(table)).tolist()
    return np.array([known.get(year, np.nan) for year in rows])


def _per_effort(table: Table, name: str, years: Whole, catch: Floats) -> ObservedIndex:
    own, order = table.ordered_by(year_column(table), gaps=True)
    effort = table.numbers(name, gaps=True, least=0)[order]
    taken = _catch_by_row(table, years, catch)[order]
    seen = (effort > 0) & (taken > 0)
    return ObservedIndex(own[seen], taken[seen] / effort[seen], None)


def _choose_indices(
    tables: Sequence[Table],
    main: Table,
    summed: Sequence[str],
    choices: ColumnChoices,
    years: Whole,
    catch: Floats,
) -> dict[str, tuple[Table, str]]:
    """Return the table and the column of each index, under a unique name."""
    every = [name for table in tables for name in table.names]
    for name in (*choices.indices, *choices.dropped):
        if not matches(name, every):
            raise InputError(f"{main.file}: {unknown('index', name, every)}")
    chosen: dict[str, tuple[Table, str]] = {}
    for table in tables:
        dropped = list(filter(None, map(table.find, choices.dropped)))
        names = list(dict.fromkeys(filter(None, map(table.find, choices.indices))))
        if not choices.indices:
            taken = [year_column(table), *(summed if table is main else ()), *dropped]
            effort_alone = table.find("effort") and len(table.names) == 2
            found = sort_columns(table, taken, _catch_by_row(table, years, catch))
            only_effort = effort_alone or (choices.effort and table.find(choices.effort))
            elsewhere = len(tables) > 1
            names = [] if only_effort else _indices_in(table, found, table is main, elsewhere)
            if not found.named and any(word in plain(n) for n in dropped for word in INDEX_WORDS):
                names = []  # Dropping the named indices does not make indices of the rest.
            refuse_one_index_twice(table, names)
        for name in (name for name in names if name not in dropped):
            shared = name in chosen and plain(name) in INDEX_WORDS
            label = f"{table.file.stem} {name}" if shared else name
            if label in chosen:
                cause = "another file has this index too. Give a file of standard errors with --se"
                raise table.refusal(None, name, cause)
            chosen[label] = table, name
    return chosen


def _read_all(files: Sequence[Path], choices: ColumnChoices, options: ReadOptions) -> list[Table]:
    for index, file in enumerate(files):
        if file.resolve() in (each.resolve() for each in files[:index]):
            raise InputError(f"{file} is given twice, so its data would count twice: give it once")
    parts = [part.strip() for part in choices.catch.split("+")] if choices.catch else []
    year = (options.year_column, *YEAR) if options.year_column else YEAR
    tables = [read_table(file, [year, CATCH, *parts, *choices.indices], options) for file in files]
    check_year_column(tables)
    return tables


def _with_plain_years(tables: Sequence[Table], notes: list[str]) -> list[Table]:
    """Label each split-year season by its first year, provided that every file uses seasons."""
    dated = [(table, find_year(table)) for table in tables]
    seasons = [(table, name) for table, name in dated if name and has_seasons(table, name)]
    if seasons and len(seasons) < len(tables):
        cause = "these seasons could match either year of the other files: write single years"
        raise seasons[0][0].refusal(None, seasons[0][1], cause)
    if seasons:
        notes.append("Each season is labelled by its first year.")
    return [with_plain_years(table, name) if name else table for table, name in dated]


def _without_dropped_labels(
    tables: Sequence[Table], choices: ColumnChoices
) -> tuple[list[Table], ColumnChoices]:
    """Remove the label columns that --drop names, which declares that they split no index."""
    kept = []
    for table in tables:
        named = filter(None, map(table.find, choices.dropped))
        labels = [name for name in named if could_label_series(table, name)]
        kept.append(replace(table, columns=[c for c in table.columns if c.name not in labels]))

    def is_gone(name: str) -> bool:
        return any(t.find(name) for t in tables) and not any(t.find(name) for t in kept)

    return kept, replace(choices, dropped=[name for name in choices.dropped if not is_gone(name)])


def read_catch_and_indices(
    files: Sequence[Path],
    errors_file: Path | None,
    choices: ColumnChoices,
    options: ReadOptions,
    years_ahead: int,
    fewest_values: int,
) -> CatchAndIndices:
    """Read the catch and indices. A file that contributes nothing is an error.

    An index may extend `years_ahead` beyond the catch. It needs at least `fewest_values` values
    that are not all equal, because the model would otherwise fit it exactly.
    """
    tables = _read_all([*files, errors_file] if errors_file else files, choices, options)
    notes: list[str] = []
    tables, choices = _without_dropped_labels(_with_plain_years(tables, notes), choices)
    errors = tables.pop() if errors_file else None
    main, summed = _catch_columns(tables, choices.catch)
    years, catch = _catch(main, summed, notes)
    span = range(years[0], years[-1] + 1 + years_ahead)

    chosen = _choose_indices(tables, main, summed, choices, years, catch)
    for table, name in chosen.values():
        refuse_stacked_series(table, name, year_column(table), table is main)
        refuse_mixed_units(table, [name, "index"])
    indices = {label: _index(table, name, span) for label, (table, name) in chosen.items()}
    effort = choices.effort or "effort"
    with_effort = next((table for table in (main, *tables) if table.find(effort)), main)
    if choices.effort or (not chosen and not choices.dropped and with_effort.find(effort)):
        chosen[_PER_EFFORT] = with_effort, with_effort.name(effort)
        refuse_mixed_units(with_effort, [effort, "effort"])
        indices[_PER_EFFORT] = _per_effort(with_effort, effort, years, catch)
    if not chosen and choices.dropped:
        raise InputError(f"{main.file}: --drop leaves no index to fit: keep one")
    if not chosen:
        raise InputError(
            f"{main.file}: there is no index: add a 'cpue' column or a file of them, or name one "
            f"with --column index=NAME. The columns are: {', '.join(main.names)}"
        )

    need = f"an index needs {fewest_values} values, not all the same"
    short = [
        label
        for label, index in indices.items()
        if len(index.values) < fewest_values or not np.ptp(index.values)
    ]
    if short and (choices.indices or len(short) == len(indices)):
        raise InputError(f"{chosen[short[0]][0].file}: too few data in {', '.join(short)}: {need}")
    notes += [f"{label} is left out: {need}." for label in short]
    chosen = {label: each for label, each in chosen.items() if label not in short}

    found = {}
    for label, (table, name) in chosen.items():
        alone = label != _PER_EFFORT and sum(other is table for other, _ in chosen.values()) == 1
        alone &= not any(map(table.find, choices.dropped)) or bool(choices.indices)
        found[label] = source = find_errors(name, table, alone, errors, len(chosen) == 1)
        if source and source.table is table and choices.indices:
            taken = [year_column(table), *(summed if table is main else ())]
            rest = sort_columns(table, taken, _catch_by_row(table, years, catch))
            refuse_errors_of_another(source, name, rest.named or rest.possible)
    every = [name for table in tables for name in table.names]
    if errors and (bare := check_errors_used(errors, found, every)):
        notes.append(f"{errors.file.name} has no standard errors for {', '.join(bare)}.")

    used = [(main, name) for name in summed] + list(chosen.values())
    used += [(each.table, each.name) for each in found.values() if each]
    notes += _unused(tables, used, choices.dropped, short)
    fitted = [
        label + f" (with errors from {source.name})" if (source := found[label]) else label
        for label in chosen
    ]
    notes.append(
        f"Fitted: the catch from {' + '.join(summed)}, and as indices {', '.join(fitted)}."
    )
    observed = {
        label: indices[label]._replace(errors=source and source.of_log(indices[label].years))
        for label, source in found.items()
    }
    return CatchAndIndices(years, catch, observed, notes)


def _unused(
    tables: Sequence[Table],
    used: Sequence[tuple[Table, str]],
    dropped: Sequence[str],
    short: Sequence[str],
) -> list[str]:
    """Return notes on the numeric columns that were ignored. Refuse a file that is
    wholly unused.
    """
    notes = []
    for table in tables:
        taken = [name for other, name in used if other is table]
        taken += filter(None, map(table.find, dropped))
        if not taken:
            cause = (
                "nothing in this file would be fitted. Name its index with --column index=NAME, or "
                f"leave the file out. Its columns are: {', '.join(table.names)}"
            )
            raise refusal(table.file, None, None, cause)
        spare = [
            name
            for name in table.names
            if name not in (*taken, *short, year_column(table))
            and table.names.count(name) == 1
            and table.is_numeric(name)
        ]
        if spare:
            notes.append(
                f"Not used from {table.file.name}: {', '.join(spare)}. See --column index=NAME."
            )
    return notes
