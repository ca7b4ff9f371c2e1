"""The section of a report that shows the tuned values."""

from collections.abc import Mapping
from typing import Any

from harvestgrid.study.analysis.base import Chart, Result
from harvestgrid.study.grid.upstream import report_section


def tuning_sections(provenance: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Return the section, under a name that no analysis can have. Failed tunings are left out."""
    tunings = [each for each in provenance["tunings"].values() if "value" in each]
    if not tunings:
        return {}
    rows = [
        {key: value for key, value in each.items() if key != "tried"}
        | {
            "status": ("reached" if each["reached"] else "NOT REACHED")
            + ", at the lowest of several values" * (each["crossings"] > 1)
        }
        for each in tunings
    ]
    tried = [
        {
            "rule": each["rule"],
            "value": x,
            "achieved": y,
            "_panel": f"{each['rule']}: {each['parameter']}",
        }
        for each in tunings
        for x, y in each["tried"]
    ]
    names = {
        "mean_catch_to_msy": "Mean catch / MSY",
        "catch_variability": "Yearly change in catch",
        "mean_ssb_ratio": "Mean SSB / SSB0",
    }
    equal = [
        {
            "rule": row["rule"],
            "x": row[name],
            "_panel": label,
            "_series": f"{row['aim']} = {row['target']:g}",
        }
        for row in rows
        for name, label in names.items()
        if row["reached"]
    ]
    table = (
        "rule",
        "parameter",
        "value",
        "aim",
        "target",
        "achieved",
        "confirmed",
        "confirmed_se",
        "status",
    )
    charts = [
        Chart(
            *("table", "values", ""),
            "'Achieved' is on the tuning's own replicates, and 'confirmed' on fresh ones, with its "
            "Monte Carlo error. A rule that cannot reach its target runs with the nearest value.",
            columns=table,
        ),
        Chart(
            *("dots", "_equal", "The rules at equal risk"),
            "The rules that reached their target, on the fresh replicates, weighted as in tuning.",
            *("x", "rule"),
            shared_scale=False,
        ),
        Chart(
            *("line", "tried", "The search", "The tuned measure at each value tried."),
            *("value", "achieved", "Parameter", "Measure"),
            guides=tuple({row["target"] for row in rows})
            if len({row["target"] for row in rows}) == 1
            else (),
            shared_scale=False,
        ),
    ]
    tables = {"values": rows, "tried": tried, "_equal": equal}
    return {"tuned-rules": report_section("Tuning", Result(tables, charts))}
