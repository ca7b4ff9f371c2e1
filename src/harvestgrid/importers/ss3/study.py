"""Construction of a study from an assessment, and its text as YAML."""

import math
import re
import textwrap
from collections.abc import Sequence
from typing import Any

import yaml

from harvestgrid.importers.ss3.benchmarks import (
    USUAL_SPR,
    YieldProfile,
    read_benchmark,
    spr_reference,
)
from harvestgrid.importers.ss3.control_rule import ramped_quantity
from harvestgrid.importers.ss3.dimensions import Dimensions
from harvestgrid.importers.ss3.fleets import AssessedFleets
from harvestgrid.importers.ss3.report import Report
from harvestgrid.importers.ss3.schedules import figures
from harvestgrid.importers.ss3.stock import AssessedStock
from harvestgrid.importers.ss3.surveys import RECENT_YEARS, Surveys

_ESTIMATE, _ESTIMATE_SIGMA = "index_ssb_estimate", 0.2
_WIDTH = 100


class ImportedAssessment:
    """Everything that is read from one report, from which a study is built."""

    def __init__(self, report: Report) -> None:
        self.report, self.dims = report, Dimensions(report)
        self.stock = AssessedStock(self.dims)
        profile = YieldProfile(report)
        self.benchmark = read_benchmark(report, profile)
        self.fleets = AssessedFleets(self.dims, self.stock, self.benchmark, profile)

    def _ramp_kind(self) -> str:
        ramped = ramped_quantity(self.dims)
        kind = "hockey_stick" if ramped == "F" else "forty_ten"
        shown = f"ramps {ramped}" if ramped else "does not show whether it ramps catch or F"
        self.report.note(
            f"The file's forecast {shown}. The rule {kind} ramps {ramped or 'catch'} between 10% "
            "and 40% of SSB0, with no buffer. The file does not state its own points: take "
            "'limit' and 'target' from forecast.ss."
        )
        return kind

    def _rules(self, survey: str | None) -> dict[str, Any]:
        target = self.benchmark.target if self.benchmark else spr_reference(USUAL_SPR)
        ramp = self._ramp_kind()
        limit = {"control": "catch"}
        rules: dict[str, Any] = {
            "no_fishing": {"kind": "no_fishing"},
            "recent_catch": {"kind": "constant", **limit, "value": "recent"},
            target: {"kind": "constant", "value": target},
            ramp: {"kind": ramp, **limit, "indicator": _ESTIMATE, "f": target},
        }
        if survey:
            years = max(min(2 * RECENT_YEARS, len(self.dims.years)), 2)
            slope = {"gains": {survey: 1}, "years": years, "max_change": 0.2}
            rules["survey_trend"] = {"kind": "slope", **limit, **slope}
        return {name: {"rule": rule} for name, rule in rules.items()}

    def _fishing(self) -> dict[str, Any]:
        found: dict[str, Any] = (
            {"catch_equation": "pulse", "max_f": 0.99} if self.fleets.pulse else {}
        )
        return found | ({"reference_year": self.dims.last + 1} if self.stock.ends_changed else {})

    def _general_notes(self, surveys: Surveys) -> None:
        dims, note = self.dims, self.report.note
        note(
            "Every replicate starts from the point estimates, the newest recruitments included, so "
            "risks are understated. To widen them, add factors or draw values such as r0."
        )
        if max(dims.series) > dims.last:
            note(
                "The forecast's catches, buffers and allocations are not used: the study's rules "
                f"start in {dims.last + 1}."
            )
        note(
            f"{_ESTIMATE} stands in for future assessments. Its error of {_ESTIMATE_SIGMA} is not "
            "from the file. Compositions, tags and other data that were fitted are not imported."
        )
        if surveys.indices:
            note("In the projection every index is observed every year, even one that has ended.")
        if not surveys.best:
            note(f"No index has a value in the last {RECENT_YEARS} years, so no rule follows one.")

    def study(self, name: str, projection: int) -> dict[str, Any]:
        """Return the study. The report's notes are complete only after this call."""
        dims, stock, fleets = self.dims, self.stock.section(), self.fleets.sections()
        surveys = Surveys(dims, self.stock.first_age, self.fleets.landed_gear())
        self._general_notes(surveys)
        largest = max(self.fleets.each, key=lambda fleet: fleet.landed[-RECENT_YEARS:].sum())
        indices = surveys.indices | {_ESTIMATE: {"of": "ssb", "sigma": _ESTIMATE_SIGMA}}
        scenario = {
            "years": {"first": dims.first, "history": len(dims.years), "projection": projection},
            "stock": stock,
            "fleets": fleets | surveys.fleets,
            "fishing": self._fishing(),
            "observation": {"fleet": largest.name, "indices": indices},
            "assumed": {"stock": assumed} if (assumed := self.stock.assumed()) else {},
        }
        return {
            "name": name,
            "title": f"Harvest rules from the assessed state in {dims.last}",
            "description": f"Imported from a report of Stock Synthesis {self.report.version}.",
            "seed": 1,
            "replicates": 200,
            "factors": {"rule": {"levels": self._rules(surveys.best)}},
            "scenario": {key: section for key, section in scenario.items() if section},
        }


class _Writer(yaml.SafeDumper):
    """A YAML writer that formats numbers as briefly as possible."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def number(self, value: float) -> yaml.Node:
        if not math.isfinite(value):
            raise ValueError("a value at age or by year is not a number")
        if value == int(value) and abs(value) < 1e7:
            return self.represent_int(int(value))
        text = re.sub(r"^(-?\d+)e", r"\1.0e", f"{figures(value):g}")
        return self.represent_scalar("tag:yaml.org,2002:float", text)


_Writer.add_multi_representer(float, _Writer.number)
_Writer.add_representer(float, _Writer.number)


def as_text(study: dict[str, Any], comments: Sequence[str] = ()) -> str:
    """Return the text of the study file, preceded by these lines as comments."""
    body = yaml.dump(
        study, Dumper=_Writer, sort_keys=False, default_flow_style=None, width=_WIDTH - 12
    )
    return "".join(f"# {line}".rstrip() + "\n" for line in comments) + "\n" * bool(comments) + body


def wrapped(notes: Sequence[str]) -> list[str]:
    """Format notes as a bulleted list, wrapped to the width of a study file."""
    wrapper = textwrap.TextWrapper(_WIDTH - 2, "- ", "  ", break_on_hyphens=False)
    return [line for note in notes for line in wrapper.wrap(note)]
