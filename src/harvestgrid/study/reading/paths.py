"""Setting and merging of parts of a scenario by dotted path. Nothing is changed in place."""

from typing import Any

from harvestgrid.foundation.parameters.numbers import (
    Estimate,
    is_by_year,
    is_distribution,
    is_estimate,
)
from harvestgrid.foundation.parameters.tables import is_year_table
from harvestgrid.study.reading.locations import KeyPath, List, Map, Place, dotted, refusal
from harvestgrid.study.vocabulary import keys_by_kind


def split(path: str, place: Place) -> tuple[str, ...]:
    """Split a dotted path into its parts."""
    parts = tuple(path.split("."))
    if not all(parts):
        raise refusal(place, (), f"{path!r} is not a dotted path such as stock.growth.k")
    return parts


def with_value(data: Any, path: KeyPath, value: Any, place: Place, depth: int = 0) -> Any:
    """Return a copy of `data` that has `value` at `path`."""
    if depth == len(path):
        return value
    key = str(path[depth])
    if isinstance(data, List) and key.isdecimal():
        if int(key) >= len(data):
            message = f"{dotted(path[:depth])} has {len(data)} items, counted from 0"
            raise refusal(place, path, message)
        items = data.copy()
        items[int(key)] = with_value(data[int(key)], path, value, place, depth + 1)
        items.places[int(key)] = place
        return items
    if data is not None and not isinstance(data, Map):
        raise refusal(place, path, f"{dotted(path[:depth])} is not a mapping: set it as a whole")
    mapping = Map() if data is None else data.copy()
    inner = with_value(mapping.get(key), path, value, place, depth + 1)
    last = depth == len(path) - 1
    mapping.put(key, inner, place if last else mapping.places.get(key, place))
    return mapping


def _merge_once(into: Map, key: str, value: Any, place: Place, path: KeyPath) -> None:
    if key not in into:
        into.put(key, value, place)
    elif isinstance(into[key], Map) and isinstance(value, Map):
        for inner in value:
            _merge_once(into[key], inner, value[inner], value.places[inner], (*path, inner))
    else:
        raise refusal(place, path, f"duplicate key, first given on line {into.places[key].line}")


def nested(data: Any) -> Any:
    """Expand dotted keys, so that {a.b: 1} becomes {a: {b: 1}}."""
    if isinstance(data, List):
        return List([nested(item) for item in data], list(data.places.values()))
    if not isinstance(data, Map):
        return data
    result = Map()
    for key, value in data.items():
        place = data.places[key]
        first, *rest = split(key, place)
        # The names of a user's own parameters may contain dots.
        inner = value if key == "parameters" else nested(value)
        _merge_once(result, first, with_value(None, tuple(rest), inner, place), place, (first,))
    return result


def _is_number(value: Map) -> bool:
    # A user's own parameter may be called 'estimate' too, beside others.
    estimate = is_estimate(value) and value.keys() <= Estimate.model_fields.keys()
    return estimate or is_distribution(value)


def _is_table(value: Map) -> bool:
    return is_year_table(value) and {"first_year", "values"} <= value.keys()


def overlaid(base: Any, top: Any) -> Any:
    """Merge mappings key by key. A null removes a key, and any other value replaces it.

    A distribution or an estimate is replaced whole, as is a table by year in exchange for a curve.
    A change of `kind` keeps only the keys that the new kind has.
    """
    if not isinstance(top, Map):
        return top
    if not isinstance(base, Map) or any(map(_is_number, (base, top))):
        return top
    if any(_is_table(one) and not is_by_year(other) for one, other in ((base, top), (top, base))):
        return top
    result = base.copy()
    kind = top.get("kind")
    if isinstance(kind, str) and kind != base.get("kind"):
        for key in base.keys() - keys_by_kind().get(kind, base):
            del result[key], result.places[key]
    for key, value in top.items():
        if value is None and key in result:
            del result[key], result.places[key]
        else:
            result.put(key, overlaid(result.get(key), value), top.places[key])
    return result
