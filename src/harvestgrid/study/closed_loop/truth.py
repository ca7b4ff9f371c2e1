"""The true state of an age-structured stock, for the procedures that declare that they know it."""

from collections.abc import Mapping
from dataclasses import dataclass

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.levels import Level
from harvestgrid.operating_model.conditioned_model import ConditionedModel
from harvestgrid.operating_model.dynamics.population import Population
from harvestgrid.procedures.sources import TrueState
from harvestgrid.study.closed_loop.fishery import Fishery, total
from harvestgrid.study.closed_loop.reference_levels import ReferenceLevels


@dataclass(frozen=True)
class TrueStock:
    """The true state, which is given only to a rule that declares that it knows the truth."""

    levels: ReferenceLevels
    model: ConditionedModel
    population: Population
    fishery: Fishery
    records: Mapping[str, Floats]
    """The operating model's yearly variables, which are filled in as the years pass."""

    def f(self, level: Level) -> Floats:
        model, year = self.model, self.population.year
        return self.levels.f_by(lambda name: model.stock_in(year).reference(name), level)

    def creep(self) -> Floats:
        return total(self.model.stock.biology.mix.T * self.fishery.creep(self.population.year))

    def catch_at(self, f: Floats) -> Floats:
        year = self.population.year
        outcome = self.population.preview(
            self.model.biology_in(year), self.fishery.target_for_f(f, year)
        )
        return total(outcome.catch[self.fishery.managed])

    def state(self, years: int) -> TrueState:
        ssb, recruits, f = (self.records[x][:, :years] for x in ("ssb", "recruits", "fleet_f"))
        survivors = self.records["survivors"][:, years - 1]
        shares = self.model.stock.catch_shares
        return TrueState(self.model.stock_in(years - 1), survivors, ssb, recruits, f, shares)
