"""The design matrix of a formula, and which predictions it can make."""

from collections.abc import Mapping

import numpy as np

from harvestgrid.estimation.standardisation.formula import Formula, Term
from harvestgrid.estimation.standardisation.samples import Factors, combinations
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import InputError

MOST_COLUMNS = 1_500
MOST_ENTRIES = 15_000_000
Levels = Mapping[str, int]


class ModelTooLarge(InputError):
    """A model that would take too much memory."""


def _independent(gram: Floats) -> list[int]:
    """Return the columns that are independent of earlier ones, by a Cholesky factorisation."""
    factor, kept = np.zeros_like(gram), list[int]()
    for j in range(len(gram)):
        left = gram[j] - factor[: len(kept), j] @ factor[: len(kept)]
        if left[j] > 1e-8 * gram[j, j]:
            factor[len(kept)] = left / np.sqrt(left[j])
            kept.append(j)
    return kept


class DesignMatrix:
    """An intercept, and a column for each combination of a term's levels that occurs.

    Those with a `reference` level come last and columns that add nothing are dropped, so the
    coefficients are contrasts with the reference, and an empty combination does no harm.
    """

    def __init__(self, formula: Formula, factors: Factors, reference: Levels) -> None:
        self.formula, self._factors = formula, factors
        self._columns: dict[tuple[Term, tuple[int, ...]], int] = {((), ()): 0}
        ones = []
        for term in formula.terms:
            found, which = combinations({name: factors[name] for name in term})
            levels = np.array([found[name].codes for name in term]).T
            order = np.argsort((levels == [reference[n] for n in term]).any(axis=1), kind="stable")
            start = len(self._columns)
            self._check_size(start + len(order), len(which))
            self._columns |= {(term, tuple(levels[i])): start + j for j, i in enumerate(order)}
            ones.append(start + np.argsort(order)[which])
        full = np.zeros((len(ones[0]), len(self._columns)))
        full[:, 0] = full[np.arange(len(full)), ones] = 1
        gram = full.T @ full
        self._kept = _independent(gram)
        self._aliases = np.linalg.solve(gram[np.ix_(self._kept, self._kept)], gram[self._kept])
        self.matrix = full[:, self._kept]

    def _check_size(self, columns: int, cells: int) -> None:
        if columns > MOST_COLUMNS or columns * cells > MOST_ENTRIES:
            name = max(self.formula.factors, key=lambda name: len(self._factors[name].levels))
            raise ModelTooLarge(
                f"the model {self.formula.text!r} has {columns:,} or more columns for {cells:,} "
                f"cells; the limits are {MOST_COLUMNS:,} columns and {MOST_ENTRIES:,} entries. "
                f"{name!r} has {len(self._factors[name].levels):,} levels: group them, as "
                f"bins({name}, 5) does"
            )

    @property
    def coefficients(self) -> list[tuple[str, str]]:
        """The term and the levels of each column."""
        keys = list(self._columns)
        return [
            (
                ":".join(term) or "intercept",
                ":".join(self._factors[n].levels[i] for n, i in zip(term, levels, strict=True)),
            )
            for term, levels in (keys[j] for j in self._kept)
        ]

    def row(self, held: Levels) -> Floats:
        """Return the row that predicts at the `held` levels, one of each factor.

        It is NaN if that prediction is not estimable from the data.
        """
        full = np.zeros(len(self._columns))
        full[0] = 1
        for term in self.formula.terms:
            column = self._columns.get((term, tuple(held[name] for name in term)))
            if column is None:
                return np.full(len(self._kept), np.nan)
            full[column] = 1
        row = full[self._kept]
        return row if np.allclose(row @ self._aliases, full, atol=1e-6) else row * np.nan

    def contains(self, other: "DesignMatrix") -> bool:
        """Return whether `other` is nested in this, as a model of regions is in one of areas."""
        ours, theirs = self.matrix, other.matrix
        if theirs.shape[1] >= ours.shape[1]:
            return False
        nearest = ours @ np.linalg.solve(ours.T @ ours, ours.T @ theirs)
        return bool(np.abs(nearest - theirs).max() < 1e-6)
