"""Detection of numbers that the file's delimiter has split in two, as in `2002,1,771`.

A row that this makes too long is refused for its length. This module finds the rows that still fit,
because the second half fell into an empty column.
"""

import re
import statistics
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from harvestgrid.foundation.files import cells, headers
from harvestgrid.foundation.files.table import JOINT, Column, refusal

_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}")
_UNITS = re.compile(r"[0-9]{3}(\.[0-9]+)?")
_ANY_UNITS = re.compile(rf"(?<![^{JOINT}])[0-9]{{3}}(?![0-9])")
_NEVER_THOUSANDS = (*headers.YEAR, *headers.AGE, "month", "quarter", "season")
# The typical values of a column are judged from this many of its other rows.
_SAMPLE = 2000


def _sizes(texts: Sequence[str]) -> list[float]:
    return [abs(value) for text in texts if (value := cells.number(text, "point"))]


def _split_thousands(left: Column, right: Column, lengths: Sequence[int], width: int) -> int | None:
    """Return the first row whose two cells make better sense as one number."""
    if not any(map(_ANY_UNITS.search, right.runs)) or not any(map(_THOUSANDS.fullmatch, left)):
        return None
    suspects: list[tuple[int, str, str]] = []
    others: list[tuple[int, str, str]] = []
    for row, (first, second) in enumerate(zip(left, right, strict=True)):
        if _UNITS.fullmatch(second) and _THOUSANDS.fullmatch(first):
            suspects.append((row, first, second))
        elif len(others) < _SAMPLE:
            others.append((row, first, second))
    usual_left = _sizes([first for _, first, _ in others])
    usual_right = _sizes([second for _, _, second in others])
    is_spare = not right.name or bool(headers.REMARKS.search(headers.words(right.name)))
    is_amount = headers.is_amount(left.name)
    padded = any(second[0] == "0" for _, _, second in suspects)
    # A column of labels, such as vessels, may well have three digits in every row.
    is_label = headers.LABELS.search(headers.words(right.name))
    if padded and is_amount and not is_label and all(len(each[2]) != 3 for each in others):
        return suspects[0][0]  # No one writes 27 as 027.
    if not usual_left:  # Every row may be split, which only the second column can show.
        varied = len({second for _, _, second in suspects}) > 0.8 * len(suspects)
        too_long = all(lengths[row] > width for row, _, _ in suspects)
        repeats = len({first for _, first, _ in suspects}) < len(suspects)
        cut = suspects and varied and (is_spare or (is_amount and repeats and too_long))
        return suspects[0][0] if cut else None
    typical, least = statistics.median(usual_left), min(usual_left)
    shortest = min(lengths[row] for row, _, _ in others)
    low, high = min(usual_right, default=0) / 30, 10 * max(usual_right, default=0)
    for row, first, second in suspects:
        size, rest = abs(float(first)), float(second)
        fits_if_joined = 1000 * size / typical < typical / size and size < least / 5
        out_of_place = not low < rest < high
        longer = lengths[row] > shortest
        if fits_if_joined and (out_of_place or longer or second[0] == "0"):
            return row
        if longer and (is_spare or (lengths[row] > width and not usual_right)):
            return row
    return None


def _split_decimals(left: Column, right: Column, lengths: Sequence[int]) -> int | None:
    """Return the first row in which digits after a decimal comma fell into a column of remarks."""
    if right.name and not headers.REMARKS.search(headers.words(right.name)):
        return None
    if any("." in run for run in left.runs):
        return None
    shortest = min(lengths)
    for row, (first, second) in enumerate(zip(left, right, strict=True)):
        whole = first.lstrip("-").isdecimal() and second.isdecimal()
        if whole and (lengths[row] > shortest or first == "0" or second[:-1].startswith("0")):
            return row
    return None


def refuse_split_numbers(
    file: Path, columns: Sequence[Column], lengths: Sequence[int], width: int, delimiter: str
) -> None:
    """Refuse a number that is split across two columns.

    `lengths` counts each row's cells, including empty ones, and `width` counts the header's.
    """
    for left, right in pairwise(columns):
        if not left.name or cells.matches(_NEVER_THOUSANDS, [left.name]):
            continue
        row = _split_thousands(left, right, lengths, width)
        if row is None and delimiter == ",":
            row = _split_decimals(left, right, lengths)
        if row is not None:
            first, second = left.cell(row), right.cell(row)
            cause = (
                f"{first}{delimiter}{second} looks like one number that has spilled into the next "
                "column. Write it with no separator between thousands, and with a decimal point. "
                f"If these are two values, write the first as {first}.0"
            )
            raise refusal(file, left.rows[row], repr(left.name), cause)
