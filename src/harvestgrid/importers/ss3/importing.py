"""The import of a report as a study, and its checks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harvestgrid.importers.ss3.checks import Check, check, table
from harvestgrid.importers.ss3.report import Report
from harvestgrid.importers.ss3.study import ImportedAssessment, as_text, wrapped


@dataclass(frozen=True)
class Imported:
    """The text of an imported study, which starts with the `summary` of checks as a comment."""

    text: str
    summary: list[str]
    checks: list[Check]
    differences: Sequence[str] = ()
    """The notes that can explain a failed check."""


def _name(file: Path) -> str:
    """Choose a study's name. Most reports are called Report.sso, so the folder is the default."""
    plain = file.with_suffix("") if file.suffix.lower() == ".gz" else file
    stem = re.sub(r"[._ -]*report$", "", plain.stem, flags=re.IGNORECASE)
    words = re.findall(r"[A-Za-z0-9]+", stem or file.resolve().parent.name)
    return "-".join(words).lower()[:40] or "assessment"


def import_report(file: Path, name: str | None = None, projection: int = 30) -> Imported:
    """Import a report as a study. The study is returned even if it fails a check."""
    report = Report(file)
    try:
        with np.errstate(all="ignore"):
            assessment = ImportedAssessment(report)
            study = assessment.study(name or _name(file), projection)
            checks = check(study, assessment)
    except (ValueError, ArithmeticError) as error:
        raise report.refusal(f"its values do not make a stock: {error}") from None
    summary = [
        f"From a report of Stock Synthesis {report.version}. Depletion is SSB over virgin SSB.",
        "",
        *table(checks),
        "",
        "Not taken over as it stands:",
        *wrapped(report.notes),
    ]
    if failed := [each.name for each in checks if each.failed]:
        study["description"] += f" It does NOT reproduce that report: {'; '.join(failed)}."
    return Imported(as_text(study, summary), summary, checks, report.differences)
