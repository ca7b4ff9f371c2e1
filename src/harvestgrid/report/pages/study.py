"""Writing a study's report from its folder of results alone."""

import base64
import json
import shlex
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from harvestgrid.foundation.bundled import bundled_studies
from harvestgrid.foundation.errors import InputError
from harvestgrid.report.comparison import standard_tables
from harvestgrid.report.comparison.findings import set_words
from harvestgrid.report.comparison.rules import RISK
from harvestgrid.report.comparison.view import View, rule_looks, view_of
from harvestgrid.report.conditioning.section import write_fits
from harvestgrid.report.drawing.fonts import missing_characters, missing_font_warning
from harvestgrid.report.figures import save_figures
from harvestgrid.report.pages.analyses import write_analyses, write_scorecard
from harvestgrid.report.pages.embedding import charting_library
from harvestgrid.report.pages.explorer import explorer_data
from harvestgrid.report.pages.index_match import index_match_alerts, index_match_sections
from harvestgrid.report.pages.outputs import summarise_outputs
from harvestgrid.report.pages.templating import render
from harvestgrid.report.pages.tuning import tuning_sections
from harvestgrid.report.tables import write_table
from harvestgrid.store import same_results
from harvestgrid.store.layout import read_json
from harvestgrid.study.grid.upstream import step_kinds
from harvestgrid.study.performance.catalogue import all_measures
from harvestgrid.study.performance.limit import RiskLimit
from harvestgrid.study.performance.monte_carlo import LEAST_REPLICATES
from harvestgrid.study.reading.loading import load_study
from harvestgrid.study.reading.writing import as_yaml

# The page shows at most this many rows or levels; the CSV files have all.
_MOST_ROWS = 100


def _for_deciding(view: View, target: Path) -> dict[str, Any]:
    """Write the figures and the tables that compare rules; return what the page shows."""
    comparison, decision = view.comparison, view.comparison.decision
    if view.compared:
        tables = {
            "by_set": standard_tables.by_set(comparison),
            "variance": standard_tables.variance(comparison, view.measures),
            "regret": standard_tables.regret(comparison, view.headlines),
            "differences": standard_tables.differences(
                comparison, view.headlines, view.rules, view.rules
            ),
        }
        if view.judgements:
            tables["objectives"] = standard_tables.objectives(comparison, view.judgements)
        for name, table in tables.items():
            write_table(target / "tables" / f"{name}.csv", table)
    sets = {"reference": decision.reference, **decision.robustness}
    figures = save_figures(view, target / "figures")
    pictures = {name: (target / "figures" / f"{name}.png").read_bytes() for name in view.assessed}
    return {
        "view": view,
        "answer": view.answer,
        "decision": decision,
        "sets": {name: set_words(comparison, levels) for name, levels in sets.items()},
        "reference_count": comparison.count(comparison.reference),
        "least_replicates": LEAST_REPLICATES,
        "balanced": comparison.done.all(),
        "figures": figures,
        "assessments": {name: base64.b64encode(png).decode() for name, png in pictures.items()},
        "data": explorer_data(view),
        "library": charting_library(),
    }


def _from_cubes(study: Path, provenance: dict[str, Any], target: Path) -> dict[str, Any]:
    """Write the standard tables and figures; return what the page shows of them."""
    trajectories, performance = (
        xr.open_dataset(study / f"{name}.zarr", engine="zarr", cache=False)
        for name in ("trajectories", "performance")
    )
    view = view_of(provenance, trajectories, performance)
    comparison = view.comparison
    summary = standard_tables.summary(comparison)
    diagnostics = standard_tables.diagnostics(comparison, trajectories)
    tables = {
        "summary": summary,
        "by_factor": standard_tables.by_factor(comparison),
        "by_cell": standard_tables.by_cell(comparison),
        "diagnostics": diagnostics,
    }
    for name, table in tables.items():
        write_table(target / "tables" / f"{name}.csv", table)

    troubled = diagnostics[diagnostics.iloc[:, 2:].any(axis=1)]
    summary = summary.head(_MOST_ROWS).copy()
    summary["complete"] = comparison.complete(comparison.reference)[:_MOST_ROWS]
    shown = {
        "years": trajectories.sizes["year"],
        "limit": RiskLimit.stored(comparison.cube.attrs),
        "scenarios": comparison.count(comparison.scenarios.weights),
        "rule_factors": comparison.axes.rule,
        "looks": rule_looks(comparison.rules),
        "summary": summary.to_dict("records"),
        "troubled": troubled.head(_MOST_ROWS).to_dict("records"),
        "checks": [name for name in diagnostics.columns[1:] if diagnostics[name].any()],
        "totals": diagnostics.iloc[:, 1:].sum().to_dict(),
    }
    if provenance["study"]["report"]["sections"] and comparison.done.any():
        shown |= _for_deciding(view, target)
    return shown


