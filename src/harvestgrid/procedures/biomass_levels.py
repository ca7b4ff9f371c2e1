"""The forms in which a study gives a rule's limit, target or trigger on estimated biomass."""

from typing import Annotated, Any, Literal

from harvestgrid.foundation.parameters.levels import AtEquilibrium, Trigger
from harvestgrid.foundation.parameters.numbers import Multiplier, NonNegative, Number
from harvestgrid.foundation.parameters.section import Section, choose


class SsbInWeight(Section):
    """A level of estimated biomass in the study's unit of weight, as Blim is given."""

    ssb: NonNegative
    """The spawning biomass, or the biomass of a model without ages."""


class SsbMultiple(Section):
    """A multiple of one of the estimator's own reference points."""

    times: Multiplier
    """The multiplier."""
    of: Literal["ssb0", "ssb_msy"]
    """The biomass that is multiplied: unfished, or at MSY."""


def _form(value: Any) -> Any:
    keys = value.keys() if isinstance(value, dict) else set()
    return SsbInWeight if "ssb" in keys else SsbMultiple if {"times", "of"} & keys else Trigger


BiomassLevel = Annotated[Number | str | AtEquilibrium | SsbInWeight | SsbMultiple, choose(_form)]
