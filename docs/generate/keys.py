"""The reference of a study file's keys, from its JSON Schema.

Each mapping gets one table, in the first section that reaches it, under the shortest path to it.
"""

import json
import re
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from markup import anchor, escaped, in_line, names, table

Node = dict[str, Any]

_SCALARS = {"number", "string", "Distribution"}
# Forms of a value that the guide explains, with the plainer types that each includes.
_EXPLAINED = {
    "Distribution": ("number", {"number"}),
    "Column": ("[file's column](../guide/studies.md#lists-from-a-file)", set()),
    "Multiple": ("[level of F](../guide/studies.md#levels-of-f)", _SCALARS),
    "MultipleOfAmount": ("[amount](../guide/procedures.md#amounts)", _SCALARS),
    "AtEquilibrium": ("[trigger](../guide/procedures.md#triggers)", _SCALARS),
}
_TYPES = {
    "boolean": "true or false",
    "integer": "whole number",
    "number": "fixed number",
    "string": "text",
}
# A mapping that has this many keys of an earlier one refers to it.
_MANY = 6


@dataclass
class Place:
    """Where a mapping's table stands."""

    section: str
    title: str
    parts: list[str] = field(default_factory=list)
    """The mappings that are shown under it."""


def _name(form: Node) -> str:
    return str(form.get("$ref", form.get("type", ""))).rpartition("/")[2]


