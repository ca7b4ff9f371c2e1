"""Classification trees as predictors of the stock's state (Basson & Dowling 2008, section 9.4)."""

import json
from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from harvestgrid.extensions.indicators.analyses.prediction import error_columns, signals_of
from harvestgrid.extensions.indicators.triggers import Signals, check_biomass, mistakes
from harvestgrid.extensions.trees import fitting
from harvestgrid.extensions.trees.rules import Leaf, Split, TreeSettings
from harvestgrid.foundation.arrays import Booleans, Integers
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import Trigger
from harvestgrid.foundation.parameters.section import to_json
from harvestgrid.study.analysis.base import (
    Analysis,
    CellData,
    Chart,
    Result,
    Row,
    Table,
    groups,
    ratio_and_error,
)

_FOLDS = 5
_SPLITS_SHOWN = 12
TREE_CAPTION = (
    "A red light goes left (dashed) and a green one right. Each leaf gives its verdict, and how "
    "often that was right in the training years."
)


def _name(feature: fitting.Feature | None) -> str:
    return "" if feature is None else feature[0] + " (t-1)" * feature[1]


def _verdicts(tree: Leaf | Split) -> set[str]:
    return {tree.verdict} if isinstance(tree, Leaf) else _verdicts(tree.red) | _verdicts(tree.green)


def _unfitted(years: int) -> Row:
    """Return a row of NaN for cells with no complete year, so that no claim ignores them."""
    numbers = (
        *("best_error", "best_error_se", "splits", "error", "error_se", "held_out_error"),
        *("held_out_error_se", "largest_splits", "largest_error"),
    )
    row: Row = {"best_indicator": "", **dict.fromkeys(numbers, np.nan)}
    return row | {"incomplete_years": years, "verdicts": 0, "tree": ""}


