"""A simulation test of separating mortality from movement offshore (Fisher 2012, chapter 5)."""

from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.extensions.offshore.fitting import OffshoreFitter, Search
from harvestgrid.extensions.offshore.regions import (
    REGIONS,
    FishingMortality,
    MovingStock,
    OffshoreParameters,
    Ogive,
)
from harvestgrid.extensions.simulation_tests.base import SimulationTest
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.section import PositiveCount
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.variable import Variable

_Fished = Annotated[FishingMortality, Field(gt=0)]
_Fish = Annotated[PositiveCount, Field(le=10_000_000)]
_MEANINGS = {
    "vulnerable_length50": ("Length at 50% vulnerable", "length"),
    "vulnerable_length95": ("Length at 95% vulnerable", "length"),
    "moved_length50": ("Length at 50% moved", "length"),
    "moved_length95": ("Length at 95% moved", "length"),
    "f_inshore": ("Inshore F", "1/year"),
    "f_offshore": ("Offshore F", "1/year"),
}


class OffshoreTest(SimulationTest):
    """The six-parameter fit, on samples from the model that it assumes."""

    kind: Literal["offshore"]
    stock: MovingStock
    """Growth and natural mortality, which the fit takes as known."""
    vulnerable: Ogive
    """The true share that is vulnerable to fishing, by length."""
    moved: Ogive
    """The true share that has moved offshore, by length."""
    f: tuple[_Fished, _Fished]
    """The true F per year: [inshore, offshore]."""
    sample_sizes: tuple[_Fish, _Fish]
    """The fish aged and measured: [inshore, offshore]."""
    search: Search = Search()
    """How the model is fitted."""
    bootstrap: bool = False
    """Make each replicate a resample of one sample, in place of a new sample."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.stock.check_width(self.search.class_width, "search", "class_width")
        return self

    @property
    def outputs(self) -> dict[str, Variable]:
        return {
            **{
                name: Variable(*meaning, estimates=f"true_{name}")
                for name, meaning in _MEANINGS.items()
            },
            **{
                f"true_{n}": Variable(f"{words}, true", units)
                for n, (words, units) in _MEANINGS.items()
            },
            "bounded": Variable("Share of fits held by a constraint"),
            "starts_agree": Variable("Share of fits whose starts all reach one maximum"),
        }

    @property
    def seconds(self) -> float:
        stock = self.stock
        steps = stock.growth_groups**2 * (stock.max_age + 1) * stock.steps_a_year
        return 5e-7 * steps * self.search.starts

    def run(self, streams: Streams) -> dict[str, Floats]:
        from harvestgrid.foundation.randomness.multinomial import multinomial

        truth = OffshoreParameters.of(self.vulnerable, self.moved, *self.f)
        fitter = OffshoreFitter(self.stock, self.search)
        catch = fitter.cohort.expected(truth).catch
        found = []
        for replicate, state in zip(streams.replicates, streams.states("fit")[:, 0], strict=True):
            first = 0 if self.bootstrap else replicate
            own = replace(streams, replicates=range(first, first + 1))
            counts = [
                multinomial(own, region, np.array([size], float), each.reshape(1, -1))
                for region, size, each in zip(REGIONS, self.sample_sizes, catch, strict=True)
            ]
            fit = fitter.refit if self.bootstrap else fitter.fit
            found.append(fit(np.reshape(counts, catch.shape), np.random.default_rng(state)))
        return {
            **dict(
                zip(
                    OffshoreParameters._fields, np.transpose([f.values for f in found]), strict=True
                )
            ),
            **{f"true_{name}": np.array([value]) for name, value in truth._asdict().items()},
            "bounded": np.array([each.bounded for each in found], float),
            "starts_agree": np.array([each.starts_agree for each in found], float),
        }
