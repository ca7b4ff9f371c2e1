"""What the rules and estimators for data-limited stocks take from the assumed life history."""

from typing import Literal, Protocol, cast

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.numbers import Number
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.procedures.information import Information

Trait = Literal["linf", "linf_cv", "k", "m_over_k", "l50", "l95", "fecundity_power"]


class AssumedLifeHistory(Protocol):
    """What the assumed biology of an age-structured stock has beyond `Assumptions`."""

    def life_history(self, trait: Trait) -> Floats:
        """Return a trait of the females, (n,), or NaN if the stock's description lacks it."""


def trait(name: Trait, data: Information, given: Number | None = None) -> Floats:
    """Return the `given` value of a trait, or else that of the assumed biology; (n,)."""
    if given is None:
        return cast(AssumedLifeHistory, data.assumed).life_history(name)
    return data.assumed.value(given)


class UsesLifeHistory(Section):
    """A rule or estimator whose defaults come from growth, and whose compositions are lengths."""

    def check_growth(self, k: float | None) -> None:
        """Refuse growth that cannot give a default. `k` is None without a von Bertalanffy curve."""
