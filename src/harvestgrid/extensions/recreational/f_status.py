"""An assessment from one sample of ages: a catch curve, per-recruit analysis, and their risks."""

from collections.abc import Callable
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, Protocol, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from harvestgrid.estimation.catch_curves.mean_age import chapman_robson
from harvestgrid.estimation.catch_curves.regression import (
    descending_limb,
    regression,
    weighted_regression,
)
from harvestgrid.extensions.recreational import risk
from harvestgrid.foundation.arrays import Booleans, Floats, positive
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import Level, Multiple, ReferenceF, f_at, level_form
from harvestgrid.foundation.parameters.numbers import Fixed, Multiplier, Number
from harvestgrid.foundation.parameters.section import PositiveCount, Section, choose

_Ratio = Annotated[Fixed, Field(gt=0, lt=1)]


class TimesM(Section):
    """A multiple of the assumed natural mortality."""

    times: Multiplier
    """The multiplier."""
    of: Literal["natural_mortality"]
    """What it multiplies."""


def _point_form(value: Any) -> Any:
    by_mortality = isinstance(value, dict) and value.get("of") == "natural_mortality"
    return TimesM if by_mortality else level_form(value)


_FPoint = Annotated[Number | str | Multiple | TimesM, choose(_point_form)]


class Consequences(Section):
    """The consequence of each modelled hazard, from 1 to 5.

    The defaults are Fisher's (2012) for dhufish.
    """

    fishing_mortality: risk.Consequence = 4
    """The consequence of too high an F."""
    yield_per_recruit: risk.Consequence = 3
    """The consequence of an F past that of the best yield per recruit."""
    spawners_per_recruit: risk.Consequence = 5
    """The consequence of too few spawners per recruit."""
    eggs_per_recruit: risk.Consequence = 5
    """The consequence of too few eggs per recruit."""


