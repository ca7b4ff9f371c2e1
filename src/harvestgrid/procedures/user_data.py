"""The `data` that a user's code gets. Nothing done to it reaches the simulation."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from harvestgrid.extensions.recreational.f_status import Assessment
from harvestgrid.extensions.recreational.several_controls import Evidence
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.levels import Amount
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.foundation.user_code.exchange import array_copy
from harvestgrid.procedures.information import FleetRecords, Information

_OWN_MEMORY = "the memory of the user's functions"


def _detached(value: Any) -> Any:
    """A copy of a value, or a stand-in for an object that answers with copies."""
    if isinstance(value, np.ndarray):
        return array_copy(value)
    if value is None or isinstance(value, str | int | float | np.generic | range | slice):
        return value
    if isinstance(value, Mapping):
        return {key: _detached(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return getattr(value, "_make", type(value))(map(_detached, value))
    if isinstance(value, Section):
        return copy.deepcopy(value)
    if isinstance(value, Assessment):
        copied = copy.copy(value)
        vars(copied).update({k: _detached(v) for k, v in vars(value).items() if k[0] != "_"})
        return copied
    return _Copying(value)


class _Copying:
    """Has the public attributes and methods of another object, and gives copies of their values."""

    def __init__(self, original: Any) -> None:
        self._original = original

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        value = vars(self)[name] = _detached(getattr(self._original, name))
        return value

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        return _detached(self._original(*arguments, **keywords))

    def __dir__(self) -> list[str]:
        return [name for name in dir(self._original) if name[0] != "_"]


@dataclass(frozen=True)
class _OwnInformation(Information):
    """The large arrays are copied once, and only if they are read."""

    _rule_memory: dict[Any, Any] = field(default_factory=dict, repr=False)

    @property
    def _notes(self) -> dict[Any, Any]:
        return self._rule_memory

    @cached_property
    def catch(self) -> Floats:
        return array_copy(super().catch)

    @cached_property
    def fleets(self) -> FleetRecords:
        whole = super().fleets
        return replace(whole, catch=array_copy(whole.catch), effort=array_copy(whole.effort))

    @cached_property
    def catch_at_age(self) -> Floats:
        return super().catch_at_age

    def level(self, amount: Amount) -> Floats:
        return np.array(super().level(amount))


@dataclass(frozen=True)
class _OwnEvidence(_OwnInformation, Evidence):
    """The same, for a stock by length."""


def handed(data: Information, use: int = 0) -> Information:
    """`data`, with copies for its arrays and a `memory` apart from that of the built-in rules.

    `use` counts the earlier uses of the same function in this decision. Each has its own memory.
    """
    copied = ("previous", "advice", "assumed", "truth", "_observed")
    fields = vars(data) | {name: _detached(getattr(data, name)) for name in copied}
    fields["memory"] = data.memory.setdefault((_OWN_MEMORY, use), {})
    form = _OwnEvidence if isinstance(data, Evidence) else _OwnInformation
    return form(**fields, _rule_memory=data.memory)
