"""The stored tuned values, fitted values and cells from which a tested rule gives advice."""

import sys
from collections.abc import Sequence
from typing import Any

from harvestgrid.store.cells import CellStore
from harvestgrid.store.fits import read_fit
from harvestgrid.store.layout import Results
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.expansion import Grid
from harvestgrid.study.grid.upstream import computed_here


class ValuesInResults:
    """The `StoredValues` of a study in a results folder. Nothing is written to the folder."""

    def __init__(self, grid: Grid, results: Results) -> None:
        self._grid, self._results = grid, results
        self._result = computed_here(grid.upstream, self._stored)

    def upstream(self, name: str) -> Any:
        """Return a tuned or fitted value. One that is not stored is computed, to the same bits."""
        return self._result(name)

    def _stored(self, name: str) -> Any:
        if (found := read_fit(self._results, name)) is None:
            what = self._grid.upstream[name].product
            print(f"{self._results.root} lacks the {what}: computing it", file=sys.stderr)
        return found

    def count_missing(self, cells: Sequence[Cell]) -> int:
        """Return how many of `cells` the results folder lacks."""
        stored = CellStore(self._results).find([cell.key for cell in cells])
        return sum(cell.key not in stored for cell in cells)
