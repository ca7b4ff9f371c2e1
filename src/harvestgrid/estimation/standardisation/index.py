"""A standardised index: a model's prediction for each year, with all else held fixed."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, ndtri, stdtrit

from harvestgrid.estimation.standardisation.design import (
    MOST_ENTRIES,
    DesignMatrix,
    Levels,
    ModelTooLarge,
)
from harvestgrid.estimation.standardisation.formula import Formula
from harvestgrid.estimation.standardisation.glm import Glm, fit_glm
from harvestgrid.estimation.standardisation.samples import ModelFactor, Sample
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.foundation.files.cells import plain

_LEVEL = 0.95
# A logit past this has run off towards a share of 0 or 1, and its standard error means nothing.
_SEPARATED = 15


@dataclass(frozen=True)
class IndexSeries:
    """An index by year with its 95% interval, in the indicator's unit; NaN if not estimable."""

    index: Floats
    se: Floats
    lower: Floats
    upper: Floats


def reference_levels(sample: Sample, time: str, given: Mapping[str, str]) -> dict[str, int]:
    """Return the `given` levels, then each factor's best-sampled level within those chosen."""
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


def yearly_mean(years: ModelFactor, values: Floats) -> Floats:
    """Return the nominal index: a plain mean, which is NaN in a year with no values."""
    count, total = (np.bincount(years.codes, each, len(years.levels)) for each in (None, values))
    return total / np.where(count > 0, count, np.nan)


@dataclass(frozen=True)
class IndexModel:
    """One formula, fitted to a sample; for CPUE with zeros, to `presence` as well."""

    main: Glm
    presence: Glm | None
    time: str
    held: Levels
    """The level of each factor in the index. One that is left out is averaged over."""

    @property
    def formula(self) -> Formula:
        """The formula that was fitted."""
        return self.main.design.formula

    @property
    def averaged(self) -> dict[str, list[int]]:
        """The levels of each factor that is not held."""
        factors = (self.presence or self.main).sample.factors
        names = (name for name in self.formula.factors if name not in (*self.held, self.time))
        return {name: np.unique(factors[name].codes).tolist() for name in names}

    def _rows(self, glm: Glm) -> Floats:
        """Return the design rows, (years, combinations of the averaged levels, columns)."""
        years, averaged = range(len(glm.sample.factors[self.time].levels)), self.averaged
        places = [
            {**self.held, **dict(zip(averaged, levels, strict=True))}
            for levels in itertools.product(*averaged.values())
        ]
        return np.array([[glm.design.row(at | {self.time: i}) for at in places] for i in years])

    def _shares(self, critical: float) -> IndexSeries:
        rows = self._rows(self.main)
        linear = rows @ self.main.coefficients
        separated = np.abs(linear) > _SEPARATED
        shares = np.where(separated, linear > 0, expit(linear))
        index, error = shares.mean(axis=-1), _error_of_mean(self.main, rows, shares * (1 - shares))
        error = np.where(separated.all(axis=-1), np.nan, error)
        width = critical * error / (index * (1 - index))
        return IndexSeries(index, error, expit(logit(index) - width), expit(logit(index) + width))

    def _amounts(self, critical: float) -> IndexSeries:
        rows = self._rows(self.main)
        linear = rows @ self.main.coefficients
        if self.main.sample.records:
            linear = linear + np.nan_to_num(self.main.dispersion) / 2
        amounts, error = np.exp(linear), np.zeros(len(rows))
        if self.presence:
            others = self._rows(self.presence)
            odds = others @ self.presence.coefficients
            # Where nothing was caught, the size of a catch is unknown and does not matter.
            no_catch = odds < -_SEPARATED
            skipped = no_catch & ~no_catch.all(axis=-1, keepdims=True)
            amounts, rows[skipped] = np.where(skipped, 0, amounts * expit(odds)), 0
            error = _error_of_mean(self.presence, others, amounts * expit(-odds))
            error = np.where(no_catch.all(axis=-1), np.nan, error)
        index = amounts.mean(axis=-1)
        error = np.hypot(error, _error_of_mean(self.main, rows, amounts))
        return IndexSeries(
            index, error, *(index * np.exp(s * critical * error / index) for s in (-1, 1))
        )

    def series(self) -> IndexSeries:
        """Return the index, with errors by the delta method and intervals on the link's scale.

        CPUE is the mean, exp(prediction + variance / 2), times the chance of a catch. Averages
        are in the indicator's unit: on the link's scale, one share of 0 or 1 would decide them.
        """
        upper = (1 + _LEVEL) / 2
        critical = stdtrit(self.main.residual_df, upper) if self.main.residual_df else ndtri(upper)
        binomial = self.main.sample.family == "binomial"
        return self._shares(critical) if binomial else self._amounts(critical)


def _error_of_mean(glm: Glm, rows: Floats, slopes: Floats) -> Floats:
    """Return the error of each year's mean prediction by the delta method, (years,)."""
    return glm.predict((slopes[..., None] * rows).mean(axis=1))[1]


def fit_model(
    sample: Sample,
    presence: Sample | None,
    formula: Formula,
    time: str,
    given: Mapping[str, str],
) -> IndexModel:
    """Fit one formula. A factor that interacts with `time` is averaged over, unless `given`."""
    if time not in formula.factors:
        raise InputError(f"the formula {formula.text!r} needs {time!r}, whose effect is the index")
    reference = reference_levels(sample, time, given)
    averaged = {name for term in formula.terms if time in term for name in term} - set(given)
    held = {name: reference[name] for name in formula.factors if name not in {*averaged, time}}

    def fitted(part: Sample) -> Glm:
        return fit_glm(part, DesignMatrix(formula, part.factors, reference))

    model = IndexModel(fitted(sample), fitted(presence) if presence else None, time, held)
    places = math.prod(map(len, (sample.factors[time].levels, *model.averaged.values())))
    if places * len((model.presence or model.main).coefficients) > MOST_ENTRIES:
        raise ModelTooLarge(
            f"the model {formula.text!r} would average {places:,} predictions: hold "
            f"{' or '.join(model.averaged)} at one level with --reference"
        )
    return model


def usual_formulas(time: str, others: Sequence[str]) -> list[str]:
    """Return types 1 and 2 of Basson & Dowling (2008), and then the year alone."""
    forms = [
        " + ".join([time, *others]),
        f"{time} + {' * '.join(others)}" if others else time,
        time,
    ]
    return list(dict.fromkeys(forms))
