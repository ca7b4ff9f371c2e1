"""The base class of the rules that compare forecast biomass with a limit and a trigger."""

from dataclasses import replace
from typing import ClassVar

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid, under
from harvestgrid.foundation.parameters.levels import Level
from harvestgrid.procedures.base import IndicatorLevels
from harvestgrid.procedures.biomass_levels import BiomassLevel, SsbInWeight, SsbMultiple
from harvestgrid.procedures.estimators.at_age import AgeEstimate, Forecast
from harvestgrid.procedures.estimators.base import BiomassEstimate
from harvestgrid.procedures.information import Information, note_below_trigger
from harvestgrid.procedures.model_based import ModelBasedRule
from harvestgrid.procedures.sources import Control


class BiomassRule(ModelBasedRule):
    """A harvest control rule on the biomass of the year being set."""

    level_keys: ClassVar[tuple[str, str]]
    """The keys that hold its lower and its upper level of biomass."""

    forecast: Forecast | None = None
    """The assumptions of the short-term forecast, for an estimator of numbers at age. Default: the
    advice in force is followed, and recruitment follows the estimated curve."""

    @property
    def has_trigger(self) -> bool:
        return True

    @property
    def _levels(self) -> dict[str, BiomassLevel]:
        given = {key: getattr(self, key) for key in self.level_keys}
        return {key: level for key, level in given.items() if level is not None}

    def _check_estimator_serves(self, f: Level) -> None:
        """Refuse a level of biomass or of F, or a forecast, that the estimator cannot give."""
        estimator = self.estimator_used
        for key, level in self._levels.items():
            with under(key):
                if not isinstance(level, SsbInWeight | SsbMultiple):
                    estimator.check_trigger(level)
                elif isinstance(level, SsbMultiple) and level.of == "ssb_msy":
                    estimator.check_trigger("msy")
        with under("f"):
            estimator.check_f(f)
        if self.forecast is not None and not estimator.gives.has_ages:
            raise Invalid("this needs an estimator of numbers at age", "forecast")

    def _check_levels_in_order(self) -> None:
        """Refuse a lower level that is plainly not below the upper, in weight or as a multiple."""
        lower, upper = (getattr(self, key) for key in self.level_keys)
        if isinstance(lower, SsbInWeight) and isinstance(upper, SsbInWeight):
            low, high = lower.ssb, upper.ssb
        elif isinstance(lower, SsbMultiple) and lower.of == getattr(upper, "of", None):
            low, high = lower.times, upper.times
        else:
            return
        if isinstance(low, float) and isinstance(high, float) and low >= high:
            raise Invalid(f"this must be below the {self.level_keys[1]}", self.level_keys[0])

    def levels_used(self, control: Control, year: int, fell_back: bool) -> IndicatorLevels:
        # A level in weight, like a catch limit, needs an index in its own units.
        in_weight = any(isinstance(level, SsbInWeight) for level in self._levels.values())
        return self.estimator_used.levels_used("catch" if in_weight else control)

    def _forecast(self, estimate: BiomassEstimate, data: Information) -> BiomassEstimate:
        """Return the estimate for the year being set."""
        if self.forecast is not None and isinstance(estimate, AgeEstimate):
            estimate = replace(estimate, assumptions=self.forecast)
        return estimate.forecast(data)

    @staticmethod
    def _note_status(estimate: BiomassEstimate, trigger: Floats, data: Information) -> None:
        """Tell the constraints where a usable estimate is below `trigger`."""
        below = estimate.depletion < trigger
        note_below_trigger(below if estimate.usable is None else below & estimate.usable, data)
