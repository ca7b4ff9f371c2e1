"""Biology that is given in tables by year and age: each year's row, and means over years."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, Any, Literal, TypeVar

from pydantic import WrapValidator

from harvestgrid.equations.age_curves import Maturity, Selectivity
from harvestgrid.equations.growth import Weight
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import EstimableAtAge, NonNegatives, Range, is_vector
from harvestgrid.foundation.parameters.plausible import YEARLY_RATE
from harvestgrid.foundation.parameters.section import Section, Span, choose
from harvestgrid.foundation.parameters.tables import YearTable
from harvestgrid.operating_model.years import Years

RECENT_YEARS = 5
_WEIGHTS = ("weight", "catch_weight", "male_catch_weight")
_SELECTIVITIES = ("selectivity", "male_selectivity")
_KEYS = ("natural_mortality", "maturity", "fecundity", *_WEIGHTS, *_SELECTIVITIES)

Row = tuple[float, ...]
Resampled = Literal["biology", "selectivity"]
Part = TypeVar("Part", bound=Section)


def _or_table(form: Any, limits: Range) -> WrapValidator:
    """Validate a value as `form`, or as a complete table by age with values within `limits`."""

    def checked(table: YearTable) -> YearTable:
        if table.lengths:
            raise Invalid("this is by age, so give 'ages'", "lengths")
        for index, row in enumerate(table.values):
            year = table.first_year + index
            if row is None:
                raise Invalid(f"year {year} has no values", "values", index)
            for column, value in enumerate(row):
                if value not in limits or value >= 1e100:
                    where = f"{value:g}, at age {table.classes[column]} in year {year},"
                    allowed = "below 1e100" if value in limits else limits
                    message = f"{where} is out of range: it must be {allowed}"
                    raise Invalid(message, "values", index, column)
        return table

    by_age = Annotated[YearTable, WrapValidator(lambda value, inner: checked(inner(value)))]

    def pick(value: Any) -> Any:
        if not (isinstance(value, dict) and {"first_year", "ages"} & value.keys()):
            return form
        rows = value.get("values")
        if is_vector(rows) and any(isinstance(row, int | float) for row in rows or ()):
            raise Invalid("give 'ages', and for each year a row with a value at each age")
        return by_age

    return choose(pick)


MortalityOrTable = Annotated[
    EstimableAtAge | YearTable, _or_table(EstimableAtAge, Range(0, open_low=True)), YEARLY_RATE
]
WeightOrTable = Annotated[Weight | YearTable, _or_table(Weight, Range(0))]
MaturityOrTable = Annotated[Maturity | YearTable, _or_table(Maturity, Range(0, 1))]
SelectivityOrTable = Annotated[Selectivity | YearTable, _or_table(Selectivity, Range(0, 20))]
VectorOrTable = Annotated[NonNegatives | YearTable, _or_table(NonNegatives, Range(0))]


def _mean(key: str, rows: Sequence[Row]) -> Row:
    """Return the mean at each age. A zero weight marks an age without a sample, and is left out."""
    if len(set(rows)) == 1:
        return rows[0]
    columns = ([x for x in each if x or key not in _WEIGHTS] for each in zip(*rows, strict=True))
    return tuple(math.fsum(each) / max(len(each), 1) for each in columns)


def rows_of(value: Any) -> dict[tuple[str | int, ...], Any]:
    """Return each row of a table, or a vector as one row, by its path within the value."""
    if isinstance(value, YearTable):
        return {("values", index): row for index, row in enumerate(value.values)}
    return {(): value} if isinstance(value, tuple) else {}


def tables_in(part: Section) -> dict[tuple[str, ...], YearTable]:
    """Return the tables of a stock or a gear, by their paths."""
    own = vars(part)
    found: dict[tuple[str, ...], YearTable] = {
        (key,): own[key] for key in _KEYS if type(own.get(key)) is YearTable
    }
    if males := own.get("males"):
        found |= {("males", *path): table for path, table in tables_in(males).items()}
    return found


def _replaced(part: Part, value_of: Callable[[str, YearTable], Any]) -> Part:
    tables = tables_in(part)
    new = {path[0]: value_of(path[0], table) for path, table in tables.items() if len(path) == 1}
    if len(new) < len(tables):
        new["males"] = _replaced(vars(part)["males"], value_of)
    return part.model_copy(update=new) if new else part


def resampled_as(key: str) -> Resampled:
    """Return which of the two drawn years a table follows."""
    return "selectivity" if key in _SELECTIVITIES else "biology"


class Resample(Section):
    """Each projected year of each replicate takes the rows of a year that is drawn at random."""

    biology: Span | None = None
    """[first, last] years of the history. One is drawn for all tables of natural mortality, weight,
    catch weight, maturity and fecundity."""
    selectivity: Span | None = None
    """[first, last] years of the history. One is drawn, apart from that of the biology, for all
    fleets' tables of selectivity."""


