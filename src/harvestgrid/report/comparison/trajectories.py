"""Summaries of the stored trajectories, for the report page and its figures."""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import xarray as xr

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.report.comparison.rules import Comparison
from harvestgrid.report.comparison.scenario_groups import ScenarioGroups, flat_indices
from harvestgrid.study.analysis.base import BOX
from harvestgrid.study.performance.base import ROUNDING
from harvestgrid.study.performance.limit import RiskLimit
from harvestgrid.study.performance.monte_carlo import pooled_quantiles, weighted_mean
from harvestgrid.study.performance.summaries import divide, mean

# The probabilities of the quantiles that the page stores for each group, and later pools.
KNOTS = (0.01, 0.05, 0.12, 0.25, 0.5, 0.75, 0.88, 0.95, 0.99)
SINGLES = 3
_MOST_VALUES = 12_000_000
_LEAST_REPLICATES = 20
# The axis label of each variable, and the reference point that it is divided by.
VARIABLES = {
    "ssb_ratio": ("Spawning biomass / unfished", None),
    "catch": ("Catch / MSY", "msy"),
    "f": ("Realised F / Fmsy", "f_msy"),
}
RETROSPECTIVE = "retrospective"
# For each figure of an assessment's error: the estimate, and what it is compared with.
ERRORS = {
    "assessment_error_ssb": ("estimated_ssb", "ssb"),
    "assessment_error_f": ("estimated_f", "f"),
    RETROSPECTIVE: ("estimated_ssb", "revised_ssb"),
}
# Mohn's rho is a mean over this many assessments before the last.
_PEELS = 5
to_knots = partial(pooled_quantiles, shares=KNOTS)
to_box = partial(pooled_quantiles, shares=tuple(BOX.values()))


@dataclass(frozen=True)
class VariableSummary:
    """One variable through time. `bands` and `singles` are over the reference set."""

    axis: str
    line: tuple[float, str]
    bands: Floats
    """The quantiles in `BOX`, with shape (rules, 5, years)."""
    singles: Floats
    """Example runs, with shape (rules, SINGLES, years)."""
    knots: Floats
    """The quantiles in `KNOTS` for each group, with shape (rules, groups, KNOTS, years)."""
    group_singles: Floats
    """Example runs for each group, with shape (rules, groups, SINGLES, years)."""


@dataclass(frozen=True)
class KobeSummary:
    """The share of runs in each Kobe quadrant, and SSB / SSBmsy and F / Fmsy in the final year."""

    shares: Floats
    """The share in each quadrant over the reference set, with shape (rules, 4, years)."""
    last: Floats
    """The quantiles in `BOX` of the two final ratios, with shape (rules, 2, 5)."""
    group_shares: Floats
    """The share in each quadrant for each group, with shape (rules, groups, 4, years)."""
    knots: Floats
    """The quantiles in `KNOTS` of the two final ratios, with shape (rules, groups, 2, KNOTS)."""


@dataclass(frozen=True)
class ErrorSummary:
    """The relative error of an estimate, as the quantiles in `BOX` over the reference set."""

    bands: Floats
    """In each year, with shape (rules, 5, years). It is NaN where there is no estimate."""
    recent: Floats
    """Of each run's mean over the five estimates before its last, with shape (rules, 5). For the
    retrospective pattern that mean is Mohn's rho."""


