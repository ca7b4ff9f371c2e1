"""Laying out a scenario's numbers as one vector, and its curves as functions of that vector."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from harvestgrid.equations.age_curves import Dome, DoubleNormal, Logistic
from harvestgrid.equations.biology import Biology
from harvestgrid.equations.length_curves import LengthLogistic, LengthPoints, Lengths
from harvestgrid.estimation.catch_at_age import model
from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.parameters.numbers import Draws, Estimable, Estimate
from harvestgrid.study.conditioning.estimates import has_estimate

# Without bounds of its own, a positive estimate stays within this factor of its start.
_REACH = 1e6
# Each kind's parameters, in the order in which the kernels take them.
_PARAMETRIC: dict[Any, tuple[int, tuple[str, ...]]] = {
    Logistic: (model.LOGISTIC, ("age50", "slope")),
    Dome: (model.DOME, ("age50", "full_ages", "decline", "rise")),
    DoubleNormal: (model.DOUBLE_NORMAL, ("peak", "left_sd", "right_sd")),
    LengthLogistic: (model.LENGTH_LOGISTIC, ("length50", "slope")),
}


def has_prior_on_own_scale(estimate: Estimate) -> bool:
    """Return whether a positive estimate's prior is a density of the value, and not of its log.

    Without a prior it is uniform: between its bounds if it has both, and otherwise in the log.
    """
    lower, upper = estimate.ends
    return lower >= 0 and (not estimate.prior.lognormal if estimate.prior else upper < math.inf)


class Parameters:
    """Gives each number a position in x. An estimate that cannot be negative is held as its log."""

    def __init__(self, draw: Draws) -> None:
        self._draw = draw
        self.names: list[str] = []
        self.logged: list[bool] = []
        self.limits: list[tuple[float, float, float]] = []
        """The start, lower bound and upper bound of each, on the scale of x."""
        self.estimated: list[int] = []
        self.estimates: dict[str, tuple[int, Estimate]] = {}
        """The study's own estimates with their positions, by name."""
        self.one = self.constant(1.0)

    def _add(self, name: str, logged: bool, start: float, lower: float, upper: float) -> int:
        self.names.append(name)
        self.logged.append(logged)
        self.limits.append((start, lower, upper))
        return len(self.names) - 1

    def constant(self, value: float) -> int:
        """Add a number that is not estimated, and return its position."""
        return self._add("", False, value, value, value)

    def positive(self, name: str, start: float, lowest: float, highest: float) -> int:
        """Add a positive number that is estimated, and return its position."""
        self.estimated.append(len(self.names))
        return self._add(name, True, math.log(start), math.log(lowest), math.log(highest))

    def position(self, value: Estimable, highest: float = math.inf) -> int:
        """Return the position of a study's number. `highest` bounds one that has no `max`."""
        if not isinstance(value, Estimate):
            return self.constant(float(self._draw(value)[0]))
        name, start, (lower, upper) = str(value.name), value.estimate, value.ends
        if name not in self.estimates:
            if lower >= 0:
                upper = upper if math.isfinite(upper) else min(start * _REACH, max(highest, start))
                position = self.positive(name, start, lower or start / _REACH, upper)
            else:
                self.estimated.append(position := self._add(name, False, start, lower, upper))
            self.estimates[name] = position, value
        return self.estimates[name][0]

    def where(self, test: Callable[[Estimate], bool]) -> Integers:
        """Return the positions of those of the study's own estimates that pass a test."""
        return np.array([p for p, each in self.estimates.values() if test(each)], dtype=np.int64)

    def priors(self) -> model.Priors:
        """Return the normal and lognormal priors. A uniform one only sets bounds."""
        rows = []
        for position, each in self.estimates.values():
            if each.prior and each.prior.normal:
                rows.append((position, False, *each.prior.normal))
            elif each.prior and each.prior.lognormal:
                median, sd = each.prior.lognormal
                rows.append((position, True, math.log(median), sd))
        positions, of_log, mean, sd = np.array(rows, dtype=float).reshape(-1, 4).T.copy()
        return model.Priors(positions.astype(np.int64), of_log.astype(bool), mean, sd)


class CurveTable:
    """Collects the curves that have estimates. Curve 0 is 1 in every class."""

    def __init__(self, parameters: Parameters, biology: Biology) -> None:
        self._parameters, self._classes = parameters, biology.ages.size
        self._numbers: dict[Hashable, int] = {}
        self._rows: list[tuple[int, list[int], Floats, Floats]] = []
        self._terms: list[tuple[int, int, int, float]] = []
        self._add(1.0, biology)

    def _add_linear(self, number: int, values: Sequence[Estimable], basis: Floats) -> None:
        """Add the curve sum(value x basis), where `basis` is (values, classes)."""
        for value, row in zip(values, basis, strict=True):
            position = self._parameters.position(value)
            self._terms += [(number, int(c), position, row[c]) for c in np.flatnonzero(row)]

    def _add(self, curve: Any, biology: Biology, exact: bool = False) -> int:
        number, kind, positions = len(self._rows), model.LINEAR, [self._parameters.one] * 4
        at, sd = biology.ages, np.zeros(self._classes)
        if isinstance(curve, LengthLogistic | LengthPoints):
            assert biology.length is not None
            at, sd = biology.length[0], sd if biology.length_sd is None else biology.length_sd[0]
        if type(curve) in _PARAMETRIC:
            kind, keys = _PARAMETRIC[type(curve)]
            positions[: len(keys)] = [self._parameters.position(getattr(curve, k)) for k in keys]
            kind = model.LOGISTIC if exact else kind  # At one length there is no mean to take.
        elif isinstance(curve, LengthPoints):
            assert biology.length is not None
            fish, units = Lengths(biology.length, biology.length_sd), np.eye(len(curve.values))
            each = (curve.model_copy(update={"values": tuple(unit)}) for unit in units)
            self._add_linear(number, curve.values, np.vstack([x.mean(fish, Draws()) for x in each]))
        elif isinstance(curve, tuple):
            self._add_linear(number, curve, np.tile(np.eye(len(curve)), biology.groups))
        else:
            self._add_linear(number, [curve], np.ones((1, self._classes)))
        self._rows.append((kind, positions, at, sd))
        return number

    def numbers(self, by_sex: Sequence[Any], biology: Biology, exact: bool = False) -> Integers:
        """Return the number of each class's curve, given each sex's. It is 0 without estimates."""
        found = []
        for curve in by_sex:
            if not has_estimate(curve):
                found.append(0)
                continue
            sizes = (biology.length, biology.length_sd)
            by_length = isinstance(curve, LengthLogistic | LengthPoints)
            key = (curve, *(each.tobytes() for each in sizes if by_length and each is not None))
            if key not in self._numbers:
                self._numbers[key] = self._add(curve, biology, exact)
            found.append(self._numbers[key])
        return np.repeat(found, self._classes // len(found))

    def at_lengths(self, by_sex: Sequence[Any], biology: Biology, lengths: Floats) -> Integers:
        """Return `numbers` for curves by length at some exact `lengths`, (nodes, classes)."""
        each = (replace(biology, length=row[None], length_sd=None) for row in lengths)
        return np.array([self.numbers(by_sex, fish, exact=True) for fish in each])

    def arrays(self) -> model.Curves:
        """Return the curves in the form that the kernels take."""
        kinds, positions, at, sd = map(np.array, zip(*self._rows, strict=True))
        terms = np.array([term[:3] for term in self._terms], dtype=np.int64)
        coefficients = np.array([term[3] for term in self._terms])
        return model.Curves(kinds, positions, at, sd, terms, coefficients)
