"""Which built-in rules depend on an indicator's scale, as follows from their equations."""

from collections.abc import Iterator

from harvestgrid.extensions.bluefin.rules import KalmanRebuild
from harvestgrid.extensions.spatial.rules.trigger import SpatialTrigger
from harvestgrid.extensions.swordfish.rules import FleetProduction
from harvestgrid.procedures.base import Rule
from harvestgrid.procedures.nesting import Nesting
from harvestgrid.procedures.rules.composite import Blend, Phases
from harvestgrid.procedures.rules.custom import Custom
from harvestgrid.procedures.rules.empirical import Slope, Steps
from harvestgrid.procedures.rules.production import ProductionRamp, ProductionRate
from harvestgrid.procedures.rules.stepping import UpDown
from harvestgrid.procedures.signals import Comparing

# These compare an indicator only with itself, or estimate its catchability.
_SCALE_FREE = (UpDown, SpatialTrigger, ProductionRate, ProductionRamp)


def _active_parts(rule: Nesting, year: int, fell_back: bool) -> list[Rule]:
    parts = [part for _, part in rule.inner]
    if isinstance(rule, Phases):
        return [parts[sum(year > last for last in rule.until)]]
    if isinstance(rule, Blend):
        return [part for part, weight in zip(parts, rule.weights, strict=True) if weight != 0]
    return [] if isinstance(rule, FleetProduction) and not fell_back else parts


def levels_used(rule: Rule, control: str, year: int, fell_back: bool) -> Iterator[tuple[str, bool]]:
    """Each indicator whose level enters the decision for `year`, and whether it does so scaled.

    A kind of rule that is not known to be free of scale is taken to depend on it. A user's own
    function gives nothing here, since its equations are not known.
    """
    if isinstance(rule, Nesting):
        for part in _active_parts(rule, year, fell_back):
            yield from levels_used(part, control, year, fell_back)
    elif isinstance(rule, Slope):
        if rule.slope_of != "log":
            scaled = rule.slope_of == "scaled"
            yield from ((name, scaled) for name, gain in rule.gains.items() if gain != 0)
    elif isinstance(rule, Comparing):
        stepwise = isinstance(rule, Steps) and all(step.baseline for step in rule.steps)
        if not (rule.baseline or stepwise):
            yield from ((name, True) for name in rule.uses)
    elif isinstance(rule, KalmanRebuild):
        if rule.estimator.variance_ratio:
            yield from ((name, False) for name in rule.uses)
    elif not isinstance(rule, (*_SCALE_FREE, Custom)):
        yield from ((name, True) for name in rule.uses)
        # A catch limit from an estimate of biomass is in the estimate's units.
        if control == "catch" and hasattr(rule, "f"):
            yield from ((name, False) for name in rule.uses)
