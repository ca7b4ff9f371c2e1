"""Checks that refuse a rule which does not fit its scenario's calendar or scale."""

from harvestgrid.equations.indicators import indicator
from harvestgrid.foundation.errors import Invalid
from harvestgrid.operating_model.years import Years
from harvestgrid.procedures.base import Rule
from harvestgrid.procedures.model_based import estimators_in


def check_triggers(rule: Rule) -> None:
    """Refuse a percentage written for a share, which would silently close the fishery."""
    for path, part in rule.located_parts:
        if getattr(part, "baseline", None) or any(indicator(x).direction < 0 for x in part.uses):
            continue
        for key in ("trigger", "limit", "target"):
            if isinstance(level := getattr(part, key, None), float) and level >= 5:
                message = (
                    f"indicators are scaled so that 1 is unfished, and {level:g} is never "
                    "reached. Write 40% as 0.4, or set observation.scale to 'absolute'"
                )
                raise Invalid(message, *path, key)


def check_timing(rule: Rule, years: Years) -> None:
    """Refuse settings that have no meaning in this calendar."""
    rule.check_years(years.first, years.history, years.total)
    decisions = len(range(0, years.projection, rule.interval))
    if rule.start is not None and rule.start_at > decisions:
        raise Invalid(f"there are only {decisions} decisions", "start_at")
    for path, part in rule.located_parts:
        for amount in ("last", "recent", "recent_catch") if not years.history else ():
            for key in part.keys_naming(amount):
                raise Invalid(f"{amount!r} needs a history", *path, key)


def check_age_estimators(rule: Rule, years: Years, seasons: int) -> None:
    """Refuse an estimator of numbers at age that would have no past year, or no forecast."""
    for path, estimator in estimators_in(rule):
        if estimator.gives.has_ages and seasons > 1:
            raise Invalid("its forecast steps by whole years, but this stock has seasons", *path)
        if estimator.gives.has_ages and years.history < rule.lag:
            message = f"with this lag, it needs a history of {rule.lag} or more years"
            raise Invalid(message, *path)
