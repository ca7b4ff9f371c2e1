"""Refitting without the last years of data: Mohn's rho, and the skill of the forecasts."""

from dataclasses import replace

import numpy as np

from harvestgrid.estimation.catch_at_age.diagnostics.findings import Findings, calendar, listed
from harvestgrid.estimation.catch_at_age.diagnostics.statistics import Z90
from harvestgrid.estimation.catch_at_age.fit import Fit, fit
from harvestgrid.estimation.catch_at_age.model import Problem
from harvestgrid.estimation.catch_at_age.residuals import LEAST_RESIDUALS, index_fits
from harvestgrid.estimation.catch_at_age.search import objective
from harvestgrid.foundation.arrays import Floats, Integers, mean_of_known, positive

_QUANTITIES = ("ssb", "f", "recruits")
# The range of Hurtado-Ferro et al. (2015) for the SSB of longer-lived species.
_LOWEST_RHO, _HIGHEST_RHO = -0.15, 0.20


def _without_effect(problem: Problem, x: Floats, later: Integers) -> list[int]:
    """Return the study's estimates that bear on no prior, and on no data before the `later` years.

    The later catches do not count: F can take them with any selectivity.
    """
    log_catch = problem.model.fleets.log_catch.copy()
    log_catch[:, later] = np.nan
    model = problem.model._replace(fleets=problem.model.fleets._replace(log_catch=log_catch))

    def at(position: int, step: float) -> float:
        moved = x.copy()
        moved[position] = problem.start[position] + step
        return objective(model, moved.clip(problem.lower, problem.upper), later[:0], np.empty(0))

    return [p for p in problem.specified if abs(at(p, 0.1) - at(p, -0.1)) < 1e-8]


def peeled(best: Fit, last: int) -> Problem:
    """Return the problem with no index or composition after year `last`, counted from 0.

    Parameters that this leaves without data are held, as is the sigma of an index that it leaves
    too short to estimate one.
    """
    model = best.problem.model
    later = np.arange(last + 1, model.weight.shape[1])
    log_observed, size = model.indices.log_observed.copy(), model.compositions.sample_size.copy()
    log_observed[:, later], size[:, later] = np.nan, 0
    model = model._replace(
        indices=model.indices._replace(log_observed=log_observed),
        compositions=model.compositions._replace(sample_size=size),
    )
    problem = replace(best.problem, model=model)
    left = np.isfinite(log_observed).sum(axis=-1)
    short = (left < LEAST_RESIDUALS) & (left < _counts(best.problem))
    sigmas = np.setdiff1d(model.indices.sigma[short], model.indices.sigma[~short])
    return holding(problem, [*_without_effect(problem, best.x, later), *sigmas])


def _counts(problem: Problem) -> Integers:
    return np.isfinite(problem.model.indices.log_observed).sum(axis=-1)


def holding(problem: Problem, positions: list[int]) -> Problem:
    """Return the problem in which some positions are no longer estimated."""
    estimated, unbounded = (
        each[~np.isin(each, positions)] for each in (problem.estimated, problem.unbounded)
    )
    return replace(problem, estimated=estimated, unbounded=unbounded)


def _add_hindcasts(found: Findings, best: Fit, usable: dict[int, Fit], end: int) -> None:
    """Compare each peel's forecast of the next year's index with its last observation."""
    problem, forecasts = best.problem, {peel: index_fits(each) for peel, each in usable.items()}
    for name in index_fits(best):
        observed = np.exp(problem.model.indices.log_observed[problem.indices.index(name)])
        errors = []
        for peel, indices in forecasts.items():
            if name in indices and np.isfinite(observed[y := end - peel + 1]):
                predicted = indices[name].expected[y]
                naive = observed[:y][np.isfinite(observed[:y])][-1]
                errors.append(abs(np.log(observed[y] / np.array([predicted, naive]))))
                found.add(
                    "hindcast",
                    series=name,
                    peel=peel,
                    year=problem.first_year + y,
                    observed=observed[y],
                    predicted=predicted,
                    naive=naive,
                )
        of_model, of_naive = np.reshape(errors, (-1, 2)).sum(axis=0)
        mase = of_model / positive(of_naive)
        found.add("mase", series=name, mase=mase, count=len(errors))
        if mase > 1:
            found.notes.append(
                f"The model forecast {name} less well than its last value did (MASE {mase:.2f}, "
                f"from {len(errors)} of the peels)."
            )


def _judge_rho(found: Findings, best: Fit, rho: float, end: int) -> None:
    """Raise an alert if SSB is revised in one direction, and by more than its error explains.

    An imprecise fit is often revised that far by chance.
    """
    if not (rho < _LOWEST_RHO or rho > _HIGHEST_RHO):
        return
    what = (
        f"Mohn's rho for SSB is {rho:.2f}, outside {_LOWEST_RHO:.2f} to {_HIGHEST_RHO:.2f}: recent "
        f"SSB has been revised {'down' if rho > 0 else 'up'} as each year of data was added"
    )
    if abs(np.log1p(rho)) > Z90 * best.series_se[0, end] / best.series[0, end]:
        found.alerts.append(
            f"{what}. The last SSB may be too {'high' if rho > 0 else 'low'} as well. Look for a "
            "change in natural mortality, selectivity, catchability or the reporting of catches."
        )
    else:
        found.notes.append(f"{what}. A revision of that size lies within SSB's 90% interval.")


def add_retrospective(found: Findings, best: Fit, peels: int) -> None:
    """Refit without each of the last `peels` years up to the end of the data."""
    model, years = best.problem.model, calendar(best.problem)
    has_data = np.isfinite(model.indices.log_observed).any(axis=0)
    with_data = np.flatnonzero(has_data | model.compositions.sample_size.any(axis=0))
    if not (peels and with_data.size):
        return
    end = int(with_data[-1])
    possible = end - int(with_data[min(LEAST_RESIDUALS, len(with_data)) - 1])
    if possible < peels:
        found.notes.append(
            f"The retrospective analysis has {possible} of its {peels} peels, since each must "
            f"keep {LEAST_RESIDUALS} years of data."
        )
    fits = {p: fit(peeled(best, end - p), best.x) for p in range(1, min(peels, possible) + 1)}
    if not fits:
        return
    for peel, each in {0: best, **fits}.items():
        kept = slice(end - peel + 1 if peel else None)
        columns = dict(zip(_QUANTITIES, each.series[:3, kept], strict=True))
        found.add(
            "retrospective",
            {"peel": peel, "year": years[kept]} | columns,
            converged=not each.failure,
        )
    usable = {peel: each for peel, each in fits.items() if not each.failure}
    if failed := [peel for peel in fits if peel not in usable]:
        (found.alerts if len(failed) > len(usable) else found.notes).append(
            f"The fit failed in {len(failed)} of {len(fits)} retrospective peels "
            f"({listed(failed)}), which Mohn's rho and MASE leave out. With data to "
            f"{years[end - failed[0]]}, {fits[failed[0]].failure}."
        )
    ratios = [x.series[:3, end - p] / best.series[:3, end - p] for p, x in usable.items()]
    by_quantity = np.reshape(ratios, (-1, 3)).T
    rho = mean_of_known(by_quantity) - 1
    found.add("mohn", quantity=_QUANTITIES, rho=rho, peels=np.isfinite(by_quantity).sum(axis=-1))
    _judge_rho(found, best, rho[0], end)
    _add_hindcasts(found, best, usable, end)
