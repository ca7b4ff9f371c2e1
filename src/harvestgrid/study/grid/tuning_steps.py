"""The upstream steps that tune a rule's parameter, and confirm the value on fresh replicates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.hashing.code import module_fingerprint
from harvestgrid.foundation.hashing.fingerprints import fingerprint
from harvestgrid.foundation.hashing.stages import measure_code
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.upstream import Calls, Compute, Lookup, UpstreamStep, replicate_blocks
from harvestgrid.study.performance.base import Projection
from harvestgrid.study.performance.catalogue import performance, risk3, uses_limit
from harvestgrid.study.performance.limit import RiskLimit
from harvestgrid.study.performance.tuning import Tuning, pooled, pooled_error, search
from harvestgrid.study.performance.user_measures import OwnName

# These are confirmed too, so that rules can be compared where the tuned measure is equal.
COMPARED = ("mean_catch_to_msy", "mean_catch", "catch_variability", "mean_ssb_ratio", "risk1")

# A cache for each history and block of replicates. It travels to its task and back.
_Caches = dict[tuple[str | None, range], ModelCache]
# With more caches than this, each keeps only its fits to the history, to bound memory.
_MOST_FULL_CACHES = 4


@dataclass(frozen=True, kw_only=True)
class TuningStep(UpstreamStep):
    """The tuning of one rule. Its cells are in order of key, and hold the range's lower end."""

    job = "tune"
    provenance_key = "tunings"
    product = "tuned value"
    activity = "tuning"
    simulations = 14
    conditionings = 2

    settings: Tuning
    path: tuple[str, ...]
    """The path of the tuned parameter in a scenario."""
    label: str
    """The name of the rule."""
    weights: tuple[float, ...]
    """The weight of each cell."""
    limit: RiskLimit
    """The limit of the risk measures."""
    indicators: tuple[str, ...] = ()
    """The indicators that the study records, which a user's measure may read."""

    @cached_property
    def fingerprint(self) -> str:
        aim = self.settings
        return fingerprint(
            [cell.key for cell in self.cells],
            self.weights,
            [self.path, aim.between, aim.measure, aim.quantile, aim.target, aim.near],
            [self.replicates, self.limit if uses_limit(aim.measure) else None],
            [module_fingerprint(__name__), measure_code()],
            aim.measure.measure.identity if isinstance(aim.measure, OwnName) else None,
        )

    @property
    def action(self) -> str:
        return f"Tune {self.settings.parameter} of {self.label}"

    @property
    def description(self) -> dict[str, Any]:
        aim = self.settings
        quantile = "" if aim.quantile is None else f"{aim.quantile:g} quantile of "
        return {
            "rule": self.label,
            "parameter": aim.parameter,
            "aim": f"{quantile}{aim.measure}",
            "target": aim.target,
        }

    @property
    def follow_up(self) -> "Confirmation":
        return Confirmation(
            cells=self.cells, seed=self.seed, replicates=self.replicates, tuning=self
        )

    @property
    def user_functions(self) -> list[str]:
        measure = self.settings.measure
        return super().user_functions + [f"the measure {measure}"] * isinstance(measure, OwnName)

    def _measures(
        self,
        cell: Cell,
        upstream: Mapping[str, Any],
        streams: Streams,
        cache: ModelCache,
        keep_all: bool,
    ) -> tuple[dict[str, Floats], ModelCache]:
        run = cell.kind.simulate(cell.scenario(upstream), streams, self.indicators, cache)
        if not keep_all:
            cache.keep_only_fits()
        projection = Projection(run, cell.history, self.limit)
        found: dict[str, Any] = performance(projection) | {"risk3": projection.below_limit}
        if isinstance(aim := self.settings.measure, OwnName):
            found[aim] = aim.measure.compute(aim.measure.load(), run, streams.replicates)
        return {name: found[name] for name in (self.settings.measure, *COMPARED)}, cache

    def evaluate(
        self, value: float, purpose: str, earlier: Lookup, compute: Compute, caches: _Caches
    ) -> dict[str, Floats]:
        """Return each measure, (cells, replicates), with the parameter set to `value`.

        `purpose` chooses the random numbers, which differ from those of the study's own cells.
        `caches` is filled in, so that the next value need not simulate the history again.
        """
        upstream = {name: earlier(name) for cell in self.cells for name, _ in cell.fitted}
        upstream["candidate"] = {"value": value}
        blocks = replicate_blocks(self.replicates)
        # A call is sent to a worker with its step, and has no need of the other cells.
        measures = replace(self, cells=(), weights=())._measures
        keys = [(cell.conditioning_key, block) for cell in self.cells for block in blocks]
        caches |= {key: ModelCache() for key in keys if key not in caches}
        calls: Calls = {
            f"{purpose}-{value!r}-{i}-{block.start}": partial(
                measures,
                replace(cell, tuned=("candidate", self.path)),
                upstream,
                Streams(self.seed, block, purpose),
                caches[cell.conditioning_key, block],
                len(caches) <= _MOST_FULL_CACHES,
            )
            for i, cell in enumerate(self.cells)
            for block in blocks
        }
        answers = compute(calls)
        parts = [found for found, _ in answers]
        caches |= {key: cache for key, (_, cache) in zip(keys, answers, strict=True)}
        by_cell = [parts[i : i + len(blocks)] for i in range(0, len(parts), len(blocks))]

        def joined(name: str, own: list[dict[str, Any]]) -> Floats:
            values = np.concatenate([part[name] for part in own])
            return risk3(values) if name == "risk3" else values

        return {name: np.array([joined(name, own) for own in by_cell]) for name in parts[0]}

    def run(self, earlier: Lookup, compute: Compute) -> dict[str, Any]:
        aim, caches = self.settings, _Caches()

        def measure_at(value: float) -> float:
            measures = self.evaluate(value, "tuning", earlier, compute, caches)
            return pooled(measures[aim.measure], self.weights, aim.quantile)

        found = search(measure_at, aim)
        return {
            "value": found.value,
            "achieved": found.achieved,
            "reached": abs(found.achieved - aim.target) <= aim.near,
            "crossings": found.crossings,
            "tried": list(map(list, found.tried.items())),
        }

    def for_provenance(self, stored: Lookup) -> dict[str, Any]:
        if (found := stored(self.fingerprint)) is None:
            return {}
        if (confirmed := stored(self.follow_up.fingerprint)) is None:
            raise RuntimeError("a stored file was lost or damaged during the run")
        return {**found, **confirmed}


