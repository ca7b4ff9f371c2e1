"""The CSV tables that every study of rules gets."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from harvestgrid.analysis.evidence import Evidence
from harvestgrid.analysis.monte_carlo import weighted_mean
from harvestgrid.arrays import Integers
from harvestgrid.report.verdict import Judgements


def summary(evidence: Evidence) -> pd.DataFrame:
    """A row for each rule, over the reference set."""
    inside = evidence.reference > 0
    columns: dict[str, Any] = {"rule": evidence.rules}
    columns["scenarios"] = evidence.done[:, inside].sum(axis=1)
    columns |= {name: each.value for name, each in evidence.estimates.items()}
    columns |= {f"{name}_se": each.error for name, each in evidence.estimates.items()}
    for name in ("risk1", "risk3"):
        columns[f"{name}_worst_scenario"] = np.fmax.reduce(evidence.means[name][:, inside], axis=1)
    return pd.DataFrame(columns | {"perfect_information": evidence.perfect_information})


def by_set(evidence: Evidence) -> pd.DataFrame:
    """A row for each rule in each set of scenarios."""
    frames = []
    for over in evidence.scenarios.sets:
        weights = evidence.scenarios.weights_in(over)
        head = {"rule": evidence.rules, "set": over}
        counts = {"scenarios": evidence.done[:, weights > 0].sum(axis=1)}
        means = {name: weighted_mean(each, weights) for name, each in evidence.means.items()}
        frames.append(pd.DataFrame(head | counts | means))
    return pd.concat(frames)


def by_factor(evidence: Evidence) -> pd.DataFrame:
    """A row for each rule and each level of each factor, over all scenarios."""
    weights = evidence.scenarios.weights
    frames = [
        pd.DataFrame(
            {
                "rule": np.repeat(evidence.rules, len(factor.labels)),
                "factor": factor.name,
                "level": list(map(str, factor.labels)) * len(evidence.rules),
                **{name: evidence.by_level(name, axis, weights).ravel() for name in evidence.means},
            }
        )
        for axis, factor in enumerate(evidence.scenarios.factors)
    ]
    return pd.concat(frames) if frames else pd.DataFrame(columns=["rule", "factor", "level"])


def by_cell(evidence: Evidence) -> pd.DataFrame:
    """A row for each cell, in the study's order."""
    status = evidence.cube["status"].compute()
    arranged = status.transpose(*evidence.axes.rule, *evidence.axes.scenario)
    means = {n: (arranged.dims, x.reshape(arranged.shape)) for n, x in evidence.means.items()}
    cells = xr.Dataset(means | {"status": status})
    if not cells.sizes:
        return pd.DataFrame({name: [array.item()] for name, array in cells.items()})
    return cells.to_dataframe(list(status.dims)).reset_index()


def diagnostics(evidence: Evidence, trajectories: xr.Dataset) -> pd.DataFrame:
    """For each rule, counts of the replicates in which something was not as stated."""

    def total(name: str, runs: bool = True) -> Any:
        values = evidence.axes.arrange(trajectories[name].compute()).reshape(
            len(evidence.rules), -1
        )
        return np.nansum(values > 0 if runs else values, axis=1).astype(int)

    return pd.DataFrame(
        {
            "rule": evidence.rules,
            "replicates": evidence.done.sum(axis=1) * evidence.replicates,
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


def objectives(evidence: Evidence, judgements: Judgements) -> pd.DataFrame:
    """A row for each rule, objective and set."""
    return pd.DataFrame(
        {"rule": rule, "objective": name, "set": over, **asdict(judged)}
        for over, aims in judgements.items()
        for name, each in aims.items()
        for rule, judged in zip(evidence.rules, each, strict=True)
    )


def variance(evidence: Evidence, measures: Sequence[str]) -> pd.DataFrame:
    """A row for each measure and each source of its variance."""
    rows = [(name, *term) for name in measures for term in evidence.variance(name).items()]
    return pd.DataFrame(rows, columns=["measure", "source", "share"])


def regret(evidence: Evidence, measures: Sequence[str]) -> pd.DataFrame:
    """Each rule's worst scenario and greatest regret in the reference set, by measure."""
    inside, frames = np.flatnonzero(evidence.reference), []

    def highest(values: Any) -> tuple[Any, list[str]]:
        found = np.fmax.reduce(values[:, inside], axis=1)
        places = inside[(values[:, inside] == found[:, None]).argmax(axis=1)]
        words = map(evidence.scenarios.describe, places)
        return found, ["" if np.isnan(x) else each for x, each in zip(found, words, strict=True)]

    for name in measures:
        if sign := evidence.measures[name].sign:
            worst, worst_at = highest(-sign * evidence.means[name])
            most, most_at = highest(evidence.regret(name))
            columns = {
                "rule": evidence.rules,
                "measure": name,
                "complete": evidence.complete(evidence.reference),
                "mean": evidence.estimates[name].value,
                "worst": -sign * worst,
                "worst_at": worst_at,
                "mean_regret": weighted_mean(evidence.regret(name), evidence.reference),
                "greatest_regret": most,
                "greatest_regret_at": most_at,
            }
            frames.append(pd.DataFrame(columns))
    return pd.concat(frames)


def differences(
    evidence: Evidence, measures: Sequence[str], rules: Integers, others: Integers
) -> pd.DataFrame:
    """Each of `rules` less the same of `others`, in the reference set. NaN if not comparable."""
    complete, names = evidence.complete(evidence.reference), np.array(evidence.rules, object)
    frames = []
    for name in measures:
        for other in others:
            gap = evidence.estimates[name][rules] - evidence.estimates[name][other]
            both = complete[rules] & complete[other]
            value, low, high = np.where(both, gap.interval(), np.nan)
            pair = {"rule": names[rules], "less": names[other], "measure": name}
            ends = {"difference": value, "low": low, "high": high, "clear": gap.clear & both}
            frames.append(pd.DataFrame(pair | ends))
    return pd.concat(frames)
