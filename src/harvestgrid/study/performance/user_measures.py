"""A user's own performance measures, and the names by which analyses ask for any measure."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Annotated, Any

import numpy as np
from pydantic import JsonValue, StrictBool, WrapValidator

from harvestgrid.foundation.arrays import Floats, read_only
from harvestgrid.foundation.errors import Invalid, unknown
from harvestgrid.foundation.parameters.section import INTERNAL, Section
from harvestgrid.foundation.user_code.exchange import as_numbers, parameter_copy
from harvestgrid.foundation.user_code.functions import MEASURE_GROUP, UserFunction, place_in
from harvestgrid.study.performance.catalogue import replicate_measures


class NotRecorded(LookupError):
    """A measure asked for a variable that the study does not keep."""


class Outcomes:
    """The recorded results of some replicates of one cell, for a measure of your own.

    `run.catch` or `run["catch"]` is a recorded variable in the years under the rule,
    (replicates, years, ...). A constant, such as `run.msy`, is (replicates,).

    Examples
    --------
    This continues the example of `build_study`.

    >>> def summed_catch(run: hg.Outcomes) -> hg.Floats:
    ...     return run.catch.sum(axis=1)
    >>> trajectories = hg.simulate(study)
    >>> hg.performance(trajectories, measures={"summed_catch": summed_catch}).summed_catch.dims
    ('replicate',)
    """

    def __init__(self, values: Mapping[str, Floats]) -> None:
        self._values, self._copies = values, dict[str, Floats]()
        self._history = int(values["history_years"][0])

    def _whole(self, name: str) -> Floats:
        if name not in self._values:
            message = unknown("variable", name, self._values)
            raise NotRecorded(f"{message} (a measure gets only what the study's 'record' lists)")
        if name not in self._copies:
            self._copies[name] = read_only(self._values[name].copy(order="K"))
        return self._copies[name]

    def __getitem__(self, name: str) -> Floats:
        values = self._whole(name)
        return values if values.ndim == 1 else values[:, self._history :]

    def __getattr__(self, name: str) -> Floats:
        if name.startswith("_"):
            raise AttributeError(name)
        return self[name]

    def history(self, name: str) -> Floats:
        """Return a recorded variable in the years before the rule.

        Parameters
        ----------
        name : str
            A yearly variable that the study records.

        Returns
        -------
        numpy.ndarray, (replicates, years, ...)

        Examples
        --------
        This continues the example of `Outcomes`.

        >>> own = {"last_f": lambda run: run.history("f")[:, -1]}
        >>> print(hg.performance(trajectories, measures=own).last_f.values[0].round(3))
        0.2
        """
        return self._whole(name)[:, : self._history]


class OwnMeasure(Section):
    """A user's measure: function(run, **parameters) gives one number for each replicate."""

    file: str | None = None
    """Its path from the study file. Without it, `function` names an installed entry point."""
    function: str
    """The function's name. Default: the measure's name."""
    parameters: dict[str, JsonValue] = {}
    """Passed to the function as keyword arguments."""
    long_name: str
    """Default: the first line of the function's docstring, or the measure's name."""
    units: str = "1"
    """The units shown in the cube and the report. '1' is a pure number."""
    allow_missing: StrictBool = False
    """Whether NaN means that a replicate has no value, and is not an error."""
    source_hash: Annotated[str | None, INTERNAL] = None
    """Filled in on loading."""

    @property
    def identity(self) -> dict[str, Any]:
        """The settings that its values depend on."""
        return {k: v for k, v in vars(self).items() if k not in ("file", "long_name", "units")}

    def load(self) -> UserFunction:
        """Return the function, as it was when the run was planned."""
        return UserFunction(MEASURE_GROUP, self.file, self.function, self.source_hash)

    def call(self, function: UserFunction, values: Mapping[str, Floats]) -> Any:
        """Call the function, and return its result unchecked."""
        return function(Outcomes(values), **parameter_copy(self.parameters))

    def compute(
        self, function: UserFunction, values: Mapping[str, Floats], replicates: range
    ) -> Floats:
        """Return the measure's checked values, (R,), from one cell's variables and constants."""
        who = f"the measure {function.label}"
        span = f"replicates {replicates[0]} to {replicates[-1]}"
        try:
            returned = self.call(function, values)
        except Exception as error:
            cause = f"{type(error).__name__}: {error}{place_in(self.file, error)}"
            raise ValueError(f"{who} failed in {span}: {cause}") from error
        try:
            found = as_numbers(returned, replicates)
        except ValueError as error:
            raise ValueError(f"{who}, in {span}, returned {error}") from None
        if found.shape != (len(replicates),):
            raise ValueError(
                f"{who} returned shape {found.shape} for {span}, and not one number for each, "
                f"{(len(replicates),)}. Summarise over the years with axis=1"
            )
        wrong = np.isinf(found) if self.allow_missing else ~np.isfinite(found)
        if wrong.any():
            first = int(wrong.argmax())
            raise ValueError(
                f"{who} returned {found[first]} in replicate {replicates[first]}. If it can lack "
                "a value, return NaN there and set 'allow_missing: true'"
            )
        return found


class OwnName(str):
    """The name of a study's own measure, which brings the measure with it."""

    measure: OwnMeasure


_own: ContextVar[Mapping[str, OwnMeasure]] = ContextVar("own measures")


@contextmanager
def knowing(measures: Mapping[str, OwnMeasure]) -> Iterator[None]:
    """Let what is validated within name these measures."""
    token = _own.set(measures)
    try:
        yield
    finally:
        _own.reset(token)


def naming_a_measure(*further: str) -> WrapValidator:
    """Return a validator that accepts an installed measure, a study's own, or `further`."""

    def check(value: Any, as_text: Callable[[Any], str]) -> str:
        if isinstance(value, OwnName):
            return value
        name, own = as_text(value), _own.get({})
        if name in own:
            name = OwnName(name)
            name.measure = own[name]
        elif name not in (*replicate_measures(), *further):
            raise Invalid(unknown("measure", name, (*replicate_measures(), *further, *own)))
        return name

    return WrapValidator(check)


MeasureName = Annotated[str, naming_a_measure()]


def long_name_of(name: str) -> str:
    """Return the long name of an installed measure, or of a study's own."""
    return (
        name.measure.long_name
        if isinstance(name, OwnName)
        else replicate_measures()[name].long_name
    )


def years_needed(name: str) -> int:
    """Return the length of the shortest projection that has a measure."""
    return replicate_measures()[name].years if name in replicate_measures() else 1


def check_years(name: str, projection: int, *path: str | int) -> None:
    """Refuse a measure that the projection is too short for."""
    if years_needed(name) > projection:
        raise Invalid(f"it needs {years_needed(name)} projected years", *path)
