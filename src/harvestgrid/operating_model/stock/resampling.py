"""Projected years whose biology and selectivity are those of past years, drawn at random."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from harvestgrid.equations.biology import Biology
from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.parameters.section import Span
from harvestgrid.foundation.randomness.streams import Streams


def drawn_years(streams: Streams, what: str, span: Span, years: int) -> Integers:
    """Return a position in `span` for each year of each replicate, (years, R)."""
    share = streams.uniform("table_year", what, range(years))
    return (share.T * (span[1] - span[0] + 1)).astype(np.int64)


class Alternatives:
    """The schedules in which the biologies of some years differ from their mean."""

    def __init__(self, mean: Biology, by_year: Sequence[Biology]) -> None:
        self._schedules: dict[str, Floats] = {}
        for name in (field.name for field in fields(mean)):
            usual, each = getattr(mean, name), [getattr(year, name) for year in by_year]
            if isinstance(usual, np.ndarray) and not all(np.array_equal(x, usual) for x in each):
                self._schedules[name] = np.stack(np.broadcast_arrays(*each))

    def put_in(self, biology: Biology, chosen: Integers) -> Biology:
        """Return `biology` with the schedules of each replicate's `chosen` year, (R,)."""
        own: dict[str, Any] = {
            name: values[chosen, np.arange(len(chosen)) % values.shape[1]]
            for name, values in self._schedules.items()
        }
        return replace(biology, **own)
