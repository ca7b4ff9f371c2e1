"""A rule and a performance measure of your own. Arrays have a row for each replicate."""

from harvestgrid import Floats, Information, Outcomes


def follow_target(
    data: Information, indicator: str = "index", target: float = 1.0, gain: float = 1.0
) -> Floats:
    """Scale the recent catch up or down as the indicator is above or below a target.

    The target is a multiple of the indicator's mean in the last five years before the rule.
    """
    started, newest = data.first_year + data.history_years, data.last_seen(indicator)
    baseline = data.mean(indicator, started - 5, started - 1)
    ratio = data.mean(indicator, newest - 2, newest) / (target * baseline)
    data.show("indicator / target", ratio)  # `harvestgrid advise` prints this.
    return data.level("recent") * (1 + gain * (ratio - 1))


def lowest_catch(run: Outcomes) -> Floats:
    """Lowest yearly catch."""
    return run.catch.min(axis=1)
