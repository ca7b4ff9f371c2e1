"""Logbooks and size samples, from the tidy files that a study names."""

from collections.abc import Collection
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from harvestgrid.errors import unknown
from harvestgrid.files.table import Table
from harvestgrid.study.located import List, Map, Place
from harvestgrid.study.named_files import read_data


def _rows_of(table: Table, fleet: str, fleets: Collection[str]) -> list[int]:
    """A row of a fleet that the study lacks would be catch left out without a word."""
    if not table.find("fleet"):
        return list(range(len(table)))
    names = table.text("fleet")
    for row, name in enumerate(names):
        if name not in fleets:
            raise table.refusal(row, "fleet", unknown("fleet", name, fleets))
    if fleet not in names:
        raise table.refusal(None, "fleet", f"no row is of {fleet!r}")
    return [row for row, name in enumerate(names) if name == fleet]


def read_logbook(
    file: Path, sheet: str | None, fleet: str, fleets: Collection[str], columns: dict[str, str]
) -> Map:
    """The `first_year`, `seasons` and `areas` of one fleet's logbook.

    The columns are year, catch, and as far as they are needed: season, fleet, area and effort.
    `columns` gives other names for catch and effort. Each area that the fleet lists needs a row for
    every season of the file, since a gap could be no fishing or no record.
    """
    named = {"catch": "catch", "effort": "effort"} | columns
    table = read_data(file, ["year", named["catch"]], sheet)
    if "effort" not in columns and not table.find("effort"):
        del named["effort"]
    values = {key: table.numbers(column, least=0).tolist() for key, column in named.items()}
    years, count = table.whole_numbers("year", least=0), len(table)
    by_season = table.find(("season", "quarter"))
    seasons = table.whole_numbers(by_season, least=1) if by_season else np.ones(count, int)
    areas = table.text("area") if table.find("area") else ["all"] * count
    first, per_year = int(years.min()), int(seasons.max())
    steps = ((years - first) * per_year + seasons - 1).tolist()
    places = [Place(file, row) for row in table.rows()]

    def when(step: int) -> str:
        year, season = divmod(step, per_year)
        return f"{first + year}" + f" season {season + 1}" * bool(by_season)

    own: dict[str, list[int]] = {}
    for row in _rows_of(table, fleet, fleets):
        own.setdefault(areas[row], []).append(row)
    logs = List()
    for area in sorted(own):
        rows = sorted(own[area], key=steps.__getitem__)
        who = f"{fleet} in {area}" if table.find("area") else fleet
        for before, row in pairwise(rows):
            if steps[before] == steps[row]:
                cause = f"{when(steps[row])} is repeated for {who}: see row {places[before].line}"
                raise table.refusal(row, "year", cause)
        if len(rows) != (years.max() - first + 1) * per_year:
            gap = next((i for i, row in enumerate(rows) if steps[row] != i), len(rows))
            side, beside = ("after", rows[gap - 1]) if gap else ("before", rows[0])
            cause = f"{who} has no row for {when(gap)}, {side} this one. Write 0 for no fishing"
            raise table.refusal(beside, "year", cause)
        series = {
            key: List([column[row] for row in rows], [places[row] for row in rows])
            for key, column in values.items()
        }
        logs.places[len(logs)] = places[min(rows)]
        logs.append(Map.at(places[min(rows)], area=area, **series))
    return Map.at(places[int(years.argmin())], first_year=first, seasons=per_year, areas=logs)


def read_size_samples(file: Path, sheet: str | None) -> list[Map]:
    """From the columns fleet, area, season, first_year, last_year, from, to and count."""
    table = read_data(file, ["from", "to", "count"], sheet)
    lower, upper, counts = (table.numbers(x, least=0).tolist() for x in ("from", "to", "count"))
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
                Place(file, table.rows()[min(rows)]),
                fleet=fleet,
                area=area,
                season=season,
                years=years,
                edges=[lower[row] for row in rows[1:]],
                counts=[counts[row] for row in rows],
            )
        )
    return samples
