"""Deciding what a run has to do. Planning writes no files."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.hashing.fingerprints import fingerprint
from harvestgrid.foundation.hashing.stages import analysis_code, report_code
from harvestgrid.foundation.parameters.section import to_json
from harvestgrid.pipeline.planning import costs
from harvestgrid.pipeline.planning.batches import Task, make_batches, make_tasks
from harvestgrid.pipeline.planning.design import Design, contents_of, design_of
from harvestgrid.pipeline.planning.overwriting import check_users_files, edited_report, other_source
from harvestgrid.pipeline.planning.reasons import Reasons
from harvestgrid.store.cells import CellStore, cover
from harvestgrid.store.fits import read_fit
from harvestgrid.store.layout import Results, files_under, read_json
from harvestgrid.store.products import Products
from harvestgrid.study.analysis.checks import Questions, questions_of
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.expansion import Grid, expand
from harvestgrid.study.grid.upstream import UpstreamStep
from harvestgrid.study.reading.loading import Study, load_study


@dataclass(frozen=True)
class Sizing:
    """How work is split into jobs. Results do not depend on it."""

    cores: int = 1
    """The cores of each job."""
    batch_minutes: float = 5.0
    scheduler: str | None = None
    """The address of a running Dask cluster, which then takes each study as one batch."""
    shared: bool = True
    """Whether all jobs share those cores, as on one machine."""


@dataclass(frozen=True)
class StudyPlan:
    """The work for one study."""

    grid: Grid
    design: Design
    questions: Questions
    fingerprints: dict[str, str]
    """The hash of the inputs of each stage after simulation."""
    missing: dict[str, tuple[Cell, list[range]]]
    """The replicates to simulate, by cell key."""
    reasons: dict[str, list[Cell]]
    upstream: dict[str, UpstreamStep]
    """The steps to run before the simulations, by the name of their job."""
    batches: list[list[Task]]
    awaits: set[str]
    """The studies of this run that simulate cells for this one, itself included."""
    stages: dict[str, str]
    """Each stage after simulation that has to run, with the reason."""
    warnings: list[str]
    """Warnings about what the run would replace, which are shown before any work."""

    @property
    def seconds(self) -> float:
        """The estimated CPU time of the simulations, including the upstream steps."""
        upstream = sum(map(costs.upstream_seconds, self.upstream.values()))
        return upstream + sum(task.seconds for batch in self.batches for task in batch)

    @property
    def new_bytes(self) -> int:
        """The bytes that the simulations add to the store."""
        return sum(
            costs.stored_bytes(self.design.contents, cell.history, cell.years) * sum(map(len, gaps))
            for cell, gaps in self.missing.values()
        )

    @property
    def cube_bytes(self) -> int:
        """The size of the cubes before compression."""
        design = self.design
        each = costs.cube_bytes(design.contents, design.projection, design.years)
        return each * design.replicates * len(self.grid.cells)

    @property
    def needed_bytes(self) -> int:
        """The free disk space that the work needs."""
        return self.new_bytes + ("cubes" in self.stages) * self.cube_bytes


def _too_big(what: str, needed: int, results: Results) -> InputError:
    return InputError(
        f"{what} needs about {costs.in_bytes(needed)} of disk, and {results.root} has "
        f"{costs.in_bytes(results.free_bytes())} free. Record fewer variables "
        "('record: [performance]'), use fewer replicates, or free some space"
    )


def _check_fits_on_disk(study: Study, results: Results, count: int, cell: Cell) -> None:
    """Refuse a study that could not fit even in place of all that the folder holds."""
    contents = contents_of(study.spec, [cell])
    each = costs.stored_bytes(contents, cell.history, cell.years)
    each += costs.cube_bytes(contents, cell.years - cell.history, cell.years)
    needed, free = each * study.spec.replicates * count, results.free_bytes()
    if needed > free:
        held = (path.stat().st_size for path in files_under(results.root))
        if needed > free + 2 * sum(held):  # Twice, since the cubes there are compressed.
            raise _too_big(str(study.file), needed, results)


def validate(
    references: Sequence[str], results: Results, replicates: int | None
) -> list[tuple[Grid, Questions]]:
    """Load and check every cell of every study, before any work."""
    studies: dict[Path, Study] = {}
    for reference in references:
        study = load_study(reference, replicates)
        studies.setdefault(study.file.resolve(), study)
    for name, count in Counter(study.spec.name.lower() for study in studies.values()).items():
        if count > 1:
            files = [str(each.file) for each in studies.values() if each.spec.name.lower() == name]
            raise InputError(f"{' and '.join(files)} are both named {name!r}: rename one")
    return checked(list(studies.values()), results)


def checked(studies: Sequence[Study], results: Results) -> list[tuple[Grid, Questions]]:
    """Check the results folder, and every cell of studies that are already loaded."""
    for study in studies:
        folder = results.study(study.spec.name)
        for path in (folder, *folder.parents):
            if path.exists() and not path.is_dir():
                raise InputError(f"{path} is a file, but results need a folder there")
    results.check_format()
    for study in studies:
        check_users_files(results, study.spec.name)
    grids = [expand(study, partial(_check_fits_on_disk, study, results)) for study in studies]
    return [(grid, questions_of(grid)) for grid in grids]


def _fingerprints(design: Design, questions: Questions) -> dict[str, str]:
    """Return the fingerprint of each stage, which includes that of the stage before."""
    stages = {"cubes": design.cube_fingerprint}
    if questions:
        analyses = [each.analysis for each in questions.analyses.values()]
        code = analysis_code(analyses), version("scikit-learn")
        stages["analyses"] = fingerprint(stages["cubes"], code, to_json(questions.printed))
    return stages | {"report": fingerprint(*stages.values(), report_code())}


def _stages(
    results: Results, study: str, wanted: dict[str, str], simulating: bool
) -> dict[str, str]:
    """Return the first stage that is out of date and all later ones, with the reasons."""
    stages: dict[str, str] = {}
    for stage, made_from in wanted.items():
        products = Products(results, study, stage)
        if stages or simulating:
            stages[stage] = "new results"
        elif products.fingerprint is None:
            stages[stage] = "not built yet"
        elif products.fingerprint != made_from:
            stages[stage] = "the study or this stage's code changed"
        elif faults := products.faults():
            stages[stage] = faults[0]
        # An interrupted run, or another study, can have stored them.
        elif stage == "cubes" and read_json(results.study(study) / "provenance.json")["failures"]:
            stages[stage] = "cells that had failed are now stored"
    return stages


def _upstream_jobs(grid: Grid, results: Results) -> dict[str, UpstreamStep]:
    """Return the steps whose results are not stored, by job. A job runs a step's follow-up too."""
    jobs: dict[str, UpstreamStep] = {}
    counts: Counter[str] = Counter()
    for first in grid.upstream.values():
        for step in filter(None, (first, first.follow_up)):
            if read_fit(results, step.fingerprint) is None:
                counts[step.job] += 1
                jobs[f"{step.job}-{counts[step.job]}"] = step
                break
    return jobs


