"""Catch and abundance indices by year, from one table or several."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harvestgrid.arrays import Floats
from harvestgrid.errors import InputError, unknown
from harvestgrid.files.cells import Mark, matches, plain
from harvestgrid.files.reading import read_table
from harvestgrid.files.table import Table, Whole

YEAR = ("year", "yr", "years")
CATCH = ("catch", "catches", "total catch", "landings", "yield", "catch t")
_INDEX = re.compile(r"cpue|lpue|index|survey|abundance")
_ERROR = re.compile(r"(^|[^a-z])(cv|se|sd)([^a-z]|$)")
_LARGEST_LOG_ERROR = 3.0


class Observed(NamedTuple):
    """An index in the years that have it, with any standard errors of its log."""

    years: Whole
    values: Floats
    errors: Floats | None


@dataclass(frozen=True)
class CatchAndIndices:
    """`notes` say what was assumed or passed over."""

    years: Whole
    catch: Floats
    indices: dict[str, Observed]
    notes: list[str]


def _catch(table: Table, columns: Sequence[str], notes: list[str]) -> tuple[Whole, Floats]:
    years, order = table.ordered_by(YEAR)
    parts = np.array([table.numbers(name, gaps=True, least=0) for name in columns])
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


def _candidates(table: Table, catch_columns: Sequence[str], notes: list[str]) -> list[str]:
    """Columns named as indices are; or, if there is none, all other columns of numbers."""
    taken = {table.name(YEAR), table.find("effort"), *catch_columns}
    others = [n for n in table.names if n not in taken and not _ERROR.search(plain(n))]
    named = [name for name in others if _INDEX.search(plain(name))]
    numeric = [name for name in others if name not in named and table.is_numeric(name)]
    if named and numeric:
        notes.append(
            f"Not used from {table.file.name}: {', '.join(numeric)}. See --column index=NAME."
        )
    elif catch_columns and table.find("effort"):
        return named
    elif catch_columns and numeric:
        notes.append(
            f"Taken as indices: {', '.join(numeric)}. Choose others with --column index=NAME."
        )
    return named or numeric


def _errors(table: Table, name: str, alone: bool, years: Whole, of: Table | None) -> Floats | None:
    """Standard errors of the log, from the file `of` errors or from a column beside the index."""
    source, column = of, of.find(name) if of else None
    if column is None:
        forms = [form for kind in ("cv", "se") for form in (f"{name} {kind}", f"{kind} {name}")]
        source, column = table, table.find([*forms, *(("cv", "se") if alone else ())])
    if source is None or column is None:
        return None
    values = source.numbers(column, gaps=True, least=0)
    if np.isnan(values).all():
        return None
    own, order = source.ordered_by(YEAR, gaps=True)
    if lacking := sorted(set(years.tolist()) - set(own.tolist())):
        raise source.refusal(None, column, f"there is no row for {lacking[0]}, which has an index")
    used = order[np.searchsorted(own, years)]
    is_used = np.isin(np.arange(len(source)), used)
    source.refuse_any(np.isnan(values) & is_used, column, "this year has an index but no error")
    cause = "{} is too large: give the standard error of the log, or a CV such as 0.2"
    source.refuse_any((values > _LARGEST_LOG_ERROR) & is_used, column, cause)
    is_cv = source is table and "cv" in plain(column).split("_")
    return np.sqrt(np.log1p(values[used] ** 2)) if is_cv else values[used]


def _index(table: Table, name: str, alone: bool, span: range, errors: Table | None) -> Observed:
    values = table.numbers(name, gaps=True, positive=True)
    every = table.whole_numbers(YEAR)
    outside = ~np.isnan(values) & ((every < span[0]) | (every > span[-1]))
    cause = f"the catches allow an index only from {span[0]} to {span[-1]}"
    table.refuse_any(outside, name, cause)
    years, order = table.ordered_by(YEAR, gaps=True)
    seen = ~np.isnan(values[order])
    return Observed(
        years[seen], values[order][seen], _errors(table, name, alone, years[seen], errors)
    )


def _per_effort(table: Table, years: Whole, catch: Floats) -> Observed:
    effort = table.numbers("effort", gaps=True, least=0)[table.ordered_by(YEAR)[1]][: len(years)]
    seen = (effort > 0) & (catch > 0)
    return Observed(years[seen], catch[seen] / effort[seen], None)


def read_catch_and_indices(
    files: Sequence[Path],
    errors_file: Path | None = None,
    catch_column: str | None = None,
    index_columns: Sequence[str] = (),
    dropped: Sequence[str] = (),
    years_ahead: int = 1,
    *,
    sheet: str | None = None,
    decimal: Mark | None = None,
) -> CatchAndIndices:
    """The catch is from the first file that has it. `catch_column` may be a sum, as 'trawl+line'.

    An index may run `years_ahead` of it.
    """
    for index, file in enumerate(files):
        if file.resolve() in (each.resolve() for each in files[:index]):
            raise InputError(f"{file} is given twice, so its data would count twice: give it once")
    catch_columns = [part.strip() for part in catch_column.split("+")] if catch_column else []
    expect = [YEAR, CATCH, *catch_columns, *index_columns]
    read = partial(read_table, expect=expect, sheet=sheet, decimal=decimal)
    tables, errors = list(map(read, files)), read(errors_file) if errors_file else None
    if catch_column and any(table.find(catch_column) for table in tables):
        catch_columns = [catch_column]
    notes: list[str] = []
    first = catch_columns[0] if catch_columns else CATCH
    main = next((table for table in tables if table.find(first)), tables[0])
    if not (catch_columns or main.find(CATCH)):
        raise main.lacks("catch", "--column catch=NAME")
    summed = list(dict.fromkeys(map(main.name, catch_columns))) or [main.name(CATCH)]
    years, catch = _catch(main, summed, notes)
    span = range(years[0], years[-1] + 1 + years_ahead)

    every = [name for table in tables for name in table.names]
    for name in (*index_columns, *dropped):
        if not matches(name, every):
            raise InputError(f"{main.file}: {unknown('index', name, every)}")
    indices: dict[str, Observed] = {}
    for table in tables:
        names = [name for name in map(table.find, index_columns) if name]
        if not index_columns:
            names = _candidates(table, summed if table is main else (), notes)
        for name in dict.fromkeys(names):
            if name in map(table.find, dropped):
                continue
            label = f"{table.file.stem} {name}" if _INDEX.fullmatch(plain(name)) else name
            label = label if name in indices else name
            if label in indices:
                cause = "another file has this index too. Give a file of standard errors with --se"
                raise table.refusal(None, name, cause)
            indices[label] = _index(table, name, len(names) == 1, span, errors)
    if not indices and not dropped and main.find("effort"):
        indices["catch / effort"] = _per_effort(main, years, catch)
    if not indices and dropped:
        raise InputError(f"{main.file}: --drop leaves no index to fit: keep one")
    if not indices:
        raise InputError(f"{main.file}: there is no index: add a 'cpue' column, or a file of them")
    if errors and (bare := [name for name, index in indices.items() if index.errors is None]):
        notes.append(f"{errors.file.name} has no standard errors for {', '.join(bare)}.")
    return CatchAndIndices(years, catch, indices, notes)
