"""The base class of stock-recruit curves, and the ways in which a study sets R0."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import Reference
from harvestgrid.foundation.parameters.numbers import (
    ByYear,
    Correlation,
    Draws,
    Estimable,
    EstimablePositive,
    LogSd,
    Positive,
    SumsToOne,
    ends,
    is_distribution,
    is_estimate,
)
from harvestgrid.foundation.parameters.plausible import RATIO, only_with
from harvestgrid.foundation.parameters.section import Section, Year, choose
from harvestgrid.foundation.registry import Family

# The values of SSB / SSB0 among which an equilibrium is looked for.
_DEPLETIONS = np.geomspace(1e-9, 1e3, 241)
_RELATIVE_STEP = 1e-6
_CHECKED = np.array([1e-6, 1e-4, 0.01, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8])


class SizedByCatch(Section):
    """The R0 at which the equilibrium catch at a reference F is as specified."""

    catch: Positive | None = None
    """The yearly catch, in weight."""
    catch_numbers: Positive | None = None
    """In place of `catch`: the yearly catch, in fish."""
    at: Reference = "f_msy"
    """The reference F, such as f_msy or f_spr40."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.catch is None) == (self.catch_numbers is None):
            raise Invalid("give exactly one of 'catch' and 'catch_numbers'")
        return self


class Conditioned(Section):
    """The R0 at which the catch history ends at a specified depletion, in each replicate."""

    depletion: Annotated[Positive, RATIO]
    """The SSB to reach, over unfished SSB."""
    year: Year | None = None
    """The year of that SSB. Default: the last of the history. The next is allowed if spawning
    starts the year."""
    relative_to: Year | None = None
    """Divide by the SSB of this year of the history, in place of SSB0."""
    if_unreachable: Literal["error", "nearest"] = "error"
    """'nearest' goes on with the nearest depletion found, and counts the miss."""


def _r0_form(value: Any) -> Any:
    if not isinstance(value, dict) or is_distribution(value) or is_estimate(value):
        return EstimablePositive
    return SizedByCatch if value.keys() & SizedByCatch.model_fields.keys() else Conditioned


_Estimated = Literal["estimate"]


def _deviations_form(value: Any) -> Any:
    return _Estimated if isinstance(value, str) else ByYear


class RecruitmentCurve(Section):
    """The base class of stock-recruit curves, with the keys that they all have.

    To add a curve, subclass this in a new module of `equations/recruitment`, or in the module
    `recruitment` of a registered package. Give it a `kind`, a key for each parameter, and the
    function `relative`, which receives each parameter by name as an array over replicates:

        class HockeyStick(RecruitmentCurve):
            kind: Literal["hockey_stick"]
            breakpoint: Annotated[Number, Range(0, 1, open_low=True, open_high=True)]

            @staticmethod
            def relative(depletion: Floats, breakpoint: Floats) -> Floats:
                return np.minimum(depletion / breakpoint, 1)
    """

    r0: Annotated[Estimable | SizedByCatch | Conditioned, choose(_r0_form)]
    """Unfished recruits a year, in fish, at the first age. Or {catch} or {depletion}, to derive
    it."""
    sigma: LogSd = 0.0
    """Standard deviation of log recruitment about the curve."""
    autocorrelation: Annotated[Correlation, only_with("sigma", "deviations")] = 0.0
    """The correlation of log deviations one year apart."""
    seasons: SumsToOne | None = None
    """Each season's share of the year's recruits, with its own deviation. Default: the first."""
    deviations: Annotated[ByYear | _Estimated, choose(_deviations_form)] | None = None
    """Known multipliers of the curve, in place of random ones; a null year stays random. Or
    'estimate', to estimate those of the history."""

    @property
    def known_deviations(self) -> ByYear | None:
        """The deviations, if they are given as numbers."""
        return self.deviations if isinstance(self.deviations, ByYear) else None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.deviations == "estimate" and ends(self.sigma)[1] == 0:
            raise Invalid("this needs a 'sigma' above 0, which sets their spread", "deviations")
        known = self.known_deviations
        for index, value in enumerate(known.values) if known else ():
            if value == 0:
                message = "these multiply the curve, so must be above 0: give exp(log deviation)"
                raise Invalid(message, "deviations", "values", index)
        return self

    @staticmethod
    def relative(*args: Any, **kwargs: Any) -> Floats:
        """Return R / R0, given SSB / SSB0 and then each parameter by name.

        It must work element by element, and give 1 where SSB / SSB0 is 1.
        """
        raise ValueError("a stock-recruit curve must define the function 'relative'")

    @classmethod
    def equilibrium(cls, *args: Any, **kwargs: Any) -> Floats:
        """Return R / R0 at equilibrium, given the spawning potential ratio and each parameter.

        This solves `relative` numerically. A curve may replace it with a faster closed form,
        which must accept complex numbers and be negative where the stock crashes.
        """
        (spr,) = args
        return _solve_equilibrium(cls, spr, kwargs)

    def drawn(self, draw: Draws) -> "StockRecruit":
        """Return the curve with each replicate's parameters."""
        shared = {"kind", *RecruitmentCurve.model_fields}
        own = {name: draw(value) for name, value in vars(self).items() if name not in shared}
        curve = StockRecruit(type(self), own)
        if fault := _fault_of(curve):
            raise ValueError(f"the stock-recruit curve {type(self).__name__} {fault}")
        return curve


