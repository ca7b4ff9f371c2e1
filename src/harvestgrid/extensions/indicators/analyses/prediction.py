"""Prediction of stock status from single indicators (Basson & Dowling 2008, section 9.2.3)."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from harvestgrid.equations.indicators import INDICATORS, IndicatorNames, indicator
from harvestgrid.extensions.indicators.triggers import Signals, Thresholds, check_biomass, mistakes
from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.parameters.levels import Trigger
from harvestgrid.foundation.parameters.plausible import PROPORTION
from harvestgrid.study.analysis.base import (
    Analysis,
    CellData,
    Chart,
    Result,
    Row,
    Table,
    box,
    box_caption,
    groups,
    ratio_and_error,
)
from harvestgrid.study.performance.summaries import divide

_SWEEP_POINTS = 31
_KINDS = {"error": "overall", "type_1": "type I", "type_2": "type II"}


def error_columns(counts: Iterable[Floats]) -> Row:
    """Return error rates. Type I is P(green | depleted), and type II is P(red | healthy)."""
    false_greens, false_reds, depleted, healthy = counts
    years = depleted + healthy
    return {
        **ratio_and_error("error", false_greens + false_reds, years),
        **ratio_and_error("type_1", false_greens, depleted),
        **ratio_and_error("type_2", false_reds, healthy),
        **ratio_and_error("depleted_share", depleted, years),
    }


def signals_of(cell: CellData, indicators: tuple[str, ...], trigger: Trigger) -> Signals:
    """Return a cell's traffic lights, with thresholds from its own assumed biology."""
    thresholds = Thresholds(cell.scenario, cell.streams, indicators, trigger, cell.cache)
    return Signals(cell.values, cell.scenario.years.history, thresholds)


class Prediction(Analysis):
    """Estimate the share of years in which an indicator misclassifies the status of the stock."""

    pool_refusal = None

    kind: Literal["prediction"]
    trigger: Trigger
    """The value at which an indicator's traffic light changes, in the same form as in a rule."""
    biomass: Annotated[Trigger, PROPORTION] | None = None
    """The share of SSB0 above which the stock is healthy. By default it is the share that the
    trigger implies, such as 0.4 for 'spr40'.
    """
    indicators: IndicatorNames = tuple(INDICATORS)
    """The indicators to analyse. The default is all the standard ones."""
    absolute: bool = False
    """Compare indicators and triggers in their own units, instead of relative to unfished."""
    sweep: bool = False
    """Also compute the errors for triggers across the range of each indicator."""
    spread: bool = False
    """Plot the distribution of the error among replicates, instead of its mean."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_biomass(self.trigger, self.biomass)
        return self

    def _variable(self, indicator: str) -> str:
        return indicator if self.absolute else f"{indicator}_ratio"

    @property
    def ratio_thresholds(self) -> dict[tuple[str, ...], Any]:
        return {} if self.absolute else {("trigger",): self.trigger}

    @property
    def needs(self) -> tuple[str, ...]:
        return ("ssb_ratio", *map(self._variable, self.indicators))

    def _sweep(
        self, group: CellData, name: str, members: list[CellData], healthy: list[Booleans]
    ) -> Table:
        values = [cell.projected(self._variable(name)) for cell in members]
        seen = box(np.concatenate([each.ravel() for each in values]))
        margin = (seen["q95"] - seen["q05"]) / 4
        rows = []
        for trigger in np.linspace(
            max(seen["q05"] - margin, 0), seen["q95"] + margin, _SWEEP_POINTS
        ):
            lights = (indicator(name).light(each, trigger) for each in values)
            columns = error_columns(np.sum(list(map(mistakes, lights, healthy)), axis=0))
            where = ", ".join(filter(None, (name, group.words)))
            rows += [
                group.row(
                    indicator=name, trigger=trigger, kind=kind, value=columns[key], _where=where
                )
                for key, kind in _KINDS.items()
            ]
        return rows

    def run(self, cells: Sequence[CellData]) -> Result:
        errors: Table = []
        sweep: Table = []
        for group, members in groups(cells, self.pool):
            signals = [signals_of(cell, self.indicators, self.trigger) for cell in members]
            references = [each.thresholds.biomass(self.biomass) for each in signals]
            healthy = list(map(Signals.healthy, signals, references))
            for name in self.indicators:
                lights = (each.light(name, absolute=self.absolute) for each in signals)
                counts = np.sum(list(map(mistakes, lights, healthy)), axis=0)
                years = counts[2] + counts[3]
                triggers = [each.thresholds.trigger(name, self.absolute).mean() for each in signals]
                errors.append(
                    group.row(
                        indicator=name,
                        trigger=float(np.mean(triggers)),
                        biomass=float(np.mean([each.mean() for each in references])),
                        **error_columns(counts),
                        **box(divide(counts[0] + counts[1], years)),
                        years_without_data=int(sum(each.size for each in healthy) - years.sum()),
                        bounded=any(each.thresholds.bounded for each in signals),
                    )
                )
                if self.sweep:
                    sweep += self._sweep(group, name, members, healthy)
        return Result(
            {"errors": errors, **({"sweep": sweep} if sweep else {})}, self._charts(errors)
        )

    def _charts(self, errors: Table) -> list[Chart]:
        caption = "The share of years in which the indicator misclassifies the stock. "
        caption += f"{box_caption()} " * self.spread
        if any(row["years_without_data"] for row in errors):
            caption += "Years without an observation are left out, and counted in the table. "
        if any(row["bounded"] for row in errors):
            caption += "Some triggers depend on a reference F that does not exist: see 'bounded'."
        mark: Literal["box", "dots"] = "box" if self.spread else "dots"
        charts = [Chart(mark, "errors", "", caption, "error", "indicator", "Prediction error")]
        if self.sweep:
            caption = (
                "Type I is a green light on a depleted stock, type II a red one on a healthy stock."
            )
            charts.append(
                Chart(
                    *("line", "sweep", "Error against the trigger", caption),
                    *("trigger", "value", "Trigger", "Share of years"),
                    series="kind",
                    panel="_where",
                    shared_scale=False,
                )
            )
        return charts
