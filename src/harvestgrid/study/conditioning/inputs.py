"""The part of a scenario that its fit depends on.

The fit sees nothing else, so scenarios that differ only in the projection or the rule share it.
"""

from typing import Any, TypeVar

from harvestgrid.foundation.parameters.numbers import ByYear, Distribution, Draws
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.foundation.parameters.tables import YearTable
from harvestgrid.operating_model.creep import starts_in_history
from harvestgrid.operating_model.fleets.settings import Fishing, Fleet, Gear
from harvestgrid.operating_model.observation.indices import Index
from harvestgrid.operating_model.observation.settings import Observation
from harvestgrid.operating_model.stock.settings import Stock
from harvestgrid.operating_model.years import Years
from harvestgrid.study.conditioning.estimates import numbers_in

_Kept = TypeVar("_Kept", bound=Section)
DEFAULT_CATCH_CV = 0.01
_OF_FLEET = (*Gear.model_fields, "history", "periods")
_OF_CREEP = ("effort_creep", "creep_first_year", "creep_last_year")
OF_INDEX = (
    *("of", "fleet", "selectivity", "ages", "time", "observed"),
    *("sigma", "cv", "catchability", "bias", "hyperstability"),
)
OF_COMPOSITION = (
    *("of", "fleet", "index", "sex", "ages", "lengths", "observed"),
    *("sample_size", "dirichlet_theta", "ageing_error"),
)


class FitInputs(Section):
    """The historical period of a scenario, and the data that were observed in it."""

    years: Years
    stock: Stock
    fleets: dict[str, Fleet]
    """In order of name, as are the indices and compositions."""
    fishing: Fishing
    observation: Observation

    @property
    def has_draws(self) -> bool:
        """Whether any value is drawn, so that each replicate needs a fit of its own."""
        return any(numbers_in(self, Distribution))


def _in_history(value: Any, years: Years) -> Any:
    """Cut a series to the historical years, or return None if it has no values in them."""
    if not isinstance(value, ByYear | YearTable):
        return value
    rows = value.values[: max(years.first + years.history - value.first_year, 0)]
    return value.model_copy(update={"values": rows}) if any(x is not None for x in rows) else None


def with_only(section: _Kept, keys: tuple[str, ...], years: Years, **others: Any) -> _Kept:
    """Return a section with these keys cut to the history, and the rest at their defaults."""
    kept = {key: _in_history(getattr(section, key), years) for key in keys}
    return type(section).model_construct(**(kept | others))


def _fleet(fleet: Fleet, years: Years, stock: Stock) -> Fleet:
    past = fleet.as_in_fit(years, stock.table_years)
    of_catch = past.history is not None and past.history.control == "catch"
    keys = _OF_FLEET if of_catch else _OF_FLEET + _OF_CREEP
    return with_only(past, keys, years, f_share=1.0)


def _stock(stock: Stock, years: Years) -> Stock:
    recruitment = stock.recruitment
    if recruitment.deviations != "estimate":
        known = _in_history(recruitment.deviations, years)
        unused = {"sigma": 0.0, "autocorrelation": 0.0, "deviations": known}
        recruitment = recruitment.model_copy(update=unused)
    return stock.as_in_history(years).model_copy(update={"recruitment": recruitment})


def _without_creep(index: Index, years: Years) -> Index:
    """Return an index with its real values divided by any creep that starts in the history."""
    real = index.observed
    if real is None or not starts_in_history(index.creep_first_year, years):
        return index
    creep = dict(
        zip(years.calendar.tolist(), index.creep_in(years, Draws())[0].tolist(), strict=True)
    )
    values = tuple(x and x / creep[year] for year, x in enumerate(real.values, real.first_year))
    return index.model_copy(update={"observed": real.model_copy(update={"values": values})})


def fit_inputs(scenario: Any) -> FitInputs:
    """Return all that the fit of an age-structured scenario depends on."""
    years, observation = scenario.years, scenario.observation
    compositions = {
        name: with_only(each, OF_COMPOSITION, years)
        for name, each in sorted(observation.compositions.items())
        if _in_history(each.observed, years)
    }
    sampled = {each.index for each in compositions.values()}
    indices = {
        name: with_only(_without_creep(each, years), OF_INDEX, years)
        for name, each in sorted(observation.indices.items())
        if name in sampled or _in_history(each.observed, years)
    }
    return FitInputs.model_construct(
        years=years.model_copy(update={"projection": 1}),
        stock=_stock(scenario.stock, years),
        fleets={
            name: _fleet(fleet, years, scenario.stock)
            for name, fleet in sorted(scenario.fleets.items())
        },
        fishing=with_only(scenario.fishing, ("max_f", "catchability"), years),
        observation=with_only(
            observation, ("fleet",), years, indices=indices, compositions=compositions
        ),
    )
