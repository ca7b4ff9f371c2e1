"""The figures of a production model that was fitted to a user's data."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull

from harvestgrid.estimation.production.intervals import ProductionAssessment
from harvestgrid.estimation.production.state_space.assessment import StateSpaceAssessment
from harvestgrid.report.drawing.style import BLUE, GREY, INK, ORANGE, label, panel_grid, shade_kobe
from harvestgrid.report.pages.one_page import Plot


def _by_year(panel: Axes, title: str) -> None:
    panel.set_title(label(title, 45), loc="left")
    panel.locator_params(axis="x", integer=True, nbins=5)


def _fit(result: ProductionAssessment, first_year: int) -> Figure:
    surface = result.surface
    figure, panels = panel_grid(len(surface.indices))
    seen = surface.indexed_biomass(result.biomass)
    for panel, index, fit in zip(panels, surface.indices, result.fits, strict=True):
        span = np.arange(index.steps[0], index.steps[-1] + 1)
        panel.plot(first_year + span, np.exp(fit.log_q) * seen[span], color=BLUE)
        panel.plot(first_year + index.steps, index.values, "o", color=INK, markersize=3.5)
        if index.errors is not None:
            low, high = index.values * np.exp(np.outer([-1, 1], index.errors))
            panel.vlines(first_year + index.steps, low, high, colors=GREY, linewidth=1, zorder=1)
        panel.set_ylim(0, 1.05 * panel.get_ylim()[1])
        _by_year(panel, index.name)
    figure.supylabel("Index", fontsize="medium")
    return figure


def _residuals(result: ProductionAssessment, first_year: int) -> Figure:
    figure, panels = panel_grid(len(result.fits), height=2.3)
    reach = 1.1 * max(np.abs(fit.residuals).max() for fit in result.fits) + 1e-6
    for panel, index, fit in zip(panels, result.surface.indices, result.fits, strict=True):
        shades = [BLUE if residual > 0 else ORANGE for residual in fit.residuals]
        panel.bar(first_year + index.steps, fit.residuals, color=shades)
        panel.axhline(0, color=GREY, linewidth=0.8)
        panel.set_ylim(-reach, reach)
        _by_year(panel, index.name)
    figure.supylabel("ln(observed / fitted)", fontsize="medium")
    return figure


def _process_errors(result: StateSpaceAssessment, first_year: int) -> Figure:
    figure, (panel,) = panel_grid(1, height=2.3)
    errors = result.process_errors
    shades = [BLUE if error > 0 else ORANGE for error in errors]
    panel.bar(first_year + 1 + np.arange(len(errors)), errors, color=shades)
    sigma = result.estimates["process_sigma"].value
    panel.axhline(0, color=GREY, linewidth=0.8)
    for side in (-sigma, sigma):
        panel.axhline(side, color=INK, linestyle="--", linewidth=0.8)
    panel.set_ylabel("ln(biomass / predicted)")
    panel.locator_params(axis="x", integer=True, nbins=5)
    return figure


def _biomass(result: ProductionAssessment, first_year: int) -> Figure:
    figure, (stock, catch) = panel_grid(2)
    years = first_year + np.arange(len(result.biomass))
    stock.fill_between(years, *result.biomass_band, color=BLUE, alpha=0.2, linewidth=0)
    stock.plot(years, result.biomass, color=BLUE)
    stock.axhline(result.estimates["b_msy"].value, color=INK, linestyle="--", linewidth=0.8)
    stock.set_ylim(0, 1.05 * np.fmin(result.biomass_band.max(), 3 * result.biomass.max()))
    catch.bar(years[:-1], result.surface.catch, color=GREY)
    catch.axhline(result.estimates["msy"].value, color=INK, linestyle="--", linewidth=0.8)
    _by_year(stock, "Biomass, and Bmsy")
    _by_year(catch, "Catch, and MSY")
    return figure


def _kobe(result: ProductionAssessment, first_year: int) -> Figure:
    figure, (panel,) = panel_grid(1, height=4.8)
    biomass = result.biomass[:-1]
    x = biomass / result.estimates["b_msy"].value
    y = result.surface.catch / biomass / result.estimates["f_msy"].value
    right = max(2.0, 1.08 * x.max())
    top = max(2.0, 1.08 * y.max(), min(1.08 * result.status_region[1].max(initial=0), 2 * y.max()))
    shade_kobe(panel, right, top)
    if result.status_region.shape[1] > 3:
        outline = result.status_region[:, ConvexHull(result.status_region.T, False, "QJ").vertices]
        panel.fill(*outline, color=BLUE, alpha=0.25, linewidth=0)
    panel.plot(x, y, "o-", color=INK, linewidth=0.8, markersize=3)
    for step, face in ((0, "white"), (len(x) - 1, BLUE)):
        panel.plot(x[step], y[step], "o", color=INK, markerfacecolor=face, ms=9, clip_on=False)
        place = {"xytext": (8, 8), "textcoords": "offset points"}
        panel.annotate(str(first_year + step), (x[step], y[step]), **place)  # type: ignore[arg-type]
    panel.set(xlabel="B / Bmsy", ylabel="F / Fmsy")
    panel.set_box_aspect(0.75)
    return figure


def production_plots(result: ProductionAssessment, first_year: int) -> list[Plot]:
    """Return the plots of the fit, the residuals and the biomass, and the Kobe plot."""
    level = f"{100 * result.level:g}%"
    fit = "Points are observed, with any specified standard error. The line is the model."
    runs = "Long runs on one side mean that the model misses a trend."
    band = f"The band holds the {level} interval of each year's starting biomass."
    kobe = (
        "Each year's starting biomass and harvest rate. The shaded patch spans the last year's "
        f"{level} intervals."
    )
    plots = [
        Plot(name, title, caption, partial(draw, result, first_year))
        for name, title, caption, draw in (
            ("fit", "Fit to the indices", fit, _fit),
            ("residuals", "Residuals", runs, _residuals),
            ("biomass", "Biomass and catch", band, _biomass),
            ("kobe", "Kobe plot", kobe, _kobe),
        )
    ]
    if isinstance(result, StateSpaceAssessment):
        caption = (
            "How far each year's starting biomass is from what the year before predicts. Dashed "
            "lines are one standard deviation. Smoothing makes these estimates smaller than the "
            "true errors, and puts them in runs."
        )
        draw = partial(_process_errors, result, first_year)
        plots.insert(2, Plot("process-errors", "Process errors", caption, draw))
    return plots
