"""The ordination and permutation tests of Fisher (2012, section 3.2.4), by Euclidean distance.

`points` is (decisions, controls), and `groups` has a label for each decision. One-way tests are
scikit-bio's. It has no crossed design, so those statistics are written here and tested by SciPy.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import linalg, stats
from scipy.spatial.distance import pdist, squareform
from skbio.stats import distance
from sklearn.decomposition import PCA
from sklearn.manifold import smacof

from harvestgrid.foundation.arrays import Floats, Integers

Labels = NDArray[Any]
NOTHING = 1e-9
"""A sum of squares of normalised values below this is rounding error."""


class TestResult(NamedTuple):
    """A test statistic and its permutation p-value."""

    statistic: float
    p: float


class Term(NamedTuple):
    """A row of a PERMANOVA. The residual has no factors."""

    factors: tuple[str, ...]
    df: int
    mean_square: float
    pseudo_f: float
    p: float
    component: float
    """The component of variation: (mean square - residual mean square) / decisions per cell."""


def normalised(values: pd.DataFrame) -> pd.DataFrame:
    """Scale each column to mean 0 and standard deviation 1, and drop constant columns."""
    varied = values.loc[:, values.max() - values.min() > 1e-12]
    return (varied - varied.mean()) / varied.std()


def _distances(points: Floats) -> Floats:
    # Rounded, so that distances which are equal share their rank.
    return pdist(points).round(10)


def _matrix(points: Floats) -> Any:
    return distance.DistanceMatrix(squareform(_distances(points)))


def _within(blocks: Labels) -> list[Integers]:
    return [np.flatnonzero(blocks == block) for block in pd.unique(blocks)]


def _centred(points: Floats, groups: Labels) -> Floats:
    return points - pd.DataFrame(points).groupby(groups).transform("mean").to_numpy()


class PermutationTests:
    """Permutation tests. Each starts from `seed`, so its result is independent of the others."""

    def __init__(self, permutations: int, seed: int) -> None:
        self._permutations, self._seed = permutations, seed

    def _from_library(self, run: Any, points: Floats, groups: Labels, **options: Any) -> TestResult:
        with np.errstate(divide="ignore", invalid="ignore"):
            found = run(
                _matrix(points), groups, permutations=self._permutations, seed=self._seed, **options
            )
        statistic = float(found["test statistic"])
        return TestResult(statistic, math.nan if math.isnan(statistic) else float(found["p-value"]))

    def _permuted(self, statistic: Callable[[Integers], Floats], blocks: Labels) -> TestResult:
        """Test `statistic`, a function of orderings (..., n), by permuting within blocks."""
        random, rows = np.random.default_rng(self._seed), np.arange(len(blocks))

        def permutations(size: tuple[int, int]) -> Integers:
            drawn = np.tile(rows, (size[0], 1))
            for block in _within(blocks):
                drawn[:, block] = random.permuted(drawn[:, block], axis=1)
            return drawn

        found = stats.monte_carlo_test(
            rows,
            permutations,
            lambda order, axis: statistic(order.astype(int)).round(9),
            vectorized=True,
            n_resamples=self._permutations,
            batch=100,
            alternative="greater",
        )
        return TestResult(float(found.statistic) + 0.0, float(found.pvalue))

    def one_way_permanova(self, points: Floats, groups: Labels) -> TestResult:
        """Return the pseudo-F of a one-way PERMANOVA, and its p-value."""
        return self._from_library(distance.permanova, points, groups)

    def permanova(self, points: Floats, factors: pd.DataFrame, interactions: bool) -> list[Term]:
        """Run a PERMANOVA of fixed, crossed factors (Anderson 2001), or return [] if aliased.

        By Euclidean distance a term's sum of squares is the sum of those in each control's ANOVA.
        They are of type III, and what is permuted is the residuals of the model without the term.
        """
        count, names = len(points), list(factors)
        contrasts = {}
        for name in names:
            codes, levels = pd.factorize(factors[name])
            contrasts[name] = linalg.helmert(len(levels))[:, codes]
        columns = {
            term: reduce(linalg.khatri_rao, (contrasts[n] for n in term), np.ones((1, count))).T
            for size in range(1 + (len(names) if interactions else 1))
            for term in combinations(map(str, names), size)
        }
        full = linalg.orth(np.hstack(list(columns.values())))
        left = count - full.shape[1]
        if left < 1 or full.shape[1] < sum(each.shape[1] for each in columns.values()):
            return []

        def explained(basis: Floats, values: Floats) -> Floats:
            return ((basis.T @ values) ** 2).sum(axis=(-2, -1))

        def error(values: Floats) -> Floats:
            return np.maximum((values**2).sum(axis=(-2, -1)) - explained(full, values), NOTHING)

        residual = float(error(points)) / left

        def tested(term: tuple[str, ...]) -> Term:
            others = linalg.orth(np.hstack([columns[each] for each in columns if each != term]))
            rest, df = points - others @ (others.T @ points), columns[term].shape[1]

            def pseudo_f(order: Integers) -> Floats:
                gain = explained(full, rest[order]) - explained(others, rest[order])
                return gain / df / (error(rest[order]) / left)

            test = TestResult(math.nan, math.nan)
            if error(points) > NOTHING:
                test = self._permuted(pseudo_f, np.zeros(count))
            mean_square = round(float(explained(full, rest)) / df, 12)
            cells = math.prod(factors[name].nunique() for name in term)
            return Term(term, df, mean_square, *test, (mean_square - residual) * cells / count)

        return [
            *(tested(term) for term in columns if term),
            Term((), left, residual, math.nan, math.nan, residual),
        ]

    def anosim(self, points: Floats, groups: Labels, blocks: Labels | None = None) -> TestResult:
        """Test R = (mean rank of distances between groups - that within) / (pairs / 2).

        With `blocks` it is two-way crossed: the mean of each block's R (Clarke 1993).
        """
        if blocks is None:
            return self._from_library(distance.anosim, points, groups)
        codes = pd.factorize(groups)[0]
        usable = [rows for rows in _within(blocks) if 1 < len(set(codes[rows])) < len(rows)]
        if not usable:
            return TestResult(math.nan, math.nan)
        ranks = [stats.rankdata(_distances(points[rows])) for rows in usable]

        def mean_r(order: Integers) -> Floats:
            each = []
            for rows, rank in zip(usable, ranks, strict=True):
                labels, (first, second) = codes[order[..., rows]], np.triu_indices(len(rows), 1)
                same = labels[..., first] == labels[..., second]
                pairs, within = same.sum(axis=-1), same @ rank
                between = (rank.sum() - within) / (rank.size - pairs)
                each.append((between - within / pairs) / (rank.size / 2))
            return np.mean(each, axis=0)

        return self._permuted(mean_r, blocks)

    def permdisp(self, points: Floats, groups: Labels) -> TestResult:
        """Test dispersion by an ANOVA of distances to each group's centroid (Anderson 2006)."""
        # Centred first, so that permuting does not mix the groups' positions with their spread.
        centred = _centred(points, groups)
        if (centred**2).sum() < NOTHING:
            return TestResult(math.nan, math.nan)
        axes = min(points.shape)
        return self._from_library(
            distance.permdisp, centred, groups, test="centroid", dimensions=axes
        )

    def between_people(
        self, points: Floats, scenarios: Labels, people: Labels, groups: Labels
    ) -> TestResult:
        """Run a PERMANOVA of each participant's mean departure from the scenarios' means.

        One person's decisions are not independent, so whole participants are permuted.
        """
        departures = pd.DataFrame(_centred(points, scenarios)).groupby(people).mean().to_numpy()
        if (departures**2).sum() < NOTHING:
            return TestResult(math.nan, math.nan)
        labels = pd.Series(groups).groupby(people).first().astype(str).to_numpy()
        return self.one_way_permanova(departures, labels)


