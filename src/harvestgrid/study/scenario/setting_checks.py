"""Settings that the rest of their scenario makes implausible, or leaves without effect."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from harvestgrid.equations.indicators import (
    AGE_LENGTH,
    indicator,
    is_index,
    split,
    statistics_for,
)
from harvestgrid.equations.length_curves import LengthKnifeEdge, LengthLogistic, LengthPoints
from harvestgrid.foundation.parameters.plausible import (
    MULTIPLIER,
    YEARLY_RATE,
    YEARLY_RISE,
    Check,
    Effect,
    Implausible,
    Plausible,
)
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.operating_model.fleets.settings import Fleet
from harvestgrid.operating_model.stock.settings import Stock
from harvestgrid.operating_model.years import Years
from harvestgrid.procedures.base import Rule
from harvestgrid.procedures.information import SIZE_SAMPLE
from harvestgrid.procedures.plausibility import KeyPath, RuleContext, outside
from harvestgrid.study.scenario.by_age import Scenario
from harvestgrid.study.scenario.kind import SettingChecks
from harvestgrid.study.scenario.length_checks import length_warnings
from harvestgrid.study.scenario.observation_warnings import (
    composition_lengths,
    of_series,
    of_the_fit,
)
from harvestgrid.study.scenario.size_sample import greatest_length
from harvestgrid.study.scenario.table_checks import table_effects

_AS_F = "read as a fishing mortality, since the rule's control is 'f'"
_OTHER_CONTROL = "For a catch limit, add 'control: catch'. For a percentage, divide by 100"
_F_AMOUNT = Plausible(YEARLY_RATE.high, _AS_F, remedy=_OTHER_CONTROL)
# A high bound is a usual way to say that there is none.
_F_BOUND = Plausible(10, _AS_F, remedy=_OTHER_CONTROL)


def _effects(section: Section, path: KeyPath, possible: Any, why: str, *keys: str) -> list[Effect]:
    """Return whether each of `keys` that differs from its default can affect the results."""
    given = section.model_fields_set
    return [
        Effect((*path, key), bool(possible), why)
        for key in keys
        if key in given and getattr(section, key) != type(section).model_fields[key].default
    ]


def rule_checks(rule: Rule, years: Years, scaled: bool) -> Iterator[Check]:
    """Yield the checks of any rule. `scaled` says whether it sees its indicators as ratios."""
    yield from _effects(rule, ("rule",), rule.start is not None, "there is no 'start'", "start_at")
    first = years.first + years.history
    decisions = range(first, first + years.projection, rule.interval)
    for inner, part in rule.located_parts:
        path = ("rule", *inner)
        if rule.control == "f":
            amounts = ("value", "initial", "start", "fallback", "min", "of")
            yield from outside(_F_AMOUNT, part, path, *amounts)
            yield from outside(_F_BOUND, part, path, "max")
        has_fallback = "fallback" in rule.model_fields_set
        yield from part.warnings(RuleContext(path, decisions, scaled, has_fallback))


def _lengths_of(stock: Stock) -> Plausible | None:
    """Return the plausible lengths: 0.01 to 1.5 times the stock's greatest mean length."""
    if (longest := greatest_length(stock)) is None:
        return None
    return Plausible(
        1.5 * longest,
        f"far from the lengths of a stock that grows to {longest:g}",
        low=longest / 100,
        remedy="Give every length in the unit of stock.growth",
    )


def _curve(curve: Any, path: KeyPath, lengths: Plausible, stock: Stock) -> Iterator[Implausible]:
    if isinstance(curve, LengthLogistic):
        yield from outside(lengths, curve, path, "length50")
    elif isinstance(curve, LengthKnifeEdge) and curve.length != 0:
        yield from outside(lengths, curve, path, "length")
        what, remedy = f"beyond the last age, {stock.ages.last}", "For a length, use 'length'"
        ages = Plausible(stock.ages.last, what, remedy=remedy)
        yield from outside(ages, curve, path, "length_at_age")
    elif isinstance(curve, LengthPoints):
        # The outer points may lie anywhere, so long as some part of the curve is among the fish.
        given = [length for length in curve.lengths if length] or [lengths.low]
        nearest = given[0] if given[0] > lengths.high else min(given[-1], lengths.high)
        spans_all = len(given) == 1 and nearest > lengths.high
        if not spans_all and (doubt := lengths.doubt(nearest)):
            yield Implausible((*path, "lengths"), doubt, nearest)


