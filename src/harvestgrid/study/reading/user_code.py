"""Loading and validation of the user's own rules and performance measures."""

import inspect
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from harvestgrid.foundation.errors import Invalid, under, unknown
from harvestgrid.foundation.user_code.functions import MEASURE_GROUP, NoSuchFunction, UserFunction
from harvestgrid.operating_model.years import Years
from harvestgrid.study import variables
from harvestgrid.study.performance.user_measures import NotRecorded, OwnMeasure
from harvestgrid.study.reading.isolated_call import error_from
from harvestgrid.study.reading.locations import Map
from harvestgrid.study.reading.named_files import find_file


def find_function(group: str, file: Path | None, name: str) -> UserFunction:
    """Load a user's function, or raise `Invalid` at the key that is wrong."""
    try:
        return UserFunction(group, str(file) if file else None, name)
    except NoSuchFunction as error:
        raise Invalid(str(error), "function") from None
    except Exception as error:
        message = f"{file.name if file else name} cannot be loaded: {type(error).__name__}: {error}"
        raise Invalid(message, "file" if file else "function") from None


def check_parameters(function: UserFunction, parameters: Mapping[str, Any], first: str) -> None:
    """Raise `Invalid` if the function cannot take these parameters after its argument `first`."""
    signature = inspect.signature(function.plain)
    open_ended = any(each.kind is each.VAR_KEYWORD for each in signature.parameters.values())
    for key in parameters:
        if key not in signature.parameters and not open_ended:
            message = unknown("parameter", key, list(signature.parameters)[1:])
            raise Invalid(message, "parameters", key)
    try:
        signature.bind(None, **parameters)
    except TypeError as error:
        message = f"{function.name}({first}, **parameters) cannot be called: {error}"
        raise Invalid(message, "function") from None


def in_calling_order(function: UserFunction, parameters: Map) -> Map:
    """Sort the function's named parameters, whose order cannot matter. Others keep their order."""
    named = inspect.signature(function.plain).parameters.keys() & parameters.keys()
    ordered = Map()
    for key in (*sorted(named), *(key for key in parameters if key not in named)):
        ordered.put(key, parameters[key], parameters.places[key])
    return ordered


def _completed(name: str, specified: Map) -> dict[str, Any]:
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,59}", name):
        raise Invalid("a measure's name is a small letter, then such letters, digits or _")
    taken = variables.is_reserved(name, ("fleet_f", "area_f")) or variables.is_observed(name)
    if taken or name.endswith("_se"):
        raise Invalid(f"the results already use this name: try 'my_{name.removesuffix('_se')}'")
    if "source_hash" in specified:
        raise Invalid("this is not a study key: take it out", "source_hash")
    measure = {"function": name, "long_name": name, **specified}
    file, parameters = measure.get("file"), measure.get("parameters", {})
    if not (isinstance(measure["function"], str) and isinstance(parameters, dict)):
        return measure  # Schema validation reports the error.
    if file is not None:
        file = find_file(specified).absolute()
    function = find_function(MEASURE_GROUP, file, measure["function"])
    check_parameters(function, parameters, "run")
    if "long_name" not in specified and (words := inspect.getdoc(function.plain)):
        measure["long_name"] = words.splitlines()[0].rstrip(".")
    return measure | {"file": file and str(file), "source_hash": function.hash}


def completed_measures(specified: Any) -> Any:
    """Return `performance.measures` with each measure's function loaded and hashed."""
    if not isinstance(specified, Map):
        return specified
    found = {}
    for name, measure in specified.items():
        with under(name):
            measure = Map() if measure is None else measure
            found[name] = _completed(str(name), measure) if isinstance(measure, Map) else measure
    return found


def check_recorded(
    measure: OwnMeasure, yearly: Collection[str], years: Years, axes: Mapping[str, Collection[str]]
) -> None:
    """Call a measure on dummy values, to detect before the run that it needs an unrecorded
    variable.
    """
    values = {name: np.ones(2) for name in variables.CONSTANTS}
    values["history_years"] *= years.history
    values["projection_years"] *= years.projection
    for name in yearly:
        inner = (len(axes[axis]) for axis in variables.meaning(name).axes)
        values[name] = np.ones((2, years.total, *inner))
    # Any other failure may be caused by the dummy values, so it is ignored.
    if lacking := error_from(lambda: measure.call(measure.load(), values), NotRecorded):
        raise Invalid(lacking)
