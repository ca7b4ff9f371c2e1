"""The tables and warnings of a standardisation."""

import numpy as np

from harvestgrid.estimation.standardisation.glm import Glm, compare
from harvestgrid.estimation.standardisation.index import IndexModel
from harvestgrid.estimation.standardisation.standardise import StandardisedIndex
from harvestgrid.report.terminal import Rows

_OVERDISPERSED = 1.5
_CLEARLY_BETTER = 10  # In AIC.


def years_of(model: IndexModel) -> list[int] | list[str]:
    """Return the levels of time, as whole numbers if they all are."""
    levels = list(model.main.sample.factors[model.time].levels)
    return list(map(int, levels)) if all(map(str.isdecimal, levels)) else levels


def parts(model: IndexModel) -> list[Glm]:
    """Return the main GLM, followed by the presence GLM if this is a delta model."""
    return [model.main, model.presence] if model.presence else [model.main]


def index_rows(result: StandardisedIndex) -> Rows:
    """Return the first model's index. `assess production` reads these columns as they are."""
    model = result.models[0]
    series = model.series()
    columns = {
        "sampled": result.sampled,
        **({} if result.pooled is None else {"pooled": result.pooled}),
        "nominal": result.nominal,
        **vars(series),
        "cv": series.se / np.where(series.index > 0, series.index, np.nan),
    }
    return [
        {model.time: year} | {name: float(values[i]) for name, values in columns.items()}
        for i, year in enumerate(years_of(model))
    ]


def model_rows(result: StandardisedIndex) -> Rows:
    """Compare the models. Each part of a delta model is compared with the others' same part."""
    return [row for same in zip(*map(parts, result.models), strict=True) for row in compare(same)]


def coefficient_rows(model: IndexModel) -> Rows:
    """Return coefficients on the link's scale, against the reference levels and the first year."""
    return [
        {"family": glm.sample.family, "term": term, "level": level, "estimate": x, "se": error}
        for glm in parts(model)
        for (term, level), x, error in zip(
            glm.design.coefficients,
            *(each.tolist() for each in glm.predict(np.eye(len(glm.coefficients)))),
            strict=True,
        )
    ]


def cell_rows(model: IndexModel) -> Rows:
    """Return each cell's observed and fitted indicator. CPUE is a geometric mean of catches."""
    sample = model.main.sample
    fitted = model.main.design.matrix @ model.main.coefficients
    columns = {name: np.array(levels)[codes] for name, (levels, codes) in sample.factors.items()}
    columns |= {
        "sampled": sample.sizes,
        "observed": sample.indicator,
        "fitted": sample.inverse_link(fitted),
    }
    lists = (values.tolist() for values in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def reference_of(model: IndexModel) -> dict[str, str]:
    """Return the level at which each factor is held in the index, or 'averaged'."""
    factors = model.main.sample.factors
    return {
        name: factors[name].levels[model.held[name]] if name in model.held else "averaged"
        for name in model.formula.factors
        if name != model.time
    }


def warnings_of(result: StandardisedIndex, compared: Rows) -> list[str]:
    """Return the warnings that a reader needs, with the most serious first."""
    model, found = result.models[0], []
    series, years = model.series(), np.array(years_of(model), dtype=str)
    if len(years) == 1:
        found.append(f"There is only one {model.time}, so no trend. --time names another column.")
    if (lost := years[np.isnan(series.index)]).size:
        found.append(
            f"There is no index for {', '.join(lost)}: no fish are left there, or the sampling "
            f"cannot tell the {model.time} from the other factors."
        )
    if not model.main.residual_df:
        found.append("The model has a parameter for each cell, so it cannot measure their scatter.")
    elif (sure := years[np.isnan(series.se) & ~np.isnan(series.index)]).size:
        found.append(f"The share is 0 or 1, with no standard error, in {', '.join(sure)}.")
    for glm in parts(model):
        if not glm.converged:
            found.append(f"The {glm.sample.family} fit did not converge.")
        if glm.sample.family == "binomial" and glm.dispersion > _OVERDISPERSED:
            found.append(
                f"Shares vary {glm.dispersion:.1f} times as much as a binomial allows. "
                "The errors, AIC and tests are widened for that."
            )
    if compared[0]["delta_aic"] > _CLEARLY_BETTER:
        best = next(row for row in compared if row["delta_aic"] == 0)
        found.append(f"{best['formula']} fits clearly better. For its index, give it as --formula.")
    return found
