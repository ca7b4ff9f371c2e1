"""A harvest control rule that is a user's own Python function."""

from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import JsonValue

from harvestgrid.equations.indicators import IndicatorName
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.controls import AMOUNTS
from harvestgrid.foundation.parameters.numbers import Distribution, is_distribution
from harvestgrid.foundation.parameters.section import INTERNAL, choose
from harvestgrid.foundation.user_code.exchange import as_numbers, parameter_copy
from harvestgrid.foundation.user_code.functions import RULE_GROUP, UserFunction, place_in
from harvestgrid.procedures.base import IndicatorLevels, Rule
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.sources import Control
from harvestgrid.procedures.user_data import copy_for_user

_Parameter = Annotated[
    Distribution | JsonValue,
    choose(lambda value: Distribution if is_distribution(value) else JsonValue),
]


class Custom(Rule):
    """Advice = function(data, **parameters), from a Python file or an installed package."""

    runs_user_code = True
    location_keys: ClassVar[tuple[str, ...]] = ("file",)

    kind: Literal["custom"]
    file: str | None = None
    """A Python file, relative to the study file. Without it, `function` is an installed entry
    point's name."""
    function: str
    """The name of the function."""
    indicators: tuple[IndicatorName, ...] = ()
    """The indicators that the function reads."""
    ages: bool = False
    """Whether the function reads the catch at age."""
    compositions: tuple[str, ...] = ()
    """The names of the `observation.compositions` that the function reads."""
    parameters: dict[str, _Parameter] = {}
    """Keyword arguments. A distribution arrives as an array over replicates."""
    source_hash: Annotated[str | None, INTERNAL] = None
    """The hash of the code that provides the function."""
    has_fallback: Annotated[bool, INTERNAL] = False
    """Whether the whole rule specifies a fallback. If not, NaN is an error."""

    @property
    def uses(self) -> tuple[str, ...]:
        return self.indicators

    @property
    def compositions_used(self) -> tuple[str, ...]:
        return self.compositions

    @property
    def needs_age_structure(self) -> bool:  # type: ignore[override]
        return bool(self.compositions)

    @property
    def reads_ages(self) -> bool:
        return self.ages

    def levels_used(self, control: Control, year: int, fell_back: bool) -> IndicatorLevels:
        return []  # Its equations are not known, so advice tries other scales on it.

    @property
    def reads_effort(self) -> bool:
        return True

    def unconstrained_advice(self, data: Information) -> Floats:
        return self.numbers(self.call(data), data)

    def _function(self, data: Information) -> UserFunction:
        # Loaded afresh for each run, so that no state in a file passes between cells.
        key = (UserFunction, self.file, self.function, self._use(data))
        if key not in data.memory:
            data.memory[key] = UserFunction(RULE_GROUP, self.file, self.function, self.source_hash)
        return data.memory[key]

    def _use(self, data: Information, step: int = 0) -> int:
        """Count the function's calls in this decision from 0, since a blend may hold it twice."""
        key = (Custom, self.file, self.function)
        year, use = data.memory.get(key, (None, -1))
        data.memory[key] = data.year, (use if year == data.year else -1) + step
        return int(data.memory[key][1])

    def _who(self, data: Information) -> str:
        replicates = data.replicates
        span = f"s {replicates[0]} to" if len(replicates) > 1 else ""
        return f"{self._function(data).label}, in replicate{span} {replicates[-1]}"

    def call(self, data: Information) -> Any:
        """Call the user's function, and return its result unchecked."""
        use = self._use(data, step=1)
        function = self._function(data)
        arguments = {
            name: parameter_copy(
                data.assumed.value(each) if isinstance(each, Distribution) else each
            )
            for name, each in self.parameters.items()
        }
        try:
            return function(copy_for_user(data, use), **arguments)
        except Exception as error:
            error.add_note(f"from {self._who(data)}{place_in(self.file, error)}")
            raise

    def numbers(self, returned: Any, data: Information, other: str | None = None) -> Floats:
        """Check and return the advice or an `other` control, (n,). The advice must be finite."""
        if returned is None:
            raise ValueError(f"{self._who(data)}, returned nothing")
        if isinstance(returned, dict):
            raise ValueError(
                f"{self._who(data)}, returned a dict: only the whole rule of a stock by length "
                "can set several controls"
            )
        try:
            advice = as_numbers(returned, data.replicates, (other or data.control) not in AMOUNTS)
        except ValueError as error:
            raise ValueError(f"{self._who(data)}, returned {error}") from None
        if advice.shape not in ((), (1,), data.previous.shape):
            raise ValueError(
                f"{self._who(data)}, returned shape {advice.shape}, "
                f"not one number for each replicate, {data.previous.shape}"
            )
        advice = np.atleast_1d(advice)
        wrong = ~np.isfinite(advice) & (other is None)
        if wrong.any() and not self.has_fallback:
            first = int(wrong.argmax())
            raise ValueError(
                f"{self._function(data).label} returned {advice[first]}, which is not a number, in "
                f"replicate {data.replicates[first]}. If the data can leave it without "
                "an answer, give the rule a 'fallback', such as 'previous'"
            )
        return advice


# Loading a study fills these in, and refuses one that gives them.
INTERNAL_KEYS = frozenset(Custom.model_fields.keys() - Custom.study_keys())
