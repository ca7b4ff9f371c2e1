"""One cell of a study's grid."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from harvestgrid.study.reading.locations import KeyPath
from harvestgrid.study.scenario.kind import MANAGEMENT, Axes, ScenarioKind
from harvestgrid.study.scenario.kinds import scenario_kinds
from harvestgrid.study.variable import Variable


def _put(data: Any, path: KeyPath, value: Any) -> None:
    for key in path[:-1]:
        data = data[int(key) if isinstance(data, list) else key]
    data[int(path[-1]) if isinstance(data, list) else path[-1]] = value


@dataclass(frozen=True, slots=True)
class Cell:
    """The base scenario with one level of each factor."""

    index: tuple[int, ...]
    key: str
    """The hash of the scenario, the seed, the files that it reads and the simulation code."""
    sections: tuple[tuple[str, str], ...]
    """The name and JSON of each section of the scenario. Cells share these in memory."""
    kind_name: str
    first_year: int = 1
    history: int = 0
    years: int = 0
    """The number of years, which is 0 in a yearless scenario."""
    axes: Axes = ()
    """The further dimensions of its results, such as fleet, with their labels."""
    conditioning_key: str | None = None
    """If its stock is conditioned, a hash shared by the cells that are conditioned alike."""
    sampled: bool = False
    """Whether a size sample is drawn, which is most of the cost."""
    size: float = 1.0
    """The cost of one year, relative to an age-structured stock with no seasons or areas."""
    outputs: tuple[tuple[str, Variable], ...] = ()
    """The outputs of a yearless scenario."""
    replicate_seconds: float = 0.0
    """The rough CPU time of one replicate of a yearless scenario."""
    user_functions: tuple[str, ...] = ()
    """The user's functions that its rule calls, as messages name them."""
    fitted: tuple[tuple[str, KeyPath], ...] = ()
    """The fingerprint of each upstream fit that it needs, and the path where the result goes."""
    tuned: tuple[str, tuple[str, ...]] | None = None
    """The fingerprint and the path of a value that is tuned."""

    @property
    def kind(self) -> ScenarioKind:
        """Its kind of scenario."""
        return scenario_kinds()[self.kind_name]

    @property
    def conditioned(self) -> bool:
        """Whether the size of its stock is fitted to its catch history."""
        return self.conditioning_key is not None

    @property
    def upstream(self) -> tuple[str, ...]:
        """The fingerprints of the upstream steps that must be done before it is simulated."""
        return tuple(name for name, _ in (*self.fitted, *filter(None, [self.tuned])))

    @property
    def has_own_code(self) -> bool:
        """Whether its rule calls a user's function."""
        return bool(self.user_functions)

    @property
    def model(self) -> tuple[tuple[str, str], ...]:
        """The sections that make up its operating model."""
        return tuple(section for section in self.sections if section[0] not in MANAGEMENT)

    @property
    def text(self) -> str:
        """The resolved scenario as JSON."""
        return "{" + ",".join(f'"{name}":{text}' for name, text in self.sections) + "}"

    def scenario(self, upstream: Mapping[str, Any] | None = None) -> Any:
        """Return the scenario. To be simulated, it needs the results of its `upstream` steps."""
        data = json.loads(self.text)
        if upstream:
            for name, path in self.fitted:
                _put(data, path, upstream[name])
            if self.tuned:
                _put(data, self.tuned[1], upstream[self.tuned[0]]["value"])
        return self.kind.scenario.model_validate(data)
