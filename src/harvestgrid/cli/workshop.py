"""harvestgrid workshop. It is an optional extra, so its packages are imported late."""

import sys
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from harvestgrid.foundation.errors import InputError
from harvestgrid.report.terminal import as_json, as_text


def _need(*modules: str) -> None:
    if missing := [name for name in modules if not find_spec(name)]:
        raise InputError(
            f"the workshop is an optional extra, and {missing[0]} is not installed. "
            "Install harvestgrid[workshop]; in a checkout, run: pip install -e '.[workshop]'"
        )


def serve_workshop(
    log: Path,
    port: int,
    risk: Any,
    uncertainty: Any,
    catch_curve: str | None,
    design: Path | None,
    hosts: list[str],
    research: bool,
) -> None:
    """Serve the app on this computer until it is interrupted."""
    _need("flask", "waitress")
    from harvestgrid.extensions.workshop import app
    from harvestgrid.extensions.workshop.design import load_design
    from harvestgrid.extensions.workshop.participants import Participants

    loaded = load_design(design, catch_curve)
    print("Warming up. The first start compiles the model, which can take a minute.", flush=True)
    app.warm_up(loaded)
    room = Participants(loaded, log, risk, uncertainty)
    with closing(room.log):
        served = app.create_app(room, research, hosts)
        for warning in room.warnings:
            print(f"warning: {warning}", file=sys.stderr)
        print(f"Logging to {room.log.file}. Participants so far: {len(room)}.")
        app.serve(served, port)


def print_summary(
    logs: list[Path], changes: bool, permutations: int, seed: int, out: Path | None, json: bool
) -> None:
    """Print, and with `out` write the page."""
    _need("skbio")
    from harvestgrid.extensions.workshop.decisions import read_decisions
    from harvestgrid.extensions.workshop.summary import summary_page

    decisions = read_decisions(logs)
    page = summary_page(decisions, changes, permutations, seed, ordinate=out is not None)
    ending = "Give --out FOLDER for the ordination, and every decision as CSV."
    if out is not None:
        from harvestgrid.report.pages.one_page import write_page

        ending = f"Report: {write_page(page, out, decisions.files)}"
    if json:
        print(as_json({**page.tables, "warnings": page.warnings, "notes": page.notes}))
        return
    print(f"{page.title}\n{page.summary}\n")
    for name, heading in page.headings.items():
        print(as_text(heading, [page.tables[name]], (), ()).rstrip(), end="\n\n")
    print(as_text("", [], page.warnings, [*page.notes, ending]).strip())
