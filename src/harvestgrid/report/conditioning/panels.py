"""What the figures of a fit share: their panels, their bands and the form of their tables."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Literal

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from harvestgrid.report.drawing.style import BLUE, label, new_figure, plain_ticks
from harvestgrid.report.pages.one_page import Plot
from harvestgrid.report.terminal import Rows

QUANTITIES = {"ssb": "Spawning biomass (SSB)", "f": "Fishing mortality (F)", "recruits": "Recruits"}
_MOST_PANELS = 12
_LOG_SCALE_RANGE = 30
# A failed fit can give numbers so large that an axis would overflow.
_LARGEST = 1e100


def frame(rows: Rows) -> pd.DataFrame:
    """Return rows to draw, with NaN for each number that is missing or too large."""
    table = pd.DataFrame(list(rows))
    for name in table:
        if table[name].dtype == float or table[name].isna().all():
            values = table[name].astype(float)
            table[name] = values.where(values.abs() < _LARGEST)
    return table


def split(rows: Rows, column: str) -> list[tuple[Any, pd.DataFrame]]:
    """Return each value of a column with its rows, in the order in which they first appear."""
    return list(frame(rows).groupby(column, sort=False)) if rows else []


def panels(
    titles: Sequence[str], height: float = 2.5, across: int = 3
) -> tuple[Figure, list[Axes]]:
    """Create a panel for each title. A single panel takes the middle of the page."""
    rows = math.ceil(len(titles) / across)
    columns = max(math.ceil(len(titles) / rows), 2)
    figure = new_figure(0.3 + rows * height)
    found = [figure.add_subplot(rows, columns, i + 1) for i in range(len(titles))]
    if len(titles) == 1:
        found[0].set_subplotspec(figure.add_gridspec(1, 3, width_ratios=[1, 4, 1])[1])
    for panel, title in zip(found, titles, strict=True):
        panel.set_title(label(title, 114 // columns), loc="left")
        panel.locator_params(axis="x", integer=True, nbins=5, steps=[1, 2, 5, 10], min_n_ticks=1)
        panel.locator_params(axis="y", nbins=5)
        panel.ticklabel_format(useOffset=False)
        panel.grid()
    return figure, found


def from_zero(panel: Axes, most: float = math.nan) -> None:
    """Start the y axis at zero, and end it no higher than `most`."""
    top = panel.get_ylim()[1]
    panel.set_ylim(0, 1.03 * (min(top, most) if most > 0 else abs(top)))
    plain_ticks(panel.yaxis)


def use_log_scale(panel: Axes, axis: Literal["x", "y"], values: "pd.Series[float]") -> bool:
    """Use a log scale if a linear one would flatten the low values, and return whether it would."""
    low, high = values.min(), values.max()
    if not 0 < _LOG_SCALE_RANGE * low < high:
        return False
    panel.set(**{f"{axis}scale": "log"})
    ticks = panel.xaxis if axis == "x" else panel.yaxis
    ticks.set_major_locator(LogLocator(subs=(1, 3) if high < 1000 * low else (1,)))
    ticks.set_major_formatter("{x:,.10g}")
    panel.minorticks_off()
    return True


def band(panel: Axes, table: pd.DataFrame, name: str, colour: Any = BLUE, **style: Any) -> Any:
    """Draw a quantity by year with its interval, and return its line."""
    low, high = table[f"{name}_low"], table[f"{name}_high"]
    panel.fill_between(table["year"], low, high, color=colour, alpha=0.15, linewidth=0)
    return panel.plot(table["year"], table[name], color=colour, **style)[0]


def in_parts(
    plot: Plot, draw: Callable[[Any], Figure], items: Sequence[Any], most: int = _MOST_PANELS
) -> Iterator[Plot]:
    """Yield `plot` with a figure of the items, or several of at most `most`, the last with rows."""
    count = math.ceil(len(items) / most)
    for part in range(count):
        yield plot._replace(
            name=plot.name + f"_{part + 1}" * bool(part),
            title=plot.title + f" ({part + 1} of {count})" * (count > 1),
            draw=partial(draw, items[part * most :][:most]),
            rows=plot.rows if part == count - 1 else (),
        )


def columns(rows: Rows, **headings: str) -> Rows:
    """Return some columns of a table, under headings for a reader."""
    return [{heading: row[name] for name, heading in headings.items()} for row in rows]
