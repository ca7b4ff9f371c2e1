"""Checking whether the advice depends on a missing input, and refusing it if so.

Each gap is given a placeholder, and the decisions are traced to find whether the advice uses one.
If it does, it is refused at once: different placeholders could give the same advice merely because
of a cap or a floor. The placeholders are then varied too, for what tracing cannot see in a user's
own function: its dependence on an indicator's scale, and any state in its module.
"""

from collections.abc import Collection, Mapping

import numpy as np

from harvestgrid.foundation.arrays import Booleans, Floats, Integers
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.procedures.base import PART_GIVES, RULE_GIVES
from harvestgrid.study.advice.missing_inputs import MissingInput, find_missing_inputs
from harvestgrid.study.advice.observed_series import ObservedSeries
from harvestgrid.study.advice.replay import ReplayedDecision, decide
from harvestgrid.study.advice.traced_replay import TracedReplay
from harvestgrid.study.closed_loop.loop import RuleError

PLACEHOLDER_ROWS = 100
# Scales from 1/16 to 16 in steps of 1/32 of a power of two, whose short mantissas seldom round.
_FINE_SCALES = np.outer(2.0 ** np.arange(-4, 4), 1 + np.arange(32) / 32).ravel()
_LAST_BIT = 62
# The steps of the working that give the advice before its constraints.
_GIVES = (RULE_GIVES, PART_GIVES)
# A fitted model is the same for an index on any scale, but only to the precision of its search.
_TOLERANCE = 1e-4


def agree(first: Floats, second: Floats) -> Booleans:
    """Return where two arrays are equal to within the precision of a fit."""
    return np.isclose(first, second, rtol=_TOLERANCE, atol=0, equal_nan=True)


