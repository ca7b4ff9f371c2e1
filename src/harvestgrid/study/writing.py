"""A study as one file: what `provenance.json` and the report give, and loading reads back."""

import os
from pathlib import Path
from typing import Any

import yaml

from harvestgrid.study.loading import Study
from harvestgrid.study.located import List, Map

# The ends of the paths whose value names a file. A training study may also be a bundled one.
_FILE_KEYS = (".file", ".training.study")


def _from_folder(data: Any, folder: Path, path: str = "") -> Any:
    if not isinstance(data, Map | List) or ".parameters." in f"{path}.":
        return data
    result = data.copy()
    varied = data.get("vary") if isinstance(data, Map) else None
    for key, value in list(data.items() if isinstance(data, Map) else enumerate(data)):
        step = varied if key == "values" and isinstance(varied, str) else key
        inner = path if isinstance(data, List) else f"{path}.{step}"
        home = data.places[key].file.parent
        names_a_file = isinstance(value, str) and inner.endswith(_FILE_KEYS)
        if names_a_file and home != folder and (home / value).is_file():
            if not Path(value).is_absolute():
                file = home / value
                value = Path(os.path.relpath(file.parent.resolve() / file.name, folder.resolve()))
            result[key] = Path(value).as_posix()  # type: ignore[index]
        else:
            result[key] = _from_folder(value, folder, inner)  # type: ignore[index]
    return result


def resolved(study: Study) -> dict[str, Any]:
    """With what it extends merged in. Saved beside the study's file, it gives the same cells."""
    return _from_folder(study.document, study.file.parent)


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
    """Text that reads back as the same data."""
    return yaml.dump(
        study,
        Dumper=_Writer,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=110,
    )
