"""Comparison of published values and claims with the results of a study."""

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
    """One published value, which is a row of the study's `published` file."""

    publication: str
    """The citation of the publication."""
    table: str
    """The table or section in which the value appears."""
    scenario: str
    """A description of the row or case that the value belongs to."""
    quantity: str
    """A description of the quantity."""
    published: Annotated[float, Field(allow_inf_nan=False)]
    """The published value."""
    tolerance: Annotated[float, Field(ge=0, allow_inf_nan=False)]
    """The largest difference that counts as a match, in the units of the quantity."""
    role: Literal["test", "calibration", "not_reproducible"]
    """Use `calibration` if the value was used to choose an input that was not published."""
    value: str
    """An expression for the reproduced value. It may be empty if the role is `not_reproducible`."""
    note: str
    """A note to show beside the value. It is required if the role is `not_reproducible`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.role == "not_reproducible" and not self.note:
            raise Invalid("say why this cannot be reproduced", "note")
        if self.role != "not_reproducible" and not self.value:
            raise Invalid("this is empty", "value")
        return self

    def status(self, reproduced: float) -> str:
        """Return one of `STATUSES`. A value that could not be computed has the status `differs`."""
        if self.role == "not_reproducible":
            return self.role
        if not abs(reproduced - self.published) <= self.tolerance * (1 + 1e-9):
            return "differs"
        return "calibrated" if self.role == "calibration" else "match"


class Finding(Section):
    """A claim about the results, and the comparisons that must all be true for it to hold."""

    claim: str
    """The claim, as a sentence."""
    source: str = ""
    """The publication or section that makes the claim."""
    checks: Annotated[tuple[str, ...], Field(min_length=1)]
    """Comparisons between expressions that select numbers from the tables of the analyses."""
    note: str = ""
    """A note to show with the claim."""


def score(study: str, printed: Sequence[PublishedValue], tables: Tables) -> Table:
    """Compare each published value with the study's result, and return rows of `COLUMNS`."""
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
    """Test each finding, and return rows of `FINDING_COLUMNS`.

    A finding that cannot be computed does not hold.
    """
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
