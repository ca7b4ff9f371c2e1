"""Every kind of estimator and of harvest control rule, as the registry finds them."""

from typing import Annotated

from pydantic import AfterValidator

from harvestgrid.foundation.registry import Family
from harvestgrid.procedures.base import Rule
from harvestgrid.procedures.estimators.base import Estimator

ESTIMATORS = Family("estimators", Estimator, home="harvestgrid.procedures")
RULES = Family("rules", Rule, home="harvestgrid.procedures")


def with_its_control(rule: Rule) -> Rule:
    """Check a scenario's whole rule against its own control, which those inside it share."""
    rule.check_control(rule.control)
    return rule


AnyRule = Annotated[Rule, RULES, AfterValidator(with_its_control)]
