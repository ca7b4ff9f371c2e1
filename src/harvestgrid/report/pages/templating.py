"""Rendering of HTML from Jinja templates, with every value escaped."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import partial
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

from harvestgrid.report.terminal import shown
from harvestgrid.study.analysis.scorecard import STATUSES

# The rules' markers, from Matplotlib's names to characters.
GLYPHS = dict(zip("os^Dv<>pPX", "●■▲◆▼◀▶⬟✚✖", strict=True))


def _number(value: float, form: str = ".2f") -> str:
    return "n/a" if math.isnan(value) else format(value, form)


def percent(value: float) -> str:
    """Format a proportion as a percentage, without ever rounding it to 0% or 100%."""
    if 0 < value < 0.0005:
        return "<0.1%"
    return ">99%" if 0.995 <= value < 1 else _number(value, ".1%" if 0 < value < 0.0995 else ".0%")


def quantity(value: float, share: bool = False) -> str:
    """Format a measure: a proportion as a percentage, and anything else to three digits."""
    if share or math.isnan(value):
        return percent(value)
    if math.isinf(value):
        return "?"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:#.3g}" if value else "0"


def _status_counts(rows: Iterable[dict[str, Any]]) -> dict[str, int]:
    counted = Counter(row["status"] for row in rows)
    within = counted["match"] + counted["calibrated"]
    return {name: counted[name] for name in STATUSES} | {
        "within": within,
        "comparable": within + counted["differs"],
    }


def _script(name: str) -> Markup:
    file = files("harvestgrid.report") / "templates" / "scripts" / f"{name}.js"
    return Markup(file.read_text(encoding="utf-8"))


def render(template: str, **values: Any) -> str:
    """Fill one of the report's templates."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("harvestgrid.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "number": _number,
        "percent": percent,
        "quantity": quantity,
        "plain": partial(shown, digits=3, missing="n/a"),
        "status_counts": _status_counts,
    }
    environment.globals |= {"script": _script, "glyphs": GLYPHS}
    return environment.get_template(template).render(**values)
