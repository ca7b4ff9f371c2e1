"""What a study needs a stored cell to hold."""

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
from harvestgrid.study.performance.user_measures import OwnMeasure
from harvestgrid.study.variables import CONSTANTS, Variable, indicators_in, meaning

Values = Mapping[str, NDArray[Any]]
# From words for a user's function to a context in which to call it.
SamplingProgramme = Callable[[str], AbstractContextManager[Any]]


def measure_names(projection_years: int) -> list[str]:
    """The measures of one replicate that a projection of this length has."""
    return [
        name for name, measure in replicate_measures().items() if measure.years <= projection_years
    ]


@dataclass(frozen=True)
class Contents:
    """The recorded yearly variables, the constants, and the means to the performance measures.

    Measures are computed from the stored years where those suffice. Otherwise they are stored
    themselves, under a name that holds the hash of their code and settings.
    """

    yearly: tuple[str, ...]
    limit: float
    axes: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """The labels along each further dimension, such as fleet, that any variable has."""
    own: tuple[tuple[str, OwnMeasure], ...] = field(default=(), hash=False)
    """The study's own measures. They are never stored, but computed from the recorded years."""

    @property
    def indicators(self) -> tuple[str, ...]:
        """Those that a simulation must compute for it."""
        return indicators_in(self.yearly)

    @property
    def per_replicate(self) -> dict[str, Variable]:
        """The stored variables that have one value for each replicate."""
        return CONSTANTS

    def cube_values(self, projection: int, years: int) -> int:
        """The numbers in the cubes and the NetCDF file, for one replicate of one cell."""
        series = sum(math.prod(self.inner_shape(name)) for name in self.yearly)
        return (
            series * years
            + len(CONSTANTS)
            + 2 * (len(measure_names(projection)) + len(self.own) + 1)
        )

    def inner_shape(self, name: str) -> tuple[int, ...]:
        """Of a yearly variable, in one replicate and year."""
        return tuple(len(dict(self.axes)[axis]) for axis in meaning(name).axes)

    @cached_property
    def _computed(self) -> tuple[str, str]:
        version = fingerprint(measure_code(), self.limit)
        return f"measures@{version}", f"below_limit@{version}"

    @cached_property
    def fields(self) -> tuple[str, ...]:
        """What is stored when a cell is simulated for this study."""
        computed = () if set(INPUTS) <= set(self.yearly) else self._computed
        return (*self.yearly, *CONSTANTS, *computed)

    def held_by(self, fields: Collection[str]) -> bool:
        """Whether a stored cell with these fields serves the study."""
        held = set(fields)
        measurable = held >= set(INPUTS) or held >= set(self._computed)
        return measurable and held >= {*self.yearly, *CONSTANTS}

    def dtype(self, replicates: int, history: int, years: int) -> np.dtype[np.void]:
        """One stored cell."""
        forms: dict[str, tuple[str, tuple[int, ...]]] = {
            **{name: ("<f8", (replicates, years, *self.inner_shape(name))) for name in self.yearly},
            **dict.fromkeys(CONSTANTS, ("<f8", (replicates,))),
            self._computed[0]: ("<f8", (replicates, len(measure_names(years - history)))),
            self._computed[1]: ("?", (replicates, years - history)),
        }
        return np.dtype([(name, *forms[name]) for name in self.fields])

    def to_store(self, simulated: Values) -> tuple[NDArray[Any], ...]:
        """The `fields` of one simulated cell."""
        values = dict(simulated)
        if self._computed[0] in self.fields:
            measures, values[self._computed[1]] = self._built_in(simulated)
            values[self._computed[0]] = np.stack(list(measures.values()), axis=-1)
        return tuple(values[name] for name in self.fields)

    def measures(
        self, rows: Rows, watch: SamplingProgramme = nullcontext
    ) -> tuple[dict[str, Floats], Booleans]:
        """Every measure (cells, R), and whether each projected year is below the limit."""
        found, below = self._built_in(rows)
        values = {name: rows[name] for name in (*self.yearly, *CONSTANTS)} if self.own else {}
        for name, measure in self.own:
            cells = ({key: each[i] for key, each in values.items()} for i in range(len(below)))
            # Loaded afresh for each cell, so that no state in its file passes between them.
            with watch(f"the measure {name}"):
                by_cell = [measure.compute(measure.load(), x, rows.replicates) for x in cells]
            found[name] = np.array(by_cell)
        return found, below

    def _built_in(self, values: Values) -> tuple[dict[str, Floats], Booleans]:
        """The measures (...), and whether each projected year is below the limit (..., years)."""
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
        """What is stored when a cell is simulated for this study."""
        return tuple(name for name, _ in self.outputs)

    def cube_values(self, projection: int, years: int) -> int:
        """The numbers in the cube and the NetCDF file, for one replicate of one cell."""
        return 2 * len(self.fields)

    def held_by(self, fields: Collection[str]) -> bool:
        """Whether a stored cell with these fields serves the study."""
        return set(fields) >= set(self.fields)

    def dtype(self, replicates: int, history: int, years: int) -> np.dtype[np.void]:
        """One stored cell."""
        return np.dtype([(name, "<f8", (replicates,)) for name in self.fields])

    def to_store(self, simulated: Values) -> tuple[Any, ...]:
        """The `fields` of one simulated cell."""
        return tuple(simulated.get(name, np.nan) for name in self.fields)

    def measures(
        self, values: Values, watch: SamplingProgramme = nullcontext
    ) -> tuple[dict[str, Floats], None]:
        """Return the outputs, which take the place of performance measures."""
        return {name: values[name] for name in self.fields}, None


AnyContents = Contents | YearlessContents
