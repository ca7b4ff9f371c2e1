"""Reading of logbooks and size samples from the tidy tables that a study names."""

from collections.abc import Collection
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from harvestgrid.foundation.errors import unknown
from harvestgrid.foundation.files.headers import YEAR
from harvestgrid.foundation.files.order import check_own_years, check_year_column, year_column
from harvestgrid.foundation.files.reading import TableFile
from harvestgrid.foundation.files.table import Table
from harvestgrid.study.reading.locations import List, Map, Place
from harvestgrid.study.reading.named_files import DataFile, Text


class LogbookFile(DataFile):
    """A logbook, read from a table with a row for each year, season and area."""

    columns: dict[Literal["year", "season", "fleet", "area", "catch", "effort"], Text] = {}
    """The headers that the file uses for these columns, if they differ from the standard names."""


def _rows_of(table: Table, column: str | None, fleet: str, fleets: Collection[str]) -> list[int]:
    """Return a fleet's rows. An unknown fleet is refused, since its catch would be dropped."""
    if column is None:
        for each in table.columns:
            if len(found := set(each)) > 1 and fleet in found:
                remedy = f"give 'columns: {{fleet: {each.name}}}'"
                cause = f"this column names the fleet in only some rows: {remedy}"
                raise table.refusal(None, each.name, cause)
        return list(range(len(table)))
    names = table.text(column)
    for row, name in enumerate(names):
        if name not in fleets:
            raise table.refusal(row, column, unknown("fleet", name, fleets))
    if fleet not in names:
        raise table.refusal(None, column, f"no row is of {fleet!r}")
    return [row for row, name in enumerate(names) if name == fleet]


def read_logbook(
    source: TableFile,
    specified: LogbookFile,
    fleet: str,
    fleets: Collection[str],
    wanted: range | None,
) -> tuple[Map, range, range]:
    """Return a fleet's logbook, the years in the file, and the years that were used.

    The columns are year, catch, and as far as they are needed: season, fleet, area and effort.
    Each area that the fleet lists needs a row for every season of the `wanted` years, since a gap
    could be no fishing or no record.
    """
    own_names = specified.columns
    expect = [own_names.get("year", YEAR), own_names.get("catch", "catch")]
    table = specified.read(source, expect, own_names.get("year"))
    check_year_column([table])

    def column(key: Any, *usual: str) -> str | None:
        return table.name(own_names[key]) if key in own_names else table.find((key, *usual))

    dated = year_column(table)
    years = table.whole_numbers(dated, least=0)
    given = range(years.min(), years.max() + 1)
    if wanted and np.isin([wanted[0], wanted[-1]], years).all():
        kept = np.isin(years, wanted)
        table, years = table.subset(kept), years[kept]
    named = {"catch": column("catch") or "catch", "effort": column("effort")}
    values = {key: table.numbers(name, least=0).tolist() for key, name in named.items() if name}
    for name in filter(None, named.values()):
        check_own_years(table, dated, table.name(name))
    count, by_season, by_area = len(table), column("season", "quarter"), column("area")
    seasons = table.whole_numbers(by_season, least=1) if by_season else np.ones(count, int)
    areas = table.text(by_area) if by_area else ["all"] * count
    first, per_year = int(years.min()), int(seasons.max())
    steps = ((years - first) * per_year + seasons - 1).tolist()
    places = [Place(table.file, row) for row in table.rows()]

    def when(step: int) -> str:
        year, season = divmod(step, per_year)
        return f"{first + year}" + f" season {season + 1}" * bool(by_season)

    own: dict[str, list[int]] = {}
    for row in _rows_of(table, column("fleet"), fleet, fleets):
        own.setdefault(areas[row], []).append(row)
    logs = List()
    for area in sorted(own):
        rows = sorted(own[area], key=steps.__getitem__)
        who = f"{fleet} in {area}" if by_area else fleet
        for before, row in pairwise(rows):
            if steps[before] == steps[row]:
                cause = f"{when(steps[row])} is repeated for {who}: see row {places[before].line}"
                raise table.refusal(row, dated, cause)
        if len(rows) != (years.max() - first + 1) * per_year:
            gap = next((i for i, row in enumerate(rows) if steps[row] != i), len(rows))
            side, beside = ("after", rows[gap - 1]) if gap else ("before", rows[0])
            cause = f"{who} has no row for {when(gap)}, {side} this one. Write 0 for no fishing"
            raise table.refusal(beside, dated, cause)
        series = {
            key: List([column[row] for row in rows], [places[row] for row in rows])
            for key, column in values.items()
        }
        logs.places[len(logs)] = places[min(rows)]
        logs.append(Map.at(places[min(rows)], area=area, **series))
    logged = Map.at(places[int(years.argmin())], first_year=first, seasons=per_year, areas=logs)
    return logged, given, range(first, years.max() + 1)


def read_size_samples(source: TableFile, specified: DataFile) -> list[Map]:
    """Read size samples from a table.

    Its columns are fleet, area, season, first_year, last_year, from, to and count.
    """
    table = specified.read(source, ["from", "to", "count"])
    # An open-ended last class often ends at 999, which is not a code for a missing value.
    lower, upper = (table.numbers(name, least=0, labels=True).tolist() for name in ("from", "to"))
    counts = table.numbers("count", least=0).tolist()
    labels = [table.text("fleet"), table.text("area")] + [
        table.whole_numbers(name, least=0).tolist()
        for name in ("season", "first_year", "last_year")
    ]
    members: dict[tuple[Any, ...], list[int]] = {}
    for row, label in enumerate(zip(*labels, strict=True)):
        members.setdefault(label, []).append(row)
    samples = []
    for (fleet, area, season, *years), rows in sorted(members.items()):
        rows.sort(key=lower.__getitem__)
        if len(rows) == 1:
            cause = f"this is the only class of size for {fleet!r} in {area!r}, season {season}"
            raise table.refusal(rows[0], "fleet", cause)
        for before, row in pairwise(rows):
            if lower[row] != upper[before]:
                cause = f"the class before this one ends at {upper[before]:g}"
                raise table.refusal(row, "from", cause)
        samples.append(
            Map.at(
                Place(table.file, table.rows()[min(rows)]),
                fleet=fleet,
                area=area,
                season=season,
                years=years,
                edges=[lower[row] for row in rows[1:]],
                counts=[counts[row] for row in rows],
            )
        )
    return samples
