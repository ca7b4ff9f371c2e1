"""Steps upstream of a study's cells: the trees that its rules need fitted."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from harvestgrid.extensions.indicators.triggers import check_biomass
from harvestgrid.extensions.trees.rules import Training, Tree
from harvestgrid.foundation.bundled import find_study
from harvestgrid.foundation.errors import InputError, Invalid
from harvestgrid.foundation.hashing.fingerprints import (
    TRAINING_CODE,
    fingerprint,
    source_fingerprint,
)
from harvestgrid.foundation.parameters.levels import Trigger
from harvestgrid.foundation.parameters.section import to_json
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.factors import selector
from harvestgrid.study.reading.loading import Study, load_study
from harvestgrid.study.reading.locations import KeyPath, Map, refusal
from harvestgrid.study.scenario.kinds import BY_AGE

if TYPE_CHECKING:
    from harvestgrid.study.grid.expansion import Grid


@dataclass(frozen=True)
class Fit:
    """All that a tree is fitted from."""

    settings: Training
    trigger: Trigger
    cells: tuple[Cell, ...]
    seed: int
    replicates: int

    @property
    def fingerprint(self) -> str:
        """Names the tree, and so is part of the key of each cell that uses it."""
        settings = self.settings
        return fingerprint(
            sorted(cell.key for cell in self.cells),
            self.replicates,
            to_json([self.trigger, settings.biomass, settings.features, settings.splits]),
            source_fingerprint(TRAINING_CODE),
            version("scikit-learn"),
        )

    @property
    def label(self) -> str:
        """What it is trained on, in words."""
        return ", ".join([self.settings.study, *map(_in_words, self.settings.where.items())])


def _in_words(choice: tuple[str, Any]) -> str:
    factor, levels = choice
    text = " and ".join(map(str, levels)) if isinstance(levels, list) else str(levels)
    return text if text[0].isalpha() else f"{factor} {text}"


class Trainer:
    """Finds the cells that each tree rule trains on."""

    def __init__(self, expand: Callable[[Study], "Grid"] | None) -> None:
        """`expand` is None in a training study, which may not have such rules itself."""
        self._expand = expand
        self._grids: dict[Path, Grid] = {}
        self.fits: dict[str, Fit] = {}

    def attach(self, rule: Map, path: KeyPath) -> None:
        """Write the fingerprint of its tree into a rule's `training`."""
        place, path = rule.places["training"], (*path, "training")
        if self._expand is None:
            raise refusal(place, path, "a study that trains a tree cannot need one fitted itself")
        if rule.get("tree") is not None:
            raise refusal(place, path, "give 'tree' or 'training', not both")
        try:
            parsed = Tree.model_validate(rule)
        except ValidationError:
            return  # The scenario's own check says what is wrong.
        training, stated = parsed.training, rule["training"].copy()
        assert training is not None
        try:
            check_biomass(parsed.trigger, training.biomass)
            file = find_study(training.study, stated.places["study"].file.parent)
            if file not in self._grids:
                self._grids[file] = self._expand(load_study(file))
        except (Invalid, InputError) as error:
            raise refusal(place, path, str(error)) from None
        grid = self._grids[file]
        where = selector(stated.get("where", Map()), grid.factors, (*path, "where"))
        cells = tuple(cell for cell in grid.cells if where.matches(cell.index))
        if not cells:
            raise refusal(place, path, "this selects no cell to train on")
        if cells[0].kind is not BY_AGE:
            raise refusal(place, path, f"a tree cannot be trained on {cells[0].kind.words}")
        fit = Fit(training, parsed.trigger, cells, grid.study.spec.seed, grid.study.spec.replicates)
        if (name := fit.fingerprint) not in self.fits:
            try:
                for cell in cells:
                    cell.scenario().check_observable(training.observed)
            except Invalid as error:
                raise refusal(place, path, f"in {file.name}, {error}") from None
            self.fits[name] = fit
        stated.put("fingerprint", name, place)
        rule["training"] = stated
