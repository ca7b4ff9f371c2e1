"""The CSV tables that are written for every study that compares rules."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from harvestgrid.foundation.arrays import Integers
from harvestgrid.report.comparison.findings import Judgements
from harvestgrid.report.comparison.rules import Comparison
from harvestgrid.study.performance.monte_carlo import weighted_mean


def summary(comparison: Comparison) -> pd.DataFrame:
    """Tabulate each rule's performance over the reference set."""
    inside = comparison.reference > 0
    columns: dict[str, Any] = {"rule": comparison.rules}
    columns["scenarios"] = comparison.done[:, inside].sum(axis=1)
    columns |= {name: each.value for name, each in comparison.estimates.items()}
    columns |= {f"{name}_se": each.error for name, each in comparison.estimates.items()}
    for name in ("risk1", "risk3"):
        columns[f"{name}_worst_scenario"] = np.fmax.reduce(
            comparison.means[name][:, inside], axis=1
        )
    return pd.DataFrame(columns | {"perfect_information": comparison.perfect_information})


def by_set(comparison: Comparison) -> pd.DataFrame:
    """Tabulate each rule's performance in each set of scenarios."""
    frames = []
    for over in comparison.scenarios.sets:
        weights = comparison.scenarios.weights_in(over)
        head = {"rule": comparison.rules, "set": over}
        counts = {"scenarios": comparison.done[:, weights > 0].sum(axis=1)}
        means = {name: weighted_mean(each, weights) for name, each in comparison.means.items()}
        frames.append(pd.DataFrame(head | counts | means))
    return pd.concat(frames)


def by_factor(comparison: Comparison) -> pd.DataFrame:
    """Tabulate each rule's performance at each level of each factor, over all scenarios."""
    weights = comparison.scenarios.weights
    frames = [
        pd.DataFrame(
            {
                "rule": np.repeat(comparison.rules, len(factor.labels)),
                "factor": factor.name,
                "level": list(map(str, factor.labels)) * len(comparison.rules),
                **{
                    name: comparison.by_level(name, axis, weights).ravel()
                    for name in comparison.means
                },
            }
        )
        for axis, factor in enumerate(comparison.scenarios.factors)
    ]
    return pd.concat(frames) if frames else pd.DataFrame(columns=["rule", "factor", "level"])


def by_cell(comparison: Comparison) -> pd.DataFrame:
    """Tabulate the mean performance in each cell, in the order of the study."""
    status = comparison.cube["status"].compute()
    arranged = status.transpose(*comparison.axes.rule, *comparison.axes.scenario)
    means = {n: (arranged.dims, x.reshape(arranged.shape)) for n, x in comparison.means.items()}
    cells = xr.Dataset(means | {"status": status})
    if not cells.sizes:
        return pd.DataFrame({name: [array.item()] for name, array in cells.items()})
    return cells.to_dataframe(list(status.dims)).reset_index()


def diagnostics(comparison: Comparison, trajectories: xr.Dataset) -> pd.DataFrame:
    """Count each rule's fallbacks, shortfalls, missing reference points and similar events."""

    def total(name: str, runs: bool = True) -> Any:
        values = comparison.axes.arrange(trajectories[name].compute()).reshape(
            len(comparison.rules), -1
        )
        return np.nansum(values > 0 if runs else values, axis=1).astype(int)

    table = pd.DataFrame(
        {
            "rule": comparison.rules,
            "replicates": comparison.done.sum(axis=1) * comparison.replicates,
            "replicates_with_fallback": total("fallbacks"),
            "fallback_decisions": total("fallbacks", runs=False),
            "replicates_with_bounded_f_msy": total("f_msy_bounded"),
            "replicates_with_bounded_reference": total("reference_bounded"),
            "replicates_with_shortfall": total("shortfalls"),
            "shortfall_years": total("shortfalls", runs=False),
            "replicates_with_history_shortfall": total("history_shortfalls"),
            "replicates_missing_depletion": total("depletion_missed"),
        }
    )
    if "negative_advice" in trajectories:  # Results from earlier releases lack this count.
        table["replicates_with_negative_advice"] = total("negative_advice")
        table["negative_advice_decisions"] = total("negative_advice", runs=False)
    if "failed_assessments" in trajectories:
        table["replicates_with_failed_assessment"] = total("failed_assessments")
        table["failed_assessments"] = total("failed_assessments", runs=False)
    return table


def objectives(comparison: Comparison, judgements: Judgements) -> pd.DataFrame:
    """Tabulate the result for each rule, objective and set of scenarios."""
    return pd.DataFrame(
        {"rule": rule, "objective": name, "set": over, **asdict(judged)}
        for over, aims in judgements.items()
        for name, each in aims.items()
        for rule, judged in zip(comparison.rules, each, strict=True)
    )


def variance(comparison: Comparison, measures: Sequence[str]) -> pd.DataFrame:
    """Tabulate the share of each measure's variance that is due to each source."""
    rows = [(name, *term) for name in measures for term in comparison.variance(name).items()]
    return pd.DataFrame(rows, columns=["measure", "source", "share"])


def regret(comparison: Comparison, measures: Sequence[str]) -> pd.DataFrame:
    """Tabulate each rule's worst scenario and maximum regret in the reference set, by measure."""
    inside, frames = np.flatnonzero(comparison.reference), []

    def highest(values: Any) -> tuple[Any, list[str]]:
        found = np.fmax.reduce(values[:, inside], axis=1)
        places = inside[(values[:, inside] == found[:, None]).argmax(axis=1)]
        words = map(comparison.scenarios.describe, places)
        return found, ["" if np.isnan(x) else each for x, each in zip(found, words, strict=True)]

    for name in measures:
        if sign := comparison.measures[name].sign:
            worst, worst_at = highest(-sign * comparison.means[name])
            most, most_at = highest(comparison.regret(name))
            columns = {
                "rule": comparison.rules,
                "measure": name,
                "complete": comparison.complete(comparison.reference),
                "mean": comparison.estimates[name].value,
                "worst": -sign * worst,
                "worst_at": worst_at,
                "mean_regret": weighted_mean(comparison.regret(name), comparison.reference),
                "greatest_regret": most,
                "greatest_regret_at": most_at,
            }
            frames.append(pd.DataFrame(columns))
    return pd.concat(frames)


def differences(
    comparison: Comparison, measures: Sequence[str], rules: Integers, others: Integers
) -> pd.DataFrame:
    """Tabulate the paired differences of `rules` minus `others` over the reference set.

    A difference is NaN if either rule lacks results in some scenario.
    """
    complete, names = comparison.complete(comparison.reference), np.array(comparison.rules, object)
    frames = []
    for name in measures:
        for other in others:
            gap = comparison.estimates[name][rules] - comparison.estimates[name][other]
            both = complete[rules] & complete[other]
            value, low, high = np.where(both, gap.interval(), np.nan)
            pair = {"rule": names[rules], "less": names[other], "measure": name}
            ends = {"difference": value, "low": low, "high": high, "clear": gap.clear & both}
            frames.append(pd.DataFrame(pair | ends))
    return pd.concat(frames)
