"""A table from a user's file, whose columns can be read as numbers, whole numbers or text."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.foundation.files import cells, headers
from harvestgrid.foundation.files.cells import Mark, Names
from harvestgrid.foundation.files.decimal_marks import UnclearMark, mark_of_column
from harvestgrid.foundation.files.missing_codes import codes_for, is_code_in, likely_codes
from harvestgrid.foundation.files.options import ReadOptions
from harvestgrid.foundation.files.stray_rows import why_not_data

Whole = NDArray[np.int64]
# Cells are stored joined by this character, which no text file contains. A separate string for each
# cell would take 50 more bytes.
JOINT = "\0"
# This is also the limit in a study file. Products of larger numbers overflow.
_LARGEST = 1e100
_LARGEST_WHOLE = 2**53
# What a column holds is judged from this many of its first cells.
_HEAD = 5000
NOT_UNICODE = "The file is not in UTF-8, so its letters may be misread: save it as UTF-8"


def refusal(file: object, row: int | None, column: str | None, cause: str) -> InputError:
    """Return an error that names the file, the row (counted from 1), the column and the cause."""
    row_part = "" if row is None else f", row {row}"
    return InputError(f"{file}{row_part}{f', column {column}' if column else ''}: {cause}")


@dataclass(frozen=True)
class Column:
    """A column's cells, stored in runs joined by `JOINT`, and the file's row for each cell.

    For a series that runs along a row, `across` gives each cell's column in the file, from 1.
    For cells that were gathered from several columns, it gives each one's header.
    """

    name: str
    runs: Sequence[str]
    rows: Sequence[int]
    across: Sequence[int | str] | None = None

    def __iter__(self) -> Iterator[str]:
        split = (run.split(JOINT) for run in self.runs)
        return map(str.strip, itertools.chain.from_iterable(split))

    def head(self) -> list[str]:
        """Return the first cells, which are enough to show what kind of column this is."""
        return list(itertools.islice(self, _HEAD))

    def cell(self, index: int) -> str:
        """Return the text in one row."""
        return next(itertools.islice(self, index, None))

    def subset(self, kept: NDArray[np.bool_]) -> "Column":
        """Return a column with only the cells that are `kept`."""
        rows = list(itertools.compress(self.rows, kept))
        across = None if self.across is None else list(itertools.compress(self.across, kept))
        return Column(self.name, [JOINT.join(itertools.compress(self, kept))], rows, across)


@dataclass(frozen=True)
class Table:
    """Named columns of equal length.

    A column is requested by one or more names, in any letter case and spacing. Rows are indexed
    from 0 in the file's order. `delimiter` is None for a workbook.
    """

    file: Path
    columns: Sequence[Column]
    header_row: int
    delimiter: str | None = ","
    options: ReadOptions = field(default_factory=ReadOptions)
    is_unicode: bool = True
    unnamed: Sequence[int] = ()
    """The positions, from 1, of columns of numbers that were dropped for lack of a header."""

    def __len__(self) -> int:
        return len(self.columns[0].rows)

    @property
    def names(self) -> list[str]:
        """The header, as written."""
        return [column.name for column in self.columns]

    def find(self, names: Names) -> str | None:
        """Return the header's spelling of the first of `names` that it has, or None."""
        return self.column(names).name if cells.matches(names, self.names) else None

    def name(self, names: Names) -> str:
        """Return the header's spelling of a column, or raise an error if it is absent."""
        return self.column(names).name

    def column(self, names: Names) -> Column:
        """Return the column under the first of `names` that the header has."""
        found = [self.columns[i] for i in cells.matches(names, self.names)]
        if len(found) == 1:
            return found[0]
        if found:
            cause = f"{len(found)} columns go by this name: {', '.join(c.name for c in found)}"
            raise refusal(self.file, self.header_row, repr(found[0].name), cause)
        wanted = names if isinstance(names, str) else names[0]
        raise self.header_refusal(unknown("column", wanted, self.names))

    def header_refusal(self, cause: str) -> InputError:
        """Return an error about a missing column, with a hint if the encoding may be the cause."""
        if not (self.is_unicode or "".join(self.names).isascii()):
            cause = f"{cause.rstrip('.')}. {NOT_UNICODE}"
        return refusal(self.file, self.header_row, None, cause)

    def lacks(self, what: str, option: str) -> InputError:
        """Return an error about a missing column that the user can name with `option`."""
        cause = f"no column gives the {what}. Name one with {option}, from: {', '.join(self.names)}"
        return self.header_refusal(cause)

    def rows(self, names: Names | None = None) -> Sequence[int]:
        """Return the file's row number, from 1, for each row of the table or of one column."""
        return (self.columns[0] if names is None else self.column(names)).rows

    def refusal(self, index: int | None, names: Names, cause: str) -> InputError:
        """Return an error about one cell, or about a whole column if `index` is None."""
        column = self.column(names)
        if index is None:
            return refusal(self.file, None, repr(column.name), cause)
        label = repr(column.name)
        if column.across is not None:
            own = column.across[index]
            label = repr(own) if isinstance(own, str) else f"{own} ({column.name})"
        return refusal(self.file, column.rows[index], label, cause)

    def refuse_any(self, wrong: NDArray[np.bool_], names: Names, cause: str) -> None:
        """Refuse the first row that is `wrong`. In `cause`, {} stands for the cell."""
        if wrong.any():
            index = int(wrong.argmax())
            text = self.column(names).cell(index)
            raise self.refusal(index, names, cause.replace("{}", text[:60] or "an empty cell"))

    def distinct(self, names: Names) -> tuple[list[str], Whole]:
        """Return a column's distinct cells in order of appearance, and each row's index in them."""
        seen: defaultdict[str, int] = defaultdict(itertools.count().__next__)
        codes = np.fromiter(map(seen.__getitem__, self.column(names)), np.int64, len(self))
        return list(seen), codes

    def is_missing(self, name: str, text: str) -> bool:
        """Return whether a cell is missing, by convention or by one of the user's codes."""
        given, real = self.options.missing, self.options.not_missing
        if cells.is_missing(text):
            return not (text and real and is_code_in(text, codes_for(name, real)))
        return bool(given and is_code_in(text, codes_for(name, given)))

    def text(self, names: Names, gaps: bool = False) -> list[str]:
        """Return the trimmed cells. A missing one is refused, or with `gaps` becomes ''."""
        column = self.column(names)
        texts = ["" if self.is_missing(column.name, text) else text for text in column]
        if not gaps:
            absent = np.array([not text for text in texts])
            self.refuse_any(absent, names, "a value is needed, not {}")
        return texts

    def is_numeric(self, names: Names) -> bool:
        """Return whether most of a column's first values are numbers."""
        column = self.column(names)
        values = (text for text in column if not self.is_missing(column.name, text))
        first = list(itertools.islice(values, 1000))
        return 2 * sum(map(cells.is_number, first)) > len(first)

    def numbers(
        self,
        names: Names,
        gaps: bool = False,
        least: float | None = None,
        positive: bool = False,
        labels: bool = False,
    ) -> Floats:
        """Return a column as finite numbers. A missing one is refused, or with `gaps` is NaN.

        A likely code for a missing value is refused too, unless the numbers are only `labels`.
        """
        name = self.name(names)
        texts, codes = self.distinct(name)
        texts = ["" if self.is_missing(name, text) else text for text in texts]
        mark = self._mark(name, texts, codes)
        different = np.array([cells.number(text, mark) for text in texts], dtype=float)
        given = [cells.number(code, "point") for code in codes_for(name, self.options.missing)]
        blank = np.array([not text for text in texts]) | np.isin(different, np.array(given, float))
        different[blank] = np.nan
        absent, values = blank[codes], different[codes]
        if not gaps:
            self._refuse_stray_row(absent, name)
            cause = "a number is needed here, not {}"
            is_last = absent[-1:].any() and absent.sum() == 1 and not self.column(name).across
            self.refuse_any(
                absent, names, cause + ". If this row is a total, delete it" * int(is_last)
            )
        if_missing = f"If it stands for no value, give {self.options.spelling('missing', '{}')}"
        if (unread := np.isnan(values) & ~absent).any():
            self._refuse_stray_row(unread, name)
            # A code is a word or two among numbers: neither '22%' nor a column of names.
            words = [text for text in texts if text and not cells.is_number(text)]
            is_code = gaps and len(words) < 4 and not any(map(str.isdecimal, "".join(words[:1])))
            self.refuse_any(
                unread, names, "expected a number, not '{}'" + f". {if_missing}" * is_code
            )
        self.refuse_any(abs(values) >= _LARGEST, names, "{} is too large: check it, or its unit")
        if not labels:
            self._refuse_missing_codes(name, different, codes)
        if least is not None:
            fault = "is negative" if least == 0 else "is too small"
            cause = f"{{}} {fault}: it must be at least {least:g}" + f". {if_missing}" * gaps
            self.refuse_any(values < least, names, cause)
        if positive:
            self.refuse_any(values <= 0, names, f"{{}} must be above 0. {if_missing}")
        return values

    def whole_numbers(self, names: Names, least: float | None = None) -> Whole:
        """Return a column as whole numbers, none of which may be missing."""
        values = self.numbers(names, least=least)
        wrong = (values % 1 != 0) | (np.abs(values) > _LARGEST_WHOLE)
        self.refuse_any(wrong, names, "{} is not a whole number")
        return values.astype(np.int64)

    def ordered_by(self, names: Names, gaps: bool = False) -> tuple[Whole, Whole]:
        """Return a column of years or ages in ascending order, and the row of each value.

        A repeated value is refused. So is a step of more than one, unless `gaps` is true.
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

    def subset(self, kept: NDArray[np.bool_]) -> "Table":
        """Return a table of the rows that are `kept`, which keep their row numbers."""
        return replace(self, columns=[column.subset(kept) for column in self.columns])

    def rewritten(self, name: str, change: Callable[[str], str]) -> "Table":
        """Return a table in which `change` has been applied to each cell of one column."""
        old, (texts, codes) = self.column(name), self.distinct(name)
        changed = list(map(change, texts))
        if changed == texts:
            return self
        new = replace(old, runs=[JOINT.join(changed[code] for code in codes.tolist())])
        return replace(self, columns=[new if each is old else each for each in self.columns])

    def _refuse_stray_row(self, wrong: NDArray[np.bool_], name: str) -> None:
        """Refuse the first row that is `wrong`, if it is a total or a note."""
        if wrong.any() and not self.column(name).across:
            index = int(wrong.argmax())
            if cause := why_not_data([column.cell(index) for column in self.columns]):
                raise self.refusal(index, name, cause)

    @cached_property
    def _mark_of_file(self) -> Mark | None:
        """The decimal mark on which the numeric columns agree, if there is one."""
        shown: set[Mark] = set()
        for column in self.columns:
            first = set(column.head())
            if all(self.is_missing(column.name, text) or cells.is_number(text) for text in first):
                shown.update(cells.marks_shown(first))
        return shown.pop() if len(shown) == 1 else None

    def _mark(self, name: str, texts: list[str], codes: Whole) -> Mark:
        """Return a column's decimal mark. `texts` are its distinct cells, indexed by `codes`."""
        if self.options.decimal:
            return self.options.decimal
        usual: Mark | None = "point" if self.delimiter not in (None, ";") else None
        # Without commas between the cells, 1.771 tonnes is as likely to be thousands as not.
        if self.delimiter != "," and headers.is_amount(name):
            usual = None
        try:
            return mark_of_column(texts, lambda: self._mark_of_file, usual)
        except UnclearMark as error:
            text, cause = error.args
            remedy = "Write every number with a decimal point and nothing between its thousands"
            if "ambiguous" in cause:
                option = self.options.spelling("decimal", "point")
                remedy += f", or give the decimal mark as {option}, or as comma"
            row = int((codes == texts.index(text)).argmax())
            raise self.refusal(row, name, f"{cause}. {remedy}") from None

    def _refuse_missing_codes(self, name: str, values: Floats, codes: Whole) -> None:
        """Refuse a likely missing-value code. `values` are distinct, and indexed by `codes`."""
        likely = likely_codes(values, np.bincount(codes, minlength=len(values)).astype(float))
        real = codes_for(name, self.options.not_missing)
        for i in np.flatnonzero(likely):
            if not is_code_in(code := f"{values[i]:.12g}", real):
                cause = (
                    f"{code} looks like a code for a missing value, since it is far from the other "
                    f"values. If it is one, leave the cell blank or give "
                    f"{self.options.spelling('missing', code)}. If it is a real value, give "
                    f"{self.options.spelling('not_missing', code)}"
                )
                raise self.refusal(int((codes == i).argmax()), name, cause)
