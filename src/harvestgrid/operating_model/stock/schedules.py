"""Building a `Biology` from a study's stock and gear."""

from collections.abc import Mapping, Sequence
from typing import Any, get_args

import numpy as np

from harvestgrid.equations.age_curves import SDS_TO_HALF, AtAge, DoubleNormal
from harvestgrid.equations.biology import Biology
from harvestgrid.equations.growth import LengthWeight
from harvestgrid.equations.length_curves import ByLength, LengthLogistic, Lengths
from harvestgrid.equations.life_history import weight_at
from harvestgrid.equations.stock_recruit import StockRecruit
from harvestgrid.foundation.arrays import Floats, dense
from harvestgrid.foundation.parameters.numbers import Draws, Estimable, normalised
from harvestgrid.foundation.parameters.tables import YearTable
from harvestgrid.operating_model.fleets.settings import Gear, Gears
from harvestgrid.operating_model.stock.changes import Changing
from harvestgrid.operating_model.stock.settings import Stock

_ONE = np.ones((1, 1))


def life_history_multipliers(stock: Stock, draw: Draws) -> tuple[Floats, Floats]:
    """Return the multipliers of M and of k, each (n, 1)."""
    joint = stock.correlated_life_history
    if joint is None or draw.streams is None:
        return _ONE, _ONE
    z = draw.streams.normal("life_history", joint.stream or "", range(2))
    sd, rho = np.sqrt(draw.column(joint.log_variance)), draw.column(joint.correlation)
    z_mortality, z_growth = z[:, :1], rho * z[:, :1] + np.sqrt(1 - rho**2) * z[:, 1:]
    return np.exp(sd * z_mortality), np.exp(sd * z_growth)


def _stacked(arrays: Sequence[Floats], axis: int = 1) -> Floats:
    return np.stack(np.broadcast_arrays(*arrays), axis=axis)


