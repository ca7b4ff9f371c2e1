"""A study's report, made from its folder of results alone."""

from pathlib import Path
from typing import Any

import dask
import numpy as np
import pandas as pd
import xarray as xr
import yaml

from harvestgrid.analysis.comparison import Axes, Comparison, pareto
from harvestgrid.report.answers import write_analyses, write_scorecard
from harvestgrid.report.figures import save_figures
from harvestgrid.report.tables import write_table
from harvestgrid.report.templating import render
from harvestgrid.report.trials import summarise_trial
from harvestgrid.report.upstream import upstream_answers
from harvestgrid.store.layout import read_json

# The page shows at most this many rows or levels; the CSV files have all.
_MOST_ROWS = 100
_MOST_LEVELS = 12
# The risk of years below the limit that ICES accepts as precautionary.
_USUAL_RISK = 0.05


def _axes(provenance: dict[str, Any]) -> Axes:
    """A factor that sets any part of the rule is part of what is compared."""
    factors = provenance["factors"]
    rule = [f["name"] for f in factors if any(p.partition(".")[0] == "rule" for p in f["sets"])]
    stated = provenance["study"].get("scenario", {}).get("rule") or {}
    scenario = (factor["name"] for factor in factors if factor["name"] not in rule)
    return Axes(tuple(rule), tuple(scenario), stated.get("kind", "the rule"))


def _verdict(comparison: Comparison, summary: pd.DataFrame) -> dict[str, Any] | None:
    """The facts behind the opening statements, among the rules that can be compared."""
    usable = comparison.complete & ~summary["perfect_information"].to_numpy(bool)
    rules = summary[usable]
    if rules.empty:
        return None
    risk, catch = rules["risk1"].to_numpy(), rules["mean_catch_to_msy"].to_numpy()
    holding = rules[rules["risk3_worst_scenario"] <= _USUAL_RISK]
    holding = holding.sort_values("mean_catch_to_msy", ascending=False, kind="stable")
    spreads = {
        factor: comparison.by_level("risk1", factor)[usable].mean(axis=0)
        for factor in comparison.levels
    }
    factor = max(spreads, key=lambda f: np.nanmax(spreads[f]) - np.nanmin(spreads[f]), default=None)
    driver = None
    if factor and np.nanmax(spreads[factor]) - np.nanmin(spreads[factor]) >= 0.01:
        ends = (int(np.nanargmin(spreads[factor])), int(np.nanargmax(spreads[factor])))
        driver = {
            "factor": factor,
            "ends": [(comparison.levels[factor][i], spreads[factor][i]) for i in ends],
        }
    return {
        "compared": len(rules),
        "safest": rules.iloc[np.lexsort((-catch, risk))[0]],
        "richest": rules.iloc[np.lexsort((risk, -catch))[0]],
        "front": rules[pareto(risk, catch)].sort_values("risk1").to_dict("list"),
        "holding": holding["rule"].tolist(),
        "driver": driver,
    }


def _diagnostics(trajectories: xr.Dataset, comparison: Comparison) -> pd.DataFrame:
    """For each rule, counts of the replicates in which something was not as stated."""

    def total(array: xr.DataArray) -> Any:
        by_cell = comparison.axes.arrange(array.sum("replicate"))
        return by_cell.reshape(len(by_cell), -1).sum(axis=1).astype(int)

    fallbacks = trajectories["fallbacks"]
    return pd.DataFrame(
        {
            "rule": comparison.rules,
            "replicates": comparison.scenarios * trajectories.sizes["replicate"],
            "replicates_with_fallback": total(fallbacks > 0),
            "fallback_decisions": total(fallbacks),
            "replicates_with_bounded_f_msy": total(trajectories["f_msy_bounded"]),
            "replicates_with_bounded_reference": total(trajectories["reference_bounded"]),
            "replicates_with_shortfall": total(trajectories["shortfalls"] > 0),
            "shortfall_years": total(trajectories["shortfalls"]),
            "replicates_with_history_shortfall": total(trajectories["history_shortfalls"] > 0),
            "replicates_missing_depletion": total(trajectories["depletion_missed"]),
        }
    )


