"""The commands of the stakeholder workshop.

`harvestgrid --help` imports this module, and the workshop's packages are an optional extra, so each
command imports what it needs when it runs.
"""

import sys
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Literal

import typer

from harvestgrid.foundation.command_options import AsJson, Page, command_group, repeated
from harvestgrid.foundation.errors import InputError

_Shown = Literal["all", "half", "none"]
_LOG = Path("workshop-log")


def _require_packages(*modules: str) -> None:
    if missing := [name for name in modules if not find_spec(name)]:
        raise InputError(
            f"the workshop is an optional extra, and {missing[0]} is not installed. "
            "Install harvestgrid[workshop]; in a checkout, run: pip install -e '.[workshop]'"
        )


def serve(
    context: typer.Context,
    log: Annotated[
        Path, typer.Option(metavar="FOLDER", help="The log's folder. An existing log is continued.")
    ] = _LOG,
    port: Annotated[
        int,
        typer.Option(
            min=0, max=65535, metavar="N", help="The port to serve on; 0 takes any free one."
        ),
    ] = 8765,
    risk: Annotated[_Shown, typer.Option(help="Which participants see the risk screen.")] = "all",
    uncertainty: Annotated[
        _Shown, typer.Option(help="Which participants see intervals and probabilities.")
    ] = "none",
    catch_curve: Annotated[
        Literal["regression", "weighted", "chapman-robson"] | None,
        typer.Option(help="The catch curve method, in place of the scenarios' own."),
    ] = None,
    design: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Your own scenarios and bounds. Default: Fisher's (2012)."
        ),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        repeated("NAME", "A host name by which visitors reach it through a proxy."),
    ] = None,
    research: Annotated[
        bool | None,
        typer.Option(help="Offer research mode. Default: yes, unless --allow-host is given."),
    ] = None,
) -> None:
    """Serve the stakeholder workshop, or summarise its logs."""
    if context.invoked_subcommand:
        for name in context.params:
            if getattr(context.get_parameter_source(name), "name", "") == "COMMANDLINE":
                raise InputError(
                    f"--{name.replace('_', '-')} is for serving. "
                    "To summarise a log: harvestgrid workshop summarise FOLDER"
                )
        return
    _require_packages("flask", "waitress")
    from harvestgrid.extensions.workshop import app
    from harvestgrid.extensions.workshop.design import load_design
    from harvestgrid.extensions.workshop.participants import Participants

    research = not allow_host if research is None else research
    loaded = load_design(design, catch_curve)
    print("Warming up. The first start compiles the model, which can take a minute.", flush=True)
    app.warm_up(loaded)
    room = Participants(loaded, log, risk, uncertainty)
    with closing(room.log):
        served = app.create_app(room, research, allow_host or [])
        for warning in room.warnings:
            print(f"warning: {warning}", file=sys.stderr)
        print(f"Logging to {room.log.file}. Participants so far: {len(room)}.")
        app.serve(served, port)


def summarise(
    logs: Annotated[
        list[Path] | None, typer.Argument(help="Log files or their folders. Default: workshop-log.")
    ] = None,
    changes: Annotated[
        bool,
        typer.Option("--changes", help="Test each control's change, as a share of its range."),
    ] = False,
    permutations: Annotated[
        int,
        typer.Option(
            min=19, max=99_999, metavar="N", help="The number of permutations in each test."
        ),
    ] = 999,
    seed: Annotated[
        int, typer.Option(min=0, metavar="N", help="The random seed of the permutations.")
    ] = 0,
    out: Page = None,
    as_json: AsJson = False,
) -> None:
    """Summarise the participants' decisions, and test them.

    They are compared by species, exploitation and recruitment variability.
    """
    _require_packages("skbio")
    from harvestgrid.extensions.workshop.decisions import read_decisions
    from harvestgrid.extensions.workshop.summary import summary_page
    from harvestgrid.report import terminal

    decisions = read_decisions(logs or [_LOG])
    page = summary_page(decisions, changes, permutations, seed, ordinate=out is not None)
    ending = "Give --out FOLDER for the ordination, and every decision as CSV."
    if out is not None:
        from harvestgrid.report.pages.one_page import write_page

        ending = f"Report: {write_page(page, out, decisions.files)}"
    if as_json:
        print(terminal.as_json({**page.tables, "warnings": page.warnings, "notes": page.notes}))
        return
    print(f"{page.title}\n{page.summary}\n")
    for name, heading in page.headings.items():
        print(terminal.as_text(heading, [page.tables[name]], (), ()).rstrip(), end="\n\n")
    print(terminal.as_text("", [], page.warnings, [*page.notes, ending]).strip())


COMMANDS = command_group(
    summarise,
    name="workshop",
    callback=serve,
    invoke_without_command=True,
    no_args_is_help=False,
    subcommand_metavar="[summarise ...]",
)
