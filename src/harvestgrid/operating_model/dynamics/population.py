"""The true age-structured stock through time."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from harvestgrid.equations.biology import Biology
from harvestgrid.equations.per_recruit import initial_depletion
from harvestgrid.equations.reference_points import ReferencePoints
from harvestgrid.foundation.arrays import Floats, dense
from harvestgrid.operating_model.dynamics.outcome import FishingTarget, Outcome


class PopulationState(NamedTuple):
    """All that a population carries from one year to the next."""

    year: int
    """The year that is about to start, counted from 0."""
    numbers: Floats
    """The numbers at its start, (R, areas, classes). Its recruits are yet to be added."""
    parents: tuple[Floats, ...]
    """The SSB of each earlier year whose young have yet to recruit, oldest first; each (n,)."""


# From the parents' SSB, (n,), to a year's recruitment with each season's deviation, (seasons, R).
Recruits = Callable[[Floats], Floats]


class Dynamics(Protocol):
    """The equations that take a population through one year."""

    @property
    def unfished(self) -> Floats:
        """The unfished numbers per recruit under the curve's biology, (n, areas, classes)."""

    def step(
        self,
        state: PopulationState,
        biology: Biology,
        fishing_target: FishingTarget,
        recruits: Recruits,
        catch_noise: bool,
    ) -> tuple[Outcome, Floats]:
        """Return the year's outcome and next year's numbers. `state.numbers` is overwritten.

        Recruits come from the oldest of `state.parents`, or from this year's SSB if there are
        none. Any error in the catch at age is left out unless `catch_noise` is true.
        """


class Population:
    """Numbers by replicate, area and class, advanced one year at a time."""

    def __init__(
        self,
        stock: ReferencePoints,
        r0: Floats,
        deviations: Floats,
        dynamics: Dynamics,
        unfished: bool = False,
    ) -> None:
        """Start `stock` at the size `r0`, (n,).

        `deviations`, (n, years, seasons), multiply the recruitment curve. If `unfished`, the
        stock's `initial_ratio` is ignored.
        """
        biology, self._dynamics = stock.curve.biology, dynamics
        self._r0, self._ssb0 = r0, r0 * stock.curve.unfished.spawners
        self._deviations = deviations.transpose(1, 2, 0)
        numbers = r0[:, None, None] * dynamics.unfished
        if biology.initial_ratio is not None and not unfished:
            numbers = numbers * biology.initial_ratio[:, None]
        numbers = dense(numbers, (max(len(deviations), len(numbers)), *numbers.shape[1:]))
        parents = (
            self._ssb0 * (1 if unfished else initial_depletion(biology)),
        ) * biology.first_age
        self._state = PopulationState(0, numbers, parents)

    @property
    def year(self) -> int:
        """The year that is about to start, counted from 0."""
        return self._state.year

    @property
    def numbers(self) -> Floats:
        """The numbers at its start, (R, areas, classes), before recruitment."""
        return self._state.numbers

    def state(self) -> PopulationState:
        """Return a copy of the current state."""
        return self._state._replace(numbers=self._state.numbers.copy())

    def restore(self, state: PopulationState) -> None:
        """Continue from a copy of `state`."""
        self._state = state._replace(numbers=state.numbers.copy())

    def step(self, biology: Biology, fishing_target: FishingTarget) -> Outcome:
        """Recruit, spawn, fish, move and age by one year, under that year's biology."""
        state = self._state
        outcome, numbers = self._dynamics.step(
            state, biology, fishing_target, self._recruits(biology), catch_noise=True
        )
        parents = (*state.parents, outcome.ssb)[1:]
        self._state = PopulationState(state.year + 1, numbers, parents)
        return outcome

    def preview(self, biology: Biology, fishing_target: FishingTarget) -> Outcome:
        """Return what `step` would, without error in the catch at age. Nothing is changed."""
        return self._dynamics.step(
            self.state(), biology, fishing_target, self._recruits(biology), catch_noise=False
        )[0]

    def _recruits(self, biology: Biology) -> Recruits:
        curve, deviations = biology.stock_recruit, self._deviations[self.year]
        return lambda ssb: self._r0 * curve.relative(ssb / self._ssb0) * deviations
