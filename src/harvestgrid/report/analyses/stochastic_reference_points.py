"""Fmsy, its range and Fp05, from long simulations at each of some target Fs."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from harvestgrid.equations.recruitment.bootstrapped import Bootstrapped
from harvestgrid.estimation.stock_recruit import NAMES, fit_curve
from harvestgrid.estimation.yield_and_risk import LEAST_FS, MsyRange, f_at_risk, msy_range
from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Draws, Fixed
from harvestgrid.foundation.parameters.section import PositiveCount
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.stock.recruitment import Bootstrap
from harvestgrid.study.analysis.base import (
    Analysis,
    CellData,
    Chart,
    Label,
    Result,
    Row,
    Table,
    groups,
    in_words,
    mean_and_error,
)
from harvestgrid.study.scenario.by_age import Scenario

_BAND = {"q05": 0.05, "median": 0.5, "q95": 0.95}
_RESAMPLES, _CURVES_DRAWN = 50, 60
_Percent = Annotated[int, Field(strict=True, ge=1, le=99)]


class StochasticReferencePoints(Analysis):
    """Find Fmsy, its range and Fp05 from long simulations at each level of a factor of target F."""

    kind: Literal["stochastic_reference_points"]
    f: str
    """The factor whose levels are the target Fs, as numbers."""
    blim: Annotated[Fixed, Field(gt=0)]
    """The limit on SSB, in weight. Risk is the share of the years used in which SSB is below it."""
    last_years: PositiveCount = 50
    """The number of years at the end of the projection that are used."""
    risks: Annotated[tuple[_Percent, ...], Field(min_length=1, max_length=5)] = (5, 50)
    """The risks, in percent, whose Fs are found: 5 gives `f_p05`."""

    @property
    def needs(self) -> tuple[str, ...]:
        return ("ssb", "catch")

    @property
    def least_replicates(self) -> int:
        return 10

    @property
    def factors_named(self) -> dict[str, tuple[str, ...]]:
        return super().factors_named | {"f": (self.f,)}

    def check(self, scenario: Scenario) -> None:
        if 2 * self.last_years > (projection := scenario.years.projection):
            message = (
                f"the projection has {projection} years, and the stock needs at least the first "
                "half of them to reach equilibrium. Lengthen it, or use fewer"
            )
            raise Invalid(message, "last_years")

    def check_levels(self, cells: Sequence[Mapping[str, Label]]) -> None:
        if self.by:
            raise Invalid("each level of another factor has its own panel: take this out", "by")
        for level in (levels[self.f] for levels in cells):
            if isinstance(level, str) or level < 0:
                message = "every level of this factor must be an F, as a number among its 'values'"
                raise Invalid(message, "f")
        counts = Counter(tuple(v for k, v in each.items() if k != self.f) for each in cells)
        if (least := min(counts.values())) < LEAST_FS:
            raise Invalid(f"a yield curve needs at least {LEAST_FS} Fs, and has {least}", "f")

    def _points(self, f: Floats, landings: Floats, below: Booleans) -> dict[str, float]:
        """Return the reference points. `landings` and `below` are (Fs, replicates, years)."""
        found = msy_range(f, np.median(landings, axis=(1, 2)))._asdict()
        risks = below.mean(axis=(1, 2))
        return found | {f"f_p{x:02}": f_at_risk(f, risks, x / 100) for x in self.risks}

    def _with_errors(self, f: Floats, landings: Floats, below: Booleans, streams: Streams) -> Row:
        """Return the points, each with its Monte Carlo error from a bootstrap of the replicates."""
        shares = streams.uniform("reference_point_errors", "", range(_RESAMPLES)).T
        resampled = [
            self._points(f, landings[:, rows], below[:, rows])
            for rows in (shares * len(streams)).astype(int)
        ]
        row: Row = {}
        for name, value in self._points(f, landings, below).items():
            error = float(np.std([each[name] for each in resampled], ddof=1))
            row |= {name: value, f"{name}_se": error}
        return row

    def _analyse(self, group: CellData, members: list[CellData], tables: dict[str, Table]) -> None:
        members = sorted(members, key=lambda cell: cell.levels[self.f])
        f = np.array([cell.levels[self.f] for cell in members], dtype=float)
        ssb, landings = (
            np.stack([cell.values(name)[:, -self.last_years :].copy() for cell in members])
            for name in self.needs
        )
        below, rows = ssb < self.blim, []
        for i, target in enumerate(f.tolist()):
            row = {"target_f": target} | mean_and_error("risk", below[i].mean(axis=-1))
            for name, values in (("landings", landings[i]), ("ssb", ssb[i])):
                band = np.quantile(values, list(_BAND.values())).tolist()
                row |= {f"{name}_{key}": x for key, x in zip(_BAND, band, strict=True)}
            rows.append(row)
        points = self._with_errors(f, landings, below, group.streams)
        tables["points"].append(group.row(**points))
        tables["by_f"] += [group.row(**row) for row in rows]
        drawn: dict[str, Any] = {key: [row[key] for row in rows] for key in rows[0]}
        marked = {k: v for k, v in points.items() if k.startswith("f_") and not k.endswith("_se")}
        tables["_curves"].append(group.row(curves=drawn | {"points": marked}))
        tables["_shown"].append(group.row(**{k: _shown(points, k) for k in self._names}))

    @property
    def _names(self) -> tuple[str, ...]:
        return (*MsyRange._fields, *dict.fromkeys(f"f_p{x:02}" for x in self.risks))

    def run(self, cells: Sequence[CellData]) -> Result:
        names = ("points", "by_f", "stock_recruit", "_curves", "_shown", "_pairs")
        tables: dict[str, Table] = {name: [] for name in names}
        others = [name for name in cells[0].levels if name != self.f]
        varying = [name for name in others if len({cell.levels[name] for cell in cells}) > 1]
        bootstraps: dict[tuple[Bootstrapped, int], list[CellData]] = {}
        for each, members in groups(cells, [self.f]):
            group = replace(each, panel=in_words(each.levels, varying))
            if len(members) >= LEAST_FS:  # Cells may have failed, which the report says.
                self._analyse(group, members, tables)
            stock = group.scenario.stock
            if isinstance(stock.recruitment, Bootstrapped):
                bootstraps.setdefault((stock.recruitment, stock.ages.first), []).append(group)
        for (settings, first_age), alike in bootstraps.items():
            bootstrap = Bootstrap(settings, first_age, Draws(alike[0].streams))
            tables["stock_recruit"] += [
                group.row(**row) for group in alike for row in _fits(settings, bootstrap)
            ]
            panel = "; ".join(group.panel for group in alike) if len(bootstraps) > 1 else ""
            tables["_pairs"].append({"pairs": _pairs_and_curves(bootstrap), "_panel": panel})
        return Result({name: rows for name, rows in tables.items() if rows}, self._charts(tables))

    def _charts(self, tables: dict[str, Table]) -> list[Chart]:
        years = f"the last {self.last_years} years of all replicates"
        points = (
            "Fmsy is the peak of a spline through the median landings, and its range gives 95% of "
            "that peak. Each is followed by its Monte Carlo standard error."
        )
        landings = f"The median and 90% of {years}. The range of Fmsy is shaded."
        risk = f"The share of {years} in which SSB is below {self.blim:,.10g}."
        curves = (
            f"Points are the data, and thin lines are the first {_CURVES_DRAWN} replicates' "
            "curves. The thick line is the median of all replicates' curves."
        )
        across = ("curves", "", "Target F")
        charts = [
            Chart("table", "_shown", "Reference points", points, columns=self._names),
            Chart("yield_against_f", "_curves", "Yield", landings, *across, "Landings", ""),
            Chart("risk_against_f", "_curves", "Risk", risk, *across, "Risk", ""),
            Chart(
                *("bootstrapped_curves", "_pairs", "Stock and recruitment", curves),
                *("pairs", "", "SSB", "Recruits", ""),
            ),
        ]
        return [chart for chart in charts if tables[chart.table]]


def _shown(points: Row, name: str) -> str:
    value, error = points[name], points[f"{name}_se"]
    if math.isnan(value):
        return "outside the Fs simulated"
    digits = max(0, 2 - math.floor(math.log10(value))) if name == "msy" else 3
    return f"{value:,.{digits}f} ± {'unknown' if math.isnan(error) else f'{error:,.{digits}f}'}"


def _fits(settings: Bootstrapped, bootstrap: Bootstrap) -> Table:
    """Return each candidate's fit to the real pairs, and the share of replicates that chose it."""
    rows = []
    for name in settings.curves:
        fit = fit_curve(name, bootstrap.pairs.ssb[None], bootstrap.pairs.recruits[None])
        values = {"a": fit.a, "b": fit.b, "sigma": fit.sigma}
        values["autocorrelation"] = fit.autocorrelation(bootstrap.pairs)
        found = {
            k: float(v[0]) if np.isfinite(fit.sigma[0]) else math.nan for k, v in values.items()
        }
        share = float((bootstrap.fits.curve == NAMES.index(name)).mean())
        rows.append({"curve": name, "pairs": len(bootstrap.pairs.ssb), **found, "share": share})
    return rows


def _pairs_and_curves(bootstrap: Bootstrap) -> dict[str, Any]:
    pairs, fits = bootstrap.pairs, bootstrap.fits
    ssb = np.linspace(1e-6, 1.05, 106) * pairs.ssb.max()
    recruits = np.exp(fits.log_recruits(ssb))
    return {
        "ssb": pairs.ssb.tolist(),
        "recruits": pairs.recruits.tolist(),
        "curve_ssb": ssb.tolist(),
        "median": np.median(recruits, axis=0).tolist(),
        "curves": recruits[:_CURVES_DRAWN].tolist(),
        "names": [NAMES[index] for index in fits.curve[:_CURVES_DRAWN]],
    }
