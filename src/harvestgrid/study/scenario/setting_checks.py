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
from harvestgrid.extensions.swordfish.rules import FleetProduction
from harvestgrid.foundation.parameters.numbers import Distribution, median
from harvestgrid.foundation.parameters.plausible import (
    MULTIPLIER,
    PROPORTION,
    RATIO,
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
from harvestgrid.procedures.rules.composite import Phases
from harvestgrid.procedures.rules.custom import Custom
from harvestgrid.procedures.rules.empirical import Steps
from harvestgrid.study.scenario.by_age import Scenario

_Path = tuple[str | int, ...]

_AS_F = "read as a fishing mortality, since the rule's control is 'f'"
_OTHER_CONTROL = "For a catch limit, add 'control: catch'. For a percentage, divide by 100"
_F_AMOUNT = Plausible(YEARLY_RATE.high, _AS_F, remedy=_OTHER_CONTROL)
# A high bound is a usual way to say that there is none.
_F_BOUND = Plausible(10, _AS_F, remedy=_OTHER_CONTROL)


def _outside(limits: Plausible, section: Any, path: _Path, *keys: str) -> Iterator[Implausible]:
    """Of those of `keys` that the section has as a number."""
    for key in keys:
        value = getattr(section, key, None)
        if isinstance(value, float | Distribution) and (doubt := limits.doubt(median(value))):
            yield Implausible((*path, key), doubt)


def _effects(section: Section, path: _Path, possible: Any, why: str, *keys: str) -> list[Effect]:
    """Of those of `keys` that differ from their defaults."""
    fields = section.__pydantic_fields__
    return [
        Effect((*path, key), bool(possible), why)
        for key in keys
        if getattr(section, key) != fields[key].default
    ]


def _steps(rule: Steps, path: _Path, scaled: bool) -> Iterator[Check]:
    for index, step in enumerate(rule.steps):
        here = (*path, "steps", index)
        if not isinstance(rule.of, float | Distribution):
            yield from _outside(PROPORTION, step, here, "change")
        if indicator(rule.indicator).direction > 0 and (scaled or step.baseline or rule.baseline):
            yield from _outside(RATIO, step, here, "above", "below")
        side, sign = ("below", 1) if step.above is None else ("above", -1)
        if isinstance(threshold := getattr(step, side), float):
            later = [
                getattr(s, side) for s in rule.steps[index + 1 :] if s.baseline == step.baseline
            ]
            hidden = any(isinstance(x, float) and sign * (x - threshold) >= 0 for x in later)
            why = "a later step applies whenever this one does, and the last that applies is taken"
            yield Effect(here, not hidden, f"{why}: list the mildest step first")


def _phases(rule: Phases, path: _Path, decisions: range) -> Iterator[Effect]:
    used = {sum(year > last for last in rule.until) for year in decisions}
    why = (
        f"no decision falls in its years. 'until' is in calendar years, and the decisions are "
        f"from {decisions[0]} to {decisions[-1]}"
    )
    for index in range(len(rule.rules)):
        yield Effect((*path, "rules", index), index in used, why)


def rule_checks(rule: Rule, years: Years, scaled: bool) -> Iterator[Check]:
    """Of any closed loop. `scaled` says whether the rule sees its indicators as ratios."""
    yield from _effects(rule, ("rule",), rule.start is not None, "there is no 'start'", "start_at")
    for inner, part in rule.located_parts:
        path = ("rule", *inner)
        if rule.control == "f":
            amounts = ("value", "initial", "start", "fallback", "min", "of")
            yield from _outside(_F_AMOUNT, part, path, *amounts)
            yield from _outside(_F_BOUND, part, path, "max")
        if isinstance(part, Phases):
            start = years.first + years.history
            yield from _phases(part, path, range(start, start + years.projection, rule.interval))
        if isinstance(part, Steps):
            yield from _steps(part, path, scaled)
        elif not isinstance(getattr(part, "of", None), float | Distribution):
            yield from _outside(PROPORTION, part, path, "change")
        if getattr(part, "baseline", None):
            yield from _outside(RATIO, part, path, "limit", "target")


def _lengths_of(stock: Stock) -> Plausible | None:
    """From a hundredth of the stock's greatest mean length to half as long again."""
    curves = [sex.growth for sex in stock.sexes if sex.growth]
    lengths = [median(x) for each in curves for x in each.length or (each.linf,) if x is not None]
    if not lengths:
        return None
    longest = max(lengths)
    return Plausible(
        1.5 * longest,
        f"far from the lengths of a stock that grows to {longest:g}",
        low=longest / 100,
        remedy="Give every length in the unit of stock.growth",
    )


def _curve(curve: Any, path: _Path, lengths: Plausible, stock: Stock) -> Iterator[Implausible]:
    if isinstance(curve, LengthLogistic):
        yield from _outside(lengths, curve, path, "length50")
    elif isinstance(curve, LengthKnifeEdge) and curve.length != 0:
        yield from _outside(lengths, curve, path, "length")
        what, remedy = f"beyond the last age, {stock.ages.last}", "For a length, use 'length'"
        ages = Plausible(stock.ages.last, what, remedy=remedy)
        yield from _outside(ages, curve, path, "length_at_age")
    elif isinstance(curve, LengthPoints):
        # The outer points may lie anywhere, so long as some part of the curve is among the fish.
        given = [length for length in curve.lengths if length] or [lengths.low]
        nearest = given[0] if given[0] > lengths.high else min(given[-1], lengths.high)
        spans_all = len(given) == 1 and nearest > lengths.high
        if not spans_all and (doubt := lengths.doubt(nearest)):
            yield Implausible((*path, "lengths"), doubt)


def _lengths(scenario: Scenario) -> Iterator[Implausible]:
    stock = scenario.stock
    if (lengths := _lengths_of(stock)) is None:
        return
    curves: dict[_Path, Any] = {
        ("stock", "maturity"): stock.maturity,
        ("stock", "males", "maturity"): stock.males and stock.males.maturity,
        ("fishing", "price"): scenario.fishing.price,
    }
    for name, fleet in scenario.fleets.items():
        curves |= {("fleets", name, key): curve for key, curve in fleet.curves.items()}
        for index, period in enumerate(fleet.periods):
            curves |= {("fleets", name, "periods", index, k): v for k, v in period.values.items()}
    for path, curve in curves.items():
        yield from _curve(curve, path, lengths, stock)
    yield from _outside(lengths, stock.movement, ("stock", "movement"), "reference_length")
    cuts = ("small_length", "big_length", "spawner_length")
    yield from _outside(lengths, scenario.observation, ("observation",), *cuts)
    remedy = "It is in the unit of length: for a proportion of the mean, use 'length_cv'"
    spread = Plausible(lengths.high / 3, lengths.what, low=lengths.low / 4, remedy=remedy)
    yield from _outside(spread, stock.growth, ("stock", "growth"), "length_sd")


def _absolute_triggers(scenario: Scenario) -> Iterator[Implausible]:
    """A rule that sees lengths or proportions in their own units needs its triggers in those."""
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
            yield from _outside(limits, part, ("rule", *inner), "trigger", "target")


def _creep(scenario: Scenario, fleet: Fleet, path: _Path, effort_seen: bool) -> Iterator[Check]:
    span = ("creep_first_year", "creep_last_year")
    yield from _effects(fleet, path, fleet.effort_creep, "'effort_creep' is 0", *span)
    years = scenario.years
    projection = years.first + years.history
    start = projection if fleet.creep_first_year is None else fleet.creep_first_year
    if fleet.creep_last_year is None or fleet.creep_last_year - start >= 3:  # Not a sudden rise.
        yield from _outside(YEARLY_RISE, fleet, path, "effort_creep")
    only_catches = scenario.rule.control == "catch" and not fleet.unmanaged and start >= projection
    why = (
        "the fleet takes a catch limit whatever its catchability, and neither its CPUE nor its "
        "effort is read or recorded. An index under observation.indices does not creep"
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


def _observation(scenario: Scenario, observed: tuple[str, ...]) -> Iterator[Check]:
    settings, rule, path = scenario.observation, scenario.rule, ("observation",)
    if settings.scale == "unfished":  # On any other scale, a bias may stand for a catchability.
        yield from _outside(MULTIPLIER, settings, path, "cpue_bias")
        for name, index in settings.indices.items():
            yield from _outside(MULTIPLIER, index, (*path, "indices", name), "bias")
    # Error on the wrong source leaves a rule with perfect data. Without data, it cannot mislead.
    if not (observed or rule.reads_ages):
        return
    cpue = _reads_effort(rule) or any("cpue" in indicator(split(x)[0]).factors for x in observed)
    why = "no CPUE is read or recorded. An index under observation.indices has its own error"
    yield from _effects(settings, path, cpue, why, "cpue_sigma", "cpue_bias", "cpue_hyperstability")
    ages = rule.reads_ages or AGE_LENGTH in observed
    yield from _effects(settings, path, ages, "no catch at age is read or recorded", "age_sigma")
    sizes = statistics_for(observed) or any("proportion_mature" in name for name in observed)
    why = "no indicator of size is read or recorded"
    yield from _effects(settings, path, sizes, why, "sample_size", "sampled_fraction")
    for name in settings.indices:
        yield Effect((*path, "indices", name), name in observed, "it is neither read nor recorded")


def _reads_effort(rule: Rule) -> bool:
    return any(isinstance(part, Custom | FleetProduction) for part in rule.parts)


def scenario_checks(
    scenario: Scenario, recorded: Collection[str], indicators: tuple[str, ...]
) -> Iterator[Check]:
    """Of an age-structured stock, given the variables and the indicators that are recorded."""
    rule = scenario.rule
    observed = (*rule.uses, *indicators)
    effort_seen = (
        _reads_effort(rule) or "fleet_effort" in recorded or not all(map(is_index, observed))
    )
    yield from rule_checks(rule, scenario.years, scenario.observation.scale != "absolute")
    yield from _lengths(scenario)
    if scenario.observation.scale == "absolute":
        yield from _absolute_triggers(scenario)
    yield from _fleets(scenario, effort_seen)
    yield from _observation(scenario, observed)
    why = "the stock has no areas"
    yield from _effects(scenario.fishing, ("fishing",), scenario.stock.areas, why, "local_f")
