"""Loading or building a study."""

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
    """A valid study, from `load_study` or `build_study`.

    It keeps its keys as they were, but reads the data and rule files that it names at each use.
    """

    def __init__(self, _document: Map, _start: Place) -> None:
        self._document, self._start = _document, _start
        grid = expand(self._now("load_study"))
        questions_of(grid)
        self._warnings = grid.warnings
        self._name, self._replicates = grid.study.spec.name, grid.study.spec.replicates
        self._factors = {factor.name: factor.labels for factor in grid.factors}

    def _now(self, function: str, **keys: Any) -> loading.Study:
        """With its files as they are now, and with any of `keys` that are not None."""
        document, place = copy.deepcopy(self._document), Argument(self._start.file, 0, function)
        for key, value in keys.items():
            if value is not None:
                document.put(key, located(value, place, (key,)), place)
        return loading.study_of(document, self._start)

    @property
    def name(self) -> str:
        """That of its folder of results."""
        return self._name

    @property
    def replicates(self) -> int:
        """The number in each cell."""
        return self._replicates

    @property
    def factors(self) -> dict[str, list[str | float]]:
        """The levels of each factor."""
        return {name: list(labels) for name, labels in self._factors.items()}

    def __repr__(self) -> str:
        grid = " x ".join(f"{len(levels)} {name}" for name, levels in self._factors.items())
        return f"<Study {self.name}: {grid or 'no factors'}, {self.replicates} replicates>"


AnyStudy = Study | str | os.PathLike[str] | Mapping[str, Any]


def _loaded(study: str | os.PathLike[str]) -> Study:
    file = find_study(os.fspath(study)).absolute()
    return Study(loading.read_document(file), Place(file, 1))


def _built(keys: Mapping[str, Any], folder: str | os.PathLike[str] = ".") -> Study:
    start = Argument(Path(folder).absolute() / "study.yaml", 0, "build_study")
    return Study(loading.with_parents(located(keys, start), start.file), start)


def load_study(study: str | os.PathLike[str]) -> Study:
    """Read a study file, or a bundled study by its name, and check every cell."""
    loaded = _loaded(study)
    warn_of(loaded._warnings)
    return loaded


def build_study(keys: Mapping[str, Any], *, folder: str | os.PathLike[str] = ".") -> Study:
    """Make a study from the keys of a study file, and check every cell.

    Arrays may stand for lists. The files that it names, or extends, are relative to `folder`.
    """
    if not isinstance(keys, Mapping):
        raise InputError("build_study() takes a mapping of keys: for a file, use load_study()")
    built = _built(keys, folder)
    warn_of(built._warnings)
    return built


def as_study(study: AnyStudy) -> Study:
    """Whichever way it was given. Its warnings are left to the function that uses it."""
    if isinstance(study, Study):
        return study
    if isinstance(study, Mapping):
        return _built(study)
    if isinstance(study, str | os.PathLike):
        return _loaded(study)
    raise InputError(f"expected a study, its file or its keys, not {type(study).__name__}")
