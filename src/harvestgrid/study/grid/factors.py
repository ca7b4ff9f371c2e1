"""Reading factors, overrides and exclusions as assignments of values to paths of a scenario."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

from harvestgrid.foundation.errors import unknown
from harvestgrid.study.analysis.base import Label
from harvestgrid.study.reading.locations import KeyPath, List, Map, Place, dotted, refusal
from harvestgrid.study.reading.paths import nested, split
from harvestgrid.study.scenario.kinds import section_names
from harvestgrid.study.vocabulary import unknown_section


@dataclass(frozen=True, eq=False)
class Assignment:
    """One value for one path of the scenario."""

    path: tuple[str, ...]
    value: Any
    place: Place


@dataclass(frozen=True)
class Dimension:
    """A factor, with the label of each level and the assignments that the level makes."""

    name: str
    labels: tuple[Label, ...]
    levels: tuple[tuple[Assignment, ...], ...]

    @property
    def paths(self) -> dict[tuple[str, ...], Place]:
        """Every path that some level sets."""
        return {each.path: each.place for level in reversed(self.levels) for each in level}

    @property
    def sets_rule(self) -> bool:
        """Whether its levels are rules to compare, rather than scenarios."""
        return any(path[0] == "rule" for path in self.paths)

    def find(self, label: Any) -> int | None:
        """Return the index of a level, or None. A numeric label may be given as a number."""
        text = str(label).lower() if isinstance(label, bool) else str(label)
        for index, own in enumerate(self.labels):
            if str(own) == text:
                return index
        for index, own in enumerate(self.labels):
            try:
                if float(own) == float(text):
                    return index
            except ValueError:
                continue
        return None


def _assignment(path: str, value: Any, place: Place) -> Assignment:
    parts = split(path, place)
    if parts[0] not in section_names():
        raise refusal(place, parts, unknown_section(parts[0]))
    return Assignment(parts, value if parts[-1] == "parameters" else nested(value), place)


def assignments(settings: Map | None) -> tuple[Assignment, ...]:
    """Return what a level or override sets, with shorter paths before longer ones."""
    if not settings:
        return ()
    each = [_assignment(path, value, settings.places[path]) for path, value in settings.items()]
    return tuple(sorted(each, key=lambda assignment: len(assignment.path)))


def _dimension(name: str, factor: Map) -> Dimension:
    if factor.get("levels"):
        levels = factor["levels"]
        return Dimension(name, tuple(levels), tuple(map(assignments, levels.values())))
    values: List = factor["values"]
    path = _assignment(factor["vary"], None, factor.places["vary"]).path
    numeric = all(type(value) in (int, float) for value in values)
    words = [str(value).lower() if isinstance(value, bool) else str(value) for value in values]
    sets = tuple((Assignment(path, value, values.places[i]),) for i, value in enumerate(values))
    return Dimension(name, tuple(values if numeric else words), sets)


def dimensions(factors: Map) -> tuple[Dimension, ...]:
    """Return every factor, after checking that no two set the same value."""
    found = tuple(_dimension(name, factor) for name, factor in factors.items())
    for first, second in combinations(found, 2):
        earlier_paths = first.paths
        for path, place in second.paths.items():
            for earlier, earlier_place in earlier_paths.items():
                if path[: len(earlier)] == earlier[: len(path)]:
                    raise refusal(
                        place,
                        path,
                        f"factors {first.name!r} and {second.name!r} both set this value "
                        f"({first.name!r} sets {dotted(earlier)} at {earlier_place}). "
                        "Set it in one factor, or use 'overrides'",
                    )
    return found


@dataclass(frozen=True)
class Selector:
    """A choice of levels for some factors. Both are given by position."""

    allowed: dict[int, frozenset[int]]

    def matches(self, index: tuple[int, ...]) -> bool:
        """Return whether the cell at `index` has a chosen level of each factor named."""
        return all(index[axis] in levels for axis, levels in self.allowed.items())


def selector(selection: Map, factors: tuple[Dimension, ...], path: KeyPath) -> Selector:
    """Read a mapping from factors to a level or a list of levels."""
    names, allowed = [factor.name for factor in factors], {}
    for name, wanted in selection.items():
        place = selection.places[name]
        if name not in names:
            raise refusal(place, (*path, name), unknown("factor", name, names))
        factor, levels = factors[names.index(name)], set()
        for label in wanted if isinstance(wanted, List) and wanted else [wanted]:
            if (index := factor.find(label)) is None:
                raise refusal(
                    place, (*path, name), unknown("level", label, map(str, factor.labels))
                )
            levels.add(index)
        allowed[names.index(name)] = frozenset(levels)
    return Selector(allowed)
