"""One cell of a study's grid."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harvestgrid.study.reading.locations import KeyPath
from harvestgrid.study.scenario.kind import MANAGEMENT, ScenarioKind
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
    """Hashes the scenario, the seed, the files that it reads and the simulation code."""
    sections: tuple[tuple[str, str], ...]
    """The scenario, as the name and JSON of each section. Cells share these."""
    kind_name: str
    first_year: int = 1
    history: int = 0
    years: int = 0
    """A trial has none."""
    axes: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """The names of its fleets and of its areas."""
    past: str | None = None
    """If it is conditioned, a name shared by the cells that are conditioned alike."""
    sampled: bool = False
    """Whether a size sample is drawn, which is most of the cost."""
    size: float = 1.0
    """The cost of one of its years, over that of a plain age-structured stock."""
    outputs: tuple[tuple[str, Variable], ...] = ()
    """What it gives for each replicate, if it is a trial."""
    replicate_seconds: float = 0.0
    """The cost of one replicate, likewise."""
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
        """Whether its stock is sized to its catch history."""
        return self.past is not None

    @property
    def upstream(self) -> tuple[str, ...]:
        """The fingerprints of all that has to be found before it can be simulated."""
        return tuple(name for name, _ in (*self.fitted, *filter(None, [self.tuned])))

    @property
    def has_own_code(self) -> bool:
        """Whether its rule calls a function of the user's."""
        return any(name == "rule" and '"source_hash"' in text for name, text in self.sections)

    @property
    def user_functions(self) -> list[str]:
        """Those functions, in words."""
        found: list[str] = []

        def note(part: dict[str, Any]) -> None:
            if "source_hash" in part:
                file = f" of {Path(part['file']).name}" if part.get("file") else ""
                found.append(f"{part.get('function')}(){file}")

        if self.has_own_code:
            json.loads(self.text, object_hook=note)
        return found

    @property
    def model(self) -> tuple[tuple[str, str], ...]:
        """The sections that make its operating model."""
        return tuple(section for section in self.sections if section[0] not in MANAGEMENT)

    @property
    def text(self) -> str:
        """The resolved scenario as JSON."""
        return "{" + ",".join(f'"{name}":{text}' for name, text in self.sections) + "}"

    def scenario(self, upstream: Mapping[str, Any] | None = None) -> Any:
        """The resolved scenario. To be simulated, it needs the results of its `upstream` steps."""
        data = json.loads(self.text)
        if upstream:
            for name, path in self.fitted:
                _put(data, path, upstream[name])
            if self.tuned:
                _put(data, self.tuned[1], upstream[self.tuned[0]]["value"])
        return self.kind.scenario.model_validate(data)
