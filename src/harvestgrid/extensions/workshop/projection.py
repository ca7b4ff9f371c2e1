"""The simulation of one manual decision: assess, set the controls, project, and reassess."""

import copy
from collections.abc import Mapping
from threading import Lock
from typing import NamedTuple, cast

from harvestgrid.extensions.recreational.f_status import Assessment
from harvestgrid.extensions.recreational.operating_model import start
from harvestgrid.extensions.recreational.regulators import FixedControls
from harvestgrid.extensions.recreational.scenarios import LengthScenario
from harvestgrid.extensions.recreational.several_controls import Evidence
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.study.closed_loop.loop import ClosedLoop


class Snapshot(NamedTuple):
    """The data, assessment and controls that a manager sees at one time."""

    assessment: Assessment
    lengths: Floats
    length_sample: Floats
    controls: dict[str, float]


class ProjectedResult(NamedTuple):
    """The outcome of a decision. Each variable holds true values, with shape (years,)."""

    after: Snapshot
    truth: dict[str, Floats]
    unchanged: dict[str, Floats]
    """The outcome with the same recruitment if no control had changed."""


class WorkshopProjection(NamedTuple):
    """A scenario up to its decision, and beyond it once that is made."""

    scenario: LengthScenario
    before: Snapshot
    outcome: ProjectedResult | None

    @property
    def snapshots(self) -> dict[str, Snapshot]:
        """The snapshots, by their column headings on the screens."""
        if self.outcome is None:
            return {"Now": self.before}
        return {"Before": self.before, "After": self.outcome.after}


def by_hand(scenario: LengthScenario) -> LengthScenario:
    """Replace a scenario's rule with one manual decision that lasts for the whole projection."""
    rule = FixedControls(kind="fixed", interval=scenario.years.projection)
    return scenario.model_copy(update={"rule": rule})


def _snapshot(run: ClosedLoop) -> Snapshot:
    data = cast(Evidence, run.information)
    controls = {name: float(values[0]) for name, values in data.controls.items()}
    return Snapshot(data.assess(), data.lengths, data.length_sample[0], controls)


def _yearly(run: ClosedLoop) -> dict[str, Floats]:
    return {name: values[0] for name, values in run.finish().items() if values.ndim == 2}


class Projector:
    """Simulates decisions, and keeps the models that it builds. The server's threads share it."""

    def __init__(self) -> None:
        self._cache, self._lock = ModelCache(), Lock()

    def project(
        self,
        scenario: LengthScenario,
        seed: int,
        replicate: int,
        controls: Mapping[str, float] | None = None,
    ) -> WorkshopProjection:
        """Simulate a replicate of a `by_hand` scenario, as far as the decision if none is given."""
        with self._lock:
            run = start(scenario, Streams(seed, range(replicate, replicate + 1)), cache=self._cache)
        run.pause()
        before = _snapshot(run)
        if controls is None:
            return WorkshopProjection(scenario, before, None)
        left_alone = copy.deepcopy(run)
        run.resume(controls)
        return WorkshopProjection(
            scenario, before, ProjectedResult(_snapshot(run), _yearly(run), _yearly(left_alone))
        )
