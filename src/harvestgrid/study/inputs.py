"""Completing a scenario from outside itself: stream names, data files and rule files."""

from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from harvestgrid.bundled import ROOT
from harvestgrid.errors import InputError, Invalid, unknown
from harvestgrid.fingerprints import checksum
from harvestgrid.parameters.numbers import is_distribution
from harvestgrid.plugins import RULE_GROUP, OwnFunction
from harvestgrid.rules.catalogue import INTERNAL_KEYS
from harvestgrid.study.columns import Column, read_column
from harvestgrid.study.located import KeyPath, List, Map, Place, dotted, place_of, refusal
from harvestgrid.study.logbooks import read_logbook, read_size_samples
from harvestgrid.study.own_code import check_parameters, find_function
from harvestgrid.study.paths import overlaid
from harvestgrid.study.yaml_reader import read_yaml


@cache
def _presets() -> Map:
    return read_yaml(ROOT / "config" / "rules.yaml")


def _with_preset(rule: Map, path: KeyPath) -> Map:
    """A bundled rule, with the study's other keys laid over it."""
    own, place = rule.copy(), rule.places["preset"]
    name = own.pop("preset")
    if not isinstance(name, str) or name not in _presets():
        raise refusal(place, (*path, "preset"), unknown("preset", name, _presets()))
    preset = _presets()[name].copy()
    preset.places = dict.fromkeys(preset, place)
    return overlaid(preset, own)


def columns_at_age(data: Any, path: KeyPath = ()) -> Iterator[tuple[int, KeyPath, Place]]:
    """The first age, path and place of each column that came from a file with ages."""
    for key, value in data.items() if isinstance(data, Map) else ():
        if isinstance(value, Column) and value.order == "age":
            yield value.first, (*path, key), data.places[key]
        yield from columns_at_age(value, (*path, key))


