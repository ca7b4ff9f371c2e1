"""The `conditioning` section of a scenario."""

from typing import Annotated, Any, Literal

from pydantic import Field

from harvestgrid.foundation.parameters.plausible import OnlyIf
from harvestgrid.foundation.parameters.section import INTERNAL, Count, Section

_WITH_MCMC = OnlyIf(lambda section: section.uncertainty == "mcmc", "'uncertainty' is not 'mcmc'")


class Conditioning(Section):
    """The settings of the fit to the historical data. A scenario with any estimate is fitted."""

    uncertainty: Literal["normal", "mcmc", "none"] = "normal"
    """Where each replicate's estimates come from: the normal approximation about the fit, a sample
    of the posterior, or the fit itself."""
    future_errors: Literal["residuals", "specified"] = "residuals"
    """Whether recruitment and the indices go on with the variance and autocorrelation of the
    fit's residuals, or with those that the study specifies."""
    chains: Annotated[Count, Field(ge=2, le=16), _WITH_MCMC] = 4
    """The number of Markov chains."""
    samples: Annotated[Count, Field(ge=100, le=10_000), _WITH_MCMC] = 1000
    """The samples that each chain keeps, after a warm-up of half as many."""
    peels: Annotated[Count, Field(le=20)] = 5
    """The years that the retrospective analysis and the hindcast remove, one by one."""
    restarts: Annotated[Count, Field(le=200)] = 10
    """The number of further searches, each from jittered starting values."""
    fit: Annotated[Any, INTERNAL] = None
    """The stored result of the fit."""
