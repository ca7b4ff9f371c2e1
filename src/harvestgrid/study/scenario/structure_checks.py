"""Refusing fleets and observations that do not fit a stock's seasons, sexes and areas."""

from collections.abc import Mapping, Sequence

from harvestgrid.equations.indicators import (
    AGE_LENGTH,
    SPATIAL,
    WEIGHTS,
    indicator,
    split,
    statistics_for,
)
from harvestgrid.equations.length_curves import LengthLogistic, LengthPoints
from harvestgrid.foundation.errors import Invalid, under, unknown
from harvestgrid.foundation.parameters.section import check_distinct
from harvestgrid.foundation.parameters.tables import YearTable
from harvestgrid.operating_model.areas.geography import goes_by_season
from harvestgrid.operating_model.areas.movement import Matrix, MovementFit
from harvestgrid.operating_model.fleets.effort_allocation import FixedShares
from harvestgrid.operating_model.fleets.logbooks import Learning, PowerTrend
from harvestgrid.operating_model.fleets.settings import Fishing, Fleet, Gear
from harvestgrid.operating_model.observation.settings import Observation, Subset
from harvestgrid.operating_model.stock.periods import check_periods
from harvestgrid.operating_model.stock.settings import Stock
from harvestgrid.operating_model.years import Years
from harvestgrid.study.scenario.table_checks import check_f_ages


def check_gear(gear: Gear, stock: Stock) -> None:
    """Refuse curves that the stock's ages, lengths or sexes do not fit."""
    for key, curve in gear.curves.items():
        stock.check_curve(curve, key)
        if stock.correlated_life_history and isinstance(curve, tuple | YearTable):
            raise Invalid("a correlated life history cannot move a vector", key)
    check_f_ages(gear, stock)
    for key in ("catch_weight", "male_catch_weight"):
        stock.ages.check_curve(getattr(gear, key), key)
        if getattr(gear, key) and (stock.varies_growth or stock.correlated_life_history):
            raise Invalid("a vector cannot follow growth that varies", key)
    for key in ("male_selectivity", "male_retention", "male_catch_weight"):
        if getattr(gear, key) and not stock.males:
            raise Invalid("this needs stock.males", key)


def _check_areas(names: Sequence[str], stock: Stock, *key: str) -> None:
    if names and not stock.areas:
        raise Invalid("this needs stock.areas")
    for index, name in enumerate(names):
        if name not in stock.area_names:
            raise Invalid(unknown("area", name, stock.area_names), index, *key)
    check_distinct(names, *key)


def _fished_by(fleet: Fleet, stock: Stock) -> Sequence[str]:
    logged = [log.area for log in fleet.logbook.areas] if fleet.logbook else None
    return fleet.areas or logged or stock.area_names


def _check_catchability(fleet: Fleet, years: Years, stock: Stock) -> None:
    form, log = fleet.catchability, fleet.logbook
    if form is None:
        if fleet.unmanaged and not fleet.unmanaged.given:
            raise Invalid("give 'f', 'effort' or 'catch'; or fit a catchability", "unmanaged")
        return
    if log is None or any(each.effort is None for each in log.areas):
        raise Invalid("this needs a history.logbook with effort", "catchability")
    with under("history", "logbook"):
        log.check_effort()
    by_effort = fleet.unmanaged and fleet.unmanaged.given in ([], ["effort"])
    if isinstance(form, PowerTrend) and form.fit_power and not by_effort:
        message = "a fitted power is for a fleet whose effort is unmanaged: set 'fit_power: false'"
        raise Invalid(message, "catchability")
    for key in ("areas", "spread", "seasons"):
        if getattr(fleet, key) is not None:
            raise Invalid("with a fitted catchability, its base years decide this", key)
    if fleet.creep_first_year is not None and fleet.creep_first_year < years.first + years.history:
        raise Invalid(
            "the history's catchability is fitted, so creep starts after it", "creep_first_year"
        )
    for year in form.base_years:
        years.check_within(year, years.history, "catchability", "base_years")
    if isinstance(form, Learning):
        years.check_within(form.first_year, years.history, "catchability", "first_year")
    first, last = (year - years.first for year in form.base_years)
    if not log.table("effort", stock.area_names)[first : last + 1].any():
        raise Invalid("the fleet had no effort in these years", "catchability", "base_years")


