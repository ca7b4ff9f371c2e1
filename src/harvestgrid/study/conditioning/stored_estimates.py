"""The part of a stored fit from which replicates get their values."""

import base64
import io
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from harvestgrid.estimation.catch_at_age.normal import NormalApproximation
from harvestgrid.foundation.arrays import Booleans, Floats, Integers


@dataclass(frozen=True)
class StoredEstimates:
    """The estimated parameters, as the columns of x. Column -1 stands for a value of zero."""

    specified: dict[str, int]
    """The column of each of the study's own estimates, by name."""
    fleets: list[str]
    """The fleets whose history is of catch."""
    errors: dict[str, Any]
    """The result of `future_errors`."""
    logged: Booleans
    """Whether each column holds a log."""
    f: Integers
    """Columns, (fleets, years)."""
    deviations: Integers
    """Columns, (years,); or none, if they are not estimated."""
    normal: NormalApproximation
    samples: Floats
    """Rows of x: a shuffled sample of the posterior, or each replicate's own fit, or none."""

    def as_json(self) -> dict[str, Any]:
        """Return plain data. The arrays are one .npz file in base 64, which keeps every bit."""
        fields, file = vars(self) | self.normal._asdict(), io.BytesIO()
        arrays: dict[str, Any] = {k: v for k, v in fields.items() if isinstance(v, np.ndarray)}
        np.savez(file, **arrays)
        plain = {key: value for key, value in fields.items() if isinstance(value, list | dict)}
        return plain | {"arrays": base64.b64encode(file.getvalue()).decode()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        """Reverse `as_json`."""
        fields = dict(stored)
        with np.load(io.BytesIO(base64.b64decode(fields.pop("arrays")))) as arrays:
            fields |= arrays
        normal = NormalApproximation(*map(fields.pop, NormalApproximation._fields))
        return cls(normal=normal, **fields)
