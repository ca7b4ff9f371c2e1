"""The report's figures: which are drawn, from what, and with which caption."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from harvestgrid.analysis.comparison import Axes, Comparison, pareto, thinned
from harvestgrid.arrays import Floats
from harvestgrid.report.boxes import draw_boxes
from harvestgrid.report.style import drawing, save
from harvestgrid.report.tradeoff import draw_tradeoff
from harvestgrid.report.trajectories import draw_trajectories

_MOST_RULES = 30
_MOST_LEVELS = 10
_MOST_VALUES = 12_000_000
_BOX_MEASURES = ("mean_ssb_ratio", "min_ssb_ratio", "mean_catch_to_msy", "catch_variability")
# Variable, the constant that it is divided by, and its axis.
_TRAJECTORIES = (
    ("ssb_ratio", None, "Spawning biomass / unfished"),
    ("catch", "msy", "Catch / MSY"),
    ("f", "f_msy", "Realised F / Fmsy"),
)

Drawn = tuple[str, str, str, Figure]


@dataclass(frozen=True)
class Picture:
    """A saved figure, as the page shows it."""

    section: str
    title: str
    caption: str
    data: str
    """The PNG, in base 64."""


def _what_is_left_out(whole: xr.Dataset, part: xr.Dataset) -> str:
    cut = [
        f"{part.sizes[name]} of {size} "
        + ("replicates" if name == "replicate" else f"levels of {name}")
        for name, size in whole.sizes.items()
        if part.sizes[name] < size
    ]
    return f" Drawn from {', '.join(cut)}; the tables use all." if cut else ""


def _trajectories(cube: xr.Dataset, axes: Axes) -> Iterator[Drawn]:
    part = thinned(cube, axes, _MOST_RULES, _MOST_VALUES)
    history = part["history_years"].values
    starts = np.unique(history[np.isfinite(history)]).astype(int).tolist()
    years = part["year"].values
    for name, divisor, axis in _TRAJECTORIES:
        if name in part and starts:
            values = axes.arrange(part[name] / part[divisor] if divisor else part[name])
            values = values.reshape(len(values), -1, *values.shape[-2:])
            line = (1.0, axis.partition("/ ")[2]) if divisor else (cube.risk_limit, "limit")
            caption = "Bands pool all scenarios and replicates. " if axes.scenario else ""
            caption += "The three thin lines have the same random numbers in every panel."
            figure = draw_trajectories(values, years, axes.rule_names(part), axis, starts, line)
            yield f"trajectory_{name}", axis, caption + _what_is_left_out(cube, part), figure


def _boxes(cube: xr.Dataset, axes: Axes) -> Iterator[Drawn]:
    part = thinned(cube, axes, _MOST_RULES, _MOST_VALUES // len(_BOX_MEASURES))
    rules = axes.rule_names(part)
    values = {cube[name].long_name: axes.arrange(part[name]) for name in _BOX_MEASURES}
    caption = (
        "Each replicate gives one value. Boxes span 25-75% and whiskers 5-95%, about the median."
    )
    pooled = {name: each.reshape(len(rules), -1).T[..., None] for name, each in values.items()}
    yield (
        "boxes",
        "All scenarios",
        caption + _what_is_left_out(cube, part),
        draw_boxes(pooled, rules),
    )
    for axis, factor in enumerate(axes.scenario, 1):
        count = part.sizes[factor]
        shown = np.linspace(0, count - 1, min(count, _MOST_LEVELS)).round().astype(int)
        split = {
            name: np.moveaxis(each.take(shown, axis), (0, axis), (-2, -1)).reshape(
                -1, len(rules), len(shown)
            )
            for name, each in values.items()
        }
        figure = draw_boxes(split, rules, factor, part[factor].values[shown].tolist())
        left_out = _what_is_left_out(cube, part.isel({factor: shown}))
        slug = re.sub(r"[^A-Za-z0-9]+", "_", factor)
        yield f"boxes_{axis}_{slug}", f"By {factor}", caption + left_out, figure


def _tradeoff(comparison: Comparison, errors: dict[str, Floats], limit: float) -> Iterator[Drawn]:
    names = ("risk1", "mean_catch_to_msy")
    points = np.stack([comparison.overall(name) for name in names], axis=-1)
    risk, catch = np.where(comparison.complete, points.T, np.nan)
    spread = np.stack([errors[name] for name in names], axis=-1)
    caption = (
        "Means over scenarios, with 95% Monte Carlo intervals where there is room. Up and to the "
        "left is better. Rules share their random numbers, so the differences between them are "
        "better known than the intervals suggest."
    )
    figure = draw_tradeoff(comparison.rules, points, spread, pareto(risk, catch), limit)
    yield "tradeoff", "Catch against risk", caption, figure


def save_figures(
    trajectories: xr.Dataset,
    performance: xr.Dataset,
    comparison: Comparison,
    errors: dict[str, Floats],
    wanted: Collection[str],
    folder: Path,
) -> list[Picture]:
    """Draw the figures of the `wanted` sections of the report into `folder`."""
    sections = {}
    if "comparison" in wanted:
        sections["tradeoff"] = _tradeoff(comparison, errors, performance.risk_limit)
        sections["boxes"] = _boxes(performance, comparison.axes)
    if "trajectories" in wanted:
        sections["trajectories"] = _trajectories(trajectories, comparison.axes)
    with drawing():
        return [
            Picture(section, title, caption, save(figure, folder / f"{name}.png"))
            for section, figures in sections.items()
            for name, title, caption, figure in figures
        ]
