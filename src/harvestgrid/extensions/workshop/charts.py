"""The charts of the workshop. Each is one small panel, so that they stack on a phone."""

import base64
import io
import threading
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator, NullLocator, PercentFormatter

from harvestgrid.extensions.recreational.f_status import Assessment
from harvestgrid.extensions.workshop.fields import terms
from harvestgrid.extensions.workshop.projection import ProjectedResult, Snapshot, WorkshopProjection
from harvestgrid.foundation.arrays import Floats
from harvestgrid.report.drawing.style import BLUE, GREY, INK, drawing

_AFTER, _TARGET, _LIMIT = "#7B3294", "#007A58", "#C23B00"
_DRAWING = threading.Lock()  # Matplotlib's settings are shared by all threads.
# The layout is fixed and the browser renders the text, since those steps take most of the time.
_QUICK: dict[Any, Any] = {
    "figure.constrained_layout.use": False,
    "axes.titley": 1,
    "svg.fonttype": "none",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
}
NORMAL_95 = 1.96


class Picture(NamedTuple):
    """A title, and an SVG image as a data URL."""

    title: str
    source: str


def _chart(title: str, draw: Callable[[Axes], None]) -> Picture:
    with _DRAWING, drawing(), rc_context(_QUICK):
        figure = Figure(figsize=(4.1, 3.0))
        panel = figure.add_axes((0.18, 0.155, 0.78, 0.7))
        panel.xaxis.set_label_coords(0.5, -0.13)
        panel.yaxis.set_label_coords(-0.175, 0.5)
        panel.locator_params(nbins=5)
        draw(panel)
        if entries := len(panel.get_legend_handles_labels()[0]):
            columns = 2 if entries == 4 else entries
            figure.legend(
                loc="upper center", ncols=columns, fontsize=8.5, columnspacing=1, borderaxespad=0
            )
        image = io.BytesIO()
        figure.savefig(image, format="svg", metadata={"Date": None})
    return Picture(
        title, f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"
    )


def _colour(when: str) -> str:
    return _AFTER if when == "After" else BLUE


def _references(panel: Axes, target: float, limit: float) -> None:
    panel.axhline(target, color=_TARGET, linestyle="--", linewidth=1.2, label="Target")
    panel.axhline(limit, color=_LIMIT, linestyle=":", linewidth=1.6, label="Limit")


def _bars(panel: Axes, x: Floats, counts: Floats, when: str, most: float) -> None:
    half = 0.42 * (x[1] - x[0])
    edges = np.column_stack([x - half, x + half]).ravel()
    heights = np.column_stack([counts, np.zeros_like(counts)]).ravel()[:-1]
    panel.stairs(heights, edges, fill=True, color=_colour(when))
    panel.set(ylabel="Fish in the sample", ylim=(0, 1.05 * max(most, 1)))
    panel.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=(1, 2, 5, 10)))


def compositions(snapshots: Mapping[str, Snapshot]) -> list[Picture]:
    """Draw the age and length compositions, with the same scales before and after the decision."""

    def ages(when: str, panel: Axes) -> None:
        found = snapshots[when].assessment
        most = max(each.assessment.counts.max() for each in snapshots.values())
        _bars(panel, found.ages, found.counts[0], when, most)
        panel.set_xlabel("Age (years)")

    def lengths(when: str, panel: Axes) -> None:
        one, most = snapshots[when], max(each.length_sample.max() for each in snapshots.values())
        _bars(panel, one.lengths, one.length_sample, when, most)
        if minimum := one.controls["minimum_length"]:
            panel.axvline(minimum, color=INK, linestyle="--", linewidth=1, label="Minimum length")
        panel.set_xlabel("Length (mm)")

    return [
        _chart(f"{name} {when.lower()}", partial(draw, when))
        for name, draw in (("Ages", ages), ("Lengths", lengths))
        for when in snapshots
    ]


