"""The information that a management procedure is given at each decision.

In shapes, R is the number of replicates, and n is R or 1 where all replicates share a value.
"""

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from harvestgrid.foundation.arrays import Booleans, Floats, mean_of_known, read_only
from harvestgrid.foundation.errors import unknown
from harvestgrid.foundation.parameters.levels import Amount, MultipleOfAmount
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.foundation.user_code.exchange import as_numbers
from harvestgrid.procedures.sources import (
    Assumptions,
    Control,
    FleetRecords,
    Observed,
    ObservedCompositions,
    Truth,
)

SIZE_SAMPLE = "lengths"
"""The name of the size sample's length frequencies, unless a study has a composition so named."""
_RECENT_YEARS = 5
# Keys of `memory` that mark the replicates whose decision fell back, or was below zero.
NOTED_FALLBACKS = "noted fallbacks"
NOTED_NEGATIVE = "noted negative advice"
# The key that marks the replicates whose stock is estimated to be below the rule's trigger.
BELOW_TRIGGER = "below the trigger"
# The key of a list of the estimates on which this decision was taken.
NOTED_ESTIMATES = "noted estimates"
# Where `memory` has a list under this key, the working of a decision is added to it.
WORKING = "working"


@dataclass(frozen=True)
class Information:
    """What a manager knows when setting one year's advice, for all replicates at once.

    Every series starts in `first_year`, and ends where its lag allows. R is the number of
    replicates. A rule of your own is given one of these at each decision.

    Examples
    --------
    This continues the example of `build_study`.

    >>> rule = {"kind": "ramp", "indicator": "cpue", "limit": 0.1, "target": 0.4, "max": 0.2}
    >>> keys = {"name": "ramp", "replicates": 3, "scenario": scenario | {"rule": rule}}
    >>> simulation = hg.start(keys)
    >>> simulation.pause()
    True
    >>> data = simulation.information
    >>> data.year, data.catch.shape
    (6, (3, 5))
    """

    year: int
    """The year being set."""
    first_year: int
    """The first year of the historical period."""
    history_years: int
    """The number of years in the historical period."""
    decision: int
    """The number of this decision, counted from 1."""
    control: Control
    """What the advice sets."""
    previous: Floats
    """The advice in force, (R,). In a sequence, what the step before gave."""
    advice: Floats
    """All earlier advice (R, years). For the history, what was done, in the same units."""
    assumed: Assumptions
    """The assumed biology and its reference points."""
    truth: Truth | None
    """The true stock, which only a perfect-information rule is given."""
    memory: dict[Any, Any]
    """A dict that is kept from one decision to the next, as for an estimator's warm start."""
    _lag: int
    _indicators: tuple[str, ...]
    _catch: Floats
    _observed: Observed
    _streams: Streams
    _fleets: FleetRecords | None = None
    _compositions: tuple[str, ...] = ()

    @property
    def first_decision(self) -> bool:
        """Whether this is the rule's first decision."""
        return self.decision == 1

    @property
    def replicates(self) -> range:
        """The number of the replicate in each row."""
        return self._streams.replicates

    @property
    def _notes(self) -> dict[Any, Any]:
        """Where levels, fallbacks and the working are kept. A user's function has other memory."""
        return self.memory

    def _seen(self, source: str) -> int:
        return max(self.year - self.first_year + 1 - self._lag - self._observed.delay(source), 0)

    def last_seen(self, source: str) -> int:
        """Return the newest year of a source of data that the rule can see.

        Parameters
        ----------
        source : str
            An indicator, a composition, 'catch' or 'ages'.

        Returns
        -------
        int

        Examples
        --------
        This continues the example of `Information`.

        >>> data.last_seen("cpue")
        5
        """
        return self.first_year + self._seen(source) - 1

    @property
    def catch(self) -> Floats:
        """The catch of the managed fleets in weight, (R, years)."""
        return self._catch[:, : self._seen("catch")]

    @property
    def total_catch(self) -> Floats:
        """The catch of all fleets, managed or not, which an assessment must account for."""
        everyone = self._fleets is None or self._fleets.names == self._fleets.managed
        return self.catch if everyone else self.fleets.catch.sum(axis=-1)

    @property
    def fleets(self) -> FleetRecords:
        """The catch and effort of each fleet, for the same years as `catch`."""
        if self._fleets is None:
            raise LookupError("this fishery keeps no catch and effort by fleet")
        seen, whole = self._seen("catch"), self._fleets
        return replace(whole, catch=whole.catch[:, :seen], effort=whole.effort[:, :seen])

    @property
    def catch_at_age(self) -> Floats:
        """The catch of all fleets in numbers at age, (R, years, ages)."""
        return read_only(self._observed.catch_at_age(slice(self._seen("ages"))))

    def _read(self, indicator: str, years: slice, scaled: bool) -> Floats:
        if indicator not in self._indicators:
            message = unknown("indicator", indicator, self._indicators)
            where = "under 'indicators' for your own function, or in a rule's or estimator's `uses`"
            raise LookupError(f"{message} A rule gets only the indicators that it lists: {where}")
        read = self._observed.scaled if scaled else self._observed.indicator
        return read_only(read(indicator, years))

    def series(self, indicator: str, years: int | None = None, scaled: bool = True) -> Floats:
        """Return the values of an indicator in the years that the rule can see.

        Parameters
        ----------
        indicator : str
            One of the indicators that the rule lists.
        years : int, optional
            The number of newest years to return. The default is all of them.
        scaled : bool
            Whether it is on the scale that `observation.scale` sets, and not in its own units.

        Returns
        -------
        numpy.ndarray, (R, years)

        Examples
        --------
        This continues the example of `Information`.

        >>> data.series("cpue", years=2).shape
        (3, 2)
        """
        seen = self._seen(indicator) if indicator in self._indicators else 0
        return self._read(
            indicator, slice(0 if years is None else max(seen - years, 0), seen), scaled
        )

    def mean(self, indicator: str, first: int, last: int) -> Floats:
        """Return a scaled indicator's mean over the years of a period that have a value.

        Parameters
        ----------
        indicator : str
            One of the indicators that the rule lists.
        first, last : int
            The first and last years of the period.

        Returns
        -------
        numpy.ndarray, (R,)
            NaN if no year has a value, or if the years are not all seen yet.

        Examples
        --------
        This continues the example of `Information`.

        >>> data.mean("cpue", 4, 6)  # The year 6 is not yet seen.
        array([nan, nan, nan])
        """
        if first < self.first_year or last > self.last_seen(indicator):
            return np.full(len(self.previous), np.nan)
        values = self._read(
            indicator, slice(first - self.first_year, last - self.first_year + 1), True
        )
        if first == last:
            return values[:, 0]
        return mean_of_known(values)

    def latest(self, indicator: str) -> Floats:
        """Return the newest value of a scaled indicator.

        Parameters
        ----------
        indicator : str
            One of the indicators that the rule lists.

        Returns
        -------
        numpy.ndarray, (R,)
            NaN where that year has no value.

        Examples
        --------
        This continues the example of `Information`.

        >>> bool((data.latest("cpue") == data.series("cpue")[:, -1]).all())
        True
        """
        values = self.series(indicator, 1)
        return values[:, 0] if values.size else np.full(len(values), np.nan)

    def _samples(self, name: str) -> ObservedCompositions:
        if name not in self._compositions:
            message = unknown("composition", name, self._compositions)
            raise LookupError(f"{message} List it under the rule's 'compositions'")
        return cast(ObservedCompositions, self._observed)

    def composition(self, name: str) -> Floats:
        """Return the samples of a composition in the years that the rule can see.

        Parameters
        ----------
        name : str
            One of the compositions that the rule lists.

        Returns
        -------
        numpy.ndarray, (R, years, classes) or (R, years)
            The share of each age or length class, or the mean length. A year without a sample is
            NaN.

        Examples
        --------
        This continues the example of `build_study`.

        >>> with open("mine.py", "w") as file:
        ...     print("def oldest(data): return data.composition('aged')[:, -1, -1]", file=file)
        >>> rule = {"kind": "custom", "file": "mine.py", "function": "oldest"}
        >>> aged = {"of": "ages", "ages": [2, 5], "sample_size": 50}
        >>> sampled = scenario | {"observation": {"compositions": {"aged": aged}}}
        >>> sampled["rule"] = rule | {"compositions": ["aged"]}
        >>> sampling = hg.start({"name": "aged", "replicates": 3, "scenario": sampled})
        >>> sampling.pause()
        True
        >>> sampling.information.composition("aged").shape
        (3, 5, 4)
        """
        return read_only(self._samples(name).composition(name, slice(self._seen(name))))

    def sample_size(self, name: str) -> Floats:
        """Return the sample size of a composition in each year.

        This is the effective number of fish, unless the composition has a `dirichlet_theta`. It is
        then the nominal number n, which weighs as (1 + theta n) / (1 + theta).

        Parameters
        ----------
        name : str
            One of the compositions that the rule lists.

        Returns
        -------
        numpy.ndarray, (R, years)
            It has the same years as `composition`, and is 0 in a year without a sample.

        Examples
        --------
        This continues the example of `Information.composition`.

        >>> sampling.information.sample_size("aged")[0]
        array([50., 50., 50., 50., 50.])
        """
        return read_only(self._samples(name).sample_size(name, slice(self._seen(name))))

    def classes(self, name: str) -> Floats:
        """Return the age, or the lower limit of length, of each class of a composition.

        Parameters
        ----------
        name : str
            One of the compositions that the rule lists.

        Returns
        -------
        numpy.ndarray, (classes,)
            The first and last classes are open-ended. A mean length has no classes.

        Examples
        --------
        This continues the example of `Information.composition`.

        >>> sampling.information.classes("aged")
        array([2., 3., 4., 5.])
        """
        return np.array(self._samples(name).classes(name), dtype=float)

    def level(self, amount: Amount) -> Floats:
        """Return an amount in the units of the control.

        Parameters
        ----------
        amount : float or str
            A number, a reference point such as 'msy' or 'f_spr40', or a past level: 'previous',
            'last', 'recent' or 'recent_catch'.

        Returns
        -------
        numpy.ndarray, (R,) or (1,)

        Examples
        --------
        This continues the example of `Information`.

        >>> data.level("last").round(3)  # The F of the last historical year.
        array([0.2, 0.2, 0.2])
        """
        if isinstance(amount, MultipleOfAmount):
            return self.assumed.value(amount.times) * self.level(amount.of)
        if not isinstance(amount, str):
            return self.assumed.value(amount)
        if amount == "previous":
            return self.previous
        if amount in ("last", "recent", "recent_catch"):
            past = self.catch if amount == "recent_catch" else self.advice[:, : self.history_years]
            if not past.size:
                raise ValueError(f"{amount!r} needs a history")
            level = past[:, -1] if amount == "last" else past[:, -_RECENT_YEARS:].mean(axis=-1)
            self.show(f"the amount {amount!r}", level)
            return level
        key, notes = (amount, self.control), self._notes
        if key not in notes:
            f = self.assumed.f("f_msy" if amount == "msy" else amount)
            notes[key] = self.assumed.at_equilibrium(f, self.control)
        self.show(f"the amount {amount!r}", notes[key])
        return notes[key]

    def note_fallback(self, where: Booleans) -> None:
        """Count this decision as a fallback in some replicates, though the rule has advice.

        Parameters
        ----------
        where : numpy.ndarray of bool, (R,)
            The replicates in which to count it.

        Examples
        --------
        This continues the example of `Information`.

        >>> data.note_fallback(data.latest("cpue") < 0.01)
        """
        self._notes[NOTED_FALLBACKS] = self._notes.get(NOTED_FALLBACKS, False) | where

    def show(self, name: str, value: Any) -> None:
        """Name a value on the way to the advice, for `harvestgrid advise` to print.

        Parameters
        ----------
        name : str
            The label to print.
        value : array_like, (R,)
            The value in each replicate.

        Examples
        --------
        This continues the example of `Information`.

        >>> data.show("CPUE / target", data.latest("cpue") / 0.4)
        """
        if WORKING in self._notes:
            if np.ma.is_masked(value):
                value = as_numbers(value, self.replicates)
            self._notes[WORKING].append((name, np.array(value)))

    def _step(self) -> range:
        return range(self.year - self.first_year + 1, self.year - self.first_year + 2)

    def uniform(self, name: str = "") -> Floats:
        """Return uniform random numbers, fixed by the seed, `name`, the replicate and the year.

        Parameters
        ----------
        name : str
            A label. Draws with different labels are independent.

        Returns
        -------
        numpy.ndarray, (R,)
            Numbers between 0 and 1.

        Examples
        --------
        This continues the example of `Information`.

        >>> bool((data.uniform("vote") == data.uniform("vote")).all())
        True
        """
        return self._streams.uniform("rule_uniform", name, self._step())[:, 0]

    def normal(self, name: str = "") -> Floats:
        """Return standard normal random numbers, fixed in the same way as those of `uniform`.

        Parameters
        ----------
        name : str
            A label. Draws with different labels are independent.

        Returns
        -------
        numpy.ndarray, (R,)

        Examples
        --------
        This continues the example of `Information`.

        >>> data.normal("error").shape
        (3,)
        """
        return self._streams.normal("rule_normal", name, self._step())[:, 0]


def note_negative(where: Booleans, data: Information) -> None:
    """Count this decision as one whose advice was below zero before its bounds; `where` is (n,)."""
    if np.count_nonzero(where):
        data.memory[NOTED_NEGATIVE] = data.memory.get(NOTED_NEGATIVE, False) | where


def note_below_trigger(where: Booleans, data: Information) -> None:
    """Tell the constraints where this decision finds the stock below its trigger; (n,).

    It replaces any earlier note, so one that no constraint has popped does not build up.
    """
    data.memory[BELOW_TRIGGER] = where


def errors_by_year(name: str, sigma: Floats, autocorrelation: Floats, data: Information) -> Floats:
    """Return a lognormal error of mean one for each year that the lag allows, (R, years).

    A year's error is the same at every decision, and under every rule that gives this `name`.
    """
    years = data.year - data.first_year + 1 - data._lag
    return data._streams.lognormal("assessment", name, years, sigma, autocorrelation)
