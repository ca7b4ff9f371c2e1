"""The decisions in one or more workshop logs, prepared for analysis."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from harvestgrid.extensions.workshop.log import FILE_NAME, Decided, read_log
from harvestgrid.foundation.errors import InputError


@dataclass(frozen=True)
class Decisions:
    """The decisions made in scenarios, excluding practice. Each table has a row per decision."""

    records: list[Decided]
    sources: list[str]
    """The log that each decision came from."""
    files: list[Path]
    warnings: list[str]

    def table(self, key: str) -> pd.DataFrame:
        """Tabulate 'levels', 'controls' or 'start', with a column for each factor or control."""
        return pd.DataFrame([getattr(each, key) for each in self.records])

    @property
    def people(self) -> pd.DataFrame:
        """The participant who made each decision, and the version of the app that they saw."""
        keys = {"participant", "risk_screen", "uncertainty"}
        rows = [each.model_dump(include=keys) for each in self.records]
        return pd.DataFrame(rows).assign(log=self.sources)

    @property
    def changes(self) -> pd.DataFrame:
        """The change in each control from its start, as a share of the range that was offered."""
        ranges = [{n: high - low for n, (low, high) in d.bounds.items()} for d in self.records]
        return (self.table("controls") - self.table("start")) / pd.DataFrame(ranges)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """Every field of each decision, as a flat row."""
        return [
            {
                "participant": each.participant,
                "name": each.name,
                "log": source,
                **each.model_dump(include={"risk_screen", "uncertainty", "trial", "seconds"}),
                "time": each.time.isoformat(timespec="seconds"),
                **each.levels,
                **{f"{name}_start": value for name, value in each.start.items()},
                **each.controls,
                **each.results,
                **each.model_dump(include={"score", "verdict", "seed", "replicate"}),
            }
            for each, source in zip(self.records, self.sources, strict=True)
        ]


def read_decisions(paths: Sequence[Path]) -> Decisions:
    """Read decisions from log files or their folders. A decision in two logs is counted once."""
    files = [path / FILE_NAME if path.is_dir() else path for path in paths]
    found: dict[tuple[str, int], tuple[Decided, str]] = {}
    warnings = []
    for file in files:
        events, torn = read_log(file)
        warnings += torn
        for event in events:
            if isinstance(event, Decided) and event.stage == "scenario":
                found.setdefault((event.participant, event.trial), (event, str(file)))
    if not found:
        raise InputError(f"{', '.join(map(str, files))}: no scenario has been decided yet")
    records, sources = map(list, zip(*found.values(), strict=True))
    for record, source in found.values():
        if record.design != records[0].design:
            raise InputError(
                f"{sources[0]} and {source} have different scenarios, bounds or catch curves: "
                "summarise them apart"
            )
        alike = record.levels.keys() == records[0].levels.keys()
        named = (record.controls, record.start, record.bounds)
        if not alike or any(each.keys() != records[0].controls.keys() for each in named):
            raise InputError(
                f"{source}: scenario {record.trial} of {record.participant} has other factors or "
                "controls than the first decision has"
            )
    return Decisions(records, sources, files, warnings)
