"""Finding the estimated and the drawn values of a scenario."""

from collections.abc import Iterator
from typing import Any, TypeVar

from harvestgrid.foundation.parameters.numbers import ByYear, Distribution, Estimate
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.foundation.parameters.tables import YearTable

Path = tuple[str | int, ...]
_Number = TypeVar("_Number", Estimate, Distribution)


def numbers_in(value: Any, form: type[_Number], path: Path = ()) -> Iterator[tuple[Path, _Number]]:
    """Yield each estimate, or each distribution, in `value` with its path. Priors are left out."""
    if isinstance(value, form):
        yield path, value
    elif isinstance(value, tuple):
        for index, each in enumerate(value):
            yield from numbers_in(each, form, (*path, index))
    elif isinstance(value, Section | dict) and not isinstance(value, Estimate | ByYear | YearTable):
        for key, each in (value if isinstance(value, dict) else vars(value)).items():
            yield from numbers_in(each, form, (*path, key))


def has_estimate(value: Any) -> bool:
    """Return whether there is an estimate anywhere in `value`."""
    return any(numbers_in(value, Estimate))


def has_data(observation: Any) -> bool:
    """Return whether any index or composition has real values."""
    series = (*observation.indices.values(), *observation.compositions.values())
    return any(each.observed for each in series)


def is_fitted(scenario: Any) -> bool:
    """Return whether a scenario's stock, fleets or observation has anything to estimate."""
    # An estimate without data is refused, and most scenarios need no search through their keys.
    return has_data(scenario.observation) and (
        scenario.stock.recruitment.deviations == "estimate"
        or has_estimate((scenario.stock, scenario.fleets, scenario.observation))
    )
