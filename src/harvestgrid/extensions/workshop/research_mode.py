"""The pages of research mode. The URL holds every change, so the server keeps no state."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

import yaml
from flask import Blueprint, Response, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from harvestgrid.extensions.workshop.design import Case, WorkshopDesign
from harvestgrid.extensions.workshop.fields import (
    Form,
    control_fields,
    filled,
    input_groups,
    read_form,
)
from harvestgrid.extensions.workshop.inputs import WHOLE_FORM, Edited, as_data, edit
from harvestgrid.extensions.workshop.participants import ROUTE
from harvestgrid.extensions.workshop.projection import WorkshopProjection
from harvestgrid.extensions.workshop.screens import Screens
from harvestgrid.foundation.parameters.controls import UNRESTRICTED

_ROUTE = ("inputs", *ROUTE[1:], "result")
_STUDY = "study.yaml"


def _controls(projection: WorkshopProjection, typed: Mapping[str, str]) -> Form:
    """Return the form of the controls in force, or of the decision if any control was typed."""
    fields, stock = dict(control_fields()), projection.scenario.stock
    longest = stock.longest - stock.lengths.interval
    fields["minimum_length"] = replace(fields["minimum_length"], high=longest)
    form = filled(fields, projection.before.controls)
    if fields.keys() & typed.keys():
        form = read_form(fields, form.texts | dict(typed))
        form.values = {n: UNRESTRICTED[n] if v is None else v for n, v in form.values.items()}
    return form


def _as_study(projection: WorkshopProjection, seed: int, controls: Mapping[str, float]) -> Response:
    scenario = as_data(projection.scenario)
    scenario["rule"] = {
        "kind": "fixed",
        "interval": projection.scenario.rule.interval,
        "set": {name: "none" if math.isinf(value) else value for name, value in controls.items()},
    }
    study = {
        "name": "from-workshop",
        "description": "Replicate 0 is the projection that research mode showed.",
        "seed": seed,
        "replicates": 200,
        "record": ["standard", "recreational"],
        "scenario": scenario,
    }
    return Response(
        yaml.safe_dump(study, sort_keys=False),
        mimetype="application/yaml",
        headers={"Content-Disposition": "attachment; filename=from-workshop.yaml"},
    )


class ResearchMode:
    """The pages on which any scenario of a design can be run with any input changed."""

    def __init__(self, design: WorkshopDesign) -> None:
        self._cases = design.every_case

    def blueprint(self) -> Blueprint:
        """Return the Flask blueprint with this mode's routes."""
        pages = Blueprint("research", __name__, url_prefix="/research")
        pages.get("/")(self.choose)
        pages.get("/<int:number>/<screen>")(self.show)
        return pages

    def choose(self) -> str:
        return render_template("choose.html", cases=self._cases)

    def show(self, number: int, screen: str) -> ResponseReturnValue:
        if not 1 <= number <= len(self._cases) or screen not in (*_ROUTE, _STUDY):
            abort(404)
        case, typed = self._cases[number - 1], request.args.to_dict()
        edited = edit(case, typed)
        if edited.projection is None:
            page = self._frame(number, case, edited.changes, ())
            return render_template("inputs.html", **page, screen="inputs", form=edited.form)
        controls = _controls(edited.projection, typed)
        projection = self._projected(case, edited, edited.projection, controls)
        query = edited.changes | (controls.texts if projection.outcome else {})
        page = self._frame(number, case, query, _ROUTE if projection.outcome else _ROUTE[:-1])
        if controls.errors or (screen in ("result", _STUDY) and not projection.outcome):
            screen = "manage"
        elif typed != query:  # A form sends every box; the address keeps the changes.
            return redirect(f"{request.path}?{urlencode(query)}", 303)
        elif screen == _STUDY:
            return _as_study(projection, edited.seed, controls.values)
        return render_template(
            f"{screen}.html",
            **Screens(projection, uncertainty=True).context(screen),
            **page,
            form=edited.form if screen == "inputs" else controls,
            carried=edited.changes,
        )

    def _projected(
        self, case: Case, edited: Edited, before: WorkshopProjection, controls: Form
    ) -> WorkshopProjection:
        if controls.values and not controls.errors:
            try:
                return case.projector.project(before.scenario, edited.seed, 0, controls.values)
            except (ValueError, ArithmeticError) as error:
                controls.errors[WHOLE_FORM] = f"The projection failed: {error}."
        return before

    def _frame(
        self, number: int, case: Case, query: Mapping[str, str], reachable: tuple[str, ...]
    ) -> dict[str, Any]:
        def address(screen: str) -> str:
            return url_for("research.show", number=number, screen=screen)

        tail = f"?{urlencode(query)}" if query else ""
        changed = any(name not in control_fields() for name in query)
        return {
            "who": None,
            "heading": "Research mode, edited inputs" if changed else "Research mode",
            "species": case.species,
            "offered": control_fields(),
            "groups": input_groups(),
            "address": address,
            "study": address(_STUDY) + tail,
            "steps": {each: address(each) + tail if each in reachable else None for each in _ROUTE},
        }