class Trees(Analysis, TreeSettings):
    """Fit a tree to each cell, or each pool of cells, and test it."""

    pool_refusal = None

    kind: Literal["trees"]
    trigger: Trigger
    """The value at which each indicator's light changes, as in a rule."""
    across: tuple[str, ...] = ()
    """Also apply each tree, with its triggers, to the cells at other levels of these factors."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_biomass(self.trigger, self.biomass)
        if self.across and self.pool:
            raise Invalid("give 'across' or 'pool', not both", "across")
        return self

    @property
    def needs(self) -> tuple[str, ...]:
        return ("ssb_ratio", *(f"{name}_ratio" for name in self.observed))

    @property
    def least_replicates(self) -> int:
        return _FOLDS

    @property
    def factors_named(self) -> dict[str, tuple[str, ...]]:
        return super().factors_named | {"across": self.across}

    def _judged(self, cell: CellData) -> tuple[Signals, Booleans]:
        signals = signals_of(cell, self.observed, self.trigger)
        return signals, signals.healthy(signals.thresholds.biomass(self.biomass))

    def _errors_by_size(self, codes: Integers, trees: dict[int, Leaf | Split]) -> dict[int, Row]:
        """Return the error of each size of tree, in sample and by cross-validation.

        `codes` has shape (replicates, years). Whole replicates are held out, since the years of one
        replicate are correlated.
        """
        features, most = self.features, max(trees)
        fold = np.arange(len(codes)) % _FOLDS
        held_out = np.zeros((most + 1, len(codes)))
        for number in range(_FOLDS):
            training, testing = fitting.count_patterns(codes[fold != number]), codes[fold == number]
            if not training.codes.size:
                held_out[:] = np.nan
                break
            others = fitting.pruned_trees(training, features, most)
            for size in trees:
                mistaken = fitting.wrong(fitting.largest(others, size), testing, features)
                held_out[size, fold == number] = mistaken.sum(axis=-1)
        years = (codes >= 0).sum(axis=-1).astype(float)
        return {
            size: ratio_and_error(
                "error", fitting.wrong(tree, codes, features).sum(axis=-1) * 1.0, years
            )
            | ratio_and_error("held_out_error", held_out[size], years)
            for size, tree in trees.items()
        }

    def _best_single(self, codes: Integers) -> Row:
        years = (codes >= 0).sum(axis=-1).astype(float)
        mistaken = {
            name: (((codes >> index & 1) != (codes & 1)) & (codes >= 0)).sum(axis=-1) * 1.0
            for index, name in enumerate(self.indicators, 1)
        }
        best = min(mistaken, key=lambda name: mistaken[name].sum())
        return {"best_indicator": best, **ratio_and_error("best_error", mistaken[best], years)}

    def _tree_in_words(self, group: CellData, differing: list[str]) -> str:
        if len(self.across) == 1:
            return f"tree of {self.across[0]} {group.levels[self.across[0]]}"
        if self.across:
            return f"wrong {' and '.join(differing)}" if differing else "own tree"
        return group.words

    def _transfers(
        self,
        tree: Leaf | Split,
        group: CellData,
        members: list[CellData],
        cells: Sequence[CellData],
    ) -> Table:
        """Apply a pooled tree to each of its cells, or a tree and its triggers to other cells."""
        fixed = {name: level for name, level in group.levels.items() if name not in self.across}
        targets = [cell for cell in cells if fixed.items() <= cell.levels.items()]
        own = None if self.pool else self._judged(members[0])[0].thresholds
        rows = []
        for cell in targets if self.across or self.pool else ():
            signals, healthy = self._judged(cell)
            if own:
                signals = Signals(cell.values, cell.scenario.years.history, own)
            predicted = np.broadcast_to(tree.healthy(signals.light), healthy.shape)
            differing = [name for name in self.across if group.levels[name] != cell.levels[name]]
            pooled = (f"{name} {cell.levels[name]}" for name in self.pool)
            rows.append(
                cell.row(
                    **{f"tree_{name}": group.levels[name] for name in self.across},
                    wrong=" and ".join(differing) or "nothing",
                    **error_columns(mistakes(predicted, healthy)),
                    _data=", ".join(filter(None, (cell.words, *pooled))),
                    _tree=self._tree_in_words(group, differing),
                )
            )
        return rows

    def run(self, cells: Sequence[CellData]) -> Result:
        tables: dict[str, Table] = {name: [] for name in ("errors", "sizes", "splits", "transfer")}
        features, curves = self.features, []
        for group, members in groups(cells, self.pool):
            codes = np.concatenate(
                [fitting.encode(*self._judged(c), features) for c in members], axis=1
            )
            patterns = fitting.count_patterns(codes)
            if not patterns.codes.size:
                tables["errors"].append(group.row(**_unfitted(codes.size)))
                continue
            trees = fitting.pruned_trees(patterns, features, max(self.splits, _SPLITS_SHOWN))
            chosen = max(size for size in trees if size <= self.splits)
            by_size, tree, words = self._errors_by_size(codes, trees), trees[chosen], group.words
            tables["errors"].append(
                group.row(
                    **self._best_single(codes),
                    splits=chosen,
                    **by_size[chosen],
                    largest_splits=max(trees),
                    largest_error=by_size[max(trees)]["held_out_error"],
                    incomplete_years=int((codes < 0).sum()),
                    verdicts=len(_verdicts(tree)),
                    tree=json.loads(to_json(tree)),
                )
            )
            for size, errors in by_size.items():
                tables["sizes"].append(group.row(splits=size, **errors))
                curves += [
                    {"splits": size, "error": errors[key], "_panel": words, "_series": name}
                    for key, name in (("error", "in sample"), ("held_out_error", "held out"))
                ]
            tables["splits"] += [
                group.row(
                    depth=each.depth,
                    indicator=_name(each.feature),
                    surrogate=_name(each.surrogate),
                    agreement=each.agreement,
                )
                for each in fitting.surrogates(tree, patterns, features)
            ]
            tables["transfer"] += self._transfers(tree, group, members, cells)
        kept = {name: rows for name, rows in tables.items() if rows or name == "errors"}
        charts = [chart for chart in _charts(bool(self.pool)) if chart.table in (*kept, "_curves")]
        return Result(kept | {"_curves": curves}, charts)


def _charts(pooled: bool) -> list[Chart]:
    errors = (
        "best_indicator",
        "best_error",
        "splits",
        "error",
        "held_out_error",
        "incomplete_years",
        "verdicts",
    )
    held_out = (
        "The best single indicator, and the pruned tree. Held-out error is by five-fold "
        "cross-validation over whole replicates. Incomplete years lack an indicator, and are "
        "left out. A tree with 1 verdict says the same whatever the lights."
    )
    transfer = (
        "The pooled tree in each of its cells."
        if pooled
        else "A row is a cell's data. The tree and its triggers come from the same or another cell."
    )
    return [
        Chart("table", "errors", "Prediction error", held_out, columns=errors),
        Chart(
            *("tree", "errors", "The pruned trees", TREE_CAPTION, "tree"),
            series="",
            panel="_cell",
            only={"verdicts": [1, 2]},
        ),
        Chart(
            "line",
            "_curves",
            "Error by number of splits",
            "",
            "splits",
            "error",
            "Splits",
            "Prediction error",
        ),
        Chart(
            *("table", "splits", "Splits and their surrogates"),
            "A surrogate is the other light that most often sends a year the same way.",
            columns=("depth", "indicator", "surrogate", "agreement"),
        ),
        Chart(
            *("dots", "transfer", "In other cells", transfer, "error", "_data", "Prediction error"),
            series="_tree",
            panel="",
        ),
    ]