def _fault_of(curve: "StockRecruit") -> str | None:
    """Return what is wrong with a curve at its parameters' values, if anything is."""
    if not (abs(curve.relative(np.ones(1)) - 1) < 1e-9).all():
        return "must give R / R0 = 1 where SSB / SSB0 = 1"
    if not (curve.relative(_CHECKED[:, None]) >= 0).all():
        return "gives negative or missing recruitment at these values of its parameters"
    # A subclass can inherit the closed form of another curve, and with it wrong reference points.
    if curve.curve.equilibrium.__qualname__ != RecruitmentCurve.equilibrium.__qualname__:
        spr = np.array([[0.3], [0.6], [0.9]])
        recruits = np.maximum(curve.equilibrium(spr), 0)
        if not np.allclose(curve.relative(recruits * spr), recruits, rtol=1e-6):
            return "has an 'equilibrium' that is not that of its 'relative'"
    return None


def _solve_equilibrium(
    curve: type[RecruitmentCurve], spr: Floats, parameters: Mapping[str, Floats]
) -> Floats:
    """Find the highest depletion d at which relative(d) = d / SPR, and return d / SPR."""
    from scipy.optimize.elementwise import find_root

    def productivity(depletion: Floats, *values: Floats) -> Floats:
        """Recruits per spawner, relative to unfished."""
        return curve.relative(depletion, **dict(zip(parameters, values, strict=True))) / depletion

    ratio, *values = np.broadcast_arrays(spr.real, *parameters.values())
    index, peak = np.full(ratio.shape, -1), np.zeros(1)
    for i, depletion in enumerate(_DEPLETIONS[:, None]):
        scanned = productivity(depletion, *parameters.values())
        index, peak = np.where(scanned * ratio > 1, i, index), np.maximum(peak, scanned)
    if (index == len(_DEPLETIONS) - 1).any():
        raise ValueError(f"the stock grows without limit under the curve {curve.__name__}")
    lasts = index >= 0
    ratio, values = ratio[lasts], [each[lasts] for each in values]
    found = find_root(
        lambda depletion, ratio, *values: productivity(depletion, *values) * ratio - 1,
        (_DEPLETIONS[index[lasts]], _DEPLETIONS[index[lasts] + 1]),
        args=(ratio, *values),
    )
    if not found.success.all():
        raise ArithmeticError(f"no equilibrium was found under the curve {curve.__name__}")
    recruits: Floats = np.array(1 - 1 / (peak * spr))  # Negative beyond the crash.
    spr, depletion = np.broadcast_to(spr, lasts.shape)[lasts], found.x
    if np.iscomplexobj(spr):
        # Carry the complex step through the root, by implicit differentiation.
        # The difference is one-sided, since a root can lie just above a kink in the curve.
        step = depletion * _RELATIVE_STEP
        slope = (productivity(depletion + step, *values) - 1 / ratio) / step
        slope = 2 * slope - (productivity(depletion + 2 * step, *values) - 1 / ratio) / (2 * step)
        depletion = depletion - 1j * spr.imag / (ratio**2 * slope)
    recruits[lasts] = depletion / spr
    return recruits


@dataclass(frozen=True, eq=False)
class StockRecruit:
    """A stock-recruit curve with the values of its parameters, each (n,)."""

    curve: type[RecruitmentCurve]
    parameters: Mapping[str, Floats]

    def relative(self, depletion: Floats) -> Floats:
        """Return R / R0 at `depletion`, which is SSB / SSB0."""
        return self.curve.relative(depletion, **self.parameters)

    def equilibrium(self, spr: Floats) -> Floats:
        """Return R / R0 at a spawning potential ratio. It is negative beyond the crash."""
        return self.curve.equilibrium(spr, **self.parameters)

    @property
    def steepness(self) -> Floats:
        """R / R0 at 20% of unfished SSB, (n,)."""
        given = self.parameters.get("steepness")
        return self.relative(np.array([0.2])) if given is None else given

    @property
    def size(self) -> int:
        """The number of replicates, or 1 if they are all alike."""
        return max(map(len, self.parameters.values()), default=1)

    def take(self, rows: Integers) -> "StockRecruit":
        """Return the curve of some replicates."""
        taken = {k: each[rows] if len(each) > 1 else each for k, each in self.parameters.items()}
        return StockRecruit(self.curve, taken)


CURVES = Family("recruitment", RecruitmentCurve, home="harvestgrid.equations")
Recruitment = Annotated[RecruitmentCurve, CURVES]


def with_known(random: Floats, known: Floats, autocorrelation: Floats) -> Floats:
    """Return multipliers, (R, years, seasons), with `known`, (n, years), where it is not NaN.

    The years after a known one carry on from it: ln x'[t] = ln x[t] + rho (ln x'[t-1] - ln x[t-1]).
    """
    found = random.copy()
    for year, value in enumerate(known.T):
        if not np.isnan(value[0]):
            found[:, year] = value[:, None]
        elif year:
            carried = np.log(found[:, year - 1] / random[:, year - 1])
            found[:, year] *= np.exp(autocorrelation[:, None] * carried)
    return found
