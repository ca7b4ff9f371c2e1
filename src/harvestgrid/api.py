"""The types with which to annotate your own rule or performance measure."""

from harvestgrid.analysis.own_measures import Outcomes
from harvestgrid.arrays import Floats
from harvestgrid.rules.information import Information
from harvestgrid.rules.regulator import Evidence

__all__ = ["Evidence", "Floats", "Information", "Outcomes"]
