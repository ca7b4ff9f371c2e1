"""The data from which the page's scripts draw any selection of scenarios."""

from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.report.comparison.trajectories import KNOTS, to_knots
from harvestgrid.report.comparison.view import View
from harvestgrid.report.drawing.style import KOBE, KOBE_WORDS
from harvestgrid.report.pages.embedding import packed
from harvestgrid.study.performance.monte_carlo import LEAST_REPLICATES, pooled_mean, student


def _measure(view: View, name: str) -> dict[str, Any]:
    """Return one measure's summaries, as packed arrays of shape (rules, groups, ...)."""
    comparison, groups = view.comparison, view.groups
    runs, means = comparison.runs(name)[view.rules], comparison.means[name][view.rules]
    firsts, sizes = [each[0] for each in view.batches], list(map(len, view.batches))

    def mean_and_batches(own: Floats, weights: Floats) -> Floats:
        found = pooled_mean(own, weights)
        batches = np.add.reduceat(found.deviations, firsts, axis=-1) / sizes
        batches[(found.replicates == 1) & (len(sizes) > 1)] = np.nan
        return np.concatenate([found.value[..., None], batches], axis=-1)

    both, meaning = groups.apply(mean_and_batches, runs), comparison.measures[name]
    found = {
        "name": name,
        "label": meaning.label,
        "sign": meaning.sign,
        "share": meaning.share,
        "undefined": comparison.undefined[name],
        "variance": list(comparison.variance(name).items()),
        "mean": packed(both[..., 0]),
        "mass": packed(groups.total(~np.isnan(means) * comparison.scenarios.weights)),
        "batches": packed(both[..., 1:], 6),
    }
    if not meaning.binary:
        found["knots"] = packed(groups.apply(to_knots, runs), 8, smooth=True)
    if meaning.sign:
        found["regret"] = packed(groups.highest(comparison.regret(name)[view.rules]))
    if meaning.sign and groups.merged:
        found["worst"] = packed(-meaning.sign * groups.highest(-meaning.sign * means))
    return found


def explorer_data(view: View) -> dict[str, Any]:
    """Return the data that data.js reads."""
    comparison, groups, kobe = (
        view.comparison,
        view.groups,
        view.years.kobe if view.has_kobe else None,
    )
    scenarios, done = comparison.scenarios, comparison.done
    factors = [
        {
            "name": factor.name,
            "levels": groups.labels(axis),
            "weights": [scenarios.level_weights[axis][own].sum() for own in groups.levels[axis]],
        }
        for axis, factor in enumerate(scenarios.factors)
    ]
    sets = [
        {
            "name": name,
            "levels": [
                [bool(taken[own[0]]) for own in levels]
                for taken, levels in zip(chosen, groups.levels, strict=True)
            ],
        }
        for name, chosen in scenarios.sets.items()
    ]
    perfect = comparison.perfect_information[view.rules].tolist()
    return {
        "rules": [
            {"name": name, "perfect": knows, **look._asdict()}
            for (name, look), knows in zip(view.looks.items(), perfect, strict=True)
        ],
        "baseline": int(np.argmax(view.rules == view.baseline)),
        "factors": factors,
        "sets": sets,
        "merged": groups.merged,
        "scenarios": groups.total([done.any(axis=0)])[0].tolist(),
        "lacking": packed(groups.total(done.any(axis=0) & ~done[view.rules])),
        "mass": packed(groups.total(done[view.rules] * scenarios.weights)),
        "batchSizes": list(map(len, view.batches)),
        "student": np.nan_to_num(student(np.arange(len(view.batches) + 1))).tolist(),
        "leastReplicates": LEAST_REPLICATES,
        "knots": KNOTS,
        "headlines": view.headlines,
        "measures": [_measure(view, name) for name in view.measures],
        "years": view.years.years.tolist(),
        "starts": view.years.starts.tolist(),
        "coverage": packed(view.years.coverage()),
        "traces": [
            {
                "label": trace.axis,
                "line": trace.line,
                "knots": packed(trace.knots, 8, smooth=True),
                "singles": packed(trace.group_singles[:, :, : view.singles], 8, smooth=True),
            }
            for trace in map(view.years.trace, view.traced)
        ],
        "kobe": kobe
        and {
            "colours": list(KOBE.values()),
            "words": list(KOBE_WORDS.values()),
            "shares": packed(kobe.group_shares, 8),
            "knots": packed(kobe.knots, 8),
        },
    }
