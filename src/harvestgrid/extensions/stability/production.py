"""The production curves that a stability analysis can name, with r as the publication has it."""

from harvestgrid.equations.production import (
    FOX,
    SCHAEFER,
    ProductionCurve,
    Values,
    geromont_r_per_f_msy,
)

_SHAPES = {"schaefer": SCHAEFER, "fox": FOX}


def production_curve(model: str, r: Values, k: Values) -> ProductionCurve:
    """Return Schaefer's curve, r B (1 - B / K), or Fox's, r B (1 - ln B / ln K)."""
    shape = _SHAPES[model]
    return ProductionCurve(r / geromont_r_per_f_msy(shape, k), k, shape)
