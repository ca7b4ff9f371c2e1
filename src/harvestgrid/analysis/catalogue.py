"""Every kind of analysis."""

from typing import Annotated

from harvestgrid.analysis.contrasts import Contrast, Traces
from harvestgrid.analysis.prediction import Prediction
from harvestgrid.analysis.response import CatchAtAgeError, Equilibrium
from harvestgrid.analysis.series import Correlation, ReturnTime, Variability
from harvestgrid.analysis.trees import Trees
from harvestgrid.parameters.section import choose, of_kind

ANALYSES = (
    Equilibrium
    | CatchAtAgeError
    | Variability
    | ReturnTime
    | Correlation
    | Prediction
    | Trees
    | Contrast
    | Traces
)
AnyAnalysis = Annotated[ANALYSES, choose(lambda value: of_kind(ANALYSES, value))]