def catch_curves(snapshots: Mapping[str, Snapshot]) -> list[Picture]:
    """Draw numbers at age on a log scale, with the fitted catch curve."""
    most = max(1, *(each.assessment.counts.max() for each in snapshots.values()))

    def draw(when: str, panel: Axes) -> None:
        found = snapshots[when].assessment
        ages, counts, fitted = found.ages, found.counts[0], found.fitted[0]
        used, others = (counts > 0) & np.isfinite(fitted), (counts > 0) & np.isnan(fitted)
        panel.set(xlim=(0, ages[-1] + 1), ylim=(0.6, 2 * most), yscale="log")
        panel.plot(ages[others], counts[others], "o", ms=4, color=GREY, mfc="w", label="Left out")
        panel.plot(ages[used], counts[used], "o", ms=4, color=_colour(when), label="Fitted ages")
        panel.plot(ages, fitted, color=INK, label="Catch curve")
        panel.set(xlabel="Age (years)", ylabel="Fish in the sample (log scale)")
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=(1, 2, 5, 10)))
        panel.yaxis.set_major_formatter("{x:,.0f}")
        panel.yaxis.set_minor_locator(NullLocator())

    return [_chart(f"Catch curve {when.lower()}", partial(draw, when)) for when in snapshots]


def likely_f(found: Assessment) -> Floats:
    """Return evenly spaced values across the 95% interval of F, or NaN if there is none."""
    return found.f[0] + NORMAL_95 * found.se[0] * np.linspace(-1, 1, 21)


def per_recruit(snapshots: Mapping[str, Snapshot], uncertainty: bool) -> list[Picture]:
    """Draw yield, spawners and eggs per recruit against F, with a marker at each estimate."""
    assessed = {when: each.assessment for when, each in snapshots.items()}
    first = next(iter(assessed.values()))
    ends = [2 * first.limit[0], 0.1, *(1.2 * each.f[0] for each in assessed.values())]
    ends += [likely_f(each)[-1] for each in assessed.values() if uncertainty]
    f = np.linspace(0, np.nanmax(ends), 41)
    curves = {when: found.per_recruit(f) for when, found in assessed.items()}

    def draw(name: str, panel: Axes) -> None:
        for when, found in assessed.items():
            colour, curve = _colour(when), getattr(curves[when], name)
            panel.plot(f, curve, color=colour, linewidth=1.2)
            at = np.maximum(found.f, 0), getattr(found.per_recruit(), name)
            marker = "s" if when == "After" else "o"
            panel.plot(*at, marker, color=colour, ms=7, label=when, clip_on=False, zorder=4)
            if uncertainty:
                likely = np.maximum(likely_f(found), 0)
                panel.plot(likely, np.interp(likely, f, curve), color=colour, lw=7, alpha=0.25)
        if name != "yield_":
            _references(panel, first.settings.spr_target, first.settings.spr_limit)
            panel.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        panel.set(xlabel="Fishing mortality, F (per year)", xlim=(0, f[-1]), ylim=(0, None))
        panel.set_ylabel("Weight landed (g)" if name == "yield_" else "Share of unfished")

    names = ("yield_", "spawner_ratio", "egg_ratio")
    return [_chart(terms()[name].label, partial(draw, name)) for name in names]


def trajectories(projection: WorkshopProjection, outcome: ProjectedResult) -> list[Picture]:
    """Draw the true stock through time, with and without the decision."""
    years, found = projection.scenario.years, outcome.after.assessment
    shown = slice(max(years.history - 5, 0), None)
    year = (np.arange(years.total) + 1 - years.history)[shown]

    def draw(name: str, label: str, panel: Axes) -> None:
        mine, unchanged = outcome.truth[name][shown], outcome.unchanged[name][shown]
        panel.plot(year, mine, color=_AFTER, linewidth=2, label="Your controls", zorder=3)
        panel.plot(year, unchanged, color=GREY, linewidth=1.2, label="No change")
        top = max(mine.max(), unchanged.max())
        if name == "f":
            _references(panel, found.target[0], found.limit[0])
            top = max(top, found.limit[0])
        elif name == "ssb_ratio":
            panel.locator_params(axis="y", steps=(1, 2, 5, 10))
            panel.yaxis.set_major_formatter(PercentFormatter(1, decimals=int(top < 0.05)))
        else:
            panel.yaxis.set_major_formatter(EngFormatter(sep=""))
        panel.set(xlabel="Years after the decision", ylabel=label, ylim=(0, 1.1 * top or 1))
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=(1, 2, 5, 10)))

    return [
        _chart(terms()[term].label, partial(draw, name, label))
        for term, name, label in (
            ("true_f", "f", "F (per year)"),
            ("ssb_ratio", "ssb_ratio", "Share of unfished"),
            ("landed_fish", "landed_fish", "Fish a year"),
        )
    ]
