"""What the data leave open, and whether the advice depends on it.

No rule declares all that it reads, least of all a user's own. So each unknown is given many
made-up values, and it matters if the advice moves.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from harvestgrid.advice.columns import compositions, in_runs, scale_of, series_of
from harvestgrid.advice.deciding import Decision, decide
from harvestgrid.advice.records import Records
from harvestgrid.advice.tested import AnyScenario
from harvestgrid.arrays import Booleans, Floats
from harvestgrid.errors import InputError
from harvestgrid.observation.indicators import indicator
from harvestgrid.parameters.numbers import Draws
from harvestgrid.randomness.streams import Streams
from harvestgrid.simulation.by_length.scenario import LengthScenario
from harvestgrid.simulation.loop import RuleError

TRIES = 100
# A fitted model is the same for an index on any scale, but only to the precision of its search.
_MOVED = 1e-4
_OPEN_ENDED = ("f", "effort", "catch", "quota", "bag_limit", "boat_limit", "minimum_length")


@dataclass(frozen=True, eq=False)
class Unknown:
    """Some gaps in the series, or an indicator's unfished value or unit."""

    name: str
    remedy: str
    gaps: dict[str, Booleans]
    """By column. Empty for an unfished value or a unit."""


def agree(first: Floats, second: Floats) -> Booleans:
    """Element by element, but for the precision of a fit."""
    return np.isclose(first, second, rtol=_MOVED, atol=0, equal_nan=True)


def _advice_gaps(scenario: AnyScenario, records: Records) -> list[Unknown]:
    rule, history = scenario.rule, scenario.years.history
    blank = np.isnan(records.series["advice"])
    step = np.arange(len(blank)) - history
    past, decided = blank & (step < 0), blank & (step >= 0) & (step % rule.interval == 0)
    decided[-1] = False
    found = []
    standing = isinstance(scenario, LengthScenario) and rule.control not in ("f", "catch", "quota")
    if past.any() and not standing:
        where = "'catch'" if rule.control == "catch" else "'advice'"
        remedy = (
            f"what was done before the rule started, as {rule.control}. The column {where} has no "
            f"value for {in_runs(records.years_at(past))}"
        )
        found.append(Unknown("history", remedy, {"advice": past}))
    if decided.any() and not records.followed:
        remedy = (
            f"the advice in force, and there is none for {in_runs(records.years_at(decided))}. "
            "Give it in a column 'advice'; or say --followed, if it was the rule's own; or give "
            "--rule-starts, if the rule is only now being adopted"
        )
        found.append(Unknown("advice", remedy, {"advice": decided}))
    return found


def _data_gaps(scenario: AnyScenario, records: Records) -> list[Unknown]:
    sets = {name: [name] for name in series_of(scenario)[1:]} | compositions(scenario)
    found = []
    for kind, names in sets.items():
        gaps = {name: np.isnan(records.series[name]) for name in names}
        if kind.startswith(("effort", "aged", "measured")):  # The rules allow for gaps in these.
            gaps = {name: gaps[name] for name in names if name in records.absent}
        blank = np.any([np.zeros_like(records.series["catch"], bool), *gaps.values()], axis=0)
        if years := records.years_at(blank[: max(len(blank) - scenario.rule.lag, 0)]):
            what = repr(kind) if names == [kind] else f"'{names[0]}' to '{names[-1]}'"
            absent = [name for name in names if name in records.absent]
            fault = f"there is no column {absent[0]!r}" if absent else f"{in_runs(years)} are blank"
            found.append(Unknown(kind, f"{what}, and {fault}", gaps))
    return found


def _scales(scenario: AnyScenario, records: Records) -> list[Unknown]:
    found = []
    for name in scenario.rule.uses:
        if scale_of(scenario, name) == "unfished" and name not in records.unfished:
            remedy = (
                f"the unfished value of {name}, which the simulations took as known. State it in "
                f"the file's units with --unfished {name}=VALUE, or test a rule that does not need "
                "it: scale by reference years (observation.scale), or give the rule a baseline"
            )
            found.append(Unknown(f"{name} unfished", remedy, {}))
        if name not in records.in_study_units:
            remedy = (
                f"the units of {name} (simulated as: {indicator(name).units}). Say what turns the "
                f"file's into the study's with --conversion {name}=FACTOR, which is 1 if they agree"
            )
            found.append(Unknown(f"{name} unit", remedy, {}))
    return found


