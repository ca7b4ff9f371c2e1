"""The keys of a scenario that go by year, and the years that each may cover."""

from harvestgrid.operating_model.years import Years
from harvestgrid.study.reading.locations import KeyPath

_OF_STOCK = ("natural_mortality", "weight", "catch_weight", "maturity", "fecundity")
_OF_FLEET = ("catch_weight", "male_catch_weight", "selectivity", "male_selectivity")
_OBSERVATIONS = {"indices": ("observed", "cv"), "compositions": ("observed", "sample_size")}


def is_biology(path: KeyPath) -> bool:
    """Return whether the values at this path are by age, and may be by year and age."""
    match path[1:] if path[0] == "assumed" else path:
        case ("stock", key) | ("stock", "males", key):
            return key in _OF_STOCK
        case ("fleets", _, key):
            return key in _OF_FLEET
    return False


def is_samples(path: KeyPath) -> bool:
    """Return whether this is the path of a composition's real samples."""
    return path[:2] == ("observation", "compositions") and path[3:] == ("observed",)


def is_stock_recruit(path: KeyPath) -> bool:
    """Return whether this is a series that a stock-recruit curve is fitted to, in any years."""
    return path[-3:] in (("stock", "recruitment", "ssb"), ("stock", "recruitment", "recruits"))


def _is_observation(path: KeyPath) -> bool:
    is_deep = len(path) == 4 and path[0] == "observation"
    return is_deep and path[3] in _OBSERVATIONS.get(str(path[1]), ())


def is_dated(path: KeyPath) -> bool:
    """Return whether the series at this path may cover only some of the study's years."""
    return path[-1] in ("observed", "deviations") or _is_observation(path) or is_biology(path)


def years_of_series(path: KeyPath, years: Years | None) -> range | None:
    """Return the years that the series at this path may cover, or None if it is not by year."""
    if years is None or path[0] not in ("stock", "fleets", "observation", "assumed"):
        return None
    start, projected = years.first, years.first + years.history
    end = projected + years.projection
    if _is_observation(path) or is_biology(path) or path[-2:] == ("recruitment", "deviations"):
        return range(start, end)
    if path[-1] == "observed" or path[-2:-1] == ("history",):
        return range(start, projected)
    return range(projected, end) if path[-2:-1] == ("unmanaged",) else None
