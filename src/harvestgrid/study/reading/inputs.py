"""Completion of a scenario with random stream names, presets, data files and users' rules."""

from functools import cache
from pathlib import Path
from typing import Any

from harvestgrid.foundation.bundled import ROOT
from harvestgrid.foundation.errors import unknown
from harvestgrid.foundation.hashing.fingerprints import file_fingerprint
from harvestgrid.foundation.parameters.numbers import is_by_year, is_distribution, is_estimate
from harvestgrid.foundation.user_code.functions import RULE_GROUP, UserFunction
from harvestgrid.operating_model.years import Years
from harvestgrid.procedures.rules.custom import INTERNAL_KEYS
from harvestgrid.study.reading.data_files import DataFiles
from harvestgrid.study.reading.locations import KeyPath, List, Map, Place, dotted, refusal, refusing
from harvestgrid.study.reading.named_files import find_file
from harvestgrid.study.reading.paths import overlaid
from harvestgrid.study.reading.series_keys import is_samples, years_of_series
from harvestgrid.study.reading.user_code import check_parameters, find_function, in_calling_order
from harvestgrid.study.reading.yaml_reader import read_yaml


@cache
def _presets() -> Map:
    return read_yaml(ROOT / "config" / "rules.yaml")


def _with_preset(rule: Map, path: KeyPath) -> Map:
    """Return a preset rule, overridden by the other keys that the study gives."""
    own, place = rule.copy(), rule.places["preset"]
    name = own.pop("preset")
    if not isinstance(name, str) or name not in _presets():
        raise refusal(place, (*path, "preset"), unknown("preset", name, _presets()))
    preset = _presets()[name].copy()
    preset.places = dict.fromkeys(preset, place)
    return overlaid(preset, own)


def _selects_cells(path: KeyPath) -> bool:
    """Return whether this is a rule's `where`, which chooses among the cells of another study."""
    return path[0] == "rule" and path[-1] == "where" and "parameters" not in path


class Inputs:
    """A resolver of the external inputs that scenarios name, which reads each file only once."""

    def __init__(self) -> None:
        self._data = DataFiles()
        self.hashes = self._data.hashes
        """The hash of each data file and rule file, by its name in the study."""
        self.notes = self._data.notes
        """Notes about dropped years and about weights of zero, each with its place and path."""
        self._fleets: list[str] = []
        self._functions: dict[tuple[Path | None, str], UserFunction] = {}
        self._has_fallback = False

    def complete(self, data: Any, path: KeyPath, place: Place, years: Years | None) -> Any:
        """Return `data` with streams named by path, files read, and series cut to `years`."""
        if path == ("fleets",) and isinstance(data, Map):
            self._fleets = list(data)
        if isinstance(data, List) and path[-2:] == ("fit", "sizes"):
            return self._data.size_samples(data, path)
        if isinstance(data, Map) and path[2:] == ("history", "logbook") and "file" in data:
            logbook = self._data.logbook(data, path, self._fleets, years_of_series(path, years))
            return self.complete(logbook, path, place, years)
        if isinstance(data, List):
            places = list(data.places.values())
            items = [
                self.complete(item, (*path, i), places[i], years) for i, item in enumerate(data)
            ]
            return List(items, places)
        if not isinstance(data, Map):
            return data
        # Factor levels, and values nested inside a user's parameter, are plain data.
        if "parameters" in path[:-2] or _selects_cells(path):
            return data
        own_keys = path[-1] == "parameters"
        if path[0] == "rule" and "preset" in data and not own_keys:
            data = _with_preset(data, path)
        for key in INTERNAL_KEYS & data.keys() if path[0] == "rule" and not own_keys else ():
            raise refusal(data.places[key], (*path, key), "this is not a study key: take it out")
        if path == ("rule",):
            self._has_fallback = data.get("fallback", "error") != "error"
        if not own_keys and "file" in data and not {"kind", "function"} & data.keys():
            return self._data.column(data, path, place, years_of_series(path, years))
        if is_by_year(data) and (span := years_of_series(path, years)):
            data = self._data.within(data, path, place, span)
            self._data.note_zero_weights(data, path, place)
        result = data.copy()
        drawn = not own_keys and (is_distribution(data) or path[-1] == "correlated_life_history")
        if drawn and "stream" not in data:
            result.put("stream", dotted(path), place)
        if path[0] != "rule" and is_estimate(data) and "name" not in data:
            result.put("name", dotted(path), place)
        # How samples are read depends on the keys beside them, so they come last.
        for key in sorted(data, key=lambda key: is_samples((*path, key))):
            value, inner = data[key], (*path, key)
            is_file = isinstance(value, Map) and "file" in value
            if is_file and is_samples(inner) and (span := years_of_series(inner, years)):
                result[key] = self._data.samples(value, inner, data.places[key], span, result)
            elif isinstance(value, Map | List):
                result[key] = self.complete(value, inner, data.places[key], years)
        if data.get("kind") == "custom" and not own_keys:
            self._attach_plugin(result, path, place)
        return result

    def _attach_plugin(self, rule: Map, path: KeyPath, place: Place) -> None:
        name, parameters = rule.get("function"), rule.get("parameters", {})
        if not isinstance(name, str) or not isinstance(parameters, dict):
            return  # Schema validation reports the error.
        with refusing(rule, place, prefix=path):
            file = None if rule.get("file") is None else find_file(rule).absolute()
            if (file, name) not in self._functions:
                self._functions[file, name] = find_function(RULE_GROUP, file, name)
            function = self._functions[file, name]
            check_parameters(function, parameters, "data")
        if isinstance(parameters, Map):
            rule["parameters"] = in_calling_order(function, parameters)
        if file:
            self.hashes[str(rule["file"])] = file_fingerprint(file)
            rule["file"] = str(file)
        else:
            self.hashes[function.label] = function.hash
        rule.put("source_hash", function.hash, place)
        rule.put("has_fallback", self._has_fallback, place)