def _has_years(provenance: dict[str, Any]) -> bool:
    """Return whether the study's cells are closed loops, which alone have a `record`."""
    return "record" in provenance["study"]


def _standard_parts(study: Path, provenance: dict[str, Any], target: Path) -> dict[str, Any]:
    factors = [factor["name"] for factor in provenance["factors"]]
    failed = [[*failure["cell"].values(), failure["error"]] for failure in provenance["failures"]]
    write_table(
        target / "tables" / "failures.csv", pd.DataFrame(failed, columns=[*factors, "error"])
    )
    summarise = _from_cubes if _has_years(provenance) else summarise_outputs
    return summarise(study, provenance, target)


def _command(provenance: dict[str, Any]) -> str:
    """Return the command that remakes the report. An unedited bundled study goes by its name."""
    file, study = provenance["study_file"], provenance["study"]
    with suppress(KeyError, InputError):
        written = load_study(bundled_studies()[Path(file).stem], study["replicates"]).document
        filled_in = ("record", "performance", "report")
        given = {key: value for key, value in written.items() if key not in filled_in}
        if json.loads(json.dumps(given)).items() <= study.items():
            file = Path(file).stem
    return shlex.join(["harvestgrid", "run", file, "--replicates", str(study["replicates"])])


def _names_the_limit(answers: dict[str, Any]) -> bool:
    """Return whether an analysis shows a measure of risk, whose label omits the limit."""
    risks = tuple(all_measures()[name].long_name for name in (RISK, "risk2"))
    rows = (row for each in answers.values() for table in each["tables"].values() for row in table)
    labels = (row.get("_label") or row.get("_measure") or "" for row in rows)
    return any(words.startswith(risks) for words in labels)


def _warnings(provenance: dict[str, Any], missing: set[str], target: Path) -> list[str]:
    """Return the warnings that head the page, and store any about fonts for `run` to show."""
    found: list[str] = provenance.get("warnings", [])[:]
    for each in provenance.get("same_results", ())[:_MOST_ROWS]:
        found.append(f"factors.{each['factor']}: {same_results.in_words(each['levels'])}")
    if missing:
        found.append(f"{missing_font_warning(missing)}: delete report.html, and run the study")
        (target / ".state").mkdir(exist_ok=True)
        (target / ".state" / "figures.json").write_text(json.dumps({"warnings": found[-1:]}))
    return found


def write_report(study: Path, target: Path) -> None:
    """Write tables/, figures/ and report.html into `target`, from the folder `study`."""
    provenance = read_json(study / "provenance.json")
    cells = sum(key is not None for key in provenance["cell_keys"])
    answers = read_json(study / ".state" / "answers.json")
    scorecard = read_json(study / ".state" / "scorecard.json")
    reproduction, findings = scorecard.get("reproduction", []), scorecard.get("findings", [])
    write_scorecard(reproduction, findings, target / "tables")
    parts: dict[str, Any] = {"view": None, "looks": {}}
    upstream = index_match_sections(provenance) | tuning_sections(provenance)
    for kind in step_kinds():
        upstream |= kind.report_sections(provenance)
    with missing_characters() as missing:
        parts |= _standard_parts(study, provenance, target) if cells else {}
        parts["fits"] = write_fits(study, provenance, target)
        analyses = write_analyses(upstream | answers, target, parts["looks"])
    page = render(
        "report.html",
        provenance=provenance,
        study=provenance["study"],
        study_yaml=as_yaml(provenance["study"]),
        command=_command(provenance),
        yearless=not _has_years(provenance),
        cells=cells,
        names_the_limit="limit" in parts and _names_the_limit(answers),
        most_rows=_MOST_ROWS,
        analyses=analyses,
        warnings=_warnings(provenance, missing, target),
        index_alerts=index_match_alerts(provenance),
        reproduction=reproduction,
        claims=findings,
        **parts,
    )
    (target / "report.html").write_text(page, encoding="utf-8")
