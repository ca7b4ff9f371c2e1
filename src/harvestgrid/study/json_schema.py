"""The JSON Schema with which an editor completes and checks a study file."""

import ast
import inspect
import json
import sys
from collections import defaultdict
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core.core_schema import ModelSchema

from harvestgrid.foundation.parameters.section import Section
from harvestgrid.study.reading.file_keys import FileColumn, FileSamples, FileTable
from harvestgrid.study.scenario.kinds import scenario_kinds
from harvestgrid.study.schema import StudyFile

_NUMBER = [{"type": "number"}, {"$ref": "#/$defs/Distribution"}]
_FILES: dict[str, type[Section]] = {
    "Column": FileColumn,
    "TableFile": FileTable,
    "SamplesFile": FileSamples,
}
# The kind of file that each form may be read from.
_READ_FROM = {"ByYear": "Column", "YearTable": "TableFile"}


@cache
def _docstrings(module: str) -> dict[tuple[str, str], str]:
    """Return the docstring of each key of each class. Pydantic would do so at every import."""
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    return {
        (owner.name, ast.unparse(key.target)): inspect.cleandoc(ast.literal_eval(text.value))
        for owner in tree.body
        if isinstance(owner, ast.ClassDef)
        for key, text in pairwise(owner.body)
        if isinstance(key, ast.AnnAssign) and isinstance(text, ast.Expr)
    }


class _Described(GenerateJsonSchema):
    def model_schema(self, schema: ModelSchema) -> JsonSchemaValue:
        found = super().model_schema(schema)
        for owner in reversed(schema["cls"].__mro__):
            for key in inspect.get_annotations(owner) if issubclass(owner, Section) else ():
                text = _docstrings(owner.__module__).get((owner.__name__, key))
                if key in found["properties"]:
                    found["properties"][key].pop("description", None)
                    found["properties"][key].update({"description": text} if text else {})
        return found


def _take_notes(schema: dict[str, Any]) -> dict[str, Any]:
    """Remove what describes a key, and not one of its forms."""
    schema.pop("title", None)
    return {note: schema.pop(note) for note in ("description", "default") if note in schema}


def _allow_files(schema: Any) -> Any:
    """Allow a column of a file wherever a list of numbers, a series or a table may stand."""
    if isinstance(schema, list):
        return [_allow_files(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    result = {key: _allow_files(value) for key, value in schema.items()}
    for form, file in _READ_FROM.items():
        if {"$ref": f"#/$defs/{form}"} in result.get("anyOf", ()):
            result["anyOf"].append({"$ref": f"#/$defs/{file}"})
    if {"type": "number"} not in result.get("items", {}).get("anyOf", ()):
        return result
    return _take_notes(result) | {"anyOf": [result, {"$ref": "#/$defs/Column"}]}


def _named(schema: Any, definitions: dict[str, Any]) -> Any:
    """Replace numbers that may be drawn, and inline mappings, by references to definitions."""
    if isinstance(schema, list):
        return [_named(each, definitions) for each in schema]
    if not isinstance(schema, dict):
        return schema
    result = {key: _named(value, definitions) for key, value in schema.items()}
    if result.get("anyOf", [])[:2] == _NUMBER:
        result["anyOf"][:2] = [{"$ref": "#/$defs/Number"}]
    if result.get("type") == "object" and "properties" in result:
        definitions[name := f"{result['title']}.keys"] = result
        return {"$ref": f"#/$defs/{name}"}
    return result["anyOf"][0] if result == {"anyOf": [{"$ref": "#/$defs/Number"}]} else result


def _compact(definitions: dict[str, Any]) -> dict[str, Any]:
    """Define once what recurs, such as the keys that every rule has."""
    found: dict[str, Any] = {"Number": {"anyOf": _NUMBER}}
    holders = defaultdict(list)
    for name, definition in definitions.items():
        found[name] = {part: _named(value, found) for part, value in definition.items()}
        keys = found[name].get("properties", {})
        for key, value in keys.items():
            holders[key, json.dumps(value)].append((name, keys))
    for (key, _), each in holders.items():
        if len(each) > 1:
            name, keys = each[0]
            found[f"{name}.{key}"] = keys[key]
            for _, keys in each:
                default = {"default": keys[key]["default"]} if "default" in keys[key] else {}
                keys[key] = default | {"$ref": f"#/$defs/{name}.{key}"}
    return dict(sorted(found.items()))


def study_schema(whole: bool = False) -> dict[str, Any]:
    """Return the schema. A file may hold parts of scenarios, unless `whole` is true."""
    models: list[type[Section]] = [
        StudyFile,
        *(kind.scenario for kind in scenario_kinds().values()),
    ]
    references, found = models_json_schema(
        [(model, "validation") for model in (*models, *_FILES.values())],
        schema_generator=_Described,
    )
    files = {
        name: found["$defs"].pop(form.__name__) | {"title": name} for name, form in _FILES.items()
    }
    definitions = _allow_files(found["$defs"]) | files
    for name, definition in definitions.items():
        if name not in ("Override", *_FILES) and "properties" in definition:
            if not whole:
                definition.pop("required", None)
            definition["patternProperties"] = {r"\.": {}}  # Dotted paths.
            for key, value in definition["properties"].items():
                # A null takes away what an extended study, or the true biology, has.
                notes = _take_notes(value)
                forms = value["anyOf"] if value.keys() == {"anyOf"} else [value]
                null = [] if {"type": "null"} in forms else [{"type": "null"}]
                definition["properties"][key] = notes | {"anyOf": forms + null}
    preset = {"type": "object", "required": ["preset"]}
    scenarios = [references[model, "validation"] for model in models[1:]]
    for reference in scenarios:
        sections = definitions[reference["$ref"].rpartition("/")[2]]["properties"]
        if "rule" in sections:
            sections["rule"]["anyOf"].append(preset)
    for part in definitions["Assumed"]["properties"].values():
        part["default"] = {}  # Loading fills in the truth.
    samples = definitions["Composition"]["properties"]["observed"]
    samples["anyOf"].append({"$ref": "#/$defs/SamplesFile"})
    columns = {"Squares": definitions["Squares"]["properties"], "Region": ["fraction"]}
    for name, keys in (columns | {"Bootstrapped": ["ssb", "recruits"]}).items():
        for key in keys:
            definitions[name]["properties"][key]["anyOf"].append({"$ref": "#/$defs/Column"})
    from_file = {"type": "object", "required": ["file"]}
    definitions["History"]["properties"]["logbook"]["anyOf"].append(from_file)
    definitions["SizeSample"] = {"anyOf": [definitions["SizeSample"], from_file]}
    level = {"anyOf": [*scenarios, {"type": "null"}]}
    study = definitions.pop("StudyFile")
    study["properties"]["scenario"]["anyOf"] = scenarios
    study["properties"]["factors"]["anyOf"][0]["additionalProperties"] = {
        "anyOf": [{"$ref": "#/$defs/Factor"}, {"type": "null"}]
    }
    definitions["Factor"]["properties"]["levels"]["anyOf"][0]["additionalProperties"] = level
    definitions["Override"]["properties"]["set"] = {"anyOf": scenarios}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **study,
        "$defs": _compact(definitions),
    }
