"""The options of `harvestgrid assess production --state-space`."""

from pydantic import ValidationError

from harvestgrid.estimation.production.state_space.settings import (
    ProductionPriors,
    StateSpaceModel,
)
from harvestgrid.foundation.command_options import by_name, pairs
from harvestgrid.foundation.errors import InputError, Invalid
from harvestgrid.foundation.parameters.numbers import FAMILIES
from harvestgrid.study.reading.messages import reword


def _distribution(name: str, text: str) -> dict[str, list[float]]:
    family, *numbers = (part.strip() for part in text.split(":"))
    try:
        if family in FAMILIES and len(numbers) == 2:
            return {family: [float(each) for each in numbers]}
    except ValueError:
        pass
    raise InputError(
        f"--prior {name}={text}: expected lognormal:MEDIAN:SD, normal:MEAN:SD or "
        "uniform:LOWEST:HIGHEST"
    )


def assumptions_of(
    shape: float | None,
    initial_depletion: float | None,
    sigmas: tuple[float | None, float | None, float | None],
    priors: list[str] | None,
    mid_year: bool,
    penalised: bool,
) -> tuple[StateSpaceModel, float | None]:
    """Return the model that the flags ask for, and the initial depletion or None to estimate it."""
    texts = by_name(
        "--prior", pairs("--prior", "NAME=FAMILY:A:B", priors), ProductionPriors.study_keys()
    )
    if "initial_depletion" in texts:
        if initial_depletion not in (1, None):
            raise InputError("--initial-depletion: give a value or a prior, but not both")
        initial_depletion = None
    try:
        given = ProductionPriors.model_validate({n: _distribution(n, t) for n, t in texts.items()})
        process, observation, initial = sigmas
        model = StateSpaceModel(shape, process, observation, given, mid_year, penalised, initial)
    except ValidationError as error:
        path, message = reword(error.errors()[0])
        raise InputError(f"--prior {path[0]}: {message}") from None
    except Invalid as error:
        key = str(error.path[-1])
        flag = f"--prior {key}" if len(error.path) > 1 else f"--{key.replace('_', '-')}"
        raise InputError(f"{flag}: {error}") from None
    return model, initial_depletion
