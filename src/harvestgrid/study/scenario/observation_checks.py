"""Refusing indices and compositions that do not fit the rest of their scenario."""

from collections.abc import Collection, Sequence

from harvestgrid.foundation.arrays import Booleans
from harvestgrid.foundation.errors import Invalid, under, unknown
from harvestgrid.foundation.parameters.numbers import ByYear, Distribution
from harvestgrid.foundation.parameters.tables import YearTable
from harvestgrid.operating_model.creep import starts_in_history
from harvestgrid.operating_model.observation.compositions import Composition
from harvestgrid.operating_model.observation.indices import Index
from harvestgrid.operating_model.observation.series import years_given
from harvestgrid.operating_model.observation.settings import Observation
from harvestgrid.operating_model.stock.settings import Stock
from harvestgrid.operating_model.years import Years
from harvestgrid.procedures.base import Rule


def _check_fleet(fleet: str | None, fleets: Collection[str], needed: bool) -> None:
    if fleet is not None and fleet not in fleets:
        raise Invalid(unknown("fleet", fleet, fleets), "fleet")
    if needed and fleet is None and len(fleets) > 1:
        raise Invalid(f"'fleet' is missing. Choose from: {', '.join(fleets)}")


def _check_ages(ages: tuple[int, int] | None, stock: Stock) -> None:
    if ages and not stock.ages.first <= ages[0] <= ages[1] <= stock.ages.last:
        raise Invalid(f"the stock's ages are {stock.ages.first} to {stock.ages.last}", "ages")


def _check_years(series: Index | Composition, years: Years) -> None:
    if series.last_year is not None and series.last_year < years.first:
        raise Invalid(f"this is before the study's first year, {years.first}", "last_year")
    if observed := series.observed:
        for year in years_given(observed):
            years.check_within(year, years.total, "observed", "values", year - observed.first_year)


def _check_schedule(series: Index | Composition, simulated: Booleans, years: Years) -> None:
    """Refuse a listed year that would be passed over."""
    for position, year in enumerate(series.years or ()):
        years.check_within(year, years.total, "years", position)
        if not simulated[year - years.first]:
            message = (
                f"it cannot be simulated in {year}, which must be after the history and the real "
                "values if it has any, within its first and last years, and a year of any index "
                "or sample size that it needs"
            )
            raise Invalid(message, "years", position)


def _check_creep(index: Index, years: Years) -> None:
    years.check_within(index.creep_first_year, years.total, "creep_first_year")
    in_history = starts_in_history(index.creep_first_year, years)
    if in_history and index.observed and isinstance(index.creep, Distribution):
        message = "a creep in real values must be one number. To try several, make it a factor"
        raise Invalid(message, "creep")


def _check_cv(index: Index, years: Years) -> None:
    """Refuse a gap in `cv` in a year that is simulated."""
    if not isinstance(index.cv, ByYear):
        return
    given = years_given(index.cv)
    simulated = index.simulated(years)
    if gaps := {year for year in years.calendar[simulated] if year < given[-1]} - set(given):
        message = f"there is no value for {min(gaps)}, in which the index is simulated"
        raise Invalid(f"{message}: give one, or a later 'first_year' for the index", "cv")


def _check_index(index: Index, years: Years, stocks: Sequence[Stock]) -> None:
    for stock in stocks:
        _check_ages(index.ages, stock)
        if index.selectivity is not None:
            stock.check_curve(index.selectivity, "selectivity")
            if stock.correlated_life_history and isinstance(index.selectivity, tuple):
                raise Invalid("a correlated life history cannot move a vector", "selectivity")
    unset = Index.model_fields["time"].default
    if index.of == "ssb" and index.time not in (unset, stocks[0].spawning_time):
        raise Invalid("an index of 'ssb' is taken at stock.spawning_time", "time")
    years.check_within(index.first_year, years.total, "first_year")
    _check_years(index, years)
    _check_schedule(index, index.simulated(years), years)
    _check_creep(index, years)
    _check_cv(index, years)
    scaled_by_values = index.observed if index.catchability is None else None
    if scaled_by_values and years_given(scaled_by_values)[0] >= years.first + years.history:
        message = "every value is after the history, so none can set the index's scale"
        raise Invalid(f"{message}: give its 'catchability'", "observed")


