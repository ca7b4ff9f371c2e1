"""Every kind of analysis, as the registry finds them."""

from typing import Annotated

from harvestgrid.foundation.registry import Family
from harvestgrid.study.analysis.base import Analysis

ANALYSES = Family("analyses", Analysis)
AnyAnalysis = Annotated[Analysis, ANALYSES]
