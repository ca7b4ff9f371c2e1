"""The catch-at-age model that a manager fits: the conditioning model, on the assumed biology.

It is given no fitted value of the operating model, and none of its changes.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from harvestgrid.equations.age_curves import Dome, DoubleNormal, Logistic
from harvestgrid.equations.length_curves import LengthLogistic
from harvestgrid.equations.stock_recruit import Conditioned, SizedByCatch
from harvestgrid.estimation.catch_at_age.model import Problem
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.fitted import FittedValues
from harvestgrid.foundation.parameters.numbers import ByYear, Draws, Estimate, ends, median
from harvestgrid.foundation.parameters.section import Span
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.operating_model.creep import start_of
from harvestgrid.operating_model.fleets.settings import Fleet, Gear, gears
from harvestgrid.operating_model.fleets.specified_fishing import History
from harvestgrid.operating_model.observation.series import continued
from harvestgrid.operating_model.stock.periods import period_in, periods_in_history
from harvestgrid.operating_model.stock.settings import Stock
from harvestgrid.operating_model.stock.tables import RECENT_YEARS, tables_in
from harvestgrid.operating_model.years import Years
from harvestgrid.study.conditioning.estimates import has_estimate, is_fitted
from harvestgrid.study.conditioning.inputs import (
    DEFAULT_CATCH_CV,
    OF_COMPOSITION,
    OF_INDEX,
    FitInputs,
    with_only,
)

if TYPE_CHECKING:
    from harvestgrid.equations.reference_points import ReferencePoints

# The parameters of each kind of selectivity that are estimated unless the study names its own.
_ESTIMATED: dict[Any, tuple[str, ...]] = {
    Logistic: ("age50", "slope"),
    LengthLogistic: ("length50", "slope"),
    DoubleNormal: ("peak", "left_sd", "right_sd"),
    Dome: ("age50", "decline"),
}
UNKNOWN_TO_THE_RULE = ("bias", "hyperstability", "creep", "creep_first_year")
OF_ASSUMED_INDEX = (*OF_INDEX, "creep", "creep_first_year")
# With a stated cap, a fit in which an F ends there still counts: the stock may have collapsed.
_HIGHEST_F = 5.0


def _with_estimates(curve: Any, name: str) -> Any:
    if isinstance(curve, tuple):
        values = list(map(median, curve))
        return tuple(
            Estimate(estimate=x, min=0.0, max=1.0, name=f"{name}.{i}") if 0 < x < max(values) else x
            for i, x in enumerate(values)
        )
    estimates = {
        key: Estimate(
            estimate=median(getattr(curve, key)),
            min=None if key in ("age50", "peak") else 0.0,
            name=f"{name}.{key}",
        )
        for key in _ESTIMATED.get(type(curve), ())
    }
    return curve.model_copy(update=estimates)


def _estimated(curve: Any, name: str, f_ages: Span | None = None) -> Any:
    """Return a selectivity whose parameters are estimates that start at their assumed values."""
    found = curve if has_estimate(curve) else _with_estimates(curve, name)
    if f_ages or not has_estimate(found):
        why = "with 'f_ages'" if f_ages else "in this form"
        raise Invalid(
            f"{name} cannot be estimated {why}. Assume a logistic or domed curve there, or take it "
            "as known: give 'estimates' without 'selectivity'"
        )
    return found


def _stock(stock: Stock, years: Years, wanted: Sequence[str]) -> Stock:
    curve, changed = stock.recruitment, dict[str, Any]()
    derived = isinstance(curve.r0, Conditioned | SizedByCatch)
    if derived or ("r0" in wanted and not isinstance(curve.r0, Estimate)):
        # The search first moves this to a size that suits the catches.
        changed["r0"] = Estimate(estimate=1e6, min=1e-6, name="assumed.stock.recruitment.r0")
    if curve.deviations == "estimate" or ("deviations" in wanted and ends(curve.sigma)[0] > 0):
        changed["deviations"] = "estimate"
    else:
        known = with_only(curve, ("deviations",), years).deviations
        changed |= {"sigma": 0.0, "autocorrelation": 0.0, "deviations": known}
    past = {"changes": (), "periods": periods_in_history(stock.periods, years)}
    return stock.model_copy(update=past | {"recruitment": curve.model_copy(update=changed)})


def _catch_cv(true: Fleet, assumed: Any, years: Years) -> ByYear:
    """Return the CV that the assessment gives a fleet's catch in each year."""
    if cv := getattr(assumed, "catch_cv", None) or (true.history and true.history.catch_cv):
        by_year = np.nan_to_num(continued(cv, years.calendar))
        values = np.where(by_year > 0, by_year, DEFAULT_CATCH_CV)
    else:
        reported = max(math.sqrt(math.expm1(median(true.reported_sigma) ** 2)), DEFAULT_CATCH_CV)
        started = years.calendar >= start_of(true.misreporting_first_year, years)
        values = np.where(started, reported, DEFAULT_CATCH_CV)
    return ByYear(first_year=years.first, values=tuple(values.tolist()))