def _check_fleet(fleet: Fleet, years: Years, stock: Stock) -> None:
    with under("areas"):
        _check_areas(fleet.areas or (), stock)
    if log := fleet.logbook:
        with under("history", "logbook"):
            log.check_calendar(years, stock.seasons)
            for index, each in enumerate(log.areas):
                if each.area not in stock.area_names:
                    raise Invalid(
                        unknown("area", each.area, stock.area_names), "areas", index, "area"
                    )
        for each in log.areas if fleet.areas else ():
            if fleet.areas and each.area not in fleet.areas:
                raise Invalid(f"this leaves out {each.area!r}, which its logbook has", "areas")
    if fleet.spread and not stock.areas:
        raise Invalid("this needs stock.areas", "spread")
    count = len(_fished_by(fleet, stock))
    shares = fleet.spread.shares if isinstance(fleet.spread, FixedShares) else None
    if shares and len(shares) != count:
        raise Invalid(f"{len(shares)} shares for the fleet's {count} areas", "spread", "shares")
    if fleet.seasons and len(fleet.seasons) != stock.seasons:
        raise Invalid(
            f"{len(fleet.seasons)} shares, but stock.seasons is {stock.seasons}", "seasons"
        )
    check_periods(fleet.periods, years)
    for index, period in enumerate(fleet.periods):
        with under("periods", index):
            check_gear(fleet.during(period), stock)
    curves = [
        curve
        for gear in (fleet, *map(fleet.during, fleet.periods))
        for curve in (gear.selectivity, gear.male_selectivity or gear.selectivity)
    ]
    if fleet.length50_sigma and not all(isinstance(each, LengthLogistic) for each in curves):
        raise Invalid("this needs a selectivity of kind length_logistic", "length50_sigma")
    _check_catchability(fleet, years, stock)


def _check_fit(fit: MovementFit, years: Years, stock: Stock, fleets: Mapping[str, Fleet]) -> None:
    if not years.history:
        raise Invalid("there is no history to fit to")
    if fit.fleet is not None and fit.fleet not in fleets:
        raise Invalid(unknown("fleet", fit.fleet, fleets), "fleet")
    if fit.fleet is None and len(fleets) > 1 and (fit.shares_by_area or fit.shares_by_season):
        raise Invalid(f"'fleet' is missing. Choose from: {', '.join(fleets)}")
    for index, sample in enumerate(fit.sizes):
        with under("sizes", index):
            if sample.fleet not in fleets:
                raise Invalid(unknown("fleet", sample.fleet, fleets), "fleet")
            for year in sample.years:
                years.check_within(year, years.history, "years")
            if not stock.growth or (sample.of == "weight" and not stock.weighs_by_length("female")):
                raise Invalid("sizes need stock.growth, and weights a relation to length")


def _check_subset(
    subset: Subset, stock: Stock, fleets: Mapping[str, Fleet], usual: str | None
) -> None:
    if subset.fleet is not None and subset.fleet not in fleets:
        raise Invalid(unknown("fleet", subset.fleet, fleets), "fleet")
    if subset.sex and not stock.males:
        raise Invalid("this needs stock.males", "sex")
    with under("areas"):
        _check_areas(subset.areas or (), stock)
        name = subset.fleet or usual or (min(fleets) if len(fleets) == 1 else None)
        for index, area in enumerate(subset.areas or ()):
            if name and name in fleets and area not in _fished_by(fleets[name], stock):
                raise Invalid(f"{name} does not fish in {area!r}", index)


