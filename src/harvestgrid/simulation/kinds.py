"""Every kind of scenario. A closed loop's own yearly variables are listed in store/variables.py."""

from harvestgrid.simulation.by_length.scenario import LengthScenario
from harvestgrid.simulation.kind import Kind
from harvestgrid.simulation.scenario import Scenario
from harvestgrid.simulation.trials.catalogue import TrialScenario

TRIAL = Kind(
    name="trial",
    words="a trial",
    marker=("trial",),
    scenario=TrialScenario,
    simulator="harvestgrid.simulation.trials.catalogue:simulate",
)
BY_AGE = Kind(
    name="by_age",
    words="an age-structured stock",
    marker=(),
    scenario=Scenario,
    simulator="harvestgrid.simulation.loop:simulate",
)
BY_LENGTH = Kind(
    name="by_length",
    words="a stock by length",
    marker=("stock", "kind"),
    scenario=LengthScenario,
    simulator="harvestgrid.simulation.by_length.world:simulate",
)
# BY_AGE has no marker, so it comes last.
KINDS = {kind.name: kind for kind in (TRIAL, BY_LENGTH, BY_AGE)}
SECTIONS = tuple(dict.fromkeys(name for kind in KINDS.values() for name in kind.forms))
