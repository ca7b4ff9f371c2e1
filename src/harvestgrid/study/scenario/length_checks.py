"""Checks of the rules and estimators that rest on lengths and on the assumed growth."""

from collections.abc import Iterator
from typing import Any

from harvestgrid.foundation.errors import Invalid, under
from harvestgrid.foundation.parameters.numbers import median
from harvestgrid.foundation.parameters.plausible import Implausible, Plausible
from harvestgrid.operating_model.observation.settings import Observation
from harvestgrid.operating_model.stock.settings import Stock
from harvestgrid.procedures.base import Rule
from harvestgrid.procedures.life_history import UsesLifeHistory
from harvestgrid.procedures.plausibility import KeyPath, outside

# The von Bertalanffy k for which ICES tested the chr rule.
_CHR_K = (0.32, 0.45)


def _methods(rule: Rule) -> Iterator[tuple[KeyPath, Any]]:
    for path, part in rule.located_parts:
        for keys, each in ((path, part), ((*path, "estimator"), getattr(part, "estimator", None))):
            if isinstance(each, UsesLifeHistory):
                yield keys, each


def _k(stock: Stock) -> float | None:
    return median(stock.growth.k) if stock.growth and stock.growth.k else None


def check_length_methods(rule: Rule, observation: Observation, assumed: Stock) -> None:
    """Refuse a method that is given a composition of something else, or growth that is unfit."""
    for path, method in _methods(rule):
        with under(*path):
            for name in method.compositions_used:
                if (of := observation.compositions[name].of) != "lengths":
                    raise Invalid(f"{name!r} is of {of}, and this needs lengths", "composition")
            method.check_growth(_k(assumed))


def length_warnings(rule: Rule, assumed: Stock, lengths: Plausible) -> Iterator[Implausible]:
    """Doubt lengths that are in another unit, and chr's multiplier outside its range of k."""
    for path, method in _methods(rule):
        keys = ("linf", "l50", "l95", "reference_length", "length_at_capture")
        yield from outside(lengths, method, ("rule", *path), *keys)
        is_generic = method.kind == "chr" and "multiplier" not in method.model_fields_set
        if is_generic and (k := _k(assumed)) and not _CHR_K[0] <= k < _CHR_K[1]:
            message = (
                f"ICES uses chr where von Bertalanffy k is from {_CHR_K[0]} to {_CHR_K[1]}, and "
                f"the assumed k is {k:g}. To use it here on purpose, give a 'multiplier'"
            )
            yield Implausible(("rule", *path, "kind"), message)
