"""A table of a user's file, whose columns can be had as numbers, whole numbers or text."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from harvestgrid.errors import InputError, unknown
from harvestgrid.files import cells
from harvestgrid.files.cells import Mark, Names

Whole = NDArray[np.int64]
# Cells are kept joined by this, which no text file holds: a string for each costs 50 bytes more.
JOINT = "\0"
# As in a study file. Squares and products of larger numbers overflow.
_LARGEST = 1e100
_LARGEST_WHOLE = 2**53
_REMEDY = "Save the file with decimal points and plain thousands, or give a command --decimal"


def refusal(file: object, row: int | None, column: str | None, cause: str) -> InputError:
    """An error that names the file, the row as an editor counts it, the column and the cause."""
    row_part = "" if row is None else f", row {row}"
    return InputError(f"{file}{row_part}{f', column {column}' if column else ''}: {cause}")


@dataclass(frozen=True)
class Column:
    """Cells in runs joined by `JOINT`, and the row of the file that each is on.

    `across` is each one's column in the file, counted from 1, where a series runs along a row.
    """

    name: str
    runs: Sequence[str]
    rows: Sequence[int]
    across: Sequence[int] | None = None

    def __iter__(self) -> Iterator[str]:
        split = (run.split(JOINT) for run in self.runs)
        return map(str.strip, itertools.chain.from_iterable(split))


@dataclass(frozen=True)
class Table:
    """Named columns of one length.

    A column is asked for by one name or several, in any letter case and spacing. Rows are
    indexed from 0 in the file's order. `usual_mark` settles 1.234 where nothing else does, and
    `decimal` is the user's word on it.
    """

    file: Path
    columns: Sequence[Column]
    header_row: int
    usual_mark: Mark | None = "point"
    decimal: Mark | None = None

    def __len__(self) -> int:
        return len(self.columns[0].rows)

    @property
    def names(self) -> list[str]:
        """The header, as written."""
        return [column.name for column in self.columns]

    def find(self, names: Names) -> str | None:
        """The header's spelling of the first of `names` that it has."""
        return self._column(names).name if cells.matches(names, self.names) else None

    def name(self, names: Names) -> str:
        """Like `find`, for a column that must be there."""
        return self._column(names).name

    def _column(self, names: Names) -> Column:
        found = [self.columns[i] for i in cells.matches(names, self.names)]
        if len(found) == 1:
            return found[0]
        if found:
            cause = f"{len(found)} columns go by this name: {', '.join(c.name for c in found)}"
            raise refusal(self.file, self.header_row, repr(found[0].name), cause)
        wanted = names if isinstance(names, str) else names[0]
        raise refusal(self.file, self.header_row, None, unknown("column", wanted, self.names))

    def lacks(self, what: str, option: str) -> InputError:
        """An error about a column that the user can name with an `option`."""
        cause = f"no column gives the {what}. Name one with {option}, from: {', '.join(self.names)}"
        return refusal(self.file, self.header_row, None, cause)

    def rows(self, names: Names | None = None) -> Sequence[int]:
        """The file's row, counted from 1, that holds each row of the table or of one column."""
        return (self.columns[0] if names is None else self._column(names)).rows

    def refusal(self, index: int | None, names: Names, cause: str) -> InputError:
        """An error about one cell, or with no `index` about a whole column."""
        column = self._column(names)
        if index is None:
            return refusal(self.file, None, repr(column.name), cause)
        label = repr(column.name)
        if column.across is not None:
            label = f"{column.across[index]} ({column.name})"
        return refusal(self.file, column.rows[index], label, cause)

    def refuse_any(self, wrong: NDArray[np.bool_], names: Names, cause: str) -> None:
        """Refuse the first row that is `wrong`. In `cause`, {} stands for the cell."""
        if wrong.any():
            index = int(wrong.argmax())
            text = next(itertools.islice(self._column(names), index, None))
            raise self.refusal(index, names, cause.replace("{}", text[:60] or "an empty cell"))

    def distinct(self, names: Names) -> tuple[list[str], Whole]:
        """A column's different cells, in order of appearance, and which one each row has."""
        seen: defaultdict[str, int] = defaultdict(itertools.count().__next__)
        codes = np.fromiter(map(seen.__getitem__, self._column(names)), np.int64, len(self))
        return list(seen), codes

    def text(self, names: Names, gaps: bool = False) -> list[str]:
        """Trimmed cells. A missing one is refused, or with `gaps` is ''."""
        texts = ["" if cells.is_missing(text) else text for text in self._column(names)]
        if not gaps:
            absent = np.array([not text for text in texts])
            self.refuse_any(absent, names, "a value is needed, not {}")
        return texts

    def is_numeric(self, names: Names) -> bool:
        """Whether most of a column's first values are numbers."""
        values = (text for text in self._column(names) if not cells.is_missing(text))
        first = list(itertools.islice(values, 1000))
        return 2 * sum(map(cells.is_number, first)) > len(first)

    def numbers(
        self, names: Names, gaps: bool = False, least: float | None = None, positive: bool = False
    ) -> NDArray[np.float64]:
        """Finite numbers. A missing one is refused, or with `gaps` is NaN."""
        texts, codes = self.distinct(names)
        mark = self._mark(names, texts, codes)
        absent = np.array([cells.is_missing(text) for text in texts])[codes]
        values = np.array([cells.number(text, mark) for text in texts], dtype=float)[codes]
        if not gaps:
            self.refuse_any(absent, names, "a number is needed here, not {}")
        self.refuse_any(np.isnan(values) & ~absent, names, "expected a number, not '{}'")
        self.refuse_any(abs(values) >= _LARGEST, names, "{} is too large: check it, or its unit")
        if least is not None:
            fault = "is negative" if least == 0 else "is too small"
            self.refuse_any(values < least, names, f"{{}} {fault}: it must be at least {least:g}")
        if positive:
            self.refuse_any(values <= 0, names, "{} must be above 0; leave a missing value blank")
        return values

    def whole_numbers(self, names: Names, least: float | None = None) -> Whole:
        """Whole numbers, with none missing."""
        values = self.numbers(names, least=least)
        wrong = (values % 1 != 0) | (np.abs(values) > _LARGEST_WHOLE)
        self.refuse_any(wrong, names, "{} is not a whole number")
        return values.astype(np.int64)

    def ordered_by(self, names: Names, gaps: bool = False) -> tuple[Whole, Whole]:
        """A column of years or ages in rising order, and the row that each came from.

        A repeat is refused, and so is a step of more than one unless `gaps`.
        """
        steps = self.whole_numbers(names, least=0)
        self.refuse_any(steps > 100_000, names, "{} is too large for a year or an age")
        order = np.argsort(steps, kind="stable")
        for before, index in itertools.pairwise(order.tolist()):
            last, step = steps[before], steps[index]
            if step == last:
                cause = f"{step} is repeated: it is also on row {self.rows(names)[before]}"
                raise self.refusal(index, names, cause)
            if step > last + 1 and not gaps:
                raise self.refusal(index, names, f"{step} follows {last}: {last + 1} is missing")
        return steps[order], order

    @cached_property
    def _mark_of_file(self) -> Mark | None:
        """The decimal mark on which the columns of numbers agree."""
        shown: set[Mark] = set()
        for column in self.columns:
            first = set(itertools.islice(column, 5000))
            if all(cells.is_missing(text) or cells.is_number(text) for text in first):
                shown.update(cells.marks_shown(first))
        return shown.pop() if len(shown) == 1 else None

    def _mark(self, names: Names, texts: list[str], codes: Whole) -> Mark:
        """A column's decimal mark: from its own cells, or else from the other columns."""
        if self.decimal:
            return self.decimal

        def refuse(text: str, cause: str) -> InputError:
            return self.refusal(int((codes == texts.index(text)).argmax()), names, cause)

        shown = cells.marks_shown(texts)
        if len(shown) == 2:
            first, second = sorted(shown.values(), key=texts.index)
            raise refuse(second, f"{second} and {first} have different decimal marks")
        own = next(iter(shown), None)
        doubtful = [text for text in texts if cells.AMBIGUOUS.fullmatch(text)]
        if not doubtful:
            return own or "point"
        mark = own or self._mark_of_file or self.usual_mark
        for sign, as_mark in ((".", "point"), (",", "comma")):
            if not (these := [text for text in doubtful if sign in text]):
                continue
            if mark == as_mark:
                settled = bool(own) or mark == "point" or len(these) > 1
                settled &= bool(own or self._mark_of_file) or not _straddles_1000(texts, these)
            else:
                settled = bool(own or self._mark_of_file) and _in_thousands(texts, sign, mark)
            if not settled:
                small, large = these[0].replace(",", "."), these[0].replace(sign, "")
                cause = f"{these[0]} is ambiguous: it may be {small} or {large}. "
                raise refuse(these[0], cause + _REMEDY)
        return mark or "point"


def _straddles_1000(texts: list[str], doubtful: list[str]) -> bool:
    """Whether a column reads more evenly as thousands, as 796 and 1.166 do."""
    hundreds = any(len(text) == 3 and text.isdigit() for text in texts)
    return hundreds and all(len(text) < len("100.000") for text in doubtful)


def _in_thousands(texts: list[str], sign: str, mark: Mark | None) -> bool:
    """Whether `sign` parts the thousands of a whole column, and is not one slip of the hand."""
    parted = [text for text in texts if sign in text and cells.is_number(text)]
    if not all(map(cells.AMBIGUOUS.fullmatch, parted)):
        return True
    others = (cells.number(text, mark or "point") for text in texts if sign not in text)
    return len(parted) > 1 and all(math.fabs(value or 0) < 1000 for value in others)