class Trials:
    """Decisions on one record, with plain or made-up values for what it leaves open."""

    def __init__(self, scenario: AnyScenario, records: Records, seed: int, median: bool) -> None:
        self._scenario, self._records, self._seed, self._median = scenario, records, seed, median
        self.unknowns = [
            *_advice_gaps(scenario, records),
            *_data_gaps(scenario, records),
            *_scales(scenario, records),
        ]

    def _typical(self, name: str) -> float:
        values = self._records.series[name]
        known = values[values > 0]
        return float(known.mean()) if known.size else 1.0

    def _factors(self, unknown: Unknown, attempt: int) -> Floats:
        """Mostly near 1, and some very far. A power of two changes no ratio by rounding."""
        streams = Streams(attempt, range(TRIES), "unknowns")
        spread = 2 * streams.uniform(unknown.name)[:, 0] - 1
        return 2.0 ** np.round(spread * np.resize([2, 2, 4, 10, 10 if unknown.gaps else 40], TRIES))

    def run(
        self,
        replicates: range = range(TRIES),
        varied: Collection[Unknown] = (),
        again: Collection[Unknown] = (),
    ) -> Decision:
        """The `varied` unknowns differ from row to row; those `again` too, in another way."""
        scenario, records, rows = self._scenario, self._records, len(replicates)
        series = {name: np.tile(values, (rows, 1)) for name, values in records.series.items()}
        times = {
            each.name: self._factors(each, each in again) if each in varied else np.ones(rows)
            for each in self.unknowns
        }
        for each in self.unknowns:
            for name, gaps in each.gaps.items():
                made_up = self._typical(name) * times[each.name][:, None]
                if name == "advice" and scenario.rule.control not in _OPEN_ENDED:
                    made_up = made_up / (1 + made_up)
                slant = 1 + np.sin(np.arange(gaps.sum()) + len(name) + ord(name[-1])) / 100
                series[name][:, gaps] = made_up * slant.clip(max=1)
        unfished = {}
        for name in scenario.rule.uses:
            unit = times.get(f"{name} unit", np.ones(rows))
            series[name] *= unit[:, None]
            plain = 2.0 ** np.round(np.log2(self._typical(name))) if varied else 1.0
            value = records.unfished.get(name, plain) * times.get(f"{name} unfished", 1)
            unfished[name] = value * unit
        streams = Streams(self._seed, replicates)
        draw = Draws(None if self._median else streams)
        return decide(scenario, records, series, unfished, streams, draw)

    def _moves(self, first: Decision, again: Collection[Unknown]) -> bool:
        try:
            second = self.run(varied=self.unknowns, again=again)
        except RuleError:
            return True
        return not agree(first.outcome, second.outcome).all()

    def check(self) -> Decision | None:
        """Refuse if the advice depends on an unknown; or else give a decision on made-up ones."""
        if not self.unknowns:
            return None
        try:
            first = self.run(varied=self.unknowns)
        except RuleError:
            self.run()  # If this fails too, the fault is the rule's.
            needed = [each for each in self.unknowns if self._leaves_the_plain(each)]
        else:
            if not self._moves(first, self.unknowns) and not self._leaves_the_plain(*self.unknowns):
                return first
            needed = [each for each in self.unknowns if self._moves(first, [each])]
        lines = "".join(f"\n- {each.remedy}." for each in needed or self.unknowns)
        raise InputError(f"the advice depends on what the data do not tell:{lines}")

    def _leaves_the_plain(self, *unknowns: Unknown) -> bool:
        try:
            return not agree(self.run().outcome, self.run(varied=unknowns).outcome).all()
        except RuleError:
            return True
