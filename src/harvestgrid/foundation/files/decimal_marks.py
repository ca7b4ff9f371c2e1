"""Detection of whether the point or comma in a cell such as 1.234 marks decimals or thousands."""

import re
from collections.abc import Callable, Sequence

from harvestgrid.foundation.files import cells
from harvestgrid.foundation.files.cells import Mark

_SIGNS: dict[Mark, str] = {"point": ".", "comma": ","}
_THREE_DECIMALS = re.compile(r"[.,][0-9]{3}")


class UnclearMark(Exception):
    """A cell's decimal mark is unclear. The arguments are the cell and the reason."""


def _straddles_1000(texts: Sequence[str], doubtful: Sequence[str]) -> bool:
    """Return whether a column is more consistent read as thousands, as 796 and 1.166 are."""
    hundreds = any(len(text) == 3 and text.isdigit() for text in texts)
    return hundreds and all(len(text) < len("100.000") for text in doubtful)


def _too_small_as_decimals(texts: Sequence[str], doubtful: Sequence[str], mark: Mark) -> bool:
    """Return whether cells such as 2.568 would fit their column only if read as thousands."""
    others = set(texts) - set(doubtful)
    if any(_THREE_DECIMALS.search(text) for text in others):
        return False
    sizes = [abs(value) for text in others if (value := cells.number(text, mark))]
    if not sizes:
        return False
    largest = max(abs(cells.number(text, mark) or 0) for text in doubtful)
    if not any(_SIGNS[mark] in text for text in others if cells.is_number(text)):
        return max(sizes) > 5 * largest  # The others are far larger whole numbers.
    return min(sizes) > 20 * largest and max(sizes) > 100 * largest


def _in_thousands(texts: Sequence[str], sign: str, mark: Mark | None) -> bool:
    """Return whether `sign` separates thousands throughout a column, rather than in one typo."""
    parted = [text for text in texts if sign in text and cells.is_number(text)]
    if not all(map(cells.AMBIGUOUS.fullmatch, parted)):
        return True
    others = (cells.number(text, mark or "point") for text in texts if sign not in text)
    return len(parted) > 1 and all(abs(value or 0) < 1000 for value in others)


def mark_of_column(
    texts: Sequence[str], of_file: Callable[[], Mark | None], usual: Mark | None
) -> Mark:
    """Return a column's decimal mark from its distinct cells, or raise `UnclearMark`.

    The column's own cells decide if they can. Failing that, the mark of the file's other columns is
    used, and then the `usual` mark for this kind of file.
    """
    shown = cells.marks_shown(texts)
    if len(shown) == 2:
        first, second = sorted(shown.values(), key=texts.index)
        raise UnclearMark(second, f"{second} and {first} have different decimal marks")
    own = next(iter(shown), None)
    doubtful = list(filter(cells.AMBIGUOUS.fullmatch, texts))  # The mark changes their value.
    if not doubtful:
        return own or "point"
    evident = own or of_file()
    mark = evident or usual
    for as_mark, sign in _SIGNS.items():
        if not (these := [text for text in doubtful if sign in text]):
            continue
        if mark == as_mark:
            is_clear = bool(own) or mark == "point" or len(these) > 1
            is_clear &= bool(evident) or not _straddles_1000(texts, these)
            is_clear &= not _too_small_as_decimals(texts, these, as_mark)
        else:
            is_clear = bool(evident) and _in_thousands(texts, sign, mark)
        if not is_clear:
            small, large = these[0].replace(",", "."), these[0].replace(sign, "")
            raise UnclearMark(these[0], f"{these[0]} is ambiguous: it may be {small} or {large}")
    return mark or "point"
