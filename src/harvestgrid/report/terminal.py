"""Formatting of a command's results as text for a terminal, or as JSON."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

Rows = Sequence[Mapping[str, Any]]


def shown(value: Any, digits: int = 4, missing: str = "") -> str:
    """Format a value for a table. Numbers of 1,000 or more are shown without decimals."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return missing
    if not isinstance(value, float):
        return str(value)
    rounded = f"{value:.{digits}g}"
    return f"{value:,.0f}" if 1000 <= abs(float(rounded)) < 1e12 else rounded


def _aligned(rows: Rows) -> str:
    """Format rows as aligned columns. The first column is left-aligned."""
    lines = [list(rows[0]), *([shown(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip()
        for first, *rest in lines
    )


def as_text(
    heading: str, tables: Sequence[Rows], warnings: Sequence[str], notes: Sequence[str]
) -> str:
    """Join a heading and tables into one text. Warnings and notes come last, to be noticed."""
    remarks = "\n".join([*(f"Warning: {warning}" for warning in warnings), *notes])
    return "\n\n".join([heading, *map(_aligned, tables), remarks])


def as_json(results: Any) -> str:
    """Return strict JSON, in which NaN and infinity become null."""

    def finite(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: finite(each) for key, each in value.items()}
        if isinstance(value, list | tuple):
            return list(map(finite, value))
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(finite(results), indent=1, allow_nan=False)
