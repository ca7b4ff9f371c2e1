"""The workshop's web app, and its server on the loopback interface."""

import logging
import os
import re
import socket
from collections.abc import Collection
from contextlib import suppress

from flask import Flask, render_template
from jinja2 import StrictUndefined
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from harvestgrid.extensions.workshop.design import WorkshopDesign
from harvestgrid.extensions.workshop.fields import terms
from harvestgrid.extensions.workshop.participants import Participants
from harvestgrid.extensions.workshop.request_checks import guard
from harvestgrid.extensions.workshop.research_mode import ResearchMode
from harvestgrid.extensions.workshop.screens import TITLES, Screens
from harvestgrid.extensions.workshop.workshop_mode import WorkshopMode
from harvestgrid.foundation.errors import InputError

ADDRESS = "127.0.0.1"


def create_app(
    room: Participants, research: bool = True, allowed_hosts: Collection[str] = ()
) -> Flask:
    """Create the app. `allowed_hosts` are the host names that it accepts besides loopback's."""
    for name in allowed_hosts:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9.-]*", name):
            raise InputError(
                f"--allow-host {name!r}: give a name or IPv4 address, without http:// or a port"
            )
    app = Flask(__name__)
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.globals.update(terms=terms(), titles=TITLES, research=research)
    guard(app, allowed_hosts)
    app.register_blueprint(WorkshopMode(room).blueprint())
    if research:
        app.register_blueprint(ResearchMode(room.design).blueprint())

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> tuple[str, int]:
        page = render_template("refused.html", title=error.name, words=error.description)
        return page, error.code or 500

    @app.errorhandler(OSError)
    def unsaved(error: OSError) -> tuple[str, int]:
        app.logger.error("the log could not be written: %s", error)
        words = "The workshop could not write to its log. Tell the organiser, then try again."
        return render_template("refused.html", title="That was not saved", words=words), 503

    return app


def warm_up(design: WorkshopDesign) -> None:
    """Project every scenario once, to find errors and compile kernels before anyone joins."""
    for case in design.every_case:
        try:
            projection = case.projector.project(case.scenario, case.seed, 0, case.start)
        except (ValueError, ArithmeticError) as error:
            levels = ", ".join(f"{name}={level}" for name, level in case.levels.items())
            raise InputError(f"{error}\n  in the scenario {levels}") from None
    for screen in TITLES:
        Screens(projection, uncertainty=True).context(screen)


def serve(app: Flask, port: int) -> None:
    """Serve the app until interrupted. Port 0 chooses any free port."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # Short queues are normal.
    try:
        listener = socket.create_server((ADDRESS, port))
    except OSError as error:
        why = os.strerror(error.errno or 0)
        raise InputError(f"port {port}: {why}. Choose another with --port") from None
    server = create_server(
        app,
        sockets=[listener],
        connection_limit=400,  # Each browser keeps several open.
        max_request_body_size=app.config["MAX_CONTENT_LENGTH"],
    )
    address = f"http://{ADDRESS}:{listener.getsockname()[1]}/"
    print(f"Open {address} in a browser. Ctrl-C stops the workshop.", flush=True)
    with listener, suppress(KeyboardInterrupt):
        server.run()