class Reference:
    """The schema's mappings, each of which is given a place and then written out."""

    def __init__(self, schema: Node) -> None:
        self.definitions: dict[str, Node] = schema["$defs"] | {"Study": schema}
        if missing := _EXPLAINED.keys() - self.definitions.keys():
            raise KeyError(f"The schema has no {sorted(missing)}. Rename them in _EXPLAINED.")
        self.places: dict[str, Place] = {}
        self._drawn: list[str] = []

    def keys(self, name: str) -> dict[str, Node]:
        """Return a mapping's keys other than `kind`, with references resolved."""
        found = self.definitions[name]["properties"].items()
        return {
            k: self.definitions[_name(v)] if "$ref" in v else v for k, v in found if k != "kind"
        }

    def forms(self, node: Node) -> list[Node]:
        """Return the forms that a value may take, apart from null."""
        if "anyOf" in node:
            return [form for each in node["anyOf"] for form in self.forms(each)]
        if "$ref" in node and "properties" not in self.definitions[_name(node)]:
            return self.forms(self.definitions[_name(node)])
        return [] if node.get("type") == "null" else [node]

    def kind(self, name: str) -> str:
        """Return a mapping's `kind`, or an empty string if it has none."""
        stated = self.definitions[name]["properties"].get("kind")
        return self.forms(stated)[0].get("const", "") if stated else ""

    def mappings(self, node: Node, path: str = "") -> Iterator[tuple[str, str]]:
        """Yield the name and path of each mapping within a value."""
        for form in self.forms(node):
            if "$ref" in form and _name(form) not in _EXPLAINED:
                yield _name(form), path
            for item in (form.get("items"), *form.get("prefixItems", ())):
                yield from self.mappings(item, path) if item else ()
            if isinstance(value := form.get("additionalProperties"), dict):
                yield from self.mappings(value, f"{path}.NAME")

    def of(self, name: str, key: str) -> list[str]:
        """Return the mappings that one key accepts."""
        return [each for each, _ in self.mappings(self.keys(name).get(key, {}))]

    def place(self, name: str, section: str, title: str) -> None:
        """Give a mapping a heading whose anchor no other heading has."""
        taken = {anchor(each.title) for each in self.places.values()}
        titles = (title if n == 1 else f"{title}, form {n}" for n in count(1))
        self.places[name] = Place(section, next(x for x in titles if anchor(x) not in taken))

    def place_parts(self, root: str, path: str = "", suffix: str = "") -> None:
        """Place every mapping under `root` that has no place yet."""
        queue = deque([(root, path)])
        while queue:
            parent, path = queue.popleft()
            for key, node in self.keys(parent).items():
                found = dict(self.mappings(node, f"{path}.{key}".lstrip(".")))
                for name, own in found.items():
                    if name in self.places:
                        continue
                    kind, first = self.kind(name), next(iter(self.keys(name)), "")
                    which = f"kind: {kind}" if kind else first if len(found) > 1 else ""
                    title = f"`{own}`" + (f" with `{which}`" if which else "")
                    self.place(name, self.places[root].section, title + suffix)
                    self.places[parent].parts.append(name)
                    queue.append((name, own))

    def link(self, name: str, in_full: bool = False) -> str:
        place, keys = self.places[name], list(self.keys(name))
        listed = ", ".join(keys[:3] + ["…"] * (len(keys) > 3))
        label = place.title if in_full else f"`{self.kind(name) or '{' + listed + '}'}`"
        if not place.title.startswith("`"):
            label = place.title.lower()
        return f"[{label}](#{anchor(place.title)})"

    def _form(self, form: Node) -> str:
        if "$ref" in form:
            name = _name(form)
            return _EXPLAINED[name][0] if name in _EXPLAINED else self.link(name)
        if "const" in form or "enum" in form:
            return names(form.get("enum") or [form["const"]])
        if "prefixItems" in form:
            return rf"\[{', '.join(map(self.type, form['prefixItems']))}\]"
        inner = form.get("items", form.get("additionalProperties"))
        if form.get("type") in ("array", "object"):
            outer = "list" if form["type"] == "array" else "mapping"
            if required := form.get("required"):
                return f"mapping with {names(required)}"
            if not (inner and isinstance(inner, dict)):
                return outer
            held = self.type(inner)
            plural = re.sub(r"^(list|mapping|(\w+ )?number)\b", r"\1s", held)
            return f"{outer} of ({held})" if " or " in held else f"{outer} of {plural}"
        return _TYPES.get(form.get("type", ""), "any value")

    def type(self, node: Node) -> str:
        forms = self.forms(node)
        kinds = [x for x in map(_name, forms) if x in self.places and self.kind(x)]
        if len(kinds) > 2 * _MANY:
            return f"[any `kind`](#{anchor(self.places[kinds[0]].section)})"
        implied = {x for form in forms for x in _EXPLAINED.get(_name(form), ("", ()))[1]}
        plain = [x for x in forms if _name(x) not in {*implied, *kinds} or {"const", "enum"} & {*x}]
        by_kind = [f"`kind`: {', '.join(map(self.link, kinds))}"] if kinds else []
        return " or ".join(dict.fromkeys([*by_kind, *map(self._form, plain)]))

    def _default(self, node: Node) -> str:
        """Describe a key's default, unless its docstring or its own keys already do."""
        if "Default" in node.get("description", ""):
            return ""
        if "default" not in node:
            return "; **required**"
        inner = [x for name, _ in self.mappings(node) for x in self.keys(name).values()]
        default = node["default"]
        if default in (None, [], {}) or (inner and all("default" in each for each in inner)):
            return ""
        text = f"{default:.7g}" if isinstance(default, float) else json.dumps(default)
        return "; default `" + text.replace('"', "") + "`"

    def _row(self, key: str, node: Node) -> tuple[str, str]:
        notes = f"<small>{self.type(node)}{self._default(node)}</small>"
        return f"`{key}`", "<br>".join(filter(None, [in_line(node.get("description", "")), notes]))

    def table(self, keys: dict[str, Node]) -> str:
        return table(("Key", "Meaning"), [self._row(*each) for each in keys.items()])

    def common(self, kinds: list[str]) -> dict[str, Node]:
        """Return the keys that all the kinds have, each in its commonest form."""
        each = [self.keys(name) for name in kinds]
        return {
            key: json.loads(Counter(json.dumps(own[key]) for own in each).most_common(1)[0][0])
            for key in each[0]
            if all(key in own for own in each)
        }

    def draw(self, name: str, level: int, common: dict[str, Node] | None = None) -> Iterator[str]:
        """Yield a mapping's heading, docstring and keys, and then those of its parts."""
        place = self.places[name]
        yield f"{'#' * min(level, 4)} {place.title}"
        about = escaped(self.definitions[name].get("description", ""))
        yield re.sub(r"(?<=.)\n(?=\w+ = )", "<br>\n", about)  # A line for each equation.
        keys = {k: v for k, v in self.keys(name).items() if v != (common or {}).get(k)}
        alike = {x: [k for k, v in self.keys(x).items() if v == keys.get(k)] for x in self._drawn}
        nearest = max(alike, key=lambda x: len(alike[x]), default="")
        same = alike[nearest] if len(alike.get(nearest, ())) >= _MANY else []
        if same:
            yield f"It takes {names(same)} as {self.link(nearest, True)} does."
        yield self.table({k: v for k, v in keys.items() if k not in same})
        self._drawn.append(name)
        for part in place.parts:
            yield from self.draw(part, level + 1)

    def catalogue(self, kinds: list[str], noun: str) -> Iterator[str]:
        """Yield a summary of the kinds, the keys that they share, and then each in full."""
        about = {x: self.definitions[x].get("description", "").split("\n\n")[0] for x in kinds}
        yield table(
            ("`kind`", "In short"), [(self.link(x, True), in_line(about[x])) for x in kinds]
        )
        common = self.common(kinds)
        yield from (f"### Keys of every {noun}", self.table(common))
        for name in kinds:
            yield from self.draw(name, 3, common)


