"""The commands that write, check and run studies."""

import json
from pathlib import Path
from typing import Annotated

import typer

from harvestgrid.foundation.command_options import (
    RESULTS,
    AsJson,
    Page,
    Replicates,
    Results,
    Study,
    by_name,
    number,
    pairs,
    repeated,
)

Cores = Annotated[
    int | None,
    typer.Option(
        min=1, metavar="N", help="Cores to use. Default: all here, or 4 for each cluster job."
    ),
]


def _levels(cell: list[str] | None) -> list[str]:
    """Return the values of --cell, after refusing a factor that is given two levels."""
    levels = by_name("--cell", pairs("--cell", "FACTOR=LEVEL", cell))
    return ["=".join(pair) for pair in levels.items()]


def init(
    folder: Annotated[Path, typer.Argument(help="The folder, which is created if needed.")],
) -> None:
    """Write small studies to start from.

    They come with an example of a custom rule, and synthetic data.
    """
    from harvestgrid.cli.init import write_templates

    write_templates(folder)


def plan(
    study: Study, out: Results = RESULTS, cores: Cores = None, replicates: Replicates = None
) -> None:
    """Check a study, and say what a run would simulate and why.

    Nothing is written.
    """
    from harvestgrid.cli.planning import print_plan

    print_plan(study, out, replicates, cores)


def run(
    studies: Annotated[
        list[str] | None,
        typer.Argument(help="Study files, or bundled studies by name. Default: main."),
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Run every bundled study.")] = False,
    out: Results = RESULTS,
    cores: Cores = None,
    replicates: Replicates = None,
    profile: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="local, slurm, generic, or a Snakemake profile's folder."
        ),
    ] = "local",
    partition: Annotated[
        str | None, typer.Option(metavar="NAME", help="The cluster's partition or queue.")
    ] = None,
    account: Annotated[
        str | None, typer.Option(metavar="NAME", help="The cluster account to charge.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Simulate on a running Dask cluster.")
    ] = None,
    batch_minutes: Annotated[
        float | None,
        number("The target duration of one job. Default: 5, or 10 on a cluster.", min=1e-4),
    ] = None,
) -> None:
    """Simulate what is missing, then build the cubes and reports."""
    from harvestgrid.cli.running import run_studies
    from harvestgrid.foundation.bundled import bundled_studies
    from harvestgrid.pipeline.clusters.profiles import find_profile

    references = [*(studies or ()), *(map(str, bundled_studies().values()) if every else ())]
    chosen = find_profile(profile).adjusted(cores, batch_minutes, scheduler, partition, account)
    raise typer.Exit(run_studies(references or ["main"], out, replicates, chosen))


def condition(
    study: Study,
    cell: Annotated[
        list[str] | None,
        repeated("FACTOR=LEVEL", "A level of a factor; give one for each that changes the fit."),
    ] = None,
    as_json: AsJson = False,
    out: Page = None,
) -> None:
    """Fit one scenario's operating model to its data, and show how well it fits.

    Each distribution is taken at its median, and the study needs no rule. If the fit fails, the
    exit status is 1.
    """
    from harvestgrid.cli.condition import report_fit

    raise typer.Exit(report_fit(study, _levels(cell), as_json, out))


def refpoints(
    study: Study,
    assumed: Annotated[bool, typer.Option("--assumed", help="Use the assumed biology.")] = False,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="F", help="Add the equilibrium and indicators at an F, such as 0.2 or f_spr40."
        ),
    ] = None,
    per_recruit: Annotated[
        bool, typer.Option("--per-recruit", help="With --at, hold recruitment at R0.")
    ] = False,
) -> None:
    """Print reference points as CSV.

    Each distribution is taken at its median. A study with estimates is fitted first, and its
    reference points are those of the point estimates.
    """
    from harvestgrid.cli.refpoints import print_reference_points

    raise typer.Exit(print_reference_points(study, assumed, at, per_recruit))


def replay(
    study: Study,
    cell: Annotated[
        list[str] | None,
        repeated("FACTOR=LEVEL", "The cell's level of a factor; give one for each."),
    ] = None,
    replicate: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="N", help="The replicate, from 0. Default: the first that fails, or 0."
        ),
    ] = None,
    replicates: Replicates = None,
    debug: Annotated[bool, typer.Option("--pdb", help="Open the debugger on a failure.")] = False,
) -> None:
    """Rerun one replicate of one cell, and print its years as CSV.

    It runs in this process, so a failure shows its traceback. Give --replicates as it was given
    to `run`.
    """
    from harvestgrid.cli.replay import replay_cell

    raise typer.Exit(replay_cell(study, _levels(cell), replicate, debug, replicates))


def schema() -> None:
    """Print the JSON Schema of study files, for an editor."""
    from harvestgrid.study.json_schema import study_schema

    print(json.dumps(study_schema(), indent=1))
