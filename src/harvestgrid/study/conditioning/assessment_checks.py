"""Refusing a scenario in which a rule's catch-at-age model could not be fitted."""

from typing import Any

from harvestgrid.estimation.catch_at_age.model import MOST_PARAMETERS
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Estimate, ends
from harvestgrid.operating_model.areas.geography import goes_by_season
from harvestgrid.procedures.estimators.catch_at_age import CatchAtAge
from harvestgrid.study.conditioning.assessment import assessment_inputs
from harvestgrid.study.conditioning.estimates import Path, numbers_in


def assessments_in(rule: Any) -> dict[Path, CatchAtAge]:
    """Return each catch-at-age estimator of a rule or its parts, by its path in the scenario."""
    each = ((path, getattr(part, "estimator", None)) for path, part in rule.located_parts)
    return {("rule", *path, "estimator"): x for path, x in each if isinstance(x, CatchAtAge)}


def check_assessment(scenario: Any, settings: CatchAtAge, path: Path) -> None:
    """Refuse the estimator at `path` if its model or its data cannot work."""
    stock = (scenario.assumed or scenario).stock
    if goes_by_season(stock, scenario.fleets) or stock.areas:
        message = (
            "this needs an assumed stock without seasons or areas, and fleets without logbooks"
        )
        raise Invalid(message, *path)
    if scenario.fishing.catch_equation == "pulse":
        raise Invalid("this needs fishing.catch_equation to be 'baranov'", *path)
    if stock.recruitment.kind not in ("beverton_holt", "ricker"):
        message = "this needs assumed.stock.recruitment to be 'beverton_holt' or 'ricker'"
        raise Invalid(message, *path)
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
    inputs, years = assessment_inputs(scenario, settings), scenario.years
    for name in settings.uses:
        index = inputs.observation.indices[name]
        if ends(index.sigma)[1] == 0 and not index.cv:
            message = (
                f"the fit needs the error of {name}: give it a 'sigma' or a 'cv' above 0, under "
                "'observation' or under 'assumed.observation'"
            )
            raise Invalid(message, *path)
    yearly = len(inputs.fleets) + (inputs.stock.recruitment.deviations == "estimate")
    own = {each.name for _, each in numbers_in(inputs, Estimate)}
    if (count := len(own) + yearly * years.total) > MOST_PARAMETERS:
        message = f"the last fit would have {count:,} parameters; the limit is {MOST_PARAMETERS:,}"
        raise Invalid(message, *path)
