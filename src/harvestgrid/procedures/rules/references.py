"""Rules on an assessment's estimate, or on the truth, to judge simpler rules against."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from harvestgrid.equations.indicators import IndicatorName, is_index
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import Level, Trigger
from harvestgrid.foundation.parameters.plausible import YEARLY_RATE
from harvestgrid.procedures.base import Rule
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.rules.ramp import check_order, score


class PerfectInformation(Rule):
    """Fish at a level of F of the true stock. No manager could: it is a yardstick."""

    kind: Literal["perfect_information"]
    f: Annotated[Level, YEARLY_RATE] = "f_msy"
    """The level of F, by the true biology of the year being set."""

    @property
    def knows_truth(self) -> bool:
        return True

    def unconstrained_advice(self, data: Information) -> Floats:
        assert data.truth is not None
        f = data.truth.f(self.f)
        if data.control == "catch":
            return data.truth.catch_at(f)
        return data.assumed.at_equilibrium(f / data.truth.creep(), data.control)


class HockeyStick(Rule):
    """F rises in a line from 0 at `limit` to `f` at `target`, by estimated spawning biomass.

    A catch limit is the estimate times the assumed stock's catch per spawner at that F.
    """

    kind: Literal["hockey_stick"]
    indicator: IndicatorName
    """An index of 'ssb', whose error and bias stand for those of an assessment."""
    limit: Trigger = 0.1
    """The index's level at and below which F is 0: by default, a share of unfished SSB."""
    target: Trigger = 0.4
    """The index's level from which F is `f`."""
    f: Annotated[Level, YEARLY_RATE] = "f_msy"
    """The level of F at and above the target."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not is_index(self.indicator):
            raise Invalid("expected an index of 'ssb', from observation.indices", "indicator")
        check_order(self.limit, self.target, self.uses)
        return self

    @property
    def uses(self) -> tuple[str, ...]:
        return (self.indicator,)

    def _ramp(self, data: Information) -> Floats:
        """(estimate - limit) / (target - limit), within [0, 1]."""
        name = self.indicator
        return np.clip(score(data.latest(name), name, self.limit, self.target, data), 0, 1)

    def _advice_at(self, f: Floats, data: Information) -> Floats:
        """`f` in the units of the control."""
        data.show("F", f)
        if data.control != "catch" or np.isnan(f).all():
            return data.assumed.at_equilibrium(f, "effort" if data.control == "effort" else "f")
        estimate = data.series(self.indicator, 1, scaled=False)[:, 0] * data.assumed.managed_share
        return np.where(
            np.isnan(f), np.nan, estimate * data.assumed.catch_per_spawner(np.nan_to_num(f))
        )

    def unconstrained_advice(self, data: Information) -> Floats:
        ramp = self._ramp(data)
        return self._advice_at(data.assumed.f(self.f) * ramp, data)


class FortyTen(HockeyStick):
    """The 40-10 rule: catch rises in a line from 0 at `limit` to the catch at `f` at `target`.

    At an estimate d between the two, the catch at `f` is multiplied by
    (target / d) (d - limit) / (target - limit). That catch is the estimate times the assumed
    stock's catch per spawner at `f`. Under control of F or effort, the multiplier applies to that.
    """

    kind: Literal["forty_ten"]  # type: ignore[assignment]

    def unconstrained_advice(self, data: Information) -> Floats:
        ramp, estimate = self._ramp(data), data.latest(self.indicator)
        target = data.assumed.trigger(self.indicator, self.target)
        multiplier = ramp * target / np.clip(estimate, 1e-100, target)
        unramped = self._advice_at(data.assumed.f(self.f), data)
        data.show("advice before the ramp", unramped)
        data.show("40-10 multiplier", multiplier)
        return unramped * multiplier
