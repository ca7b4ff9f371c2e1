"""A user's own control law."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import JsonValue

from harvestgrid.arrays import Floats
from harvestgrid.observation.indicators import IndicatorName
from harvestgrid.parameters.numbers import Distribution, is_distribution
from harvestgrid.parameters.section import choose
from harvestgrid.plugins import Plugin
from harvestgrid.rules.base import Rule
from harvestgrid.rules.information import Information

_Parameter = Annotated[
    Distribution | JsonValue,
    choose(lambda value: Distribution if is_distribution(value) else JsonValue),
]


class Custom(Rule):
    """Advice = function(data, **parameters), from a Python file."""

    kind: Literal["custom"]
    file: str
    """Relative to the study file."""
    function: str
    indicators: tuple[IndicatorName, ...] = ()
    """The indicators that the function reads."""
    ages: bool = False
    """Whether the function reads the catch at age."""
    parameters: dict[str, _Parameter] = {}
    """Keyword arguments. A distribution arrives as an array over replicates."""
    source_hash: str | None = None
    """Filled in on loading: the hash of the file and of the modules beside it that it imports."""

    @property
    def uses(self) -> tuple[str, ...]:
        return self.indicators

    @property
    def reads_ages(self) -> bool:
        return self.ages

    def law(self, data: Information) -> Floats:
        return self.numbers(self.call(data), data)

    def call(self, data: Information) -> Any:
        """Whatever the function returns."""
        # Loaded afresh for each run, so that no state in the module passes between cells.
        if (Plugin, self.file) not in data.memory:
            data.memory[Plugin, self.file] = Plugin(self.file, self.source_hash)
        arguments: dict[str, Any] = {
            name: data.assumed.value(value) if isinstance(value, Distribution) else value
            for name, value in self.parameters.items()
        }
        return data.memory[Plugin, self.file].call(self.function, data, **arguments)

    def numbers(self, returned: Any, data: Information) -> Floats:
        """That as one for each replicate, or one for all."""
        if returned is None:
            raise ValueError(f"{self.function}() returned nothing")
        if isinstance(returned, dict):
            raise ValueError(
                f"{self.function}() returned a dict: only the whole rule of a stock by length "
                "can set several controls"
            )
        advice = np.asarray(returned, dtype=float)
        if advice.shape not in ((), (1,), data.previous.shape):
            raise ValueError(
                f"{self.function}() returned shape {advice.shape}, "
                f"not one number for each replicate, {data.previous.shape}"
            )
        return np.atleast_1d(advice)
