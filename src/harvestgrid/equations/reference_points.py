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
        self,
        biology: Biology,
        r0: Floats,
        curve: "ReferencePoints | None" = None,
        regime: Floats | None = None,
    ) -> None:
        """`curve` has the biology that defines the stock-recruit curve, if that is another."""
        self.biology, self._curve = biology, curve
        spawners = curve.unfished.spawners if curve else None
        if spawners is not None and regime is not None:
            spawners = r0 * spawners / r0  # As SSB0 / R0, whose rounding stored results have.
        highest = _highest_f(biology)
        super().__init__(biology.stock_recruit, r0, biology.size, highest, spawners, regime)
        self.sized_at: str | None = None
        """The reference point from whose catch R0 is derived, if there is one."""

    @property
    def curve(self) -> "ReferencePoints":
        """The stock whose biology defines the stock-recruit curve. Its own R0 has no meaning."""
        return self._curve or self

    def per_recruit(self, f: Floats, rows: Integers | None = None) -> PerRecruit:
        return per_recruit(self.biology if rows is None else self.biology.take(rows), f)

    def recruitment(self, ssb: Floats) -> Floats:
        """Return the mean number of recruits that `ssb` gives, (n,)."""
        depletion = ssb / (self.r0 * self.curve.unfished.spawners)
        return self.r0 * self._regime * self.stock_recruit.relative(depletion)

    def sized(self, r0: Floats) -> "ReferencePoints":
        """Return the same biology with another R0, which changes no reference F."""
        resized = ReferencePoints(self.biology, r0, self._curve)
        resized._solved = self._solved
        return resized

    def changed(self, biology: Biology, regime: Floats) -> "ReferencePoints":
        """Return the stock under another biology, with recruitment multiplied by `regime`.

        It keeps this stock's stock-recruit curve and SSB0.
        """
        changed = ReferencePoints(biology, self.r0, self.curve, regime)
        changed.ssb0 = self.ssb0
        return changed

    @cached_property
    def catch_shares(self) -> Floats:
        """Each fleet's share of MSY, (n, fleets)."""
        biology = self.biology
        if biology.mix.shape[1] == 1:
            return biology.mix
        landed = self.msy.per_recruit.exposure[:, None] * biology.catch_weights.swapaxes(0, 1)
        catch = biology.mix * (landed * biology.fleet_landed).sum(axis=-1)
        return catch / catch.sum(axis=-1, keepdims=True)


def with_catch_shares(
    biology: Biology, wanted: Floats, curve: ReferencePoints | None = None
) -> Biology:
    """Return `biology` with the shares of F that split MSY among fleets as `wanted` does."""
    for _ in range(_SHARE_ITERATIONS):
        shares = ReferencePoints(biology, np.ones(1), curve).catch_shares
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
