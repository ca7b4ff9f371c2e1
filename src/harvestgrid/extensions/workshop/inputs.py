"""Conversion of research mode's form to a scenario, with each error shown at its field."""

import json
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from pydantic import ValidationError

from harvestgrid.extensions.recreational.scenarios import LengthScenario
from harvestgrid.extensions.workshop.design import Case
from harvestgrid.extensions.workshop.fields import Field, Form, filled, input_groups, read_form
from harvestgrid.extensions.workshop.projection import WorkshopProjection, by_hand
from harvestgrid.foundation.parameters.section import to_json
from harvestgrid.study.reading.locations import dotted
from harvestgrid.study.reading.messages import reword

WHOLE_FORM = ""
"""The key for an error that belongs to no single field."""
# The field to blame for a model error whose message does not name a path.
_AT_FAULT = {
    "no fish reaches": "fishery.controls.minimum_length",
    "no female lives": "stock.maturity.length50",
}


class Edited(NamedTuple):
    """A scenario as edited in the form."""

    form: Form
    changes: dict[str, str]
    """The text of each field that differs from the original scenario."""
    seed: int
    projection: WorkshopProjection | None
    """The simulation up to the decision, or None if the form has errors."""


def _at(data: Any, path: str) -> Any:
    for key in path.split("."):
        data = data.get(key) if isinstance(data, dict) else None
    return data


def _put(data: dict[str, Any], keys: list[str], value: Any) -> None:
    first, *rest = keys
    if rest and not isinstance(data.get(first), dict):
        data[first] = {}
    if rest:
        _put(data[first], rest, value)
    else:
        data[first] = value


def pruned(data: dict[str, Any]) -> dict[str, Any]:
    """Remove values that are not set, and any mapping that this leaves empty."""
    kept = {key: pruned(each) if isinstance(each, dict) else each for key, each in data.items()}
    return {key: each for key, each in kept.items() if each not in (None, {})}


def as_data(scenario: LengthScenario) -> dict[str, Any]:
    """Convert a scenario to the plain data of a study file."""
    return pruned(json.loads(to_json(scenario)))


def input_form(case: Case) -> Form:
    """Return the input form, filled in with the scenario's values."""
    fields = {name: field for group in input_groups().values() for name, field in group.items()}
    data = as_data(case.scenario) | {"seed": case.seed}
    return filled(fields, {name: _at(data, name) for name in fields})


def _note(form: Form, path: str, message: str) -> None:
    """Attach a model error to the nearest field, using the form's labels instead of keys."""
    if missing := re.fullmatch(r"'(\w+)' is missing.*", message):
        path, message = f"{path}.{missing[1]}", "Fill this in too, or empty the others of its kind"
    elif message.startswith("unknown key"):
        message = "Leave this empty, since the chosen curve does not use it"

    def in_words(name: re.Match[str]) -> str:
        key = name[0].strip("'")
        field = form.fields.get(key) or form.fields.get(f"{path.rpartition('.')[0]}.{key}")
        if field is None and (nearest := _nearest(form.fields, key)) and "controls" not in key:
            field = form.fields[nearest]
        return f"“{field.label}”" if field else key.replace("fishery.", "the ").replace("_", " ")

    message = re.sub(r"'\w+'|\b[a-z]+(\.[a-z_0-9]+)+", in_words, message)
    words = f"{message[0].upper()}{message[1:].rstrip('.')}."
    form.errors.setdefault(_nearest(form.fields, path), words)


def _nearest(fields: Mapping[str, Field], path: str) -> str:
    return next((name for name in fields if f"{name}.".startswith(f"{path}.")), WHOLE_FORM)


def _scenario(case: Case, form: Form) -> LengthScenario | None:
    data = as_data(case.scenario)
    for path, value in form.values.items():
        if path.endswith(".times"):
            if value is None:
                continue
            _put(data, [*path.split(".")[:-1], "of"], "natural_mortality")
        if path != "seed":
            _put(data, path.split("."), value)
    data = pruned(data)
    data["stock"].setdefault("natural_mortality", "hoenig")
    try:
        return by_hand(LengthScenario.model_validate(data))
    except ValidationError as error:
        for where, message in map(reword, error.errors()):
            _note(form, dotted(tuple(key for key in where if isinstance(key, str))), message)
        return None


def edit(case: Case, typed: Mapping[str, str]) -> Edited:
    """Apply typed values to a scenario. An absent or unchanged field keeps its value."""
    start = input_form(case)
    changes = {n: typed[n].strip() for n in start.fields if n in typed}
    changes = {name: text for name, text in changes.items() if text != start.texts[name]}
    form = read_form({name: start.fields[name] for name in changes}, changes)
    form.fields, form.texts = start.fields, start.texts | changes
    seed, scenario, projection = form.values.get("seed", case.seed), _scenario(case, form), None
    if scenario and not form.errors:
        try:
            projection = case.projector.project(scenario, seed, 0)
        except (ValueError, ArithmeticError) as error:
            message = str(error)
            named = re.findall(r"\b[a-z]+(?:\.[a-z_0-9]+)+", message)
            known = [path for words, path in _AT_FAULT.items() if message.startswith(words)]
            _note(form, [*known, *named, WHOLE_FORM][0], message)
    return Edited(form, changes, seed, projection)
