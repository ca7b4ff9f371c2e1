"""Where each key of a scenario belongs, for messages about misplaced keys."""

import difflib
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache
from typing import Any, get_args, get_origin

from harvestgrid.foundation.errors import unknown
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.foundation.registry import Family
from harvestgrid.study.reading.locations import KeyPath, dotted
from harvestgrid.study.scenario.kinds import scenario_kinds, section_names

_MOST_HOMES = 3
_STEPS: dict[Any, KeyPath] = {dict: ("NAME",), tuple: (0,)}


def _forms(annotation: Any, path: KeyPath) -> Iterator[tuple[type[Section], KeyPath]]:
    """Yield the section classes that a value of this type may be or hold, each with its path."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation, path
        inner = annotation.__subclasses__()
    elif families := [each for each in get_args(annotation) if isinstance(each, Family)]:
        inner = list(families[0].kinds.values())
    else:
        inner = list(get_args(annotation))
        path += _STEPS.get(get_origin(annotation), ())
    for each in inner:
        yield from _forms(each, path)


@cache
def _sections() -> list[tuple[type[Section], KeyPath]]:
    """Return every section class, at each of the shortest paths that lead to it."""
    found: list[tuple[type[Section], KeyPath]] = [
        (kind.scenario, ()) for kind in scenario_kinds().values()
    ]
    depths: dict[type[Section], int] = {}
    for section, path in found:
        for key, field in section.model_fields.items():
            forms = _forms(field.rebuild_annotation(), (*path, key))
            for form, inner in forms if key != "assumed" else ():
                if depths.setdefault(form, len(inner)) >= len(inner):
                    found.append((form, inner))
    return found


@cache
def keys_by_kind() -> dict[str, set[str]]:
    """Return the keys of every section that is chosen by its `kind`."""
    keys: dict[str, set[str]] = defaultdict(set)
    for section, _ in _sections():
        fields = section.model_fields
        for kind in get_args(fields["kind"].annotation) if "kind" in fields else ():
            keys[kind].update(fields)
    return dict(keys)


def where_it_belongs(key: str, under: KeyPath = ()) -> str | None:
    """Return a hint for a key that is known, but not `under` this path of a scenario."""
    homes = dict.fromkeys(path for section, path in _sections() if key in section.model_fields)
    names = [part for part in under if isinstance(part, str)]
    # There it is the key of another kind, and not out of place.
    if not homes or any(home[-1:] in [(*names[-1:],), (*names[:1],)] for home in homes if home):
        return None
    nearest = sorted(homes, key=lambda home: ([*home[:1]] != names[:1], len(home)))[:_MOST_HOMES]
    return f"A scenario has it as {' or '.join(dotted((*home, key)) for home in nearest)}"


def is_slip(key: str, choices: Collection[str]) -> bool:
    """Return whether `key` is so like one of `choices` that it is probably misspelt."""
    return bool(difflib.get_close_matches(key, choices, cutoff=0.8))


def unknown_section(key: str) -> str:
    """Return the message for a path whose first key no scenario has."""
    remedy = where_it_belongs(key)
    if key == "scenario":
        remedy = "A path starts inside the scenario: leave out 'scenario'"
    if remedy is None or is_slip(key, section_names()):
        return unknown("key", key, section_names())
    return f"unknown key {key!r}. {remedy}"
