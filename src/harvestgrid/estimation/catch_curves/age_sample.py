"""Estimating Z from one real sample of ages, with a reason wherever there is no estimate."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from harvestgrid.estimation.catch_curves.likelihood import (
    USUAL_SIGMA,
    change_p_value,
    fit_catch_curve,
)
from harvestgrid.estimation.catch_curves.mean_age import chapman_robson, geometric
from harvestgrid.estimation.catch_curves.regression import (
    regression,
    weighted_regression,
)
from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.errors import Invalid

Method = Literal["chapman-robson", "regression", "weighted", "geometric", "deviations"]
_BY_LIKELIHOOD = ("geometric", "deviations")
_FEW_FISH = 30
# A fit that gives the oldest fish, or the lack of older ones, a smaller chance gets a caution.
_UNLIKELY = 1e-3
# An age at which fewer fish than this are expected is too thin for chi-squared.
_RARE = 0.1


@dataclass(frozen=True)
class MortalityEstimate:
    """Total mortality from a catch curve, with the method's own details and notes of caution."""

    z: float
    se: float
    """The standard error of Z, which is NaN for a line through two points."""
    ages: Integers
    """The ages that were fitted."""
    expected: Floats
    """The number of fish that the fit gives each of those ages."""
    details: dict[str, object] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def _ages_to_fit(counts: Floats, first: int | None, last: int | None) -> Integers:
    if not np.isfinite(counts).all() or (counts < 0).any():
        raise Invalid("a number of fish is negative, or is not a number")
    held = np.flatnonzero(counts)
    if not held.size:
        raise Invalid("the sample is empty: it has no fish")
    start = int(counts.argmax()) + 1 if first is None else first
    stop = int(held[-1]) if last is None else min(last, int(held[-1]))
    usable = held[(held >= start) & (held <= stop)]
    where = f"above the commonest age, {start - 1}" if first is None else f"from age {start}"
    where += "" if last is None else f" up to age {last}"
    remedy = f"The sample has ages {held[0]} to {held[-1]}: choose others to fit"
    if held.size == 1:
        message = f"every fish is of age {held[0]}: with only one usable age, Z would be infinite"
        raise Invalid(message)
    if not usable.size:
        raise Invalid(f"no usable age: the sample is empty {where}. {remedy}")
    if usable.size == 1:
        result = "Z would be infinite" if usable[0] == start else "there is no slope"
        raise Invalid(f"only one usable age, {usable[0]}, has fish {where}, so {result}. {remedy}")
    if start < held[0]:
        raise Invalid(f"age {start} cannot be fully recruited: the youngest fish is {held[0]}")
    return np.arange(start, stop + 1)


def _by_regression(counts: Floats, ages: Integers, weighted: bool) -> MortalityEstimate:
    fit = weighted_regression if weighted else regression
    used = counts[None, ages]
    z, se, intercept = (float(each[0]) for each in fit(used, used > 0))
    if math.isnan(z):
        raise Invalid("under two ages have a fitted number above one fish, so there are no weights")
    if z <= 1e-12:
        raise Invalid(f"numbers do not fall from age {ages[0]} to {ages[-1]}, so Z is not above 0")
    notes = ["A line through two ages has no standard error."] * math.isnan(se)
    if empty := ages[used[0] == 0].tolist():
        notes.append(f"Ages with no fish are left out, which lowers Z: {str(empty)[1:-1]}.")
    return MortalityEstimate(z, se, ages, np.exp(intercept - z * (ages - ages[0])), {}, notes)


def _with_tail_pooled(observed: Floats, expected: Floats) -> tuple[Floats, Floats]:
    """Pool the oldest ages, from the last at which one fish or more is expected."""
    start = max(int((expected >= 1).sum()) - 1, 1)
    pooled = (np.append(each[:start], each[start:].sum()) for each in (observed, expected))
    return next(pooled), next(pooled)


def _by_mean_age(counts: Floats, ages: Integers) -> MortalityEstimate:
    """Estimate Z by Chapman-Robson, taking the sample as not truncated.

    The error is widened by sqrt(chi-squared / df), if that is above 1, about C[first] S^age. A
    fish at an age where almost none is expected would add 1 / expected, and swamp all the others.
    Chi-squared is then taken about the fitted numbers, with the oldest ages pooled.

    `se` takes df from all the ages of the sample, which gives FSA's value for its brook trout.
    `se_fitted_ages` takes it from those that were fitted. It is never smaller, and is the better:
    ages that add nothing to chi-squared should add nothing to df.
    """
    used, steps = counts[ages], ages - ages[0]
    found = chapman_robson(used[None], truncation="none")
    survival, survival_se, z, se = (float(each[0]) for each in found[:4])
    if not (z > 0 and survival_se >= 0):
        raise Invalid(f"{used.sum():g} fish are too few for an estimate")
    expected = found.expected[0]
    if ((used > 0) & (expected < _RARE)).any():
        observed, around = _with_tail_pooled(used, expected)
    else:
        observed, around = used, used[0] * survival**steps if used[0] else expected
    chi_squared = float(((observed - around) ** 2 / np.maximum(around, 1e-300)).sum())
    fitted_df, not_fitted = len(observed) - 1, np.ptp(counts.nonzero()) - steps[-1]
    every, fitted = (
        se * math.sqrt(max(chi_squared / df, 1)) for df in (fitted_df + not_fitted, fitted_df)
    )
    details: dict[str, object] = {
        "survival": survival,
        "survival_se": survival_se,
        "se_sampling": se,
        "se_fitted_ages": fitted,
    }
    caution = (
        f"Quote the error {fitted:.4g} (se_fitted_ages). {every:.4g} (se) is smaller only "
        "because it counts ages that were not fitted."
    )
    return MortalityEstimate(z, every, ages, expected, details, [caution] * (fitted > every))


