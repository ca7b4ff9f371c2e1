"""Levels of fishing mortality and of indicators, as numbers or by reference point."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, StrictBool

from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.errors import Invalid, unknown
from harvestgrid.foundation.parameters.numbers import (
    Multiplier,
    NonNegative,
    Number,
    is_distribution,
)
from harvestgrid.foundation.parameters.plausible import YEARLY_RATE
from harvestgrid.foundation.parameters.section import Section, choose

_SPR = re.compile(r"f_spr([1-9][0-9]?(\.[0-9]+)?|0\.0*[1-9][0-9]*)")


def spr_target(reference: str) -> float | None:
    """Return the spawning potential ratio in a name, as 0.4 for 'f_spr40', or else None."""
    match = _SPR.fullmatch(reference)
    return float(match[1]) / 100 if match else None


def check_reference(name: str) -> str:
    """Return `name` if it names a reference F, and raise `Invalid` if not."""
    named = ("f_msy", "f_max", "f_01")
    if name not in named and spr_target(name) is None:
        choices = (*named, "f_spr10", "f_spr20", "f_spr30", "f_spr40")
        raise Invalid(f"{unknown('reference point', name, choices)}, or any other percentage")
    return name


def _check_trigger(name: str) -> str:
    if name != "msy" and spr_target(f"f_{name}") is None:
        choices = ("msy", "spr10", "spr20", "spr30", "spr40")
        raise Invalid(f"{unknown('trigger', name, choices)}, or any other percentage")
    return name


Reference = Annotated[str, AfterValidator(check_reference)]
TriggerName = Annotated[str, AfterValidator(_check_trigger)]


class Multiple(Section):
    """A multiple of a reference point."""

    times: Multiplier
    """The multiplier."""
    of: Reference
    """The reference point: f_msy, f_max, f_01, or f_spr40 and its like."""


def _is_section(value: Any) -> bool:
    return isinstance(value, dict) and not is_distribution(value)


def level_form(value: Any) -> Any:
    """Return the type as which to validate a level of F, judging by how it is written."""
    if isinstance(value, str):
        return Reference
    if _is_section(value):
        # A mapping with neither key is more likely a misspelt distribution.
        return Multiple if {"times", "of"} & value.keys() else NonNegative
    return NonNegative


Level = Annotated[Number | str | Multiple, choose(level_form)]


@dataclass(frozen=True)
class ReferenceF:
    """A reference fishing mortality, (n,)."""

    f: Floats
    bounded: Booleans
    """True where the point was not found below the highest F searched, so `f` is that F."""


def f_at(
    level: Level, value: Callable[[Number], Floats], reference: Callable[[str], ReferenceF]
) -> ReferenceF:
    """Evaluate a level of F. `value` evaluates a number, and `reference` a reference point."""
    if isinstance(level, Multiple):
        point = reference(level.of)
        return ReferenceF(value(level.times) * point.f, point.bounded)
    if isinstance(level, str):
        return reference(level)
    return ReferenceF(value(level), np.zeros(1, bool))


_AMOUNTS = ("previous", "last", "recent", "recent_catch", "msy")


def _check_amount(name: str) -> str:
    if name not in (*_AMOUNTS, "f_msy", "f_max", "f_01") and spr_target(name) is None:
        raise Invalid(unknown("amount", name, (*_AMOUNTS, "f_msy", "f_max", "f_01", "f_spr40")))
    return name


_AmountName = Annotated[str, AfterValidator(_check_amount)]


class MultipleOfAmount(Section):
    """A multiple of a named amount."""

    times: Multiplier
    """The multiplier."""
    of: _AmountName
    """The amount: previous, last, recent, recent_catch, msy, or a reference F."""


def amount_form(value: Any) -> Any:
    """Return the type as which to validate an amount, judging by how it is written."""
    form = level_form(value)
    return _AmountName if form is Reference else MultipleOfAmount if form is Multiple else form


# In the units of a rule's control. A reference F stands for its effort, or its equilibrium catch.
Amount = Annotated[Number | str | MultipleOfAmount, choose(amount_form)]


class AtEquilibrium(Section):
    """An indicator's expected value when the stock is at equilibrium under some F."""

    at: Annotated[Level, YEARLY_RATE]
    """The level of F: a number, a reference point such as f_spr40, or {times, of}."""
    per_recruit: StrictBool = False
    """Hold recruitment at its unfished level, so that steepness plays no part."""


def _trigger_form(value: Any) -> Any:
    if isinstance(value, str):
        return TriggerName
    equilibrium = _is_section(value) and {"at", "per_recruit"} & value.keys()
    return AtEquilibrium if equilibrium else NonNegative


Trigger = Annotated[Number | str | AtEquilibrium, choose(_trigger_form)]


def named_trigger(name: str) -> AtEquilibrium:
    """Return the equilibrium that a trigger's name stands for.

    'msy' includes the fall in recruitment. 'spr40' and the other percentages are per recruit.
    """
    return AtEquilibrium(at=f"f_{_check_trigger(name)}", per_recruit=name != "msy")
