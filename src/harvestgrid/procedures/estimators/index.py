"""An index of spawning biomass that stands in for an assessment."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from harvestgrid.equations.indicators import IndicatorName, is_index
from harvestgrid.foundation.arrays import Floats, positive, read_only
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import AtEquilibrium, Trigger
from harvestgrid.procedures.base import IndicatorLevels
from harvestgrid.procedures.biomass_levels import BiomassLevel, SsbMultiple
from harvestgrid.procedures.estimators.base import BiomassEstimate, Estimator
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.sources import Control

_NOT_READ = read_only(np.full(1, np.nan))


def check_is_index(indicator: str) -> None:
    """Refuse an `indicator` key that does not name an index."""
    if not is_index(indicator):
        raise Invalid("expected an index of 'ssb', from observation.indices", "indicator")


@dataclass(frozen=True, kw_only=True)
class IndexEstimate(BiomassEstimate):
    """`label` is the index's name, and `depletion` its value on the scale of the observations."""

    def trigger(self, trigger: Trigger, data: Information) -> Floats:
        return data.assumed.trigger(self.label, trigger)

    def unfished_biomass(self, data: Information) -> Floats:
        newest = data.series(self.label, 1, scaled=False)
        return newest[:, 0] / positive(self.depletion) if newest.size else _NOT_READ

    def level(self, level: BiomassLevel, data: Information) -> Floats:
        found = super().level(level, data)
        if isinstance(level, SsbMultiple) and level.of == "ssb0":  # It is not 1 on every scale.
            return found * self.trigger(AtEquilibrium(at=0.0), data)
        return found


class SpawnerIndex(Estimator):
    """The newest value of an index of spawning biomass, with the assumed reference points."""

    kind: Literal["index"]
    indicator: IndicatorName
    """An index of 'ssb', whose error and bias stand for those of an assessment."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_is_index(self.indicator)
        return self

    @property
    def uses(self) -> tuple[str, ...]:
        return (self.indicator,)

    def levels_used(self, control: Control) -> IndicatorLevels:
        # Only a catch limit is in the units of the index.
        return super().levels_used(control) if control == "catch" else [(self.indicator, True)]

    def check_observation(self, index_of: Mapping[str, object]) -> None:
        if index_of[self.indicator] != "ssb":
            raise Invalid(f"a hockey stick needs {self.indicator} to be of 'ssb'")

    def check_trigger(self, trigger: Trigger) -> None:
        """Accept any trigger, since the assumed biology gives the index at any equilibrium."""

    def estimate(self, data: Information) -> IndexEstimate:
        name = self.indicator
        biomass = _NOT_READ
        # Only a catch limit needs the biomass, and reading it would slow every other decision.
        if data.control == "catch" and (newest := data.series(name, 1, scaled=False)).size:
            biomass = newest[:, 0]
        return IndexEstimate(biomass=biomass, depletion=data.latest(name), label=name)