def _risk_by_level(comparison: Comparison) -> list[dict[str, Any]]:
    shown = []
    for factor, levels in comparison.levels.items():
        picks = np.linspace(0, len(levels) - 1, min(len(levels), _MOST_LEVELS)).round().astype(int)
        risk = comparison.by_level("risk1", factor)[:_MOST_ROWS, picks]
        shown.append({"name": factor, "levels": [levels[i] for i in picks], "risk": risk})
    return shown


def _from_cubes(study: Path, provenance: dict[str, Any], target: Path) -> dict[str, Any]:
    """Write the standard tables and figures; return what the page shows of them."""
    trajectories = xr.open_zarr(study / "trajectories.zarr")
    performance = xr.open_zarr(study / "performance.zarr")
    with dask.config.set(scheduler="synchronous"):  # One chunk in memory at a time.
        comparison = Comparison(performance, _axes(provenance))
        names = ("mean_ssb_ratio", "risk1", "mean_catch_to_msy")
        errors = {name: comparison.standard_error(name) for name in names}
        summary, diagnostics = comparison.summary(errors), _diagnostics(trajectories, comparison)
        knows = comparison.axes.arrange(trajectories["perfect_information"].isel(replicate=0) == 1)
        summary["perfect_information"] = knows.reshape(len(knows), -1).sum(axis=1) > 0
        wanted = provenance["study"]["report"]["sections"] if comparison.done.any() else ()
        pictures = save_figures(
            trajectories, performance, comparison, errors, wanted, target / "figures"
        )

    tables = {
        "summary": summary,
        "by_factor": comparison.by_factor(),
        "by_cell": comparison.by_cell(),
        "diagnostics": diagnostics,
    }
    for name, table in tables.items():
        write_table(target / "tables" / f"{name}.csv", table)

    troubled = diagnostics[diagnostics.iloc[:, 2:].any(axis=1)]
    return {
        "years": trajectories.sizes["year"],
        "limit": performance.risk_limit,
        "usual_risk": _USUAL_RISK,
        "scenarios": int(comparison.done.any(axis=0).sum()),
        "rule_count": len(summary),
        "verdict": _verdict(comparison, summary),
        "summary": summary.assign(complete=comparison.complete).head(_MOST_ROWS).to_dict("records"),
        "risk_by_level": _risk_by_level(comparison),
        "troubled": troubled.head(_MOST_ROWS).to_dict("records"),
        "checks": [name for name in diagnostics.columns[1:] if diagnostics[name].any()],
        "totals": diagnostics.iloc[:, 1:].sum().to_dict(),
        "pictures": pictures,
    }


def _standard_parts(study: Path, provenance: dict[str, Any], target: Path) -> dict[str, Any]:
    factors = [factor["name"] for factor in provenance["factors"]]
    failed = [[*failure["cell"].values(), failure["error"]] for failure in provenance["failures"]]
    write_table(
        target / "tables" / "failures.csv", pd.DataFrame(failed, columns=[*factors, "error"])
    )
    summarise = summarise_trial if provenance["kind"] == "trial" else _from_cubes
    return summarise(study, provenance, target)


def write_report(study: Path, target: Path) -> None:
    """Write tables/, figures/ and report.html into `target`, from the folder `study`."""
    provenance = read_json(study / "provenance.json")
    cells = sum(key is not None for key in provenance["cell_keys"])
    answers = read_json(study / ".state" / "answers.json")
    scorecard = read_json(study / ".state" / "scorecard.json")
    reproduction, findings = scorecard.get("reproduction", []), scorecard.get("findings", [])
    write_scorecard(reproduction, findings, target / "tables")
    as_yaml = yaml.safe_dump(
        provenance["study"], sort_keys=False, default_flow_style=None, allow_unicode=True, width=110
    )
    page = render(
        "report.html",
        provenance=provenance,
        study=provenance["study"],
        study_yaml=as_yaml,
        trial=provenance["kind"] == "trial",
        sections=provenance["study"].get("report", {}).get("sections", ()),
        cells=cells,
        most_rows=_MOST_ROWS,
        analyses=write_analyses(upstream_answers(provenance) | answers, target),
        reproduction=reproduction,
        claims=findings,
        **(_standard_parts(study, provenance, target) if cells else {}),
    )
    (target / "report.html").write_text(page, encoding="utf-8")
