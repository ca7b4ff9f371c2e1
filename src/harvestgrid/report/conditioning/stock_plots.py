"""The figures of what a fit estimates: the stock's history, selectivity and recruitment."""

from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from harvestgrid.report.conditioning.fits import Tables
from harvestgrid.report.conditioning.panels import (
    QUANTITIES,
    band,
    frame,
    from_zero,
    in_parts,
    panels,
    split,
)
from harvestgrid.report.drawing.style import (
    INK,
    ORANGE,
    add_key,
    label,
    look,
    new_figure,
    plain_ticks,
)
from harvestgrid.report.pages.one_page import Plot
from harvestgrid.report.terminal import Rows

# An interval is cut off at this multiple of the largest estimate, which it would otherwise flatten.
_HIGHEST_BAND = 2.5
_MOST_IN_KEY = 8

_HISTORY = (
    "The line is the estimate and the band is its 90% interval; F is summed over fleets. A wide "
    "band means that the data say little. The band takes the model and its fixed values as right, "
    "so the real uncertainty is greater."
)
_POSTERIOR = " The dashed line and its band are from MCMC, and should be close to the others."
_SELECTIVITY = Plot(
    "selectivity",
    "Selectivity",
    "How fully each fleet or survey catches each age. Check the shape against what is known of "
    "the gear. A curve that falls at old ages implies old fish that are never seen, which raises "
    "the estimate of spawning biomass.",
    None,
)
_STOCK_RECRUIT = (
    "Each point is one year's recruits against the spawning biomass that produced them, and the "
    "line is the curve that the projections use. It is a mean, which rare strong years raise, so "
    "over half the points may lie below it. If recent years all lie well below, the projections "
    "may be too hopeful. Where there are no points, the curve is an assumption."
)


def _history(tables: Tables) -> Figure:
    history = frame(tables["history"])
    figure, found = panels(list(QUANTITIES.values()), height=3.0)
    for panel, name in zip(found, QUANTITIES, strict=True):
        lines = [band(panel, history, name)]
        if "posterior" in tables:
            lines.append(band(panel, frame(tables["posterior"]), name, ORANGE, linestyle="--"))
        from_zero(panel, _HIGHEST_BAND * history[name].max())
    if "posterior" in tables:
        add_key(figure, lines, ["Best fit", "MCMC median"])
    return figure


def _selectivity(items: Sequence[tuple[str, pd.DataFrame]]) -> Figure:
    figure, found = panels([name for name, _ in items], height=2.2)
    for panel, (_, table) in zip(found, items, strict=True):
        curves = list(table.groupby(["years", "sex"], sort=False))
        blocks = list(dict.fromkeys(table["years"]))
        for (years, sex), curve in curves:
            words = ", ".join(filter(None, [str(years) * (len(blocks) > 1), str(sex)]))
            colour, line = look(blocks.index(years)).colour, "--" if sex == "male" else "-"
            panel.plot(curve["age"], curve["selectivity"], f".{line}", color=colour, label=words)
        if 1 < len(curves) <= _MOST_IN_KEY:
            panel.legend(fontsize="small")
        panel.set_xlabel("Age")
        from_zero(panel)
    return figure


def _distinct_curves(rows: Rows) -> list[tuple[str, pd.DataFrame]]:
    """Return each selectivity once, under the names of all the sources that share it."""
    alike: dict[str, list[tuple[str, pd.DataFrame]]] = {}
    for name, table in split(rows, "source"):
        alike.setdefault(table.drop(columns="source").to_csv(index=False), []).append((name, table))
    return [(", ".join(name for name, _ in each), each[0][1]) for each in alike.values()]


def _stock_recruit(tables: Tables) -> Figure:
    history, curve = frame(tables["history"]), frame(tables["stock_recruit"])
    figure, (panel,) = panels([""], height=3.4)
    panel.plot(curve["ssb"], curve["recruits"], color=INK)
    points = panel.scatter(
        history["parent_ssb"], history["recruits"], 22, history["year"], zorder=3
    )
    figure.colorbar(points, ax=panel, label="Year", ticks=MaxNLocator(5, integer=True))
    panel.set(xlabel=QUANTITIES["ssb"], ylabel=QUANTITIES["recruits"], xlim=(0, None))
    panel.locator_params(axis="x", integer=False)
    plain_ticks(panel.xaxis)
    from_zero(panel)
    return figure


def stock_plots(tables: Tables) -> Iterator[Plot]:
    """Yield the stock's history, the selectivities and the stock-recruit plot."""
    if "history" in tables:
        caption = _HISTORY + _POSTERIOR * ("posterior" in tables)
        yield Plot("history", "The stock's history", caption, partial(_history, tables))
    yield from in_parts(_SELECTIVITY, _selectivity, _distinct_curves(tables.get("selectivity", ())))
    if "history" in tables and "stock_recruit" in tables:
        draw = partial(_stock_recruit, tables)
        yield Plot("stock_recruit", "Stock and recruitment", _STOCK_RECRUIT, draw)


def ssb_of_fits(
    histories: Sequence[tuple[str, pd.DataFrame]], others: list[pd.DataFrame]
) -> Figure:
    """Draw each named fit's SSB with its interval, and that of any others as a grey line."""
    figure = new_figure(3.6)
    panel = figure.add_subplot()
    grey = [panel.plot(each["year"], each["ssb"], color="#bbbbbb", lw=0.7)[0] for each in others]
    lines = [band(panel, each, "ssb", look(i).colour) for i, (_, each) in enumerate(histories)]
    panel.set_ylabel(QUANTITIES["ssb"])
    panel.locator_params(axis="x", integer=True)
    panel.grid()
    highest = max(each["ssb"].max() for each in (*dict(histories).values(), *others))
    from_zero(panel, _HIGHEST_BAND * highest)
    names = [label(name, 50) for name, _ in histories] + ["The other fits"] * bool(grey)
    add_key(figure, lines + grey[:1], names)
    return figure
