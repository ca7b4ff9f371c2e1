"""Interpretation of a cell's text as a name, a missing value, or a number in any locale."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Literal

Mark = Literal["point", "comma"]
# The alternative names of one column, in order of preference.
Names = str | Sequence[str]

_MISSING = frozenset(("", "na", "n/a", "#n/a", "nan", "null", "-", "--", "\u2013", "\u2014", "."))
_UNIT = re.compile(r"\s*[(\[].*[)\]]\s*$", re.DOTALL)
_UNIT_WORD = re.compile(r"[\s_.\-]+(in[\s_])?([mk]?t|kgs?|tonnes|tons|lbs?|[cm]m)$", re.IGNORECASE)
_SPACES = " \xa0\u202f\u2009'\u2019"


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{other}{_SPACES}][0-9]{{3}})+"
    digits = rf"(?:[0-9]+|{grouped})(?:[{mark}][0-9]*)?|[{mark}][0-9]+"
    return re.compile(rf"[-+\u2212]?(?:{digits})(?:[eE][-+]?[0-9]+)?")


NUMBER: dict[Mark, re.Pattern[str]] = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
# In some locales 1,234 is a little over one, and in others it is over a thousand.
AMBIGUOUS = re.compile(r"[-+\u2212]?[1-9][0-9]{0,2}[,.][0-9]{3}")
_TO_PLAIN = {
    "point": str.maketrans("\u2212", "-", "," + _SPACES),
    "comma": str.maketrans("\u2212,", "-.", "." + _SPACES),
}


def plain(name: str) -> str:
    """Normalise a name's letter case, spacing and punctuation."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\s_.\-\u200b\ufeff]+", "_", folded).strip("_")


def without_unit(name: str) -> str:
    """Remove the unit from a header, so that 'Catch (t)' and 'Catch kg' become 'Catch'."""
    return _UNIT_WORD.sub("", _UNIT.sub("", name))


# The search for the header compares the same cells with the same names many times.
@lru_cache(maxsize=4096)
def _spellings(cell: str) -> tuple[str, str, str]:
    """Return a header whole, without a unit in brackets, and without a unit in any form."""
    bare = plain(_UNIT.sub("", cell))
    return plain(cell), bare, _UNIT_WORD.sub("", bare)


def matches(names: Names, header: Sequence[str]) -> list[int]:
    """Return the positions of the first of `names` that a header has, ignoring any unit."""
    spellings = list(map(_spellings, header))
    present = set().union(*spellings)
    every = map(_spellings, [names] if isinstance(names, str) else names)
    if not (wanted := [each[0] for each in every if each[0] in present]):
        return []
    whole, bare, barest = zip(*spellings, strict=True)
    tries = [(name, cells) for name in wanted for cells in (whole, bare)]
    for name, cells in tries + [(name, barest) for name in wanted]:
        if name and name in cells:
            return [i for i, cell in enumerate(cells) if cell == name]
    return []


def is_missing(text: str) -> bool:
    """Return whether a trimmed cell stands for a missing value."""
    return len(text) < 5 and text.casefold() in _MISSING


def is_number(text: str) -> bool:
    """Return whether a trimmed cell is a number with either decimal mark."""
    return any(pattern.fullmatch(text) for pattern in NUMBER.values())


def marks_shown(cells: Iterable[str]) -> dict[Mark, str]:
    """For each decimal mark, return the first cell that is a number only with that mark."""
    shown: dict[Mark, str] = {}
    for text in cells:
        if ("," in text and "comma" not in shown) or ("." in text and "point" not in shown):
            fits = [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(text)]
            if len(fits) == 1:
                shown.setdefault(fits[0], text)
    return shown


def number(text: str, mark: Mark) -> float | None:
    """Return the value of a cell, or None if it is not a number with this decimal mark."""
    if mark == "point" and text.isascii() and text.replace(".", "", 1).isdigit():
        return float(text)  # This fast path covers nearly every cell.
    return float(text.translate(_TO_PLAIN[mark])) if NUMBER[mark].fullmatch(text) else None
