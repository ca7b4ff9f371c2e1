"""Printed numbers and claims, set beside what a study computes."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.study.analysis.base import Table
from harvestgrid.study.analysis.expressions import Tables, Value, evaluate, judge

STATUSES = ("match", "calibrated", "differs", "not_reproducible")
COLUMNS = (
    *("study", "table", "scenario", "quantity", "published", "reproduced", "tolerance"),
    *("status", "note", "monte_carlo_error", "publication"),
)
FINDING_COLUMNS = ("study", "source", "claim", "holds", "evidence", "note")


class PublishedValue(Section):
    """One number of a publication: a row of the study's `published` file."""

    publication: str
    """As it is cited."""
    table: str
    """The table or section that has the number."""
    scenario: str
    """The number's row or case, in words."""
    quantity: str
    """What it measures, in words."""
    published: Annotated[float, Field(allow_inf_nan=False)]
    """The printed value."""
    tolerance: Annotated[float, Field(ge=0, allow_inf_nan=False)]
    """In the quantity's own unit."""
    role: Literal["test", "calibration", "not_reproducible"]
    """`calibration` if it was used to choose a value that was not printed."""
    value: str
    """An expression for our number; it may be empty only where the role is not_reproducible."""
    note: str
    """Shown beside it. A number that cannot be reproduced needs one."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.role == "not_reproducible" and not self.note:
            raise Invalid("say why this cannot be reproduced", "note")
        if self.role != "not_reproducible" and not self.value:
            raise Invalid("this is empty", "value")
        return self

    def status(self, reproduced: float) -> str:
        """One of `STATUSES`. A number that could not be computed differs."""
        if self.role == "not_reproducible":
            return self.role
        if not abs(reproduced - self.published) <= self.tolerance * (1 + 1e-9):
            return "differs"
        return "calibrated" if self.role == "calibration" else "match"


class Finding(Section):
    """A claim in words, and the comparisons that must all hold for it to stand."""

    claim: str
    """In a sentence."""
    source: str = ""
    """Where the claim was made."""
    checks: Annotated[tuple[str, ...], Field(min_length=1)]
    """Comparisons of expressions, which pick numbers from the analyses' tables."""
    note: str = ""
    """Shown with the claim."""


def score(study: str, printed: Sequence[PublishedValue], tables: Tables) -> Table:
    """A row of `COLUMNS` for each printed number."""
    rows = []
    for each in printed:
        ours, note = Value(math.nan), each.note
        try:
            ours = evaluate(each.value, tables, tables) if each.value else ours
        except Invalid as error:
            note = f"Not computed: {error}. {note}".strip()
        found = vars(each) | {
            "study": study,
            "reproduced": ours.number,
            "monte_carlo_error": ours.error,
            "status": each.status(ours.number),
            "note": note,
        }
        rows.append({name: found[name] for name in COLUMNS})
    return rows


def weigh(study: str, findings: Sequence[Finding], tables: Tables) -> Table:
    """A row of `FINDING_COLUMNS` for each finding. One that cannot be computed does not hold."""
    rows = []
    for each in findings:
        verdicts = []
        for check in each.checks:
            try:
                holds, shown = judge(check, tables, tables)
                verdicts.append((holds, shown if holds else f"{shown} (false)"))
            except Invalid as error:
                verdicts.append((False, f"Not computed: {error}"))
        evidence = "; ".join(shown for _, shown in verdicts)
        found = vars(each) | {
            "study": study,
            "holds": all(v[0] for v in verdicts),
            "evidence": evidence,
        }
        rows.append({name: found[name] for name in FINDING_COLUMNS})
    return rows
