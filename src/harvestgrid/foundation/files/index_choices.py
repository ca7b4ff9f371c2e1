"""Checks for ambiguities that only the user can resolve: which catch, and which index series."""

import itertools
import re
import shlex
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files import headers
from harvestgrid.foundation.files.cells import is_number, without_unit
from harvestgrid.foundation.files.headers import any_word, words
from harvestgrid.foundation.files.labels import labels_in, refuse_label, single_names
from harvestgrid.foundation.files.table import Table, refusal

_DISCARDS = any_word(r"discards? discarded descartes? rejets? ruckwurfe? utkast udsmid")
_WHOLE_CATCH = re.compile(r"(grand )?total( (catch|catches|landings|removals))?|removals|sum")
_TREATMENT = any_word(r"nominal nom raw (?:un)?standardi[sz]ed std stand stdz glm gam")
_RATE = any_word(r"cpue lpue index")
_COMBINED = re.compile(r"all( \w+s)?|combined|overall|total")
_SERIES = re.compile(
    r"(survey|series|index|cpue|fleet|gear|vessel|ship|area|region|stock|species|variable|name|"
    r"type|season|quarter)( (name|id|code|type|no|number))?"
)
_STATUS = any_word(r"status quality provisional basis")
# A label that recurs at least this many times is taken to name a series.
_SHORTEST_SERIES = 3


def refuse_part_of_the_catch(table: Table, catch: str) -> None:
    """Refuse a catch column that has a larger total, or a column of discards, beside it."""
    is_landed = "catch" not in words(catch)
    for name in single_names(table):
        named = words(without_unit(name))
        is_discards = is_landed and _DISCARDS.search(named) and not headers.RATE.search(named)
        if name == catch or not (is_discards or _WHOLE_CATCH.fullmatch(named)):
            continue
        excess = np.zeros(1)
        with suppress(InputError):  # It is raised again if this column is fitted.
            excess = table.numbers(name, gaps=True, labels=True)
            excess = excess if is_discards else excess - table.numbers(catch, gaps=True)
        if (excess > 0).any():
            whole = shlex.quote(f"catch={f'{catch}+{name}' if is_discards else name}")
            cause = (
                f"beside {name!r}, this may be only part of the catch. Give --column {whole} for "
                f"the whole, or --column {shlex.quote(f'catch={catch}')} for this column alone"
            )
            raise table.refusal(None, catch, cause)


def refuse_one_index_twice(table: Table, names: Sequence[str]) -> None:
    """Refuse indices that share data: nominal and standardised forms, or areas and their total."""

    def stem(name: str) -> str:
        return " ".join(_RATE.sub("", _TREATMENT.sub("", words(without_unit(name)))).split())

    twice = [
        f"{first} and {second} may be two forms of one index"
        for first, second in itertools.combinations(names, 2)
        if stem(first) == stem(second)
        and _TREATMENT.findall(words(first)) != _TREATMENT.findall(words(second))
    ]
    if len(names) > 2:
        twice += [
            f"{name} may sum up the others" for name in names if _COMBINED.fullmatch(stem(name))
        ]
    if twice:
        cause = f"{twice[0]}. Name each index with --column index=NAME, from: {', '.join(names)}"
        raise refusal(table.file, table.header_row, None, cause)


def could_label_series(table: Table, name: str) -> bool:
    """Return whether a column holds text, or a few integers under a header such as 'fleet'."""
    labels = labels_in(table, name)
    if not any(map(is_number, labels)):
        return bool(labels)
    few = _SHORTEST_SERIES * len(labels) <= len(table) and all(len(each) < 3 for each in labels)
    return few and all(map(str.isdecimal, labels)) and bool(_SERIES.fullmatch(words(name)))


def refuse_stacked_series(table: Table, index: str, year: str, has_catch: bool) -> None:
    """Refuse an index whose rows a label column divides among several surveys or fleets."""
    rows = table.subset(np.array([not table.is_missing(index, t) for t in table.column(index)]))
    for name in single_names(table) if len(rows) else ():
        named = words(name)
        if name in (index, year) or headers.REMARKS.search(named) or _STATUS.search(named):
            continue
        if not could_label_series(rows, name) or len(labels := labels_in(rows, name)) < 2:
            continue
        texts, codes = rows.distinct(name)
        recur = "" not in texts and np.bincount(codes).min() >= _SHORTEST_SERIES
        if _SERIES.fullmatch(named) or (recur and not has_catch):
            cause = (
                f"this changes from {labels[0]} to {{}}, so {index!r} may hold several series. "
                f"Give each its own column. If it is one series, give --drop {shlex.quote(name)}"
            )
            refuse_label(rows, name, labels[1], cause)
