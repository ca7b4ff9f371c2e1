"""The output of `harvestgrid plan`."""

from pathlib import Path

from harvestgrid.cli.warnings import print_warnings
from harvestgrid.pipeline.clusters.profiles import find_profile
from harvestgrid.pipeline.planning import costs
from harvestgrid.pipeline.planning.plan import validate
from harvestgrid.pipeline.planning.result_warnings import result_warnings
from harvestgrid.pipeline.running.run import Run
from harvestgrid.store.layout import Results
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.expansion import Grid

_MOST_LEVELS = 6


def _which(grid: Grid, cells: list[Cell]) -> str:
    """Return the levels that these cells are confined to, as text in brackets."""
    parts = []
    for axis, factor in enumerate(grid.factors):
        levels = [str(factor.labels[i]) for i in sorted({cell.index[axis] for cell in cells})]
        if len(levels) < len(factor.labels):
            more = f" and {len(levels) - _MOST_LEVELS} more" if len(levels) > _MOST_LEVELS else ""
            parts.append(f"{factor.name}: {', '.join(levels[:_MOST_LEVELS])}{more}")
    return f" ({'; '.join(parts)})" if parts else ""


def print_plan(study: str, out: Path, replicates: int | None, cores: int | None) -> None:
    """Print what `run` would do, and its rough cost."""
    results, sizing = Results(out), find_profile("local").adjusted(cores).sizing
    (plan,) = Run(validate([study], results, replicates), results, sizing).plans
    print_warnings(
        [*plan.grid.warnings, *plan.warnings, *result_warnings(plan, results, ran=False)]
    )
    grid, design, missing = plan.grid, plan.design, len(plan.missing)
    years = sum(cell.years * len(gap) for cell, gaps in plan.missing.values() for gap in gaps)
    print(
        f"{design.name}: {len(grid.cells)} cells, {missing} to simulate, "
        f"{len(grid.cells) - missing} to reuse ({years} new replicate-years)"
    )
    factors = " x ".join(f"{name} ({len(levels)})" for name, levels in design.factors.items())
    excluded = len(design.keys) - len(grid.cells)
    print(
        f"  Grid: {factors or 'no factors'}{f', less {excluded} excluded' if excluded else ''}; "
        f"{design.replicates} replicates{f' of {design.years} years' if design.years else ''}"
    )
    for step in plan.upstream.values():
        print(f"  {step.action}")
    for reason, cells in plan.reasons.items():
        print(f"  Simulate {len(cells)}: {reason}{_which(grid, cells)}")
    for stage, reason in plan.stages.items():
        print(f"  Build the {stage}: {reason}")
    if not plan.stages:
        print("  Nothing to do: the cubes and the report are up to date")
        return
    seconds = plan.seconds / sizing.cores + costs.JOB_START_SECONDS * len(plan.batches)
    seconds += sum(costs.stage_seconds(stage, plan.cube_bytes) for stage in plan.stages)
    print(f"  Time: about {costs.in_time(seconds)} on {sizing.cores} cores here")
    print(
        f"  Disk: up to {costs.in_bytes(plan.needed_bytes)} more, "
        f"of {costs.in_bytes(results.free_bytes())} free"
    )