class Inputs:
    """Reads each file that a study names once."""

    def __init__(self, attach_training: Callable[[Map, KeyPath], None]) -> None:
        self._attach_training = attach_training
        self.hashes: dict[str, str] = {}
        self._fleets: list[str] = []
        self._tables: dict[tuple[Any, ...], Any] = {}
        self._functions: dict[tuple[Path | None, str], OwnFunction] = {}
        self._has_fallback = False
        self._columns: dict[tuple[Path, str, bool, str | None], Column] = {}

    def complete(self, data: Any, path: KeyPath, place: Place) -> Any:
        """`data` with its distributions named by path, and its files read."""
        if path == ("fleets",) and isinstance(data, Map):
            self._fleets = list(data)
        if isinstance(data, List) and path[-2:] == ("fit", "sizes"):
            return self._size_samples(data, path)
        if isinstance(data, Map) and path[2:] == ("history", "logbook") and "file" in data:
            return self.complete(self._logbook(data, path), path, place)
        if isinstance(data, List):
            places = list(data.places.values())
            items = [self.complete(item, (*path, i), places[i]) for i, item in enumerate(data)]
            return List(items, places)
        if not isinstance(data, Map):
            return data
        # Levels of factors, and what lies deep inside a user's own parameter, are just data.
        if "parameters" in path[:-2] or path[-2:] == ("training", "where"):
            return data
        own_keys = path[-1] == "parameters"
        if path[0] == "rule" and "preset" in data and not own_keys:
            data = _with_preset(data, path)
        for key in INTERNAL_KEYS & data.keys() if path[0] == "rule" and not own_keys else ():
            raise refusal(data.places[key], (*path, key), "this is not a study key: take it out")
        if path == ("rule",):
            self._has_fallback = data.get("fallback", "error") != "error"
        if not own_keys and "file" in data and not {"kind", "function"} & data.keys():
            return self._column(data, path, place)
        result = data.copy()
        drawn = not own_keys and (is_distribution(data) or path[-1] == "correlated_life_history")
        if drawn and "stream" not in data:
            result.put("stream", dotted(path), place)
        for key, value in data.items():
            if isinstance(value, Map | List):
                result[key] = self.complete(value, (*path, key), data.places[key])
        if data.get("kind") == "custom" and not own_keys:
            self._attach_plugin(result, path, place)
        if data.get("kind") == "tree" and data.get("training") is not None:
            self._attach_training(result, path)
        return result

    def _file(self, data: Map, path: KeyPath) -> Path:
        """A file is relative to the study file that names it."""
        place = data.places["file"]
        file = place.file.parent / str(data["file"])
        if not file.is_file():
            beside = (each.name for each in file.parent.glob(f"*{file.suffix}"))
            message = unknown(f"file in {file.parent.absolute()}:", file.name, beside)
            raise refusal(place, (*path, "file"), message)
        return file

    def _read(self, data: Map, path: KeyPath, read: Callable[..., Any], *arguments: Any) -> Any:
        """What `read` makes of the file that `data` names."""
        file = self._file(data, path)
        address = (read, file, repr(arguments))
        if address not in self._tables:
            try:
                self._tables[address] = read(file, *arguments)
            except InputError as error:
                where = f"{dotted(path)} at {data.places['file']}"
                raise InputError(f"{error}\n  read for {where}") from None
            self.hashes[str(data["file"])] = checksum(file)
        return self._tables[address]

    def _logbook(self, data: Map, path: KeyPath) -> Map:
        own = data.copy()
        columns = own.pop("columns", {})
        if not isinstance(columns, dict) or not columns.keys() <= {"catch", "effort"}:
            message = "expected the names of the columns, as in {catch: NAME, effort: NAME}"
            raise refusal(data.places["columns"], (*path, "columns"), message)
        names = {key: str(name) for key, name in columns.items()}
        logged = self._read(data, path, read_logbook, str(path[1]), self._fleets, names)
        del own["file"]
        for key in own.keys() & logged.keys():
            raise refusal(data.places[key], (*path, key), "the file decides this")
        return overlaid(logged, own)

    def _size_samples(self, entries: List, path: KeyPath) -> List:
        """An entry that names a file stands for each sample in it."""
        samples, places = [], []
        for index, entry in enumerate(entries):
            found = [entry]
            if isinstance(entry, Map) and "file" in entry:
                own = entry.copy()
                del own["file"]
                read = self._read(entry, (*path, index), read_size_samples)
                found = [overlaid(sample, own) for sample in read]
            samples += found
            places += [entries.places[index]] * len(found)
        return List(samples, places)

    def _column(self, data: Map, path: KeyPath, place: Place) -> Column | Map:
        keys = ("file", "column", "sheet")
        for key in data.keys() - set(keys):
            raise refusal(data.places[key], (*path, key), unknown("key", key, keys))
        if "column" not in data:
            raise refusal(place, path, "'column' is missing: name the one to read")
        sheet = str(data["sheet"]) if "sheet" in data else None
        address = (self._file(data, path), str(data["column"]), path[-1] == "observed", sheet)
        if address not in self._columns:
            try:
                self._columns[address] = read_column(*address)
                self.hashes[str(data["file"])] = checksum(address[0])
            except InputError as error:
                raise InputError(f"{error}\n  read for {dotted(path)} at {place}") from None
        column = self._columns[address]
        if column.order != "year":
            if path[-1] == "observed":
                raise refusal(place, path, f"{address[0].name} needs a 'year' column")
            return column
        by_year = Map()
        by_year.put("first_year", column.first, place)
        by_year.put("values", column, place)
        return by_year

    def _attach_plugin(self, rule: Map, path: KeyPath, place: Place) -> None:
        name, parameters = rule.get("function"), rule.get("parameters", {})
        if not isinstance(name, str) or not isinstance(parameters, dict):
            return  # The schema says what is wrong.
        file = self._file(rule, path).absolute() if rule.get("file") is not None else None
        try:
            if (file, name) not in self._functions:
                self._functions[file, name] = find_function(RULE_GROUP, file, name)
            function = self._functions[file, name]
            check_parameters(function, parameters, "data")
        except Invalid as error:
            at = place_of(rule, error.path, place)
            raise refusal(at, (*path, *error.path), str(error)) from None
        if file:
            self.hashes[str(rule["file"])] = checksum(file)
            rule["file"] = str(file)
        else:
            self.hashes[function.label] = function.hash
        rule.put("source_hash", function.hash, place)
        rule.put("has_fallback", self._has_fallback, place)
