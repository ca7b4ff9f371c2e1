"""The design of a study: its factors, keys and variables, from which cubes are laid out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from harvestgrid.foundation.hashing.fingerprints import fingerprint
from harvestgrid.foundation.hashing.stages import cube_code
from harvestgrid.pipeline.planning.index_matches import unfitted_with_index
from harvestgrid.store.contents import AnyContents, ClosedLoopContents, YearlessContents
from harvestgrid.study.analysis.base import Label
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.expansion import Grid
from harvestgrid.study.grid.keys import engine_fingerprint
from harvestgrid.study.grid.upstream import UpstreamStep
from harvestgrid.study.reading.from_python import Argument
from harvestgrid.study.reading.locations import dotted
from harvestgrid.study.reading.writing import resolved
from harvestgrid.study.scenario.kinds import BY_AGE
from harvestgrid.study.schema import StudyFile
from harvestgrid.study.variables import axes_of, recorded


@dataclass(frozen=True)
class Design:
    """All that determines a study's cubes and provenance, apart from the simulated values."""

    name: str
    seed: int
    replicates: int
    first_year: int
    years: int
    """The length of the longest cell. `projection` is likewise the longest."""
    projection: int
    contents: AnyContents
    factors: dict[str, tuple[Label, ...]]
    rules: tuple[str, ...]
    """The factors that set some part of the rule."""
    keys: list[str | None]
    """The key of each cell, or None if it is excluded. The last factor varies fastest."""
    description: dict[str, Any]
    """The parts of provenance.json that are known before the run."""
    file: Path | None
    """The study's file, or None if the study was built in Python."""
    upstream: dict[str, UpstreamStep]
    """The study's upstream steps, by fingerprint."""
    unfitted: tuple[Cell, ...] = ()
    """The cells that have a real index, and are not fitted to it."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of levels of each factor."""
        return tuple(map(len, self.factors.values()))

    def levels_at(self, position: int) -> dict[str, Label]:
        """Return the levels of the cell at a flat position."""
        return self.levels_of(np.unravel_index(position, self.shape) if self.factors else ())

    def levels_of(self, index: Sequence[Any]) -> dict[str, Label]:
        """Return the levels of a cell, given its position along each factor."""
        return {
            name: labels[i] for (name, labels), i in zip(self.factors.items(), index, strict=True)
        }

    @cached_property
    def cube_fingerprint(self) -> str:
        """The hash of all that the cubes and the provenance depend on."""
        return fingerprint(cube_code(), self.description, self.keys)


def contents_of(spec: StudyFile, cells: Sequence[Cell]) -> AnyContents:
    """Return what a study stores for each of these cells."""
    if outputs := {name: each for cell in cells for name, each in cell.outputs}:
        return YearlessContents(tuple(outputs.items()))
    yearly = recorded(spec.record)
    axes = tuple(axis for axis in cells[0].axes if axis[0] in axes_of(yearly)) if cells else ()
    return ClosedLoopContents(
        yearly, spec.performance.risk_limit, axes, tuple(spec.performance.measures.items())
    )


def design_of(grid: Grid) -> Design:
    """Return the design of a validated study."""
    spec = grid.study.spec
    keys = np.full(grid.shape, None, dtype=object)
    for cell in grid.cells:
        keys[cell.index] = cell.key
    kind = grid.cells[0].kind if grid.cells else BY_AGE
    study = {"seed": spec.seed, "replicates": spec.replicates, **resolved(grid.study)}
    if kind.is_closed_loop:
        own = {
            name: {key: getattr(each, key) for key in each.study_keys()}
            | {"file": each.file and study["performance"]["measures"][name]["file"]}
            for name, each in spec.performance.measures.items()
        }
        study |= {
            "record": list(spec.record),
            "performance": spec.performance.model_dump(include={"limit"}) | {"measures": own},
            "report": {"sections": list(spec.report.sections)},
        }
    description: dict[str, Any] = {
        "study": study,
        "kind": kind.name,
        "study_file": grid.study.file.name,
        "factors": [
            {
                "name": factor.name,
                "levels": list(factor.labels),
                "sets": list(map(dotted, factor.paths)),
            }
            for factor in grid.factors
        ],
        "hashes": {
            "simulation_code": engine_fingerprint(kind),
            "inputs": grid.input_hashes,
            "measures": {n: each.source_hash for n, each in spec.performance.measures.items()},
        },
        "conditioning": {},
        "fits": {},
        "tunings": {},
        "warnings": [each.for_report for each in grid.warnings],
    }
    for name, step in grid.upstream.items():
        description[step.provenance_key][name] = step.description
    return Design(
        name=spec.name,
        seed=spec.seed,
        replicates=spec.replicates,
        first_year=grid.cells[0].first_year if grid.cells else 1,
        years=max((cell.years for cell in grid.cells), default=0),
        projection=max((cell.years - cell.history for cell in grid.cells), default=0),
        contents=contents_of(spec, grid.cells),
        factors={factor.name: factor.labels for factor in grid.factors},
        rules=tuple(factor.name for factor in grid.factors if factor.sets_rule),
        keys=keys.ravel().tolist() if grid.cells else [],
        description=description,
        file=None if isinstance(grid.study.start, Argument) else grid.study.file.resolve(),
        upstream=grid.upstream,
        unfitted=unfitted_with_index(grid.cells),
    )
