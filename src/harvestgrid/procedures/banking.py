"""Banking and borrowing, by which the fleets move part of a catch limit between years.

It belongs to the implementation of the advice. The rule, its constraints and the stored advice
know only the limit L. In year t the fleets borrow b[t], which is negative if they bank, and fish to

    quota[t] = L[t] + b[t] - b[t - 1].

So the quotas of any run of years from the first add up to their limits, plus the last year's b.
"""

from typing import Literal

import numpy as np
from pydantic import StrictBool

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.numbers import Share
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.procedures.information import BELOW_TRIGGER, Information
from harvestgrid.procedures.sources import Assumptions


class BankingAndBorrowing(Section):
    """The fleets may move a share of each year's catch limit to or from the next year."""

    share: Share
    """The most that may be banked or borrowed, as a share of the year's limit."""
    behaviour: Literal["bank", "borrow", "alternate", "borrow_against_cuts"]
    """What the fleets do: always bank, always borrow, bank and borrow in turn, or borrow only as
    much as keeps their quota at last year's."""
    suspended_below_trigger: StrictBool = False
    """Whether nothing is banked or borrowed while the rule finds the stock below its trigger.
    What was moved the year before is still settled."""

    def allowed(self, data: Information) -> Floats:
        """Return the share of the limit that may be moved until the next decision, (n,)."""
        share = data.assumed.value(self.share)
        if self.suspended_below_trigger:
            share = np.where(data.memory.get(BELOW_TRIGGER, False), 0.0, share)
        data.show("share that may be banked or borrowed", share)
        return share


class QuotaAccount:
    """What the fleets have banked or borrowed. Each array is (R,) or (1,)."""

    def __init__(self, keys: BankingAndBorrowing, assumed: Assumptions) -> None:
        self._keys, self._allowed = keys, assumed.value(keys.share)
        self._borrowed, self._years = np.zeros(1), 0
        self._last_quota: Floats | None = None

    def decided(self, data: Information) -> None:
        """Take note of the decision that the rule has just made."""
        self._allowed = self._keys.allowed(data)

    def quota(self, limit: Floats, last_limit: Floats) -> Floats:
        """Return what the fleets fish to in the next year, which has `limit`, and settle up."""
        most, left = self._allowed * limit, limit - self._borrowed
        if self._keys.behaviour == "borrow_against_cuts":
            last = last_limit if self._last_quota is None else self._last_quota
            wanted = np.clip(last - left, 0, most)
        elif self._keys.behaviour == "alternate":
            wanted = most if self._years % 2 else -most
        else:
            wanted = most if self._keys.behaviour == "borrow" else -most
        # A debt that the limit cannot cover is carried on, since no quota is below zero.
        self._borrowed = np.maximum(wanted, -left)
        self._last_quota, self._years = left + self._borrowed, self._years + 1
        return self._last_quota