def key_tables(schema: Node) -> str:
    """Return the sections on the study, scenario, rules, estimators and analyses."""
    found = Reference(schema)
    by_section = {key: x for x in found.of("Study", "scenario") for key in found.keys(x)}
    by_age, by_length, test = (by_section[key] for key in ("fleets", "fishery", "trial"))
    scenarios = {
        by_age: ("The age-structured model", ""),
        by_length: ("The length-structured model", ", by length"),
        test: ("A simulation test", ""),
    }
    usual = sorted(found.of(by_age, "rule"), key=found.kind)
    rules = usual + sorted(set(found.of(by_length, "rule")) - set(usual), key=found.kind)
    accepted = sorted({x for rule in rules for x in found.of(rule, "estimator")})
    estimators = sorted(filter(found.kind, accepted), key=found.kind)
    analyses = sorted(found.of("Study", "analyses"), key=found.kind)

    found.place("Study", "Study", "The top level")
    for name, (title, _) in scenarios.items():
        found.place(name, "Scenario", title)
    for name in rules:
        note = "" if name in usual else ", by length"
        found.place(name, "Rules", f"`{found.kind(name)}` rule{note}")
    for name in estimators:
        found.place(name, "Estimators", f"`{found.kind(name)}` estimator")
    for name in set(accepted) - set(estimators):  # A rule's default estimator, without its `kind`.
        (same,) = (x for x in estimators if list(found.keys(x)) == list(found.keys(name)))
        found.places[name] = found.places[same]
    for name in analyses:
        found.place(name, "Analyses", f"`{found.kind(name)}` analysis")
    for name, (_, suffix) in scenarios.items():
        found.place_parts(name, suffix=suffix)
    found.place_parts("Study")
    for name in (*rules, *estimators, *analyses):
        found.place_parts(name, found.kind(name))

    parts = [
        "## Study",
        *found.draw("Study", 3),
        "## Scenario",
        *(text for name in scenarios for text in found.draw(name, 3)),
        "## Rules",
        *found.catalogue(rules, "rule"),
        "## Estimators",
        *(text for name in estimators for text in found.draw(name, 3)),
        "## Analyses",
        *found.catalogue(analyses, "analysis"),
    ]
    return "\n\n".join(filter(None, parts))
