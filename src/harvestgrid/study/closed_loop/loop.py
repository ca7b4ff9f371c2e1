"""The closed loop, in which a management procedure advises and an operating model responds."""

from collections.abc import Mapping
from typing import Any, get_args

import numpy as np

from harvestgrid.foundation.arrays import Floats, dense, read_only
from harvestgrid.foundation.parameters.controls import AMOUNTS, CONTROLS, checked
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.foundation.user_code.exchange import as_numbers
from harvestgrid.operating_model.years import Years
from harvestgrid.procedures.banking import QuotaAccount
from harvestgrid.procedures.base import Rule
from harvestgrid.procedures.information import NOTED_ESTIMATES, NOTED_NEGATIVE, Information
from harvestgrid.procedures.model_based import has_perfect_information
from harvestgrid.procedures.sources import Control
from harvestgrid.study.closed_loop.estimates import EstimateRecord
from harvestgrid.study.closed_loop.interface import OperatingModel

# The stored constant `control` is an index into this.
ADVICE_KINDS = tuple(dict.fromkeys((*get_args(Control), *CONTROLS)))


class RuleError(Exception):
    """A rule could not give advice."""


class ClosedLoop:
    """Runs a management procedure on an operating model, a year at a time, in all replicates.

    `pause` stops before a decision, and `resume` or `finish` goes on. Reading `information` in
    between changes no result.
    """

    def __init__(
        self, operating_model: OperatingModel, rule: Rule, years: Years, streams: Streams
    ) -> None:
        self.operating_model = operating_model
        self._rule, self._years, self._streams = rule, years, streams
        self.year = 0
        """The next year to be simulated, counted from 0."""
        self._advice = np.full((len(streams), years.total), np.nan)
        self._fallbacks, self._lowest = np.zeros(len(streams)), np.zeros(1)
        self._estimates = EstimateRecord(len(streams), years.total)
        self._negative_advice = np.zeros(len(streams))
        self._memory: dict[Any, Any] = {}
        banking = rule.banking_and_borrowing
        self._account = QuotaAccount(banking, operating_model.assumed) if banking else None

    @property
    def _past_advice(self) -> Floats:
        return read_only(self._advice)

    def _information(self, decision: int) -> Information:
        operating_model, rule, years = self.operating_model, self._rule, self._years
        year, past = self.year, self._past_advice
        return operating_model.information_class(
            year=years.first + year,
            first_year=years.first,
            history_years=years.history,
            decision=decision + 1,
            control=rule.control,
            previous=past[:, year - 1] if year else np.zeros(len(self._streams)),
            advice=past[:, :year],
            assumed=operating_model.assumed,
            truth=operating_model.truth if rule.knows_truth else None,
            memory=self._memory,
            _lag=rule.lag,
            _indicators=rule.uses,
            _catch=operating_model.catch,
            _observed=operating_model.observed,
            _streams=self._streams,
            _fleets=operating_model.fleets,
            _compositions=rule.compositions_used,
        )

    def _decide(self, decision: int) -> Floats:
        data, rule = self._information(decision), self._rule
        try:
            advice, fell_back = rule.advise(data)
            if self._account:
                self._account.decided(data)
            self._lowest = self._lowest if decision else rule.lowest(data)
            others, others_fell_back = rule.other_controls(advice, data)
            if others:
                self.operating_model.regulate(others)
                fell_back = np.maximum(fell_back, others_fell_back)
        except Exception as error:
            where = f"the {getattr(rule, 'kind', '')} rule failed in year {data.year}"
            cause = "; ".join([str(error), *getattr(error, "__notes__", ())])
            raise RuleError(f"{where}: {type(error).__name__}: {cause}") from error
        self._fallbacks += fell_back
        if NOTED_NEGATIVE in self._memory:
            self._negative_advice += self._memory.pop(NOTED_NEGATIVE)
        if NOTED_ESTIMATES in self._memory:
            self._estimates.add(self._memory.pop(NOTED_ESTIMATES))
        return advice

    def _due(self) -> tuple[int, bool]:
        """Return the number of the newest decision, from 0, and whether it falls in this year."""
        decision, waiting = divmod(self.year - self._years.history, self._rule.interval)
        return decision, decision >= 0 and not waiting and self.year < self._years.total

    @property
    def due(self) -> bool:
        """Whether a decision must be taken before the next year is simulated."""
        return self._due()[1]

    @property
    def information(self) -> Information:
        """The data that a manager has in this year."""
        return self._information(max(self._due()[0], 0))

    def pause(self) -> bool:
        """Advance to the next management decision. Return False if the projection has ended."""
        while self.year < self._years.total and not self.due:
            self.step()
        return self.due

    def resume(self, decision: Any = None) -> bool:
        """Take the decision that is due, and `pause` at the next.

        `decision` takes the place of the rule's, free of its constraints. It is the advice, or a
        mapping of controls, each a number or (R,). Any other control stays in force.
        """
        number, due = self._due()
        if not due:
            raise RuntimeError("no decision is due")
        if decision is None:
            self.step()
            return self.pause()
        control, data = self._rule.control, self._information(number)
        given = decision if isinstance(decision, Mapping) else {control: decision}
        others = {name: self._as_numbers(name, value) for name, value in given.items()}
        advice = np.array(others.pop(control, data.previous), dtype=float, ndmin=1)
        if advice.shape not in ((1,), data.previous.shape):
            raise ValueError(f"{control} has shape {advice.shape}, not {data.previous.shape}")
        if not (np.isfinite(advice) & (advice >= 0)).all():
            raise ValueError(f"{control} must be a finite number, and at least 0")
        self._lowest = self._lowest if number else self._rule.lowest(data)
        if control in CONTROLS:
            checked(control, advice, len(self._streams))  # Before any other control takes force.
        if others:
            self.operating_model.regulate(others)
        self._follow(advice)
        return self.pause()

    def _as_numbers(self, control: str, value: Any) -> Floats:
        try:
            return as_numbers(value, self._streams.replicates, control not in AMOUNTS)
        except ValueError as error:
            raise ValueError(f"{control} is {error}") from None

    def _follow(self, advice: Floats) -> None:
        self._advice[:, self.year] = advice
        amount = self._past_advice[:, self.year]
        if self._account:
            amount = self._account.quota(amount, self._advice[:, max(self.year - 1, 0)])
        self.operating_model.follow(self.year, amount)
        self.year += 1

    def step(self) -> None:
        """Simulate one more year, taking a decision first if one is due."""
        year, advice = self.year, self._advice
        decision, waiting = divmod(year - self._years.history, self._rule.interval)
        if decision < 0:
            advice[:, year] = self.operating_model.repeat_history(year)
            self.year += 1
        else:
            self._follow(advice[:, year - 1] if waiting else self._decide(decision))

    def finish(self) -> dict[str, Floats]:
        """Simulate the remaining years. Return the operating model's results and the rule's."""
        while self.year < self._years.total:
            self.step()
        constants: dict[str, Any] = {
            "control": ADVICE_KINDS.index(self._rule.control),
            "perfect_information": has_perfect_information(self._rule),
            "lowest_advice": self._lowest,
            "fallbacks": self._fallbacks,
            "negative_advice": self._negative_advice,
            "failed_assessments": self._estimates.failures,
            "history_years": self._years.history,
            "projection_years": self._years.projection,
        }
        return {
            **self.operating_model.results(),
            "advice": self._advice,
            **self._estimates.series,
            **{name: dense(value, (len(self._streams),)) for name, value in constants.items()},
        }
