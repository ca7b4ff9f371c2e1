"""Detection of the abundance indices in a table by year, from their headers and their values."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files import cells, headers
from harvestgrid.foundation.files.headers import any_word, words
from harvestgrid.foundation.files.order import holds_years
from harvestgrid.foundation.files.table import Table

INDEX_WORDS = ("cpue", "lpue", "index", "survey", "abundance")
_ERROR = any_word(r"cv se sd cvs ses sds logse logsd stderr std stdev sterr errors? err sigma var")
_STANDARDISED = any_word(r"std(?!_dev)")
_BOUND = any_word(
    r"""lo low lower lwr hi high upper upr upp min max [lu]c[il] ci cl [lu]b bounds? limits? conf
    inf sup"""
)
_PERCENTILE = any_word(r"[qplux]_(0_)?(0?5|025|0?2_5|95|975|97_5|90|10) (2_5|97_5|5|95)_%")
_RECRUITS = any_word(r"recruit\w* recs? recr reclut\w* recrut\w* rekrut\w* yoy age_0 0_group")
_MORTALITY = any_word(r"fbar fsq fmsy ffmsy mortality fishing_pressure (harvest|exploitation)_rate")
# These words rule a column out, even if its header also says 'index' or 'survey'.
_NEVER_INDICES = {
    "recruits": _RECRUITS,
    "fishing mortality": _MORTALITY,
    "a quota or advice": any_word(
        r"tacc?s? quot[ae]s? cuotas? kvot[ea]\w* advice advised abc acl ofl"
    ),
    "logarithms": any_word(r"log ln"),
    "not of the stock": any_word(
        r"""prices? fuel temp temperature sst salinity nao enso soi pdo amo npgo oni mei nino
        oscillation upwelling climat(e|ic) environment(al)? chlorophyll chla? oxygen rain(fall)?
        precipitation runoff (river_)?flow wind(?!_farm) (zoo|phyto)?plankton"""
    ),
    "sizes or ages": any_word(
        r"mean_(len|length|weight|wt|age|size) lmean lbar condition gonadosomatic gsi"
    ),
}
_SAMPLING = any_word(r"n nobs samples? years? yr months? time timing")
_ASSESSED = any_word(r"ssb tsb tb sb b biomass stock bmsy blim btrigger depletion")
_FEWEST_YEARS = 4
# The tests of pairs and triples of columns are made only up to this many columns.
_MOST_COMPARED = 40


class SortedColumns(NamedTuple):
    """A classification of a table's numeric columns, other than its year and its catch."""

    named: list[str]
    """The columns whose headers say that they are indices."""
    possible: list[str]
    """The columns that could be indices, since nothing shows them to be anything else."""
    others: dict[str, str]
    """What each of the other columns appears to be."""
    holds_more: bool
    """Whether the table holds anything besides indices, their errors and row numbers."""


def is_named_as_index(name: str) -> bool:
    """Return whether a header has one of the usual words for an index."""
    return any(word in cells.plain(name) for word in INDEX_WORDS)


def _is_bound(name: str, siblings: Collection[str]) -> bool:
    """Return whether a column is a confidence limit: 'cpue_lower' is, but 'lower_bay' is not."""
    named = words(name)
    if not (_BOUND.search(named) or _PERCENTILE.search(named)):
        return False
    rest = _BOUND.sub("", _PERCENTILE.sub("", named)).replace("%", "").split()
    return not rest or any(set(rest) <= set(words(other).split()) for other in siblings)


def _kind_by_header(name: str, header: Sequence[str]) -> str | None:
    named, siblings = words(name), [other for other in header if other != name]
    # In 'Std. CPUE' the word means standardised.
    if _ERROR.search(_STANDARDISED.sub("", named) if is_named_as_index(name) else named):
        return "errors"
    if _is_bound(name, [each for each in siblings if not _BOUND.search(words(each))]):
        return "bounds"
    for kind, pattern in _NEVER_INDICES.items():
        if pattern.search(named):
            return kind
    is_rate = headers.RATE.search(named)
    if headers.EFFORT.search(named) and not is_rate:
        return "effort"
    if is_named_as_index(name):
        beside = _SAMPLING.sub("", named).split()
        about_another = any(set(beside) <= set(words(other).split()) for other in siblings)
        return "about the sampling" if _SAMPLING.search(named) and about_another else None
    if headers.REMOVALS.search(named) and not is_rate:
        return "catches"
    # F and R may only be letters that label a run of indices.
    lettered = {"e", "q"} & {words(other) for other in siblings}
    if not lettered and (named == "r" or named.split()[:1] == ["f"]):
        lettered_with_numbers = named.split()[1:] in (["1"], ["2"], ["3"], ["4"], ["5"], ["6"])
        if not lettered_with_numbers:
            return "recruits" if named == "r" else "fishing mortality"
    return None


