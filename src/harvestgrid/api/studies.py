"""Loading a study from a file, or building one from its keys."""

import copy
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from harvestgrid.api.warnings import warn_of
from harvestgrid.foundation.bundled import find_study
from harvestgrid.foundation.errors import InputError
from harvestgrid.study.analysis.checks import questions_of
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading import loading
from harvestgrid.study.reading.from_python import Argument, located
from harvestgrid.study.reading.locations import Map, Place


class Study:
    """A study whose every cell has been checked. `load_study` and `build_study` return one.

    It keeps its keys, but reads the data and rule files that they name again at each use.

    Examples
    --------
    >>> import harvestgrid as hg
    >>> study = hg.load_study("main")
    >>> study.name, study.replicates
    ('main', 100)
    >>> study.factors["selectivity"]
    ['flat', 'dome']
    """

    def __init__(self, _document: Map, _start: Place) -> None:
        self._document, self._start = _document, _start
        grid = expand(self._now("load_study"))
        questions_of(grid)
        self._warnings = grid.warnings
        self._name, self._replicates = grid.study.spec.name, grid.study.spec.replicates
        self._factors = {factor.name: factor.labels for factor in grid.factors}

    def _now(self, function: str, **keys: Any) -> loading.Study:
        """Return the study with its files read afresh, and with any of `keys` that are not None."""
        document, place = copy.deepcopy(self._document), Argument(self._start.file, 0, function)
        for key, value in keys.items():
            if value is not None:
                document.put(key, located(value, place, (key,)), place)
        return loading.study_of(document, self._start)

    @property
    def name(self) -> str:
        """The study's name, which is also that of its folder of results."""
        return self._name

    @property
    def replicates(self) -> int:
        """The number of replicates in each cell."""
        return self._replicates

    @property
    def factors(self) -> dict[str, list[str | float]]:
        """The levels of each factor."""
        return {name: list(labels) for name, labels in self._factors.items()}

    def __repr__(self) -> str:
        grid = " x ".join(f"{len(levels)} {name}" for name, levels in self._factors.items())
        return f"<Study {self.name}: {grid or 'no factors'}, {self.replicates} replicates>"


AnyStudy = Study | str | os.PathLike[str] | Mapping[str, Any]


def _in_file(study: str | os.PathLike[str]) -> tuple[Map, Place]:
    file = find_study(os.fspath(study)).absolute()
    return loading.read_document(file), Place(file, 1)


def _of_keys(keys: Mapping[str, Any], folder: str | os.PathLike[str] = ".") -> tuple[Map, Place]:
    start = Argument(Path(folder).absolute() / "study.yaml", 0, "build_study")
    return loading.with_parents(located(keys, start), start.file), start


def load_study(study: str | os.PathLike[str]) -> Study:
    """Read a study file, and check every cell.

    Parameters
    ----------
    study : str or path
        A YAML file, or the name of a bundled study.

    Returns
    -------
    Study

    Raises
    ------
    InputError
        If the study is not valid. The message names the key at fault.

    Examples
    --------
    >>> import harvestgrid as hg
    >>> list(hg.load_study("main").factors)
    ['life_history', 'steepness', 'selectivity', 'noise', 'rule']
    """
    loaded = Study(*_in_file(study))
    warn_of(loaded._warnings)
    return loaded


def build_study(keys: Mapping[str, Any], *, folder: str | os.PathLike[str] = ".") -> Study:
    """Make a study from the keys of a study file, and check every cell.

    Parameters
    ----------
    keys : mapping
        The keys, as a YAML file would give them. NumPy arrays may stand for lists.
    folder : str or path
        The folder to which the files that the study names or extends are relative.

    Returns
    -------
    Study

    Raises
    ------
    InputError
        If the study is not valid. The message names the key at fault.

    Examples
    --------
    >>> import harvestgrid as hg
    >>> stock = {
    ...     "ages": {"first": 1, "last": 12},
    ...     "natural_mortality": 0.25,
    ...     "growth": {"linf": 100, "k": 0.3, "t0": -0.5, "length_cv": 0.08},
    ...     "weight": {"a": 1e-5, "b": 3},
    ...     "maturity": {"kind": "knife_edge", "age": 4},
    ...     "recruitment": {"kind": "beverton_holt", "r0": 10_000, "steepness": 0.7, "sigma": 0.4},
    ... }
    >>> trawl = {"selectivity": {"kind": "knife_edge", "age": 3}, "history": {"f": 0.2}}
    >>> scenario = {
    ...     "years": {"history": 5, "projection": 10},
    ...     "stock": stock,
    ...     "fleets": {"trawl": trawl},
    ...     "rule": {"kind": "constant", "value": "f_spr40"},
    ... }
    >>> study = hg.build_study({"name": "example", "replicates": 10, "scenario": scenario})
    >>> study
    <Study example: no factors, 10 replicates>
    """
    if not isinstance(keys, Mapping):
        raise InputError("build_study() takes a mapping of keys: for a file, use load_study()")
    built = Study(*_of_keys(keys, folder))
    warn_of(built._warnings)
    return built


def as_written(study: AnyStudy) -> tuple[Map, Place]:
    """Return a study's keys, unchecked, and their place, however the study was given."""
    if isinstance(study, Study):
        return copy.deepcopy(study._document), study._start
    if isinstance(study, Mapping):
        return _of_keys(study)
    if isinstance(study, str | os.PathLike):
        return _in_file(study)
    raise InputError(f"expected a study, its file or its keys, not {type(study).__name__}")


def as_study(study: AnyStudy) -> Study:
    """Return a study however it was given. The caller issues its warnings."""
    return study if isinstance(study, Study) else Study(*as_written(study))
