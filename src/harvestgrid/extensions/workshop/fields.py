"""The fields of the forms: their words, which are in fields.yaml, and reading what is typed."""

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
    """One box of a form. `low` and `high` are in the units shown."""

    name: str
    label: str
    help: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    whole: bool = False
    scale: float = 1
    """What is shown, over what the model is given."""
    blank: str = ""
    """What an empty box means. Without this it needs a value."""
    choices: Mapping[str, str] | None = None
    """The words for each value, if it is chosen from a list."""
    many: bool = False
    """Whether it is a list of numbers."""

    @property
    def span(self) -> str:
        """Its range in words, if it has one."""
        if math.isinf(self.high):
            return "" if math.isinf(self.low) else f"{self.low:,g} or more"
        return f"{self.low:,g} to {self.high:,g}"

    def within(self, low: float, high: float) -> "Field":
        """With these bounds, in the model's units, and a value required."""
        low, high = (round(each * self.scale, 9) for each in (low, high))
        return replace(self, low=low, high=high, blank="")

    def text(self, value: Any) -> str:
        """A value as its box shows it."""
        if value is None or value in ("none", "hoenig", math.inf):
            return ""
        if isinstance(value, list):
            return " ".join(map(self.text, value))
        if isinstance(value, bool):
            return str(value).lower()
        return f"{value * self.scale:.12g}" if isinstance(value, int | float) else str(value)

    def read(self, text: str) -> Any:
        """The value that was typed, or None for an empty box. A ValueError says what to mend."""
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
    """What is in each box, and the message beside those that need mending."""

    fields: Mapping[str, Field]
    texts: dict[str, str]
    errors: dict[str, str]
    values: dict[str, Any]


def filled(fields: Mapping[str, Field], values: Mapping[str, Any]) -> Form:
    """A form as it is first shown."""
    return Form(fields, {n: field.text(values.get(n)) for n, field in fields.items()}, {}, {})


def read_form(fields: Mapping[str, Field], typed: Mapping[str, str]) -> Form:
    """Check every field, so that all the messages come at once."""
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
    """By the control's name."""
    return _fields(_words()["controls"])


@cache
def input_groups() -> Mapping[str, Mapping[str, Field]]:
    """Under each heading, by dotted path in a scenario."""
    groups = {heading: _fields(entries) for heading, entries in _words()["inputs"].items()}
    standing = {
        f"fishery.controls.{name}": replace(field, name=f"fishery.controls.{name}")
        for name, field in control_fields().items()
        if name not in ("effort", "quota")
    }
    return {"Controls before the decision": standing, **groups}


@cache
def terms() -> Mapping[str, Field]:
    """The results that the screens show."""
    return _fields(_words()["terms"])
