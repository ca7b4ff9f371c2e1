"""Exceptional circumstances: observations outside the range with which the rule was tested."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from harvestgrid.foundation.arrays import Booleans, Floats, positive
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.operating_model.observation.settings import ReferenceYears
from harvestgrid.study.advice.data_layout import ROUNDING, DataLayout, year_ranges
from harvestgrid.study.advice.held_values import SAME_WITHIN
from harvestgrid.study.advice.observed_series import ObservedSeries
from harvestgrid.study.advice.replay import ReplayedDecision
from harvestgrid.study.advice.support import data_layout
from harvestgrid.study.advice.tested_procedure import TestedProcedure
from harvestgrid.study.closed_loop.loop import RuleError

MOST_RUNS = 10_000
_REPLICATES_AT_ONCE = 500
Basis = Literal[
    "as observed", "as scaled", "over its mean in the history", "against the limit in force"
]
_QUANTILES = [0, 0.05, 0.95, 1]


@dataclass(frozen=True)
class RangeCheck:
    """One observed value, with the range and quantiles of those simulated for its year."""

    series: str
    year: int
    basis: Basis
    value: float
    lowest: float
    q05: float
    q95: float
    highest: float
    outside: bool


def _with_column_names(layout: DataLayout, run: Mapping[str, Floats]) -> dict[str, Floats]:
    """Return a simulation's variables, with each fleet's series under its column's name.

    The catches are those reported, as the real ones are.
    """
    if "fleet_reported_catch" not in run:
        return dict(run)
    caught = np.moveaxis(run["fleet_reported_catch"], -1, 0)
    by_name = zip(layout.by_fleet("catch"), caught, strict=True)
    effort = run["fleet_effort"][..., layout.managed].sum(axis=-1)
    return {**dict(by_name), **run, "catch": run["reported_catch"], "effort": effort}


def _simulated(
    tested: TestedProcedure, observations: ObservedSeries, names: Mapping[str, str]
) -> dict[str, Floats]:
    """Return simulated variables (runs, years) on the calendar of `observations`.

    They use the study's own random numbers, and are NaN in the years that a run does not have.
    """
    spec, parts = tested.grid.study.spec, dict[str, list[Floats]]()
    replicates = range(min(spec.replicates, max(MOST_RUNS // len(tested.cells), 2)))
    like, rule = observations.layout, observations.layout.scenario.rule
    cache = ModelCache()
    for cell in tested.cells:
        scenario = tested.scenario(cell)
        layout = data_layout(scenario)
        if (scenario.rule.uses, scenario.rule.control) != (rule.uses, rule.control):
            continue
        if any(layout.scale_of(name) != like.scale_of(name) for name in rule.uses):
            continue
        also = [x for x in layout.other_indices if x in names]
        also = [x for x in also if layout.scale_of(x) == like.scale_of(x)]
        steps = observations.steps_in(scenario)
        within = (steps >= 0) & (steps < scenario.years.total)
        for start in replicates[::_REPLICATES_AT_ONCE]:
            streams = Streams(spec.seed, replicates[start : start + _REPLICATES_AT_ONCE])
            try:
                run = _with_column_names(layout, cell.kind.simulate(scenario, streams, also, cache))
            except (RuleError, ValueError, ArithmeticError) as error:
                where = tested.grid.describe(cell.index) or "the study"
                raise RuleError(f"the test of this rule fails in {where}: {error}") from error
            for name, variable in names.items():
                values = np.full((len(streams), len(steps)), np.nan)
                if variable in run:
                    values[:, within] = run[variable][:, steps[within]]
                parts.setdefault(name, []).append(values)
    return {name: np.concatenate(each) for name, each in parts.items()}


def _relative_to_history(real: Floats, simulated: Floats, history: int) -> tuple[Floats, Floats]:
    """Divide each by its own mean over the historical years that both have, to remove units."""
    shared = ~np.isnan(real) & ~np.isnan(simulated).all(axis=0) & (np.arange(len(real)) < history)

    def relative(values: Floats) -> Floats:
        past = values[..., shared]
        total = np.nansum(past, axis=-1, keepdims=True)
        count = (~np.isnan(past)).sum(axis=-1, keepdims=True)
        return values * count / positive(total)

    return relative(real), relative(simulated)


class ExceptionalCircumstances:
    """Compares every year of the files with the simulations, even after the newest decision.

    `flags` describe the exceptional circumstances. `checks` hold every comparison, and `unchecked`
    says what could not be compared, and why. `limit_known` (years,) is true where the advice in
    force in `decision` depends on no gap in the data.
    """

    def __init__(
        self,
        tested: TestedProcedure,
        observations: ObservedSeries,
        decision: ReplayedDecision,
        limit_known: Booleans,
    ) -> None:
        self._layout, scenario = observations.layout, observations.layout.scenario
        self._records, self._scenario, self._decision = observations, scenario, decision
        self._steps = np.arange(len(observations.whole["catch"]))
        self.checks: list[RangeCheck] = []
        self.flags = list(self._decision_flags())
        self.unchecked = [f"{name}: {reason}." for name, reason in observations.unread.items()]
        if observations.early:
            self.unchecked.append(f"{year_ranges(observations.early)}: the study starts later.")
        bases, limited = self._bases(), self._layout.limited_series.get(scenario.rule.control)
        names = {n: f"{n}_ratio" if basis == "as scaled" else n for n, basis in bases.items()}
        simulated = _simulated(
            tested, observations, names | ({limited: limited} if limited else {})
        )
        self.runs = len(simulated["advice"])
        for name, basis in bases.items():
            self._compare(name, basis, simulated[name])
        if limited:
            self._compare_with_the_limit(limited, limit_known, simulated)
        self._list_unchecked()

    def _bases(self) -> dict[str, Basis]:
        """Return the series to compare, with the basis on which each is compared."""
        observations, rule = self._records, self._scenario.rule
        indicators = [
            x for x in (*rule.uses, *self._layout.other_indices) if x in observations.whole
        ]
        bases = {name: self._basis(name) for name in indicators}
        # Unless the rule sets a catch or fits a model, the study's stock may be of any size.
        in_weight = rule.control == "catch" or rule.fits_catch
        fleets = zip(self._layout.by_fleet("catch"), self._layout.managed, strict=True)
        for name in ("catch", *(name for name, bound in fleets if not bound)):
            bases[name] = "as observed" if in_weight else "over its mean in the history"
        return bases | {"advice": "as observed"}

    def _basis(self, name: str) -> Basis:
        scale, observations = self._layout.scale_of(name), self._records
        if name in observations.unfished or scale not in ("unfished", "absolute"):
            return "as scaled"
        return (
            "as observed" if name in observations.in_study_units else "over its mean in the history"
        )

    def _decision_flags(self) -> Iterator[str]:
        """Yield the flags that follow from the decision itself, without any simulation."""
        observations, years, data = self._records, self._scenario.years, self._decision.data
        newest = observations.first + int(self._years_of_data().sum()) - 1
        if max(observations.year, newest) >= years.first + years.total:
            last = years.first + years.total - 1 + observations.shift
            yield f"The rule was tested only up to {last}."
        for name, read in self._decision.operating_model.observed.read.items():
            newest = data.last_seen(name) - years.first
            if newest in read and np.isnan(observations.series[name][newest]):
                year = newest + years.first + observations.shift
                yield f"{name} has no value for {year}, the newest year that the rule reads."
        if self._decision.fell_back[0]:
            yield "The rule gave no answer from these data, so the advice rests on the fallback."

    def _skip(self, name: str, where: Booleans, reason: str) -> None:
        if years := self._records.years_at(where):
            self.unchecked.append(f"{name} in {year_ranges(years)}: {reason}.")

    def _years_of_data(self) -> Booleans:
        """Return which years lie from the study's first to the last with any observation."""
        observed = [values for name, values in self._records.whole.items() if name != "advice"]
        return self._steps <= np.flatnonzero(~np.isnan(observed).all(axis=0)).max(initial=-1)

    def _divisor(self, name: str) -> float:
        scale, observations = self._layout.scale_of(name), self._records
        if isinstance(scale, ReferenceYears):
            return float(
                positive(scale.mean(observations.whole[name][None], observations.first))[0]
            )
        return observations.unfished[name]

    def _compare(self, name: str, basis: Basis, simulated: Floats) -> None:
        """Check each year of one series against `simulated` (runs, years)."""
        observations, years, steps = self._records, self._scenario.years, self._steps
        real, under_rule = observations.whole[name], steps >= years.history
        if name == "advice":
            real = np.where(
                steps == observations.decided - observations.first, self._decision.advice[0], np.nan
            )
        else:
            self._skip(name, np.isnan(real) & self._years_of_data(), "there is no value")
        given = ~np.isnan(real)
        # The rule rests on these, so it is exceptional in itself if they cannot be compared.
        relied_on = under_rule | np.isin(
            steps, list(self._decision.operating_model.observed.read.get(name, ()))
        )
        if name not in self._scenario.rule.uses:
            relied_on[:] = name in ("catch", "advice") and basis == "as observed"
        if basis == "as scaled":
            real = real / self._divisor(name)
        elif basis != "as observed":
            real, simulated = _relative_to_history(real, simulated, years.history)
            if name.startswith("catch"):
                self._skip(name, given & ~under_rule, "these years only set its scale")
                given &= under_rule
        self._skip(name, given & (steps >= years.total), "the study ends earlier")
        given &= steps < years.total
        self._skip(name, given & np.isnan(real), "no earlier value puts it on the study's scale")
        unsimulated = np.isnan(simulated).all(axis=0)
        self._skip(name, given & ~np.isnan(real) & unsimulated, "the study simulates no value")
        compared = given & ~np.isnan(real) & ~unsimulated
        if lacking := observations.years_at(relied_on & given & ~compared):
            self.flags.append(
                f"{name} has no simulated values to be compared with in {year_ranges(lacking)}."
            )
        own = []
        for step, year in zip(steps[compared], observations.years_at(compared), strict=True):
            low, q05, q95, high = np.nanquantile(simulated[:, step], _QUANTILES).tolist()
            value = float(real[step])
            outside = not low * (1 - SAME_WITHIN) <= value <= high * (1 + SAME_WITHIN)
            own.append(RangeCheck(name, year, basis, value, low, q05, q95, high, outside))
        self.checks += own
        for side, beyond in (
            ("below", [x for x in own if x.outside and x.value < x.lowest]),
            ("above", [x for x in own if x.outside and x.value > x.highest]),
        ):
            for last in beyond[-1:]:
                span = year_ranges(x.year for x in beyond)
                self.flags.append(
                    f"{name} is {side} every simulated value in {span}: "
                    f"in {last.year} it is {last.value:.4g} {basis}, against {last.lowest:.4g} to "
                    f"{last.highest:.4g}."
                )

    def _limits(self, limit_known: Booleans) -> Floats:
        """Return the advice in force in each year of the files, or NaN where it is not known."""
        observations, scenario, decision = self._records, self._scenario, self._decision
        limits, decided = (
            observations.whole["advice"].copy(),
            observations.decided - observations.first,
        )
        limits[:decided] = np.where(limit_known, decision.in_force[0], np.nan)[:decided]
        if observations.followed and np.isnan(limits[decided]):
            limits[decided] = decision.advice[0]
        for step in range(decided + 1, len(limits)):
            if (step - scenario.years.history) % scenario.rule.interval and np.isnan(limits[step]):
                limits[step] = limits[step - 1]
        return limits

    def _compare_with_the_limit(
        self, name: str, limit_known: Booleans, simulated: Mapping[str, Floats]
    ) -> None:
        """Flag an overrun of the limit that is a larger share of it than any that was simulated."""
        observations, label = self._records, f"{name} against the limit in force"
        under_rule = self._steps >= self._scenario.years.history
        taken = observations.taken(name)
        limits, wanted = self._limits(limit_known), under_rule & self._years_of_data()
        self._skip(label, wanted & np.isnan(taken), "there is no value")
        wanted &= ~np.isnan(taken)
        remedy = "the limit is not known. Give it in a column 'advice', or say --followed"
        self._skip(label, wanted & np.isnan(limits), remedy)
        wanted &= ~np.isnan(limits)
        shares = (simulated[name] / positive(simulated["advice"]))[:, under_rule]
        if np.isnan(simulated[name]).all():
            self._skip(label, wanted, "the study simulates no value")
            return
        # Where every simulated limit is zero, so is every catch.
        spread = np.nanquantile(shares, _QUANTILES) if np.isfinite(shares).any() else np.ones(4)
        over = []
        for step, year in zip(self._steps[wanted], observations.years_at(wanted), strict=True):
            value, limit = float(taken[step]), float(limits[step])
            low, q05, q95, high = (spread * limit).tolist()
            outside = value > max(high, limit) * (1 + ROUNDING)
            basis: Basis = "against the limit in force"
            self.checks.append(
                RangeCheck(f"{name} overrun", year, basis, value, low, q05, q95, high, outside)
            )
            over += [(year, value, limit)] * outside
        for year, value, limit in over[-1:]:
            self.flags.append(
                f"{name} is further above the limit in force than in any simulated run in "
                f"{year_ranges(each[0] for each in over)}: in {year} it is {value:.6g}, against a "
                f"limit of {limit:.6g}."
            )

    def _list_unchecked(self) -> None:
        """Note the series that were read, and that have no comparison of their own."""
        scenario, sources = self._scenario, self._records.sources
        compared = {*self._bases(), self._layout.limited_series.get(scenario.rule.control)}
        rest = [name for name in self._layout.series if name in sources and name not in compared]
        rest += [
            f"{x[0]} to {x[-1]}" for x in self._layout.compositions.values() if sources.keys() & x
        ]
        rest += [name for name in self._layout.by_class if name in sources]
        if rest:
            self.unchecked.append(f"{', '.join(rest)}: there is no check of these on their own.")
