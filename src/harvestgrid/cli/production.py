"""The options and output of `harvestgrid assess production`."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from harvestgrid.estimation.production.intervals import DEPLETION_RANGE, SHAPE_RANGE, assess
from harvestgrid.estimation.production.surface import AbundanceIndex, LikelihoodSurface
from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.foundation.files.catch_indices import CatchAndIndices
from harvestgrid.foundation.files.cells import plain
from harvestgrid.report.assessments import production_summary as summary
from harvestgrid.report.terminal import as_json, as_text

if TYPE_CHECKING:
    from harvestgrid.estimation.production.state_space.settings import StateSpaceModel

MODELS = {"schaefer": 1.0, "fox": 0.0, "pella-tomlinson": None}
MOST_YEARS = 500
MOST_INDICES = 40


def shape_of(model: str, shape: float | None) -> tuple[str, float | None]:
    """Return the model's name and its shape p, which is None if it is to be estimated."""
    name = plain(model).replace("_", "-")
    if name not in MODELS:
        raise InputError(f"--model: {unknown('model', model, MODELS)}")
    if shape is None:
        return name, MODELS[name]
    if MODELS[name] is not None:
        raise InputError(f"--shape is for --model pella-tomlinson; {name} has its own")
    if not SHAPE_RANGE[0] <= shape <= SHAPE_RANGE[1]:
        raise InputError(f"--shape: give from {SHAPE_RANGE[0]:g} to {SHAPE_RANGE[1]:g}")
    return name, shape


def depletion_of(text: str) -> float | None:
    """Return B / K in the first year, or None if it is to be estimated."""
    if text == "estimate":
        return None
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not DEPLETION_RANGE[0] <= value <= DEPLETION_RANGE[1]:
        raise InputError(f"--initial-depletion: give {DEPLETION_RANGE[0]:g} to 1, or 'estimate'")
    return value


def fewest_values(shape: float | None, initial_depletion: float | None) -> int:
    """Return the fewest values of an index that the model could not fit exactly.

    A parameter that is None is estimated, and so needs one more.
    """
    return 4 + (shape is None) + (initial_depletion is None)


def _surface(data: CatchAndIndices, file: Path, mid_year: bool) -> LikelihoodSurface:
    if len(data.years) > MOST_YEARS or len(data.indices) > MOST_INDICES:
        raise InputError(
            f"{file}: {len(data.years):,} years and {len(data.indices):,} indices; "
            f"the limits are {MOST_YEARS} and {MOST_INDICES}"
        )
    indices = tuple(
        AbundanceIndex(name, years - data.years[0], values, errors)
        for name, (years, values, errors) in data.indices.items()
    )
    return LikelihoodSurface(data.catch, indices, mid_year)


def _priors(state_space: "StateSpaceModel") -> dict[str, dict[str, list[float]]]:
    """Return the priors in force, as a study file would write them."""
    used = state_space.priors_used.items()
    return {name: prior.model_dump(mode="json", exclude_none=True) for name, prior in used}


def _method(state_space: "StateSpaceModel") -> str:
    priors = "; ".join(
        f"{name} {family}({first:g}, {second:g})"
        for name, prior in _priors(state_space).items()
        for family, (first, second) in prior.items()
    )
    likelihood = "penalised" if state_space.penalised else "marginal"
    return f"from the Hessian of the {likelihood} likelihood and the priors: {priors}"


def report_production(
    data: CatchAndIndices,
    files: Sequence[Path],
    model: str,
    shape: float | None,
    initial_depletion: float | None,
    mid_year: bool,
    confidence: float,
    json: bool,
    out: Path | None,
    state_space: "StateSpaceModel | None" = None,
) -> None:
    """Fit the model and print its estimates. With `out`, also write a report there."""
    surface = _surface(data, files[0], mid_year)
    assumed: dict[str, object] = {}
    if state_space is None:
        result = assess(surface, shape, initial_depletion, confidence)
        kind, method = "model", "by profile likelihood"
    else:
        from harvestgrid.estimation.production.state_space.intervals import assess_state_space

        result = assess_state_space(surface, state_space, initial_depletion, confidence)
        kind, method = "state-space model", _method(state_space)
        method += f". The first log biomass has an SD of {result.initial_sigma:g}"
        assumed = {"initial_sigma": result.initial_sigma, "priors": _priors(state_space)}
    first, last = int(data.years[0]), int(data.years[-1])
    warnings = summary.warnings_of(result)
    aic = 2 * (result.negative_log_likelihood + result.parameter_count)
    if state_space and state_space.penalised:
        aic = math.nan  # The biomasses are then parameters, of no definite number.
    tables = {
        "estimates": summary.estimate_rows(result),
        "indices": summary.index_rows(result),
        "years": summary.year_rows(result, first),
        "residuals": summary.residual_rows(result, first),
    }
    title = f"{model.title()} {kind}, {first} to {last}"
    words = (
        f"Intervals are {100 * confidence:g}%, {method}. Biomass is at the start of "
        f"{last + 1}, and F is in {last}."
    ) + ("" if math.isnan(aic) else f" AIC {aic:.2f}.")
    closing = "Give --out FOLDER for the fit, residual and Kobe plots."
    if out is not None:
        from harvestgrid.report.assessments.production_plots import production_plots
        from harvestgrid.report.pages.one_page import Page, write_page

        source = f"From {', '.join(file.name for file in files)}. {words}"
        headings = {"estimates": "Estimates", "indices": "Indices"}
        plots = production_plots(result, first)
        page = Page(title, source, warnings, data.notes, tables, headings, plots)
        closing = f"Report: {write_page(page, out, files)}"
    if not json:
        shown = [tables["estimates"], tables["indices"]]
        print(as_text(f"{title}\n{words}", shown, warnings, [*data.notes, closing]))
        return
    values = {"model": model, "shape": shape, "initial_depletion": initial_depletion}
    values |= {name: estimate.value for name, estimate in result.estimates.items()}
    rest = {
        "determined": summary.is_determined(result),
        "warnings": warnings,
        "notes": data.notes,
        "confidence": confidence,
        "intervals": {name: estimate[1:] for name, estimate in result.estimates.items()},
        "negative_log_likelihood": result.negative_log_likelihood,
        "aic": aic,
    }
    if state_space:
        sigmas = {row["index"]: row["sigma"] for row in tables["indices"]}
        rest |= {"observation_sigma": sigmas} | assumed
    print(as_json(values | rest | {name: tables[name] for name in ("indices", "years")}))
