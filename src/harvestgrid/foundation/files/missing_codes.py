"""Detection of numbers such as 999 and -99, which databases use as codes for a missing value."""

import re
from collections.abc import Iterable

import numpy as np

from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.files import cells

# Runs of 9, 8 or 7, the ends of the integer types, and the fill values of gridded files.
_CODE = re.compile(
    r"-9|-?(9{2,}(\.9+|[78])?|8{3,}|7{3,}|3276[78]|65535|214748364[78]|[0-9.]+e\+[2-9][0-9])"
)
_FEWEST_OTHERS = 2


def codes_for(column: str, given: Iterable[str]) -> list[str]:
    """Return the codes that apply to one column, from those given as CODE or COLUMN=CODE."""
    parts = (each.rpartition("=") for each in given)
    return [code.strip() for name, _, code in parts if not name or cells.matches(name, [column])]


def is_code_in(text: str, codes: Iterable[str]) -> bool:
    """Return whether a cell holds one of these codes. The cell 999.0 holds the code 999."""
    for code in codes:
        value = cells.number(code, "point")
        if text.casefold() == code.casefold() or (
            value is not None and value == cells.number(text.replace(",", "."), "point")
        ):
            return True
    return False


def _is_far(code: float, others: Floats, repeated: bool) -> bool:
    """Return whether a code lies well outside the other values, relative to their range.

    A value such as 99 is often real, so it must lie further out than 999 must.
    """
    low, high = float(others.min()), float(others.max())
    ratio, spreads = (2.5, 2.0) if abs(code) < 100 else (1.5, 1.0)
    least_gap = 0.0 if repeated else spreads * (high - low)
    if code < 0:
        return low >= 0 or (code < ratio * low and low - code > least_gap)
    if code > high:
        return code > ratio * high and code - high > least_gap
    positive = others[others > 0]
    return bool(positive.size) and positive.min() / code > max(5, high / positive.min())


def likely_codes(values: Floats, occurrences: Floats) -> Booleans:
    """Flag the distinct values of a column that are common codes and lie far from the rest."""
    size = np.abs(values)
    # Testing the last whole digit first spares most values the slower pattern.
    possible = np.flatnonzero((size >= 9) & np.isin(size // 1 % 10, (5, 7, 8, 9)) | (size >= 1e20))
    found = np.zeros(len(values), bool)
    found[[i for i in possible if _CODE.fullmatch(f"{values[i]:.12g}")]] = True
    ordinary = ~found & ~np.isnan(values)
    if occurrences[ordinary].sum() < _FEWEST_OTHERS or not values[ordinary].any():
        return found & (values < -9)
    for i in np.flatnonzero(found):
        repeated = occurrences[values == values[i]].sum() > 1
        found[i] = _is_far(values[i], values[ordinary], repeated)
    return found
