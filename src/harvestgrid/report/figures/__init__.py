"""The standard figures of a study, over its reference set.

Every public module here has a function `figures(view)`, which yields a `StandardFigure` for each
figure that applies to the study. No other list of figures exists.
"""

import pkgutil
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.report.comparison.view import View
from harvestgrid.report.drawing.style import drawing, lay_out, publish
from harvestgrid.report.figures._parts import StandardFigure


class DrawnFigure(NamedTuple):
    """A drawn figure and the numbers that it plots."""

    name: str
    title: str
    figure: Figure
    numbers: pd.DataFrame


def _available(view: View) -> dict[str, StandardFigure]:
    if not view.comparison.done.any():
        return {}
    names = (each.name for each in pkgutil.iter_modules(__path__) if each.name[0] != "_")
    modules = (import_module(f"{__name__}.{name}") for name in names)
    return {offer.name: offer for module in modules for offer in module.figures(view)}


def figure_names(view: View) -> list[str]:
    """Return the names of the figures that apply to this study."""
    return list(_available(view))


def draw_figure(view: View, name: str) -> DrawnFigure:
    """Draw one figure, laid out and ready to show or save."""
    offers = _available(view)
    if name not in offers:
        raise InputError(unknown("figure", name, offers))
    with drawing():
        figure, numbers = offers[name].draw(view)
        lay_out(figure)
    return DrawnFigure(name, offers[name].title, figure, numbers)


def save_figures(view: View, folder: Path) -> dict[str, str]:
    """Save every figure in `folder`, and return their titles by name."""
    offers = _available(view)
    with drawing():
        for name, offer in offers.items():
            publish(*offer.draw(view), folder, name)
    return {name: offer.title for name, offer in offers.items()}
