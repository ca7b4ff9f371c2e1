"""Every kind of analysis, as found in `kinds`."""

from typing import Annotated

from harvestgrid.analysis.base import Analysis
from harvestgrid.parameters.discovery import discover
from harvestgrid.parameters.section import one_of

ANALYSES = discover("harvestgrid.analysis.kinds", Analysis)
AnyAnalysis = Annotated[Analysis, one_of(ANALYSES)]
