"""Every kind of harvest control rule, as the registry finds them."""

from typing import Annotated

from pydantic import AfterValidator

from harvestgrid.extensions.recreational.several_controls import Regulator
from harvestgrid.foundation.registry import Family
from harvestgrid.procedures.base import Rule
from harvestgrid.procedures.estimators.base import Estimator
from harvestgrid.procedures.rules.custom import Custom

ESTIMATORS = Family("estimators", Estimator, home="harvestgrid.procedures")
RULES = Family("rules", Rule, home="harvestgrid.procedures")
RECREATIONAL_RULES = Family("regulators", Regulator, extends=RULES)

# Loading a study fills these in, and refuses one that gives them.
INTERNAL_KEYS = frozenset(Custom.model_fields.keys() - Custom.study_keys())


def _with_its_control(rule: Rule) -> Rule:
    rule.check_control(rule.control)
    return rule


AnyRule = Annotated[Rule, RULES, AfterValidator(_with_its_control)]
AnyRecreationalRule = Annotated[Rule, RECREATIONAL_RULES, AfterValidator(_with_its_control)]
