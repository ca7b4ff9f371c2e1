"""Docstrings as Markdown."""

import re
from collections.abc import Iterable, Sequence


def escaped(text: str) -> str:
    """Only backticks keep their meaning, since docstrings are full of formulas."""
    parts = re.split(r"(`[^`]*`|^    .*$)", text, flags=re.MULTILINE)
    parts[::2] = [re.sub(r"([*|\[\]])", r"\\\1", x).replace("<", "&lt;") for x in parts[::2]]
    return "".join(parts)


def in_line(text: str) -> str:
    """For a table's cell."""
    return escaped(" ".join(text.split()))


def names(each: Iterable[object]) -> str:
    return ", ".join(f"`{name}`" for name in each)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Nothing, if it has no rows."""
    lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
    return "\n".join(lines) if lines[2:] else ""