def _fleet(scenario: Any, name: str, estimate_selectivity: bool) -> Fleet:
    true, years = scenario.fleets[name], scenario.years
    assumed = scenario.assumed.fleets[name] if scenario.assumed else true
    keys = {key: getattr(assumed, key) for key in Gear.model_fields}
    stated = assumed is not true and assumed.periods is not None
    periods = list(assumed.periods if stated else periods_in_history(true.periods, years))
    if estimate_selectivity:
        where = f"assumed.fleets.{name}"
        keys["selectivity"] = _estimated(
            keys["selectivity"], f"{where}.selectivity", keys["f_ages"]
        )
        for i, period in enumerate(periods):
            if period.selectivity is not None:
                curve = _estimated(period.selectivity, f"{where}.periods.{i}.selectivity")
                periods[i] = period.model_copy(update={"selectivity": curve})
    history = History(catch=1.0, catch_cv=_catch_cv(true, assumed, years))
    return Fleet.model_construct(**keys, periods=tuple(periods), history=history, f_share=1.0)


def assessment_inputs(scenario: Any, settings: Any) -> FitInputs:
    """Return a `catch_at_age` estimator's model, over all the study's years and without data."""
    years, described = scenario.years, scenario.assumed or scenario
    every_year = years.model_copy(update={"history": years.total, "projection": 1})
    wanted = settings.estimates
    if wanted is None:
        wanted = () if is_fitted(scenario) else ("r0", "deviations", "selectivity", "catchability")
    observation = described.observation or scenario.observation
    ages, compositions = (scenario.stock.ages.first, scenario.stock.ages.last), {}
    for name in sorted(settings.compositions):
        each = observation.compositions[name]
        lengths = scenario.observation.classes_of(name, ages) if each.of == "lengths" else None
        compositions[name] = with_only(
            each, OF_COMPOSITION, every_year, observed=None, lengths=lengths
        )
    sampled = {
        (
            each.index,
            None if each.index else each.fleet or observation.fleet or min(scenario.fleets),
        )
        for each in compositions.values()
        if each.of != "mean_length" and "selectivity" in wanted
    }
    hidden = UNKNOWN_TO_THE_RULE if observation is scenario.observation else ()
    keys, indices = tuple(key for key in OF_ASSUMED_INDEX if key not in hidden), {}
    for name in sorted(
        {*settings.indicators, *(x.index for x in compositions.values() if x.index)}
    ):
        index = observation.indices[name]
        curve = index.selectivity
        if (name, None) in sampled and curve is not None:
            curve = _estimated(curve, f"assumed.observation.indices.{name}.selectivity")
        changed = {"observed": None, "selectivity": curve}
        if "catchability" in wanted and not has_estimate(index.catchability):
            changed["catchability"] = None
        indices[name] = with_only(index, keys, every_year, **changed)
    return FitInputs.model_construct(
        years=every_year,
        stock=_stock(described.stock, years, wanted),
        fleets={
            name: _fleet(scenario, name, (None, name) in sampled) for name in scenario.fleet_names
        },
        fishing=with_only(scenario.fishing, (), years, max_f=_HIGHEST_F),
        observation=with_only(
            observation, ("fleet",), years, indices=indices, compositions=compositions
        ),
    )


class AssumedModel:
    """The `AssessmentModel` of a scenario's replicates."""

    def __init__(self, scenario: Any, settings: Any, streams: Streams | None) -> None:
        from harvestgrid.study.conditioning.problem import problem_of

        self._scenario, self._streams = scenario, streams
        self._inputs = inputs = assessment_inputs(scenario, settings)
        each: list[Streams | None] = [None]
        if streams and inputs.has_draws:
            each = [replace(streams, replicates=range(r, r + 1)) for r in streams.replicates]
        self.problems: list[Problem] = [problem_of(inputs, Draws(own)) for own in each]
        true = scenario.observation.compositions
        self.sample_sizes = {
            name: own.sample_sizes(scenario.years.calendar)
            for name, own in inputs.observation.compositions.items()
            if own.sample_size != true[name].sample_size
        }

    def distortion(self, name: str) -> Floats:
        """Return the bias times the creep that an index is assumed to have, (n, years)."""
        index, draw = self._inputs.observation.indices[name], Draws(self._streams)
        return draw.column(index.bias) * index.creep_in(self._scenario.years, draw)

    def _without_later_rows(self, year: int) -> Stock:
        """Return the stock, with the newest rows of any table that runs into the projection."""
        stock, years = self._inputs.stock, self._scenario.years
        tables = (
            x for part in (stock, *self._inputs.fleets.values()) for x in tables_in(part).values()
        )
        later = any(x.first_year + len(x.values) > years.first + years.history for x in tables)
        if not later or stock.table_years.reference_points:
            return stock
        recent = {"reference_points": (max(year - RECENT_YEARS + 1, years.first), year)}
        return stock.model_copy(update={"table_years": stock.table_years.model_copy(update=recent)})

    def stock(self, parameters: dict[str, Floats], year: int) -> "ReferencePoints":
        """Return the assumed stock in a calendar year's periods, with estimates, (R,), by name."""
        # This loads SciPy's solvers, which reading a study has no need of.
        from harvestgrid.operating_model.stock.sizing import draw_stock

        scenario, inputs = self._scenario, self._inputs
        draw = Draws(self._streams, FittedValues(parameters, {}, np.ones((1, 0)), {}))
        specified = self._without_later_rows(year)
        stock = specified.during(period_in(specified.periods, year))
        fleets = {name: x.during(period_in(x.periods, year)) for name, x in inputs.fleets.items()}
        fishery = gears(scenario.fleets, fleets, scenario.fishing)
        now = draw_stock(scenario.years, stock, fishery, draw, ModelCache())
        if stock is specified:
            return now
        # As in the fit, a period does not move the stock-recruit curve.
        usual = draw_stock(scenario.years, specified, fishery, draw, ModelCache())
        return usual.changed(now.biology, np.ones(1))
