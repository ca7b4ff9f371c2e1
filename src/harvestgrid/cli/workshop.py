"""`workshop`: serving the app, and summarising its logs."""

import sys
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Literal

import typer

from harvestgrid.cli.options import AsJson
from harvestgrid.errors import InputError

workshop = typer.Typer(rich_markup_mode=None, subcommand_metavar="[summarise ...]")
_Shown = Literal["all", "half", "none"]
_LOG = Path("workshop-log")


def _need(*modules: str) -> None:
    if missing := [name for name in modules if not find_spec(name)]:
        raise InputError(
            f"the workshop is an optional extra, and {missing[0]} is not installed. "
            "Install harvestgrid[workshop]; in a checkout, run: pip install -e '.[workshop]'"
        )


@workshop.callback(invoke_without_command=True)
def serve(
    context: typer.Context,
    log: Annotated[Path, typer.Option(help="The log's folder. An old one is resumed.")] = _LOG,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 8765,
    risk: Annotated[_Shown, typer.Option(help="Who gets the risk screen.")] = "all",
    uncertainty: Annotated[_Shown, typer.Option(help="Who gets intervals and chances.")] = "none",
    catch_curve: Annotated[
        Literal["regression", "weighted", "chapman-robson"] | None,
        typer.Option(help="In place of the scenarios' own method."),
    ] = None,
    design: Annotated[
        Path | None, typer.Option(help="Your own scenarios and bounds. Default: Fisher's (2012).")
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A name by which a proxy's visitors ask for it."),
    ] = None,
    research: Annotated[
        bool | None,
        typer.Option(help="Offer research mode. Default: yes, unless --allow-host is given."),
    ] = None,
) -> None:
    """Serve the stakeholder workshop on this computer, or summarise its logs."""
    if context.invoked_subcommand:
        for name in context.params:
            if getattr(context.get_parameter_source(name), "name", "") == "COMMANDLINE":
                raise InputError(
                    f"--{name.replace('_', '-')} is for serving. "
                    "To summarise a log: harvestgrid workshop summarise FOLDER"
                )
        return
    _need("flask", "waitress")
    from harvestgrid.workshop import app
    from harvestgrid.workshop.design import load_design
    from harvestgrid.workshop.room import Room

    loaded = load_design(design, catch_curve)
    print("Warming up. The first start compiles the model, which can take a minute.", flush=True)
    app.warm_up(loaded)
    room = Room(loaded, log, risk, uncertainty)
    with closing(room.log):
        served = app.create_app(
            room, not allow_host if research is None else research, allow_host or ()
        )
        for warning in room.warnings:
            print(f"warning: {warning}", file=sys.stderr)
        print(f"Logging to {room.log.file}. Participants so far: {len(room)}.")
        app.serve(served, port)


@workshop.command()
def summarise(
    logs: Annotated[
        list[Path] | None, typer.Argument(help="Log files or their folders. Default: workshop-log.")
    ] = None,
    changes: Annotated[
        bool,
        typer.Option("--changes", help="Test each control's change, as a share of its range."),
    ] = False,
    permutations: Annotated[int, typer.Option(min=19, max=99_999, help="For each test.")] = 999,
    seed: Annotated[int, typer.Option(min=0, help="Of the permutations.")] = 0,
    out: Annotated[
        Path | None, typer.Option(help="A folder for a page, with the ordination and CSV files.")
    ] = None,
    json: AsJson = False,
) -> None:
    """Summarise decisions by species, exploitation and recruitment variability, and test them."""
    _need("skbio")
    from harvestgrid.report.plain import as_json, as_screen
    from harvestgrid.workshop.decisions import read_decisions
    from harvestgrid.workshop.summary import summary_page

    decisions = read_decisions(logs or [_LOG])
    page = summary_page(decisions, changes, permutations, seed, ordinate=out is not None)
    ending = "Give --out DIR for the ordination, and every decision as CSV."
    if out is not None:
        from harvestgrid.report.one_page import write_page

        ending = f"Report: {write_page(page, out, decisions.files)}"
    if json:
        print(as_json({**page.tables, "warnings": page.warnings, "notes": page.notes}))
        return
    print(f"{page.title}\n{page.summary}\n")
    for name, heading in page.headings.items():
        print(as_screen(heading, [page.tables[name]], (), ()).rstrip(), end="\n\n")
    print(as_screen("", [], page.warnings, [*page.notes, ending]).strip())
