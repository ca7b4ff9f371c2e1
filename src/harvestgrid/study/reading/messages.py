"""Translation of Pydantic's validation errors into messages about the study file."""

import re
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from harvestgrid.foundation.errors import InputError, Invalid, unknown
from harvestgrid.study.reading.locations import KeyPath, Place, place_of, refusal
from harvestgrid.study.vocabulary import is_slip, where_it_belongs

_MOST_SHOWN = 5
_ITEMS_FAILED = "too few of its values are valid"
_EXPECTED = {
    "model_type": "a mapping",
    "dict_type": "a mapping",
    "tuple_type": "a list",
    "list_type": "a list",
    "int_type": "a whole number",
    "float_type": "a number",
    "finite_number": "a finite number",
    "string_type": "text",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}
_BOUNDS = {
    "greater_than_equal": "at least",
    "greater_than": "above",
    "less_than_equal": "at most",
    "less_than": "below",
}
# Keys whose name is the plural of what they hold, and so can be used in a count.
_COUNTED = ("factors", "objectives", "areas", "rungs", "formulas", "shares", "lengths")


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    return "nothing" if value is None else repr(value)


def _counted(count: int, things: str) -> str:
    return f"{count:,} {things.removesuffix('s') if count == 1 else things}"


def _wrong_length(path: KeyPath, value: Any, context: dict[str, Any]) -> str:
    """Describe a wrong length. The input is counted here, since Pydantic stops at the limit."""
    things = str(path[-1]) if path and path[-1] in _COUNTED else "values"
    counted = _counted(len(value), "characters" if isinstance(value, str) else things)
    if "max_length" in context:
        return f"{counted}; the limit is {context['max_length']:,}"
    if len(value) >= context["min_length"]:
        return _ITEMS_FAILED
    return f"{counted}; give at least {context['min_length']:,}" if value else "this is empty"


def reword(error: ErrorDetails) -> tuple[KeyPath, str]:
    """Return the path and the message of one validation error."""
    path, kind, context = (
        tuple(part for part in error["loc"] if part != "[key]"),
        error["type"],
        error.get("ctx", {}),
    )
    if isinstance(cause := context.get("error"), Invalid):
        return path + cause.path, str(cause)
    if kind == "missing" and isinstance(path[-1], int):
        return path[:-1], f"{_counted(len(error['input']), 'values')}; give {path[-1] + 1}"
    if kind == "missing":
        return path[:-1], f"{path[-1]!r} is missing"
    if kind in _EXPECTED:
        return path, f"expected {_EXPECTED[kind]}, not {_shown(error['input'])}"
    if kind in _BOUNDS:
        (bound,) = context.values()
        return path, f"{error['input']:,} is out of range: it must be {_BOUNDS[kind]} {bound:,}"
    if kind == "literal_error":
        return path, unknown("value", error["input"], re.findall(r"'(.*?)'", context["expected"]))
    if kind in ("too_short", "too_long", "string_too_short", "string_too_long"):
        return path, _wrong_length(path, error["input"], context)
    return path, error["msg"]


def _with_its_home(path: KeyPath, message: str) -> str:
    """If an unknown key is valid elsewhere in a scenario, say where it belongs."""
    key = str(path[-1])
    if not message.startswith(f"unknown key {key!r}."):
        return message
    remedy = where_it_belongs(key, path[:-1])
    guess = re.findall(r"Did you mean '(.*?)'", message)
    return message if remedy is None or is_slip(key, guess) else f"unknown key {key!r}. {remedy}"


def _next_item(path: KeyPath) -> KeyPath | None:
    return (*path[:-1], path[-1] + 1) if isinstance(path[-1], int) else None


def explain(error: ValidationError, data: Any, start: Place, prefix: KeyPath = ()) -> InputError:
    """Return an error with a line for each fault in `data`, or in its section at `prefix`."""
    errors = error.errors()
    # Of the items that a list lacks, only the last tells how many it needs.
    lacking = {each["loc"] for each in errors if each["type"] == "missing"}
    faults = [
        reword(each)
        for each in errors
        if not (each["loc"] in lacking and _next_item(each["loc"]) in lacking)
    ]
    # A list whose items failed is also reported as too short, which it is not.
    causes = [
        (prefix + path, _with_its_home(prefix + path, message) if prefix else message)
        for path, message in faults
        if not any(other[: len(path)] == path and other != path for other, _ in faults[:50])
        or message != _ITEMS_FAILED
    ]
    lines = [
        str(refusal(place_of(data, path, start), path, message))
        for path, message in causes[:_MOST_SHOWN]
    ]
    return InputError("\n".join(lines))
