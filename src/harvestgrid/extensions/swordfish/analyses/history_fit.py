"""What was fitted to the history: movement, and each fleet's catchability."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Draws, normalised
from harvestgrid.operating_model.areas.movement import MovementFit
from harvestgrid.study.analysis.base import Analysis, CellData, Chart, Result, Table
from harvestgrid.study.scenario.by_age import Scenario

if TYPE_CHECKING:
    from harvestgrid.operating_model.areas.movement_fit import FittedMovement
    from harvestgrid.operating_model.conditioned_model import ConditionedModel


def _fit_of(scenario: Scenario) -> MovementFit | None:
    return getattr(scenario.stock.movement, "fit", None)


def _sizes(cell: CellData, fit: MovementFit, found: "FittedMovement") -> Table:
    rows = []
    for sample, fitted in zip(fit.sizes, found.sizes, strict=True):
        label = f"{sample.fleet} {sample.area} season {sample.season}"
        lower = (0.0, *sample.edges)
        for line, shares in (
            ("observed", normalised(sample.counts)),
            (cell.words or "fitted", fitted),
        ):
            rows += [
                cell.row(of=sample.of, sample=label, line=line, size=size, share=share)
                for size, share in zip(lower, shares.tolist(), strict=True)
            ]
    return rows


def _factors(cell: CellData, areas: list[str], found: "FittedMovement") -> Table:
    moves, rows = found.moves, []
    for a, area in enumerate(areas):
        by_season = enumerate(moves.by_season[0, :, a].tolist(), 1)
        factors = {f"season_{season}": factor for season, factor in by_season}
        rows.append(cell.row(area=area, **factors, by_length=float(moves.by_length[0, a])))
    return rows


def _catchability(cell: CellData, model: "ConditionedModel") -> Table:
    rows, years = [], model.years
    for index, fitted in model.fitted_catchability.items():
        f = np.array([fitted.local_f(year, fitted.base).sum() for year in range(years.total)])
        rows += [
            cell.row(fleet=list(model.fleets)[index], year=year, relative=value)
            | {"power": float(np.average(fitted.power[0, :, 0], weights=fitted.base.sum(axis=-1)))}
            for year, value in enumerate((f / f[years.history - 1]).tolist(), years.first)
        ]
    return rows


class HistoryFit(Analysis):
    """The movement and catchability fitted to the history, for the stock at its medians.

    There is no noise here, whereas each replicate fits its own catchability.
    """

    kind: Literal["history_fit"]

    def check(self, scenario: Scenario) -> None:
        if not (_fit_of(scenario) or any(f.catchability for f in scenario.fleets.values())):
            raise Invalid("neither movement nor any fleet's catchability is fitted here")

    def run(self, cells: Sequence[CellData]) -> Result:
        from harvestgrid.study.closed_loop.assumed_biology import operating_model_of

        tables: dict[str, Table] = {"misfits": [], "factors": [], "sizes": [], "catchability": []}
        for cell in cells:
            model = operating_model_of(cell.scenario, Draws(), cell.cache)
            tables["catchability"] += _catchability(cell, model)
            if (fit := _fit_of(cell.scenario)) and (found := model.fitted_movement):
                tables["misfits"] += [
                    cell.row(data=data, before=before, after=after, at_bounds=found.at_bounds)
                    for data, (before, after) in found.negative_log_likelihoods.items()
                ]
                tables["factors"] += _factors(cell, model.geography.areas, found)
                tables["sizes"] += _sizes(cell, fit, found)
        tables["sizes"] = list(
            {(r["of"], r["sample"], r["line"], r["size"]): r for r in tables["sizes"]}.values()
        )
        tables = {name: rows for name, rows in tables.items() if rows}
        return Result(tables, [chart for chart in _charts(tables) if chart.table in tables])


def _charts(tables: dict[str, Table]) -> list[Chart]:
    factors = tuple(key for key in tables.get("factors", [{}])[0] if key.startswith("season_"))
    return [
        Chart(
            *("table", "misfits", "Movement: the mean lack of fit per observation"),
            "'At bounds' counts the factors that ended at 10 times their given value, or a tenth.",
            columns=("data", "before", "after", "at_bounds"),
        ),
        Chart(
            *("table", "factors", "Movement: the factors on staying"),
            columns=("area", *factors, "by_length"),
        ),
        *(
            Chart(
                *("line", "sizes", f"Catch by {of}", "Each class is drawn at its lower edge."),
                *("size", "share", of.capitalize(), "Share of the fish"),
                series="line",
                panel="sample",
                only={"of": [of]},
            )
            for of in dict.fromkeys(row["of"] for row in tables.get("sizes", ()))
        ),
        Chart(
            *("line", "catchability", "Catchability", "At the effort of each fleet's base years."),
            *("year", "relative", "Year", "Over that of the history's last year"),
            series="fleet",
            panel="_cell",
        ),
    ]
