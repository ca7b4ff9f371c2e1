"""What programs and studies may rely on, as lists of words. Run this file to pin what is new.

It refuses to unpin a word. Run it as: PYTHONPATH=tests python tests/promises/interface.py
"""

import inspect
import json
import re
import tempfile
from pathlib import Path
from typing import get_args, get_type_hints

import typer
from players import bundled_design

import harvestgrid
from harvestgrid.cli.app import app
from harvestgrid.extensions.recreational import f_status, risk
from harvestgrid.extensions.workshop.app import create_app
from harvestgrid.extensions.workshop.participants import Participants
from harvestgrid.procedures import sources
from harvestgrid.study import variables
from harvestgrid.study.json_schema import study_schema
from harvestgrid.study.reading.yaml_reader import read_yaml

PINNED = Path(__file__).with_name("interface.json")
# A word that starts so is a demand on the caller, and may not be added to a released entry.
NEEDS = "needs "
BOUNDS = {"minimum": ">=", "exclusiveMinimum": ">", "maximum": "<=", "exclusiveMaximum": "<"}
BOUNDS |= {f"min{of}": f"{of.lower()} >=" for of in ("Items", "Properties", "Length")}
BOUNDS |= {f"max{of}": f"{of.lower()} <=" for of in ("Items", "Properties", "Length")}
# What the public types hand out, by the way to it.
REACHED = {
    "Information.assumed": sources.Assumptions,
    "Information.truth": sources.Truth,
    "Information.fleets": sources.FleetRecords,
    "Evidence.assess()": f_status.Assessment,
    "Evidence.assess().per_recruit()": f_status.PerRecruitStatus,
    "Evidence.assess().chances": risk.Chances,
}


def _signature(function):
    words = []
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if each.kind is each.KEYWORD_ONLY else position
        words.append(f"{each.name} at {place}")
        if each.default is each.empty:
            words.append(NEEDS + each.name)
        else:
            words.append(f"{each.name}={each.default!r}")
    return words


def python_names():
    yield "python", harvestgrid.__all__
    public = {name: getattr(harvestgrid, name) for name in harvestgrid.__all__}
    for name, value in (public | REACHED).items():
        if inspect.isfunction(value):
            yield f"python {name}", _signature(value)
        elif inspect.isclass(value) and value.__module__.startswith("harvestgrid"):
            ours = [each for each in value.__mro__ if each.__module__.startswith("harvestgrid")]
            members = {m for each in ours for m in (*vars(each), *inspect.get_annotations(each))}
            members = sorted(
                m for m in members if m[0] != "_" or m in ("__getitem__", "__getattr__")
            )
            yield f"python {name}", members
            for member in members:
                if inspect.isfunction(method := getattr(value, member, None)):
                    yield f"python {name}.{member}", _signature(method)


def _choices(hint):
    return [hint] if isinstance(hint, str) else [w for x in get_args(hint) for w in _choices(x)]


def commands(command=None, path="harvestgrid"):
    command = command or typer.main.get_command(app)
    words = list(getattr(command, "commands", ()))
    hints = get_type_hints(command.callback) if command.callback else {}
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        name = f"argument {arguments.index(each) + 1}" if each in arguments else each.opts[0]
        words += [name] if each in arguments else [*each.opts, *each.secondary_opts]
        words += [f"{name} {choice}" for choice in _choices(hints.get(each.name))]
        if each.required:
            words.append(NEEDS + name)
        elif each.default not in (None, False):
            words.append(f"{name}={each.default}")
    yield f"command {path}", words
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{path} {name}")


