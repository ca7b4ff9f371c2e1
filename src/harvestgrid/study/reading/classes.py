"""The ages or length classes of a table in a file, with those that the file leaves out."""

from typing import Literal, NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files import cells, headers
from harvestgrid.foundation.files.table import Table, Whole
from harvestgrid.foundation.files.wide import label_of
from harvestgrid.foundation.parameters.tables import MOST_CLASSES
from harvestgrid.study.reading.file_keys import FileSamples

_MIDPOINTS = headers.any_word(r"\w?mid\w* \w+mids? cent(re|er)s? central marca")
_LOWER_LIMITS = headers.any_word(r"low(er)? lo min(imum)? from start floor")
_UPPER_LIMITS = headers.any_word(r"upp?(er)? hi(gh)? max(imum)? end ceiling")
# Lengths are compared to this many decimals.
_DECIMALS = 6


class Classes(NamedTuple):
    """What a column of ages or lengths says."""

    name: str
    of: Literal["age", "length"]
    of_row: Floats
    """The age or length of each row."""
    words: str
    """The words in its header and its labels."""
    has_plus: bool
    """Whether the last class is labelled as a plus group."""
    spans: frozenset[float]
    """The different widths of its labels that are ranges, such as 20-25."""


def classes_of(table: Table, name: str, of: Literal["age", "length"]) -> tuple[Classes, Table]:
    """Read labels such as 'Age 3' or '10+'. The table that is returned has them as numbers."""
    texts, codes = table.distinct(name)
    labels = {text: label for text in texts if (label := label_of(text))}
    ranges = {text: label for text, label in labels.items() if label.upper}
    if of == "age":
        cause = "{} is a range of ages: give each age, and write a plus group as in 10+"
        table.refuse_any(np.array([text in ranges for text in texts])[codes], name, cause)
    plain = table.rewritten(name, lambda text: labels[text].number if text in labels else text)
    values = plain.numbers(name, least=0).round(_DECIMALS)
    if of == "age":
        table.refuse_any(values % 1 > 0, name, "{} is not a whole number of years")
        cause = f"{{}} is too old for an age: the limit is {MOST_CLASSES - 1}"
        table.refuse_any(values >= MOST_CLASSES, name, cause)
    plus = np.array([text in labels and labels[text].plus for text in texts])[codes]
    cause = f"{{}} is a plus group, but other {of}s go up to {values.max():g}. Pool them alike"
    table.refuse_any(plus & (values < values.max()), name, cause)
    mark = dict(zip(texts, values[np.unique(codes, return_index=True)[1]].tolist(), strict=True))
    ends = {
        text: cells.number(str(r.upper).replace(",", "."), "point") for text, r in ranges.items()
    }
    spans = frozenset(round((end or 0) - mark[text], _DECIMALS) for text, end in ends.items())
    words = " ".join(map(headers.words, [name, *labels]))
    # One spelling for each class lets 2 and 2.0 be found to repeat.
    uniform = table.rewritten(name, lambda text: f"{mark[text]:.12g}")
    return Classes(name, of, values, words, bool(plus.any()), spans), uniform


def common_width(seen: Floats) -> float | None:
    """Return the least step between rising lengths, if every other step is a multiple of it."""
    width = np.diff(seen).min()
    steps = np.diff(seen) / width
    return float(width) if np.allclose(steps, steps.round(), rtol=0, atol=1e-3) else None


def names_its_limit(classes: Classes) -> bool:
    """Return whether the header or the labels say that the lengths are limits of their classes."""
    said = _LOWER_LIMITS.search(classes.words) or _UPPER_LIMITS.search(classes.words)
    return bool(classes.spans or said)


