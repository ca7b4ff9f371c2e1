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


def _members(cls: type) -> Iterator[tuple[str, str]]:
    """Yield a row for each documented public method and property that the class itself defines."""
    for name, member in sorted(vars(cls).items()):
        if name.startswith("_"):
            continue
        if isinstance(member, property | cached_property) and _about(member):
            yield f"`{name}`", in_line(_summary(member))
        elif inspect.isfunction(member) and _about(member):
            lead = re.split(r"\n\w[\w ]*\n-{3,}\n", _about(member))[0]
            yield f"`{_call(name, member)}`", in_line(lead)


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
            bases = [x.__name__ for x in value.__bases__ if x.__name__ in public]
            parts += _docstring(value)
            parts += [f"It also has the members of [`{x}`](#{anchor(x)})." for x in bases]
            parts += [table(("Member", "Meaning"), _members(value))]
        else:
            call = textwrap.fill(_call(name, value), 84, subsequent_indent="    ")
            parts += [textwrap.indent(call, "    "), *_docstring(value)]
    return "\n\n".join(filter(None, parts))
