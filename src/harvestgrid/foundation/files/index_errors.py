"""Reading of an index's standard errors, from a column beside it or from a separate file."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.cells import matches, without_unit
from harvestgrid.foundation.files.headers import WEIGHTS, words
from harvestgrid.foundation.files.order import year_column
from harvestgrid.foundation.files.table import Table, Whole

_LARGEST_LOG_ERROR = 3.0


class ErrorColumn(NamedTuple):
    """The column of an index's errors, and whether they are CVs or standard errors of the log."""

    table: Table
    name: str
    is_cv: bool

    def of_log(self, years: Whole) -> Floats:
        """Return the standard error of the log in each year. A CV gives sqrt(ln(1 + CV²))."""
        table, name = self.table, self.name
        values = table.numbers(name, gaps=True, least=0)
        own, order = table.ordered_by(year_column(table), gaps=True)
        if lacking := sorted(set(years.tolist()) - set(own.tolist())):
            raise table.refusal(None, name, f"there is no row for {lacking[0]}, which has an index")
        used = order[np.searchsorted(own, years)]
        is_used = np.isin(np.arange(len(table)), used)
        table.refuse_any(np.isnan(values) & is_used, name, "this year has an index but no error")
        cause = "{} is too large: give the standard error of the log, or a CV such as 0.2"
        table.refuse_any((values > _LARGEST_LOG_ERROR) & is_used, name, cause)
        return np.sqrt(np.log1p(values[used] ** 2)) if self.is_cv else values[used]


def _subject(name: str) -> set[str]:
    return set(words(name).split()) - {"cv", "se", "log", "of"}


def _labelled(table: Table, index: str, alone: bool) -> ErrorColumn | None:
    forms = [form for kind in ("cv", "se") for form in (f"{index} {kind}", f"{kind} {index}")]
    name = table.find([*forms, *(("cv", "se") if alone else ())])
    name = name or _without_the_unit(table, index, alone)
    if name is None:
        return None
    is_cv = "cv" in words(name).split()
    if not is_cv and WEIGHTS.search(words(name)) and name != without_unit(name):
        cause = "this error has a unit: give the standard error of the log, or a CV such as 0.2"
        raise table.refusal(None, name, cause)
    return ErrorColumn(table, name, is_cv)


def _without_the_unit(table: Table, index: str, alone: bool) -> str | None:
    """Match errors to an index despite units, as 'CPUE CV' to 'CPUE (kg/h)'."""
    bare = without_unit(index)
    subjects = [_subject(index)]
    if alone or sum(without_unit(name) == bare for name in table.names) < 2:
        subjects.append(_subject(bare))
    found = (
        name
        for kind in ("cv", "se")
        for name in table.names
        if name != index
        and kind in set(words(name).split()) - set(words(index).split())
        and (_subject(name) - {"%"} in subjects or (alone and _subject(name) <= subjects[0]))
    )
    return next(found, None)


def find_errors(
    index: str, beside: Table, alone: bool, errors: Table | None, only_index: bool
) -> ErrorColumn | None:
    """Find the column of an index's errors, or return None.

    A plain 'cv' or 'se' is accepted if the index is `alone` in its table, or is the only index.
    """
    found = None
    if errors and (name := errors.find(index)):
        found = ErrorColumn(errors, name, False)
    elif errors:
        found = _labelled(errors, index, only_index)
    found = found or _labelled(beside, index, alone)
    empty = found and np.isnan(found.table.numbers(found.name, gaps=True)).all()
    return None if empty or not found else found


def check_errors_used(
    errors: Table, found: Mapping[str, ErrorColumn | None], known: Collection[str]
) -> list[str]:
    """Refuse a file of errors that does not match the indices. Return those without errors.

    `found` has the error column of each index, and `known` has every header of the other files.
    """
    used = {each.name for each in found.values() if each and each.table is errors}
    bare = [name for name, each in found.items() if each is None]
    spare = [
        name
        for name in errors.names
        if name not in (*used, year_column(errors))
        and errors.is_numeric(name)
        and not matches(name, list(known))
    ]
    if not used or (bare and spare):
        raise InputError(
            f"{errors.file}: no column gives the errors of {', '.join(bare or found)}. Head each "
            f"column with the name of its index. The columns are: {', '.join(errors.names)}"
        )
    return bare