def _lower_limits(
    table: Table, classes: Classes, keys: FileSamples, limits: tuple[float, ...]
) -> Floats:
    """Return the lower limit of each row's length class."""
    seen = np.unique(classes.of_row)

    def refused(cause: str) -> InputError:
        return table.refusal(None, classes.name, cause)

    if len(seen) < 2:
        raise refused(f"every length is {seen[0]:g}: a composition needs at least two classes")
    width, given = common_width(seen), keys.lengths_are
    settle = f"Give {table.options.spelling('lengths_are', 'midpoints')}, or 'lower_limits'"
    if classes.spans:
        if given == "midpoints":
            raise refused("these are ranges, and not midpoints: take out 'lengths_are'")
    elif given is None and _MIDPOINTS.search(classes.words):
        given = "midpoints"
    elif given is None and not _LOWER_LIMITS.search(classes.words):
        if _UPPER_LIMITS.search(classes.words):
            raise refused("these look like upper limits: give the lower limit of each class")
        if width and np.isclose(seen[0] / width % 1, 0.5) and not np.isin(seen, limits).all():
            raise refused(
                f"{seen[0]:g}, {seen[1]:g} and so on may be the midpoints of classes that are "
                f"{width:g} wide, or their lower limits. {settle}"
            )
    if given != "midpoints":
        return classes.of_row
    if width is None:
        raise refused("these midpoints are unevenly spaced: give the lower limit of each class")
    if seen[0] < width / 2 - 10**-_DECIMALS:
        raise refused(f"{seen[0]:g} cannot be the midpoint of a class that is {width:g} wide")
    return np.abs(classes.of_row - width / 2).round(_DECIMALS)


def _check_count(table: Table, classes: Classes, count: int) -> None:
    if count > MOST_CLASSES:
        cause = f"there are {count:,} classes; the limit is {MOST_CLASSES}. Pool them"
        raise table.refusal(None, classes.name, cause)


def sampled_classes(
    table: Table, classes: Classes, keys: FileSamples, limits: tuple[float, ...], lists_all: bool
) -> tuple[list[float], Whole]:
    """Return every class of a composition, seen or not, and the position of each row among them.

    `limits` are the study's own length classes, if it has any. A file that `lists_all` gives
    classes without fish too, so one that it skips may be part of a wider class.
    """
    by_age = classes.of == "age"
    limits = tuple(round(each, _DECIMALS) for each in limits)
    of_row = classes.of_row if by_age else _lower_limits(table, classes, keys, limits)
    seen, position = np.unique(of_row, return_inverse=True)
    width = 1 if by_age else common_width(seen)
    # The file's last class may hold all longer fish, which the study's would count as none.
    pools = classes.has_plus or (lists_all and not keys.missing_is_zero)
    if np.isin(seen, limits).all() and not (pools and seen[-1] < limits[-1]):
        grid, places = np.array(limits), np.searchsorted(limits, seen)
    elif width is not None and len(classes.spans) < 2:
        places = np.concatenate([[0], (np.diff(seen) / width).round().cumsum()]).astype(np.int64)
        _check_count(table, classes, places[-1] + 1)
        grid = np.interp(np.arange(places[-1] + 1), places, seen).round(_DECIMALS)
    else:
        # Each class then reaches to the next, which is right whether or not any was left out.
        grid, places = seen, np.arange(len(seen))
    _check_count(table, classes, len(grid))
    steps = np.diff(places)
    # Three equal long steps in a row are more likely to be wider classes than chance.
    widens = (steps[2:] > 1) & (steps[2:] == steps[1:-1]) & (steps[2:] == steps[:-2])
    doubtful = lists_all or (widens.any() and not by_age and not limits)
    if doubtful and (steps > 1).any() and not (keys.missing_is_zero or classes.spans):
        gap = int((steps > 1 if lists_all else widens).argmax())
        low, high = np.unique(classes.of_row)[gap : gap + 2]
        cause = (
            f"{high:g} follows {low:g}. If the {classes.of}s between them had no fish, give "
            f"{table.options.spelling('missing_is_zero', 'true')}"
        )
        uneven = "list the lower limit of every class under 'lengths', beside 'observed'"
        wider = f". If {low:g} is a wider class, {uneven}" * (table.options.in_study and not by_age)
        raise table.refusal(None, classes.name, cause + wider)
    return (grid.astype(int) if by_age else grid).tolist(), places[position]