class Planner:
    """Plans the studies of one run in turn, so that no cell is simulated for two of them."""

    def __init__(self, results: Results, sizing: Sizing) -> None:
        self._results, self._sizing = results, sizing
        self.store = CellStore(results)
        self._promised: dict[str, list[tuple[Design, range]]] = defaultdict(list)

    def plan(self, grid: Grid, questions: Questions) -> StudyPlan:
        """Find what the store lacks for a study, and plan the jobs that will supply it."""
        design, sizing = design_of(grid), self._sizing
        stored = self.store.find([cell.key for cell in grid.cells])
        serves = cache(design.contents.held_by)
        reasons = Reasons(self._results, design)
        missing: dict[str, tuple[Cell, list[range]]] = {}
        why: dict[str, list[Cell]] = defaultdict(list)
        awaits: set[str] = set()
        for cell in grid.cells:
            if cell.key in missing:
                continue
            pieces = stored.get(cell.key, [])
            ranges = [piece.replicates for piece in pieces if serves(piece.pack.fields)]
            _, gaps = cover(ranges, design.replicates)
            for other, replicates in self._promised.get(cell.key, ()) if gaps else ():
                if serves(other.contents.fields):
                    ranges.append(replicates)
                    awaits.add(other.name)
                    _, gaps = cover(ranges, design.replicates)
            if gaps:
                missing[cell.key] = cell, gaps
                why[reasons.for_cell(cell, gaps, bool(pieces), bool(ranges))].append(cell)
                self._promised[cell.key] += [(design, gap) for gap in gaps]
                awaits.add(design.name)
        tasks = make_tasks(missing.values(), design.contents, sizing.cores)
        seconds = math.inf if sizing.scheduler else sizing.batch_minutes * 60 * sizing.cores
        wanted = _fingerprints(design, questions)
        upstream = _upstream_jobs(grid, self._results)
        stages = _stages(self._results, design.name, wanted, bool(awaits or upstream))
        replaced = (
            (other_source(self._results, design), edited_report(self._results, design.name))
            if stages
            else ()
        )
        batches = make_batches(tasks, seconds)
        return StudyPlan(
            grid,
            design,
            questions,
            wanted,
            missing,
            why,
            upstream,
            batches,
            awaits,
            stages,
            list(filter(None, replaced)),
        )


def check_disk(plans: Sequence[StudyPlan], results: Results) -> None:
    """Refuse work that the disk cannot hold."""
    if (needed := sum(plan.needed_bytes for plan in plans)) > results.free_bytes():
        raise _too_big("this run", needed, results)
