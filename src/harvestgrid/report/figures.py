"""The standard figures as files, over the reference set: which are drawn, and from what."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from harvestgrid.analysis.base import BOX
from harvestgrid.analysis.comparison import pareto
from harvestgrid.analysis.evidence import CATCH, RISK
from harvestgrid.arrays import Floats
from harvestgrid.report import standard_tables
from harvestgrid.report.boxes import draw_boxes, draw_ranges
from harvestgrid.report.groups import spread
from harvestgrid.report.overviews import draw_convergence, draw_parallel, draw_table
from harvestgrid.report.style import KOBE, Look, drawing, label, publish
from harvestgrid.report.templating import percent, quantity
from harvestgrid.report.tradeoff import draw_kobe, draw_tradeoff
from harvestgrid.report.trajectories import draw_kobe_years, draw_trajectories
from harvestgrid.report.view import View, rule_looks
from harvestgrid.report.years import SINGLES, to_box

_MOST_PANELS = 30
_MOST_LEVELS = 10
_BOX_MEASURES = ("mean_ssb_ratio", "min_ssb_ratio", CATCH, "catch_variability")


class Drawn(NamedTuple):
    """A figure with its numbers."""

    name: str
    title: str
    figure: Figure
    numbers: pd.DataFrame


def _tidy(values: Any, columns: Sequence[str], **axes: Sequence[Any]) -> pd.DataFrame:
    """From (*axes, columns)."""
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame(np.reshape(values, (-1, len(columns))), index, list(columns)).reset_index()


class _Figures:
    def __init__(self, view: View) -> None:
        self.view, self.evidence, self.names = view, view.evidence, list(view.looks)
        self.complete = self.evidence.complete(self.evidence.reference)
        marks = zip(
            self.evidence.rules, self.complete, self.evidence.perfect_information, strict=True
        )
        self.all = rule_looks([x + " *" * (not whole) + " †" * bool(k) for x, whole, k in marks])
        every = list(self.all.items())
        self.looks = dict(every[i] for i in view.rules)
        self.few = spread(len(view.rules), _MOST_PANELS)
        self.few_looks: Mapping[str, Look] = dict(every[i] for i in view.rules[self.few])
        cut = len(self.few) < len(self.names)
        self.cut = f" ({len(self.few)} of {len(self.names)} rules; the CSV has all)" * cut

    def words(self, measure: str) -> str:
        return self.evidence.measures[measure].label

    def tradeoff(self) -> Iterator[Drawn]:
        found, usable = self.evidence.estimates, self.evidence.usable
        risk, catch = np.array(found[RISK].interval(share=True)), np.array(found[CATCH].interval())
        front = pareto(*np.where(usable, [risk[0], catch[0]], np.nan))
        figure = draw_tradeoff(self.all, risk, catch, usable, front, self.evidence.cube.risk_limit)
        columns = [name + end for name in (RISK, CATCH) for end in ("", "_low", "_high")]
        numbers = _tidy(np.vstack([risk, catch]).T, columns, rule=self.evidence.rules)
        yield Drawn("tradeoff", "Catch against risk", figure, numbers.assign(on_front=front))

    def overviews(self) -> Iterator[Drawn]:
        evidence, names = self.evidence, self.view.headlines
        meanings = [evidence.measures[name] for name in names]
        values = np.array([evidence.estimates[name].value[self.view.rules] for name in names]).T
        signs = np.array([each.sign or 1 for each in meanings])
        signed = np.where(self.complete[self.view.rules, None], values * signs, np.nan)
        worst, best = np.fmin.reduce(signed), np.fmax.reduce(signed)
        merits = np.where(best == worst, 0.5 + 0 * signed, signed - worst)
        merits /= np.where(best > worst, best - worst, 1)
        numbers = _tidy(values, names, rule=self.names)
        words = [
            [quantity(x, m.share) for x, m in zip(row, meanings, strict=True)] for row in values
        ]
        heads, title = [each.label for each in meanings], "Means. The darker, the better."
        figure = draw_table(words, merits, list(self.looks), heads, title)
        yield Drawn("performance", "Performance table", figure, numbers)
        if len(self.names) > 1:
            axes = [
                f"{label(m.label, 36)}\n{quantity(low, m.share)} to {quantity(high, m.share)}"
                for m, low, high in zip(meanings, worst * signs, best * signs, strict=True)
            ]
            figure = draw_parallel(merits, self.looks, axes)
            yield Drawn("parallel", "All measures at once", figure, numbers)
        numbers = standard_tables.variance(evidence, names)
        if len(numbers):
            shares = numbers.pivot_table("share", "source", "measure", sort=False)
            words = [list(map(percent, row)) for row in shares.to_numpy()]
            heads, title = (
                list(map(self.words, shares.columns)),
                "Share of the variance over all runs",
            )
            figure = draw_table(words, shares.to_numpy(), list(shares.index), heads, title)
            yield Drawn("variance", "Sources of variance", figure, numbers)

    def boxes(self) -> Iterator[Drawn]:
        evidence, weights = self.evidence, self.evidence.reference
        parts = {"boxes": ("", [""], [weights])}
        for axis, factor in enumerate(evidence.scenarios.factors):
            index = evidence.scenarios.level_index(axis)
            shown = spread(len(factor.labels), _MOST_LEVELS)
            name = f"boxes_{axis + 1}_{re.sub(r'[^A-Za-z0-9]+', '_', factor.name)}"
            own = [evidence.scenarios.weights * (index == i) for i in shown]
            parts[name] = factor.name, [str(factor.labels[i]) for i in shown], own
        points: dict[str, list[Floats]] = {name: [] for name in parts}
        for measure in _BOX_MEASURES:
            runs = evidence.runs(measure)[self.view.rules]
            for name, (_, _, own) in parts.items():
                points[name].append(np.stack([to_box(runs, each) for each in own], axis=1))
        for name, (by, levels, _) in parts.items():
            axes = {"measure": _BOX_MEASURES, "rule": self.names, "level": levels}
            rules, looks = (self.few, self.few_looks) if by else (slice(None), self.looks)
            panels = zip(map(self.words, _BOX_MEASURES), points[name], strict=True)
            figure = draw_boxes({words: x[rules] for words, x in panels}, looks, by, levels)
            title = f"Box plots by {by}, over all scenarios{self.cut}" if by else "Box plots"
            yield Drawn(name, title, figure, _tidy(points[name], list(BOX), **axes))

    def contrasts(self, baseline: int) -> Iterator[Drawn]:
        evidence, rules, both = self.evidence, self.view.rules, (RISK, CATCH)

        def columns(table: pd.DataFrame, *names: str) -> dict[str, Any]:
            return {
                self.words(m): table[table.measure == m][list(names)].to_numpy().T for m in both
            }

        if len(rules) > 1:
            gaps = standard_tables.differences(evidence, both, rules, np.array([baseline]))
            title = f"Each rule less {evidence.rules[baseline]}, with 95% Monte Carlo intervals. "
            title += "Open: too few replicates to tell"
            solid = {
                words: each[0] | (rules == baseline)
                for words, each in columns(gaps, "clear").items()
            }
            figure = draw_ranges(
                columns(gaps, "difference", "low", "high"), self.looks, title, solid
            )
            yield Drawn("differences", "Paired differences", figure, gaps)
        if evidence.count(evidence.reference) > 1:
            table = standard_tables.regret(evidence, both)
            table = table[table.rule.isin(self.names)]
            panels = {}
            for words, (mean, worst, usual, most) in columns(
                table, "mean", "worst", "mean_regret", "greatest_regret"
            ).items():
                panels[words] = np.array([worst, mean, worst])
                panels[f"Regret: {words}"] = np.array([most, usual, most])
            title = "Lines run from the mean over scenarios to the worst scenario, at the point"
            yield Drawn(
                "regret", "Worst case and regret", draw_ranges(panels, self.looks, title), table
            )
        if evidence.replicates > 1:
            counts, running = spread(evidence.replicates, 100) + 1, {}
            for name in both:
                found = evidence.estimates[name][rules]
                sums = found.deviations.cumsum(axis=-1)[:, counts - 1]
                running[self.words(name)] = found.value[:, None] + sums / counts
            values = np.stack(list(running.values()), axis=-1)
            numbers = _tidy(values, both, rule=self.names, replicates=counts.tolist())
            figure = draw_convergence(running, counts, self.looks)
            yield Drawn("convergence", "Convergence", figure, numbers)

    def through_time(self) -> Iterator[Drawn]:
        view, few = self.view, self.few
        years, starts = view.years.years, view.years.starts
        axes = {"rule": self.names, "year": years.tolist()}
        if view.kobe:
            last, shares = view.kobe.last, view.kobe.shares
            figure = draw_kobe(self.looks, *np.moveaxis(last[..., [2, 0, 4]], 0, -1))
            ratios = ["ssb_to_ssb_msy", "f_to_f_msy"]
            yield Drawn(
                "kobe", "Kobe plot", figure, _tidy(last, list(BOX), rule=self.names, of=ratios)
            )
            figure = draw_kobe_years(shares[few], years, list(self.few_looks), starts)
            numbers = _tidy(shares.swapaxes(1, 2), list(KOBE), **axes)
            yield Drawn("kobe_years", f"Kobe over time{self.cut}", figure, numbers)
        for name, trace in view.traces.items():
            bands, singles = trace.bands[few], trace.singles[few]
            figure = draw_trajectories(
                bands, singles, years, self.few_looks, trace.axis, starts, trace.line
            )
            columns = [*BOX, *(f"single_{i + 1}" for i in range(SINGLES))]
            values = np.concatenate([trace.bands, trace.singles], axis=1).swapaxes(1, 2)
            yield Drawn(
                f"trajectory_{name}", trace.axis + self.cut, figure, _tidy(values, columns, **axes)
            )


def save_figures(view: View, baseline: int, folder: Path) -> dict[str, str]:
    """Draw each into `folder`; return their titles, by name."""
    figures, titles = _Figures(view), {}
    parts = [figures.tradeoff(), figures.overviews(), figures.boxes(), figures.contrasts(baseline)]
    with drawing():
        for part in [*parts * view.compared, figures.through_time()]:
            for name, title, figure, numbers in part:
                publish(figure, numbers, folder, name)
                titles[name] = title
    return titles
