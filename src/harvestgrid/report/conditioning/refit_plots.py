"""The figures of the checks that fit the model again: peels, profiles and restarts."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from harvestgrid.report.conditioning.fits import Tables
from harvestgrid.report.conditioning.panels import (
    QUANTITIES,
    frame,
    from_zero,
    in_parts,
    panels,
    split,
    use_log_scale,
)
from harvestgrid.report.drawing.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    add_key,
    label,
    look,
    plain_ticks,
    shades,
)
from harvestgrid.report.pages.one_page import Plot
from harvestgrid.report.terminal import Rows

# The years that are drawn before the first that a peel removes.
_YEARS_BEFORE = 12
# Half the 95% point of chi-squared with one degree of freedom.
_PROFILE_LIMIT = 1.92
_HIGHEST_CHANGE = 20
_MOST_SOURCES = 12
_OTHERS = "the other sources"

_RETROSPECTIVE = (
    "The model is fitted again without its last year, its last two, and so on. Each coloured line "
    "ends at what would have been estimated then, and should end near the black line. If they all "
    "end on one side, today's estimate is probably off in the same way. Mohn's rho is their mean "
    "relative error. For SSB, it is a concern below -0.15 or above 0.20 in a long-lived species "
    "(Hurtado-Ferro et al. 2015)."
)
_HINDCAST = Plot(
    "hindcast",
    "Hindcast skill",
    "Can the model predict an index that it has not seen? Each orange diamond is a prediction from "
    "the data of earlier years, and should be near that year's black point. MASE compares their "
    "error with that of simply repeating the last observation. Below 1, the model does better.",
    None,
)
_PROFILE = (
    "The parameter is held at each value in turn, and the rest are fitted again. Each line is one "
    "source of data, and is lowest at the value that it favours. Steep lines with their lowest "
    "points far apart contradict each other. A flat line says nothing about the parameter. Values "
    "where the total is under the dotted line are within its 95% interval."
)
_RESTARTS = (
    "The search is repeated from other starting values; 0 is the study's own. Most should reach "
    "the best fit, at zero on the left, and the same biomass on the right. A search that fits as "
    "well with another biomass means that the data allow more than one answer."
)


def _left_out(rows: Rows, column: str, what: str) -> str:
    failed = len({row[column] for row in rows if not row["converged"]})
    return f" Not drawn, for want of convergence: {failed} of the {what}." * bool(failed)


def _retrospective(tables: Tables) -> Figure:
    rho = {row["quantity"]: row["rho"] for row in tables.get("mohn", ())}
    titles = [
        words + ("" if rho.get(name) is None else f", rho {round(rho[name], 2) + 0.0:.2f}")
        for name, words in QUANTITIES.items()
    ]
    figure, found = panels(titles, height=2.8)
    table = frame(tables["retrospective"])
    deepest = int(table["peel"].max())
    recent = table["year"] > table["year"].max() - deepest - _YEARS_BEFORE
    colours = [INK, *shades(deepest + 2)[2:]]  # The darkest shades look black.
    for panel, name in zip(found, QUANTITIES, strict=True):
        for peel, rows in split(table[recent & table["converged"]].to_dict("records"), "peel"):
            style = {"color": colours[peel], "lw": 1.2 if peel else 2, "ms": 4, "markevery": [-1]}
            panel.plot(rows["year"], rows[name], "o-", **style)
        from_zero(panel)
    return figure


def _hindcast(tables: Tables, items: Sequence[tuple[str, pd.DataFrame]]) -> Figure:
    mase = {row["series"]: row["mase"] for row in tables.get("mase", ())}
    titles = [n + ("" if mase.get(n) is None else f", MASE {mase[n]:.2f}") for n, _ in items]
    figure, found = panels(titles, height=2.2)
    series = dict(split(tables.get("series", ()), "series"))
    for panel, (name, table) in zip(found, items, strict=True):
        seen = series.get(name, table).dropna(subset="observed")
        seen = seen[seen["year"] >= table["year"].min() - _YEARS_BEFORE // 2]
        panel.plot(seen["year"], seen["observed"], "o-", color=INK, markersize=3.5, linewidth=0.7)
        panel.vlines(table["year"], table["observed"], table["predicted"], colors=ORANGE, lw=0.8)
        panel.plot(table["year"], table["predicted"], "D", color=ORANGE, markersize=4.5)
        panel.margins(y=0.2)
        from_zero(panel)
    return figure


def _profile(rows: Rows) -> Figure:
    profiles = split(rows, "parameter")
    figure, found = panels([""] * len(profiles), height=3.4)
    reach = frame(rows).groupby("source", sort=False)["change"].max().drop("total", errors="ignore")
    named = [each for each in reach.index if each in reach.nlargest(_MOST_SOURCES)]
    styles = {name: {"color": look(i).colour, "ls": look(i).line} for i, name in enumerate(named)}
    styles = {"total": {"color": GREY, "lw": 4, "zorder": 1}} | styles
    lines = {}
    for panel, (parameter, table) in zip(found, profiles, strict=True):
        for source, own in table.sort_values("value").groupby("source", sort=False):
            style = styles.get(source, {"color": "#cccccc", "lw": 0.8, "zorder": 1})
            key = source if source in styles else _OTHERS
            (lines[key],) = panel.plot(own["value"], own["change"], **style)
        panel.axhline(_PROFILE_LIMIT, color=INK, linestyle=":", linewidth=0.8)
        panel.locator_params(axis="x", integer=False)
        plain_ticks(panel.xaxis)
        is_log = use_log_scale(panel, "x", table["value"])
        panel.set_xlabel(label(parameter, 40) + ", on a log scale" * is_log)
        from_zero(panel, _HIGHEST_CHANGE)
    found[0].set_ylabel("Rise in negative log-likelihood")
    keys = [name for name in (*styles, _OTHERS) if name in lines]
    add_key(figure, [lines[name] for name in keys], [label(name) for name in keys])
    return figure


def _restarts(rows: Rows) -> Figure:
    table = frame(rows)
    titles = ["Negative log-likelihood, above the best", "SSB in the last year"]
    figure, found = panels(titles, height=2.2)
    good, bad = table[table["converged"]], table[~table["converged"]]
    for panel, name in zip(found, ("change", "last_ssb"), strict=True):
        lines = panel.plot(good["start"], good[name], "o", color=BLUE)
        lines += panel.plot(bad["start"], bad[name], "x", color=ORANGE)
        panel.set_xlabel("Search")
        # Differences of rounding are not magnified.
        top = 1.15 * table[name].max() if name == "last_ssb" else max(1.15 * table[name].max(), 1)
        panel.set_ylim(*np.multiply([-0.05, 1], top if top > 0 else 1))
        plain_ticks(panel.yaxis)
    if len(bad):
        add_key(figure, lines, ["Converged", "Did not converge"])
    return figure


def refit_plots(tables: Tables) -> Iterator[Plot]:
    """Yield the retrospective analysis, the hindcast, the profile and the restarts."""
    if any(row["peel"] for row in tables.get("retrospective", ())):
        caption = _RETROSPECTIVE + _left_out(tables["retrospective"], "peel", "shortened fits")
        draw = partial(_retrospective, tables)
        yield Plot("retrospective", "Retrospective analysis", caption, draw)
    hindcasts = split(tables.get("hindcast", ()), "series")
    yield from in_parts(_HINDCAST, partial(_hindcast, tables), hindcasts)
    if profile := [row for row in tables.get("profile", ()) if row["converged"]]:
        caption = _PROFILE + _left_out(tables["profile"], "value", "values")
        yield Plot("profile", "Likelihood profile", caption, partial(_profile, profile))
    if len(tables.get("restarts", ())) > 1:
        yield Plot("restarts", "Restarts", _RESTARTS, partial(_restarts, tables["restarts"]))
