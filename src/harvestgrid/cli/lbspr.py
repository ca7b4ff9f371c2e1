"""The output of `harvestgrid assess lbspr`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from harvestgrid.estimation.lbspr.fit import (
    FEWEST_CLASSES,
    LbsprFits,
    LifeHistory,
    MortalityAt,
    fit_lbspr,
)
from harvestgrid.estimation.lbspr.model import SPREAD
from harvestgrid.estimation.status import FitStatus
from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.errors import InputError
from harvestgrid.report.terminal import as_json, as_text
from harvestgrid.study.advice.data_layout import year_ranges
from harvestgrid.study.reading.sample_files import Samples
from harvestgrid.study.scenario.size_sample import usual_class_width

_ESTIMATES = ("spr", "f_over_m", "sl50", "sl95")
_FEW_FISH = 100
# A difference in SPR that is worth the reader's notice.
_NOTABLE = 0.005


def _warnings(fit: LbsprFits, years: list[int], fish: Floats, longest: float) -> Iterator[str]:
    beyond = f"are longer than the model's longest, {longest:g}. Check --linf, and the unit"
    found: tuple[tuple[Booleans, str], ...] = (
        (fit.status == FitStatus.TOO_FEW_DATA, f"fewer than {FEWEST_CLASSES} classes have fish"),
        (fit.status == FitStatus.INVALID_DATA, f"there is no fit, since many fish {beyond}"),
        (fit.status == FitStatus.NOT_CONVERGED, "the fit did not converge"),
        ((fit.too_long > 0) & np.isfinite(fit.spr), f"some fish {beyond}"),
        (~fit.usable & np.isfinite(fit.spr), "F / M or SL50 is at its upper bound: do not use it"),
        (fit.f_over_m == 0, "F / M is 0: the fish are as large as if unfished, or larger"),
        ((fish < _FEW_FISH) & (fish > 1.5), f"there are fewer than {_FEW_FISH} fish"),
    )
    for where, what in found:
        if where.any():
            yield f"In {year_ranges(np.array(years)[where].tolist())}, {what}."


def report_lbspr(
    samples: Samples,
    life: LifeHistory,
    width: float | None,
    mortality_at: MortalityAt,
    json: bool,
    out: Path | None,
) -> None:
    """Fit each year and print the estimates. With `out`, also write a report there."""
    file, linf = samples.table.file, float(life.linf)
    if not linf / 8 < (mean := np.average(samples.values, weights=samples.numbers)) < 1.5 * linf:
        raise InputError(f"{file}: the mean length is {mean:.3g}: give --linf in the file's unit")
    limits = samples.length_classes(width, usual_class_width(linf))
    by_year = samples.counted(limits)
    years, numbers = list(by_year), np.array(list(by_year.values()))
    try:
        fit, fish = fit_lbspr(limits, numbers, life, mortality_at), numbers.sum(axis=-1)
    except ValueError as error:
        raise InputError(f"{file}: {error}") from None
    warnings = list(_warnings(fit, years, fish, linf * (1 + SPREAD * float(life.linf_cv))))
    if np.isnan(fit.spr).all():
        raise InputError(f"{file}: no year could be fitted. {' '.join(warnings)}")

    notes, errors = list(samples.notes), fit.standard_errors(fish)
    if empty := set(samples.years.tolist()) - set(years):
        notes.append(f"There are no fish in {year_ranges(empty)}.")
    if (samples.numbers % 1).any():
        errors[:] = np.nan
        notes.append("The numbers are shares or are raised, so there are no standard errors.")
    else:
        notes.append(
            "Standard errors take each fish as independent, and the life history as known."
        )
    found: dict[str, list[Any]] = {"year": years, "fish": fish.tolist()}
    for name, own in zip(_ESTIMATES, errors.T, strict=True):
        found |= {name: getattr(fit, name).tolist(), f"{name}_se": own.tolist()}
    found["status"] = [FitStatus(each).name.lower() for each in fit.status]
    if mortality_at == "lower_edge":
        lower = np.nan_to_num(fit.spr - fit_lbspr(limits, numbers, life, "midpoint").spr).max()
        if lower > _NOTABLE:
            notes.append(
                f"SPR is up to {lower:.2g} lower with --mortality-at midpoint, which is more exact "
                "in classes this wide. The default is as in the LBSPR package's fit."
            )
    rows = [dict(zip(found, each, strict=True)) for each in zip(*found.values(), strict=True)]
    title = f"Length-based spawning potential ratio, from {file.name}"
    words = (
        "Linf {:g} with CV {:g}; M/k {:g}; 50% and 95% mature at {:g} and {:g}; fecundity as "
        "length to the power {:g}. Each year is fitted alone, as if at equilibrium."
    ).format(*life)
    closing = "Give --out FOLDER for the plots."
    if out is not None:
        from harvestgrid.report.assessments.lbspr import fitted_rows, lbspr_plots
        from harvestgrid.report.pages.one_page import Page, write_page

        tables = {"estimates": rows, "fitted_lengths": fitted_rows(years, limits, numbers, fit)}
        plots = lbspr_plots(found, limits, numbers, fit, life)
        page = Page(title, words, warnings, notes, tables, {"estimates": "The estimates"}, plots)
        closing = f"Report: {write_page(page, out, [file])}"
    if json:
        print(as_json(found | {"warnings": warnings, "notes": notes}))
    else:
        print(as_text(f"{title}\n{words}", [rows], warnings, [*notes, closing]))
