"""The commands and their options. Exit status: 0 done, 1 some work failed, 2 bad input."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from harvestgrid import __version__
from harvestgrid.cli import advice, own_data
from harvestgrid.cli.assess import assess
from harvestgrid.cli.catch_curve import catch_curve
from harvestgrid.cli.importing import importing
from harvestgrid.cli.init import init
from harvestgrid.cli.workshop import workshop
from harvestgrid.errors import InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.add_typer(assess, name="assess")
app.add_typer(importing, name="import")
app.add_typer(workshop, name="workshop")
assess.command()(own_data.production)
assess.command("catch-curve")(catch_curve)

Study = Annotated[str, typer.Argument(help="A study file, or a bundled study's name.")]
Out = Annotated[Path, typer.Option(help="The results folder.")]
Replicates = Annotated[int | None, typer.Option(help="Replicates, in place of the study's number.")]
Cores = Annotated[
    int | None,
    typer.Option(min=1, help="Cores to use here, or for each cluster job. Default: all, or 4."),
]
RESULTS = Path("results")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"harvestgrid {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Management strategy evaluation, from one study file to a report."""


app.command()(init)


@app.command()
def run(
    studies: Annotated[
        list[str] | None,
        typer.Argument(help="Study files, or bundled studies by name. Default: main."),
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Run every bundled study.")] = False,
    out: Out = RESULTS,
    cores: Cores = None,
    replicates: Replicates = None,
    profile: Annotated[
        str, typer.Option(help="local, slurm, generic, or a Snakemake profile's folder.")
    ] = "local",
    partition: Annotated[str | None, typer.Option(help="The cluster's partition or queue.")] = None,
    account: Annotated[str | None, typer.Option(help="The cluster account to charge.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Simulate on a running Dask cluster.")
    ] = None,
    batch_minutes: Annotated[
        float | None,
        typer.Option(min=1e-4, help="The length of one job. Default: 5, or 10 on a cluster."),
    ] = None,
) -> None:
    """Simulate what is missing, then build the cubes and reports."""
    from harvestgrid.bundled import bundled_studies
    from harvestgrid.cli.running import run_studies
    from harvestgrid.pipeline.profiles import find_profile

    references = [*(studies or ()), *(map(str, bundled_studies().values()) if every else ())]
    chosen = find_profile(profile).adjusted(cores, batch_minutes, scheduler, partition, account)
    raise typer.Exit(run_studies(references or ["main"], out, replicates, chosen))


@app.command()
def plan(
    study: Study, out: Out = RESULTS, cores: Cores = None, replicates: Replicates = None
) -> None:
    """Validate a study, and say what a run would simulate and why. Writes nothing."""
    from harvestgrid.cli.planning import print_plan

    print_plan(study, out, replicates, cores)


@app.command()
def refpoints(
    study: Study,
    assumed: Annotated[bool, typer.Option("--assumed", help="Of the assumed biology.")] = False,
    at: Annotated[
        str | None,
        typer.Option(metavar="F", help="Add the equilibrium and indicators at 0.2, f_spr40, ..."),
    ] = None,
    per_recruit: Annotated[
        bool, typer.Option("--per-recruit", help="With --at, hold recruitment at R0.")
    ] = False,
) -> None:
    """Print reference points as CSV, with each distribution at its median."""
    from harvestgrid.cli.refpoints import print_reference_points

    print_reference_points(study, assumed, at, per_recruit)


@app.command()
def replay(
    study: Study,
    cell: Annotated[
        list[str] | None, typer.Option(metavar="FACTOR=LEVEL", help="Give one for each factor.")
    ] = None,
    replicate: Annotated[
        int | None, typer.Option(min=0, help="Counted from 0. Default: the first that fails, or 0.")
    ] = None,
    debug: Annotated[bool, typer.Option("--pdb", help="Open the debugger on a failure.")] = False,
) -> None:
    """Rerun one replicate of one cell in this process, and print its years as CSV."""
    from harvestgrid.cli.replay import replay_cell

    raise typer.Exit(replay_cell(study, cell or [], replicate, debug))


app.command()(advice.advise)
app.command()(advice.observations)
app.command()(own_data.standardise)
app.command()(own_data.export)


@app.command()
def verify(out: Out = RESULTS) -> None:
    """Check every stored cell, cube and report against its checksum."""
    from harvestgrid.cli.upkeep import verify_results

    raise typer.Exit(verify_results(out))


@app.command()
def clean(
    out: Out = RESULTS,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would go.")] = False,
) -> None:
    """Drop the stored cells that no study in the results folder uses."""
    from harvestgrid.cli.upkeep import clean_results

    clean_results(out, dry_run)


@app.command()
def schema() -> None:
    """Print the JSON Schema of study files, for an editor."""
    from harvestgrid.study.json_schema import study_schema

    print(json.dumps(study_schema(), indent=1))


def main() -> None:
    """Run a command. Bad input, or a fault of the disk, gets a message and no traceback."""
    try:
        app(prog_name="harvestgrid")
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
