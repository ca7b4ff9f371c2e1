"""Every kind of analysis."""

from typing import Annotated

from harvestgrid.analysis.contrasts import Contrast, Traces
from harvestgrid.parameters.section import choose, of_kind

ANALYSES = Contrast | Traces
AnyAnalysis = Annotated[ANALYSES, choose(lambda value: of_kind(ANALYSES, value))]
