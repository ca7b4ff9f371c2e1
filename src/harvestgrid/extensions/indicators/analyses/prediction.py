"""How well single indicators tell the state of the stock (Basson & Dowling 2008, section 9.2.3)."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Literal, Self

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
    """From `mistakes`. Type I is P(green | depleted), and type II is P(red | healthy)."""
    comforts, alarms, depleted, healthy = counts
    years = depleted + healthy
    return {
        **ratio_and_error("error", comforts + alarms, years),
        **ratio_and_error("type_1", comforts, depleted),
        **ratio_and_error("type_2", alarms, healthy),
        **ratio_and_error("depleted_share", depleted, years),
    }


def signals_of(cell: CellData, indicators: tuple[str, ...], trigger: Trigger) -> Signals:
    """A cell judged by its own assumed biology."""
    thresholds = Thresholds(cell.scenario, cell.streams, indicators, trigger, cell.cache)
    return Signals(cell.values, cell.scenario.years.history, thresholds)


class Prediction(Analysis):
    """The share of years in which an indicator is on the other side from spawning biomass."""

    pool_refusal = None

    kind: Literal["prediction"]
    trigger: Trigger
    """The value at which an indicator's light changes, as in a rule."""
    biomass: Annotated[Trigger, PROPORTION] | None = None
    """Healthy is above this share of SSB0. Default: the trigger's, so 0.4 for 'spr40'."""
    indicators: IndicatorNames = tuple(INDICATORS)
    """Default: all the standard ones."""
    absolute: bool = False
    """Compare indicators and triggers in their own units, not relative to unfished."""
    sweep: bool = False
    """Also move each trigger across the range of its indicator."""
    spread: bool = False
    """Draw the spread of the error among replicates, not its mean."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_biomass(self.trigger, self.biomass)
        return self

    def _variable(self, indicator: str) -> str:
        return indicator if self.absolute else f"{indicator}_ratio"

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
        caption = "The share of years in which the indicator misleads. "
        caption += f"{box_caption()} " * self.spread
        if any(row["years_without_data"] for row in errors):
            caption += "Years without an observation are left out, and counted in the table. "
        if any(row["bounded"] for row in errors):
            caption += "Some triggers rest on a reference F that does not exist: see 'bounded'."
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
