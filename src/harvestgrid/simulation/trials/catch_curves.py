"""How well do catch curves estimate a known Z?"""

from typing import Literal

import numpy as np

from harvestgrid.arrays import Floats
from harvestgrid.assessment.catch_curve import regression
from harvestgrid.parameters.numbers import Draws, NonNegative, Positive
from harvestgrid.randomness.streams import Streams
from harvestgrid.simulation.trials.base import Output, Trial


class CatchCurveTrial(Trial):
    """The regression catch curve, on numbers at age with variable recruitment."""

    kind: Literal["catch_curve"]
    z: Positive
    recruitment_sigma: NonNegative = 0.0

    @property
    def outputs(self) -> dict[str, Output]:
        return {
            "true_z": Output("True Z", "1/year"),
            "regression": Output("Z by regression", "1/year", "true_z"),
        }

    @property
    def seconds(self) -> float:
        return 1e-5

    def run(self, streams: Streams) -> dict[str, Floats]:
        draw = Draws(streams)
        recruits = streams.lognormal("recruitment", "", 20, draw(self.recruitment_sigma))
        numbers = recruits * np.exp(-draw.column(self.z) * np.arange(20))
        return {"true_z": draw(self.z), "regression": regression(numbers).z}