class _Group:
    """One growth group of one sex. Its schedules are (n, ages)."""

    def __init__(
        self, stock: Stock, male: bool, index: int, draw: Draws, times: Mapping[Changing, Floats]
    ) -> None:
        self._stock, self._male, self._draw = stock, male, draw
        steps = np.arange((stock.ages.last - stock.ages.first + 1) * stock.seasons)
        self._ages = ages = stock.ages.first + steps / stock.seasons
        self._by_mortality, self._by_k = life_history_multipliers(stock, draw)
        natural = self._at_age(stock.natural_mortality) * self._by_mortality
        self.natural_mortality = natural * times["natural_mortality"]

        groups = stock.growth_groups
        self._rate, self._size = self._by_k * times["k"], times["linf"]
        if groups and groups.k:
            self._rate = self._rate * draw.column(groups.k[index])
        if groups and groups.linf:
            self._size = self._size * draw.column(groups.linf[index])
        self._at_start, self._caught = (
            self._lengths(time) for time in (0 * _ONE, draw.column(stock.catch_time))
        )
        self.length = self._caught.mean if self._caught else None
        self.length_sd = self._caught.sd if self._caught else None

        self.length_weight = None
        if isinstance(stock.weight, LengthWeight):
            assert self._at_start and self._caught
            relation = draw.vector((stock.weight.a, stock.weight.b), 2)
            self.length_weight = relation * np.hstack(np.broadcast_arrays(times["weight"], _ONE))
            a, b = self.length_weight[:, :1], self.length_weight[:, 1:]
            self.weight = weight_at(self._at_start.mean, a, b)
            self.catch_weight = weight_at(self._caught.mean, a, b)
        else:
            self.weight = self.catch_weight = self._at_age(stock.weight) * times["weight"]
        if stock.catch_weight:
            self.catch_weight = self._at_age(stock.catch_weight) * times["weight"]

        assert not isinstance(stock.maturity, YearTable)
        self.maturity, self.maturity_age = self._curve(
            stock.maturity, self._at_start, 0.0, self._by_mortality
        )
        counted = not male or bool(stock.males and stock.males.in_ssb)
        self._times_weight, output = times["weight"], self.maturity * self.weight
        if stock.fecundity:
            output = self._at_age(stock.fecundity) * times["weight"]
        self.spawning_weight = output * (ages > 0) * counted
        assert not isinstance(stock.initial_ratio, str)
        self.initial_ratio = draw.vector(stock.initial_ratio or 1.0, ages.size)

    def _at_age(self, value: Estimable | tuple[Estimable, ...] | YearTable) -> Floats:
        assert not isinstance(value, YearTable)
        return self._draw.vector(value, self._ages.size)

    def weight_caught(self, gear: Gear) -> Floats:
        """Return the weight of one fish landed by `gear`, (n, ages)."""
        own = (self._male and gear.male_catch_weight) or gear.catch_weight
        if not own:
            return self.catch_weight
        return self._at_age(own) * self._times_weight

    def length_at(self, age: Floats) -> Floats:
        """Return the group's mean length at one `age`, (n, 1), repeated to (n, ages)."""
        assert self._caught and self._caught.at_age
        return self._caught.at_age(age) + 0 * self._ages

    def _lengths(self, time: Floats) -> Lengths | None:
        """Return the lengths at age when the share `time`, (n, 1), of a time step has passed."""
        growth, draw = self._stock.growth, self._draw
        if growth is None:
            return None

        def at_age(ages: Floats) -> Floats:
            return growth.mean_length(ages, self._rate, draw) * self._size

        mean = at_age(self._ages + time / self._stock.seasons)
        return Lengths(mean, growth.spread(self._ages, mean, draw), at_age)

    def _curve(
        self, curve: AtAge, fish: Lengths | None, origin: Floats | float, rate: Floats, **shift: Any
    ) -> tuple[Floats, Floats]:
        """Return the curve at each age, (n, ages), and the age at which it reaches half, (n,).

        A correlated life history keeps `rate` x (that age - `origin`) as specified.
        """
        ages, draw = self._ages, self._draw
        if isinstance(curve, tuple):
            values = draw.vector(curve, ages.size)
        elif isinstance(curve, ByLength):
            assert fish is not None
            values = np.minimum(curve.mean(fish, draw, **shift), 1)
        else:
            midpoint, rise = draw.column(curve.midpoint), 0 * _ONE
            if isinstance(curve, DoubleNormal):  # Its shape is measured from its peak.
                rise = SDS_TO_HALF * draw.column(curve.left_sd)
            age50 = midpoint - rise
            if joint := self._stock.correlated_life_history:
                age50 = origin + (age50 - origin) / rate
                if joint.whole_ages:
                    age50 = np.floor(age50 + 0.5)
                age50 = np.minimum(age50, ages[-1])
                midpoint = age50 + rise
            return curve.shape(ages - midpoint, draw), age50[:, 0]
        return values, ages[(values >= values.max(axis=-1, keepdims=True) / 2).argmax(axis=-1)]

    def fished(self, gear: Gear, shift: float) -> tuple[Floats, Floats, Floats]:
        """Return deaths per unit of F, the share of them landed, and the age at selection.

        With selectivity S, depredation P and retention R: landed = S (1 - P) R, and killed =
        landed + S (1 - P) (1 - R) discard_mortality + S P depredation_mortality.
        """
        stock, draw, joint = self._stock, self._draw, self._stock.correlated_life_history
        kept = (draw.column(stock.growth.t0) if stock.growth else 0.0, self._by_k)
        if joint and joint.selection_keeps == "survival":
            kept = (0.0, self._by_mortality)
        curve = (self._male and gear.male_selectivity) or gear.selectivity
        moved: dict[str, Any] = {"shift": shift} if isinstance(curve, LengthLogistic) else {}
        assert not isinstance(curve, YearTable)
        selected, age = self._curve(curve, self._caught, *kept, **moved)
        if gear.f_ages:
            ages = (self._ages >= gear.f_ages[0]) & (self._ages < gear.f_ages[1] + 1)
            selected = selected / selected.compress(ages, axis=-1).mean(axis=-1, keepdims=True)
        retention = (self._male and gear.male_retention) or gear.retention
        if not (retention or gear.depredation):
            return selected, np.ones_like(selected), age
        lost, retained = (
            self._curve(each, self._caught, *kept)[0] if each else usual
            for each, usual in ((gear.depredation, 0.0), (retention, 1.0))
        )
        landed = (1 - lost) * retained
        killed = landed + (1 - lost) * (1 - retained) * draw.column(gear.discard_mortality)
        killed = killed + lost * draw.column(gear.depredation_mortality)
        return selected * killed, landed / np.where(killed > 0, killed, 1), age