def simper(
    points: Floats, groups: Labels, pair: Sequence[str], blocks: Labels | None = None
) -> tuple[Floats, Floats]:
    """Return the mean and SD of each control's squared difference between two groups.

    They are taken over all pairs of decisions, or with `blocks` over the pairs within each block.
    """
    squares = []
    for rows in _within(np.zeros(len(points)) if blocks is None else blocks):
        first, second = (points[rows][groups[rows] == level] for level in pair)
        squares.append(((first[:, None] - second) ** 2).reshape(-1, points.shape[1]))
    pooled = pd.DataFrame(np.concatenate(squares))
    return pooled.mean().to_numpy(), pooled.std().to_numpy()


def nmds(points: Floats) -> tuple[Floats, float]:
    """Return two nMDS coordinates for each decision, and Kruskal's stress-1.

    Identical decisions are placed once, since the library reads a distance of 0 as missing.
    """
    distinct, place = np.unique(points, axis=0, return_inverse=True)
    if distinct.shape[1] < 3 or len(distinct) < 4:  # These fit in a plane as they are.
        flat = np.pad(distinct, ((0, 0), (0, 2)))
        return PCA(2, svd_solver="full").fit_transform(flat)[place], 0.0
    coordinates, stress = smacof(
        squareform(_distances(distinct)),
        metric=False,
        init=PCA(2, svd_solver="full").fit_transform(distinct),
        n_init=1,
        eps=1e-7,
        normalized_stress=True,
    )
    return coordinates[place], float(stress)
