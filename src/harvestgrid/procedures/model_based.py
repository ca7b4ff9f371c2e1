"""The base class of the harvest control rules that act on an estimator's assessment."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler, TypeAdapter, model_validator
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema, core_schema

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid, under
from harvestgrid.foundation.parameters.plausible import Check, Implausible
from harvestgrid.foundation.parameters.section import kind_name
from harvestgrid.procedures.base import IndicatorLevels, Rule
from harvestgrid.procedures.catalogue import ESTIMATORS
from harvestgrid.procedures.estimators.base import BiomassEstimate, Estimator, StockEstimate
from harvestgrid.procedures.information import NOTED_ESTIMATES, Information
from harvestgrid.procedures.plausibility import KeyPath, RuleContext
from harvestgrid.procedures.sources import Control

AnyEstimator = Annotated[Estimator, ESTIMATORS]


@dataclass(frozen=True)
class DefaultKind:
    """Annotates an `estimator` key with the kind that it has if the study names none."""

    kind: str

    def _fill_in(self, value: Any) -> Any:
        return {"kind": self.kind, **value} if isinstance(value, dict) else value

    def __get_pydantic_core_schema__(self, form: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self._fill_in, handler(form))

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        """Offer the default estimator's keys without `kind`, beside each estimator with it."""
        found = handler(schema)
        default = TypeAdapter(ESTIMATORS.kinds[self.kind]).core_schema
        form = handler.resolve_ref_schema(handler(default))
        without_kind = form | {
            "title": f"{form['title']}ByDefault",
            "properties": {key: each for key, each in form["properties"].items() if key != "kind"},
            "required": [key for key in form["required"] if key != "kind"],
        }
        return {"anyOf": [without_kind, *found.get("anyOf", [found])]}


class ModelBasedRule(Rule):
    """A harvest control rule that acts on an estimate, from any estimator that can inform it.

    A subclass says which class of estimate it `needs`, and turns one into advice in `advice_from`.
    """

    estimator: AnyEstimator
    """The assessment that is run at each decision."""

    @property
    def needs(self) -> type[StockEstimate]:
        """The class of estimate that `advice_from` takes."""
        return BiomassEstimate

    @property
    def estimator_used(self) -> Estimator:
        """The estimator, whether the study gives it under `estimator` or by a shorter key."""
        return self.estimator

    @model_validator(mode="after")
    def _check_pairing(self) -> Self:
        if self.estimator is not None and not issubclass(self.estimator.gives, self.needs):
            kinds = ESTIMATORS.kinds.items()
            suitable = ", ".join(kind for kind, form in kinds if issubclass(form.gives, self.needs))
            message = (
                f"this {kind_name(type(self))} rule needs {self.needs.description}, but the "
                f"{kind_name(type(self.estimator))} estimator gives only "
                f"{self.estimator.gives.description}. Choose from: {suitable}"
            )
            raise Invalid(message, "estimator", "kind")
        return self

    def unconstrained_advice(self, data: Information) -> Floats:
        estimate = self.estimator_used.estimate(data)
        if estimate is None:
            return np.full(1, np.nan)
        data.memory.setdefault(NOTED_ESTIMATES, []).append(estimate)
        advice = self.advice_from(estimate, data)
        return advice if estimate.usable is None else np.where(estimate.usable, advice, np.nan)

    def advice_from(self, estimate: Any, data: Information) -> Floats:
        """Apply the harvest control rule to an estimate of the class that it `needs`; (R,)."""
        raise NotImplementedError

    @property
    def uses(self) -> tuple[str, ...]:
        return self.estimator_used.uses

    @property
    def compositions_used(self) -> tuple[str, ...]:
        return self.estimator_used.compositions_used

    @property
    def needs_age_structure(self) -> bool:  # type: ignore[override]
        return self.estimator_used.gives.has_ages

    @property
    def reads_ages(self) -> bool:
        return self.estimator_used.reads_ages

    @property
    def reads_effort(self) -> bool:
        return self.estimator_used.reads_effort

    @property
    def fits_catch(self) -> bool:
        return self.estimator_used.fits_catch

    @property
    def knows_truth(self) -> bool:
        return self.estimator_used.knows_truth

    def levels_used(self, control: Control, year: int, fell_back: bool) -> IndicatorLevels:
        return self.estimator_used.levels_used(control)

    def check_years(self, first: int, history: int, total: int) -> None:
        with under("estimator"):
            self.estimator_used.check_years(first, history, total)

    def check_observation(self, index_of: Mapping[str, object], absolute: bool) -> None:
        self.estimator_used.check_observation(index_of)

    def warnings(self, context: RuleContext) -> Iterator[Check]:
        if self.estimator_used.rejects_collapse and not context.has_fallback:
            message = (
                "this estimator often rejects the fit to a collapsed stock, and the advice in "
                "force then stays. Give the rule a 'fallback': an amount, or 'previous'"
            )
            yield Implausible((*context.path, "estimator"), message)


def estimators_in(rule: Rule) -> list[tuple[KeyPath, Estimator]]:
    """Return the estimators of a rule and of its parts, each with the keys that lead to it."""
    return [
        ((*path, "estimator"), part.estimator_used)
        for path, part in rule.located_parts
        if isinstance(part, ModelBasedRule)
    ]


def has_perfect_information(rule: Rule) -> bool:
    """Return whether a rule reads the true stock, other than to imitate an assessment."""
    return any(
        part.knows_truth
        and not (isinstance(part, ModelBasedRule) and part.estimator_used.imitates_assessment)
        for part in rule.parts
        if len(part.parts) == 1
    )
