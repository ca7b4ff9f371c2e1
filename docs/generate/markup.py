"""Helpers that write Markdown."""

import re
from collections.abc import Iterable, Sequence


def escaped(text: str) -> str:
    """Escape all markup but code, since docstrings are full of formulas."""
    parts = re.split(r"(`[^`]*`|^    .*$)", text, flags=re.MULTILINE)
    parts[::2] = [re.sub(r"([*|$\[\]])", r"\\\1", x).replace("<", "&lt;") for x in parts[::2]]
    return "".join(parts)


def in_line(text: str) -> str:
    """Return the text on one line, for a table's cell."""
    return re.sub(r"(?<!\\)\|", r"\\|", escaped(" ".join(text.split())))


def anchor(heading: str) -> str:
    """Return the anchor that both GitHub and MyST give a heading."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def names(each: Iterable[object]) -> str:
    return ", ".join(f"`{name}`" for name in each)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a table, or nothing if it has no rows."""
    lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
    return "\n".join(lines) if lines[2:] else ""
