"""One cell of a study's grid."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from harvestgrid.simulation.scenario import Scenario


@dataclass(frozen=True, slots=True)
class Cell:
    """The base scenario with one level of each factor."""

    index: tuple[int, ...]
    key: str
    """Hashes the scenario, the seed, the files that it reads and the simulation code."""
    sections: tuple[tuple[str, str], ...]
    """The scenario, as the name and JSON of each section. Cells share these."""
    first_year: int
    history: int
    years: int
    axes: tuple[tuple[str, tuple[str, ...]], ...]
    """The names of its fleets and of its areas."""
    conditioned: bool
    sampled: bool
    """Whether a size sample is drawn, which is most of the cost."""
    size: float
    """The cost of one of its years, over that of a plain age-structured stock."""
    fits: tuple[str, ...]
    """The fingerprints of the trees that its rule needs fitted."""
    tuned: tuple[str, tuple[str, ...]] | None = None
    """The fingerprint and the path of a value that is tuned."""

    @property
    def upstream(self) -> tuple[str, ...]:
        """The fingerprints of all that has to be found before it can be simulated."""
        return (*self.fits, self.tuned[0]) if self.tuned else self.fits

    @property
    def model(self) -> tuple[tuple[str, str], ...]:
        """The sections that make its operating model."""
        return self.sections[:4]

    @property
    def text(self) -> str:
        """The resolved scenario as JSON."""
        return "{" + ",".join(f'"{name}":{text}' for name, text in self.sections) + "}"

    def scenario(self, upstream: Mapping[str, Any] | None = None) -> Scenario:
        """The resolved scenario. To be simulated, it needs the results of its `upstream` steps."""
        data = json.loads(self.text)
        for rule in (data["rule"], *data["rule"].get("rules", ())):
            if upstream and rule.get("training"):
                rule["tree"] = upstream[rule["training"]["fingerprint"]]
        if upstream and self.tuned:
            name, path = self.tuned
            holder = data
            for key in path[:-1]:
                holder = holder[int(key) if isinstance(holder, list) else key]
            holder[int(path[-1]) if isinstance(holder, list) else path[-1]] = upstream[name][
                "value"
            ]
        return Scenario.model_validate(data)