class AssessmentSettings(Section):
    """How an age sample is assessed. The defaults are those of Fisher (2012, Table 3.3)."""

    method: Literal["regression", "weighted", "chapman-robson"] = "regression"
    """The catch curve that estimates Z. F is that less the assumed natural mortality."""
    first_age: PositiveCount | None = None
    """The youngest age in the catch curve. Default: the one after the sample's mode."""
    use_plus_group: StrictBool = False
    """Fit a line to the plus group as if it were one age, which makes Z too low.
    Chapman-Robson always takes its fish as of the last age or older."""
    target: _FPoint = TimesM(times=0.667, of="natural_mortality")
    """The target F: a level of F, or {times, of: natural_mortality}."""
    limit: _FPoint = TimesM(times=1.0, of="natural_mortality")
    """The limit F, in the same forms as `target`."""
    spr_target: _Ratio = 0.4
    """The target for spawners and for eggs per recruit, as a share of unfished."""
    spr_limit: _Ratio = 0.3
    """The limit for spawners and for eggs per recruit, as a share of unfished."""
    consequences: Consequences = Consequences()
    """The risk matrix's consequence of each modelled hazard."""
    other_hazards: dict[str, risk.Hazard] = {}
    """Hazards that the model leaves out, by names of your own."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.spr_limit > self.spr_target:
            raise Invalid("this is above 'spr_target'", "spr_limit")
        return self


class _Lifetime(Protocol):
    @property
    def yield_(self) -> Floats: ...
    @property
    def spawners(self) -> Floats: ...
    @property
    def eggs(self) -> Floats: ...


class PerRecruitModel(Protocol):
    """The assumed biology, under the minimum length in force. Each answer is (n,)."""

    @property
    def natural_mortality(self) -> Floats: ...
    @property
    def unfished(self) -> _Lifetime: ...
    def per_recruit(self, f: Floats) -> _Lifetime: ...
    def reference(self, name: str) -> ReferenceF: ...
    def f_at_ratio(self, of: str, ratio: float) -> ReferenceF: ...


class PerRecruitStatus(NamedTuple):
    """Yield, spawners and eggs per recruit at some F, each (n,)."""

    yield_: Floats
    spawners: Floats
    eggs: Floats
    spawner_ratio: Floats
    """Spawners per recruit as a share of unfished, as `egg_ratio` is for eggs."""
    egg_ratio: Floats


def _by_line(counts: Floats, first: int | None, weighted: bool) -> tuple[Floats, Floats, Floats]:
    """Return Z by regression, its error and the fitted counts."""
    used = descending_limb(counts, first)
    line = (weighted_regression if weighted else regression)(counts, used)
    logs = line.intercept[:, None] - line.z[:, None] * np.arange(counts.shape[1])
    return line.z, line.se, np.exp(np.where(used, logs, np.nan))


def _by_mean_age(
    counts: Floats, first: int | None, plus_group: bool
) -> tuple[Floats, Floats, Floats]:
    """Return Z by Chapman-Robson, its error and the fitted counts.

    The error is widened by sqrt(chi-squared / df) if that is above 1, since recruitment scatters
    the counts more than sampling does. Without a plus group, no fish outlives the last age.
    """
    used = descending_limb(counts, first)
    found = chapman_robson(counts, used, truncation="plus_group" if plus_group else "cut_off")
    terms = (counts - found.expected) ** 2 / np.maximum(found.expected, 1e-100)
    chi_squared, df = np.where(used, terms, 0).sum(axis=-1), used.sum(axis=-1) - 2
    return found.z, found.se * np.sqrt(np.maximum(chi_squared / positive(df), 1)), found.expected


class Assessment:
    """The assessment of age samples, `counts` (R, ages).

    Each result is (R,), and NaN where the sample gives no estimate.
    """

    def __init__(
        self,
        settings: AssessmentSettings,
        ages: Floats,
        counts: Floats,
        plus_group: bool,
        model: PerRecruitModel,
        value: Callable[[Number], Floats],
    ) -> None:
        self.settings, self.ages, self.counts = settings, ages, counts
        self._model, self._value = model, value
        first = settings.first_age and settings.first_age - int(ages[0])
        if settings.method == "chapman-robson":
            self.z, self.se, fitted = _by_mean_age(counts, first, plus_group)
        else:
            whole = settings.use_plus_group or not plus_group
            single_ages = counts if whole else np.where(ages < ages[-1], counts, 0)
            self.z, self.se, fitted = _by_line(single_ages, first, settings.method == "weighted")
        self.fitted = fitted
        """The catch curve's fish at each age, (R, ages); NaN at an age that it does not use."""
        self.natural_mortality = model.natural_mortality
        """The assumed natural mortality, (n,)."""
        self.f = self.z - model.natural_mortality
        """The estimate of F, which is negative where Z is below the assumed M."""
        self.bounded: Booleans = np.zeros(1, bool)
        """Whether the target or the limit is a reference point at the bound of its search."""
        self.target, self.limit = self._f_at(settings.target), self._f_at(settings.limit)
        if (self.target > self.limit).any():
            raise ValueError("assessment.target is above assessment.limit")
        self.chances = risk.chances(self.f, self.se, self.target, self.limit)

    def _f_at(self, point: Level | TimesM) -> Floats:
        if isinstance(point, TimesM):
            return self._value(point.times) * self._model.natural_mortality
        found = f_at(point, self._value, self._model.reference)
        self.bounded = self.bounded | found.bounded
        return found.f

    def per_recruit(self, f: Floats | float | None = None) -> PerRecruitStatus:
        """Return the per-recruit values at `f`, or at the estimate. A negative F counts as zero."""
        each = self._model.per_recruit(np.maximum(np.atleast_1d(self.f if f is None else f), 0.0))
        unfished = self._model.unfished
        return PerRecruitStatus(
            *(each.yield_, each.spawners, each.eggs),
            spawner_ratio=each.spawners / unfished.spawners,
            egg_ratio=each.eggs / unfished.eggs,
        )

    @cached_property
    def likelihoods(self) -> dict[str, Floats]:
        """The likelihood score of each modelled hazard, from 1 to 6.

        Fisher (2012) gives the conditions for F alone. We apply them to the Fs at which each
        ratio reaches its target and limit, and for yield to F0.1 and Fmax.
        """
        model, ratios = self._model, (self.settings.spr_target, self.settings.spr_limit)
        points = {
            "fishing_mortality": [self.target, self.limit],
            "yield_per_recruit": [model.reference(name).f for name in ("f_01", "f_max")],
            "spawners_per_recruit": [model.f_at_ratio("spawners", each).f for each in ratios],
            "eggs_per_recruit": [model.f_at_ratio("eggs", each).f for each in ratios],
        }
        return {
            name: risk.likelihood(risk.chances(self.f, self.se, *levels))
            for name, levels in points.items()
        }

    @property
    def risks(self) -> dict[str, Floats]:
        """Each modelled hazard's likelihood times its consequence."""
        consequences = self.settings.consequences
        return {name: each * getattr(consequences, name) for name, each in self.likelihoods.items()}

    @property
    def overall_risk(self) -> Floats:
        """The overall risk score, of the modelled hazards and the other hazards together."""
        return risk.overall_score(self.risks, self.settings.other_hazards)
