"""Reading of an index's standard errors, from a column beside it or from a separate file."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.cells import matches, without_unit
from harvestgrid.foundation.files.headers import WEIGHTS, any_word, words
from harvestgrid.foundation.files.order import year_column
from harvestgrid.foundation.files.table import Table, Whole

_LARGEST_LOG_ERROR = 3.0
_REMEDY = "give the standard error of the log, or a CV such as 0.2"
_RATE = any_word("/ per")
# The relative gap within which two rounded columns count as the same.
_ROUNDING = 0.03


class ErrorColumn(NamedTuple):
    """The column of an index's errors, and whether they are CVs or standard errors of the log."""

    table: Table
    name: str
    is_cv: bool

    def of_log(self, years: Whole) -> Floats:
        """Return the standard error of the log in each year. A CV gives sqrt(ln(1 + CV²))."""
        table, name = self.table, self.name
        values = table.numbers(name, gaps=True, least=0)
        values = values / 100 if self.is_cv and "%" in name else values
        own, order = table.ordered_by(year_column(table), gaps=True)
        if lacking := sorted(set(years.tolist()) - set(own.tolist())):
            raise table.refusal(None, name, f"there is no row for {lacking[0]}, which has an index")
        used = order[np.searchsorted(own, years)]
        is_used = np.isin(np.arange(len(table)), used)
        table.refuse_any(np.isnan(values) & is_used, name, "this year has an index but no error")
        cause = f"{{}} is too large: {_REMEDY}"
        table.refuse_any((values > _LARGEST_LOG_ERROR) & is_used, name, cause)
        return np.sqrt(np.log1p(values[used] ** 2)) if self.is_cv else values[used]


def _subject(name: str) -> set[str]:
    return set(words(name).split()) - {"cv", "se", "log", "of"}


def _labelled(table: Table, index: str, alone: bool) -> ErrorColumn | None:
    kinds = ("cv", "log se", "se log", "se")
    forms = [form for kind in kinds for form in (f"{index} {kind}", f"{kind} {index}")]
    name = table.find([*forms, *(kinds if alone else ())])
    name = name or _without_the_unit(table, index, alone)
    return _error_column(table, name, "cv" in words(name).split()) if name else None


def _error_column(table: Table, name: str, is_cv: bool) -> ErrorColumn:
    """Refuse an error that has a unit, since neither a CV nor an error of the log has one."""
    unit = words(name.removeprefix(without_unit(name))) if name != without_unit(name) else ""
    if not is_cv and "log" not in unit and (WEIGHTS.search(unit) or _RATE.search(unit)):
        cause = f"this error has a unit: {_REMEDY}, under a header without the unit"
        raise table.refusal(None, name, cause)
    return ErrorColumn(table, name, is_cv)


def _gap(values: Floats, wanted: Floats) -> float:
    """Return the median relative gap between two columns, over the rows that both have."""
    gaps = np.abs(values / wanted - 1)
    return float(np.median(gaps[known])) if (known := np.isfinite(gaps)).sum() > 2 else np.inf


def _refuse_arithmetic_errors(errors: ErrorColumn, index: str) -> None:
    """Refuse errors that another column shows to be in the index's own units.

    Such an error is the index times a CV, or is a fixed share of the distance to a bound.
    """
    table, name = errors.table, errors.name
    if errors.is_cv or "log" in words(name).split():
        return
    se, values = (table.numbers(each, gaps=True) for each in (name, index))
    for other in (each for each in table.names if each not in (name, index)):
        with suppress(InputError), np.errstate(all="ignore"):
            column = table.numbers(other, gaps=True)
            as_cv = _gap(se, values * column) < min(_ROUNDING, _gap(se, column))
            distance = np.abs(column - values)
            is_bound = (_gap(distance, z * se) < _ROUNDING for z in (1, 1.645, 1.96, 2))
            is_log_bound = _gap(np.abs(np.log(column / values)), 1.96 * se) < _ROUNDING
            if as_cv or (any(is_bound) and not is_log_bound):
                break
    else:
        return
    cause = (
        f"{other!r} shows that this error is in the units of {index!r}. Delete it, and {_REMEDY}"
    )
    raise table.refusal(None, name, cause)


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
        found = _error_column(
            errors, name, "cv" in {*words(name).split()} - {*words(index).split()}
        )
    elif errors:
        found = _labelled(errors, index, only_index)
    found = found or _labelled(beside, index, alone)
    empty = found and np.isnan(found.table.numbers(found.name, gaps=True)).all()
    if empty or not found:
        return None
    if found.table is beside:
        _refuse_arithmetic_errors(found, index)
    return found


def refuse_errors_of_another(errors: ErrorColumn, index: str, candidates: Collection[str]) -> None:
    """Refuse a plain 'cv' or 'se' that does not follow its index, in a table of several indices."""
    table, name = errors.table, errors.name
    others = [each for each in candidates if each != index]
    follows = table.names.index(name) == table.names.index(index) + 1
    if others and not follows and not _subject(name) - {"%"}:
        cause = (
            f"these errors could be those of {index!r} or of {others[0]!r}. Put the name of "
            f"their index in the header, as in '{without_unit(others[0])} {name}'"
        )
        raise table.refusal(None, name, cause)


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
