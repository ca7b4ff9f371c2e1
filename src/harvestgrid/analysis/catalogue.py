"""Every kind of analysis."""

from typing import Annotated

from harvestgrid.analysis.area_shares import AreaShares
from harvestgrid.analysis.base import Analysis
from harvestgrid.analysis.contrasts import Contrast, Traces
from harvestgrid.analysis.cycles import Cycles
from harvestgrid.analysis.detection import AdditiveModel, NoChange
from harvestgrid.analysis.estimators import Estimators
from harvestgrid.analysis.fleet_fits import FleetFits
from harvestgrid.analysis.history_fit import HistoryFit
from harvestgrid.analysis.marginal_yield import MarginalYield
from harvestgrid.analysis.prediction import Prediction
from harvestgrid.analysis.ratings import Ratings
from harvestgrid.analysis.regional_yields import RegionalYields
from harvestgrid.analysis.response import CatchAtAgeError, Equilibrium
from harvestgrid.analysis.response_curves import ResponseCurves
from harvestgrid.analysis.risk_matrix import RiskMatrix
from harvestgrid.analysis.series import Correlation, ReturnTime, Variability
from harvestgrid.analysis.stability.change_analyses import ChangeStability, Perturbation
from harvestgrid.analysis.stability.equilibria import RuleEquilibria
from harvestgrid.analysis.stability.noise import ProcessNoise
from harvestgrid.analysis.stability.orbits import Bifurcation, CycleThreshold, Orbit
from harvestgrid.analysis.standardisation import Standardisation
from harvestgrid.analysis.statistics import SettledLength, Statistics
from harvestgrid.analysis.status import Status
from harvestgrid.analysis.through_time import ThroughTime
from harvestgrid.analysis.tracking import Tracking
from harvestgrid.analysis.trees import Trees
from harvestgrid.analysis.two_regions import TwoRegionPerRecruit
from harvestgrid.analysis.worms import Worms
from harvestgrid.parameters.section import choose, of_kind
from harvestgrid.simulation.kind import Kind
from harvestgrid.simulation.kinds import TRIAL

_OF_RULES = Contrast | Statistics | Traces | Worms | Status | Cycles | FleetFits | Ratings
_OF_INDICATORS = Prediction | Trees | Correlation | Variability | ReturnTime | Tracking
_AT_EQUILIBRIUM = Equilibrium | CatchAtAgeError | MarginalYield | AreaShares | RegionalYields
_OF_CHANGE_RULES = ChangeStability | Perturbation
_OF_LEVEL_RULES = RuleEquilibria | Orbit | Bifurcation | CycleThreshold | ProcessNoise
_OF_STRUCTURE = ThroughTime | HistoryFit | ResponseCurves | NoChange | AdditiveModel
_OF_ASSESSMENTS = Estimators | TwoRegionPerRecruit | RiskMatrix | Standardisation
ANALYSES = (
    _OF_STRUCTURE
    | _OF_RULES
    | _OF_INDICATORS
    | _AT_EQUILIBRIUM
    | _OF_CHANGE_RULES
    | _OF_LEVEL_RULES
    | _OF_ASSESSMENTS
)
AnyAnalysis = Annotated[ANALYSES, choose(lambda value: of_kind(ANALYSES, value))]


def suits(analysis: Analysis, kind: Kind) -> bool:
    """Whether it can analyse cells of this kind. Some need only what every closed loop stores."""
    of_any_loop = isinstance(analysis, Contrast | Statistics | Traces | Worms | ThroughTime)
    if isinstance(analysis, Statistics | Ratings):
        of_any_loop = not any(isinstance(m, SettledLength) for m in analysis.measures.values())
    return kind.name in analysis.scenario_kinds or (of_any_loop and kind is not TRIAL)
