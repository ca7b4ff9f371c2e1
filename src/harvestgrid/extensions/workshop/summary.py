"""The summary of a workshop's decisions, in the order of Fisher (2012, section 3.2.4)."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import combinations, cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from harvestgrid.extensions.workshop.decisions import Decisions
from harvestgrid.extensions.workshop.multivariate import (
    Labels,
    PermutationTests,
    Term,
    nmds,
    normalised,
    simper,
)
from harvestgrid.foundation.arrays import Floats
from harvestgrid.report.drawing.style import WIDTH, colours, label
from harvestgrid.report.pages.one_page import Page, Plot

SIGNIFICANT = 0.05
_VERSIONS = ("risk_screen", "uncertainty", "log")
_HEADINGS = {
    "by_factor": "Mean decisions and scores, by factor",
    "by_scenario": "Mean decisions and scores, by scenario",
    "permanova": "Do decisions differ between scenarios? (PERMANOVA)",
    "versions": "Do they differ between groups of participants? (PERMANOVA of participants)",
    "anosim": "How far apart are the levels? (ANOSIM)",
    "simper": "Which controls set them apart? (SIMPER)",
    "permdisp": "Are decisions more varied at some levels? (PERMDISP)",
}
_Rows = list[dict[str, Any]]


def _plot(name: str, levels: list[str], groups: Labels, coordinates: Floats) -> Figure:
    figure = Figure(figsize=(WIDTH, 4.8))
    panel = figure.subplots()
    for level, colour, marker in zip(levels, colours(len(levels)), cycle("os^Dv"), strict=False):
        x, y = coordinates[groups == level].T
        panel.plot(x, y, marker, color=colour, alpha=0.6, label=label(level))
    panel.set(xlabel="nMDS axis 1 (no units)", ylabel="nMDS axis 2 (no units)")
    panel.set_aspect("equal", adjustable="datalim")
    figure.legend(title=name.replace("_", " "), loc="outside right upper")
    return figure


class _Summary:
    def __init__(self, decisions: Decisions, changes: bool, tests: PermutationTests) -> None:
        self.decisions, self._tests, self.people = decisions, tests, decisions.people
        self.levels, self.controls = decisions.table("levels"), decisions.table("controls")
        self.factors = self.levels.loc[:, self.levels.nunique() > 1]
        self.values = normalised(decisions.changes if changes else self.controls)
        self.points = self.values.to_numpy()
        self.tables: dict[str, _Rows] = {name: [] for name in _HEADINGS}
        self.warnings = list(decisions.warnings)

    def describe(self) -> None:
        records = self.decisions.records
        # A decision's replicate is its scenario's place in the design.
        order = np.argsort([each.replicate for each in records], kind="stable")
        numbers = self.controls.assign(score=[each.score for each in records]).iloc[order]
        levels = self.levels.iloc[order]

        def means(names: list[str]) -> Iterator[tuple[Any, dict[Any, Any]]]:
            for level, group in numbers.groupby([levels[name] for name in names], sort=False):
                yield level, {"decisions": len(group), **group.mean().to_dict()}

        for name in map(str, levels):
            rows = [{"factor": name, "level": level, **row} for (level,), row in means([name])]
            self.tables["by_factor"] += rows
        for scenario, row in means(list(map(str, levels))):
            named = dict(zip(map(str, levels), scenario, strict=True))
            self.tables["by_scenario"].append(named | row)

    def test_scenarios(self) -> None:
        if self.values.empty or self.factors.empty:
            self.warnings.append(
                "Nothing is tested, since the decisions or scenarios are all alike."
            )
            return
        terms = self._tests.permanova(self.points, self.factors, interactions=True)
        if not terms:
            terms = self._tests.permanova(self.points, self.factors, interactions=False)
            left_out = "interactions" if terms else "the scenarios' factors"
            self.warnings.append(f"There are too few decisions to test {left_out}.")
        if terms and math.isnan(terms[0].p):
            self.warnings.append("Nothing can be tested, since no two participants ever differ.")
        for term in terms:
            named = {"term": " x ".join(term.factors) or "residual"}
            self.tables["permanova"].append(named | dict(list(term._asdict().items())[1:]))
        found = [term for term in terms if term.p <= SIGNIFICANT]
        for term in found:
            if len(term.factors) == 1:
                self._follow_up(term.factors[0], found)

    def _levels_of(self, name: str) -> list[str]:
        return [row["level"] for row in self.tables["by_factor"] if row["factor"] == name]

    def _blocks(self, name: str, terms: list[Term]) -> tuple[dict[str, str], Labels | None]:
        """Return a column that names the other factors of these terms, and their blocks."""
        others = [
            n for n in map(str, self.factors) if n != name and any(n in t.factors for t in terms)
        ]
        blocks = self.factors.groupby(others).ngroup().to_numpy() if others else None
        return {"within": ", ".join(others)}, blocks

    def _follow_up(self, name: str, found: list[Term]) -> None:
        """Run ANOSIM, PERMDISP and SIMPER for a significant factor.

        ANOSIM is crossed with the factors that it interacts with. SIMPER is crossed with every
        factor that has an effect, because it would otherwise attribute their effects to this one.
        """
        groups, tests, levels = self.factors[name].to_numpy(), self._tests, self._levels_of(name)
        crossed, blocks = self._blocks(name, [term for term in found if name in term.factors])
        apart, strata = self._blocks(name, found)
        pairs = list(combinations(levels, 2))
        for chosen in [tuple(levels), *(pairs if len(pairs) > 1 else ())]:
            rows = np.isin(groups, chosen)
            if rows.sum() == len(chosen):
                continue
            head = {"factor": name, "levels": " vs ".join(chosen) if len(chosen) == 2 else "all"}
            f, p = tests.permdisp(self.points[rows], groups[rows])
            self.tables["permdisp"].append(head | {"f": f, "p": p})
            own = None if blocks is None else blocks[rows]
            r, p = tests.anosim(self.points[rows], groups[rows], own)
            self.tables["anosim"].append(head | crossed | {"r": r, "p": p})
            if len(chosen) == 2:
                self._contributions(head | apart, *simper(self.points, groups, chosen, strata))

    def _contributions(self, head: dict[str, str], mean: Floats, sd: Floats) -> None:
        for column in np.argsort(-mean, kind="stable") if mean.sum() > 0 else ():
            row = {
                "control": self.values.columns[column],
                "mean_square": float(mean[column]),
                "over_sd": float(mean[column] / sd[column]) if sd[column] > 1e-9 else math.nan,
                "share": float(mean[column] / mean.sum()),
            }
            self.tables["simper"].append(head | row)

    def test_versions(self) -> None:
        people = self.people["participant"].to_numpy()
        scenarios = np.array([each.replicate for each in self.decisions.records])
        for name in _VERSIONS if not self.values.empty else ():
            sizes = self.people.groupby("participant")[name].first().value_counts(sort=False)
            if len(sizes) > 1 and sizes.min() > 1:
                groups = self.people[name].to_numpy()
                f, p = self._tests.between_people(self.points, scenarios, people, groups)
                counted = " + ".join(map(str, sizes))
                row = {"factor": name, "participants": counted, "pseudo_f": f, "p": p}
                self.tables["versions"].append(row)
            elif len(sizes) > 1 and name != "log":
                self.warnings.append(f"To test {name}, each version needs two participants.")

    def ordinate(self) -> list[Plot]:
        if self.values.empty:
            return []
        coordinates, stress = nmds(self.points)
        self.tables["ordination"] = [
            {"participant": each.participant, "trial": each.trial, **each.levels, "x": x, "y": y}
            for each, (x, y) in zip(self.decisions.records, coordinates.tolist(), strict=True)
        ]
        versions = self.people[list(_VERSIONS[:2])].map({True: "shown", False: "hidden"}.get)
        shown = self.factors.assign(
            **{n: versions[n] for n in _VERSIONS[:2] if versions[n].nunique() > 1}
        )
        caption = (
            "Each point is a decision, and like decisions lie close together. "
            f"The stress is {stress:.2f}; above about 0.2, two axes are too few."
        )
        return [
            Plot(
                f"nmds-{name}",
                f"Decisions by {name.replace('_', ' ')} (nMDS)",
                caption,
                partial(
                    _plot,
                    name,
                    self._levels_of(name) or ["shown", "hidden"],
                    shown[name].to_numpy(),
                    coordinates,
                ),
            )
            for name in map(str, shown)
        ]


def summary_page(
    decisions: Decisions, changes: bool, permutations: int, seed: int, ordinate: bool
) -> Page:
    """Build the summary. With `changes`, it tests the controls' changes instead of their values."""
    summary = _Summary(decisions, changes, PermutationTests(permutations, seed))
    summary.describe()
    summary.test_scenarios()
    summary.test_versions()
    plots = summary.ordinate() if ordinate else []
    notes = [
        f"Tests are of the controls' {'changes' if changes else 'values'}, normalised, by "
        f"Euclidean distance, with {permutations:,} permutations. ANOSIM, SIMPER and PERMDISP "
        f"follow a factor whose PERMANOVA has p at most {SIGNIFICANT}. No p is corrected for the "
        "number of tests.",
        "The score is harvestgrid's own. A closed area is a share, from 0 to 1.",
    ]
    if constant := [str(name) for name in summary.controls if name not in summary.values]:
        notes.append(f"Left out of the tests, as they never vary: {', '.join(constant)}.")
    if not changes and (decisions.table("start").nunique() > 1).any():
        summary.warnings.append(
            "The scenarios start from different controls, so they would differ even if no one "
            "changed anything. --changes tests the changes alone."
        )
    played = summary.people["participant"].value_counts()
    if (short := int((played < len(summary.tables["by_scenario"])).sum())) > 0:
        summary.warnings.append(
            f"{short} of {len(played)} participants have not played every scenario, so the "
            "components of variation are approximate."
        )
    tables = {name: rows for name, rows in summary.tables.items() if rows}
    return Page(
        "Decisions of the workshop",
        f"Decisions: {len(summary.points):,}. Participants: {len(played):,}. Practice is left out.",
        summary.warnings,
        notes,
        tables | {"decisions": decisions.rows},
        {name: heading for name, heading in _HEADINGS.items() if name in tables},
        plots,
    )
