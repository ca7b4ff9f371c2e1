"""Each replicate's bootstrapped stock-recruit curve, and its deviations from that curve."""

import numpy as np

from harvestgrid.equations.recruitment.bootstrapped import Bootstrapped, Pairs
from harvestgrid.equations.stock_recruit import StockRecruit
from harvestgrid.estimation.stock_recruit import CurveFits, best_curves
from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams, autoregress


class Bootstrap:
    """The best curve for each replicate's resample. Without streams, that for the real pairs."""

    def __init__(self, settings: Bootstrapped, first_age: int, draw: Draws) -> None:
        self._settings, self._draw = settings, draw
        self.pairs: Pairs = settings.pairs(first_age)
        count = len(self.pairs.years)
        rows = np.arange(count)[None]
        if draw.streams:
            rows = (draw.streams.uniform("stock_recruit_pairs", "", range(count)) * count).astype(
                int
            )
        self.fits: CurveFits = best_curves(
            settings.curves, self.pairs.ssb[rows], self.pairs.recruits[rows]
        )
        self._refuse(
            np.isinf(self.fits.sigma),
            "recruits per spawner do not fall as SSB rises, so the stock would grow without limit. "
            "Add 'segmented_regression' to 'curves': it is level beyond the largest SSB",
        )

    def _refuse(self, wrong: Booleans, cause: str) -> None:
        if wrong.any():
            streams = self._draw.streams
            which = (
                f"replicate {streams.replicates[wrong.argmax()]}" if streams else "all the pairs"
            )
            raise ValueError(f"stock.recruitment: in the fit for {which}, {cause}")

    def curve(self, spawners: Floats) -> tuple[StockRecruit, Floats]:
        """Return the relative curve and R0, given the unfished SSB per recruit; each is (n,).

        With the compensation ratio k = a x `spawners`, the unfished equilibrium is as follows.

            ricker                 SSB0 = ln(k) / b    steepness = k^0.8 / 5
            segmented_regression   SSB0 = k b          breakpoint = 1 / k
            beverton_holt          SSB0 = (k - 1) / b  steepness = k / (4 + k)
        """
        k, b, curve = np.broadcast_arrays(self.fits.a * spawners, self.fits.b, self.fits.curve)
        self._refuse(
            k <= 1,
            "the stock cannot replace itself even unfished. Check that 'ssb' is in the unit of "
            "stock.weight times that of 'recruits', such as tonnes from kg and thousands of fish",
        )
        ssb0 = np.choose(curve, (np.log(k) / b, k * b, (k - 1) / b))
        shape = np.choose(curve, (k**0.8 / 5, 1 / k, k / (4 + k)))
        parameters = {"curve": curve.astype(float), "shape": shape}
        return StockRecruit(Bootstrapped, parameters), ssb0 / spawners

    @property
    def spread(self) -> tuple[Floats, Floats]:
        """The standard deviation of log deviations and their autocorrelation, each (n,)."""
        sigma, rho = self._settings.sigma, self._settings.autocorrelation
        return (
            self.fits.sigma if sigma is None else self._draw(sigma),
            self.fits.autocorrelation(self.pairs) if rho is None else self._draw(rho),
        )

    def deviations(self, streams: Streams, entity: str, years: int) -> Floats:
        """Return multipliers of the curve, (R, years), whose logs are a stationary AR(1) series."""
        (sigma, rho), limit = self.spread, self._settings.max_sds or np.inf
        x = streams.normal("recruitment", entity, range(years))
        autoregress(x, rho)
        correction = self._settings.bias_correction * sigma**2 / 2
        return np.exp(sigma[:, None] * x.clip(-limit, limit) - correction[:, None])
