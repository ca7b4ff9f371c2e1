"""The fields of the forms, whose text is in fields.yaml, and the parsing of what is typed."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from harvestgrid.study.reading.yaml_reader import read_yaml

_NUMBER = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")


@dataclass(frozen=True)
class Field:
    """One field of a form. `low` and `high` are in the units that are shown."""

    name: str
    label: str
    help: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    whole: bool = False
    scale: float = 1
    """The ratio of the value that is shown to the value that the model is given."""
    blank: str = ""
    """The meaning of an empty field. If this is not set, a value is required."""
    choices: Mapping[str, str] | None = None
    """The label of each value, if the value is chosen from a list."""
    many: bool = False
    """Whether the value is a list of numbers."""

    @property
    def span(self) -> str:
        """The allowed range as text, or an empty string if there is none."""
        if math.isinf(self.high):
            return "" if math.isinf(self.low) else f"{self.low:,g} or more"
        return f"{self.low:,g} to {self.high:,g}"

    def within(self, low: float, high: float) -> "Field":
        """Return a required field with these bounds, which are given in the model's units."""
        low, high = (round(each * self.scale, 9) for each in (low, high))
        return replace(self, low=low, high=high, blank="")

    def text(self, value: Any) -> str:
        """Format a value for display in the field."""
        if value is None or value in ("none", "hoenig", math.inf):
            return ""
        if isinstance(value, list):
            return " ".join(map(self.text, value))
        if isinstance(value, bool):
            return str(value).lower()
        return f"{value * self.scale:.12g}" if isinstance(value, int | float) else str(value)

    def read(self, text: str) -> Any:
        """Parse typed text, giving None if it is empty. A ValueError says what to correct."""
        if not (text := text.strip()) and self.blank:
            return None
        if self.choices:
            if text not in self.choices:
                raise ValueError("Choose one from the list.")
            return {"true": True, "false": False}.get(text, text)
        if self.many:
            return [self._number(each) for each in re.split(r",?\s+", text)]
        return self._number(text)

    def _number(self, text: str) -> float:
        kind = "a whole number" if self.whole else "a number"
        span = f" from {self.span}" if math.isfinite(self.high) else f", {self.span}"
        wanted = f"Enter {kind}{span if self.span else ''}."
        if "," in text:
            raise ValueError(f"{wanted} Use a point for decimals, and no comma.")
        if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text)):
            raise ValueError(wanted)
        if not self.low <= value <= self.high:
            raise ValueError(f"{value:,.12g} is out of range. {wanted}")
        if self.whole and not value.is_integer():
            raise ValueError(wanted)
        return int(value) if self.whole and self.scale == 1 else value / self.scale + 0.0


@dataclass
class Form:
    """The text and value of each field, and the error message of each invalid one."""

    fields: Mapping[str, Field]
    texts: dict[str, str]
    errors: dict[str, str]
    values: dict[str, Any]


def filled(fields: Mapping[str, Field], values: Mapping[str, Any]) -> Form:
    """Return a form that is filled in with these values."""
    return Form(fields, {n: field.text(values.get(n)) for n, field in fields.items()}, {}, {})


def read_form(fields: Mapping[str, Field], typed: Mapping[str, str]) -> Form:
    """Parse every field, so that all the errors are reported at once."""
    form = Form(fields, {name: typed.get(name, "") for name in fields}, {}, {})
    for name, field in fields.items():
        try:
            form.values[name] = field.read(form.texts[name])
        except ValueError as error:
            form.errors[name] = str(error)
    return form


@cache
def _words() -> Mapping[str, Any]:
    return read_yaml(Path(__file__).with_name("fields.yaml"))


def _fields(entries: Mapping[str, Any]) -> dict[str, Field]:
    return {name: Field(name, **entry) for name, entry in entries.items()}


@cache
def control_fields() -> Mapping[str, Field]:
    """Return the fields of the management controls, by name."""
    return _fields(_words()["controls"])


@cache
def input_groups() -> Mapping[str, Mapping[str, Field]]:
    """Return the input fields under each heading, by their dotted paths in a scenario."""
    groups = {heading: _fields(entries) for heading, entries in _words()["inputs"].items()}
    initial = {
        f"fishery.controls.{name}": replace(field, name=f"fishery.controls.{name}")
        for name, field in control_fields().items()
        if name not in ("effort", "quota")
    }
    return {"Controls before the decision": initial, **groups}


@cache
def terms() -> Mapping[str, Field]:
    """Return the labels and help text of the results that the screens show."""
    return _fields(_words()["terms"])
