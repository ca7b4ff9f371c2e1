"""Every kind of rule: each subclass of `Rule` in this package that has a `kind`."""

from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator

from harvestgrid.extensions.recreational.several_controls import Regulator
from harvestgrid.extensions.trees.rules import Training
from harvestgrid.foundation.parameters.section import one_of
from harvestgrid.foundation.registry import discover
from harvestgrid.procedures.base import Rule
from harvestgrid.procedures.rules.custom import Custom

if TYPE_CHECKING:  # A type checker cannot know the unions.
    RULES = Rule
    RECREATIONAL_RULES = Rule
else:
    RULES = discover("harvestgrid.rules", Rule, but=(Regulator,))
    # Where both have a kind, as with `custom`, the regulator takes the other's place.
    RECREATIONAL_RULES = RULES | discover("harvestgrid.rules", Regulator)

# Loading a study fills these in, and refuses one that gives them.
INTERNAL_KEYS = frozenset(
    key for form in (Custom, Training) for key in form.model_fields if key not in form.study_keys()
)


def _with_its_control(rule: Rule) -> Rule:
    rule.check_control(rule.control)
    return rule


AnyRule = Annotated[RULES, one_of(RULES), AfterValidator(_with_its_control)]
AnyRecreationalRule = Annotated[
    RECREATIONAL_RULES, one_of(RECREATIONAL_RULES), AfterValidator(_with_its_control)
]