def _by_likelihood(counts: Floats, ages: Integers, change: int, sigma: float) -> MortalityEstimate:
    used = counts[None, ages]
    fit = fit_catch_curve(used, change, sigma)
    if math.isnan(fit.z[0]):
        raise Invalid("the fit did not converge")
    details: dict[str, object] = {"log_likelihood": float(fit.log_likelihood[0])}
    notes = ["The error is that of sampling alone, and is too small if recruitment varies."]
    if sigma:
        chosen = zip(ages.tolist(), fit.deviations[0].tolist(), strict=True)
        details["deviations"] = {age: value for age, value in chosen if value}
        notes = [
            "The error takes the chosen deviations as the only ones, so it is on the low side."
        ]
    if change:
        if math.isnan(fit.z_old[0]):
            message = f"no fish is older than {ages[0] + change}, so the old Z would be infinite"
            raise Invalid(message)
        if fit.z[0] == 0:
            message = f"numbers do not fall from age {ages[0]} to {ages[0] + change}"
            raise Invalid(f"{message}, so the new Z is not above 0")
        test = change_p_value(fit_catch_curve(used), fit_catch_curve(used, change))
        details |= {"z_old": float(fit.z_old[0]), "z_old_se": float(fit.z_old_se[0])}
        details["p_value"] = float(test[0])
        notes.append("The test takes recruitment as constant: a strong year class can pass it.")
    return MortalityEstimate(
        float(fit.z[0]), float(fit.se[0]), ages, fit.expected[0], details, notes
    )


def _z_if_cut_off(used: Floats) -> float:
    """Return Z for a sample that is cut off after these ages, or NaN if it is not above 0."""
    steps = np.arange(len(used), dtype=float)
    if steps.mean() - np.average(steps, weights=used) <= 1e-12:
        return math.nan
    return float(chapman_robson(used[None], truncation="cut_off").z[0])


def _tail_cautions(counts: Floats, ages: Integers, change: int) -> list[str]:
    """Return cautions where the oldest ages are at odds with a sample that is not truncated."""
    used, last = counts[ages], ages[-1]
    if change:
        fit = fit_catch_curve(used[None], change)
        survival, at_last = math.exp(-fit.z_old[0]), fit.expected[0, -1]
    else:
        constant = geometric(used)
        survival, at_last = float(constant.survival), constant.expected[-1]
    from_last, older = at_last / (1 - survival), counts[last + 1 :].sum()
    beyond, allowing = from_last * survival, math.nan if change else _z_if_cut_off(used)
    remedy = "" if math.isnan(allowing) else f" Allowing for the cut gives Z = {allowing:.3f}."
    cautions = {
        f"This method takes no fish to outlive age {last}, but {older:g} did, so Z is too "
        f"high.{remedy}": older > 0,
        f"The fit expects {beyond:.0f} fish above age {last}, and there are none. If older fish "
        f"were left out or counted at that age, Z is too high.{remedy}": not older
        and math.exp(-beyond) < _UNLIKELY,
        f"The fit expects no fish as old as {last}, so that age has undue weight. Check it, or "
        "fit younger ages.": used[-1] > 0 and from_last < _UNLIKELY,
    }
    return [words for words, applies in cautions.items() if applies]


def estimate_z(
    counts: Floats,
    method: Method = "chapman-robson",
    first: int | None = None,
    last: int | None = None,
    change: int = 0,
    sigma: float = USUAL_SIGMA,
) -> MortalityEstimate:
    """Estimate Z from the number of fish at each age from 0, or raise `Invalid` with the reason.

    The ages fitted default to those above the commonest. `change` is the years since Z changed,
    and `sigma` the prior SD of the `deviations` method.
    """
    ages = _ages_to_fit(counts, first, last)
    if change and method not in _BY_LIKELIHOOD:
        raise Invalid(f"a change in Z needs the method {' or '.join(_BY_LIKELIHOOD)}")
    if method in ("regression", "weighted"):
        return _by_regression(counts, ages, method == "weighted")

    fractional, fish = bool((counts % 1).any()), counts[ages].sum()
    if fractional and counts.sum() < 2:
        raise Invalid(f"these look like shares, and {method} needs numbers of fish")
    if method in _BY_LIKELIHOOD:
        found = _by_likelihood(counts, ages, change, sigma if method == "deviations" else 0)
    else:
        found = _by_mean_age(counts, ages)
    slope = regression(counts[ages], counts[ages] > 0)
    cautions = {
        "Some counts are not whole. This method takes them as numbers of fish aged.": fractional,
        f"Only {fish:g} fish were fitted.": fish < _FEW_FISH,
        "Numbers do not fall with age, so a catch curve does not describe them.": slope.z <= 1e-12,
    }
    found.notes.extend(words for words, applies in cautions.items() if applies)
    found.notes.extend(_tail_cautions(counts, ages, change))
    return found
