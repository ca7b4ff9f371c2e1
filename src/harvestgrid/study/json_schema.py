"""The JSON Schema with which an editor completes and checks a study file."""

from typing import Any

from pydantic.json_schema import models_json_schema

from harvestgrid.simulation.scenario import Scenario
from harvestgrid.study.schema import StudyFile

_COLUMN = {
    "type": "object",
    "description": "A list of numbers, read from a column of a CSV file.",
    "properties": {"file": {"type": "string"}, "column": {"type": "string"}},
    "required": ["file", "column"],
    "additionalProperties": False,
}


def _allow_files(schema: Any) -> Any:
    """Wherever a list of numbers may stand, so may a column of a file."""
    if isinstance(schema, list):
        return [_allow_files(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    result = {key: _allow_files(value) for key, value in schema.items()}
    numbers = {"type": "number"} in result.get("items", {}).get("anyOf", ())
    return {"anyOf": [result, {"$ref": "#/$defs/Column"}]} if numbers else result


def study_schema() -> dict[str, Any]:
    """Keys and types only: a file holds parts of scenarios, so nothing in them is required."""
    _, found = models_json_schema([(StudyFile, "validation"), (Scenario, "validation")])
    definitions = _allow_files(found["$defs"]) | {"Column": _COLUMN}
    for name, definition in definitions.items():
        if name not in ("Override", "Column") and "properties" in definition:
            definition.pop("required", None)
            definition["patternProperties"] = {r"\.": {}}  # Dotted paths.
            for key, value in definition["properties"].items():
                # A null takes away what an extended study, or the true biology, has.
                notes = {
                    note: value.pop(note) for note in ("description", "default") if note in value
                }
                value.pop("title", None)
                forms = value["anyOf"] if value.keys() == {"anyOf"} else [value]
                null = [] if {"type": "null"} in forms else [{"type": "null"}]
                definition["properties"][key] = notes | {"anyOf": forms + null}
    preset = {"type": "object", "required": ["preset"]}
    definitions["Scenario"]["properties"]["rule"]["anyOf"].append(preset)
    definitions["Index"]["properties"]["observed"]["anyOf"].append({"$ref": "#/$defs/Column"})
    scenario = {"$ref": "#/$defs/Scenario"}
    level = {"anyOf": [scenario, {"type": "null"}]}
    study = definitions.pop("StudyFile")
    study["properties"]["scenario"]["anyOf"] = [scenario]
    study["properties"]["factors"]["anyOf"][0]["additionalProperties"] = {
        "anyOf": [{"$ref": "#/$defs/Factor"}, {"type": "null"}]
    }
    definitions["Factor"]["properties"]["levels"]["anyOf"][0]["additionalProperties"] = level
    definitions["Override"]["properties"]["set"] = scenario
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **study,
        "$defs": definitions,
    }
