"""The copy of `data` that a user's code is given, so that it cannot alter the simulation."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field, make_dataclass, replace
from functools import cache, cached_property, singledispatch
from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.levels import Amount
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.foundation.user_code.exchange import array_copy
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.sources import FleetRecords

_OWN_MEMORY = "the memory of the user's functions"


@singledispatch
def detached(value: Any) -> Any:
    """Return a copy of a value, or a proxy for an object that answers with copies.

    A class that needs to be copied in its own way registers that with `detached.register`.
    """
    if isinstance(value, np.ndarray):
        return array_copy(value)
    if value is None or isinstance(value, str | int | float | np.generic | range | slice):
        return value
    if isinstance(value, Mapping):
        return {key: detached(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return getattr(value, "_make", type(value))(map(detached, value))
    if isinstance(value, Section):
        return copy.deepcopy(value)
    return _Copying(value)


class _Copying:
    """A proxy with the public attributes and methods of an object, which returns copies."""

    def __init__(self, original: Any) -> None:
        self._original = original

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        value = vars(self)[name] = detached(getattr(self._original, name))
        return value

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        return detached(self._original(*arguments, **keywords))

    def __dir__(self) -> list[str]:
        return [name for name in dir(self._original) if name[0] != "_"]


@dataclass(frozen=True)
class _OwnInformation(Information):
    """A user's copy of `Information`. The large arrays are copied once, and only if read."""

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


@cache
def _own_class(given: type[Information]) -> type[_OwnInformation]:
    """Return the class of a user's copy, which keeps whatever a subclass of `Information` adds."""
    if given is Information:
        return _OwnInformation
    return make_dataclass(given.__name__, (), bases=(_OwnInformation, given), frozen=True)


def copy_for_user(data: Information, use: int = 0) -> Information:
    """Return `data` with copies of its arrays, and a `memory` apart from the built-in rules'.

    `use` counts the earlier uses of the same function in this decision. Each has its own memory.
    """
    copied = ("previous", "advice", "assumed", "truth", "_observed")
    fields = vars(data) | {name: detached(getattr(data, name)) for name in copied}
    fields["memory"] = data.memory.setdefault((_OWN_MEMORY, use), {})
    form = _own_class(type(data))  # type: ignore[arg-type]
    return form(**fields, _rule_memory=data.memory)
