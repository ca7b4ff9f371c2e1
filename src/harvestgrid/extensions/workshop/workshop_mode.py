"""The pages of workshop mode. Only submitting a form changes state, so reloading is safe."""

import unicodedata
from collections.abc import Mapping

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug import Response

from harvestgrid.extensions.workshop.design import Case
from harvestgrid.extensions.workshop.fields import (
    Field,
    Form,
    control_fields,
    filled,
    input_groups,
    read_form,
)
from harvestgrid.extensions.workshop.inputs import input_form
from harvestgrid.extensions.workshop.participants import (
    Participant,
    Participants,
    new_code,
    tidy_code,
)
from harvestgrid.extensions.workshop.screens import Screens

LONGEST_NAME = 40
_COOKIE_SECONDS = 30 * 86_400
# Participants must estimate F, and each has their own seed.
_HIDDEN_INPUTS = ("fishery.f", "seed")


def _to(screen: str | None = None, late: bool = False) -> Response:
    endpoint = "play.show" if screen else "play.resume"
    return redirect(url_for(endpoint, screen=screen, late=late or None), 303)


def _bounded(case: Case) -> Mapping[str, Field]:
    return {n: control_fields()[n].within(*bounds) for n, bounds in case.species.bounds.items()}


class WorkshopMode:
    """The pages for participants, who are identified by a cookie and never by the URL."""

    def __init__(self, room: Participants) -> None:
        self._room, self._cookie = room, f"workshop-{room.name}"

    def blueprint(self) -> Blueprint:
        """Return the Flask blueprint with this mode's routes."""
        pages = Blueprint("play", __name__)
        pages.get("/")(self.home)
        pages.get("/play")(self.resume)
        pages.get("/play/<screen>")(self.show)
        pages.post("/play/<screen>")(self.submit)
        for action in (self.join, self.rejoin, self.leave):
            pages.post(f"/{action.__name__}")(action)
        return pages

    @property
    def _code(self) -> str:
        return request.cookies.get(self._cookie, "")

    def _participant(self) -> Participant:
        return self._room.find(self._code) or abort(redirect(url_for("play.home"), 303))

    def home(self, **errors: str) -> str:
        return render_template(
            "home.html",
            who=self._room.find(self._code),
            code=self._code,
            offered_code=new_code(),
            design=self._room.design,
            errors=errors,
        )

    def _admit(self, code: str) -> Response:
        response = _to()
        response.set_cookie(self._cookie, code, _COOKIE_SECONDS, httponly=True, samesite="Lax")
        return response

    def join(self) -> ResponseReturnValue:
        name = " ".join(request.form.get("name", "").split())
        controls = any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name)
        if not 1 <= len(name) <= LONGEST_NAME or controls:
            return self.home(name=f"Enter a name of 1 to {LONGEST_NAME} characters.")
        code = self._room.join(name, request.form.get("code", ""))
        return self._admit(code) if code else self.home(name="The workshop is full.")

    def rejoin(self) -> ResponseReturnValue:
        code = tidy_code(request.form.get("known", ""))
        if not self._room.find(code):
            return self.home(known="No participant has this code. It looks like ABCD-2345-WXYZ.")
        return self._admit(code)

    def leave(self) -> Response:
        response = redirect(url_for("play.home"), 303)
        response.delete_cookie(self._cookie)
        return response

    def resume(self) -> ResponseReturnValue:
        who = self._participant()
        if not who.finished:
            return _to(who.open_screens[-1], "late" in request.args)
        played = [
            (self._room.design.cases[each.replicate], each)
            for _, each in sorted(who.decisions.items())
            if each.stage == "scenario"
        ]
        return render_template("finished.html", who=who, code=self._code, played=played)

    def show(self, screen: str) -> ResponseReturnValue:
        who = self._participant()
        if who.finished or screen not in who.open_screens:
            return _to()
        return self._page(who, screen)

    def _page(self, who: Participant, screen: str, form: Form | None = None) -> str:
        case, (stage, trial) = self._room.setting(who)[0], who.turn
        screens = Screens(self._room.projection(who), who.joined.uncertainty)
        route = (*who.route[:-1], "result") if who.decision else who.route
        total = len(who.joined.order)
        return render_template(
            f"{screen}.html",
            **screens.context(screen),
            who=who,
            code=self._code,
            heading="Practice run" if stage == "practice" else f"Scenario {trial} of {total}",
            species=case.species,
            offered=case.species.bounds,
            steps={
                each: url_for("play.show", screen=each) if each in who.open_screens else None
                for each in route
            },
            form=form or (input_form(case) if screen == "stock" else self._controls(who, case)),
            groups=input_groups(),
            hidden=_HIDDEN_INPUTS,
        )

    def _controls(self, who: Participant, case: Case) -> Form:
        """Return the controls in force, or those last tried if the practice run is repeated."""
        earlier = who.decisions.get(who.turn._replace(trial=who.turn.trial - 1))
        repeated = earlier if who.turn.stage == "practice" else None
        return filled(_bounded(case), repeated.controls if repeated else case.start)

    def submit(self, screen: str) -> ResponseReturnValue:
        who = self._participant()
        if who.finished or request.form.get("turn") != f"{who.joined.participant}-{who.turn}":
            return _to(late=screen == "manage")  # From a page that was left open.
        if screen == "manage":
            return self._decide(who)
        if screen == "result":
            self._room.go_on(who, practise="practise" in request.form)
        elif screen in who.open_screens:
            self._room.pass_screen(who, screen)
            return _to(who.route[who.route.index(screen) + 1])
        return _to()

    def _decide(self, who: Participant) -> ResponseReturnValue:
        form = read_form(_bounded(self._room.setting(who)[0]), request.form)
        if who.open_screens[-1] == "manage":
            if form.errors:
                return self._page(who, "manage", form)
            self._room.decide(who, form.values)
        logged = self._participant().decisions.get(who.turn)
        return _to("result", late=logged.controls != form.values) if logged else _to()
