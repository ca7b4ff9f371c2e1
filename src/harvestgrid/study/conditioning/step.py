"""The upstream step that fits an operating model, once for all the cells that share its history."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from harvestgrid.foundation.hashing.code import code_fingerprint, files_defining
from harvestgrid.foundation.hashing.fingerprints import fingerprint
from harvestgrid.foundation.hashing.stages import conditioning_code
from harvestgrid.foundation.parameters.section import to_json
from harvestgrid.study.conditioning.inputs import FitInputs
from harvestgrid.study.conditioning.settings import Conditioning
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.factors import Dimension
from harvestgrid.study.grid.upstream import Compute, Lookup, UpstreamStep

# Where the result goes in a cell's scenario.
RESULT_PATH = ("conditioning", "fit")


@dataclass(frozen=True, kw_only=True)
class ConditioningStep(UpstreamStep):
    """The fit of one historical period. It simulates no cells.

    A fit that fails is stored too, with its diagnostics, and then fails the cells that need it.
    """

    job = "condition"
    provenance_key = "conditioning"
    product = "fit to the data"
    activity = "the fit to the data"

    inputs: FitInputs
    settings: Conditioning
    levels: Mapping[str, Any] = field(default_factory=dict)
    """The levels that all its cells share, of the factors that tell the study's fits apart."""

    @cached_property
    def fingerprint(self) -> str:
        settings = self.settings
        used: list[Any] = [settings.peels, settings.restarts, settings.uncertainty]
        if settings.uncertainty == "mcmc":
            used += [settings.chains, settings.samples, self.seed]
        if self.inputs.has_draws:
            used += [self.seed, self.replicates]
        code = conditioning_code(), code_fingerprint(*files_defining(self.inputs))
        return fingerprint(to_json(self.inputs), used, code)

    @property
    def own_seconds(self) -> float:
        each = 2e-5 * self.inputs.years.history**2 * len(self.inputs.fleets)
        fits = 50 + self.replicates * self.inputs.has_draws
        return each * (fits + 2000 * (self.settings.uncertainty == "mcmc"))

    @property
    def label(self) -> str:
        """Its levels as 'factor=level, ...', which is empty in a study with one fit."""
        return ", ".join(f"{name}={level}" for name, level in self.levels.items())

    @property
    def action(self) -> str:
        each = ", and each replicate with its drawn values" * self.inputs.has_draws
        return f"Fit the operating model to the data{f' ({self.label})' * bool(self.label)}{each}"

    @property
    def description(self) -> dict[str, Any]:
        return {"levels": dict(self.levels)}

    def run(self, earlier: Lookup, compute: Compute) -> dict[str, Any]:
        from harvestgrid.study.conditioning.record import fit_record

        record = fit_record(self.inputs, self.settings, self.seed, self.replicates, compute)
        return record | {"fingerprint": self.fingerprint}

    def for_provenance(self, stored: Lookup) -> dict[str, Any]:
        found = stored(self.fingerprint) or {}
        return {key: found.get(key) for key in ("converged", "failure", "negative_log_likelihood")}


def with_levels(
    steps: Mapping[str, UpstreamStep], cells: Sequence[Cell], factors: Sequence[Dimension]
) -> dict[str, UpstreamStep]:
    """Return the steps, with each fit labelled by the levels that it serves."""
    served: dict[str, list[tuple[int, ...]]] = defaultdict(list)
    for cell in cells:
        for name in (name for name, path in cell.fitted if path == RESULT_PATH):
            served[name].append(cell.index)
    found = dict(steps)
    for name, indices in served.items() if len(served) > 1 else ():
        step, taken = steps[name], [sorted(set(each)) for each in zip(*indices, strict=True)]
        assert isinstance(step, ConditioningStep)
        levels = {
            factor.name: factor.labels[own[0]]
            if len(own) == 1
            else " and ".join(str(factor.labels[i]) for i in own)
            for factor, own in zip(factors, taken, strict=True)
            if len(own) < len(factor.labels)
        }
        found[name] = replace(step, levels=levels)
    return found