def _singles(runs: Floats, scenarios: Integers) -> Floats:
    """Pick the same example runs for every rule.

    `runs` has shape (rules, years, scenarios, replicates), and the result (rules, SINGLES, years).
    """
    order = np.arange(SINGLES)
    picks = scenarios[(2 * order + 1) * len(scenarios) // (2 * SINGLES)]
    return runs[:, :, picks, order % runs.shape[-1]].swapaxes(1, 2)


class TrajectorySummaries:
    """Summaries of the trajectories cube, which is read one variable at a time.

    For a very large cube, they use evenly spaced factor levels and only the first replicates.
    """

    def __init__(
        self,
        cube: xr.Dataset,
        comparison: Comparison,
        rule_levels: list[Integers],
        groups: ScenarioGroups,
    ) -> None:
        self._axes, self._groups = comparison.axes, groups
        self.years: Integers = cube["year"].values
        room = _MOST_VALUES / len(self.years) / math.prod(map(len, rule_levels))
        levels = groups.sample(room / min(comparison.replicates, _LEAST_REPLICATES))
        self._among = flat_indices(levels, comparison.scenarios.shape)
        replicates = min(
            comparison.replicates, max(int(room / len(self._among)), _LEAST_REPLICATES)
        )
        picks = zip((*self._axes.rule, *self._axes.scenario), (*rule_levels, *levels), strict=True)
        wanted = {name: own for name, own in picks if len(own) < cube.sizes[name]}
        self._cube = cube.isel({**wanted, "replicate": slice(replicates)})
        self._reference = comparison.reference[self._among]
        cuts = [
            f"{part:,} of {whole:,} {noun}"
            for part, whole, noun in (
                (len(self._among), comparison.scenarios.count, "scenarios"),
                (replicates, comparison.replicates, "replicates"),
            )
            if part < whole
        ]
        self.note = f"Charts through time use {' and '.join(cuts)}." if cuts else ""
        history = self._read("history_years")
        self._last = history + self._read("projection_years") - 1
        self.starts: Floats = self.years[0] + np.unique(history[np.isfinite(history)]) - 0.5
        self._present = np.asarray(np.isfinite(history).any(axis=(0, 2)))
        self._in_reference = np.flatnonzero(self._present & (self._reference > 0))
        self._traces: dict[str, VariableSummary] = {}

    def _read(self, name: str) -> Floats:
        """Read a variable as (rules, scenarios, replicates), with any axis of years second."""
        values = self._axes.arrange(self._cube[name].compute())
        inner = values.shape[1 + len(self._axes.scenario) :]
        values = values.reshape(len(values), len(self._among), *inner)
        return np.ascontiguousarray(np.moveaxis(values, 3, 1)) if len(inner) > 1 else values

    def _relative(self, name: str, divisor: str | None) -> Floats:
        values = self._read(name)
        if divisor:
            below = self._read(divisor)[:, None]
            values = divide(values, below)
        return values

    def coverage(self) -> Floats:
        """Return the weighted share of runs that reach each year, as (rules, groups, years)."""
        reached = np.arange(len(self.years))[:, None, None] <= self._last[:, None, :, :1]
        runs = np.where(np.isnan(self._last[:, None, :, :1]), np.nan, reached)
        return self._group_mean(runs)

    def _group_mean(self, runs: Floats) -> Floats:
        def summary(own: Floats, weights: Floats) -> Floats:
            return weighted_mean(mean(own, -1), weights)[..., None]

        return self._groups.apply(summary, runs, self._among)[..., 0]

    @property
    def traceable(self) -> list[str]:
        """The standard variables that the study recorded, if the reference set has results."""
        return [name for name in VARIABLES if name in self._cube and self._in_reference.size]

    def trace(self, name: str) -> VariableSummary:
        """Return the summary of one of the `traceable` variables."""
        if name not in self._traces:
            self._traces[name] = self._trace(name)
        return self._traces[name]

    def _limit_line(self) -> tuple[float, str]:
        """Return the limit over SSB0, or its median in the reference set if the runs differ."""
        value, unit = RiskLimit.stored(self._cube.attrs)
        if unit == "ssb0":
            return value, "limit"
        ssb = value if unit == "weight" else value * self._read("ssb_msy")
        shares = (ssb / self._read("ssb0"))[:, self._in_reference]
        name = "limit" if np.nanmin(shares) == np.nanmax(shares) else "median limit"
        return float(np.nanmedian(shares)), name

    def _trace(self, name: str) -> VariableSummary:
        index, (axis, divisor) = self._groups.index[self._among], VARIABLES[name]
        # Prefer scenarios with results. A group without any gives NaN.
        members = [np.flatnonzero(index == group) for group in range(self._groups.count)]
        members = [own[self._present[own]] if self._present[own].any() else own for own in members]
        runs = self._relative(name, divisor)
        return VariableSummary(
            axis,
            (1.0, axis.partition("/ ")[2]) if divisor else self._limit_line(),
            np.array([to_box(own, self._reference).T for own in runs]),
            _singles(runs, self._in_reference),
            self._groups.apply(to_knots, runs, self._among).swapaxes(2, 3),
            np.stack([_singles(runs, own) for own in members], axis=1),
        )

    @cached_property
    def errors(self) -> dict[str, ErrorSummary]:
        """The summaries of those `ERRORS` that are recorded, and that some rule has."""
        found = {}
        for name, (estimate, against) in ERRORS.items():
            if estimate not in self._cube or against not in self._cube:
                continue
            runs = divide(self._read(estimate), self._read(against)) - 1
            from_end = np.cumsum(np.isfinite(runs)[:, ::-1], axis=1, dtype=np.int32)[:, ::-1]
            if name == RETROSPECTIVE:  # The last assessment agrees with itself.
                runs[from_end == 1] = np.nan
            recent = mean(np.where((from_end > 1) & (from_end <= 1 + _PEELS), runs, np.nan), 1)
            bands = np.array([to_box(own, self._reference).T for own in runs])
            if np.isfinite(bands).any():
                found[name] = ErrorSummary(bands, to_box(recent, self._reference))
        return found

    @cached_property
    def kobe(self) -> KobeSummary:
        """The Kobe summaries, which need spawning biomass and F to have been recorded."""
        stock, fishing = self._relative("ssb", "ssb_msy"), self._relative("f", "f_msy")
        quadrant = (stock < 1 - ROUNDING) + np.int8(2) * (fishing > 1 + ROUNDING)
        known = ~np.isnan(stock) & ~np.isnan(fishing)
        counts = known.sum(axis=-1)[:, None]
        shares = np.stack([((quadrant == i) & known).sum(axis=-1) for i in range(4)], axis=1)
        shares = divide(shares, counts)
        at = np.nan_to_num(self._last).astype(int)[:, None]
        last = np.concatenate([np.take_along_axis(x, at, 1) for x in (stock, fishing)], axis=1)
        return KobeSummary(
            weighted_mean(shares, self._reference),
            to_box(last, self._reference),
            self._group_mean(shares[..., None]),
            self._groups.apply(to_knots, last, self._among),
        )
