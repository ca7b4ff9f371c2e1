"""The columns of a file of observations, which follow from the scenario and its rule."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Any, ClassVar, Literal, NamedTuple, Protocol

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.operating_model.years import Years
from harvestgrid.procedures.base import Rule
from harvestgrid.procedures.information import Information
from harvestgrid.study.reading.sample_files import Samples

# A limit that was rounded before it was set, or a sum of rounded parts, is within this share.
ROUNDING = 0.01


class ManagedScenario(Protocol):
    """The sections that every scenario with a management procedure has."""

    @property
    def years(self) -> Years: ...
    @property
    def rule(self) -> Rule: ...


ByColumn = dict[str, dict[int, float]]
"""Some columns, each with its values by year."""


class HeldSeries(NamedTuple):
    """Real values that a study holds."""

    name: str
    columns: ByColumn
    """One column, or those of a composition, which are taken for a year all together."""


class DataLayout(ABC):
    """The series that a manager has in one scenario. Each kind of scenario has a subclass."""

    limited_series: ClassVar[dict[str, str]] = {"catch": "catch", "effort": "effort"}
    """For each control that a fishery can overrun, the series that it limits."""
    catch_limits: ClassVar[tuple[str, ...]] = ("catch",)
    """The controls for which a column 'TAC' gives the advice."""
    further_series: ClassVar[tuple[str, ...]] = ()
    """Any single columns beside the advice, catch, effort and indicators."""

    def __init__(self, scenario: ManagedScenario) -> None:
        self.scenario = scenario

    @property
    @abstractmethod
    def fleets(self) -> dict[str, bool]:
        """Each fleet in order, and whether the advice binds it."""

    @property
    @abstractmethod
    def compositions(self) -> dict[str, list[str]]:
        """Each set of columns that has one column for every age or length class."""

    @abstractmethod
    def scale_of(self, indicator: str) -> object:
        """Return what an indicator is divided by: 'unfished', 'absolute' or `ReferenceYears`."""

    @abstractmethod
    def simulated_samples(self, observed: Any, data: Information) -> dict[str, Floats]:
        """Return the compositions and further series of the first replicate, each (years,).

        `observed` is the operating model's record, and `data` is what its manager knows.
        """

    @property
    def sampled_compositions(self) -> tuple[str, ...]:
        """The compositions in which a blank year had no sample, and so is not a missing value."""
        return ()

    @property
    def by_class(self) -> dict[str, Literal["age", "length"]]:
        """The compositions that may come in files of their own, with what their classes are."""
        return {}

    def classes_of(self, name: str) -> tuple[float, ...]:
        """Return the classes of one of the scenario's compositions."""
        raise NotImplementedError

    def take_samples(self, name: str, samples: Samples, notes: list[str]) -> ByColumn:
        """Return a composition's own file as its columns. It may set the composition's classes."""
        raise NotImplementedError

    def held_in_study(self) -> list[HeldSeries]:
        """Return the real catches and samples that the study holds."""
        return []

    def fill_sample_sizes(self, series: Mapping[str, Floats], first_year: int) -> list[str]:
        """Fill in place the blank sample sizes that the study settles, and return notes on them."""
        return []

    def check_samples(self, series: Mapping[str, Floats], first_year: int) -> None:
        """Raise `InputError` for a faulty sample. `series` are the columns found, each (years,)."""
        return

    @property
    def other_indices(self) -> list[str]:
        """The indices that the study simulates and the rule does not read."""
        return []

    @property
    def catch_delay(self) -> int:
        """The years by which catches are reported late, beyond the rule's lag."""
        return 0

    @property
    def effort_is_nominal(self) -> bool:
        """Whether the reported effort is in the units in which a rule sets effort."""
        return False

    @property
    def needs_past_advice(self) -> bool:
        """Whether the control's historical values must come from the data, not the scenario."""
        return True

    @property
    def control_has_upper_limit(self) -> bool:
        """Whether the control has a greatest valid value, so that placeholders must be below 1."""
        return False

    def index_in_study(self, name: str, years: Integers) -> Floats | None:
        """Return the real values of an index that the study holds for `years`, if it holds any."""
        return None

    @property
    def managed(self) -> list[bool]:
        """For each fleet, whether the advice binds it."""
        return list(self.fleets.values())

    def by_fleet(self, what: str) -> list[str]:
        """Return the columns of 'catch' or 'effort', in the order of the fleets."""
        return [f"{what}_{name}" for name in self.fleets] if len(self.fleets) > 1 else [what]

    @property
    def series(self) -> list[str]:
        """The single columns beside the indicators, starting with 'advice'."""
        names = ["advice", "catch", *self.by_fleet("catch"), *self.by_fleet("effort")]
        return [*dict.fromkeys(names), *self.further_series]


def year_ranges(years: Iterable[int]) -> str:
    """Return years as text in which consecutive ones are joined, such as '1990-1993, 1997'."""
    runs = (list(run) for _, run in groupby(enumerate(sorted(years)), lambda x: x[1] - x[0]))
    return ", ".join("-".join(map(str, dict.fromkeys((run[0][1], run[-1][1])))) for run in runs)
