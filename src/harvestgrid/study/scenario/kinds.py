"""Every kind of scenario. A closed loop's own yearly variables are listed in store/variables.py."""

from harvestgrid.extensions.recreational.scenarios import LengthScenario
from harvestgrid.extensions.simulation_tests.scenarios import SimulationTestScenario
from harvestgrid.study.scenario.by_age import Scenario
from harvestgrid.study.scenario.kind import Kind

TRIAL = Kind(
    name="trial",
    words="a trial",
    marker=("trial",),
    scenario=SimulationTestScenario,
    simulator="harvestgrid.extensions.simulation_tests.scenarios:simulate",
)
BY_AGE = Kind(
    name="by_age",
    words="an age-structured stock",
    marker=(),
    scenario=Scenario,
    simulator="harvestgrid.study.closed_loop.age_model:simulate",
)
BY_LENGTH = Kind(
    name="by_length",
    words="a stock by length",
    marker=("stock", "kind"),
    scenario=LengthScenario,
    simulator="harvestgrid.extensions.recreational.operating_model:simulate",
)
# BY_AGE has no marker, so it comes last.
KINDS = {kind.name: kind for kind in (TRIAL, BY_LENGTH, BY_AGE)}
SECTIONS = tuple(dict.fromkeys(name for kind in KINDS.values() for name in kind.forms))
