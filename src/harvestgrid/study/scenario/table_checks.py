"""Checks of a stock's and its fleets' tables by year and age against the study's calendar."""

from collections.abc import Iterator, Mapping

from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.plausible import Effect
from harvestgrid.foundation.parameters.tables import YearTable
from harvestgrid.operating_model.fleets.settings import Gear
from harvestgrid.operating_model.stock.settings import Stock
from harvestgrid.operating_model.stock.tables import resampled_as, rows_of, tables_in
from harvestgrid.operating_model.years import Years

_PATH = ("stock", "table_years")


def _tables(stock: Stock, fleets: Mapping[str, Gear]) -> dict[tuple[str, ...], YearTable]:
    found = {("stock", *path): table for path, table in tables_in(stock).items()}
    for name, gear in fleets.items():
        found |= {("fleets", name, *path): table for path, table in tables_in(gear).items()}
    return found


def _ends_early(table: YearTable, years: Years) -> bool:
    return table.last_year < years.first + years.total - 1


def check_f_ages(gear: Gear, stock: Stock) -> None:
    """Refuse `f_ages` unless selectivity is one set of numbers, with some above 0 at those ages."""
    if gear.f_ages is None:
        return
    first, last = (age - stock.ages.first for age in gear.f_ages)
    if first < 0 or gear.f_ages[1] > stock.ages.last:
        raise Invalid(f"the stock has ages {stock.ages.first} to {stock.ages.last}", "f_ages")
    rows = rows_of(gear.selectivity)
    given = all(isinstance(value, float) for row in rows.values() for value in row)
    if not (rows and given) or gear.male_selectivity:
        message = "this needs 'selectivity' as a list or table of numbers, the same for both sexes"
        raise Invalid(message, "f_ages")
    for path, row in rows.items():
        if not any(row[first : last + 1]):
            raise Invalid("it is zero at all of 'f_ages'", "selectivity", *path)


def _check_resampled(years: Years, stock: Stock, path: tuple[str, ...], table: YearTable) -> None:
    key, name, span = path[-1], ".".join(path), stock.table_years.resampled(path[-1])
    where = (*_PATH, "resample", resampled_as(key))
    assert span
    if table.last_year >= years.first + years.history:
        message = (
            f"{name} has values for projected years, up to {table.last_year}, which resampling "
            "would replace. Lengthen years.history, or take those years out of the table"
        )
        raise Invalid(message, *where)
    if not table.first_year <= span[0] <= span[1] <= table.last_year:
        message = (
            f"these years must be among those of {name}, {table.first_year} to {table.last_year}"
        )
        raise Invalid(message, *where)
    by_age = zip(*stock.table_years.rows(key, table, span), strict=True)
    for age, values in zip(table.classes, by_age, strict=True):
        if key.endswith("weight") and 0 in values and any(values):
            message = f"{name} is 0 at age {age} in {span[0] + values.index(0)}: give it a weight"
            raise Invalid(message, *where)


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
        if chosen.resampled(path[-1]):
            _check_resampled(years, stock, path, table)
            continue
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
    chosen, tables, path = stock.table_years, _tables(stock, fleets), (*prefix, *_PATH)
    yield Effect(path, bool(tables), "no value of the stock or a fleet is a table by year and age")
    if tables and chosen.projection:
        held = (table for at, table in tables.items() if not chosen.resampled(at[-1]))
        why = "every table covers all the study's years" + " or is resampled" * bool(
            chosen.resample
        )
        yield Effect((*path, "projection"), any(_ends_early(each, years) for each in held), why)
    for what, span in vars(chosen.resample).items() if tables and chosen.resample else ():
        if span:
            used = any(resampled_as(at[-1]) == what for at in tables)
            yield Effect((*path, "resample", what), used, f"no {what} is a table by year and age")