def _group_shares(stock: Stock, draw: Draws) -> Floats:
    growth = normalised([stock.growth_groups.shares if stock.growth_groups else (1.0,)])
    if stock.males is None:
        return growth
    males = draw.column(stock.males.share)
    return np.hstack([(1 - males) * growth, males * growth])


def _groups(stock: Stock, draw: Draws, times: Mapping[Changing, Floats]) -> list[_Group]:
    return [
        _Group(sex, bool(male), index, draw, times)
        for male, sex in enumerate(stock.sexes)
        for index in range(len(stock.growth_groups.shares) if stock.growth_groups else 1)
    ]


def length_at_age(
    stock: Stock, draw: Draws, times: Mapping[Changing, Floats], age: Floats
) -> Floats:
    """Return the mean length of each class's group at one `age`, (n, 1); (n, classes)."""
    each = [group.length_at(age) for group in _groups(stock, draw, times)]
    return np.concatenate(np.broadcast_arrays(*each), axis=-1)


def draw_biology(
    stock: Stock,
    gears: Gears,
    draw: Draws,
    stock_recruit: StockRecruit,
    times: Mapping[Changing, Floats] | None = None,
    shifts: Sequence[float] | None = None,
) -> Biology:
    """Draw every distribution, and evaluate every curve in every class.

    `times` (n, 1) are the multipliers of a year with changes; they move no curve's midpoint.
    `shifts` multiply each fleet's length50. Any table must have been replaced by one row.
    """
    times = times or dict.fromkeys(get_args(Changing), _ONE)
    shares = _group_shares(stock, draw)
    groups = _groups(stock, draw, times)
    per_sex = len(groups) // len(stock.sexes)

    def joined(arrays: Sequence[Floats]) -> Floats:
        return dense(np.concatenate(np.broadcast_arrays(*arrays), axis=-1))

    def schedule(name: str) -> Any:
        arrays = [getattr(group, name) for group in groups]
        return None if arrays[0] is None else joined(arrays)

    def mean_age(ages: Sequence[Floats]) -> Floats:
        return (_stacked(ages) * shares).sum(axis=-1)

    fished = [
        list(zip(*(group.fished(gear, shift) for group in groups), strict=True))
        for gear, shift in zip(gears.each, shifts or [1.0] * len(gears.each), strict=True)
    ]
    relations = [group.length_weight for group in groups[::per_sex]]
    known = [relation for relation in relations if relation is not None]
    loses_fish = any(g.retention or g.male_retention or g.depredation for g in gears.each)
    fleet_weight = None
    if any(gear.catch_weight or gear.male_catch_weight for gear in gears.each):
        each = [joined([group.weight_caught(gear) for group in groups]) for gear in gears.each]
        fleet_weight = _stacked(each)
    starts_fished = any(sex.initial_ratio for sex in stock.sexes)
    mix = draw.vector(gears.shares, len(gears.shares))
    biology = Biology(
        first_age=stock.ages.first,
        plus_group=stock.ages.plus_group,
        pulse=gears.pulse,
        stock_recruit=stock_recruit,
        sexes=len(stock.sexes),
        group_shares=shares,
        season_shares=tuple(normalised(stock.recruitment.seasons or np.eye(stock.seasons)[0])),
        natural_mortality=schedule("natural_mortality"),
        fleet_selectivity=dense(_stacked([joined(killed) for killed, _, _ in fished])),
        fleet_kept=_stacked([joined(kept) for _, kept, _ in fished]) if loses_fish else None,
        mix=mix / mix.sum(axis=-1, keepdims=True),
        weight=schedule("weight"),
        maturity=schedule("maturity"),
        spawning_weight=schedule("spawning_weight"),
        catch_weight=schedule("catch_weight"),
        fleet_weight=fleet_weight,
        initial_ratio=schedule("initial_ratio") if starts_fished else None,
        spawning_time=draw(stock.spawning_time),
        selection_age=_stacked([mean_age(ages) for _, _, ages in fished]),
        maturity_age=mean_age([group.maturity_age for group in groups]),
        length=schedule("length"),
        length_sd=schedule("length_sd"),
        length_weight=_stacked(known) if len(known) == len(relations) else None,
    )
    if not (biology.spawning_weight > 0).any(axis=-1).all():
        raise ValueError("no age spawns: maturity times weight is zero at every age")
    if not (biology.landed_weight > 0).any(axis=-1).all():
        raise ValueError("no age yields: selectivity times catch weight is zero at every age")
    return biology
