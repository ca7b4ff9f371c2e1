"""Reference points of an age-structured stock."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from harvestgrid.equations.biology import MAX_HARVEST_RATE, Biology
from harvestgrid.equations.equilibrium import HIGHEST_F, EquilibriumModel
from harvestgrid.equations.per_recruit import PerRecruit, per_recruit
from harvestgrid.foundation.arrays import Floats, Integers

_SHARE_ITERATIONS = 40


def _highest_f(biology: Biology) -> Floats | None:
    """Return the F at which a pulse fishery first reaches the cap on some class, (n,)."""
    if not biology.pulse:
        return None
    peak = biology.selectivity.max(axis=-1)
    return biology.seasons * MAX_HARVEST_RATE / np.maximum(peak, MAX_HARVEST_RATE / HIGHEST_F)


class ReferencePoints(EquilibriumModel[PerRecruit]):
    """An age-structured stock's biology and size, with its equilibria and reference points."""

    def __init__(
        self, biology: Biology, r0: Floats, ssb0: Floats | None = None, regime: Floats | None = None
    ) -> None:
        self.biology = biology
        super().__init__(biology.stock_recruit, r0, biology.size, _highest_f(biology), ssb0, regime)
        self.sized_at: str | None = None
        """The reference point from whose catch R0 is derived, if there is one."""

    def per_recruit(self, f: Floats, rows: Integers | None = None) -> PerRecruit:
        return per_recruit(self.biology if rows is None else self.biology.take(rows), f)

    def sized(self, r0: Floats) -> "ReferencePoints":
        """Return the same biology with another R0, which changes no reference F."""
        resized = ReferencePoints(self.biology, r0)
        resized._solved = self._solved
        return resized

    def changed(self, biology: Biology, regime: Floats) -> "ReferencePoints":
        """Return the stock under another biology, with recruitment multiplied by `regime`."""
        return ReferencePoints(biology, self.r0, self.ssb0, regime)

    @cached_property
    def catch_shares(self) -> Floats:
        """Each fleet's share of MSY, (n, fleets)."""
        biology = self.biology
        if biology.mix.shape[1] == 1:
            return biology.mix
        landed = self.msy.per_recruit.exposure[:, None] * biology.catch_weights.swapaxes(0, 1)
        catch = biology.mix * (landed * biology.fleet_landed).sum(axis=-1)
        return catch / catch.sum(axis=-1, keepdims=True)


def with_catch_shares(biology: Biology, wanted: Floats) -> Biology:
    """Return `biology` with the shares of F that split MSY among fleets as `wanted` does."""
    for _ in range(_SHARE_ITERATIONS):
        shares = ReferencePoints(biology, np.ones(1)).catch_shares
        # A converged replicate is frozen, so that it does not depend on the others.
        converged = (abs(shares - wanted) < 1e-10).all(axis=-1, keepdims=True)
        if converged.all():
            return biology
        mix = biology.mix * wanted / np.where(wanted > 0, shares, 1)
        biology = replace(
            biology, mix=np.where(converged, biology.mix, mix / mix.sum(-1, keepdims=True))
        )
    if (abs(shares - wanted) > 1e-4).any():
        raise ValueError("no mix of F gives the fleets their catch shares at MSY: use 'f_share'")
    return biology
