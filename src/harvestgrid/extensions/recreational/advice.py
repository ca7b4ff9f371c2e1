"""Advice for a recreational fishery on a length-structured stock."""

from collections.abc import Mapping
from functools import partial
from typing import ClassVar

import numpy as np

from harvestgrid.extensions.recreational.assumed_biology import AssumedLengthBiology
from harvestgrid.extensions.recreational.samples import Samples
from harvestgrid.extensions.recreational.scenarios import FLEET, LengthScenario
from harvestgrid.extensions.recreational.several_controls import Evidence, checked_controls
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.controls import CONTROLS, checked
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.by_length.conditioned_model import length_model
from harvestgrid.procedures.information import Information
from harvestgrid.study.advice.data_layout import DataLayout
from harvestgrid.study.advice.recorded_fishery import RecordedFishery, RecordedIndicators, stacked
from harvestgrid.study.advice.support import AdviceSupport

_UNBOUNDED = ("f", "effort", "catch", "quota", "bag_limit", "boat_limit", "minimum_length")


class LengthDataLayout(DataLayout):
    """One fleet's catch, effort and fish landed, and its samples of ages and lengths."""

    scenario: LengthScenario

    limited_series = DataLayout.limited_series | {"quota": "landed_fish"}
    catch_limits = ("catch", "quota")
    further_series = ("landed_fish",)
    sampled_compositions = ("aged", "measured")

    @property
    def fleets(self) -> dict[str, bool]:
        return {FLEET: True}

    @property
    def compositions(self) -> dict[str, list[str]]:
        stock = self.scenario.stock
        lower_edges = (stock.lengths.interval * each for each in range(stock.length_classes))
        return {
            "aged": [f"aged_{age}" for age in range(stock.ages.first, stock.ages.last + 1)],
            "measured": [f"measured_{edge:g}" for edge in lower_edges],
        }

    @property
    def needs_past_advice(self) -> bool:
        """The scenario's fishery gives the historical value of every other control."""
        return self.scenario.rule.control in ("f", "catch", "quota")

    @property
    def control_has_upper_limit(self) -> bool:
        return self.scenario.rule.control not in _UNBOUNDED

    def scale_of(self, indicator: str) -> object:
        return "unfished"

    def simulated_samples(self, observed: Samples, data: Information) -> dict[str, Floats]:
        seen, names = data.last_seen("ages") - data.first_year + 1, self.compositions
        return {
            **dict(zip(names["aged"], observed.aged[0, :seen].T, strict=True)),
            **dict(zip(names["measured"], observed.measured[0, :seen].T, strict=True)),
            "landed_fish": observed.landed_fish[0, :seen],
        }


class _RecordedSamples(RecordedIndicators, Samples):
    def __init__(
        self,
        layout: LengthDataLayout,
        series: Mapping[str, Floats],
        unfished: Mapping[str, Floats],
        assumed: AssumedLengthBiology,
        controls: Mapping[str, Floats],
    ) -> None:
        RecordedIndicators.__init__(self, layout, series, unfished)
        Samples.__init__(self, layout.scenario, len(series["catch"]), assumed, controls)
        # A blank year is one in which no fish were sampled.
        self.aged, self.measured = (
            np.nan_to_num(stacked(series, names)) for names in layout.compositions.values()
        )
        self.landed_fish = series["landed_fish"]


class RecordedLengthFishery(RecordedFishery):
    """The observations of a recreational fishery, and the controls in force in it."""

    information_class: ClassVar[type[Information]] = Evidence

    def __init__(
        self,
        layout: LengthDataLayout,
        series: Mapping[str, Floats],
        unfished: Mapping[str, Floats],
        draw: Draws,
    ) -> None:
        scenario = layout.scenario
        biology = partial(AssumedLengthBiology, scenario, draw, assumed=True)
        super().__init__(layout, series, biology, draw)
        model = length_model(scenario.stock, scenario.fishery, draw)
        self.controls, self._f = dict(model.controls), model.f
        self._control: str = scenario.rule.control
        self.advised_control = "effort" if self._control == "f" else self._control
        self.observed = _RecordedSamples(
            layout, series, unfished, self.assumed.biology, self.controls
        )

    def repeat_history(self, year: int) -> Floats:
        given = self.in_force[:, year]
        return np.where(np.isnan(given), self.controls.get(self._control, np.nan), given)

    def follow(self, year: int, advice: Floats) -> None:
        """Put the advice in force as a control, which later assessments may depend on."""
        if self._control in CONTROLS:
            self.controls[self._control] = checked(self._control, advice, len(advice))
        else:
            self.controls["effort"] = advice / self._f

    def regulate(self, controls: Mapping[str, Floats]) -> None:
        self.controls.update(checked_controls(controls, self._control, len(self.catch)))


SUPPORT = AdviceSupport(LengthScenario, LengthDataLayout, RecordedLengthFishery)