@dataclass(frozen=True, kw_only=True)
class Confirmation(UpstreamStep):
    """The performance of a tuned value on fresh replicates.

    It is stored apart from the value, because its risk depends on the limit and the value may not.
    """

    job = "confirm"
    product = activity = "confirmation"
    needed_by_cells = False

    tuning: TuningStep

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.tuning.fingerprint, self.tuning.limit)

    @property
    def action(self) -> str:
        return f"Confirm the stored {self.tuning.settings.parameter} of {self.tuning.label}"

    @property
    def user_functions(self) -> list[str]:
        return self.tuning.user_functions

    def run(self, earlier: Lookup, compute: Compute) -> dict[str, Any]:
        aim, weights = self.tuning.settings, self.tuning.weights
        value = earlier(self.tuning.fingerprint)["value"]
        fresh = self.tuning.evaluate(value, "confirmation", earlier, compute, {})
        result = {
            "confirmed": pooled(fresh[aim.measure], weights, aim.quantile),
            "confirmed_se": pooled_error(fresh[aim.measure], weights, aim.quantile),
        }
        for name in COMPARED:
            result[name] = pooled(fresh[name], weights)
            result[f"{name}_se"] = pooled_error(fresh[name], weights)
        return result


def missed_target(tuning: Mapping[str, Any]) -> str | None:
    """Return a warning if a tuning, as provenance.json gives it, did not reach its target."""
    if tuning.get("reached") is not False:
        return None
    return (
        f"{tuning['rule']} could not be tuned to {tuning['aim']} = {tuning['target']:g}; "
        f"the nearest reached is {tuning['achieved']:.4g}"
    )
