"""The risk matrix, and the probabilities that F exceeds its target and limit."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.extensions.recreational import risk
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.foundation.parameters.plausible import MULTIPLIER, YEARLY_RATE
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.study.analysis.base import Analysis, CellData, Chart, Result, Table

_Positive = Annotated[Fixed, Field(gt=0)]


class EstimatedZ(Section):
    """An estimate of total mortality from a catch curve."""

    z: Annotated[_Positive, YEARLY_RATE]
    """The estimate of Z, per year."""
    se: _Positive
    """The standard error of the estimate."""


class RiskMatrix(Analysis):
    """Score hazards as in Fisher (2012, Appendix B), and compare estimates of Z with limits."""

    standalone = True

    kind: Literal["risk_matrix"]
    hazards: dict[str, risk.Hazard] = {}
    """The hazards that an assessment covers, by name."""
    other_hazards: dict[str, risk.Hazard] = {}
    """The hazards that the assessment does not cover, which get a fifth of the weight."""
    estimates: dict[str, EstimatedZ] = {}
    """Estimates of Z to compare with the target and the limit, under names of your choice."""
    natural_mortality: Annotated[_Positive, YEARLY_RATE] | None = None
    """Natural mortality, per year. F is computed as Z minus this."""
    target: Annotated[_Positive, MULTIPLIER] = 0.667
    """The target F, as a multiple of natural mortality."""
    limit: Annotated[_Positive, MULTIPLIER] = 1.0
    """The limit F, as a multiple of natural mortality."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.hazards and (self.other_hazards or not self.estimates):
            raise Invalid("'hazards' is missing")
        if self.estimates and self.natural_mortality is None:
            raise Invalid("'natural_mortality' is missing: F is Z less that")
        if self.target > self.limit:
            raise Invalid("this is above 'limit'", "target")
        return self

    def _chances(self, mortality: float) -> Table:
        rows = []
        for name, estimate in self.estimates.items():
            f, target, limit = (
                estimate.z - mortality,
                self.target * mortality,
                self.limit * mortality,
            )
            found = risk.chances(*np.array([[f], [estimate.se], [target], [limit]]))
            rows.append(
                {"estimate": name, "f": f, "target": target, "limit": limit}
                | {key: float(value[0]) for key, value in found._asdict().items()}
                | {"likelihood": int(risk.likelihood(found)[0])}
            )
        return rows

    def _scores(self) -> tuple[Table, Table]:
        rows = [
            {"hazard": name, **vars(each), "score": each.score, "risk": risk.band(each.score)}
            for name, each in (*self.hazards.items(), *self.other_hazards.items())
        ]
        scores = {name: np.array([each.score], float) for name, each in self.hazards.items()}
        score = float(risk.overall_score(scores, self.other_hazards)[0])
        return rows, [{"score": score, "risk": risk.band(score)}]

    def run(self, cells: Sequence[CellData]) -> Result:
        tables: dict[str, Table] = {}
        if self.estimates and self.natural_mortality:
            tables["chances"] = self._chances(self.natural_mortality)
        if self.hazards:
            tables["hazards"], tables["overall"] = self._scores()
        captions = {
            "chances": "Probabilities assume a normal error in Z, and known natural mortality.",
            "hazards": "A score is likelihood (1 to 6) times consequence (1 to 5).",
            "overall": "The mean score of the assessed hazards, plus a fifth of the others'.",
        }
        charts = [
            Chart("table", name, "", captions[name], columns=tuple(rows[0]))
            for name, rows in tables.items()
        ]
        return Result(tables, charts)
