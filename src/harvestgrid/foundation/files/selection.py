"""Selection of rows by the values in their columns, and refusal of rows that need selecting."""

import json
import re
import unicodedata
from collections.abc import Mapping, Sequence

import numpy as np

from harvestgrid.foundation.arrays import Booleans
from harvestgrid.foundation.files import cells, headers
from harvestgrid.foundation.files.counts import groups_of
from harvestgrid.foundation.files.labels import refuse_blocks, refuse_label, single_names
from harvestgrid.foundation.files.table import Table

_MOST_LISTED = 20
# A column with more values than this holds measurements, and not the names of fleets or surveys.
_MOST_LABELS = 200
# Spaces, footnote marks, a full stop, and what is left of HTML or of a terminal's colours.
_STRAY = re.compile(r"\s|[*`\u200b\ufeff]|\.$|</?[a-z]{1,9} ?/?>|&nbsp;|\x1b\[[0-9;]*m")


def listed(texts: Sequence[str]) -> str:
    """Join the first of some cells for a message, with a count of the rest."""
    shown = ", ".join(text[:60] or "an empty cell" for text in texts[:_MOST_LISTED])
    rest = len(texts) - _MOST_LISTED
    return f"{shown} and {rest:,} more" if rest > 0 else shown


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _holds(text: str, wanted: str | float) -> bool:
    """Return whether a cell holds a text in any letter case, or a number however it is written."""
    if isinstance(wanted, str):
        return _folded(text) == _folded(wanted)
    value = cells.number(text, "point")
    return wanted == (cells.number(text, "comma") if value is None else value)


def _refuse_misspelt(table: Table, name: str, texts: Sequence[str], chosen: set[int]) -> None:
    """Refuse a label that differs from a chosen one by a slip, since its row would be dropped."""
    bare = [_STRAY.sub("", _folded(text)) for text in texts]
    meant = {bare[i]: texts[i] for i in chosen}
    for i, text in enumerate(texts):
        if i not in chosen and bare[i] and bare[i] in meant:
            cause = f"{text[:60]!r} is nearly {meant[bare[i]]!r}: spell them alike, or choose both"
            refuse_label(table, name, text, cause)


def rows_where(table: Table, where: Mapping[str, Sequence[str | float]]) -> Table:
    """Return the rows that have, in each of these columns, one of its values."""
    for position, (name, values) in enumerate(where.items()):
        refuse_blocks(table, name)
        texts, codes = table.distinct(name)
        chosen = []
        for wanted in values:
            if not (found := [i for i, text in enumerate(texts) if _holds(text, wanted)]):
                among = f" in the rows chosen by {', '.join(list(where)[:position])}"
                cause = f"unknown value {wanted!r}{among * bool(position)}"
                raise table.refusal(None, name, f"{cause}. Choose from: {listed(texts)}")
            chosen += found
        _refuse_misspelt(table, name, texts, set(chosen))
        table = table.subset(np.isin(codes, chosen))
    return table


def _repeated(table: Table, names: Sequence[str]) -> Booleans:
    """Flag each row that agrees with an earlier one in all of these columns."""
    found = np.ones(len(table), bool)
    found[np.unique(groups_of(table, names), return_index=True)[1]] = False
    return found


def _labels_rows(table: Table, name: str) -> bool:
    """Return whether a column may name fleets, surveys or sexes, by words or by whole numbers."""
    texts = table.distinct(name)[0]
    if not 1 < len(texts) <= _MOST_LABELS or headers.REMARKS.search(headers.words(name)):
        return False
    if not table.is_numeric(name):
        return True
    return 2 * len(texts) <= len(table) and all(text.isdecimal() for text in texts)


def _telling_apart(table: Table, keys: Sequence[str], values: Sequence[str]) -> list[str]:
    """Return the fewest columns of labels that tell apart as many rows as all of them do."""
    others = [name for name in single_names(table) if name not in (*keys, *values)]
    found = [name for name in others if _labels_rows(table, name)][:_MOST_LISTED]
    fewest = _repeated(table, [*keys, *found]).sum()

    def unlikely(name: str) -> tuple[bool, bool, int]:
        is_label = headers.SERIES.search(headers.words(name))
        return not is_label, table.is_numeric(name), -len(table.distinct(name)[0])

    for name in sorted(found, key=unlikely, reverse=True):
        rest = [each for each in found if each != name]
        if _repeated(table, [*keys, *rest]).sum() == fewest:
            found = rest
    return found


def _as_yaml(text: str) -> str:
    is_plain = re.fullmatch(r"[^\W\d]\w*|0|[1-9][0-9]*", text) and text.lower() != "null"
    return text if is_plain else json.dumps(text, ensure_ascii=False)


def refuse_repeats(table: Table, keys: Sequence[str], values: Sequence[str]) -> None:
    """Refuse a row that repeats another's `keys`, and show the `where` that would settle it."""
    if not (wrong := _repeated(table, keys)).any():
        return
    index, groups = int(wrong.argmax()), groups_of(table, keys)
    earlier = int((groups == groups[index]).argmax())
    own = [table.column(key).cell(index) for key in keys]
    what = own[0] if len(keys) == 1 else ", ".join(map(" ".join, zip(keys, own, strict=True)))
    cause = f"{what} is repeated: it is also on row {table.rows(keys[-1])[earlier]}"
    if names := _telling_apart(table, keys, values):
        differ = " and ".join(f"{name!r} ({listed(table.distinct(name)[0])})" for name in names)
        choice = ", ".join(
            f"{_as_yaml(n)}: {_as_yaml(table.column(n).cell(earlier))}" for n in names
        )
        option = table.options.spelling("where", f"{{{choice}}}")
        cause += f". The rows differ in {differ}. Choose among them, as with {option}"
    raise table.refusal(index, keys[-1], cause)