def _lengths(scenario: Scenario) -> Iterator[Implausible]:
    stock = scenario.stock
    if (lengths := _lengths_of(stock)) is None:
        return
    curves: dict[KeyPath, Any] = {
        ("stock", "maturity"): stock.maturity,
        ("stock", "males", "maturity"): stock.males and stock.males.maturity,
        ("fishing", "price"): scenario.fishing.price,
    }
    for name, fleet in scenario.fleets.items():
        curves |= {("fleets", name, key): curve for key, curve in fleet.curves.items()}
        for index, period in enumerate(fleet.periods):
            curves |= {("fleets", name, "periods", index, k): v for k, v in period.values.items()}
    for name, survey in scenario.observation.indices.items():
        curves["observation", "indices", name, "selectivity"] = survey.selectivity
    yield from composition_lengths(scenario.observation, lengths)
    for path, curve in curves.items():
        yield from _curve(curve, path, lengths, stock)
    yield from outside(lengths, stock.movement, ("stock", "movement"), "reference_length")
    cuts = ("small_length", "big_length", "spawner_length")
    yield from outside(lengths, scenario.observation, ("observation",), *cuts)
    remedy = "It is in the unit of length: for a proportion of the mean, use 'length_cv'"
    spread = Plausible(lengths.high / 3, lengths.what, low=lengths.low / 4, remedy=remedy)
    yield from outside(spread, stock.growth, ("stock", "growth"), "length_sd")


def _absolute_triggers(scenario: Scenario, *_: Any) -> Iterator[Implausible]:
    """Check that triggers are in the units of the lengths or proportions that the rule sees."""
    if scenario.observation.scale != "absolute":
        return
    lengths = _lengths_of(scenario.stock)
    for inner, part in scenario.rule.located_parts:
        units = {indicator(name).units for name in part.uses}
        if lengths and units == {"length"}:
            remedy = "observation.scale is 'absolute', so give it in the unit of stock.growth"
            limits = replace(lengths, remedy=remedy)
        elif units == {"1"} and all(name.startswith("proportion") for name in part.uses):
            limits = Plausible(1, "compared with a proportion")
        else:
            continue
        if not getattr(part, "baseline", None):
            yield from outside(limits, part, ("rule", *inner), "trigger", "target")


def _creep(scenario: Scenario, fleet: Fleet, path: KeyPath, effort_seen: bool) -> Iterator[Check]:
    span = ("creep_first_year", "creep_last_year")
    yield from _effects(fleet, path, fleet.effort_creep, "'effort_creep' is 0", *span)
    years = scenario.years
    projection = years.first + years.history
    start = projection if fleet.creep_first_year is None else fleet.creep_first_year
    if fleet.creep_last_year is None or fleet.creep_last_year - start >= 3:  # Not a sudden rise.
        yield from outside(YEARLY_RISE, fleet, path, "effort_creep")
    only_catches = scenario.rule.control == "catch" and not fleet.unmanaged and start >= projection
    why = (
        "the fleet takes a catch limit whatever its catchability, and neither its CPUE nor its "
        "effort is read or recorded. An index under observation.indices has its own 'creep'"
    )
    yield from _effects(fleet, path, effort_seen or not only_catches, why, "effort_creep")


def _fleets(scenario: Scenario, effort_seen: bool) -> Iterator[Check]:
    several = sum(not fleet.unmanaged for fleet in scenario.fleets.values()) > 1
    for name, fleet in scenario.fleets.items():
        path = ("fleets", name)
        yield from _creep(scenario, fleet, path, effort_seen)
        why = "this is the only managed fleet, and so takes all of the advice"
        yield from _effects(fleet, path, several, why, "catch_share", "f_share")
        yield from _effects(fleet, path, scenario.years.history, "years.history is 0", "history")
        assumed = [scenario.assumed.fleets.get(name, fleet)] if scenario.assumed else []
        gears: list[Any] = [fleet, *fleet.periods, *assumed]
        discards = any(gear.retention or gear.male_retention for gear in gears)
        why = "the fleet has no 'retention', and so discards nothing"
        yield from _effects(fleet, path, discards, why, "discard_mortality")
        taken = any(gear.depredation for gear in (fleet, *assumed))
        why = "the fleet has no 'depredation'"
        yield from _effects(fleet, path, taken, why, "depredation_mortality")


