"""The `observation` section of a scenario by length."""

from typing import Annotated, Literal

from pydantic import Field

from harvestgrid.foundation.parameters.numbers import LogSd, NonNegative
from harvestgrid.foundation.parameters.section import Count, PositiveCount, Section

CREEL_INDICATORS = ("cpue", "mean_length")


class Creel(Section):
    """Samples of the selected fish of legal length, as they are at the start of a year."""

    sample_size: Annotated[Count, Field(le=10_000_000)] = 0
    """Fish aged in each sampled year. As many are measured, in a separate draw."""
    pooled_years: PositiveCount = 1
    """An assessment adds up the samples of this many of the newest years."""
    sampled: Literal["yearly", "when_assessed"] = "yearly"
    """'when_assessed' samples only the years that are pooled for a decision, or at the end."""
    cost_per_fish: NonNegative = 0.0
    """The cost of collecting and ageing one fish."""
    cpue_sigma: LogSd = 0.0
    """Standard deviation of log CPUE."""
