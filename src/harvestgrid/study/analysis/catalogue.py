"""The registry's family of analyses."""

from typing import Annotated

from harvestgrid.foundation.registry import Family
from harvestgrid.study.analysis.base import Analysis

ANALYSES = Family("analyses", Analysis)
AnyAnalysis = Annotated[Analysis, ANALYSES]
