"""Yearly samples of lengths or ages, from a file that a command is given."""

import shlex
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files import headers
from harvestgrid.foundation.files.counts import ONE_FISH_A_ROW, groups_of
from harvestgrid.foundation.files.labels import refuse_blocks, single_names
from harvestgrid.foundation.files.order import steps_of
from harvestgrid.foundation.files.selection import listed
from harvestgrid.foundation.files.table import Table, Whole
from harvestgrid.foundation.parameters.tables import MOST_CLASSES
from harvestgrid.study.reading.classes import (
    Classes,
    classes_of,
    common_width,
    names_its_limit,
    sampled_classes,
)
from harvestgrid.study.reading.sample_layouts import SampleChoices, SampleRows, sample_rows

MOST_YEARS = 500
# Landings, discards and so on are parts of one catch, under the header that ICES gives them.
_CATCH_CATEGORY = headers.any_word("catch_?category")
_SLACK = 1e-6


@dataclass(frozen=True)
class Samples:
    """The fish in a file. `years`, `values` and `numbers` have an element for each of its rows."""

    table: Table
    columns: tuple[str, ...]
    """The headers that were read."""
    years: Whole
    values: Floats
    """The age, the lower limit of the length class, or the length of a single fish."""
    numbers: Floats
    classes: Floats | None
    """Every class from the first to the last, with or without fish. None for single fish."""
    open_ended: bool
    """Whether the last class is labelled as holding all older or longer fish."""
    may_be_open: bool
    """Whether it may hold them, since it has fish and is the last of a wide table."""
    notes: tuple[str, ...]

    def counted(self, limits: Floats) -> dict[int, Floats]:
        """Return each sampled year's numbers in some classes, whose two ends are open."""
        years, row = np.unique(self.years, return_inverse=True)
        place = (np.searchsorted(limits, self.values + _SLACK) - 1).clip(min=0)
        numbers = np.zeros((len(years), len(limits)))
        np.add.at(numbers, (row, place), self.numbers)
        return {year: own for year, own in zip(years.tolist(), numbers, strict=True) if own.any()}

    def length_classes(self, width: float | None, usual: float) -> Floats:
        """Return the lower limits of the file's own classes, or of classes of a `width`.

        Single fish take the `usual` width, unless they were measured more coarsely. An empty class
        is added at each end that is closed, so that both ends can be treated as open.
        """
        seen = np.unique(self.values[self.numbers > 0] if self.classes is None else self.classes)
        step = common_width(seen) if len(seen) > 1 else None
        if self.classes is not None and width is None:
            limits, below, above = seen, seen[1] - seen[0], seen[-1] - seen[-2]
        else:
            if width is None:
                width = step * np.ceil(usual / step - _SLACK) if step else usual
            self._check_width(width, step)
            start = seen[0] % step if self.classes is not None and step else 0.0
            first, last = np.floor((seen[[0, -1]] - start) / width + _SLACK)
            if last - first + 3 > MOST_CLASSES:
                raise InputError(
                    f"{self.table.file}: lengths from {seen[0]:g} to {seen[-1]:g} need over "
                    f"{MOST_CLASSES} classes that are {width:g} wide. Check them and their unit"
                )
            limits, below, above = start + width * np.arange(first, last + 1), width, width
        before = [max(limits[0] - below, 0)] * bool(limits[0] > 0)
        after = [limits[-1] + above] * (not self.open_ended)
        return np.array([*before, *limits, *after]).round(6)

    def _check_width(self, width: float, step: float | None) -> None:
        """Refuse classes that would each take an unequal number of the file's steps."""
        if step is None:
            if self.classes is not None:
                raise InputError(f"{self.table.file}: its classes are uneven, so leave out --bin")
        elif abs(width / step - round(width / step)) > 1e-3 * min(width / step, 1) and (
            self.classes is not None or width < 20 * step
        ):
            cause = f"its lengths go in steps of {step:g}, so give --bin as a multiple of that"
            raise InputError(f"{self.table.file}: {cause}")


def _years(rows: SampleRows) -> tuple[Whole, Table]:
    table = rows.table
    if rows.year is None:
        return np.ones(len(table), np.int64), table
    refuse_blocks(table, rows.year)
    years, exact, table = steps_of(table, rows.year)
    if not exact:
        raise table.refusal(None, rows.year, "give each row one calendar year, in full")
    if (count := len(np.unique(years))) > MOST_YEARS:
        cause = f"there are {count:,} years; the limit is {MOST_YEARS}"
        raise table.refusal(None, rows.year, cause)
    return years, table


