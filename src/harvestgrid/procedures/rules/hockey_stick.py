"""The hockey stick: fishing rises in a line from a limit to a target, and is level beyond."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from harvestgrid.equations.indicators import IndicatorName
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import Level, spr_target
from harvestgrid.foundation.parameters.numbers import LogSd, Number, Range
from harvestgrid.foundation.parameters.plausible import YEARLY_RATE
from harvestgrid.procedures.biomass_levels import BiomassLevel
from harvestgrid.procedures.biomass_rule import BiomassRule
from harvestgrid.procedures.estimators.base import BiomassEstimate, Estimator
from harvestgrid.procedures.estimators.index import SpawnerIndex, check_is_index
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.model_based import AnyEstimator


def hockey_stick(
    status: Floats,
    limit: Floats | float,
    target: Floats | float,
    data: Information,
    label: str,
    *,
    direction: float = 1,
    rising: bool = False,
) -> Floats:
    """Return s = (status - limit) / (target - limit), kept from 0 to 1; (R,).

    With `rising`, s goes on above 1. `direction` is -1 for a status that rises with fishing. Where
    the limit and target are in the wrong order, as an assumed biology can put them, s is NaN.
    `label` names the status in the working of the decision.
    """
    span = target - limit
    place = (status - limit) / np.where(direction * span > 0, span, np.nan)
    data.show(f"{label}: place from limit (0) to target (1)", place)
    return np.maximum(place if rising else np.minimum(place, 1), 0)


def check_order(limit: BiomassLevel, target: BiomassLevel, *directions: float) -> None:
    """Refuse a limit that plainly does not lie beyond its target, in each of `directions`."""
    if isinstance(limit, float) and isinstance(target, float):
        wrong = any(direction * (target - limit) <= 0 for direction in directions)
    else:
        lower, upper = spr_target(f"f_{limit}"), spr_target(f"f_{target}")
        wrong = limit == target or bool(lower and upper and lower > upper)
    if wrong:
        raise Invalid("the limit must stand for a more fished stock than the target", "limit")


@cache
def _index_estimator(indicator: str) -> SpawnerIndex:
    return SpawnerIndex(kind="index", indicator=indicator)


class HockeyStick(BiomassRule):
    """F rises in a line from 0 at `limit` to `f` at `target`, by the estimated biomass.

    With an index, a catch limit is the estimate times the assumed stock's catch per spawner at that
    F. Any other estimator uses its own reference points, and forecasts the year being set.
    """

    level_keys = ("limit", "target")

    kind: Literal["hockey_stick"]
    estimator: AnyEstimator | None = None  # type: ignore[assignment]
    """The assessment that is run at each decision."""
    indicator: IndicatorName | None = None
    """In place of `estimator`: an index of 'ssb', whose error and bias stand for those of an
    assessment. It is short for `estimator: {kind: index, indicator: NAME}`."""
    limit: BiomassLevel = 0.1
    """The estimate at and below which F is 0: by default, a share of unfished biomass. A weight is
    written {ssb: WEIGHT}."""
    target: BiomassLevel = 0.4
    """The estimate from which F is `f`."""
    f: Annotated[Level, YEARLY_RATE] = "f_msy"
    """The level of F at and above the target."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.indicator is None) == (self.estimator is None):
            raise Invalid("give exactly one of 'indicator' and 'estimator'")
        if self.indicator is not None:
            check_is_index(self.indicator)
        self._check_estimator_serves(self.f)
        self._check_levels_in_order()
        check_order(self.limit, self.target, 1)
        return self

    @property
    def estimator_used(self) -> Estimator:
        return self.estimator or _index_estimator(self.indicator)

    def check_observation(self, index_of: Mapping[str, object], absolute: bool) -> None:
        super().check_observation(index_of, absolute)
        fields = HockeyStick.model_fields
        unset = any(getattr(self, key) == fields[key].default for key in ("limit", "target"))
        if unset and absolute and isinstance(self.estimator_used, SpawnerIndex):
            raise Invalid("on an absolute scale, give 'limit' and 'target' in weight")

    def _share(self, estimate: BiomassEstimate, data: Information) -> Floats:
        limit, target = estimate.level(self.limit, data), estimate.level(self.target, data)
        self._note_status(estimate, target, data)
        return hockey_stick(estimate.depletion, limit, target, data, estimate.label)

    def advice_from(self, estimate: BiomassEstimate, data: Information) -> Floats:
        estimate = self._forecast(estimate, data)
        f = self._share(estimate, data) * estimate.f(self.f, data)
        data.show("F", f)
        return estimate.advice_at(f, data)


class FortyTen(HockeyStick):
    """The 40-10 rule: catch rises in a line from 0 at `limit` to the catch at `f` at `target`.

    At an estimate d between the two, the catch at `f` is multiplied by
    (target / d) (d - limit) / (target - limit). That catch is found as for `hockey_stick`. The P*
    buffer multiplies it by exp(`sigma` z), where z is the standard normal quantile at `p_star`.
    Under control of F or effort, both multipliers apply to that.
    """

    kind: Literal["forty_ten"]  # type: ignore[assignment]
    p_star: Annotated[Number, Range(0, 0.5, open_low=True)] | None = None
    """The accepted probability that the catch exceeds the true catch at `f`. Default: no buffer."""
    sigma: LogSd | None = None
    """With `p_star`: the standard deviation of the log of the estimated catch at `f`."""

    @model_validator(mode="after")
    def _check_buffer(self) -> Self:
        if (self.p_star is None) != (self.sigma is None):
            raise Invalid("the P* buffer needs both 'p_star' and 'sigma'")
        return self

    def _buffered(self, advice: Floats, data: Information) -> Floats:
        if self.p_star is None or self.sigma is None:
            return advice
        from scipy.special import ndtri

        buffer = np.exp(data.assumed.value(self.sigma) * ndtri(data.assumed.value(self.p_star)))
        data.show("advice before the P* buffer", advice)
        data.show("P* buffer", buffer)
        return advice * buffer

    def advice_from(self, estimate: BiomassEstimate, data: Information) -> Floats:
        estimate = self._forecast(estimate, data)
        share, target = self._share(estimate, data), estimate.level(self.target, data)
        multiplier = share * target / np.clip(estimate.depletion, 1e-100, target)
        f = estimate.f(self.f, data)
        data.show("F", f)
        unramped = self._buffered(estimate.advice_at(f, data), data)
        data.show("advice before the ramp", unramped)
        data.show("40-10 multiplier", multiplier)
        return unramped * multiplier
