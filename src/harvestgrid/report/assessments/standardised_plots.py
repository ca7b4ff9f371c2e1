"""The figures of a standardisation."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from harvestgrid.estimation.standardisation.standardise import StandardisedIndex
from harvestgrid.foundation.arrays import Floats
from harvestgrid.report.assessments.standardised_summary import coefficient_rows, years_of
from harvestgrid.report.drawing.style import BLUE, GREY, INK, ORANGE, colours, label, panel_grid
from harvestgrid.report.pages.one_page import Plot

_MOST_POINTS = 4000
_MOST_TICKS = 12


def _name_ticks(panel: Axes, names: list[str]) -> None:
    step = -(-len(names) // _MOST_TICKS) or 1
    shown = [label(name, 14) for name in names[::step]]
    slant = 45 if sum(map(len, shown)) > 30 else 0
    panel.set_xticks(range(0, len(names), step), shown, rotation=slant)
    for tick in panel.get_xticklabels() if slant else ():
        tick.set(horizontalalignment="right", rotation_mode="anchor")


def _times(panel: Axes, result: StandardisedIndex) -> Floats:
    """Label the axis of time, and return the place of each year on it."""
    years = years_of(result.models[0])
    panel.set_xlabel(result.models[0].time.capitalize())
    if isinstance(years[0], int):
        panel.locator_params(axis="x", integer=True, min_n_ticks=1)
        return np.array(years)
    _name_ticks(panel, list(map(str, years)))
    return np.arange(len(years), dtype=float)


def _mean(values: Floats, known: np.ndarray) -> float:
    return float(values[known].mean() or np.nan) if known.any() else np.nan


def _index(result: StandardisedIndex) -> Figure:
    figure, panels = panel_grid(2, height=3.3)
    series = result.models[0].series()
    known = ~np.isnan(series.index + result.nominal)
    plain = {"pooled": (result.pooled, GREY), "nominal": (result.nominal, ORANGE)}
    titles = (result.indicator.replace("_", " "), "Each over its own mean")
    for panel, relative, title in zip(panels, (False, True), titles, strict=True):
        x = _times(panel, result)
        for name, (values, shade) in plain.items():
            if values is not None:
                scale = _mean(values, known) if relative else 1
                panel.plot(x, values / scale, "o--", color=shade, markersize=3, label=name)
        scale = _mean(series.index, known) if relative else 1
        index, errors = series.index / scale, series.se / scale
        panel.errorbar(x, index, errors, fmt="o-", color=BLUE, markersize=3, label="standardised")
        panel.set_title(title, loc="left")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def _models(result: StandardisedIndex) -> Figure:
    figure, (panel,) = panel_grid(1, height=3.3)
    x, indices = _times(panel, result), [model.series().index for model in result.models]
    for model, index, shade in zip(result.models, indices, colours(len(indices)), strict=True):
        scale = _mean(index, ~np.isnan(index))
        panel.plot(x, index / scale, ".-", color=shade, label=label(model.formula.text, 45))
    panel.set_ylabel("Index over its mean")
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def _residuals(result: StandardisedIndex) -> Figure:
    glm = result.models[0].main
    cell, fitted, residuals = glm.residuals()
    figure, (spread, normal, *by_factor) = panel_grid(2 + len(glm.sample.factors), 3)
    some = np.unique(np.linspace(0, len(cell) - 1, _MOST_POINTS).astype(int))
    spread.plot(fitted[some], residuals[some], "o", color=BLUE, markersize=2.5, alpha=0.5, mew=0)
    link = "log" if glm.sample.family == "gaussian" else "logit"
    spread.set_xlabel(f"Fitted {link}")
    expected = ndtri((some + 0.5) / len(cell))
    normal.plot(expected, np.sort(residuals)[some], "o", color=BLUE, markersize=2.5, mew=0)
    normal.plot(expected, residuals.mean() + residuals.std() * expected, color=INK, linewidth=0.8)
    normal.set_xlabel("Normal quantile")
    for panel, (name, (levels, codes)) in zip(by_factor, glm.sample.factors.items(), strict=True):
        level = codes[cell]
        order, present = np.argsort(level, kind="stable"), np.unique(level)
        groups = np.split(residuals[order], np.searchsorted(level[order], present[1:]))
        low, lower, middle, upper, high = np.transpose(
            [np.percentile(g, [5, 25, 50, 75, 95]) for g in groups]
        )
        panel.vlines(present, low, high, colors=BLUE, linewidth=0.8)
        panel.vlines(present, lower, upper, colors=BLUE, linewidth=min(6, 100 / len(levels)))
        panel.plot(present, middle, "_", color=INK)
        _name_ticks(panel, list(levels))
        panel.set_xlabel(name)
    for panel in (spread, *by_factor):
        panel.axhline(0, color=GREY, linewidth=0.8)
    figure.supylabel("Deviance residual", fontsize="medium")
    return figure


def _effects(result: StandardisedIndex) -> Figure:
    model = result.models[0]
    rows = [row for row in coefficient_rows(model) if row["family"] == model.main.sample.family]
    names = [name for name in model.held if any(row["term"] == name for row in rows)]
    figure, (errors, *panels) = panel_grid(1 + len(names), 3)
    errors.plot(result.sampled, model.series().se, "o", color=BLUE, markersize=4)
    errors.set(xlabel=f"Sampled in the {model.time}", ylabel="Standard error of the index")
    errors.set_ylim(0, 1.1 * errors.get_ylim()[1])
    errors.locator_params(axis="x", nbins=5)
    for panel, name in zip(panels, names, strict=True):
        levels = list(model.main.sample.factors[name].levels)
        own = [row for row in rows if row["term"] == name]
        x = [levels.index(row["level"]) for row in own]
        effects, spread = ([row[key] for row in own] for key in ("estimate", "se"))
        panel.errorbar(x, effects, spread, fmt="o", color=BLUE, markersize=4)
        panel.plot(model.held[name], 0, "o", color=INK, markerfacecolor="white")
        _name_ticks(panel, levels)
        panel.set(xlabel=name, ylabel="Coefficient")
    return figure


def standardised_plots(result: StandardisedIndex) -> list[Plot]:
    """Return plots of the index, its dependence on the model, and the first one's diagnostics."""
    index = "Bars are one standard error. Nominal is a plain mean over the samples"
    index += "." if result.pooled is None else ", and pooled takes all the year's fish together."
    models = "Where the lines agree, the choice among those models does not matter."
    residuals = "Boxes hold the middle half of a level's residuals, and whiskers 90%."
    effects = "Coefficients are against the open circle, with one standard error."
    return [
        Plot(name, title, caption, partial(draw, result))
        for name, title, caption, draw in (
            ("index", "Nominal and standardised", index, _index),
            ("models", "The index by each model", models, _models),
            ("residuals", "Residuals", residuals, _residuals),
            ("effects", "Precision, and the other effects", effects, _effects),
        )
    ]
