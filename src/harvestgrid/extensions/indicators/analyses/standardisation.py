"""A simulation test of standardisation, on synthetic length samples with a known trend."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.estimation.standardisation.formula import parse
from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.errors import InputError, Invalid, unknown
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.foundation.parameters.section import Count, PositiveCount, Section
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.analysis.base import (
    Analysis,
    CellData,
    Chart,
    Result,
    Row,
    Table,
    mean_and_error,
)

if TYPE_CHECKING:
    from harvestgrid.estimation.standardisation.samples import Factors

_FACTORS = ("year", "area", "region", "quarter")
_Effect = Annotated[Fixed, Field(ge=-2, le=2)]
_Spread = Annotated[Fixed, Field(ge=0, le=1)]
_Shares = tuple[Annotated[Fixed, Field(ge=0)], ...]
_Fish = Annotated[int, Field(ge=50, le=5000)]


class Sampling(Section):
    """The distribution of sampling among areas, and the true trend in length."""

    first_shares: _Shares
    """The share of the sample that is taken in each area in the first year."""
    last_shares: _Shares | None = None
    """The shares in the last year, which are reached linearly. By default they do not change."""
    change: _Effect = 0.0
    """The true change in log length, from the first year to the last."""
    visited: PositiveCount | None = None
    """The number of areas sampled each year, which are those with the largest shares."""

    def shares(self, years: int) -> Floats:
        """Return the share of the sample in each area, with shape (years, areas)."""
        ends = np.array([self.first_shares, self.last_shares or self.first_shares])
        first, last = ends / ends.sum(axis=-1, keepdims=True)
        shares = np.linspace(first, last, years)
        rank = np.argsort(np.argsort(-shares, kind="stable"))
        shares[rank >= (self.visited or np.inf)] = 0
        return shares / shares.sum(axis=-1, keepdims=True)


def _trend(series: Floats) -> float:
    """Return the change from the first year to the last, along a least-squares line."""
    known = ~np.isnan(series)
    time = np.linspace(0, 1, len(series))[known]
    return float(np.polyfit(time, series[known], 1)[0]) if known.sum() > 1 else np.nan


def _gap(first: Floats, second: Floats) -> float:
    """Return the root mean square difference of two log series, after removing its mean."""
    difference = (first - second)[~np.isnan(first - second)]
    return float(difference.std()) if difference.size else np.nan


class Standardisation(Analysis):
    """Standardise synthetic length samples, and compare the index with the known true trend.

    ln length = ln `length` + year + area + quarter + a cell's error + a fish's error.
    """

    standalone = True

    kind: Literal["standardisation"]
    seed: Count = 0
    """The random seed of this analysis. The study's seed is not used."""
    replicates: Annotated[PositiveCount, Field(le=500)] = 20
    """The number of data sets to simulate for each case."""
    years: Annotated[int, Field(ge=3, le=60)] = 20
    """The number of years in each data set."""
    fish: tuple[_Fish, _Fish]
    """The number of fish measured in the first year and in the last year."""
    length: Annotated[Fixed, Field(gt=0)]
    """The length of a fish whose effects and errors are all zero."""
    big: Annotated[Fixed, Field(gt=0)]
    """The length above which a fish counts as big."""
    areas: Annotated[tuple[_Effect, ...], Field(min_length=2, max_length=20)]
    """Each area's effect on log length. The first half of the areas form one region, and the rest
    another.
    """
    quarters: tuple[_Effect, _Effect, _Effect, _Effect]
    """Each quarter's effect on log length."""
    year_sigma: _Spread
    """The SD of the true log index about its trend."""
    cell_sigma: _Spread
    """The SD of the log error that fish of one year, area and quarter share."""
    fish_sigma: _Spread
    """The SD of a single fish's log error."""
    formulas: Annotated[tuple[str, ...], Field(min_length=1, max_length=8)]
    """The models to fit, in terms of year, area, region and quarter. The first gives the index."""
    cases: Annotated[dict[str, Sampling], Field(min_length=1)]
    """The sampling design and true trend of each case, under names of your choice."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for i, text in enumerate(self.formulas):
            try:
                names = parse(text).factors
            except InputError as error:
                raise Invalid(str(error), "formulas", i) from None
            for name in set(names) - set(_FACTORS):
                raise Invalid(unknown("factor", name, _FACTORS), "formulas", i)
            if "year" not in names:
                raise Invalid("this needs 'year', whose effect is the index", "formulas", i)
        for name, case in self.cases.items():
            for shares in (case.first_shares, case.last_shares or case.first_shares):
                if len(shares) != len(self.areas) or not any(shares):
                    raise Invalid("give a share for each area, not all zero", "cases", name)
        return self

    def _fish(self, case: Sampling, replicate: int) -> tuple["Factors", Floats, Floats]:
        """Simulate each fish's levels and length, and the true log index. Cases share draws."""
        from harvestgrid.estimation.standardisation.samples import factor_of

        streams, areas = Streams(self.seed, range(replicate, replicate + 1)), len(self.areas)
        year: Integers = np.repeat(
            np.arange(self.years), np.linspace(*self.fish, self.years, dtype=int)
        )
        each, shares = range(len(year)), case.shares(self.years).cumsum(axis=-1)[year, :-1]
        area = (shares < streams.uniform("area", "", each).T).sum(axis=-1)
        quarter = (4 * streams.uniform("quarter", "", each)[0]).astype(int)
        truth = np.linspace(0, case.change, self.years)
        truth += self.year_sigma * streams.normal("year", "", range(self.years))[0]
        cells = streams.normal("cell", "", range(self.years * areas * 4)).reshape(-1, areas, 4)
        log = truth[year] + np.array(self.areas)[area] + np.array(self.quarters)[quarter]
        log += self.cell_sigma * cells[year, area, quarter]
        log += self.fish_sigma * streams.normal("fish", "", each)[0]
        levels = (year + 1, area + 1, 2 * area // areas + 1, quarter + 1)
        factors = dict(zip(_FACTORS, map(factor_of, levels), strict=True))
        return factors, self.length * np.exp(log), truth

    def _replicate(self, case: Sampling, replicate: int) -> tuple[Row, Table, dict[str, Floats]]:
        """Simulate and fit one data set, and return its summary, its models and its series."""
        from harvestgrid.estimation.standardisation import samples
        from harvestgrid.estimation.standardisation.glm import compare
        from harvestgrid.estimation.standardisation.index import fit_model, yearly_mean

        factors, lengths, truth = self._fish(case, replicate)
        ones, formulas = np.ones(len(lengths)), list(map(parse, self.formulas))
        sizes = samples.size_sample(factors, lengths, ones, None, weighted=True)
        shares = samples.share_sample(factors, lengths > self.big, ones)
        models = [fit_model(sizes, None, formula, "year", {}) for formula in formulas]
        binomial = fit_model(shares, None, formulas[0], "year", {})
        series = [model.series() for model in models]
        index, errors = np.log(series[0].index), series[0].se / series[0].index
        nominal = np.log(yearly_mean(sizes.factors["year"], sizes.indicator))
        pooled = np.log(yearly_mean(factors["year"], lengths))
        summary = {
            "pooled_bias": _trend(pooled - truth),
            "nominal_bias": _trend(nominal - truth),
            "standardised_bias": _trend(index - truth),
            "standardised_trend": _trend(index),
            "nominal_error": _gap(nominal, truth),
            "standardised_error": _gap(index, truth),
            "nominal_gap": _gap(nominal, index),
            "nominal_big_trend": _trend(yearly_mean(shares.factors["year"], shares.indicator)),
            "standardised_big_trend": _trend(binomial.series().index),
            "binomial_dispersion": binomial.main.dispersion,
            "se_growth": errors[-1] / errors[0],
        }
        compared = [
            {
                "delta_aic": row["delta_aic"],
                "gap": _gap(np.log(own.index), index),
                "bias": _trend(np.log(own.index) - truth),
            }
            for row, own in zip(compare([model.main for model in models]), series, strict=True)
        ]
        lines = {"truth": truth, "nominal": nominal, "pooled": pooled, "standardised": index}
        return summary, compared, lines | {"se": errors}

    def run(self, cells: Sequence[CellData]) -> Result:
        tables: dict[str, Table] = {"summary": [], "models": [], "series": [], "errors": []}
        for name, case in self.cases.items():
            fits = [self._replicate(case, replicate) for replicate in range(self.replicates)]
            summaries, models, series = zip(*fits, strict=True)
            named = {"case": name, "_cell": name, "_panel": name}
            tables["summary"].append(named | _means(summaries))
            for text, same in zip(self.formulas, zip(*models, strict=True), strict=True):
                tables["models"].append(named | {"formula": text} | _means(same))
            for kind in ("standardised", "nominal", "truth", "pooled"):
                values = np.exp(series[0][kind] - np.nanmean(series[0][kind]))
                tables["series"] += [
                    named | {"series": kind, "year": year, "relative_length": float(value)}
                    for year, value in enumerate(values, start=1)
                ]
            fish = np.linspace(*self.fish, self.years, dtype=int).tolist()
            for count, errors in zip(
                fish, np.transpose([each["se"] for each in series]), strict=True
            ):
                tables["errors"].append(
                    {"case": name, "fish": count} | mean_and_error("cv", errors)
                )
        return Result(tables, _CHARTS)


def _means(rows: Sequence[Row]) -> Row:
    found: Row = {}
    for name in rows[0]:
        found |= mean_and_error(name, np.array([row[name] for row in rows]))
    return found


_CHARTS = [
    Chart(
        *("line", "series", "Nominal and standardised mean length"),
        "Synthetic data: the first replicate, with each series over its own geometric mean. "
        "Nominal is the mean over cells, and pooled the mean of all the year's fish.",
        x="year",
        y="relative_length",
        x_label="Year",
        y_label="Relative mean length",
        series="series",
    ),
    Chart(
        *("table", "summary", "Error against the truth"),
        "Means over replicates, in log length. A bias is the false change from the first year to "
        "the last, and an error is the root mean square by year.",
        columns=(
            "pooled_bias",
            "nominal_bias",
            "standardised_bias",
            "standardised_bias_se",
            "nominal_error",
            "standardised_error",
        ),
    ),
    Chart(
        *("table", "models", "The choice of model"),
        "The gap is the root mean square difference from the first model's log index.",
        columns=("formula", "delta_aic", "gap", "bias"),
    ),
    Chart(
        *("line", "errors", "Precision and sample size"),
        "The index's standard error over the index, as a mean over replicates.",
        x="fish",
        y="cv",
        x_label="Fish measured in the year",
        y_label="CV of the index",
        series="case",
    ),
]
