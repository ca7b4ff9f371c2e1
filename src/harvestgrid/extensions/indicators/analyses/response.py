"""The equilibrium response of indicators to fishing, without observation error.

See Basson & Dowling (2008), section 8.3.1 and Table 8. No simulated years are used.
"""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from harvestgrid.equations.indicators import INDICATORS, IndicatorName
from harvestgrid.foundation.arrays import Floats, dense
from harvestgrid.foundation.parameters.levels import AtEquilibrium, Level
from harvestgrid.foundation.parameters.numbers import Draws, Fixed
from harvestgrid.foundation.parameters.plausible import YEARLY_RATE
from harvestgrid.study.analysis.base import (
    Analysis,
    CellData,
    Chart,
    Result,
    Table,
    box,
    box_caption,
    groups,
)
from harvestgrid.study.performance.summaries import divide
from harvestgrid.study.scenario.by_age import Scenario


class Equilibrium(Analysis):
    """Compare the equilibrium response of each indicator with that of spawning biomass.

    Change ratio = (1 - I(F) / I(0)) / (1 - SSB(F) / SSB0).
    """

    pool_refusal = None

    kind: Literal["equilibrium"]
    at: Annotated[Level, YEARLY_RATE] = "f_msy"
    """The F at which the equilibrium is computed."""
    against: Annotated[Level, YEARLY_RATE] | None = None
    """A second F to compare with. The columns NAME_difference are I(at) / I(against) - 1."""
    indicators: tuple[IndicatorName, ...] = tuple(INDICATORS)
    """The indicators to analyse. The default is all the standard ones."""
    each_replicate: bool = False
    """Use each replicate's drawn parameters, instead of one stock at their medians."""
    show: tuple[
        Literal["change_ratio", "ratio", "by_steepness", "percentiles", "spr40", "table"], ...
    ] = ("change_ratio", "ratio")
    """The charts to draw."""

    def check(self, scenario: Scenario) -> None:
        scenario.check_observable(self.indicators)

    def _stocks(self, cell: CellData) -> dict[str, Floats]:
        """Return columns of equilibrium values, with one value for each stock."""
        from harvestgrid.study.closed_loop.assumed_biology import AssumedBiology, stock_of

        draw = Draws(cell.streams if self.each_replicate else None)
        stock = stock_of(cell.scenario, draw, cache=cell.cache)
        truth = AssumedBiology(
            cell.scenario, draw, self.indicators, assumed=False, cache=cell.cache
        )
        biology, f = stock.biology, truth.f(self.at)
        other = None if self.against is None else truth.f(self.against)
        bounded = truth.bounded  # Read this before Fmsy and Fspr40 can set it.
        columns = {
            "stock_steepness": biology.stock_recruit.steepness,
            "mortality_to_growth": _mortality_to_growth(biology.natural_mortality, biology.length),
            "f": f,
            "f_msy": truth.f("f_msy"),
            "f_spr40": truth.f("f_spr40"),
            "f_spr40_to_f_msy": truth.f("f_spr40") / truth.f("f_msy"),
            "ssb": stock.equilibrium(f).ssb / stock.ssb0,
            "spr": stock.equilibrium(f).spr,
        }
        for name in self.indicators:
            unfished = truth.expected(name, AtEquilibrium(at=0.0))
            fished = truth.expected(name, AtEquilibrium(at=self.at))
            columns[name] = divide(fished, unfished)
            if self.against is not None:
                base = truth.expected(name, AtEquilibrium(at=self.against))
                columns[f"{name}_difference"] = divide(fished, base) - 1
        if other is not None:
            columns["f_against"] = other
        columns["bounded"] = bounded.astype(float)
        columns["f_msy_or_spr40_bounded"] = truth.bounded.astype(float)
        size = max(map(len, columns.values()))
        return {name: dense(values, (size,)) for name, values in columns.items()}

    def run(self, cells: Sequence[CellData]) -> Result:
        tables: dict[str, Table] = {"stocks": [], "ratios": [], "change_ratios": [], "_points": []}
        for group, members in groups(cells, self.pool):
            each = [self._stocks(cell) for cell in members]
            for cell, columns in zip(members, each, strict=True):
                stocks = zip(*(values.tolist() for values in columns.values()), strict=True)
                tables["stocks"] += [cell.row(**dict(zip(columns, s, strict=True))) for s in stocks]
            found = np.concatenate([columns["bounded"] for columns in each]) == 0
            joined = {name: np.concatenate([c[name] for c in each])[found] for name in each[0]}
            fall = np.where(joined["ssb"] != 1, 1 - joined["ssb"], np.nan)
            for name in ("ssb", *self.indicators):
                common = {"indicator": name, "stocks": int(found.sum())}
                tables["ratios"].append(group.row(**common, **box(joined[name])))
                tables["change_ratios"].append(
                    group.row(**common, **box((1 - joined[name]) / fall))
                )
        kept = [row for row in tables["stocks"] if not row["bounded"]]
        tables["_points"] = self._points(kept)
        left_out = len(tables["stocks"]) - len(kept)
        note = f" This leaves out {left_out} of {len(tables['stocks'])} stocks, "
        note += "for which this F does not exist."
        charts = _charts(note if left_out else "")
        shown = [*self.show, *["against"] * (self.against is not None)]
        return Result(tables, [charts[name] for name in shown])

    def _points(self, stocks: Table) -> Table:
        points: Table = []

        def add(chart: str, row: dict[str, float], x: str, y: float, what: str) -> None:
            where = ", ".join(filter(None, (what, str(row["_panel"]))))
            points.append(
                {"chart": chart, "x": row[x], "y": y, "_panel": where, "_series": row["_series"]}
            )

        for row in stocks:
            for name in ("ssb", *self.indicators) if "by_steepness" in self.show else ():
                add("by_steepness", row, "stock_steepness", row[name], name)
            for name in self.indicators if self.against is not None else ():
                add("against", row, "stock_steepness", row[f"{name}_difference"], name)
            for size in ("length", "weight") if "percentiles" in self.show else ():
                if {f"{size}_90", f"mean_{size}"} <= set(self.indicators):
                    add(
                        "percentiles",
                        row,
                        "mortality_to_growth",
                        row[f"{size}_90"] - row[f"mean_{size}"],
                        size,
                    )
        return points


