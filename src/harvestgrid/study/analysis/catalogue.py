"""Every kind of analysis, as found in `kinds`."""

from typing import Annotated

from harvestgrid.foundation.parameters.section import one_of
from harvestgrid.foundation.registry import discover
from harvestgrid.study.analysis.base import Analysis

ANALYSES = discover("harvestgrid.analysis.kinds", Analysis)
AnyAnalysis = Annotated[Analysis, one_of(ANALYSES)]