class TableYears(Section):
    """The years over which the tables of the stock and its fleets are averaged or resampled."""

    curve: Span | None = None
    """[first, last] years of the history whose mean biology defines the stock-recruit curve and
    the first year's unfished numbers. Default: the first year."""
    projection: Span | None = None
    """[first, last] years of a table whose mean holds after its end. Default: its last five."""
    reference_points: Span | None = None
    """[first, last] years whose mean biology gives SSB0 and all other reference points. Default:
    the projected years."""
    resample: Resample | None = None
    """Draws each projected year's rows from past years. The mean of those years then takes the
    place of `projection`."""

    def resampled(self, key: str) -> Span | None:
        """Return the calendar years from which the table at `key` is resampled, if it is."""
        span: Span | None = getattr(self.resample, resampled_as(key), None)
        return span

    def of_curve(self, years: Years) -> Span:
        """Return the calendar years that define the stock-recruit curve."""
        return self.curve or (years.first, years.first)

    def of_reference_points(self, years: Years) -> Span:
        """Return the calendar years that define the reference points."""
        return self.reference_points or (years.first + years.history, years.first + years.total - 1)

    def rows(self, key: str, table: YearTable, span: Span) -> tuple[Row, ...]:
        """Return a table's values in each calendar year of `span`, which may pass its end."""
        values: Any = table.values
        rows: tuple[Row, ...] = values[span[0] - table.first_year : span[1] - table.first_year + 1]
        if not (beyond := span[1] - span[0] + 1 - len(rows)):
            return rows
        recent = self.resampled(key) or self.projection
        held = self.rows(key, table, recent) if recent else values[-RECENT_YEARS:]
        return rows + (_mean(key, held),) * beyond

    def averaged(self, part: Part, span: Span, drawn: tuple[Resampled, int] | None = None) -> Part:
        """Return a stock or gear with each table replaced by its mean over `span`.

        `drawn` names some tables that instead take the row of one calendar year.
        """

        def mean(key: str, table: YearTable) -> Row:
            years = (drawn[1], drawn[1]) if drawn and drawn[0] == resampled_as(key) else span
            return _mean(key, self.rows(key, table, years))

        return _replaced(part, mean)

    def means(self, parts: Iterable[Section], span: Span) -> tuple[Row, ...]:
        """Return the mean over `span` of each table of a stock and its gears."""
        tables = (each for part in parts for each in tables_in(part).items())
        return tuple(_mean(path[-1], self.rows(path[-1], table, span)) for path, table in tables)

    def cut_to_history(self, part: Part, years: Years) -> Part:
        """Return a stock or gear whose tables have exactly the historical years' rows."""
        span = (years.first, years.first + max(years.history, 1) - 1)

        def cut(key: str, table: YearTable) -> YearTable:
            rows = self.rows(key, table, span)
            return table.model_copy(update={"first_year": years.first, "values": rows})

        return _replaced(part, cut)
