"""A stock and its fishery as arrays over replicates and classes.

A class is one length class of one sex. The sex that can change comes first, so a fish only ever
moves to a later class.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from harvestgrid.equations.life_history import weight_at
from harvestgrid.foundation.arrays import Floats, Integers, dense
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.by_length.fishery import Fishery
from harvestgrid.operating_model.by_length.growth import a_year_on, growth_matrix, lengths_at_age
from harvestgrid.operating_model.by_length.stock import LengthStock


class Transitions(NamedTuple):
    """The sparse matrix of a year's sex change and growth, sorted by origin and destination."""

    origin: Integers
    destination: Integers
    share: Floats
    """(n, ways)"""


class Fates(NamedTuple):
    """The chances that a hooked fish that may not be kept is kept or dies, each (n,)."""

    undersized_kept: Floats
    undersized_dead: Floats
    """Kept, or dead after release (equation 65)."""
    over_limit_kept: Floats
    over_limit_dead: Floats


@dataclass(frozen=True, eq=False)
class Schedules:
    """The biology and selectivity of each class, (n, classes) unless noted."""

    sexes: tuple[str, str]
    edges: Floats
    """The edges of the length classes of one sex, (lengths + 1,)."""
    length: Floats
    """The midpoint of each class, (classes,)."""
    weight: Floats
    female_spawning: Floats
    """Weight times maturity, and zero for males."""
    male_spawning: Floats
    eggs: Floats
    selectivity: Floats
    recruits: Floats
    """Each class's share of the recruits."""
    transitions: Transitions
    fates: Fates

    @property
    def size(self) -> int:
        """The number of replicates, or 1 if their per-recruit results are all alike."""
        by_class = (self.weight, self.female_spawning, self.male_spawning, self.eggs)
        others = (self.selectivity, self.recruits, self.transitions.share)
        fates = (self.fates.undersized_kept, self.fates.undersized_dead)
        return max(map(len, (*by_class, *others, *fates)))

    def legal(self, minimum_length: Floats) -> Floats:
        """Return the share of each class that is long enough to keep (equation 60)."""
        tops = np.tile(self.edges[1:], 2)
        return np.clip((tops - minimum_length[:, None]) / self.edges[1], 0, 1)

    def by_length(self, values: Floats) -> Floats:
        """Return `values` summed over both sexes, (n, lengths)."""
        first, second = np.split(values, 2, axis=-1)
        return first + second


def _sex_change(stock: LengthStock, first: str, length: Floats, draw: Draws) -> Floats:
    """Return the chance of changing sex in a year, (n, lengths) (equation 21)."""
    if not (change := stock.sex_change):
        return np.zeros((1, length.size))
    females = draw.column(stock.females_born)
    born = females if change.to == "female" else 1 - females
    growth = (first == "male" and stock.male_growth) or stock.growth
    now, then = (
        born + (draw.column(change.most) - born) * change.at(each, draw)
        for each in (length, a_year_on(growth, length, draw))
    )
    return np.clip((then - now) / np.maximum(1 - now, 1e-300), 0, 1)


def _transitions(change: Floats, first: Floats, second: Floats) -> Transitions:
    """Combine the sexes' growth matrices. A fish changes sex, then grows as its new sex does."""
    change = change[..., None]
    stays, changes, none, second = np.broadcast_arrays(
        (1 - change) * first, change * second, np.zeros(1), second
    )
    matrix = np.block([[stays, changes], [none, second]])
    origin, destination = np.nonzero(matrix.any(axis=0) | np.eye(matrix.shape[-1], dtype=bool))
    return Transitions(origin.copy(), destination.copy(), dense(matrix[:, origin, destination]))


def _fates(fishery: Fishery, draw: Draws) -> Fates:
    dies, swapped = draw(fishery.release_mortality), draw(fishery.high_grading)
    by_size = draw(fishery.compliance)
    by_bag = by_size if fishery.bag_compliance is None else draw(fishery.bag_compliance)
    return Fates(
        undersized_kept=1 - by_size,
        undersized_dead=1 - by_size + by_size * dies,
        over_limit_kept=1 - by_bag,
        over_limit_dead=1 - by_bag + by_bag * (swapped + (1 - swapped) * dies),
    )


def draw_schedules(stock: LengthStock, fishery: Fishery, draw: Draws) -> Schedules:
    """Draw every distribution, and evaluate every curve at the middle of each length class."""
    edges = stock.lengths.interval * np.arange(stock.length_classes + 1.0)
    length, terminal = (edges[:-1] + edges[1:]) / 2, stock.sex_change and stock.sex_change.to
    sexes = ("male", "female") if terminal == "female" else ("female", "male")
    nothing = np.zeros((1, length.size))

    def classes(**by_sex: Floats) -> Floats:
        return dense(np.concatenate(np.broadcast_arrays(*map(by_sex.__getitem__, sexes)), axis=-1))

    growth = {"female": stock.growth, "male": stock.male_growth or stock.growth}
    ogives = {"female": stock.maturity, "male": stock.male_maturity or stock.maturity}
    mature = {
        sex: nothing + 1 if sex == terminal else ogives[sex].at(length, draw) for sex in sexes
    }
    weight = weight_at(length, draw.column(stock.weight.a), draw.column(stock.weight.b))
    fecundity = weight
    if stock.fecundity:
        # The fitted relations do not hold below the length at maturity.
        fecundity = stock.fecundity.at(length, draw) * (mature["female"] > 0.5)
    born = {sex: lengths_at_age(growth[sex], stock.ages.first, edges, draw) for sex in sexes}
    females = draw.column(stock.females_born)
    return Schedules(
        sexes=sexes,
        edges=edges,
        length=np.tile(length, 2),
        weight=classes(female=weight, male=weight),
        female_spawning=classes(female=weight * mature["female"], male=nothing),
        male_spawning=classes(female=nothing, male=weight * mature["male"]),
        eggs=classes(female=fecundity * mature["female"], male=nothing),
        selectivity=classes(
            female=fishery.selectivity.at(length, draw),
            male=(fishery.male_selectivity or fishery.selectivity).at(length, draw),
        ),
        recruits=classes(female=females * born["female"], male=(1 - females) * born["male"]),
        transitions=_transitions(
            _sex_change(stock, sexes[0], length, draw),
            *(growth_matrix(growth[sex], edges, draw) for sex in sexes),
        ),
        fates=_fates(fishery, draw),
    )
