"""A catch-at-age model and its data, as arrays that kernels can read.

Every parameter, estimated or not, has a position in one vector x, which holds the logs of those
that are positive. The fields that are called positions index that vector. Classes are those of
`Biology`. Sources of fish are the fleets, followed by the indices.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Booleans, Floats, Integers

MOST_PARAMETERS = 1500
LINEAR, LOGISTIC, DOME, DOUBLE_NORMAL, LENGTH_LOGISTIC = range(5)
BEVERTON_HOLT, RICKER = range(2)
MULTINOMIAL, DIRICHLET_MULTINOMIAL, MEAN_LENGTH = range(3)


class Curves(NamedTuple):
    """The curves that depend on parameters. Each has a value in every class."""

    kind: Integers
    """(curves,)"""
    positions: Integers
    """Those of a curve's midpoint and its other parameters, (curves, 4)."""
    at: Floats
    """The age or mean length of each class, (curves, classes)."""
    length_sd: Floats
    """(curves, classes)"""
    terms: Integers
    """A `LINEAR` curve is a sum of terms, each a curve, a class and a position; (terms, 3)."""
    coefficients: Floats
    """What each term's parameter is multiplied by, (terms,)."""


class Schedule(NamedTuple):
    """Values by year, row and class: each is `scale` times that class's value of a `curve`."""

    scale: Floats
    curve: Integers


class Stock(NamedTuple):
    """The biology. Names that start with `unfished` are those of the stock-recruit curve."""

    first_age: int
    plus_group: bool
    group_shares: Floats
    """(groups,)"""
    natural_mortality: Schedule
    """(years, 1, classes)"""
    spawning_time: float
    spawning_weight: Floats
    """(years, classes)"""
    unfished_mortality: Schedule
    """(1, 1, classes)"""
    unfished_spawning_weight: Floats
    """(classes,)"""
    initial_ratio: Schedule
    """(1, 1, classes)"""


class Recruitment(NamedTuple):
    """The stock-recruit curve, and the distribution of the deviations about it."""

    kind: int
    r0: int
    """A position, as are the next two."""
    steepness: int
    deviations: Integers
    """(years,)"""
    multipliers: Floats
    """Specified changes in the height of the curve, (years,)."""
    sigma: float
    """It is 0 if the deviations are not estimated."""
    autocorrelation: float


class Fleets(NamedTuple):
    """The fleets, and their catches."""

    f: Integers
    """Positions, (fleets, years)."""
    selectivity: Schedule
    """The fish killed per unit of F, (years, fleets, classes)."""
    kept: Floats
    """The share of those that is landed, (years, fleets, classes)."""
    log_catch: Floats
    """(fleets, years). It is NaN where F is known."""
    variance: Floats
    """That of the log catch, (fleets, years)."""


class Indices(NamedTuple):
    """The indices of abundance, with any survey that has only compositions."""

    selectivity: Schedule
    """(years, indices, classes)"""
    time: Floats
    """(indices,), as are the next three."""
    hyperstability: Floats
    sigma: Integers
    """Positions."""
    catchability: Integers
    """Positions, or -1 where it is found from the data in closed form."""
    log_observed: Floats
    """(indices, years). It is NaN in a gap."""
    sampling_variance: Floats
    """That of the log, (indices, years)."""


class Nodes(NamedTuple):
    """The lengths within each class, with a row for each key whose selectivity has estimates."""

    key: Integers
    """Which of the keys a row replaces, (rows,)."""
    of_mean: Booleans
    """Whether that is the key of a mean length, (rows,)."""
    length: Floats
    """(rows, nodes, classes), as are the next two."""
    bin: Integers
    selected: Schedule
    """The probability of a node, times the share of its fish that is selected and kept."""


class Compositions(NamedTuple):
    """The samples of ages and lengths. Their classes are called bins here, and are padded."""

    kind: Integers
    """(compositions,), as are the next three."""
    source: Integers
    bins: Integers
    theta: Integers
    """Positions."""
    sample_size: Floats
    """(compositions, years). It is 0 where there is no sample."""
    observed: Floats
    """Shares, (compositions, years, bins). A mean length is in the first bin."""
    log_coefficient: Floats
    """The log of the multinomial coefficient, (compositions, years)."""
    key_of: Integers
    """Which of the `keys` applies, (compositions, years)."""
    keys: Floats
    """P(bin | class), (keys, classes, bins). For a mean length, the bins hold E[1], E[length] and
    E[length^2]."""
    reach: Integers
    """The first bin with any fish of each class, and the one after the last; (keys, classes, 2)."""
    nodes: Nodes


class Priors(NamedTuple):
    """Normal penalties on parameters, or on their logs. Each field is (priors,)."""

    position: Integers
    of_log: Booleans
    mean: Floats
    sd: Floats


class Model(NamedTuple):
    """All that the objective function depends on, apart from x."""

    logged: Booleans
    """Whether x holds a parameter's log, (positions,)."""
    curves: Curves
    stock: Stock
    recruitment: Recruitment
    fleets: Fleets
    indices: Indices
    weight: Floats
    """What one fish adds to a catch or an index, (sources, years, classes)."""
    compositions: Compositions
    priors: Priors


@dataclass(frozen=True, eq=False)
class Problem:
    """A model with the names, starting values and bounds of its parameters, on the scale of x."""

    model: Model
    names: tuple[str, ...]
    """(positions,), as are the next three."""
    start: Floats
    lower: Floats
    upper: Floats
    estimated: Integers
    """The positions of the parameters that are estimated."""
    specified: Integers
    """Those of them that the study names one by one: all but the Fs and the deviations."""
    unbounded: Integers
    """Those of them that have no upper bound but that of the search."""
    never_zero: Integers
    """Natural mortalities that have no lower bound but that of the search."""
    uncapped: Integers
    """The Fs that have no upper bound but that of the search."""
    uniform: Integers
    """Those that x holds as logs, but whose prior is a density of the parameter itself."""
    first_year: int
    fleets: tuple[str, ...]
    indices: tuple[str, ...]
    compositions: tuple[str, ...]

    @property
    def terms(self) -> tuple[str, ...]:
        """The names of the terms of the objective function, in the order of `likelihood.terms`."""
        catches = (f"catch of {name}" for name in self.fleets)
        return (*catches, *self.indices, *self.compositions, "recruitment", "priors")

    @property
    def of_errors(self) -> Integers:
        """The positions of the parameters that weigh the data, and play no part in the history."""
        return np.concatenate([self.model.indices.sigma, self.model.compositions.theta])

    def values(self, x: Floats) -> Floats:
        """Return the parameters on their own scales, given x, (..., positions)."""
        return np.exp(x, out=x.copy(), where=self.model.logged)
