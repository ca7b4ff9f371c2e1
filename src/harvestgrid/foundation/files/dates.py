"""Parsing of years and months from dates, split-year seasons and years with footnote marks."""

import re
from typing import Literal

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.files.table import Table

_MONTHS = """january february march april may june july august september october november
december""".split()  # noqa: SIM905
_TIME = r"(?:[ T:][0-9]{1,2}:.*)?"
_YEAR, _SHORT, _NAME = r"(?P<year>[0-9]{4}|[0-9]{2})", "[0-9]{1,2}", r"(?P<month>[A-Za-z]{3,9})\.?"
_DATES = (
    re.compile(rf"(?P<year>[0-9]{{4}})[-/.](?P<month>{_SHORT})[-/.]{_SHORT}(?:[ T].*)?"),
    re.compile(rf"(?P<year>(?:19|20)[0-9]{{2}})(?P<month>[0-9]{{2}})[0-3][0-9]{_TIME}"),
    re.compile(rf"{_SHORT}[-/ ]?{_NAME}[-/ ]?{_YEAR}{_TIME}"),
    re.compile(rf"{_NAME} {_SHORT},? {_YEAR}{_TIME}"),
    re.compile(rf"(?P<first>{_SHORT})[-/.](?P<second>{_SHORT})[-/.]{_YEAR}{_TIME}"),
)
# A provisional year, such as 2020* or 2020 (prov.).
_MARKED = re.compile(r"([0-9]{4}) ?(?:[*†‡¹²³]+|\([^\d()]+\))")
_SEASON = re.compile(r"([0-9]{4}) ?[-/\u2013] ?([0-9]{2}|[0-9]{4})\**")


def month_number(text: str) -> int | None:
    """Return the month from 1 to 12, given its number or its full or abbreviated English name."""
    if text.isdecimal():
        return int(text) if len(text) < 3 and 1 <= int(text) <= 12 else None
    start = text.casefold().rstrip(".")
    found = (i for i, name in enumerate(_MONTHS, 1) if len(start) > 2 and name.startswith(start))
    return next(found, None)


def date_parts(text: str) -> dict[str, str] | None:
    """Parse a date into its `year` and either its `month` or its `first` and `second` numbers."""
    return next((found.groupdict() for form in _DATES if (found := form.fullmatch(text))), None)


def _month_key(table: Table, name: str, dates: list[dict[str, str]], doubtful: np.ndarray) -> str:
    """Decide which number in 01/02/2015 is the month, from the column's days above 12."""
    numeric = [date for date in dates if "first" in date]
    possible = [key for key in ("first", "second") if all(int(d[key]) <= 12 for d in numeric)]
    if len(possible) != 1:
        cause = (
            "the dates do not show whether {} has its day or its month first. Write them as "
            "year-month-day, or add a 'month' column"
        )
        table.refuse_any(doubtful, name, cause)
    return possible[0] if possible else "first"


def from_dates(table: Table, name: str, part: Literal["year", "month"]) -> Floats:
    """Return the year or the month of each row's date, or NaN where the date is missing."""
    texts, codes = table.distinct(name)
    dates = [date_parts(text) or {} for text in texts]
    values: list[int | None]
    if part == "year":
        valid = (len(d.get("year", "")) == 4 and month_number(d.get("month", "1")) for d in dates)
        values = [int(d["year"]) if ok else None for d, ok in zip(dates, valid, strict=True)]
    else:
        doubtful = np.array([date.get("first") != date.get("second") for date in dates])
        key = _month_key(table, name, dates, doubtful[codes])
        values = [month_number(date.get("month") or date.get(key, "")) for date in dates]
    found = np.array(values, dtype=float)
    wrong = np.isnan(found) & ~np.array([table.is_missing(name, text) for text in texts])
    cause = f"write {{}} as year-month-day, such as 2020-03-31, or add a {part!r} column"
    table.refuse_any(wrong[codes], name, cause)
    return found[codes]


def _season(text: str) -> str | None:
    found = _SEASON.fullmatch(text)
    return found[1] if found and str(int(found[1]) + 1).endswith(found[2]) else None


def has_seasons(table: Table, name: str) -> bool:
    """Return whether every year in a column is a split-year season such as 2001/02."""
    texts = [text for text in table.distinct(name)[0] if text[:1].isdecimal()]
    return len(texts) > 1 and all(map(_season, texts))


def with_plain_years(table: Table, name: str) -> Table:
    """Rewrite 2020*, 2020-01-01 and the season 2020/21 as 2020. Other cells are unchanged."""
    seasons = has_seasons(table, name)

    def year(text: str) -> str:
        if marked := _MARKED.fullmatch(text):
            return marked[1]
        if (date := date_parts(text)) and len(date["year"]) == 4:
            return date["year"]
        return (seasons and _season(text)) or text

    return table.rewritten(name, year)
