"""Stock status against targets and limits (Basson & Dowling 2008, Appendix 2).

A stock is overfished if SSB is below its limit. Overfishing means that realised F is above its
limit.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from harvestgrid.extensions.stability.analyses.cycles import for_the_long_run
from harvestgrid.extensions.stock_status.targets_and_limits import (
    BiomassPoints,
    FPoints,
    Point,
    TimesF,
    biomass_point,
    f_point,
    in_full,
)
from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Draws, Fixed
from harvestgrid.foundation.parameters.section import Count, to_json
from harvestgrid.procedures.rules.scheduled import Constant
from harvestgrid.study.analysis.base import (
    Analysis,
    CellData,
    Chart,
    Result,
    Row,
    Table,
    mean_and_error,
)
from harvestgrid.study.performance.base import ROUNDING
from harvestgrid.study.scenario.by_age import Scenario

_BREACHES = ("overfished", "overfishing")
_LONG_RUN_YEARS = 50
_MOST_LONG_RUN_REPLICATES = 1000


def _below(values: Floats, point: Floats) -> Booleans:
    return values < point * (1 - ROUNDING)


class _CellStatus:
    """One cell's true stock, with its four reference points."""

    def __init__(self, cell: CellData, settings: "Status") -> None:
        from harvestgrid.study.closed_loop.assumed_biology import operating_model_of

        self.cell, self.settings = cell, settings
        self.stock = operating_model_of(
            cell.scenario, Draws(cell.streams), cell.cache
        ).performance_reference
        self.ssb, self.f = cell.values("ssb"), cell.values("f")
        self.first_year = first = cell.scenario.years.first
        self.ssb_target = biomass_point(settings.ssb.target, self.stock, self.ssb, first)
        self.ssb_limit = biomass_point(settings.ssb.limit, self.stock, self.ssb, first)
        self.f_target = f_point(settings.f.target, self.stock)
        self.f_limit = f_point(settings.f.limit, self.stock)

    @cached_property
    def states(self) -> dict[str, Floats]:
        """The 0 or 1 value of each status, with shape (replicates, years).

        A status is NaN throughout if its reference point is missing in any replicate.
        """

        def against(point: Point, holds: Booleans) -> Floats:
            return np.where(point.missing.any(), np.nan, holds)

        def ssb_below(point: Point) -> Floats:
            return against(point, _below(self.ssb, point.value[:, None]))

        def f_above(point: Point) -> Floats:
            return against(point, _below(point.value[:, None], self.f))

        return {
            "overfished": ssb_below(self.ssb_limit),
            "overfishing": f_above(self.f_limit),
            "both": ssb_below(self.ssb_limit) * f_above(self.f_limit),
            "ssb_below_target": ssb_below(self.ssb_target),
            "f_above_target": f_above(self.f_target),
        }

    def yearly(self) -> Table:
        rows = []
        for year in range(self.ssb.shape[1]):
            columns: Row = {"year": self.first_year + year}
            for name, state in self.states.items():
                columns |= mean_and_error(name, state[:, year])
            rows.append(self.cell.row(**columns))
        return rows

    def summary(self) -> Row:
        start = self.cell.scenario.years.history + self.settings.after_years
        judged = {name: state[:, start:] for name, state in self.states.items()}
        columns: Row = {}
        for name, state in judged.items():
            columns |= mean_and_error(name, state.mean(axis=-1))
        for name in _BREACHES:
            state = judged[name]
            columns |= mean_and_error(f"{name}_ever", state.max(axis=-1))
            columns |= mean_and_error(f"{name}_last_year", state[:, -1])
            columns |= mean_and_error(f"{name}_worst_year", state[:, state.mean(axis=0).argmax()])
            worst = columns[f"{name}_worst_year"]
            verdict = "accepted" if worst < self.settings.accepted_probability else "too likely"
            columns[f"{name}_verdict"] = "no reference point" if math.isnan(worst) else verdict
        return self.cell.row(**columns)

    def _reference(self, name: str, point: Point, is_f: bool) -> Row:
        values = {"value": point.value}
        if is_f:
            equilibrium = self.stock.equilibrium(point.value)
            values |= {"ssb_ratio": equilibrium.ssb / self.stock.ssb0, "spr": equilibrium.spr}
            values["catch_to_msy"] = equilibrium.catch / self.stock.msy.catch
        else:
            absent = np.full(1, np.nan)
            values["ssb_ratio"] = point.value / self.stock.ssb0
            values |= {"spr": absent, "catch_to_msy": absent}
        return self.cell.row(
            point=name,
            definition=point.words,
            **{key: float(np.median(each)) for key, each in values.items()},
            bounded=float(point.bounded.mean()),
        )

    def references(self) -> Table:
        names = ("ssb_target", "ssb_limit", "f_target", "f_limit")
        return [self._reference(name, getattr(self, name), name[0] == "f") for name in names]

    def candidates(self) -> Table:
        usual: dict[str, Any] = {name: name for name in ("f_msy", "f_spr40", "f_01", "f_max")}
        usual["two_thirds_f_msy"] = TimesF(times=2 / 3, of="f_msy")
        return [self._reference(name, f_point(x, self.stock), True) for name, x in usual.items()]

    def _ssb_at_target_f(self, long_runs: dict[str, Floats]) -> Floats:
        """Simulate SSB, (replicates, years), after long-term fishing at the target F."""
        from harvestgrid.study.closed_loop.age_model import simulate

        scenario, target = self.cell.scenario, self.settings.f.target
        key = to_json(
            [
                scenario.years,
                scenario.stock,
                scenario.fleets,
                scenario.fishing,
                scenario.observation,
            ]
        )
        if key not in long_runs:
            level = vars(target) if isinstance(target, TimesF) else target
            years = max(100, 3 * scenario.stock.ages.last) + _LONG_RUN_YEARS
            years = max(years, scenario.years.total + _LONG_RUN_YEARS)
            changes = {
                "rule": Constant.model_validate({"kind": "constant", "value": level}),
                "assumed": None,
            }
            streams = self.cell.streams
            streams = replace(streams, replicates=streams.replicates[:_MOST_LONG_RUN_REPLICATES])
            ssb = simulate(for_the_long_run(scenario, years).model_copy(update=changes), streams)[
                "ssb"
            ]
            long_runs.clear()  # Cells that differ only in their rule are usually neighbours.
            long_runs[key] = ssb[:, -_LONG_RUN_YEARS:]
        return long_runs[key]

    def compatibility(self, long_runs: dict[str, Floats]) -> Row:
        ssb, limit = self._ssb_at_target_f(long_runs), self.ssb_limit.value
        equilibrium = self.stock.equilibrium(self.f_target.value).ssb
        shares = {
            "ssb_target_below_limit": _below(self.ssb_target.value, limit),
            "f_target_above_limit": _below(self.f_limit.value, self.f_target.value),
            "equilibrium_overfished": _below(equilibrium, limit),
            "overfished_at_target_f": _below(ssb, limit[: len(ssb), None]).mean(axis=-1),
        }
        points = (self.ssb_target, self.ssb_limit, self.f_target, self.f_limit)
        missing = any(point.missing.any() for point in points)
        columns: Row = {}
        for name, share in shares.items():
            columns |= mean_and_error(name, share * (math.nan if missing else 1.0))
        fits = all(columns[name] < self.settings.accepted_probability for name in shares)
        verdict = "no reference point" if missing else "compatible" if fits else "not compatible"
        return self.cell.row(**columns, verdict=verdict)


