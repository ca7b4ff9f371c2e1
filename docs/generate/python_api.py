"""The reference of `harvestgrid.__all__`, from signatures and NumPy-style docstrings."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from markup import anchor, escaped, in_line, table

import harvestgrid

_TABULATED = ("Parameters", "Attributes")
_LISTED = ("Returns", "Yields", "Raises", "Warns")
# A type alias has no docstring of its own.
_ALIASES = {"Floats": "A NumPy array of 64-bit floats, for use in type annotations."}


def _about(value: Any) -> str:
    return (inspect.getdoc(value) or "").replace("``", "`")


def _summary(value: Any) -> str:
    return _about(value).partition("\n\n")[0]


def _call(name: str, function: Any) -> str:
    """Return a signature without its annotations, which name private modules."""
    parameters = inspect.signature(function).parameters.values()
    bare = [x.replace(annotation=x.empty) for x in parameters if x.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


def _entries(text: str) -> Iterator[tuple[str, str]]:
    """Yield a row for each `name : type` line and the indented description under it."""
    for entry in re.split(r"\n(?=\S)", text):
        head, _, meaning = entry.partition("\n")
        name, _, kind = head.partition(" : ")
        note = f"<br><small>{in_line(kind)}</small>" if kind else ""
        yield f"`{name.strip('`')}`".replace("|", r"\|"), in_line(meaning) + note


def _docstring(value: Any) -> Iterator[str]:
    lead, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", _about(value), flags=re.MULTILINE)
    yield escaped(lead.strip())
    for heading, text in zip(rest[::2], map(str.strip, rest[1::2]), strict=True):
        if heading in _TABULATED:
            yield table((heading, "Meaning"), _entries(text))
        elif heading in _LISTED:
            yield from (f"**{heading}** {a}. {b}".strip() for a, b in _entries(text))
        else:
            yield f"**{heading}**"
            for paragraph in text.split("\n\n"):
                is_code = paragraph.startswith(">>>")
                yield f"```pycon\n{paragraph}\n```" if is_code else escaped(paragraph)


def _function(name: str, function: Any) -> Iterator[str]:
    call = textwrap.fill(_call(name, function), 84, subsequent_indent="    ")
    yield textwrap.indent(call, "    ")
    yield from _docstring(function)


def _class(cls: type) -> Iterator[str]:
    """Yield a class's docstring, a table of its own properties, and a section on each method."""
    yield from _docstring(cls)
    for base in (each.__name__ for each in cls.__bases__):
        if base in harvestgrid.__all__:
            yield f"It also has the members of [`{base}`](#{anchor(base)})."
    members = [(name, x) for name, x in sorted(vars(cls).items()) if not name.startswith("_")]
    properties = [(name, x) for name, x in members if isinstance(x, property | cached_property)]
    yield table(("Property", "Meaning"), [(f"`{n}`", in_line(_summary(x))) for n, x in properties])
    for name, member in members:
        if inspect.isfunction(member):
            yield f"### `{cls.__name__}.{name}`"
            yield from _function(name, member)


def api_sections() -> str:
    """Return a summary of the public names, and then a section on each."""
    public = {name: getattr(harvestgrid, name) for name in harvestgrid.__all__}
    order = sorted(public, key=lambda name: (not inspect.isfunction(public[name]), name))
    rows = [
        (f"[`{name}`](#{anchor(name)})", in_line(_ALIASES.get(name) or _summary(public[name])))
        for name in order
    ]
    parts = [table(("Name", "Summary"), rows)]
    for name in order:
        value = public[name]
        parts.append(f"## `{name}`")
        if name in _ALIASES:
            parts.append(_ALIASES[name])
        elif inspect.isclass(value):
            parts += _class(value)
        else:
            parts += _function(name, value)
    return "\n\n".join(filter(None, parts))
