"""Labels of ages, lengths and years, and tables that have such labels across their columns."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from harvestgrid.foundation.files import cells, headers
from harvestgrid.foundation.files.selection import listed
from harvestgrid.foundation.files.table import JOINT, Column, Table, refusal

Dimension = Literal["year", "age", "length"]

_NUMBER = r"[0-9]{1,9}(?:[.,][0-9]{1,12})?"
# R writes the header 10+ as X10. and names the classes of `cut` as [10,15).
_LABEL = re.compile(
    rf"(?P<prefix>(?:[^\W\d_][^\d<>+]*)?)(?P<from>>=|≥)? ?(?P<number>{_NUMBER})"
    rf"(?: ?(?:-|\u2013|to) ?(?P<upper>{_NUMBER}))?[ _]?(?:[cm]m|yrs?|years?)?"
    r"[ _.]?(?P<plus>\+|plus|p|\.)?\*?",
    re.IGNORECASE,
)
_INTERVAL = re.compile(r"[\[(]([0-9.]+), ?([0-9.]+)[\])]")
# The words that may stand before the number in a header.
_PREFIXES = {
    "year": headers.any_of(headers.YEAR, "^x$ ^y$ ^fy$"),
    "age": headers.any_of(headers.AGE, "^x$ ^a$"),
    "length": headers.any_of(headers.LENGTH, r"^x$ ^[fts]?l$ lengths l?bins? ^[cm]m$ l?mid\w*"),
}
_MAY_BE_CLASS = re.compile(
    "[<>+≥≤]|"
    + headers.any_word(r"[0-9]+ plus\w* older over under yoy inf(inity)? na nan n_/_a").pattern
)


class Label(NamedTuple):
    """The parts of a label such as 'Age 3', '10+' or '20-24 cm'."""

    prefix: str
    number: str
    upper: str | None
    """The end of a range."""
    plus: bool
    """Whether the class also holds all older or longer fish."""


def label_of(text: str) -> Label | None:
    """Return the parts of a cell or header that names an age, length or year, or else None."""
    if interval := _INTERVAL.fullmatch(text):
        return Label("", interval[1], interval[2], False)
    if cells.is_number(text) and text[0].isdecimal() and text[-1].isdecimal():
        return Label("", text, None, False)
    if not (found := _LABEL.fullmatch(text) or _LABEL.fullmatch(cells.without_unit(text))):
        return None
    plus = bool(found["plus"] or found["from"])
    return Label(headers.words(found["prefix"]), found["number"], found["upper"], plus)


def columns_across(
    table: Table, of: Dimension, prefix: str | None, besides: Collection[str]
) -> list[Column]:
    """Return the columns that are each headed by an age, length or year. There may be none.

    Their headers share one prefix. Unless the user has named it, a column that could be another
    class is refused, since its fish would be dropped.
    """
    others = [column for column in table.columns if column.name not in besides]
    by_prefix: defaultdict[str, list[Column]] = defaultdict(list)
    for column in others:
        if label := label_of(column.name):
            by_prefix[label.prefix].append(column)
    sets = [each for each, columns in by_prefix.items() if len(columns) > 1]
    if prefix is not None:
        if (chosen := headers.words(prefix)) not in by_prefix:
            cause = f"no header is {prefix!r} and a number. They are: {listed(table.names)}"
            raise table.header_refusal(cause)
    elif not sets:
        return []
    elif len(sets) > 1 or ((chosen := sets[0]) and not _PREFIXES[of].search(chosen)):
        examples = " or ".join(repr(by_prefix[each][0].name) for each in sets[:5])
        option = table.options.spelling("prefix", sets[0] or '""')
        raise table.header_refusal(
            f"headers such as {examples} may give the {of}s. Name the text before their numbers, "
            f"as with {option}; or name the one 'column' to read"
        )
    in_sets = {column.name for each in (chosen, *sets) for column in by_prefix[each]}
    positions = [i for i, column in enumerate(others) if column.name in in_sets]
    cause = (
        f"this may be one of the {of}s. If so, head it as {by_prefix[chosen][-1].name!r} is headed"
        f"{', with + after a plus group' * (of != 'year')}. If not, put it before them, under a "
        "header in plain words"
    )
    if table.unnamed:
        raise refusal(table.file, table.header_row, str(table.unnamed[0]), cause)
    for position, name in enumerate(column.name for column in others):
        is_among = prefix is None and positions[0] < position < positions[-1]
        looks_so = _MAY_BE_CLASS.search(f"{headers.words(cells.without_unit(name))} {name}")
        if name not in in_sets and (is_among or looks_so) and table.is_numeric(name):
            raise table.refusal(None, name, cause)
    return by_prefix[chosen]


def stacked(table: Table, across: Sequence[Column], beside: str, labels: str, values: str) -> Table:
    """Return a long table with one row for each cell of the columns `across`.

    It has the column `beside`, the headers under `labels`, and the cells under `values`.
    """
    rows = [row for column in across for row in column.rows]
    where = [each for column in across for each in column.across or [column.name] * len(table)]
    kept = table.column(beside)
    # The user's codes for one column cannot be told apart afterwards.
    texts = [
        JOINT.join("" if table.is_missing(column.name, text) else text for text in column)
        for column in across
    ]
    names = [JOINT.join([column.name] * len(table)) for column in across]
    tops = rows if kept.across else [table.header_row] * len(rows)
    columns = [
        Column(
            beside,
            list(kept.runs) * len(across),
            list(kept.rows) * len(across),
            kept.across and list(kept.across) * len(across),
        ),
        Column(labels, names, tops, where),
        Column(values, texts, rows, where),
    ]
    return replace(table, columns=columns)
