"""Whether each row of a sample is one fish, or a class of fish that another column counts."""

from collections.abc import Collection, Sequence

import numpy as np

from harvestgrid.foundation.files import headers
from harvestgrid.foundation.files.order import holds_years
from harvestgrid.foundation.files.table import Table, Whole

ONE_FISH_A_ROW = "none"
"""Given as the name of the column of counts, this says that there is no such column."""

_MEASUREMENTS = headers.any_word(
    r"""len(gth)?s? [ftsl]l size weights? wt mass ages? girth depth lat(itude)? lon(g|gitude)?
    temp(erature)?"""
)
_SURELY_COUNTS = headers.any_word(r"counts? freq(uency)? (n|no|num|number)_(at|of|fish)")
# Single fish would share a class this many times by chance. If none does, the rows are classes.
_EXPECTED_TIES = 3
_ROWS_JUDGED = 20_000


def groups_of(table: Table, names: Sequence[str]) -> Whole:
    """A number for each row, which is the same where the rows agree in all these columns."""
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
    """Whether no two rows of one sample share a class, though single fish would have."""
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


def count_column(
    table: Table, measure: str, usual: Sequence[str], named: str | None, used: Collection[str] = ()
) -> str | None:
    """The column that counts the fish at each `measure`, or None if each row is one fish.

    It is the one that the user has `named`, or that has a `usual` header. Another column that may
    hold counts is refused, unless it is the only one and both its header and its numbers say so.
    Columns that are `used` for something else are passed over.
    """
    if named is not None:
        return None if named == ONE_FISH_A_ROW and not table.find(named) else table.name(named)
    if found := list(dict.fromkeys(filter(None, map(table.find, usual)))):
        if len(found) > 1:
            raise table.lacks("counts for certain", "--column count=NAME")
        return found[0]
    head = table.subset(np.ones(min(len(table), _ROWS_JUDGED), bool))
    others = [n for n in head.names if head.names.count(n) == 1 and n not in (measure, *used)]
    possible = [name for name in others if _could_count(head, name)]
    by_numbers = [name for name in possible if _rows_are_classes(head, measure, name)]
    by_header = [
        name
        for name in possible
        if headers.COUNTS.search(headers.words(name))
        and (name in by_numbers or len(head.distinct(name)[0]) < len(head))  # Tags never repeat.
    ]
    if len(by_header) == 1 and by_header[0] in by_numbers:
        return by_header[0]
    if doubtful := by_header or by_numbers:
        cause = (
            f"this may be the number of fish at each {measure}. If so, give --column count=NAME, "
            f"from: {', '.join(doubtful)}. If each row is one fish, give --column "
            f"count={ONE_FISH_A_ROW}"
        )
        raise table.refusal(None, doubtful[0], cause)
    return None
