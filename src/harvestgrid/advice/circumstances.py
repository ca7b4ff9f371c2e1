"""Exceptional circumstances: observations unlike any with which the rule was tested."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from harvestgrid.advice.columns import in_runs, scale_of
from harvestgrid.advice.deciding import Decision
from harvestgrid.advice.records import SAME_WITHIN, Records
from harvestgrid.advice.tested import AnyScenario, TestedRule
from harvestgrid.arrays import Floats, positive
from harvestgrid.randomness.streams import Streams
from harvestgrid.simulation.loop import RuleError

MOST_RUNS = 10_000
_AT_ONCE = 500
Basis = Literal["as observed", "as scaled", "over its mean in the history"]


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


def _simulated(
    tested: TestedRule, like: AnyScenario, names: Mapping[str, str], years: int
) -> dict[str, Floats]:
    """Variables (runs, years), by the study's own random numbers; NaN after a run's end."""
    spec, parts = tested.grid.study.spec, dict[str, list[Floats]]()
    everyone = range(min(spec.replicates, max(MOST_RUNS // len(tested.cells), 2)))
    for cell in tested.cells:
        scenario = tested.scenario(cell)
        uses = like.rule.uses
        if (scenario.rule.uses, scenario.rule.control) != (uses, like.rule.control):
            continue
        if any(scale_of(scenario, name) != scale_of(like, name) for name in uses):
            continue
        for start in everyone[::_AT_ONCE]:
            streams = Streams(spec.seed, everyone[start : start + _AT_ONCE])
            try:
                run = cell.kind.simulate(scenario, streams)
            except (RuleError, ValueError, ArithmeticError) as error:
                where = tested.grid.describe(cell.index) or "the study"
                raise RuleError(f"the test of this rule fails in {where}: {error}") from error
            for name, variable in names.items():
                values = run[variable][:, :years]
                room = ((0, 0), (0, years - values.shape[1]))
                parts.setdefault(name, []).append(np.pad(values, room, constant_values=np.nan))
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
    """`flags` are the exceptional ones, in words. `checks` hold every comparison."""

    def __init__(
        self, tested: TestedRule, scenario: AnyScenario, records: Records, decision: Decision
    ) -> None:
        self._records, self._scenario, self._decision = records, scenario, decision
        self.checks: list[Check] = []
        self.flags = list(self._of_the_decision())
        rule, length = scenario.rule, len(records.series["catch"])
        bases: dict[str, Basis] = {name: self._basis(name) for name in rule.uses}
        if rule.control == "catch" or any(hasattr(part, "estimator") for part in rule.parts):
            bases["catch"] = "as observed"
        bases["advice"] = "as observed"
        names = {n: f"{n}_ratio" if basis == "as scaled" else n for n, basis in bases.items()}
        simulated = _simulated(tested, scenario, names, length)
        self.runs = len(simulated["advice"])
        for name, basis in bases.items():
            self._compare(name, basis, simulated[name])

    def _basis(self, name: str) -> Basis:
        scale, records = scale_of(self._scenario, name), self._records
        if name in records.unfished or scale not in ("unfished", "absolute"):
            return "as scaled"
        return "as observed" if name in records.in_study_units else "over its mean in the history"

    def _of_the_decision(self) -> Iterator[str]:
        records, years, data = self._records, self._scenario.years, self._decision.data
        if records.year >= years.first + years.total:
            last = years.first + years.total - 1 + records.shift
            yield f"The rule was tested only up to {last}."
        for name, read in self._decision.world.observed.read.items():
            newest = data.last_seen(name) - years.first
            if newest in read and np.isnan(records.series[name][newest]):
                year = newest + years.first + records.shift
                yield f"{name} has no value for {year}, the newest year that the rule reads."
        if self._decision.fell_back[0]:
            yield "The law gave no answer from these data, so the advice rests on the fallback."

    def _compare(self, name: str, basis: Basis, simulated: Floats) -> None:
        records, decision, history = self._records, self._decision, self._scenario.years.history
        real, steps = records.series[name], np.arange(simulated.shape[1])
        wanted = (steps >= history) | np.isin(
            steps, list(decision.world.observed.read.get(name, ()))
        )
        if name == "advice":
            real = np.where(steps == steps[-1], decision.advice[0], np.nan)
        elif name == "catch":
            wanted[:] = True
        elif basis == "as scaled":
            real = real / decision.world.observed.divisors[name][0]
        elif basis != "as observed":
            real, simulated = _over_its_history(real, simulated, history)
        wanted &= ~np.isnan(decision.own[0] if name == "advice" else records.series[name])
        wanted &= (steps == steps[-1]) if name == "advice" else True
        wanted &= steps < self._scenario.years.total
        compared = wanted & ~np.isnan(real) & ~np.isnan(simulated).all(axis=0)
        if lacking := records.years_at(wanted & ~compared):
            self.flags.append(
                f"{name} has no simulated values to be set beside in {in_runs(lacking)}."
            )
        own = []
        for step, year in zip(steps[compared], records.years_at(compared), strict=True):
            low, q05, q95, high = np.nanquantile(simulated[:, step], [0, 0.05, 0.95, 1]).tolist()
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
