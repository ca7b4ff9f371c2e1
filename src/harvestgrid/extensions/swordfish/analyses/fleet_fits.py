"""What the multi-fleet production model estimated at each decision, against the truth.

See Campbell & Dowling (2003), section 7.3.4.
"""

import math
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np

from harvestgrid.extensions.swordfish.rules import DEFAULT_FLEET_MODEL
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.procedures.estimators.production import FleetModel
from harvestgrid.procedures.model_based import DefaultKind, ModelBasedRule
from harvestgrid.study.analysis.base import (
    Analysis,
    CellData,
    Chart,
    Result,
    Row,
    Table,
    box,
    ratio_and_error,
)
from harvestgrid.study.performance.summaries import mean
from harvestgrid.study.scenario.by_age import Scenario

_ESTIMATES = ("r", "k", "msy", "b_over_b_msy")
_MOST_POINTS = 1000


def _years_seen(scenario: Scenario) -> list[int]:
    """Return the number of years of catch seen at each decision that has a fit to make."""
    years, rule = scenario.years, scenario.rule
    decisions = range(years.history, years.total, rule.interval)[rule.initial is not None :]
    lag = rule.lag + scenario.observation.delays.catch
    return [year + 1 - lag for year in decisions if year >= lag]


def _mean_of_fits(name: str, values: Floats) -> Row:
    """Return the mean of (R, fits). A replicate's fits are alike, so the error is by replicate."""
    counts = np.isfinite(values).sum(axis=-1).astype(float)
    return ratio_and_error(name, np.nansum(values, axis=-1), counts)


def _sd(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(known.std(ddof=1)) if known.size > 1 else math.nan


class FleetFits(Analysis):
    """The multi-fleet production model, refitted to what each decision saw, against the truth."""

    kind: Literal["fleet_fits"]
    estimator: Annotated[FleetModel, DefaultKind("fleet_schaefer")] | None = None
    """Default: the 'fleet_schaefer' estimator of the cell's rule, or else its default settings."""
    truth: Literal["exploitable_biomass", "ssb"] = "exploitable_biomass"
    """What the estimated biomass is compared with."""

    @property
    def needs(self) -> tuple[str, ...]:
        return ("fleet_catch", "fleet_effort", self.truth)

    def check(self, scenario: Scenario) -> None:
        if not _years_seen(scenario):
            raise Invalid("no decision here has any catch to fit a model to")

    def _refit(self, cell: CellData) -> dict[str, Floats]:
        """Repeat each decision's fit. Return its estimates (R, fits), NaN where not accepted."""
        from harvestgrid.estimation.production.fleets import fit_fleets

        used = (p.estimator for p in cell.scenario.rule.parts if isinstance(p, ModelBasedRule))
        own = (each for each in used if isinstance(each, FleetModel))
        model = self.estimator or next(own, DEFAULT_FLEET_MODEL)
        depletion = Draws(cell.streams)(model.initial_depletion)
        catch, effort, truth = map(cell.values, self.needs)
        fit, found = None, []
        for seen in _years_seen(cell.scenario):
            fit = fit_fleets(
                catch[:, :seen], effort[:, :seen], initial_depletion=depletion, previous=fit
            )
            status = fit.biomass[:, -1] / fit.biomass_msy
            estimates = (fit.growth_rate, fit.capacity, fit.msy, status)
            biomass = (fit.mean_biomass[:, -1], truth[:, seen - 1])
            found.append(np.where(model.accepts(fit), (*estimates, *biomass), np.nan))
        return dict(zip((*_ESTIMATES, "estimated", "true"), np.stack(found, axis=-1), strict=True))

    def run(self, cells: Sequence[CellData]) -> Result:
        tables: dict[str, Table] = {"summary": [], "estimates": [], "biomass": [], "_fits": []}
        for cell in cells:
            fits = self._refit(cell)
            accepted = np.isfinite(fits["r"])
            tables["summary"].append(
                cell.row(
                    fits=accepted.size,
                    **_mean_of_fits("accepted", accepted.astype(float)),
                    **ratio_and_error(
                        "biomass_ratio", *(np.nansum(fits[n], -1) for n in ("estimated", "true"))
                    ),
                )
            )
            tables["estimates"] += [
                cell.row(quantity=n, **_mean_of_fits("mean", fits[n]), sd=_sd(fits[n]))
                | box(fits[n])
                for n in _ESTIMATES
            ]
            years = [cell.scenario.years.first + seen - 1 for seen in _years_seen(cell.scenario)]
            tables["biomass"] += [
                cell.row(line=line, year=year, biomass=value)
                for line in ("estimated", "true")
                for year, value in zip(years, mean(fits[line], 0).tolist(), strict=True)
            ]
            pairs = np.stack([fits["r"][accepted], fits["k"][accepted]], axis=-1)
            tables["_fits"] += [cell.row(r=r, k=k) for r, k in pairs[:_MOST_POINTS].tolist()]
        return Result(tables, self._charts(bool(tables["_fits"])))

    def _charts(self, any_accepted: bool) -> list[Chart]:
        summary = Chart(
            *("table", "summary", "Fits", "The biomass ratio is estimated over true, if accepted."),
            columns=("fits", "accepted", "biomass_ratio"),
        )
        estimates = Chart(
            *("table", "estimates", "Estimates", "Over the accepted fits."),
            columns=("quantity", "mean", "sd", "q05", "median", "q95"),
        )
        truth = "spawning" if self.truth == "ssb" else "exploitable"
        biomass = Chart(
            *("line", "biomass", f"Estimated biomass, and true {truth} biomass"),
            "The newest year of each fit, averaged over the replicates whose fit is accepted.",
            *("year", "biomass", "Year", "Biomass"),
            series="line",
            panel="_cell",
        )
        caption = f"Up to {_MOST_POINTS:,} accepted fits of each cell."
        pairs = Chart("points", "_fits", "K against r", caption, "r", "k", "r", "K")
        return [summary, estimates, biomass, pairs] if any_accepted else [summary]
