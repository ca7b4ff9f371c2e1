"""A standardised index: a model's prediction for each year, with all else held fixed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtri, stdtrit

from harvestgrid.arrays import Floats
from harvestgrid.errors import InputError, unknown
from harvestgrid.files.cells import plain
from harvestgrid.standardisation.design import Design, Levels
from harvestgrid.standardisation.formula import Formula
from harvestgrid.standardisation.glm import Glm, fit_glm
from harvestgrid.standardisation.samples import Factor, Sample

_LEVEL = 0.95
# A logit past this has run off towards a share of 0 or 1, and its standard error means nothing.
_SEPARATED = 15


@dataclass(frozen=True)
class Series:
    """By year, in the indicator's unit; NaN where the data cannot tell. The interval is 95%."""

    index: Floats
    se: Floats
    lower: Floats
    upper: Floats


def reference_levels(sample: Sample, time: str, given: Mapping[str, str]) -> dict[str, int]:
    """The `given` levels; then each factor's best-sampled level within those already chosen."""
    chosen = {}
    for name, level in given.items():
        if name not in sample.factors or name == time:
            others = [other for other in sample.factors if other != time]
            raise InputError(f"--reference: {unknown('factor', name, others)}")
        levels, codes = sample.factors[name]
        present = {levels[code]: int(code) for code in np.unique(codes)}
        forgiven = {plain(label): code for label, code in present.items()}
        if (code := present.get(level, forgiven.get(plain(level)))) is None:
            raise InputError(f"--reference: {unknown(name, level, present)}")
        chosen[name] = code
    within = np.ones(len(sample.sizes), dtype=bool)
    for name in [*chosen, *(name for name in sample.factors if name not in (*chosen, time))]:
        codes = sample.factors[name].codes
        chosen.setdefault(name, int(np.bincount(codes, sample.sizes * within).argmax()))
        within &= codes == chosen[name]
    return chosen | {time: int(sample.factors[time].codes.min())}


def yearly_mean(years: Factor, values: Floats) -> Floats:
    """The nominal index: a plain mean, which is NaN in a year with no values."""
    count, total = (np.bincount(years.codes, each, len(years.levels)) for each in (None, values))
    return total / np.where(count > 0, count, np.nan)


@dataclass(frozen=True)
class Model:
    """One formula, fitted to a sample; for CPUE with zeros, to `presence` as well."""

    main: Glm
    presence: Glm | None
    time: str
    held: Levels
    """The level of each factor in the index. One that is left out is averaged over."""

    @property
    def formula(self) -> Formula:
        """What was fitted."""
        return self.main.design.formula

    def _link(self, glm: Glm) -> tuple[Floats, Floats]:
        years = range(len(glm.sample.factors[self.time].levels))
        return glm.predict(np.array([glm.design.row({**self.held, self.time: i}) for i in years]))

    def series(self) -> Series:
        """Standard errors are by the delta method, and intervals from the scale of the link.

        CPUE is the mean, exp(prediction + variance / 2), times the chance of a catch.
        """
        linear, error = self._link(self.main)
        upper = (1 + _LEVEL) / 2
        reach = stdtrit(self.main.spare, upper) if self.main.spare else ndtri(upper)
        if self.main.sample.family == "binomial":
            error = np.where(np.abs(linear) > _SEPARATED, np.nan, error)
            share = np.where(np.abs(linear) > _SEPARATED, linear > 0, expit(linear))
            ends = expit(linear - reach * error), expit(linear + reach * error)
            return Series(share, share * (1 - share) * error, *ends)
        if self.main.sample.records:
            linear = linear + np.nan_to_num(self.main.dispersion) / 2
        index = np.exp(linear)
        if self.presence:
            logit, logit_error = self._link(self.presence)
            index, error = index * expit(logit), np.hypot(error, expit(-logit) * logit_error)
            error = np.where(logit < -_SEPARATED, np.nan, error)
        return Series(index, index * error, *(index * np.exp(s * reach * error) for s in (-1, 1)))


def fit_model(
    sample: Sample,
    presence: Sample | None,
    formula: Formula,
    time: str,
    given: Mapping[str, str],
) -> Model:
    """A factor that interacts with `time` is averaged over, unless its level is `given`."""
    if time not in formula.factors:
        raise InputError(f"the formula {formula.text!r} needs {time!r}, whose effect is the index")
    reference = reference_levels(sample, time, given)
    averaged = {name for term in formula.terms if time in term for name in term} - set(given)
    held = {name: reference[name] for name in formula.factors if name not in {*averaged, time}}

    def fitted(part: Sample) -> Glm:
        return fit_glm(part, Design(formula, part.factors, reference))

    return Model(fitted(sample), fitted(presence) if presence else None, time, held)


def usual_formulas(time: str, others: Sequence[str]) -> list[str]:
    """Types 1 and 2 of Basson & Dowling (2008), and then the year alone."""
    forms = [
        " + ".join([time, *others]),
        f"{time} + {' * '.join(others)}" if others else time,
        time,
    ]
    return list(dict.fromkeys(forms))