def _mortality_to_growth(mortality: Floats, length: Floats | None) -> Floats:
    """Return M / k, with the von Bertalanffy k computed from three consecutive lengths at age."""
    if length is None or length.shape[1] < 3:
        return np.array([np.nan])
    start = min(length.shape[1] // 4, length.shape[1] - 3)
    first, second = np.diff(length[:, start : start + 3]).T
    with np.errstate(all="ignore"):
        return mortality.mean(axis=-1) / np.log(first / second)


def _charts(note: str) -> dict[str, Chart]:
    boxes = box_caption("stocks") + note
    ratio = "Fished / unfished"
    return {
        "change_ratio": Chart(
            *("box", "change_ratios", "Change ratios"),
            f"1 means that an indicator falls as far as spawning biomass. {boxes}",
            y="indicator",
            x_label="Fall in the indicator / fall in spawning biomass",
            guides=(0, 1),
        ),
        "ratio": Chart(
            "box", "ratios", "Response", boxes, y="indicator", x_label=ratio, guides=(1,)
        ),
        "by_steepness": Chart(
            *("points", "_points", "Response against steepness", f"A point is a stock.{note}"),
            *("x", "y", "Steepness", ratio),
            only={"chart": ["by_steepness"]},
            shared_scale=False,
        ),
        "against": Chart(
            *("points", "_points", "One F against the other", f"A point is a stock.{note}"),
            *("x", "y", "Steepness", "Relative difference in the indicator"),
            only={"chart": ["against"]},
            guides=(0,),
            shared_scale=False,
        ),
        "percentiles": Chart(
            *("points", "_points", "90th percentiles against means"),
            f"Below zero, the percentile responds more than the mean.{note}",
            *("x", "y", "M / k", "Difference in fished / unfished"),
            only={"chart": ["percentiles"]},
            guides=(0,),
        ),
        "spr40": Chart(
            *(
                "points",
                "stocks",
                "Fspr40 against Fmsy",
                "Above 1, Fspr40 is overfishing. Only stocks that have both are drawn.",
            ),
            *("stock_steepness", "f_spr40_to_f_msy", "Steepness", "Fspr40 / Fmsy"),
            only={"f_msy_or_spr40_bounded": [0]},
            guides=(1,),
        ),
        "table": Chart(
            *(
                "table",
                "stocks",
                "",
                "'ssb' is a share of SSB0; 'bounded' marks an F that does not exist.",
            ),
            columns=("f", "ssb", "spr", "f_msy", "f_spr40", "f_msy_or_spr40_bounded"),
        ),
    }


class CatchAtAgeError(Analysis):
    """Compute the CV of each age's share p of the equilibrium catch C, for each Dirichlet alpha.

    CV = sqrt((1 - p) / (p (alpha scale C + 1))).
    """

    kind: Literal["catch_at_age_error"]
    alphas: Annotated[tuple[Annotated[Fixed, Field(gt=0)], ...], Field(min_length=1)]
    """The values of `observation.dirichlet_alpha` to compare."""
    at: Annotated[Level, YEARLY_RATE] = "f_msy"
    """The F at which the equilibrium is computed."""

    def run(self, cells: Sequence[CellData]) -> Result:
        from harvestgrid.study.closed_loop.assumed_biology import AssumedBiology, stock_of

        rows: Table = []
        for cell in cells:
            stock = stock_of(cell.scenario, Draws(), cache=cell.cache)
            f = AssumedBiology(cell.scenario, Draws(), (), assumed=False, cache=cell.cache).f(
                self.at
            )
            equilibrium = stock.equilibrium(f)
            catch = (equilibrium.recruits * f * equilibrium.per_recruit.catch_rate)[0]
            scale = Draws()(cell.scenario.observation.dirichlet_scale)[0]
            caught = np.flatnonzero(catch)
            share = catch[caught] / catch.sum()
            for alpha in self.alphas:
                cv = np.sqrt((1 - share) / (share * (alpha * scale * catch.sum() + 1)))
                rows += [
                    cell.row(
                        alpha=alpha,
                        age=stock.biology.first_age + int(a),
                        order=i + 1,
                        share=share[i],
                        cv=cv[i],
                        _alpha=f"alpha {alpha:g}",
                    )
                    for i, a in enumerate(caught)
                ]
        chart = Chart(
            *("line", "ages", "", "", "age", "cv", "Age", "CV of the share of the catch"),
            series="_alpha",
            panel="_cell",
        )
        return Result({"ages": rows}, [chart])