def _check_observation(
    observation: Observation, stock: Stock, fleets: Mapping[str, Fleet], by_season: bool
) -> None:
    for name, subset in observation.subsets.items():
        with under("subsets", name):
            _check_subset(subset, stock, fleets, observation.fleet)
    if observation.per_sex and not stock.males:
        raise Invalid("this needs stock.males", "per_sex")
    if observation.cpue != "catch_per_effort" and not stock.areas:
        raise Invalid("this needs stock.areas", "cpue")
    if observation.dirichlet_alpha is not None and by_season:
        raise Invalid("this is for one area and whole years: use 'age_sigma'", "dirichlet_alpha")
    for name, index in observation.indices.items() if by_season else ():
        if index.time != 0 and index.of != "ssb":
            message = "with seasons or areas an index is of the start of the year: set 'time: 0'"
            raise Invalid(message, "indices", name)


def check_structure(
    years: Years, stock: Stock, fleets: Mapping[str, Fleet], fishing: Fishing, seen: Observation
) -> None:
    """Refuse fleets, periods and observations that do not fit the true stock."""
    by_season = goes_by_season(stock, fleets)
    if by_season and stock.spawning_time != 0:
        message = "with seasons, areas or a logbook, spawning is at the start of the year"
        raise Invalid(message, "stock", "spawning_time")
    with under("stock"):
        check_periods(stock.periods, years)
        if known := stock.recruitment.known_deviations:
            path = ("recruitment", "deviations")
            years.check_within(known.first_year, years.total, *path, "first_year")
            years.check_within(known.first_year + len(known.values) - 1, years.total, *path)
    for name, fleet in fleets.items():
        with under("fleets", name):
            _check_fleet(fleet, years, stock)
            if fleet.selectivity_noise and any(each.length50_sigma for each in fleets.values()):
                raise Invalid("this cannot be combined with 'length50_sigma'", "selectivity_noise")
    if isinstance(stock.movement, Matrix) and stock.movement.fit:
        with under("stock", "movement", "fit"):
            _check_fit(stock.movement.fit, years, stock, fleets)
    if isinstance(fishing.price, LengthPoints) and not stock.growth:
        raise Invalid("a price by length needs stock.growth", "fishing", "price")
    with under("observation"):
        _check_observation(seen, stock, fleets, by_season)


def check_indicator(
    name: str, stock: Stock, where: str, fleets: Mapping[str, Fleet], observation: Observation
) -> None:
    """Refuse an indicator of the catch that `stock`, which is at `where`, could not give."""
    base, part = split(name)
    if part and part not in observation.subsets:
        known = unknown("subset", part, observation.subsets)
        raise Invalid(f"{name}: {known} (subsets are defined under observation.subsets)")
    subset = observation.subsets[part] if part else Subset()
    if name != AGE_LENGTH and len(fleets) > 1 and not (observation.fleet or subset.fleet):
        raise Invalid(f"{name} needs observation.fleet, since there are several")
    if (subset.sex or observation.per_sex) and not stock.males:
        raise Invalid(f"{name} needs {where}.males")
    if (subset.areas or base in SPATIAL) and not stock.areas:
        raise Invalid(f"{name} needs {where}.areas")
    if base == "distance_offshore" and not (stock.areas and stock.areas[0].offshore):
        raise Invalid(f"{name} needs 'offshore' for each of {where}.areas")
    if subset.sex and "cpue" in indicator(base).factors and observation.cpue != "catch_per_effort":
        raise Invalid(f"{name} needs observation.cpue to be 'catch_per_effort'")
    by_length = stock.weighs_by_length(subset.sex)
    sampled = statistics_for((name,)) - (set() if by_length else {"mean_weight"})
    if name == AGE_LENGTH and not stock.growth:
        raise Invalid(f"{name} needs {where}.growth")
    if sampled and not (stock.growth and stock.growth.has_spread):
        raise Invalid(f"{name} needs {where}.growth, with 'length_cv' or 'length_sd'")
    if sampled & WEIGHTS and not by_length:
        alike = ", which is the same for both sexes" * bool(stock.males and not subset.sex)
        raise Invalid(f"{name} needs {where}.weight as a relation to length, {{a, b}}{alike}")