class MissingInputAnalysis:
    """Replays a rule on one fishery's observations, with placeholders for the missing inputs."""

    def __init__(self, observations: ObservedSeries, seed: int, median: bool) -> None:
        self._scenario, self._records = observations.layout.scenario, observations
        self._seed, self._median = seed, median
        self.missing = find_missing_inputs(observations)

    def _mean(self, name: str) -> float:
        values = self._records.series[name]
        known = values[values > 0]
        return float(known.mean()) if known.size else 1.0

    def _factors(self, missing: MissingInput, attempt: int) -> Floats:
        """Return a multiplier of the placeholder for each row: mostly near 1, some far from it.

        They are powers of two, so that rounding changes no ratio.
        """
        streams = Streams(attempt, range(PLACEHOLDER_ROWS), "unknowns")
        spread = 2 * streams.uniform(missing.name)[:, 0] - 1
        return 2.0 ** np.round(
            spread * np.resize([2, 2, 4, 10, 10 if missing.gaps else 40], PLACEHOLDER_ROWS)
        )

    def _inputs(
        self, rows: int, factors: Mapping[str, Floats]
    ) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """Return the series and unfished values, with each placeholder times its factor."""
        scenario, observations, ones = self._scenario, self._records, np.ones(rows)
        series = {name: np.tile(values, (rows, 1)) for name, values in observations.series.items()}
        for each in self.missing:
            for name, gaps in each.gaps.items():
                placeholder = self._mean(name) * factors.get(each.name, ones)[:, None]
                if name == "advice" and observations.layout.control_has_upper_limit:
                    placeholder = placeholder / (1 + placeholder)
                jitter = 1 + np.sin(np.arange(gaps.sum()) + len(name) + ord(name[-1])) / 100
                series[name][:, gaps] = placeholder * jitter.clip(max=1)
        unfished = {}
        for name in scenario.rule.uses:
            unit = factors.get(f"{name} unit", ones)
            series[name] *= unit[:, None]
            typical = 2.0 ** np.round(np.log2(self._mean(name))) if factors else 1.0
            value = observations.unfished.get(name, typical) * factors.get(f"{name} unfished", 1)
            unfished[name] = value * unit
        return series, unfished

    def _draws(self, replicates: range) -> tuple[Streams, Draws]:
        streams = Streams(self._seed, replicates)
        return streams, Draws(None if self._median else streams)

    def _decide(self, replicates: range, factors: Mapping[str, Floats]) -> ReplayedDecision:
        inputs = self._inputs(len(replicates), factors)
        return decide(self._records, *inputs, *self._draws(replicates))

    def run(
        self,
        replicates: range = range(PLACEHOLDER_ROWS),
        varied: Collection[MissingInput] = (),
        redrawn: Collection[MissingInput] = (),
    ) -> ReplayedDecision:
        """Replay the rule, with placeholders for `varied` that differ from row to row.

        Those that are also in `redrawn` take a second, independent set of values.
        """
        factors = {each.name: self._factors(each, each in redrawn) for each in varied}
        return self._decide(replicates, factors)

    def _refusal(self, needed: Collection[MissingInput]) -> InputError:
        lines = "".join(f"\n- {each.remedy}." for each in needed or self.missing)
        lines += "".join(f"\n{each}" for each in self._records.set_aside)
        return InputError(f"the advice depends on inputs that the data do not give:{lines}")

    def check(self, replicates: range) -> tuple[Booleans, Booleans]:
        """Raise `InputError` if the advice depends on a missing input.

        Otherwise return the years in which the rule's own advice is known, and those in which the
        advice in force is known; each (years,).
        """
        if not self.missing:
            return (np.ones(len(self._records.series["advice"]), bool),) * 2
        own, in_force = self._trace(replicates)
        self._vary_placeholders()
        if any(part.runs_user_code for part in self._scenario.rule.parts):
            self._vary_scales()
        return own == 0, in_force == 0

    def _trace(self, replicates: range) -> tuple[Integers, Integers]:
        """Return the bit masks of the inputs behind the rule's own advice, and that in force."""
        scenario, observations = self._scenario, self._records
        bits = {each.name: 1 << min(i, _LAST_BIT) for i, each in enumerate(self.missing)}
        masks = {
            name: np.zeros(len(values), np.int64) for name, values in observations.series.items()
        }
        for each in self.missing:
            for name, gaps in each.gaps.items():
                masks[name][gaps] |= bits[each.name]
        scales = {}
        for name in scenario.rule.uses:
            scales[name, False] = unit = bits.get(f"{name} unit", 0)
            absolute = observations.layout.scale_of(name) == "absolute"
            scales[name, True] = unit if absolute else bits.get(f"{name} unfished", 0)
        inputs = self._inputs(len(replicates), {})
        tracer = TracedReplay(observations, *inputs, masks, scales, *self._draws(replicates))
        try:
            tracer.replay()
        except RuleError:
            if not tracer.usage.bits:
                self.run(replicates)  # If this fails too, the fault is the rule's.
                raise self._refusal([each for each in self.missing if each.gaps]) from None
        if used := tracer.usage.bits:
            raise self._refusal([each for each in self.missing if bits[each.name] & used])
        return tracer.own, tracer.in_force

    def _vary_scales(self) -> None:
        """Refuse if the unconstrained advice changes on a grid of scales finer than a dead band."""
        rows, scales = range(len(_FINE_SCALES)), [x for x in self.missing if not x.gaps]

        def unconstrained(factors: Mapping[str, Floats]) -> Floats:
            decision = self._decide(rows, factors)
            given = [value for name, value in decision.working if name.endswith(_GIVES)]
            return np.stack(np.broadcast_arrays(*given, *decision.outcome.T))

        def changes_advice(each: MissingInput, typical: Floats) -> bool:
            try:
                return not agree(typical, unconstrained({each.name: _FINE_SCALES})).all()
            except RuleError:
                return True

        if scales:
            typical = unconstrained({})
            if needed := [each for each in scales if changes_advice(each, typical)]:
                raise self._refusal(needed)

    def _changes_advice(self, first: ReplayedDecision, redrawn: Collection[MissingInput]) -> bool:
        try:
            second = self.run(varied=self.missing, redrawn=redrawn)
        except RuleError:
            return True
        return not agree(first.outcome, second.outcome).all()

    def _vary_placeholders(self) -> None:
        """Refuse if the advice changes with the values of the placeholders."""
        try:
            first = self.run(varied=self.missing)
        except RuleError:
            self.run()  # If this fails too, the fault is the rule's.
            needed = [each for each in self.missing if self._differs_from_typical(each)]
        else:
            if not self._changes_advice(first, self.missing) and not self._differs_from_typical(
                *self.missing
            ):
                return
            needed = [each for each in self.missing if self._changes_advice(first, [each])]
        raise self._refusal(needed)

    def _differs_from_typical(self, *inputs: MissingInput) -> bool:
        try:
            return not agree(self.run().outcome, self.run(varied=inputs).outcome).all()
        except RuleError:
            return True
