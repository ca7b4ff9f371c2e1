"""Checks for label columns which show that a table's rows cannot be combined as they are."""

import re
import shlex
from collections import Counter
from collections.abc import Sequence

import numpy as np

from harvestgrid.foundation.files import headers
from harvestgrid.foundation.files.cells import plain
from harvestgrid.foundation.files.headers import any_word, words
from harvestgrid.foundation.files.stray_rows import MAY_BE_TOTAL, is_total
from harvestgrid.foundation.files.table import Table

_UNIT = any_word(r"units? uom unidad(es)? unites? unidades? einheit enhet eenheid")
_UNIT_IN_ONE_WORD = ("lengthunit", "effortunit", "catchunit")
_LETTER = re.compile(r"[^\W\d_]")
_FILLER = {"of", "de", "measure", "measurement", "code", "name"}


def single_names(table: Table) -> list[str]:
    """Return the headers that only one column has."""
    counts = Counter(map(plain, table.names))
    return [name for name in table.names if plain(name) and counts[plain(name)] == 1]


def labels_in(table: Table, name: str) -> list[str]:
    """Return a column's distinct values, ignoring letter case and missing values."""
    found: dict[str, str] = {}
    for text in table.distinct(name)[0]:
        if not table.is_missing(name, text):
            found.setdefault(text.casefold(), text)
    return list(found.values())


def refuse_label(table: Table, name: str, label: str, cause: str) -> None:
    """Refuse the first row that has this label."""
    table.refuse_any(np.array([text == label for text in table.column(name)]), name, cause)


def refuse_subtotals(table: Table, can_choose: bool = False) -> None:
    """Refuse rows such as 'All areas', which count others twice. `can_choose` suggests --where."""
    single = set(single_names(table))
    for column in table.columns:
        name = column.name
        if name not in single or headers.REMARKS.search(words(name)):
            continue
        if not any(map(MAY_BE_TOTAL.search, filter(_LETTER.search, column.runs))):
            continue
        labels = labels_in(table, name)
        totals = [label for label in labels if is_total(label)]
        if totals and len(totals) < len(labels):
            choose = f", or fit them alone with --where {shlex.quote(f'{name}={totals[0]}')}"
            cause = (
                f"'{{}}' sums up other rows, which would count twice. Delete such rows"
                f"{choose * can_choose}. If it is not a total, give it another label"
            )
            refuse_label(table, name, totals[0], cause)


def refuse_mixed_units(table: Table, measures: Sequence[str]) -> None:
    """Refuse a column that gives more than one unit for any of these measures."""
    measured = {word for measure in measures for word in words(measure).split()}
    for name in single_names(table):
        named = words(name)
        if named.startswith(_UNIT_IN_ONE_WORD):
            named = named.replace("unit", " unit")
        if not _UNIT.search(named) or name in measures:
            continue
        subject = set(_UNIT.sub("", named).split()) - _FILLER
        if not subject <= measured or len(labels := labels_in(table, name)) < 2:
            continue
        # A plain 'unit' may be a management unit.
        if subject or any(headers.UNITS.search(words(label)) for label in labels):
            cause = f"the unit changes from {labels[0]} to {{}}: convert every row to one unit"
            refuse_label(table, name, labels[1], cause)


def refuse_blocks(table: Table, name: str) -> None:
    """Refuse a label that is written only once for a block of rows, as in merged cells."""
    texts, codes = table.distinct(name)
    if "" not in texts:
        return
    blank = codes == texts.index("")
    repeats = ((np.diff(codes) == 0) & ~blank[1:]).sum()
    if not blank[0] and 3 * blank.sum() >= len(table) and repeats <= 0.1 * (~blank).sum():
        cause = (
            "this cell is empty, as if each value stood for the rows below it. Unmerge the "
            "cells and fill the values down; write NA where one is unknown"
        )
        table.refuse_any(blank, name, cause)
