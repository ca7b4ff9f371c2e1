"""Which column of a user's table gives the year, the area, the length and the rest."""

import re

from harvestgrid.foundation.files import headers
from harvestgrid.foundation.files.cells import is_number, without_unit
from harvestgrid.foundation.files.dates import date_parts
from harvestgrid.foundation.files.headers import LENGTH, YEAR, words
from harvestgrid.foundation.files.labels import labels_in, single_names
from harvestgrid.foundation.files.order import find_year
from harvestgrid.foundation.files.table import Table

ROLES = ("year", "date", "month", "quarter", "area", "length", "cpue", "catch", "effort")
"""What --column can name, beside the counts."""
ALIASES = {
    "year": YEAR,
    "area": ("area", "region", "zone", "location", "stratum"),
    "quarter": ("quarter", "qtr", "season", "trimestre", "quartal", "kvartal"),
    "month": ("month", "mes", "mois", "monat"),
    "length": LENGTH,
    "effort": ("effort", "hooks"),
}
_AREA = re.compile(
    r"((fishing|ices|fao|nafo|stat|statistical|management|sampling) ?)?"
    r"((sub ?)?(area|div|division|region|zone)|zona|gebiet)( (code|name|id))?"
)
# These headers may mean other things, so their values must be from 1 to this.
_SHORT = {"quarter": (("q",), 4), "month": (("mm", "mon", "mo"), 12)}
_CLASS = re.compile(
    r"(x|l|len|length|)[ _]?([<>≤≥]=? ?)?([0-9]+(?:[.,][0-9]+)?) ?(\+)?[ _]?(cm|mm|)(\+)?",
    re.IGNORECASE,
)


def named_column(table: Table, role: str) -> str | None:
    """Return the column that the user has named for this role, which must exist."""
    named = dict(table.options.columns).get(role)
    return table.name(named) if named else None


def column_of(table: Table, name: str) -> str | None:
    """Return the column that the user has named, or that has this name or a usual alias."""
    if named := named_column(table, name):
        return named
    if name == "year" and not column_of(table, "date"):
        dates = [each.name for each in table.columns if date_parts(each.cell(0))]
        return find_year(table, besides=dates)
    named = table.options.year_column if name == "year" else None
    if found := table.find(named or ALIASES.get(name, name)):
        return found
    if name == "area":
        areas = [each for each in single_names(table) if _AREA.fullmatch(words(each))]
        if len(areas) > 1:
            cause = f"several columns give areas. Give --column area=NAME, from: {', '.join(areas)}"
            raise table.header_refusal(cause)
        return areas[0] if areas else None
    if name in _SHORT and (found := table.find(_SHORT[name][0])):
        levels = {str(level) for level in range(1, _SHORT[name][1] + 1)}
        if {label.lstrip("0Qq") for label in labels_in(table, found)} <= levels:
            return found
    return None


def has_rates(table: Table) -> bool:
    """Return whether the table has CPUE, or a catch and anything that could be its effort."""
    efforts = (headers.EFFORT.search(words(name)) for name in table.names)
    return bool(column_of(table, "cpue") or (column_of(table, "catch") and any(efforts)))


def may_measure_vessels(table: Table, length: str) -> bool:
    """Return whether two of these hold: lengths in metres or feet, vessels, and catch rates."""
    unit = words(length.removeprefix(without_unit(length)))
    vessels = (re.search(r"vessel|boat|ship", words(name)) for name in table.names)
    is_large = unit in ("m", "metres", "meters", "ft", "feet")
    return is_large + any(vessels) + has_rates(table) > 1


def length_classes(table: Table) -> dict[str, str]:
    """Return the length for each column of a length frequency, headed as 29, X29 or 29 cm."""
    labelled = [found for name in table.names if (found := _CLASS.fullmatch(name))]
    classes = {name: name for name in table.names if is_number(name)}
    if len(classes) < 2:
        # X1, X2 and X3 are R's names for columns without any.
        if len(labelled) < 3 or has_rates(table) or labelled[0][0].casefold() == "x1":
            return {}
        if len({(found[1].casefold(), found[5].casefold()) for found in labelled}) > 1:
            raise table.header_refusal("head every length class in the same way, as 29 or 29 cm")
        classes = {found[0]: found[3] for found in labelled}
    for found in labelled:
        if found[2] or found[4] or found[6]:
            cause = "this class is open at one end: head it with the length that its fish stand at"
            raise table.refusal(None, found[0], cause)
    return classes
