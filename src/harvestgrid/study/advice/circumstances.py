"""Exceptional circumstances: observations unlike any with which the rule was tested."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from harvestgrid.foundation.arrays import Booleans, Floats, positive
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.observation.settings import ReferenceYears
from harvestgrid.pipeline.tested_rule import AnyScenario, TestedRule
from harvestgrid.study.advice.columns import (
    ROUNDING,
    by_fleet,
    compositions,
    in_runs,
    managed,
    other_indices,
    scale_of,
    series_of,
)
from harvestgrid.study.advice.deciding import Decision
from harvestgrid.study.advice.records import SAME_WITHIN, Records
from harvestgrid.study.closed_loop.loop import RuleError

MOST_RUNS = 10_000
_AT_ONCE = 500
Basis = Literal[
    "as observed", "as scaled", "over its mean in the history", "against the limit in force"
]
# For each control that a fishery can overrun, the series that it limits.
_LIMITED = {"catch": "catch", "quota": "landed_fish", "effort": "effort"}
_QUANTILES = [0, 0.05, 0.95, 1]


@dataclass(frozen=True)
class Check:
    """One value beside those that were simulated for its year."""

    series: str
    year: int
    basis: Basis
    value: float
    lowest: float
    q05: float
    q95: float
    highest: float
    outside: bool


def _as_in_the_files(scenario: AnyScenario, run: Mapping[str, Floats]) -> dict[str, Floats]:
    """A run's variables, with the fleets' series by the names of their columns."""
    if "fleet_catch" not in run:
        return dict(run)
    by_name = zip(by_fleet(scenario, "catch"), np.moveaxis(run["fleet_catch"], -1, 0), strict=True)
    effort = run["fleet_effort"][..., managed(scenario)].sum(axis=-1)
    return {**dict(by_name), **run, "effort": effort}


def _simulated(
    tested: TestedRule, like: AnyScenario, records: Records, names: Mapping[str, str]
) -> dict[str, Floats]:
    """Variables (runs, years) on the calendar of `records`, by the study's own random numbers.

    They are NaN in the years that a run does not have.
    """
    spec, parts = tested.grid.study.spec, dict[str, list[Floats]]()
    everyone = range(min(spec.replicates, max(MOST_RUNS // len(tested.cells), 2)))
    for cell in tested.cells:
        scenario = tested.scenario(cell)
        uses = like.rule.uses
        if (scenario.rule.uses, scenario.rule.control) != (uses, like.rule.control):
            continue
        if any(scale_of(scenario, name) != scale_of(like, name) for name in uses):
            continue
        also = [x for x in other_indices(scenario) if x in names]
        also = [x for x in also if scale_of(scenario, x) == scale_of(like, x)]
        steps = records.steps_in(scenario)
        within = (steps >= 0) & (steps < scenario.years.total)
        for start in everyone[::_AT_ONCE]:
            streams = Streams(spec.seed, everyone[start : start + _AT_ONCE])
            try:
                run = _as_in_the_files(scenario, cell.kind.simulate(scenario, streams, also))
            except (RuleError, ValueError, ArithmeticError) as error:
                where = tested.grid.describe(cell.index) or "the study"
                raise RuleError(f"the test of this rule fails in {where}: {error}") from error
            for name, variable in names.items():
                values = np.full((len(streams), len(steps)), np.nan)
                if variable in run:
                    values[:, within] = run[variable][:, steps[within]]
                parts.setdefault(name, []).append(values)
    return {name: np.concatenate(each) for name, each in parts.items()}


def _over_its_history(real: Floats, simulated: Floats, history: int) -> tuple[Floats, Floats]:
    """Both over their own mean in the years that both have, so that the unit plays no part."""
    shared = ~np.isnan(real) & ~np.isnan(simulated).all(axis=0) & (np.arange(len(real)) < history)

    def relative(values: Floats) -> Floats:
        past = values[..., shared]
        total = np.nansum(past, axis=-1, keepdims=True)
        count = (~np.isnan(past)).sum(axis=-1, keepdims=True)
        return values * count / positive(total)

    return relative(real), relative(simulated)


class Circumstances:
    """Compares every year of the files with the simulations, after the newest decision too.

    `flags` are the exceptional circumstances, in words. `checks` hold every comparison, and
    `unchecked` says what could not be compared, and why. `settled` (years,) is where the advice in
    force in `decision` rests on no gap in the data.
    """

    def __init__(
        self,
        tested: TestedRule,
        scenario: AnyScenario,
        records: Records,
        decision: Decision,
        settled: Booleans,
    ) -> None:
        self._records, self._scenario, self._decision = records, scenario, decision
        self._steps = np.arange(len(records.whole["catch"]))
        self.checks: list[Check] = []
        self.flags = list(self._of_the_decision())
        self.unchecked = [f"{name}: {reason}." for name, reason in records.unread.items()]
        if records.early:
            self.unchecked.append(f"{in_runs(records.early)}: the study starts later.")
        bases, limited = self._bases(), _LIMITED.get(scenario.rule.control)
        names = {n: f"{n}_ratio" if basis == "as scaled" else n for n, basis in bases.items()}
        simulated = _simulated(
            tested, scenario, records, names | ({limited: limited} if limited else {})
        )
        self.runs = len(simulated["advice"])
        for name, basis in bases.items():
            self._compare(name, basis, simulated[name])
        if limited:
            self._compare_with_the_limit(limited, settled, simulated)
        self._list_the_rest()

    def _bases(self) -> dict[str, Basis]:
        """The series to compare, and how."""
        scenario, records, rule = self._scenario, self._records, self._scenario.rule
        indicators = [x for x in (*rule.uses, *other_indices(scenario)) if x in records.whole]
        bases = {name: self._basis(name) for name in indicators}
        # Unless the rule sets a catch or fits a model, the study's stock may be of any size.
        in_weight = rule.control == "catch" or any(hasattr(x, "estimator") for x in rule.parts)
        fleets = zip(by_fleet(scenario, "catch"), managed(scenario), strict=True)
        for name in ("catch", *(name for name, bound in fleets if not bound)):
            bases[name] = "as observed" if in_weight else "over its mean in the history"
        return bases | {"advice": "as observed"}

    def _basis(self, name: str) -> Basis:
        scale, records = scale_of(self._scenario, name), self._records
        if name in records.unfished or scale not in ("unfished", "absolute"):
            return "as scaled"
        return "as observed" if name in records.in_study_units else "over its mean in the history"

    def _of_the_decision(self) -> Iterator[str]:
        records, years, data = self._records, self._scenario.years, self._decision.data
        newest = records.first + int(self._years_of_data().sum()) - 1
        if max(records.year, newest) >= years.first + years.total:
            last = years.first + years.total - 1 + records.shift
            yield f"The rule was tested only up to {last}."
        for name, read in self._decision.operating_model.observed.read.items():
            newest = data.last_seen(name) - years.first
            if newest in read and np.isnan(records.series[name][newest]):
                year = newest + years.first + records.shift
                yield f"{name} has no value for {year}, the newest year that the rule reads."
        if self._decision.fell_back[0]:
            yield "The law gave no answer from these data, so the advice rests on the fallback."

    def _skip(self, name: str, where: Booleans, reason: str) -> None:
        if years := self._records.years_at(where):
            self.unchecked.append(f"{name} in {in_runs(years)}: {reason}.")

    def _years_of_data(self) -> Booleans:
        """From the study's first year to the last in which anything was observed."""
        observed = [values for name, values in self._records.whole.items() if name != "advice"]
        return self._steps <= np.flatnonzero(~np.isnan(observed).all(axis=0)).max(initial=-1)

    def _divisor(self, name: str) -> float:
        scale, records = scale_of(self._scenario, name), self._records
        if isinstance(scale, ReferenceYears):
            return float(positive(scale.mean(records.whole[name][None], records.first))[0])
        return records.unfished[name]

    def _compare(self, name: str, basis: Basis, simulated: Floats) -> None:
        records, years, steps = self._records, self._scenario.years, self._steps
        real, ruled = records.whole[name], steps >= years.history
        if name == "advice":
            real = np.where(
                steps == records.decided - records.first, self._decision.advice[0], np.nan
            )
        else:
            self._skip(name, np.isnan(real) & self._years_of_data(), "there is no value")
        given = ~np.isnan(real)
        # The rule rests on these, so it is exceptional in itself if they cannot be compared.
        relied_on = ruled | np.isin(
            steps, list(self._decision.operating_model.observed.read.get(name, ()))
        )
        if name not in self._scenario.rule.uses:
            relied_on[:] = name in ("catch", "advice") and basis == "as observed"
        if basis == "as scaled":
            real = real / self._divisor(name)
        elif basis != "as observed":
            real, simulated = _over_its_history(real, simulated, years.history)
            if name.startswith("catch"):
                self._skip(name, given & ~ruled, "these years only set its scale")
                given &= ruled
        self._skip(name, given & (steps >= years.total), "the study ends earlier")
        given &= steps < years.total
        self._skip(name, given & np.isnan(real), "no earlier value puts it on the study's scale")
        unsimulated = np.isnan(simulated).all(axis=0)
        self._skip(name, given & ~np.isnan(real) & unsimulated, "the study simulates no value")
        compared = given & ~np.isnan(real) & ~unsimulated
        if lacking := records.years_at(relied_on & given & ~compared):
            self.flags.append(
                f"{name} has no simulated values to be set beside in {in_runs(lacking)}."
            )
        own = []
        for step, year in zip(steps[compared], records.years_at(compared), strict=True):
            low, q05, q95, high = np.nanquantile(simulated[:, step], _QUANTILES).tolist()
            value = float(real[step])
            outside = not low * (1 - SAME_WITHIN) <= value <= high * (1 + SAME_WITHIN)
            own.append(Check(name, year, basis, value, low, q05, q95, high, outside))
        self.checks += own
        for side, beyond in (
            ("below", [x for x in own if x.outside and x.value < x.lowest]),
            ("above", [x for x in own if x.outside and x.value > x.highest]),
        ):
            for last in beyond[-1:]:
                self.flags.append(
                    f"{name} is {side} every simulated value in {in_runs(x.year for x in beyond)}: "
                    f"in {last.year} it is {last.value:.4g} {basis}, against {last.lowest:.4g} to "
                    f"{last.highest:.4g}."
                )

    def _limits(self, settled: Booleans) -> Floats:
        """The advice in force in each year of the files, and NaN where that is not known."""
        records, scenario, decision = self._records, self._scenario, self._decision
        limits, decided = records.whole["advice"].copy(), records.decided - records.first
        limits[:decided] = np.where(settled, decision.in_force[0], np.nan)[:decided]
        if records.followed and np.isnan(limits[decided]):
            limits[decided] = decision.advice[0]
        for step in range(decided + 1, len(limits)):
            if (step - scenario.years.history) % scenario.rule.interval and np.isnan(limits[step]):
                limits[step] = limits[step - 1]
        return limits

    def _compare_with_the_limit(
        self, name: str, settled: Booleans, simulated: Mapping[str, Floats]
    ) -> None:
        """Flag an overrun of the limit that is a larger share of it than any that was simulated."""
        records, label = self._records, f"{name} against the limit in force"
        ruled = self._steps >= self._scenario.years.history
        taken = records.of_managed(name) if name == "effort" else records.whole[name]
        limits, wanted = self._limits(settled), ruled & self._years_of_data()
        self._skip(label, wanted & np.isnan(taken), "there is no value")
        wanted &= ~np.isnan(taken)
        remedy = "the limit is not known. Give it in a column 'advice', or say --followed"
        self._skip(label, wanted & np.isnan(limits), remedy)
        wanted &= ~np.isnan(limits)
        shares = (simulated[name] / positive(simulated["advice"]))[:, ruled]
        if np.isnan(simulated[name]).all():
            self._skip(label, wanted, "the study simulates no value")
            return
        # Where every simulated limit is zero, so is every catch.
        spread = np.nanquantile(shares, _QUANTILES) if np.isfinite(shares).any() else np.ones(4)
        over = []
        for step, year in zip(self._steps[wanted], records.years_at(wanted), strict=True):
            value, limit = float(taken[step]), float(limits[step])
            low, q05, q95, high = (spread * limit).tolist()
            outside = value > max(high, limit) * (1 + ROUNDING)
            basis: Basis = "against the limit in force"
            self.checks.append(
                Check(f"{name} overrun", year, basis, value, low, q05, q95, high, outside)
            )
            over += [(year, value, limit)] * outside
        for year, value, limit in over[-1:]:
            self.flags.append(
                f"{name} is further above the limit in force than in any simulated run in "
                f"{in_runs(each[0] for each in over)}: in {year} it is {value:.6g}, against a "
                f"limit of {limit:.6g}."
            )

    def _list_the_rest(self) -> None:
        """The series that were read, and for which there is no comparison."""
        scenario, sources = self._scenario, self._records.sources
        compared = {*self._bases(), _LIMITED.get(scenario.rule.control)}
        rest = [name for name in series_of(scenario) if name in sources and name not in compared]
        rest += [
            f"{x[0]} to {x[-1]}" for x in compositions(scenario).values() if sources.keys() & x
        ]
        if rest:
            self.unchecked.append(f"{', '.join(rest)}: there is no check of these on their own.")
