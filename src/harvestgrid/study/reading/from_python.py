"""A study that is passed from Python as mappings and lists, instead of as a file."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from harvestgrid.study.reading.locations import KeyPath, List, Map, Place, refusal
from harvestgrid.study.reading.yaml_reader import DEEPEST


@dataclass(frozen=True)
class Argument(Place):
    """The location of a value that was passed to a function.

    Relative paths start from the folder of `file`, which need not exist.
    """

    function: str

    def __str__(self) -> str:
        return f"{self.function}()"


def located(value: Any, place: Place, path: KeyPath = ()) -> Any:
    """Convert `value` to the form that the YAML reader gives, with every part at `place`."""
    if len(path) > DEEPEST:
        raise refusal(place, path[:3], f"nested more than {DEEPEST} deep, or within itself")
    if hasattr(value, "tolist"):  # NumPy's and pandas's arrays and numbers.
        value = value.tolist() if np.ma.isMaskedArray(value) else np.asarray(value).tolist()
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, float) and not math.isfinite(value):
        raise refusal(place, path, f"expected a finite number, not {value}; None leaves a gap")
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, Mapping):
        mapping = Map()
        for key, each in value.items():
            if str(key) in mapping:
                raise refusal(place, (*path, str(key)), "duplicate key")
            mapping.put(str(key), located(each, place, (*path, str(key))), place)
        return mapping
    if isinstance(value, Sequence) and not isinstance(value, bytes):
        items = [located(each, place, (*path, i)) for i, each in enumerate(value)]
        return List(items, [place] * len(items))
    if callable(value):
        message = (
            "a study names its functions, so that workers can find them: put this one in a file "
            "(in a notebook, with %%writefile), and give that 'file' and the 'function' as text"
        )
        raise refusal(place, path, message)
    message = f"expected a number, text, a list or a mapping, not {type(value).__name__}"
    raise refusal(place, path, message)
