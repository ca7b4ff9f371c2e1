"""Every kind of estimator and of harvest control rule, as the registry finds them."""

from typing import Annotated

from pydantic import AfterValidator

from harvestgrid.foundation.registry import Family
from harvestgrid.procedures.base import Rule
from harvestgrid.procedures.estimators.base import Estimator
from harvestgrid.procedures.rules.custom import Custom

ESTIMATORS = Family("estimators", Estimator, home="harvestgrid.procedures")
RULES = Family("rules", Rule, home="harvestgrid.procedures")

# Loading a study fills these in, and refuses one that gives them.
INTERNAL_KEYS = frozenset(Custom.model_fields.keys() - Custom.study_keys())


def with_its_control(rule: Rule) -> Rule:
    """Check a scenario's whole rule against its own control, which those inside it share."""
    rule.check_control(rule.control)
    return rule


AnyRule = Annotated[Rule, RULES, AfterValidator(with_its_control)]
