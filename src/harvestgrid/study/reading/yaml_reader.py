"""Reading of YAML into plain data that records the line of each value.

PyYAML parses the text and builds no objects. Scalars follow YAML 1.2, so `2e-5` is a number and
`no` is a word. Keys are always text.
"""

import itertools
import re
from pathlib import Path
from typing import Any

import yaml

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.text import read_text
from harvestgrid.study.reading.locations import List, Map, Place, refusal

MOST_BYTES = 1_000_000
MOST_VALUES = 500_000
DEEPEST = 40

_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "seq", "map")}
# Inside brackets, 0,3 would silently be read as the two values 0 and 3.
_DECIMAL_COMMA = re.compile(r"[0-9]+,([0-9]+|0[0-9]+\.[0-9]*)([eE][-+]?[0-9]+)?")
# No list of plain numbers has a leading zero, so 1,000 and 0,05 are one number each.
_LEADING_ZERO = re.compile(r"(0|[1-9][0-9]*),0[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?")


class _Loader(yaml.BaseLoader):
    depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.depth += 1
        if self.depth > DEEPEST:
            problem = f"nested {self.depth} deep; the limit is {DEEPEST}"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=self.get_mark())
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node


def _scalar(node: yaml.ScalarNode) -> Any:
    text = node.value
    if node.style is not None:
        return text
    if _INTEGER.fullmatch(text):
        return int(text)
    if _FLOAT.fullmatch(text):
        return float(text)
    return _WORDS.get(text.lower(), text)


class _Builder:
    def __init__(self, file: Path) -> None:
        self._file = file
        self._values = 0

    def _place(self, node: yaml.Node) -> Place:
        return Place(self._file, node.start_mark.line + 1)

    def build(self, node: yaml.Node, depth: int = 0) -> Any:
        self._values += 1
        if self._values > MOST_VALUES:
            message = f"aliases expand this to over {MOST_VALUES:,} values, which is the limit"
            raise refusal(self._place(node), (), message)
        if depth > DEEPEST:
            message = f"aliases nest this {depth} deep; the limit is {DEEPEST}"
            raise refusal(self._place(node), (), message)
        if node.tag not in _PLAIN_TAGS:
            raise refusal(self._place(node), (), f"YAML tags are not allowed: {node.tag}")
        if isinstance(node, yaml.ScalarNode):
            return _scalar(node)
        if isinstance(node, yaml.SequenceNode):
            self._check_commas(node.value)
            items = [self.build(item, depth + 1) for item in node.value]
            return List(items, [self._place(item) for item in node.value])
        self._check_commas([part for pair in node.value for part in pair])
        return self._mapping(node, depth)

    def _check_commas(self, nodes: list[yaml.Node]) -> None:
        """Refuse `[0,3, 0,4]` and `{k: 0,2, t0: 1}`; `[0,3,4]`, spaced evenly, is a plain list."""
        pairs = list(itertools.pairwise(nodes))
        tight = [(a, b) for a, b in pairs if b.start_mark.index - a.end_mark.index == 1]
        ambiguous = _LEADING_ZERO if len(tight) == len(pairs) else _DECIMAL_COMMA
        for first, second in tight:
            if isinstance(first, yaml.ScalarNode) and isinstance(second, yaml.ScalarNode):
                text = f"{first.value},{second.value}"
                if not (first.style or second.style) and ambiguous.fullmatch(text.lstrip("+-")):
                    message = (
                        f"{text} is ambiguous: write a number with a point and no separators, "
                        "or put a space after the comma between two"
                    )
                    raise refusal(self._place(first), (), message)

    def _mapping(self, node: yaml.Node, depth: int) -> Map:
        mapping, merged = Map(), []
        for key_node, value_node in node.value:
            place = self._place(key_node)
            if not isinstance(key_node, yaml.ScalarNode):
                raise refusal(place, (), "a key must be a plain name")
            key, value = key_node.value, self.build(value_node, depth + 1)
            if key == "<<" and key_node.style is None:
                merged += value if isinstance(value, List) else [value]
                if not all(isinstance(source, Map) for source in merged):
                    raise refusal(place, (key,), "only mappings can be merged")
            elif key in mapping:
                first = mapping.places[key].line
                raise refusal(place, (key,), f"duplicate key, first given on line {first}")
            else:
                mapping.put(key, value, place)
        for source in merged:
            for key in source:
                if key not in mapping:
                    mapping.put(key, source[key], source.places[key])
        return mapping


def read_yaml(file: Path) -> Map:
    """Read the mapping that a YAML file holds."""
    text = read_text(file, MOST_BYTES)
    try:
        node = yaml.compose(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = f"not valid YAML: {error.problem}"
        if "'\\t'" in problem:
            problem = "not valid YAML: indent with spaces, not tabs"
        elif "\xa0" in text:
            line = text[: text.index("\xa0")].count("\n") + 1
            problem += ". This line has a no-break space: type a plain one"
        elif "mapping values are not allowed" in problem:
            problem += ". Check the indent, put a space after a key's colon, and quote other colons"
        elif error.context and error.context_mark:
            problem += f" ({error.context} on line {error.context_mark.line + 1})"
        raise refusal(Place(file, line), (), problem) from None
    except yaml.reader.ReaderError as error:
        place = Place(file, text[: error.position].count("\n") + 1)
        raise refusal(place, (), f"not valid YAML: character {error.character:#06x}") from None
    if not isinstance(node, yaml.MappingNode):
        raise InputError(
            f"{file}:1: expected a mapping of keys to values, such as 'name: my-study'"
        )
    mapping: Map = _Builder(file).build(node)
    return mapping
