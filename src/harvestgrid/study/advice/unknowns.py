"""What the data leave open, and whether the advice depends on it.

Each gap gets a placeholder, and the decisions are traced to find whether the advice rests on one.
If so it is refused without trying values, whose agreement could be the work of a cap or a floor.
Trial values are only a further reason to refuse, for what tracing cannot see in a user's own
function: its dependence on an indicator's scale, and any state that it keeps in its module.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from harvestgrid.equations.indicators import indicator
from harvestgrid.extensions.recreational.scenarios import LengthScenario
from harvestgrid.extensions.swordfish.rules import FleetProduction
from harvestgrid.foundation.arrays import Booleans, Floats, Integers
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.pipeline.tested_rule import AnyScenario
from harvestgrid.procedures.rules.custom import Custom
from harvestgrid.study.advice.columns import by_fleet, compositions, in_runs, scale_of, series_of
from harvestgrid.study.advice.deciding import Decision, decide
from harvestgrid.study.advice.records import Records
from harvestgrid.study.advice.tracing import Tracer
from harvestgrid.study.closed_loop.loop import RuleError

TRIES = 100
# Scales from 1/16 to 16 in steps of 1/32 of a power of two, whose short mantissas seldom round.
_FINE_SCALES = np.outer(2.0 ** np.arange(-4, 4), 1 + np.arange(32) / 32).ravel()
_LAST_BIT = 62
_GIVES = ("the rule gives", "part gives")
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


def _effort_needed(scenario: AnyScenario, records: Records, effort: str) -> Booleans:
    """The years in which a fleet's effort may not be blank, (years,).

    A model of the fleets can be fitted across a gap, but its advice is scaled by the effort of all
    fleets in the newest year, where a blank would count as no fishing.
    """
    rule, series = scenario.rule, records.series
    needed = np.zeros(len(series["catch"]), bool)
    if isinstance(scenario, LengthScenario):
        return needed
    if any(isinstance(part, FleetProduction) for part in rule.parts):
        decisions = np.arange(scenario.years.history, len(needed), rule.interval)
        in_force = np.isnan(series["advice"][decisions]) & records.followed
        newest = decisions[in_force | (decisions == decisions[-1])]
        newest -= rule.lag + scenario.observation.delays.catch
        needed[newest[newest >= 0]] = True
    return needed & (series[effort.replace("effort", "catch", 1)] != 0)


def _data_gaps(scenario: AnyScenario, records: Records) -> list[Unknown]:
    sets = {name: [name] for name in series_of(scenario)[1:]} | compositions(scenario)
    found = []
    for kind, names in sets.items():
        gaps = {name: np.isnan(records.series[name]) for name in names}
        if kind in by_fleet(scenario, "effort") and kind not in records.absent:
            gaps[kind] &= _effort_needed(scenario, records, kind)
        elif kind in ("aged", "measured"):  # A blank year is one without a sample.
            gaps = {name: gaps[name] for name in names if name in records.absent}
        blank = np.any([np.zeros_like(records.series["catch"], bool), *gaps.values()], axis=0)
        if years := records.years_at(blank[: max(len(blank) - scenario.rule.lag, 0)]):
            what = repr(kind) if names == [kind] else f"'{names[0]}' to '{names[-1]}'"
            absent = [name for name in names if name in records.absent]
            fault = f"{in_runs(years)} are blank"
            if absent:
                column = "such column" if names == [kind] else f"column {absent[0]!r}"
                fault = f"there is no {column}. Add it, or name it with --column {absent[0]}=COLUMN"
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

    def _inputs(
        self, rows: int, times: Mapping[str, Floats]
    ) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The series and unfished values, with each unknown's placeholder times its factor."""
        scenario, records, ones = self._scenario, self._records, np.ones(rows)
        series = {name: np.tile(values, (rows, 1)) for name, values in records.series.items()}
        for each in self.unknowns:
            for name, gaps in each.gaps.items():
                made_up = self._typical(name) * times.get(each.name, ones)[:, None]
                if name == "advice" and scenario.rule.control not in _OPEN_ENDED:
                    made_up = made_up / (1 + made_up)
                slant = 1 + np.sin(np.arange(gaps.sum()) + len(name) + ord(name[-1])) / 100
                series[name][:, gaps] = made_up * slant.clip(max=1)
        unfished = {}
        for name in scenario.rule.uses:
            unit = times.get(f"{name} unit", ones)
            series[name] *= unit[:, None]
            plain = 2.0 ** np.round(np.log2(self._typical(name))) if times else 1.0
            value = records.unfished.get(name, plain) * times.get(f"{name} unfished", 1)
            unfished[name] = value * unit
        return series, unfished

    def _draws(self, replicates: range) -> tuple[Streams, Draws]:
        streams = Streams(self._seed, replicates)
        return streams, Draws(None if self._median else streams)

    def _decide(self, replicates: range, times: Mapping[str, Floats]) -> Decision:
        inputs = self._inputs(len(replicates), times)
        return decide(self._scenario, self._records, *inputs, *self._draws(replicates))

    def run(
        self,
        replicates: range = range(TRIES),
        varied: Collection[Unknown] = (),
        again: Collection[Unknown] = (),
    ) -> Decision:
        """The `varied` unknowns differ from row to row; those `again` too, in another way."""
        times = {each.name: self._factors(each, each in again) for each in varied}
        return self._decide(replicates, times)

    def _refusal(self, needed: Collection[Unknown]) -> InputError:
        lines = "".join(f"\n- {each.remedy}." for each in needed or self.unknowns)
        lines += "".join(f"\n{each}" for each in self._records.set_aside)
        return InputError(f"the advice depends on what the data do not tell:{lines}")

    def check(self, replicates: range) -> tuple[Booleans, Booleans]:
        """Refuse if the advice depends on an unknown.

        Returns the years in which the rule's own advice is known, and those in which the advice in
        force is; each (years,).
        """
        if not self.unknowns:
            return (np.ones(len(self._records.series["advice"]), bool),) * 2
        own, in_force = self._trace(replicates)
        self._try_values()
        if any(isinstance(part, Custom) for part in self._scenario.rule.parts):
            self._try_scales()
        return own == 0, in_force == 0

    def _trace(self, replicates: range) -> tuple[Integers, Integers]:
        scenario, records = self._scenario, self._records
        bits = {each.name: 1 << min(i, _LAST_BIT) for i, each in enumerate(self.unknowns)}
        masks = {name: np.zeros(len(values), np.int64) for name, values in records.series.items()}
        for each in self.unknowns:
            for name, gaps in each.gaps.items():
                masks[name][gaps] |= bits[each.name]
        scales = {}
        for name in scenario.rule.uses:
            scales[name, False] = unit = bits.get(f"{name} unit", 0)
            absolute = scale_of(scenario, name) == "absolute"
            scales[name, True] = unit if absolute else bits.get(f"{name} unfished", 0)
        inputs = self._inputs(len(replicates), {})
        tracer = Tracer(scenario, records, *inputs, masks, scales, *self._draws(replicates))
        try:
            tracer.replay()
        except RuleError:
            if not tracer.usage.bits:
                self.run(replicates)  # If this fails too, the fault is the rule's.
                raise self._refusal([each for each in self.unknowns if each.gaps]) from None
        if used := tracer.usage.bits:
            raise self._refusal([each for each in self.unknowns if bits[each.name] & used])
        return tracer.own, tracer.in_force

    def _try_scales(self) -> None:
        """Compare the advice before its constraints, on scales close enough to meet a dead band."""
        rows, scales = range(len(_FINE_SCALES)), [x for x in self.unknowns if not x.gaps]

        def unconstrained(times: Mapping[str, Floats]) -> Floats:
            decision = self._decide(rows, times)
            given = [value for name, value in decision.working if name.endswith(_GIVES)]
            return np.stack(np.broadcast_arrays(*given, *decision.outcome.T))

        def moves(each: Unknown, plain: Floats) -> bool:
            try:
                return not agree(plain, unconstrained({each.name: _FINE_SCALES})).all()
            except RuleError:
                return True

        if scales:
            plain = unconstrained({})
            if needed := [each for each in scales if moves(each, plain)]:
                raise self._refusal(needed)

    def _moves(self, first: Decision, again: Collection[Unknown]) -> bool:
        try:
            second = self.run(varied=self.unknowns, again=again)
        except RuleError:
            return True
        return not agree(first.outcome, second.outcome).all()

    def _try_values(self) -> None:
        try:
            first = self.run(varied=self.unknowns)
        except RuleError:
            self.run()  # If this fails too, the fault is the rule's.
            needed = [each for each in self.unknowns if self._leaves_the_plain(each)]
        else:
            if not self._moves(first, self.unknowns) and not self._leaves_the_plain(*self.unknowns):
                return
            needed = [each for each in self.unknowns if self._moves(first, [each])]
        raise self._refusal(needed)

    def _leaves_the_plain(self, *unknowns: Unknown) -> bool:
        try:
            return not agree(self.run().outcome, self.run(varied=unknowns).outcome).all()
        except RuleError:
            return True
