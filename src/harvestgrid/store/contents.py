"""What is stored for each cell of a study, and how measures are obtained from it."""

import math
from collections.abc import Callable, Collection, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.hashing.fingerprints import fingerprint
from harvestgrid.foundation.hashing.stages import measure_code
from harvestgrid.store.cells import Rows
from harvestgrid.study.performance.base import INPUTS, Projection
from harvestgrid.study.performance.catalogue import performance, replicate_measures
from harvestgrid.study.performance.limit import RiskLimit
from harvestgrid.study.performance.user_measures import OwnMeasure
from harvestgrid.study.variable import Variable
from harvestgrid.study.variables import CONSTANTS, ESTIMATED, meaning, requests_for

Values = Mapping[str, NDArray[Any]]
# This takes the name of a user's function, and gives a context in which to call it.
CallGuard = Callable[[str], AbstractContextManager[Any]]


def measure_names(projection_years: int) -> list[str]:
    """Return the built-in measures that a projection of this length is long enough for."""
    return [
        name for name, measure in replicate_measures().items() if measure.years <= projection_years
    ]


@dataclass(frozen=True)
class ClosedLoopContents:
    """The recorded yearly variables, the constants, and the means to the performance measures.

    Measures are computed from the stored years where those suffice. Otherwise they are stored
    themselves, under a name that holds the hash of their code and settings.
    """

    yearly: tuple[str, ...]
    limit: RiskLimit
    axes: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """The labels along each further dimension, such as fleet, that the variables have."""
    own: tuple[tuple[str, OwnMeasure], ...] = field(default=(), hash=False)
    """The user's measures. They are computed from the recorded years, and never stored."""

    @property
    def indicators(self) -> tuple[str, ...]:
        """The indicators, and other variables on request, that a simulation must compute."""
        return requests_for(self.yearly)

    @property
    def per_replicate(self) -> dict[str, Variable]:
        """The stored variables that have one value for each replicate."""
        return CONSTANTS

    def cube_values(self, projection: int, years: int) -> int:
        """Return how many numbers the cubes and NetCDF file hold for a replicate of a cell."""
        series = sum(math.prod(self.inner_shape(name)) for name in self.yearly)
        return (
            series * years
            + len(CONSTANTS)
            + 2 * (len(measure_names(projection)) + len(self.own) + 1)
        )

    def inner_shape(self, name: str) -> tuple[int, ...]:
        """Return the shape of a yearly variable in one replicate and year."""
        return tuple(len(dict(self.axes)[axis]) for axis in meaning(name).axes)

    @cached_property
    def _computed(self) -> tuple[str, str]:
        version = fingerprint(measure_code(), self.limit)
        return f"measures@{version}", f"below_limit@{version}"

    @cached_property
    def fields(self) -> tuple[str, ...]:
        """The names of the arrays that are stored for each cell."""
        computed = () if set(INPUTS) <= set(self.yearly) else self._computed
        return (*self.yearly, *CONSTANTS, *computed)

    def held_by(self, fields: Collection[str]) -> bool:
        """Return whether a stored cell with these fields has all that the study needs."""
        held = set(fields)
        measurable = held >= set(INPUTS) or held >= set(self._computed)
        return measurable and held >= {*self.yearly, *CONSTANTS}

    def dtype(self, replicates: int, history: int, years: int) -> np.dtype[np.void]:
        """Return the structured type of one stored cell."""
        forms: dict[str, tuple[str, tuple[int, ...]]] = {
            **{name: ("<f8", (replicates, years, *self.inner_shape(name))) for name in self.yearly},
            **dict.fromkeys(CONSTANTS, ("<f8", (replicates,))),
            self._computed[0]: ("<f8", (replicates, len(measure_names(years - history)))),
            self._computed[1]: ("?", (replicates, years - history)),
        }
        return np.dtype([(name, *forms[name]) for name in self.fields])

    def to_store(self, simulated: Values) -> tuple[NDArray[Any], ...]:
        """Return the values of `fields` for one simulated cell."""
        values: dict[str, Any] = {**dict.fromkeys(ESTIMATED, np.nan), **simulated}
        if self._computed[0] in self.fields:
            measures, values[self._computed[1]] = self._built_in(simulated)
            values[self._computed[0]] = np.stack(list(measures.values()), axis=-1)
        return tuple(values[name] for name in self.fields)

    def measures(
        self, rows: Rows, guard: CallGuard = nullcontext
    ) -> tuple[dict[str, Floats], Booleans]:
        """Return each measure, (cells, replicates), and the projected years below the limit."""
        found, below = self._built_in(rows)
        values = {name: rows[name] for name in (*self.yearly, *CONSTANTS)} if self.own else {}
        for name, measure in self.own:
            cells = ({key: each[i] for key, each in values.items()} for i in range(len(below)))
            # Loaded afresh for each cell, so that no state in its file passes between them.
            with guard(f"the measure {name}"):
                by_cell = [measure.compute(measure.load(), x, rows.replicates) for x in cells]
            found[name] = np.array(by_cell)
        return found, below

    def _built_in(self, values: Values) -> tuple[dict[str, Floats], Booleans]:
        """Return the built-in measures, and whether each projected year is below the limit."""
        if all(name in values for name in INPUTS):
            projection = Projection(values, int(values["history_years"].flat[0]), self.limit)
            return performance(projection), projection.below_limit
        stacked, below = (values[name] for name in self._computed)
        names = measure_names(below.shape[-1])
        return dict(zip(names, np.moveaxis(stacked, -1, 0), strict=True)), below


@dataclass(frozen=True)
class YearlessContents:
    """The outputs of scenarios with no years. A cell holds NaN for those that it does not give."""

    outputs: tuple[tuple[str, Variable], ...]
    yearly = indicators = ()

    @property
    def per_replicate(self) -> dict[str, Variable]:
        """The stored variables that have one value for each replicate."""
        return dict(self.outputs)

    @cached_property
    def fields(self) -> tuple[str, ...]:
        """The names of the arrays that are stored for each cell."""
        return tuple(name for name, _ in self.outputs)

    def cube_values(self, projection: int, years: int) -> int:
        """Return how many numbers the cube and NetCDF file hold for a replicate of a cell."""
        return 2 * len(self.fields)

    def held_by(self, fields: Collection[str]) -> bool:
        """Return whether a stored cell with these fields has all that the study needs."""
        return set(fields) >= set(self.fields)

    def dtype(self, replicates: int, history: int, years: int) -> np.dtype[np.void]:
        """Return the structured type of one stored cell."""
        return np.dtype([(name, "<f8", (replicates,)) for name in self.fields])

    def to_store(self, simulated: Values) -> tuple[Any, ...]:
        """Return the values of `fields` for one simulated cell."""
        return tuple(simulated.get(name, np.nan) for name in self.fields)

    def measures(
        self, values: Values, guard: CallGuard = nullcontext
    ) -> tuple[dict[str, Floats], None]:
        """Return the outputs, which take the place of performance measures."""
        return {name: values[name] for name in self.fields}, None


AnyContents = ClosedLoopContents | YearlessContents
