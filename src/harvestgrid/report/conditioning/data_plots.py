"""The figures that set a fit beside its data: series, residuals and compositions."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harvestgrid.report.conditioning.fits import Tables
from harvestgrid.report.conditioning.panels import (
    columns,
    frame,
    from_zero,
    in_parts,
    panels,
    split,
    use_log_scale,
)
from harvestgrid.report.drawing.style import BLUE, GREY, INK, ORANGE
from harvestgrid.report.pages.one_page import Plot

Named = Sequence[tuple[str, pd.DataFrame]]

_KINDS = ("index", "mean_length", "catch")
_CLASSES = {"ages": "age", "lengths": "length"}
_DARKEST_RESIDUAL = 3
_ROUNDING = 1e-9

_SERIES = Plot(
    "fits",
    "Fit to each series",
    "Points are the data, with bars for their error (90%), and the line is the model. The line "
    "should follow the rises and falls of the points, and pass through about nine bars in ten. If "
    "it goes one way while the points go the other, the model does not explain that series.",
    None,
)
_RESIDUALS = Plot(
    "residuals",
    "Residuals",
    "Each bar is how far an observation lies above or below the model, in standard deviations; "
    "for recruitment it is the log deviation from the curve. The bars should change side at "
    "random, and seldom pass 2. Long runs on one side mean that the model misses a trend: a series "
    "that fails the runs test for this is orange. Recruitment often does, where there are no "
    "ages to show single year classes. In the table, SDNR is the residuals' standard "
    "deviation. Well above 1, the series is noisier than the study says, and has too much weight.",
    None,
)
_COMPOSITIONS = Plot(
    "compositions",
    "Age and length compositions",
    "On the left, bars are the observed shares over all years and the line is the model: they "
    "should have the same shape. In the middle, the line should follow each sample's mean. On the "
    "right, red cells had more fish than the model expects and blue cells had fewer (Pearson "
    "residuals); grey years have no sample. Scattered colour is good. A band along one age or "
    "length suggests the wrong selectivity, a block of years suggests that it changed, and a "
    "diagonal is a year class that the model misses.",
    None,
)
_WEIGHTS = Plot(
    "weights",
    "Suggested weights of the compositions",
    "A sample size says how much the fit trusts a composition. A multiplier well below 1 means "
    "that the samples vary more than their size implies, so that they may overrule the indices. "
    "If so, give the suggested sample size and fit again. The multipliers are those of Francis "
    "(2011) and of McAllister & Ianelli (1997).",
    None,
)


def _against_data(panel: Axes, table: pd.DataFrame) -> None:
    panel.vlines(table["year"], table["low"], table["high"], colors="#bbbbbb", linewidth=1)
    panel.plot(table["year"], table["observed"], "o", color=INK, markersize=3)
    panel.plot(table["year"], table["expected"], color=BLUE, marker="_" * (len(table) == 1))


def _series(items: Named) -> Figure:
    figure, found = panels([name for name, _ in items])
    for panel, (_, table) in zip(found, items, strict=True):
        kind, observed = table["kind"].iloc[0], table["observed"]
        if observed.count() > 1:
            table = table.loc[observed.first_valid_index() : observed.last_valid_index()]
        _against_data(panel, table)
        if kind == "index" and use_log_scale(panel, "y", observed):
            panel.set_ylabel("Log scale")
        elif kind != "mean_length":
            from_zero(panel, 1.5 * table[["observed", "expected"]].max().max())
    return figure


def _residuals(items: Sequence[tuple[str, pd.DataFrame, bool]]) -> Figure:
    titles = [name + ", fails the runs test" * fails for name, _, fails in items]
    figure, found = panels(titles, height=2.0)
    for panel, (_, table, fails) in zip(found, items, strict=True):
        colour, standardised = ORANGE if fails else BLUE, "deviation" not in table
        years, values = table["year"], table["residual" if standardised else "deviation"]
        panel.vlines(years, 0, values, colors=colour, linewidth=1.5)
        panel.plot(years, values, "o", color=colour, markersize=2.5)
        panel.axhline(0, color=GREY, linewidth=0.8)
        reach = 1.1 * np.fmax(values.abs().max(), 2.0 if standardised else 0.1)
        panel.set_ylim(-reach, reach)
    return figure


def _residual_map(panel: Axes, table: pd.DataFrame) -> None:
    grid = table.pivot(index="class", columns="year", values="residual")
    years = np.arange(table["year"].min(), table["year"].max() + 1)  # Gaps stay grey.
    classes = grid.index.to_numpy(float)
    steps = np.diff(classes) if len(classes) > 1 else np.ones(1)
    edges = np.r_[classes[0] - steps[0] / 2, classes + np.r_[steps, steps[-1]][: len(classes)] / 2]
    cells = panel.pcolormesh(
        np.r_[years - 0.5, years[-1] + 0.5],
        edges,
        grid.reindex(columns=years).to_numpy(float),
        cmap="RdBu_r",
        vmin=-_DARKEST_RESIDUAL,
        vmax=_DARKEST_RESIDUAL,
    )
    panel.set_facecolor("#cccccc")
    panel.grid(False)
    panel.locator_params(axis="y", integer=True)
    panel.figure.colorbar(cells, ax=panel, extend="both", ticks=[-2, 0, 2], pad=0.03)


def _compositions(items: Sequence[tuple[str, pd.DataFrame, pd.DataFrame | None]]) -> Figure:
    words = [(name, _CLASSES[table["of"].iloc[0]]) for name, table, _ in items]
    titles = [
        title
        for name, of in words
        for title in (f"{name}, share by {of}", f"Mean {of}", f"Residuals by {of} and year")
    ]
    figure, found = panels(titles)
    for row, (_, table, means) in enumerate(items):
        shares, mean, residuals = found[3 * row :][:3]
        fish = table[["observed", "expected"]].mul(table["sample_size"], axis=0)
        pooled = fish.groupby(table["class"]).sum() / fish.sum()
        width = np.diff(pooled.index).min() if len(pooled) > 1 else 1
        shares.bar(pooled.index, pooled["observed"], 0.85 * width, color="#c8c8c8")
        shares.plot(pooled.index, pooled["expected"], "o-", color=BLUE, markersize=3)
        mean.set_visible(means is not None)
        if means is not None:
            _against_data(mean, means)
        _residual_map(residuals, table)
    return figure


def _residual_plots(tables: Tables, series: Named, means: Named) -> Iterator[Plot]:
    tests = tables.get("residual_tests", ())
    failing = {row["series"] for row in tests if row["passes"] is False}
    items = [(n, each, n in failing) for n, each in series if each["kind"].iloc[0] != "catch"]
    for name, each in means:
        items.append((f"{name}, mean {_CLASSES[each['of'].iloc[0]]}", each, name in failing))
    items = [item for item in items if item[1]["residual"].notna().any()]
    if any(abs(row["deviation"] or 0) > _ROUNDING for row in tables.get("history", ())):
        items.append(("recruitment", frame(tables["history"]), "recruitment" in failing))
    rows = columns(
        tests,
        series="Series",
        count="Years",
        sdnr="SDNR",
        rmse="Root mean square error",
        runs_p="Runs test, p",
        passes="Passes",
    )
    return in_parts(_RESIDUALS._replace(rows=rows), _residuals, items)


def data_plots(tables: Tables) -> Iterator[Plot]:
    """Yield the fits to the series and the compositions, their residuals, and suggested weights."""
    series = [
        each
        for kind in _KINDS
        for each in split([r for r in tables.get("series", ()) if r["kind"] == kind], "series")
    ]
    means = split(tables.get("mean_classes", ()), "composition")
    yield from in_parts(_SERIES, _series, series)
    yield from _residual_plots(tables, series, means)
    samples = split(tables.get("compositions", ()), "composition")
    items = [(name, table, dict(means).get(name)) for name, table in samples]
    yield from in_parts(_COMPOSITIONS, _compositions, items, most=4)
    if "weights" in tables:
        yield _WEIGHTS._replace(
            rows=columns(
                tables["weights"],
                composition="Composition",
                mean_sample_size="Mean sample size",
                francis_multiplier="Multiplier, Francis",
                harmonic_mean_multiplier="Multiplier, harmonic mean",
                suggested_sample_size="Suggested sample size",
            )
        )
