"""Explaining why a cell has to be simulated, by comparison with the study's last run."""

from itertools import product

from harvestgrid.pipeline.planning.design import Design
from harvestgrid.store.layout import Results, read_json
from harvestgrid.store.products import Products
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.keys import engine_fingerprint


class Reasons:
    """The explanations for one study. They never affect which cells are simulated."""

    def __init__(self, results: Results, design: Design) -> None:
        self._design = design
        whole = Products(results, design.name, "cubes").is_whole("provenance.json")
        self._last = read_json(results.study(design.name) / "provenance.json") if whole else {}
        factors = self._last.get("factors", [])
        self._keys = set(self._last.get("cell_keys", ()))
        self._failed = {failure["key"] for failure in self._last.get("failures", ())}
        self._cells: set[tuple[object, ...]] = set()
        levels = {factor["name"]: factor["levels"] for factor in factors}
        if self._keys and levels.keys() == design.factors.keys():
            order = [list(levels).index(name) for name in design.factors]
            self._cells = {
                tuple(labels[i] for i in order)
                for labels, key in zip(
                    product(*levels.values()), self._last["cell_keys"], strict=True
                )
                if key
            }

    def for_cell(self, cell: Cell, gaps: list[range], stored: bool, usable: bool) -> str:
        """Return why a cell's `gaps` must be simulated.

        `stored` says whether any replicates of the cell exist, and `usable` whether any of those
        have the variables that the study wants.
        """
        last, design = self._last, self._design
        if cell.key in self._failed:
            return "failed in the last run"
        if stored and not usable:
            return "stored without the variables or measures now wanted"
        if cell.key in self._keys and gaps[0].start < last["study"]["replicates"]:
            return "its stored file is missing or damaged"
        if usable:
            return "more replicates"
        if not last:
            return "not run before"
        if last["hashes"]["simulation_code"] != engine_fingerprint(cell.kind):
            return "the simulation code or a numerical library changed"
        if last["study"]["seed"] != design.seed:
            return "the seed changed"
        for name, path in cell.fitted:
            step = design.upstream[name]
            if name in last.get(step.provenance_key, ()):
                continue
            if step.job == "condition":
                return "its operating model is newly fitted"
            return f"its {path[0]} uses a newly fitted {step.product}"
        if cell.tuned and cell.tuned[0] not in last["tunings"]:
            return "its rule is newly tuned"
        labels = tuple(
            levels[i] for levels, i in zip(design.factors.values(), cell.index, strict=True)
        )
        return (
            "its scenario, or code or a file that it uses, changed"
            if labels in self._cells
            else "new cell"
        )
