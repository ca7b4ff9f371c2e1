"""The bias and error of a simulation test's estimates, and the means of its other outputs."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid, unknown
from harvestgrid.study.analysis.base import (
    Analysis,
    CellData,
    Chart,
    Result,
    Row,
    Table,
    box,
    box_caption,
    in_words,
    mean_and_error,
)
from harvestgrid.study.performance.summaries import quantiles
from harvestgrid.study.variable import Variable

_Drawn = Literal["spread", "bias", "rmse", "mean"]
_AXES = {"bias": "bias, % of the truth", "rmse": "RMSE, % of the truth", "mean": "mean"}


def errors(estimates: Floats, truths: Floats) -> Row:
    """Return the bias and RMSE in percent of the truth, and the spread of the estimates.

    With e = 100 (estimate / truth - 1), the bias is mean(e) and the RMSE is sqrt(mean(e^2)). Both
    arguments have shape (replicates,). Replicates without an estimate are left out and counted.
    """
    relative = 100 * (estimates / truths - 1)
    square, square_se = mean_and_error("square", relative**2).values()
    known = estimates[~np.isnan(estimates)]
    lowest, low, high, highest = quantiles(estimates, (0, 0.025, 0.975, 1)).tolist()
    return {
        "truth": float(truths.mean()),
        **mean_and_error("bias", relative),
        "rmse": math.sqrt(square),
        "rmse_se": square_se / (2 * math.sqrt(square)) if square else 0.0,
        **mean_and_error("mean", estimates),
        "cv": float(known.std(ddof=1) / (known.mean() or math.nan)) if known.size > 1 else math.nan,
        "min": lowest,
        "q025": low,
        **box(estimates),
        "q975": high,
        "max": highest,
        "missing": estimates.size - known.size,
    }


class Estimators(Analysis):
    """How near the estimates of a simulation test come to the truth, in each cell."""

    scenario_kinds = ("trial",)

    kind: Literal["estimators"]
    outputs: tuple[str, ...] = ()
    """Default: every output but the true values."""
    draw: tuple[_Drawn, ...] = ("spread",)
    """`spread`, `bias` and `rmse` are of the estimates, and `mean` of the other outputs."""
    across: str | None = None
    """A factor to draw lines along, in place of a row for each cell."""

    @property
    def factors_named(self) -> dict[str, tuple[str, ...]]:
        return super().factors_named | {"across": (self.across,) if self.across else ()}

    def check(self, scenario: Any) -> None:
        if self.across and self.across == self.by:
            raise Invalid(f"{self.by!r} cannot be both the axis and the colours", "across")
        for index, name in enumerate(self.outputs):
            if name not in scenario.trial.outputs:
                raise Invalid(unknown("output", name, scenario.trial.outputs), "outputs", index)

    def _chosen(self, outputs: dict[str, Variable]) -> Sequence[str]:
        truths = {each.estimates for each in outputs.values()}
        return self.outputs or [name for name in outputs if name not in truths]

    def _placed(self, cell: CellData, varying: list[str], words: str) -> Row:
        """Return the charts' columns. Colours are the levels of `by`, or else the outputs."""
        others = in_words(
            cell.levels, [name for name in varying if name not in (self.by, self.across)]
        )
        named = self.by and len(self.outputs) != 1
        return {
            "_across": cell.levels.get(self.across or ""),
            "_output": words,
            "_colour": cell.series if self.by else words,
            "_lines": ", ".join(filter(None, (words if named else "", others))),
        }

    def run(self, cells: Sequence[CellData]) -> Result:
        tables: dict[str, Table] = {"errors": [], "means": [], "_spread": []}
        varying = [name for name in cells[0].levels if len({c.levels[name] for c in cells}) > 1]
        for cell in cells:
            scenario: Any = cell.scenario
            outputs = scenario.trial.outputs
            for name in self._chosen(outputs):
                values, truth = cell.values(name), outputs[name].estimates
                placed = self._placed(cell, varying, outputs[name].long_name) | {"output": name}
                if truth is None:
                    found = mean_and_error("mean", values) | {
                        "missing": int(np.isnan(values).sum())
                    }
                    tables["means"].append(cell.row(**placed, **found))
                else:
                    truths, placed["_estimates"] = cell.values(truth), truth
                    tables["errors"].append(cell.row(**placed, **errors(values, truths)))
                    tables["_spread"].append(cell.row(**placed, **box(100 * (values / truths - 1))))
        missing = any(row["missing"] for rows in ("errors", "means") for row in tables[rows])
        note = " Runs without a value are left out, and counted in the table." * missing
        charts = [self._chart(what, note, tables) for what in self.draw]
        tables = {name: rows for name, rows in tables.items() if rows}
        return Result(tables, [chart for chart in charts if chart.table in tables])

    def _chart(self, what: str, note: str, tables: dict[str, Table]) -> Chart:
        if what == "spread":
            caption = box_caption("runs")
            return Chart(
                *("box", "_spread", "", caption + note),
                y="_panel",
                x_label="Error, % of the truth",
                panel="_output",
                guides=(0,),
                shared_scale=len({row["_estimates"] for row in tables["errors"]}) == 1,
            )
        table, guides = "means" if what == "mean" else "errors", (0,) * (what == "bias")
        chart = Chart("line", table, "", note.strip(), series="_colour", guides=guides)
        outputs = {row["_output"] for row in tables[table]}
        axis = f"{outputs.pop()}: {_AXES[what]}" if len(outputs) == 1 else _AXES[what]
        axis = axis[0].upper() + axis[1:]
        if self.across:
            return replace(
                chart, x="_across", y=what, x_label=self.across, y_label=axis, panel="_lines"
            )
        return replace(
            chart,
            mark="dots",
            x=what,
            y="_panel",
            x_label=axis,
            panel="_output" if self.by else "",
        )
