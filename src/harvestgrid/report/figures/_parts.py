"""How a standard figure is declared, and what several are made of."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from harvestgrid.foundation.arrays import Integers
from harvestgrid.report.comparison.view import View
from harvestgrid.report.drawing.boxes import stripe
from harvestgrid.report.drawing.style import Look, add_key, label, plain_ticks
from harvestgrid.study.performance.summaries import evenly_spaced

Plotted = tuple[Figure, pd.DataFrame]
_MOST_PANELS = 30


class StandardFigure(NamedTuple):
    """A figure that a study has. Nothing is read or drawn until `draw` is called."""

    name: str
    """Of its files."""
    title: str
    draw: Callable[[View], Plotted]
    """The figure, and the numbers in it."""


class RuleSubset(NamedTuple):
    """The rules of a figure that gives each a panel, or a row for each level."""

    places: Integers
    """Among the view's rules."""
    looks: dict[str, Look]
    note: str
    """For the title, if any are left out."""


def few_rules(view: View) -> RuleSubset:
    """Spread from the first rule to the last."""
    index, count = evenly_spaced(len(view.rules), _MOST_PANELS), len(view.rules)
    note = f" ({len(index)} of {count} rules; the CSV has all)" * (len(index) < count)
    return RuleSubset(index, view.marked(view.rules[index]), note)


def tidy(values: Any, columns: Sequence[str], **axes: Sequence[Any]) -> pd.DataFrame:
    """A table from `values`, (*axes, columns)."""
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame(np.reshape(values, (-1, len(columns))), index, list(columns)).reset_index()


def add_rule_key(figure: Figure, rules: Mapping[str, Look]) -> None:
    """Each rule's line and marker."""
    key = [Line2D([], [], color=c, marker=marker, ls=line) for c, marker, line in rules.values()]
    add_key(figure, key, [label(rule) for rule in rules])


def panels_of_rows(figure: Figure, names: Sequence[str], rules: Sequence[str]) -> Iterator[Axes]:
    """Each panel in turn, to be drawn in. Only the first has ticks for the rules: they are slow."""
    panels = figure.subplots(1, len(names), squeeze=False)[0]
    for panel, name in zip(panels, names, strict=True):
        yield panel
        stripe(panel, len(rules))
        panel.set(xlabel=label(name, 108 // len(names)), ylim=(len(rules) - 0.5, -0.5), yticks=[])
        panel.locator_params(axis="x", nbins=4)
        plain_ticks(panel.xaxis)
        panel.grid(axis="x")
    panels[0].set_yticks(range(len(rules)), [label(rule) for rule in rules])
    panels[0].tick_params(axis="y", length=0)
