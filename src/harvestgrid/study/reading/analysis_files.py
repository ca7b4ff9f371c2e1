"""Lists of numbers that an analysis reads from a data file."""

from typing import Any

from harvestgrid.study.reading.data_files import DataFiles
from harvestgrid.study.reading.file_keys import FileColumn
from harvestgrid.study.reading.locations import KeyPath, Map, Place


def with_columns(data: Any, path: KeyPath, place: Place) -> Any:
    """Replace each {file, column} in `data` with its numbers, so that changes are detected."""
    if not isinstance(data, Map):
        return data
    if isinstance(data.get("file"), str) and data.keys() <= FileColumn.model_fields.keys():
        return DataFiles().column(data, path, place)
    result = data.copy()
    for key, value in data.items():
        result[key] = with_columns(value, (*path, key), data.places[key])
    return result