def _check_observed_ages(table: YearTable, classes: tuple[float, ...], stock: Stock) -> None:
    if table.classes == classes:
        return
    first, last = table.classes[0], table.classes[-1]
    message = f"its ages are {first} to {last}, and the composition's {classes[0]} to {classes[-1]}"
    if stock.ages.first <= first and last <= stock.ages.last:
        remedy = (
            f"If its first class holds all younger fish and its last all older ones, give the "
            f"composition 'ages: [{first}, {last}]'"
        )
    else:
        remedy = f"Sum it into the stock's ages, {stock.ages.first} to {stock.ages.last}"
    raise Invalid(f"{message}. {remedy}", "observed")


def _check_composition(name: str, observation: Observation, years: Years, stock: Stock) -> None:
    composition = observation.compositions[name]
    if composition.index is not None:
        if composition.index not in observation.indices:
            raise Invalid(unknown("index", composition.index, observation.indices), "index")
        if observation.indices[composition.index].of == "ssb":
            raise Invalid("an index of 'ssb' counts no fish that could be sampled", "index")
    if composition.sex and not stock.males:
        raise Invalid("this needs stock.males", "sex")
    if composition.of != "ages" and not (stock.growth and stock.growth.has_spread):
        raise Invalid("lengths need stock.growth, with 'length_cv' or 'length_sd'", "of")
    _check_ages(composition.ages, stock)
    _check_years(composition, years)
    if composition.of == "ages" and isinstance(composition.observed, YearTable):
        classes = observation.classes_of(name, (stock.ages.first, stock.ages.last))
        _check_observed_ages(composition.observed, classes, stock)
    if not composition.sample_sizes(years.calendar).any():
        message = f"no year from {years.first} to {years.calendar[-1]} has a sample"
        raise Invalid(message, "sample_size")
    index = observation.indices.get(composition.index or "")
    simulated = composition.simulated(years, index) & (composition.sample_sizes(years.calendar) > 0)
    _check_schedule(composition, simulated, years)
    if composition.every > 1 and index and index.every > 1:
        # Out of step, the two would never fall in one year.
        each_year = composition.model_copy(update={"every": 1}).simulated(years, index)
        if each_year.sum() >= composition.every and not simulated.any():
            message = "these years never fall in those of its index: give a list of 'years'"
            raise Invalid(message, "every")


def check_observation(
    observation: Observation, years: Years, stocks: Sequence[Stock], fleets: Collection[str]
) -> None:
    """Check the section `observation`. `stocks` are the true one, and any that is assumed."""
    _check_fleet(observation.fleet, fleets, needed=False)
    for name, index in observation.indices.items():
        with under("indices", name):
            chosen = index.selectivity or observation.fleet
            _check_fleet(index.fleet, fleets, index.of.startswith("exploitable") and not chosen)
            _check_index(index, years, stocks)
    for name, composition in observation.compositions.items():
        with under("compositions", name):
            _check_fleet(composition.fleet, fleets, needed=composition.index is None)
            _check_composition(name, observation, years, stocks[0])
            for stock in stocks:
                with under("ageing_error"):
                    if composition.ageing_error:
                        composition.ageing_error.check_ages(stock.ages.first, stock.ages.last)


def check_compositions_read(rule: Rule, observation: Observation) -> None:
    """Refuse a rule that reads a composition which is not sampled."""
    for name in rule.compositions_used:
        if name not in observation.compositions:
            known = unknown("composition", name, observation.compositions)
            raise Invalid(f"{known} (compositions are defined under observation.compositions)")