class Status(Analysis):
    """Estimate the probabilities that the true stock is overfished and undergoing overfishing."""

    kind: Literal["status"]
    ssb: BiomassPoints = BiomassPoints(target=0.4, limit=0.2)
    """The target and limit for spawning biomass. The stock is overfished below the limit."""
    f: FPoints = FPoints(target=TimesF(times=2 / 3, of="f_msy"), limit="f_msy")
    """The target and limit for realised F. There is overfishing above the limit."""
    accepted_probability: Annotated[Fixed, Field(gt=0, lt=1)] = 0.1
    """A limit is respected if the probability of a breach is below this in every year."""
    after_years: Count = 0
    """The number of initial projection years to omit from the summary, as during rebuilding."""

    @property
    def needs(self) -> tuple[str, ...]:
        return ("ssb", "f")

    def check(self, scenario: Scenario) -> None:
        if self.after_years >= scenario.years.projection:
            message = f"this leaves none of the {scenario.years.projection} projected years"
            raise Invalid(message, "after_years")
        for key in ("target", "limit"):
            year = in_full(getattr(self.ssb, key)).year
            scenario.years.check_within(year, scenario.years.history, "ssb", key, "year")

    def run(self, cells: Sequence[CellData]) -> Result:
        names = ("summary", "yearly", "compatibility", "references", "candidates")
        tables: dict[str, Table] = {name: [] for name in names}
        long_runs: dict[str, Floats] = {}
        for cell in cells:
            assessed = _CellStatus(cell, self)
            tables["summary"].append(assessed.summary())
            tables["yearly"] += assessed.yearly()
            tables["compatibility"].append(assessed.compatibility(long_runs))
            tables["references"] += assessed.references()
            tables["candidates"] += assessed.candidates()
        return Result(tables, self._charts())

    def _charts(self) -> list[Chart]:
        accepted = f"{100 * self.accepted_probability:g}%"
        skipped = f" after the first {self.after_years}" if self.after_years else ""
        ends = ("", "_se", "_worst_year", "_verdict")
        summary = Chart(
            "table",
            "summary",
            "Overfished and overfishing",
            f"Probabilities, averaged over the projected years{skipped}, with their Monte Carlo "
            f"errors (se). A verdict is 'accepted' if the worst year is below {accepted}.",
            columns=tuple(name + end for name in _BREACHES for end in ends),
        )
        yearly = [
            Chart(
                "line",
                "yearly",
                f"{name.capitalize()}: {meaning}",
                f"The dashed line is the accepted {accepted}. The historical period is included.",
                x="year",
                y=name,
                x_label="Year",
                y_label="Probability",
                guides=(self.accepted_probability,),
            )
            for name, meaning in zip(
                _BREACHES, ("SSB below its limit", "F above its limit"), strict=True
            )
        ]
        compatibility = Chart(
            "table",
            "compatibility",
            "Compatibility of the targets and limits",
            f"Probabilities, which must all be below {accepted}. The last is that of SSB below "
            "its limit after long-term fishing at the target F, with process error.",
            columns=(
                *("verdict", "ssb_target_below_limit", "f_target_above_limit"),
                *("equilibrium_overfished", "overfished_at_target_f"),
            ),
        )
        references = Chart(
            "table",
            "references",
            "Reference points of the true stock",
            "Medians over replicates; for an F, the equilibrium that it leads to. 'Bounded' is the "
            "share of replicates in which the point is only the bound of its search.",
            columns=("point", "definition", "value", "ssb_ratio", "spr", "catch_to_msy", "bounded"),
        )
        return [summary, *yearly, compatibility, references]