def _ratio(above: Floats, below: Floats) -> Floats:
    """Return the ratio in years when both are positive, or an empty array if those are too few."""
    both = (above > 0) & (below > 0)
    return above[both] / below[both] if both.sum() >= _FEWEST_YEARS else np.empty(0)


def _is_steady(ratio: Floats, within: float) -> bool:
    return bool(ratio.size) and bool(ratio.max() < (1 + within) * ratio.min())


def _is_near_one(ratio: Floats, within: float) -> bool:
    return bool(ratio.size) and bool(np.abs(np.log(ratio)).max() < within)


def _kinds_by_numbers(values: Mapping[str, Floats], catch: Floats | None) -> dict[str, str]:
    """Identify catches and confidence limits from the arithmetic relations among columns."""
    found: dict[str, str] = {}
    # A nearly constant catch would be proportional to any other nearly constant series.
    if catch is not None and not _is_steady(_ratio(catch, np.ones_like(catch)), 0.5):
        for name, column in values.items():
            ratio = _ratio(column, catch)
            if _is_steady(ratio, 0.02) or _is_near_one(ratio, np.log(1.35)):
                found[name] = "catches"
        for size in (2, 3, len(values)):
            for names in itertools.combinations(values, size):
                total = np.nansum([values[name] for name in names], axis=0)
                parts = [name for name in names if np.nansum(values[name]) > 0.005 * total.sum()]
                if len(names) > 1 and _is_near_one(_ratio(total, catch), 0.005):
                    found |= dict.fromkeys(parts if len(parts) > 1 else (), "catches")
    for middle, column in values.items():
        lower = [n for n, v in values.items() if (r := _ratio(v, column)).size and r.max() < 1]
        upper = [n for n, v in values.items() if (r := _ratio(v, column)).size and r.min() > 1]
        for low, high in itertools.product(lower, upper):
            centres = (values[low] + values[high]) / 2, np.sqrt(np.abs(values[low] * values[high]))
            if any(_is_near_one(_ratio(each, values[middle]), 0.03) for each in centres):
                found |= dict.fromkeys((low, high), "bounds")
    return found


def _multiply_to_catch(values: Mapping[str, Floats], catch: Floats | None) -> bool:
    """Return whether two columns multiply to the catch, as a catch rate and its effort do."""
    return catch is not None and any(
        _is_steady(_ratio(first * second, catch), 0.05)
        and not _is_steady(_ratio(catch, np.ones_like(catch)), 0.5)
        for first, second in itertools.combinations(values.values(), 2)
    )


def _numbers_the_rows(values: Floats) -> bool:
    """Return whether these are consecutive whole numbers from 0 or 1, in any order."""
    counted = np.sort(values) - np.arange(len(values))
    return len(values) >= _FEWEST_YEARS and counted[0] in (0, 1) and not np.ptp(counted)


def sort_columns(table: Table, taken: Collection[str], catch: Floats | None) -> SortedColumns:
    """Classify the columns that are not already `taken`. `catch` is by row, if it is known."""
    names = [
        name
        for name in table.names
        if name not in taken
        and (
            table.is_numeric(name)
            or (is_named_as_index(name) and any(map(cells.is_number, table.column(name))))
        )
    ]
    others = {name: kind for name in names if (kind := _kind_by_header(name, table.names))}
    if {"recruits", "fishing mortality"} & set(others.values()):
        estimates = [n for n in names if _ASSESSED.search(words(n)) and not is_named_as_index(n)]
        others = dict.fromkeys(estimates, "an assessment's estimates") | others
    others |= {name: "years" for name in names if holds_years(table.column(name))}
    values = {}
    for name in (name for name in names if name not in others):
        with suppress(InputError):  # It is raised again if this column is fitted.
            values[name] = table.numbers(name, gaps=True, labels=True)
    others |= {name: "row numbers" for name, each in values.items() if _numbers_the_rows(each)}
    values = {name: each for name, each in values.items() if name not in others}
    values = values if len(values) <= _MOST_COMPARED else {}
    for name, kind in _kinds_by_numbers(values, catch).items():
        if kind == "bounds" or not is_named_as_index(name):
            others[name] = kind
    rest = [name for name in names if name not in others]
    more = set(others.values()) - {"errors", "row numbers"}
    return SortedColumns(
        [name for name in rest if is_named_as_index(name)],
        [name for name in rest if not is_named_as_index(name)],
        others,
        bool(more) or _multiply_to_catch({n: values[n] for n in rest if n in values}, catch),
    )
