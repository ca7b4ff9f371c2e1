"""The upstream step that fits a rule's classification tree to the cells of another study."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from importlib.metadata import version
from operator import getitem
from typing import Any, Self

from harvestgrid.extensions.indicators.triggers import Signals, Thresholds, check_biomass
from harvestgrid.extensions.trees import fitting
from harvestgrid.extensions.trees.analyses import TREE_CAPTION
from harvestgrid.extensions.trees.rules import Training, Tree
from harvestgrid.foundation.bundled import find_study
from harvestgrid.foundation.errors import InputError, Invalid
from harvestgrid.foundation.hashing.code import module_fingerprint
from harvestgrid.foundation.hashing.fingerprints import fingerprint
from harvestgrid.foundation.parameters.levels import Trigger
from harvestgrid.foundation.parameters.section import to_json
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.study.analysis.base import Chart, Result
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.factors import selector
from harvestgrid.study.grid.upstream import (
    Calls,
    Compute,
    Lookup,
    UpstreamStep,
    UpstreamSteps,
    replicate_blocks,
    report_section,
)
from harvestgrid.study.reading.locations import KeyPath, Map, refusal
from harvestgrid.study.scenario.kinds import BY_AGE


def _in_words(choice: tuple[str, Any]) -> str:
    factor, levels = choice
    text = " and ".join(map(str, levels)) if isinstance(levels, list) else str(levels)
    return text if text[0].isalpha() else f"{factor} {text}"


def _verdicts(node: Any) -> set[str]:
    if "verdict" in node:
        return {node["verdict"]}
    return _verdicts(node["red"]) | _verdicts(node["green"])


@dataclass(frozen=True, kw_only=True)
class TreeTraining(UpstreamStep):
    """The fitting of one tree. Its cells are simulated on random numbers of their own."""

    product = "tree"
    activity = "fitting its tree"
    input_keys = ("trigger", "training")

    settings: Training
    trigger: Trigger

    @classmethod
    def needed_by(
        cls, name: str, section: Any, written: Map, steps: UpstreamSteps
    ) -> Iterator[tuple[KeyPath, Self]]:
        for inner, rule in section.located_parts if name == "rule" else ():
            if isinstance(rule, Tree) and rule.training:
                path = ("rule", *inner)
                as_written: Any = reduce(getitem, path, written)
                step = cls._of(rule, as_written, (*path, "training"), steps)
                yield (*path, "tree"), step

    @classmethod
    def _of(cls, rule: Tree, written: Map, path: KeyPath, steps: UpstreamSteps) -> Self:
        """Find the cells that a rule trains on, and refuse any that cannot serve."""
        refuse = partial(refusal, written.places["training"], path)
        if steps.grid_of is None:
            raise refuse("a study that trains a tree cannot need one fitted itself")
        if rule.tree is not None:
            raise refuse("give 'tree' or 'training', not both")
        training = rule.training
        assert training is not None
        try:
            check_biomass(rule.trigger, training.biomass)
            file = find_study(training.study, written["training"].places["study"].file.parent)
            grid = steps.grid_of(file)
        except (Invalid, InputError) as error:
            raise refuse(str(error)) from None
        where = selector(written["training"].get("where", Map()), grid.factors, (*path, "where"))
        cells = tuple(cell for cell in grid.cells if where.matches(cell.index))
        if not cells:
            raise refuse("this selects no cell to train on")
        if cells[0].kind is not BY_AGE:
            raise refuse(f"a tree cannot be trained on {cells[0].kind.words}")
        step = cls(
            cells=cells,
            seed=grid.study.spec.seed,
            replicates=grid.study.spec.replicates,
            settings=training,
            trigger=rule.trigger,
        )
        try:
            for cell in () if step.fingerprint in steps.found else cells:
                cell.scenario().check_observable(training.observed)
        except Invalid as error:
            raise refuse(f"in {file.name}, {error}") from None
        return step

    @classmethod
    def report_sections(cls, provenance: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
        trees = [each for each in provenance["fits"].values() if each.get("tree")]
        if not trees:
            return {}
        chart = Chart("tree", "trees", "", TREE_CAPTION, "tree", series="", panel="trained_on")
        blind = [each["trained_on"] for each in trees if len(_verdicts(each["tree"])) == 1]
        alert = (
            f"Trained on {'; and on '.join(blind)}, a tree has the same verdict at every "
            "leaf, so its rule ignores the data."
        )
        section = report_section("The trees that the rules use", Result({"trees": trees}, [chart]))
        return {"fitted-for-rules": section | {"alert": alert if blind else None}}

    @cached_property
    def fingerprint(self) -> str:
        settings = self.settings
        return fingerprint(
            sorted(cell.key for cell in self.cells),
            self.replicates,
            to_json([self.trigger, settings.biomass, settings.features, settings.splits]),
            module_fingerprint(__name__),
            version("scikit-learn"),
        )

    @property
    def _trained_on(self) -> str:
        return ", ".join([self.settings.study, *map(_in_words, self.settings.where.items())])

    @property
    def action(self) -> str:
        return f"Fit a tree to {self._trained_on}"

    @property
    def description(self) -> dict[str, Any]:
        return {"trained_on": self._trained_on}

    def _patterns(self, cell: Cell, replicates: range) -> fitting.Patterns:
        """Simulate some replicates of a cell, and keep only the counts that the fit needs."""
        scenario, settings = cell.scenario(), self.settings
        streams = Streams(self.seed, replicates, purpose="training")
        cache = ModelCache()
        run = cell.kind.simulate(scenario, streams, settings.observed, cache)
        thresholds = Thresholds(scenario, streams, settings.observed, self.trigger, cache)
        signals = Signals(run.__getitem__, cell.history, thresholds)
        healthy = signals.healthy(thresholds.biomass(settings.biomass))
        return fitting.count_patterns(fitting.encode(signals, healthy, settings.features))

    def run(self, earlier: Lookup, compute: Compute) -> Any:
        # A call is sent to a worker with its step, and has no need of the other cells.
        patterns = replace(self, cells=())._patterns
        calls: Calls = {
            f"{i}-{block.start}": partial(patterns, cell, block)
            for i, cell in enumerate(self.cells)
            for block in replicate_blocks(self.replicates)
        }
        counts = fitting.pooled(compute(calls))
        trees = fitting.pruned_trees(counts, self.settings.features, self.settings.splits)
        return json.loads(to_json(trees[max(trees)]))

    def for_provenance(self, stored: Lookup) -> dict[str, Any]:
        return {"tree": stored(self.fingerprint)}