def study_keys():
    """By path, so that the classes behind the keys are free to change."""
    schema = study_schema(whole=True)

    def forms(node):
        """Every alternative of a node, with references followed and bases merged in."""
        if not isinstance(node, dict):
            return
        node = dict(node)
        if "$ref" in node:
            target = schema["$defs"][node.pop("$ref").rpartition("/")[2]]
            node = target | node | {"properties": _keys(target) | _keys(node)}
        for base in node.pop("allOf", ()):
            node["properties"] = _keys(next(forms(base))) | _keys(node)
        choices = [*node.get("anyOf", ()), *node.get("oneOf", ())]
        yield from (form for choice in choices for form in forms(choice)) if choices else [node]

    def words_of(node):
        found = (w for form in forms(node) for w in form.get("enum", [form.get("const")]))
        return [word for word in found if isinstance(word, str)]

    def bounds_of(key, node):
        stated = ((BOUNDS.get(part), value) for form in forms(node) for part, value in form.items())
        return [f"{NEEDS}{key} {sign} {value:g}" for sign, value in stated if sign]

    def walk(node, path, outer=()):
        for form in (form for form in forms(node) if form not in outer):  # A tree holds trees.
            keys, within = _keys(form), (*outer, form)
            if "uniform" in keys and not path.endswith("natural_mortality"):
                yield path, ["a distribution"]
                continue
            if "estimate" in keys and not path.endswith("stock.recruitment[beverton_holt].r0"):
                yield path, ["an estimate"]
                continue
            here = f"{path}[{'|'.join(words_of(keys['kind']))}]" if "kind" in keys else path
            here += _later_form(keys, path)
            if ".rules.*" in here or here.endswith((".levels.*", "overrides.*.set")):
                yield here, []  # These hold rules or scenarios, whose keys are pinned once.
                continue
            for key, inner in keys.items():
                default = inner.get("default") if isinstance(inner, dict) else None
                stated = [f"{key}={default}"] if isinstance(default, int | float | str) else []
                if key != "kind":
                    yield here, [key, *stated, *(f"{key} {word}" for word in words_of(inner))]
                    yield (
                        here,
                        bounds_of(key, inner) + [NEEDS + key] * (key in form.get("required", ())),
                    )
                    yield from walk(inner, f"{here}.{key}", within)
            for inner in (form.get("items"), form.get("additionalProperties")):
                yield from walk(inner, f"{here}.*", within)

    yield from walk(schema, "study")
    root = Path(__file__).parents[2]
    for name, keys in read_yaml(root / "config/rules.yaml").items():
        yield f"preset {name}", [f"{k}={json.dumps(v, sort_keys=True)}" for k, v in keys.items()]
    yield "bundled studies", [path.stem for path in (root / "config/studies").glob("*.yaml")]


def _later_form(keys, path):
    """A form added beside a key's released ones has its own entry, with its own demands."""
    if "estimate" in keys:
        return "<estimate>"
    if {"ages", "values"} <= keys.keys():
        return "<table>"
    if keys.keys() == {"ssb"}:
        return "<weight>"
    if keys.keys() == {"times", "of"} and re.search(r"rule\[\w+\]\.(limit|target)$", path):
        return "<multiple of biomass>"
    return "<file>" if "file" in keys and path.endswith(".deviations") else ""


def _keys(form):
    return form.get("properties", {})


def results_and_routes():
    yield "record", variables.recordable()
    yield "constants", variables.CONSTANTS
    with tempfile.TemporaryDirectory() as folder:
        room = Participants(bundled_design(), Path(folder))
        routes = create_app(room).url_map.iter_rules()
        yield "routes", [f"{method} {route.rule}" for route in routes for method in route.methods]
        room.log.close()


def current():
    found = {}
    for part in (python_names, commands, study_keys, results_and_routes):
        for entry, words in part():
            found.setdefault(entry, set()).update(words)
    return found


def pinned():
    return {entry: set(words) for entry, words in json.loads(PINNED.read_text()).items()}


def _was_demanded(word, released):
    """Whether it is a bound on a key that was as tight before, or on a key that is new."""
    if not (bound := re.fullmatch(rf"{NEEDS}((\S+).* ([<>]))(=?) (\S+)", word)):
        return False
    which, key, sign, closed, value = bound.groups()
    side = 1 if sign == ">" else -1
    before = (re.fullmatch(rf"{NEEDS}{re.escape(which)}(=?) (\S+)", each) for each in released)
    return key not in released or any(
        (side * float(old[2]), not old[1]) >= (side * float(value), not closed)
        for old in before
        if old
    )


def broken(released, now):
    """Each promise of `released` that `now` does not keep."""
    faults = [f"{entry}: gone" for entry in released if entry not in now]
    for entry in released.keys() & now.keys():
        lost, new = released[entry] - now[entry], now[entry] - released[entry]
        faults += [f"{entry}: lost {word}" for word in lost if not word.startswith(NEEDS)]
        demands = [word for word in new if word.startswith(NEEDS)]
        faults += [f"{entry}: now {w}" for w in demands if not _was_demanded(w, released[entry])]
    return sorted(faults)


if __name__ == "__main__":
    released, now = pinned() if PINNED.exists() else {}, current()
    if faults := broken(released, now):
        raise SystemExit("\n".join(faults))
    lines = (f"{json.dumps(entry)}: {json.dumps(sorted(now[entry]))}" for entry in sorted(now))
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