def _managed_share(scenario: Scenario) -> Iterator[Implausible]:
    rule, share = scenario.rule, scenario.fishing.managed_share
    unmanaged = [name for name, fleet in scenario.fleets.items() if fleet.unmanaged]
    if unmanaged and rule.fits_catch and rule.control == "catch" and share == 1:
        message = (
            f"the managed fleets are given the whole stock's catch, and {unmanaged[0]!r} fishes "
            "on top of it. Give their share here"
        )
        yield Implausible(("fishing", "managed_share"), message, 1)


def _observation(scenario: Scenario, observed: tuple[str, ...]) -> Iterator[Check]:
    settings, rule, path = scenario.observation, scenario.rule, ("observation",)
    if settings.scale == "unfished":  # On any other scale, a bias may stand for a catchability.
        yield from outside(MULTIPLIER, settings, path, "cpue_bias")
        for name, index in settings.indices.items():
            yield from outside(MULTIPLIER, index, (*path, "indices", name), "bias")
    # Error on the wrong source leaves a rule with perfect data. Without data, it cannot mislead.
    if not (observed or rule.reads_ages or rule.compositions_used or rule.fits_catch):
        return
    cpue = any("cpue" in indicator(split(x)[0]).factors for x in observed)
    why = "no CPUE is read or recorded. An index under observation.indices has its own error"
    yield from _effects(settings, path, cpue, why, "cpue_sigma", "cpue_bias", "cpue_hyperstability")
    ages = rule.reads_ages or AGE_LENGTH in observed
    yield from _effects(settings, path, ages, "no catch at age is read or recorded", "age_sigma")
    sizes = statistics_for(observed) or any("proportion_mature" in name for name in observed)
    sizes = sizes or SIZE_SAMPLE in set(rule.compositions_used) - settings.compositions.keys()
    why = "no indicator of size is read or recorded"
    yield from _effects(
        settings, path, sizes, why, "sample_size", "sampled_fraction", "effective_sample_size"
    )
    for name in settings.indices:
        yield Effect((*path, "indices", name), name in observed, "it is neither read nor recorded")


def _of_the_stock(scenario: Scenario, *_: Any) -> Iterator[Check]:
    yield from _lengths(scenario)
    why = "the stock has no areas"
    yield from _effects(scenario.fishing, ("fishing",), scenario.stock.areas, why, "local_f")


def _table_years(scenario: Scenario, *_: Any) -> Iterator[Check]:
    for prefix, biology in (((), scenario), (("assumed",), scenario.assumed)):
        if biology:
            yield from table_effects(scenario.years, biology.stock, biology.fleets, prefix)


def _of_the_procedure(
    scenario: Scenario, recorded: Collection[str], indicators: tuple[str, ...]
) -> Iterator[Check]:
    rule = scenario.rule
    observed = (*rule.uses, *indicators)
    effort_seen = (
        rule.reads_effort or "fleet_effort" in recorded or not all(map(is_index, observed))
    )
    yield from rule_checks(rule, scenario.years, scenario.observation.scale != "absolute")
    yield from _fleets(scenario, effort_seen)
    yield from _managed_share(scenario)
    yield from _observation(scenario, observed)
    yield from of_series(scenario, observed)


def _length_methods(scenario: Scenario, *_: Any) -> Iterator[Implausible]:
    if lengths := _lengths_of(assumed := (scenario.assumed or scenario).stock):
        yield from length_warnings(scenario.rule, assumed, lengths)


CHECKS_BY_AGE: SettingChecks = {
    ("stock", "fleets", "fishing", "observation"): _of_the_stock,
    ("years", "fleets", "fishing", "observation", "assumed", "rule"): _of_the_procedure,
    ("years", "stock", "fleets", "assumed"): _table_years,
    ("stock", "assumed", "rule"): _length_methods,
    ("stock", "observation", "rule"): _absolute_triggers,
    ("stock", "fleets", "observation", "conditioning"): of_the_fit,
}
