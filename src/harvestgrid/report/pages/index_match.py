"""The section of a report that sets unfitted historical periods against their real indices."""

from collections.abc import Mapping
from typing import Any

from harvestgrid.estimation.index_match import LEAST_VALUES
from harvestgrid.study.analysis.base import Chart, Result, Row
from harvestgrid.study.conditioning.unfitted import (
    POOR_MATCH,
    REPLICATES,
    in_words,
    poor_matches,
    poorest_first,
)
from harvestgrid.study.grid.upstream import report_section

_TABLE_CAPTION = (
    "Trends are in percent a year, over the years with a real value. The probability is the chance "
    "of a trend or curvature as far from the replicates' as the real one, if the model were right. "
    "It allows for the differences among replicates, and for the index's error or its scatter from "
    "year to year, whichever is larger. The level counts too where the catchability is given. A "
    f"match is poor below {POOR_MATCH}. A short or flat index can rarely show that."
)


def index_match_alerts(provenance: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Return each index that is matched poorly, with its message. Older results have none."""
    return poor_matches(provenance.get("index_matches", {}).get("comparisons", ()))


def _verdict(found: Mapping[str, Any]) -> str:
    if found["probability"] is None:
        return f"not tested: under {LEAST_VALUES} values"
    return f"POOR, in its {found['differs_in']}" if found["poor"] else "not poor"


def _row(found: Mapping[str, Any]) -> Row:
    low, _, high = found.get("model_trends", [None] * 3)
    return {
        "scenario": in_words(found["levels"]) or "all",
        "index": found["index"],
        "match": _verdict(found),
        "values": found["values"],
        "real_trend": found.get("trend"),
        "simulated_trend_q05": low,
        "simulated_trend_q95": high,
        "probability": found["probability"],
        "_real_trend": "" if low is None else f"{found['trend']:+.1f}",
        "_trend_in_90%_of_replicates": "" if low is None else f"{low:+.1f} to {high:+.1f}",
        "_probability": "" if low is None else _chance(found["probability"]),
    }


def _chance(probability: float) -> str:
    return "under 0.001" if probability < 0.001 else f"{probability:.2g}"


def _left_out(matches: Mapping[str, Any]) -> str | None:
    sentences = [
        f"Not compared, in {in_words(each['levels']) or 'any scenario'}: {each['error']}."
        for each in matches["errors"]
    ]
    if left := matches["left_out"]:
        sentences.append(
            f"To save time, {left:,} of the {matches['histories']:,} historical periods were not "
            "compared. To check one of those, run it as a study of its own."
        )
    return " ".join(sentences) or None


def index_match_sections(provenance: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Return the section, under a name that no analysis can have."""
    matches = provenance.get("index_matches")
    if not (matches and (matches["comparisons"] or matches["errors"])):
        return {}
    ranked = poorest_first(matches["comparisons"])
    panels, series = [], []
    for found in (each for each in ranked if "series" in each):
        row, columns = _row(found), found["series"]
        title = found["index"] + " (POOR)" * found["poor"]
        panels.append(
            {
                "panel": ": ".join(filter(None, (title, in_words(found["levels"])))),
                "series": columns,
            }
        )
        series += [
            {"scenario": row["scenario"], "index": row["index"]}
            | dict(zip(columns, values, strict=True))
            for values in zip(*columns.values(), strict=True)
        ]
    caption = (
        "Points are the real index. The line and the band are the median and 90% of "
        f"{REPLICATES} replicates' expected values, each scaled by its own catchability. "
        "The band leaves out the index's error."
    )
    if len(panels) < len(ranked):
        caption += f" Of {len(ranked)} matches, {len(panels)} of the poorest are drawn."
    shown = ("scenario", "index", "match", "values", "_real_trend", "_trend_in_90%_of_replicates")
    charts = [
        Chart("index_band", "_panels", "", caption, "series", "", "Year", "Index", "", "panel"),
        Chart("table", "matches", "", _TABLE_CAPTION, columns=(*shown, "_probability")),
    ]
    tables = {"matches": list(map(_row, ranked)), "series": series, "_panels": panels}
    section = report_section("History against the indices", Result(tables, charts))
    description = (
        "These operating models are not fitted to the indices, so they need not follow them."
    )
    return {
        "history-against-indices": section
        | {"description": description, "alert": _left_out(matches)}
    }
