"""Checks of a stock's and its fleets' tables by year and age against the study's calendar."""

from collections.abc import Iterator, Mapping

from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.plausible import Effect
from harvestgrid.foundation.parameters.tables import YearTable
from harvestgrid.operating_model.fleets.settings import Gear
from harvestgrid.operating_model.stock.settings import Stock
from harvestgrid.operating_model.stock.tables import tables_in
from harvestgrid.operating_model.years import Years

_PATH = ("stock", "table_years")


def _tables(stock: Stock, fleets: Mapping[str, Gear]) -> dict[tuple[str, ...], YearTable]:
    found = {("stock", *path): table for path, table in tables_in(stock).items()}
    for name, gear in fleets.items():
        found |= {("fleets", name, *path): table for path, table in tables_in(gear).items()}
    return found


def _ends_early(table: YearTable, years: Years) -> bool:
    return table.last_year < years.first + years.total - 1


def check_tables(years: Years, stock: Stock, fleets: Mapping[str, Gear]) -> None:
    """Refuse a table that starts too late, and years for a mean that have no values."""
    chosen = stock.table_years
    for year in chosen.curve or ():
        years.check_within(year, max(years.history, 1), *_PATH, "curve")
    for year in chosen.reference_points or ():
        years.check_within(year, years.total, *_PATH, "reference_points")
    for path, table in _tables(stock, fleets).items():
        first, last = table.first_year, table.last_year
        if first > years.first:
            raise Invalid(f"this starts in {first}, but years.first is {years.first}", *path)
        span = chosen.projection
        if span and _ends_early(table, years) and not first <= span[0] <= span[1] <= last:
            message = f"these years must be among those of {'.'.join(path)}, {first} to {last}"
            raise Invalid(message, *_PATH, "projection")


def table_effects(
    years: Years, stock: Stock, fleets: Mapping[str, Gear], prefix: tuple[str, ...]
) -> Iterator[Effect]:
    """Yield whether the keys of `table_years` that are given can change the results."""
    if not any(vars(stock.table_years).values()):
        return
    tables, path = _tables(stock, fleets).values(), (*prefix, *_PATH)
    yield Effect(path, bool(tables), "no value of the stock or a fleet is a table by year and age")
    if tables and stock.table_years.projection:
        ends = any(_ends_early(table, years) for table in tables)
        yield Effect((*path, "projection"), ends, "every table covers all the study's years")