def _pooled(rows: SampleRows, table: Table, choices: SampleChoices) -> list[str]:
    """Return the columns that are summed over. Refuse any other repeat of a year and class."""
    names = single_names(table)
    pooled = [*map(table.name, choices.pool)]
    pooled += [x for x in names if _CATCH_CATEGORY.search(headers.words(x)) and x not in pooled]
    keys = [*filter(None, [rows.year]), rows.classes, *pooled]

    def repeats(*more: str) -> np.ndarray:
        found = np.ones(len(table), bool)
        found[np.unique(groups_of(table, [*keys, *more]), return_index=True)[1]] = False
        return found

    if (wrong := repeats()).any():
        remedy = "give it once for each year"
        others = [name for name in names if name not in (*keys, rows.counts)]
        if parting := [name for name in others if repeats(name).sum() < wrong.sum()]:
            name = min(parting, key=lambda name: len(table.distinct(name)[0]))
            first = shlex.quote(f"{name}={table.column(name).cell(0)}")
            remedy = (
                f"the rows differ in {name}. Choose one with --where {first}, or add them "
                f"together with --pool {shlex.quote(name)}"
            )
        if rows.across is None:
            remedy += f". If each row is one fish, give --column count={ONE_FISH_A_ROW}"
        table.refuse_any(wrong, rows.classes, f"{{}} is repeated: {remedy}")
    return [name for name in pooled if len(table.distinct(name)[0]) > 1]


def _single_fish(rows: SampleRows, of: Literal["age", "length"], choices: SampleChoices) -> Samples:
    years, table = _years(rows)
    values = table.numbers(rows.classes, gaps=True, least=0)
    if of == "length":
        cause = "{} is not the length of a fish. Leave a missing length empty"
        if rows.across:
            cause += ". If these are frequencies, put the length classes in the first column"
        table.refuse_any(values == 0, rows.classes, cause)
    else:
        table.refuse_any(values % 1 > 0, rows.classes, "{} is not a whole number of years")
    if not (known := ~np.isnan(values)).any():
        raise table.refusal(None, rows.classes, f"no fish has its {of}")
    if rows.across is None and "count" not in choices.columns and len(table) > 1:
        seen = np.unique(values[known])
        alone = groups_of(table, [rows.classes, *filter(None, [rows.year])]).max() + 1 == len(table)
        if alone and len(seen) > 1 and np.allclose(np.diff(seen), seen[1] - seen[0]):
            cause = f"no {of} is repeated, so rows are not single fish. Give --column count=NAME"
            raise table.refusal(None, rows.classes, f"{cause}, from: {listed(table.names)}")
    notes = [f"Each {'value' if rows.across else 'row'} is taken as one fish."]
    if not rows.across and (lacking := int((~known).sum())):
        notes.append(f"Fish without their {of} are left out: {lacking:,}.")
    fish = years[known], values[known], np.ones(known.sum())
    return Samples(table, (rows.classes,), *fish, None, False, False, tuple(notes))


def _are_midpoints(rows: SampleRows, classes: Classes) -> bool:
    """Return whether LBSPR's convention applies to lengths whose header does not say."""
    seen = np.unique(classes.of_row)
    if names_its_limit(classes) or len(seen) < 2 or not seen[0]:
        return False
    width = common_width(seen)
    return rows.across == "years" or bool(width and np.isclose(seen[0] / width % 1, 0.5))


def read_sample_file(
    table: Table,
    of: Literal["age", "length"],
    choices: SampleChoices,
    limits: tuple[float, ...] = (),
    like_lbspr: bool = False,
) -> Samples:
    """Read frequencies or single fish. `limits` are length classes that the file may follow.

    With `like_lbspr`, classes beside a column for each year are midpoints, and so are those that
    lie halfway between multiples of their step.
    """
    rows = sample_rows(table, of, choices)
    if rows.counts is None:
        if choices.lengths_are and of == "length":
            raise InputError(f"{table.file} has single fish: leave out --lengths-are")
        return _single_fish(rows, of, choices)
    years, long = _years(rows)
    refuse_blocks(long, rows.classes)
    classes, long = classes_of(long, rows.classes, of)
    notes = [f"The numbers are summed over {name!r}." for name in _pooled(rows, long, choices)]
    numbers = long.numbers(rows.counts, gaps=True, least=0)
    if not (numbers > 0).any():
        raise long.refusal(None, rows.counts, "there are no fish")
    if not choices.missing_is_zero:
        cause = (
            "this value is missing, and others of its year are not. If there were no such fish, "
            "write 0 or give --missing-is-zero"
        )
        long.refuse_any(np.isin(years, years[numbers > 0]) & np.isnan(numbers), rows.counts, cause)
    if like_lbspr and not choices.lengths_are and _are_midpoints(rows, classes):
        choices = replace(choices, lengths_are="midpoints")
    is_wide = rows.across is not None
    grid, place = sampled_classes(long, classes, choices.keys(table.file), limits, is_wide)
    values, numbers = np.array(grid, dtype=float)[place], np.nan_to_num(numbers)
    if of == "length":
        what = "lower limits" if np.allclose(values, classes.of_row) else "midpoints"
        notes.append(f"The lengths are taken as the {what} of their classes: see --lengths-are.")
    last_has_fish = numbers[place == len(grid) - 1].any()
    return Samples(
        long,
        (rows.classes, rows.counts),
        years,
        values,
        numbers,
        np.array(grid, dtype=float),
        classes.has_plus,
        bool(is_wide and last_has_fish and not choices.missing_is_zero),
        tuple(notes),
    )
