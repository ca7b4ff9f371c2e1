"""Refusing a scenario in which a rule's catch-at-age model could not be fitted."""

from typing import Any

from harvestgrid.estimation.catch_at_age.model import MOST_PARAMETERS
from harvestgrid.foundation.errors import Invalid, under, unknown
from harvestgrid.foundation.parameters.numbers import Estimate, ends
from harvestgrid.foundation.parameters.section import to_json
from harvestgrid.operating_model.areas.geography import goes_by_season
from harvestgrid.operating_model.observation.series import continued
from harvestgrid.operating_model.stock.periods import check_periods, periods_in_history
from harvestgrid.procedures.estimators.catch_at_age import CatchAtAge
from harvestgrid.study.conditioning.assessment import OF_ASSUMED_INDEX, assessment_inputs
from harvestgrid.study.conditioning.estimates import Path, numbers_in
from harvestgrid.study.scenario.observation_checks import check_observation
from harvestgrid.study.scenario.structure_checks import check_gear

# The keys that are assumptions about the data. All others say which data there are.
_MAY_DIFFER = {
    "indices": set(OF_ASSUMED_INDEX) - {"observed"},
    "compositions": {"fleet", "index", "sex", "sample_size", "dirichlet_theta", "ageing_error"},
}


def assessments_in(rule: Any) -> dict[Path, CatchAtAge]:
    """Return each catch-at-age estimator of a rule or its parts, by its path in the scenario."""
    each = ((path, getattr(part, "estimator", None)) for path, part in rule.located_parts)
    return {("rule", *path, "estimator"): x for path, x in each if isinstance(x, CatchAtAge)}


def _check_same(assumed: Any, true: Any, free: set[str]) -> None:
    for key in type(true).model_fields:
        if key not in free and to_json(getattr(assumed, key)) != to_json(getattr(true, key)):
            message = "the assessment makes no assumption about this: give it under 'observation'"
            raise Invalid(message, key)


def _check_assumed_observation(scenario: Any) -> None:
    assumed, true, stock = (
        scenario.assumed.observation,
        scenario.observation,
        scenario.assumed.stock,
    )
    _check_same(assumed, true, {"fleet", *_MAY_DIFFER})
    for kind, what in (("indices", "index"), ("compositions", "composition")):
        own, real = getattr(assumed, kind), getattr(true, kind)
        for name in sorted(own.keys() | real.keys()):
            with under(kind, name):
                if name not in real:
                    raise Invalid(unknown(what, name, real))
                if name not in own:
                    raise Invalid("to leave this out, name the others in the estimator's settings")
                _check_same(own[name], real[name], _MAY_DIFFER[kind])
    check_observation(assumed, scenario.years, [stock], scenario.fleets)
    ages = scenario.stock.ages.first, scenario.stock.ages.last
    for name in true.compositions:
        if assumed.classes_of(name, ages) != true.classes_of(name, ages):
            message = "this would have other classes than the samples: give the composition 'ages'"
            raise Invalid(message, "compositions", name)


def _check_assumed(scenario: Any) -> None:
    """Refuse bad values among the keys of `assumed` that only this assessment reads."""
    years, stock = scenario.years, scenario.assumed.stock
    if stock.changes and stock.changes != scenario.stock.changes:
        message = "a catch-at-age assessment has no 'changes': give 'periods', or a table by year"
        raise Invalid(message, "stock", "changes")
    later = stock.periods[len(periods_in_history(stock.periods, years)) :]
    if any(period not in scenario.stock.periods for period in later):
        message = "a catch-at-age assessment has only the periods that start in the history"
        raise Invalid(message, "stock", "periods")
    for name, fleet in scenario.assumed.fleets.items():
        with under("fleets", name):
            check_periods(fleet.periods or (), years)
            known = periods_in_history(scenario.fleets[name].periods, years)
            for index, period in enumerate(known if fleet.periods is None else fleet.periods):
                with under("periods", index):
                    check_gear(fleet.during(period), stock)
            cv = continued(1.0 if fleet.catch_cv is None else fleet.catch_cv, years.calendar)
            for year in years.calendar[~(cv > 0)]:
                message = f"the catch of {year} needs a CV above 0; 0.01 is nearly exact"
                raise Invalid(message, "catch_cv")
    if scenario.assumed.observation:
        with under("observation"):
            _check_assumed_observation(scenario)


def check_assessment(scenario: Any, settings: CatchAtAge, path: Path) -> None:
    """Refuse the estimator at `path` if its model or its data cannot work."""
    stock = (scenario.assumed or scenario).stock
    if goes_by_season(stock, scenario.fleets) or stock.areas:
        message = (
            "this needs an assumed stock without seasons or areas, and fleets without logbooks"
        )
        raise Invalid(message, *path)
    if stock.correlated_life_history:
        raise Invalid("this needs an assumed stock without 'correlated_life_history'", *path)
    if scenario.fishing.catch_equation == "pulse":
        raise Invalid("this needs fishing.catch_equation to be 'baranov'", *path)
    if stock.recruitment.kind not in ("beverton_holt", "ricker"):
        message = "this needs assumed.stock.recruitment to be 'beverton_holt' or 'ricker'"
        raise Invalid(message, *path)
    for name in set(settings.compositions_used) - set(scenario.observation.compositions):
        raise Invalid(f"define {name!r} under observation.compositions", *path, "compositions")
    if stock.ages != scenario.stock.ages:
        for name in settings.compositions_used:
            if scenario.observation.compositions[name].of == "ages":
                first, last = stock.ages.first, stock.ages.last
                classes = scenario.observation.compositions[name].ages
                if classes is None or not first <= classes[0] <= classes[1] <= last:
                    message = f"the assumed stock has other ages: give {name} 'ages' that both have"
                    raise Invalid(message, *path)
    if not (settings.uses or settings.compositions_used):
        raise Invalid(
            "there is nothing to fit to: define an index or a composition under 'observation'",
            *path,
        )
    if scenario.assumed:
        with under("assumed"):
            _check_assumed(scenario)
    with under(*path):
        inputs, years = assessment_inputs(scenario, settings), scenario.years
    for name in settings.uses:
        index = inputs.observation.indices[name]
        if ends(index.sigma)[1] == 0 and not index.cv:
            message = (
                f"the fit needs the error of {name}: give it a 'sigma' or a 'cv' above 0, under "
                "'observation' or under 'assumed.observation'"
            )
            raise Invalid(message, *path)
        if index.catchability is not None and index.hyperstability != 1:
            message = f"the fit cannot combine the 'catchability' of {name} with 'hyperstability'"
            raise Invalid(message, *path)
    yearly = len(inputs.fleets) + (inputs.stock.recruitment.deviations == "estimate")
    own = {each.name for _, each in numbers_in(inputs, Estimate)}
    if (count := len(own) + yearly * years.total) > MOST_PARAMETERS:
        message = f"the last fit would have {count:,} parameters; the limit is {MOST_PARAMETERS:,}"
        raise Invalid(message, *path)
