"""Writing of a study as one self-contained document, for `provenance.json` and the report."""

import os
from pathlib import Path
from typing import Any

import yaml

from harvestgrid.study.reading.loading import Study
from harvestgrid.study.reading.locations import List, Map, Place

# The endings of the paths whose value names a file. A training study may also be a bundled one.
_FILE_KEYS = (".file", ".training.study")


def _renamed(name: str, home: Path, folder: Path) -> str:
    """Convert a file name that is relative to `home` into one that is relative to `folder`."""
    file = home / name
    if home == folder or Path(name).is_absolute() or not file.is_file():
        return name
    return Path(os.path.relpath(file.parent.resolve() / file.name, folder.resolve())).as_posix()


def _from_folder(data: Any, place: Place, folder: Path, path: str = "") -> Any:
    if ".parameters." in f"{path}.":
        return data
    if isinstance(data, List):
        return [_from_folder(each, data.places[i], folder, path) for i, each in enumerate(data)]
    if isinstance(data, Map):
        steps = {"values": data["vary"]} if "vary" in data else {}
        return {
            key: _from_folder(each, data.places[key], folder, f"{path}.{steps.get(key, key)}")
            for key, each in data.items()
        }
    if isinstance(data, str) and path.endswith(_FILE_KEYS):
        return _renamed(data, place.file.parent, folder)
    return data


def resolved(study: Study) -> dict[str, Any]:
    """Return a study merged with its parents. It can be saved beside the original."""
    return _from_folder(study.document, study.start, study.file.parent)


class _Writer(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def text(self, value: str) -> yaml.Node:
        # PyYAML would leave 1e5 or 08 bare, which are words in YAML 1.1 and numbers in ours.
        doubtful = value[:1] in "+-.0123456789" or value.lower() in ("true", "false", "null")
        return self.represent_scalar("tag:yaml.org,2002:str", value, "'" if doubtful else None)


_Writer.add_multi_representer(dict, _Writer.represent_dict)
_Writer.add_multi_representer(list, _Writer.represent_list)
_Writer.add_representer(str, _Writer.text)


def as_yaml(study: dict[str, Any]) -> str:
    """Return YAML that `read_yaml` reads back as the same data."""
    return yaml.dump(
        study,
        Dumper=_Writer,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=110,
    )
