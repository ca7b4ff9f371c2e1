"""The fitted trees and tuned values that a study's rules use, in the form of analyses."""

from dataclasses import asdict
from typing import Any

from harvestgrid.extensions.trees.analyses import TREE_CAPTION
from harvestgrid.study.analysis.base import Chart, Table


def _answer(
    title: str, description: str | None, tables: dict[str, Table], charts: list[Chart]
) -> dict[str, Any]:
    described = {"title": title, "description": description, "failed_cells": 0}
    return described | {"tables": tables, "charts": list(map(asdict, charts))}


def _tuned(tunings: Table) -> dict[str, Any]:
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
    return _answer("Tuning", None, {"values": rows, "tried": tried, "_equal": equal}, charts)


def _ignores_the_data(tree: Any) -> bool:
    def verdicts(node: Any) -> set[str]:
        return (
            {node["verdict"]}
            if "verdict" in node
            else verdicts(node["red"]) | verdicts(node["green"])
        )

    return len(verdicts(tree)) == 1


def upstream_answers(provenance: dict[str, Any]) -> dict[str, Any]:
    """Under names that no study's own analysis can have. Steps that failed are left out."""
    answers = {}
    if tunings := [each for each in provenance["tunings"].values() if "value" in each]:
        answers["tuned-rules"] = _tuned(tunings)
    if trees := [each for each in provenance["fits"].values() if each["tree"]]:
        chart = Chart("tree", "trees", "", TREE_CAPTION, "tree", series="", panel="trained_on")
        blind = [each["trained_on"] for each in trees if _ignores_the_data(each["tree"])]
        warning = f"Trained on {'; and on '.join(blind)}, a tree has the same verdict at every "
        warning += "leaf, so its rule ignores the data."
        answers["fitted-for-rules"] = _answer(
            "The trees that the rules use", None, {"trees": trees}, [chart]
        )
        answers["fitted-for-rules"]["alert"] = warning if blind else None
    return answers
