"""Detection of whether each row of a sample is one fish, or a class with a column of counts."""

from collections.abc import Collection, Sequence

import numpy as np

from harvestgrid.foundation.files import headers
from harvestgrid.foundation.files.cells import matches
from harvestgrid.foundation.files.order import holds_years
from harvestgrid.foundation.files.table import Table, Whole

ONE_FISH_A_ROW = "none"
"""The user gives this as the name of the column of counts, to say that there is none."""

_MEASUREMENTS = headers.any_word(
    r"""len(gth)?s? [ftsl]l size weights? wt mass ages? girth depth lat(itude)? lon(g|gitude)?
    temp(erature)?"""
)
_SURELY_COUNTS = headers.any_word(r"counts? freq(uency)? (n|no|num|number)_(at|of|fish)")
_NUMBER_OF_FISH = headers.any_word(r"(n|no|num|number)_(of_)?(fish|individuals)")
_SHARES = headers.any_word(r"% percent(age)? pct prop(ortion)? rel(ative)?")
_RAISED = headers.any_word(r"raised expanded scaled extrapolated")
_NOT_OF_FISH = headers.any_word(r"cum(ul\w*)? log ln factor samples? otoliths? cv se sd")
# Rows are taken as classes if none share a class, although single fish would be expected to do so
# at least this many times.
_EXPECTED_TIES = 3
_ROWS_JUDGED = 20_000


def groups_of(table: Table, names: Sequence[str]) -> Whole:
    """Return a group number for each row, which is equal for rows that agree in these columns."""
    groups = np.zeros(len(table), np.int64)
    for name in names:
        labels, codes = table.distinct(name)
        groups = np.unique(groups * len(labels) + codes, return_inverse=True)[1]
    return groups


def _could_count(table: Table, name: str) -> bool:
    named = headers.words(name)
    is_other = _MEASUREMENTS.search(named) or headers.LABELS.search(named)
    if is_other and not _SURELY_COUNTS.search(named):
        return False
    if not table.is_numeric(name) or holds_years(table.column(name)):
        return False
    texts, _ = table.distinct(name)
    if set(texts) == {"1"} or any(text.startswith("-") for text in texts):
        return False
    whole = [int(text) for text in table.column(name) if text.isdecimal() and len(text) < 16]
    if len(whole) < 2:
        return True
    # Fish are often numbered, through the whole sample or afresh in each haul.
    numbered = len(set(whole)) == len(table) and np.ptp(whole) < 1.1 * len(table)
    return not (numbered or (np.abs(np.diff(whole)) == 1).mean() > 0.8)


def _rows_are_classes(table: Table, measure: str, count: str) -> bool:
    """Return whether no two rows of a sample share a class, although single fish would have."""
    labels = [
        name
        for name in table.names
        if name not in (measure, count) and 2 * len(table.distinct(name)[0]) <= len(table)
    ]
    if groups_of(table, [*labels, measure]).max() + 1 < len(table):
        return False
    sizes = np.bincount(groups_of(table, labels))
    shares = np.bincount(table.distinct(measure)[1]) / len(table)
    return bool((sizes * (sizes - 1) / 2).sum() * (shares**2).sum() >= _EXPECTED_TIES)


def _is_weight_or_share(name: str) -> bool:
    named = headers.words(name)
    return bool(headers.WEIGHTS.search(named) or _SHARES.search(named))


def _is_rival(table: Table, name: str, counts: str) -> bool:
    """Return whether a column differs from `counts` and could equally be the count of fish."""
    named = headers.words(name)
    if not (headers.COUNTS.search(named) or _RAISED.search(named)) or _is_weight_or_share(name):
        return False
    if _NOT_OF_FISH.search(named) or headers.EFFORT.search(named):
        return False
    differs = table.column(name).head() != table.column(counts).head()
    return differs and len(table.distinct(name)[0]) > 1 and _could_count(table, name)


def count_column(
    table: Table, measure: str, usual: Sequence[str], named: str | None, used: Collection[str] = ()
) -> str | None:
    """Return the column that counts the fish at each `measure`, or None if a row is one fish.

    This is the column that the user has `named`, or the one with a `usual` header. Any other column
    that may hold counts is refused, unless it is the only one and both its header and its values
    suggest counts. Columns that are `used` for something else are ignored.
    """
    if named is not None:
        return None if named == ONE_FISH_A_ROW and not table.find(named) else table.name(named)
    head = table.subset(np.ones(min(len(table), _ROWS_JUDGED), bool))
    others = [n for n in head.names if head.names.count(n) == 1 and n not in (measure, *used)]
    as_usual = [name for name in table.names if matches(usual, [name])]
    if found := [name for name in as_usual if not _is_weight_or_share(name)]:
        found += [name for name in others if name not in found and _is_rival(head, name, found[0])]
        if len(found) > 1:
            cause = "several columns may count the fish. Give --column count=NAME, from:"
            raise table.header_refusal(f"{cause} {', '.join(found)}")
        return found[0]
    possible = [name for name in others if _could_count(head, name)]
    each_once = len(head.distinct(measure)[0]) == len(head)
    by_numbers = [
        name
        for name in possible
        if _rows_are_classes(head, measure, name)
        or (each_once and _NUMBER_OF_FISH.fullmatch(headers.words(name)))
    ]
    by_header = [
        name
        for name in possible
        if headers.COUNTS.search(headers.words(name))
        and not _is_weight_or_share(name)
        and (name in by_numbers or len(head.distinct(name)[0]) < len(head))  # Tags never repeat.
    ]
    if len(by_header) == 1 and by_header[0] in by_numbers:
        return by_header[0]
    if as_usual and not by_header:
        cause = (
            "this is a weight or a share, and numbers of fish are needed. Name their column with "
            f"--column count=NAME, or give --column count={ONE_FISH_A_ROW} if each row is one fish"
        )
        raise table.refusal(None, as_usual[0], cause)
    if doubtful := by_header or by_numbers:
        cause = (
            f"this may be the number of fish at each {measure}. If so, give --column count=NAME, "
            f"from: {', '.join(doubtful)}. If each row is one fish, give --column "
            f"count={ONE_FISH_A_ROW}"
        )
        raise table.refusal(None, doubtful[0], cause)
    return None
