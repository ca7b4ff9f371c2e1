"""Replacement of a study's references to data files with the contents of those files."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from harvestgrid.foundation.errors import InputError, Invalid
from harvestgrid.foundation.hashing.fingerprints import file_fingerprint
from harvestgrid.operating_model.stock.ages import Ages
from harvestgrid.operating_model.years import Years
from harvestgrid.study.reading.columns import Column, FileColumn, ListOf, read_column, years_taken
from harvestgrid.study.reading.locations import KeyPath, List, Map, Place, dotted, refusal, refusing
from harvestgrid.study.reading.logbooks import LogbookFile, read_logbook, read_size_samples
from harvestgrid.study.reading.named_files import DataFile, find_file, validated
from harvestgrid.study.reading.paths import overlaid


def columns_at_age(data: Any, path: KeyPath = ()) -> Iterator[tuple[Column, KeyPath, Place]]:
    """Yield each column from a file that is or may be indexed by age, with its path and place."""
    for key, value in data.items() if isinstance(data, Map) else ():
        if isinstance(value, Column) and (value.order == "age" or value.possible_ages):
            yield value, (*path, key), data.places[key]
        yield from columns_at_age(value, (*path, key))


def check_first_age(column: Column, ages: Ages) -> None:
    """Raise `Invalid` if a column's ages do not start at the stock's first age."""
    if column.order == "age":
        if column.first != ages.first:
            raise Invalid(f"this starts at age {column.first}, and the stock at {ages.first}")
    elif len(column) == ages.last - ages.first + 1:
        name, first = next(iter(column.possible_ages.items()))
        if ages.first not in column.possible_ages.values():
            raise Invalid(
                f"if the column {name!r} holds the ages, this starts at age {first}, and the stock "
                f"at {ages.first}. If it does not, give 'in_order: true' beside 'file'"
            )


def years_of_series(path: KeyPath, years: Years | None) -> range | None:
    """Return the years that the series at this path may cover, or None if it is not by year."""
    if years is None or path[0] not in ("stock", "fleets", "observation", "assumed"):
        return None
    start, projected = years.first, years.first + years.history
    end = projected + years.projection
    if path[-1] == "observed" or path[-2:-1] == ("history",):
        return range(start, projected)
    if path[-2:-1] == ("unmanaged",):
        return range(projected, end)
    return range(start, end) if path[-2:] == ("recruitment", "deviations") else None


def _is_dated(path: KeyPath) -> bool:
    """Return whether the series at this path may cover only some of the study's years."""
    return path[-1] in ("observed", "deviations")


def _split(specified: Map, form: type[DataFile]) -> tuple[Map, Map]:
    """Split a mapping into the keys that describe the file and the remaining keys."""
    of_file, beside = specified.copy(), specified.copy()
    for key in specified:
        del (beside if key in form.model_fields else of_file)[key]
    return of_file, beside


class DataFiles:
    """A reader of a study's data files, which reads each file only once.

    Each method takes a mapping that has a `file` key, and the path of that mapping in the study.
    """

    def __init__(self) -> None:
        self.hashes: dict[str, str] = {}
        """The hash of each file, by its name in the study."""
        self.notes: dict[tuple[Place, KeyPath, str], None] = {}
        """Notes about the years that were dropped from series, in order and without repeats."""
        self._contents: dict[tuple[Any, ...], Any] = {}

    def _read(
        self,
        specified: Map,
        path: KeyPath,
        form: type[DataFile],
        read: Callable[..., Any],
        *rest: Any,
    ) -> Any:
        """Validate the keys, and return the cached result of `read(file, keys, *rest)`."""
        place = specified.places["file"]
        with refusing(specified, place, prefix=path):
            file = find_file(specified)
        keys = validated(form, specified, path, place)
        address = (read, file, repr(keys), repr(rest))
        if address not in self._contents:
            try:
                self._contents[address] = read(file, keys, *rest)
            except InputError as error:
                raise InputError(f"{error}\n  read for {dotted(path)} at {place}") from None
            self.hashes[specified["file"]] = file_fingerprint(file)
        return self._contents[address]

    def _note_years(self, given: range, taken: range, path: KeyPath, place: Place) -> None:
        if len(taken) < len(given):
            message = (
                f"note that the series runs from {given[0]} to {given[-1]}, and only the study's "
                f"years are used: {taken[0]} to {taken[-1]}"
            )
            self.notes[place, path, message] = None

    def column(
        self, specified: Map, path: KeyPath, place: Place, years: range | None = None
    ) -> Column | Map:
        """Read a column as a list, or as {first_year, values} cut to `years` if it is by year."""
        if "column" not in specified and specified.keys() <= FileColumn.model_fields.keys():
            raise refusal(place, path, "'column' is missing: name the one to read")
        of: ListOf = "ages"
        if years is not None:
            of = "years"
        elif path[0] == "analyses":
            of = "rows"
        elif path[0] == "rule" or path[-1] in ("values", "lengths"):
            of = "points"
        dated = of == "years" and _is_dated(path)
        column: Column = self._read(specified, path, FileColumn, read_column, of, years, dated)
        if column.order != "year":
            return column
        taken = range(column.first, column.first + len(column))
        self._note_years(column.years_in_file, taken, path, place)
        return Map.at(place, first_year=column.first, values=column)

    def within(self, series: Map, path: KeyPath, place: Place, years: range) -> Map:
        """Cut a series written as {first_year, values} to `years`, like one from a file."""
        first, values = series.get("first_year"), series.get("values")
        if type(first) is not int or not isinstance(values, List):
            return series  # Schema validation reports the error.
        given = range(first, first + len(values))
        taken = years_taken(given, years, _is_dated(path))
        if taken == given:
            return series
        self._note_years(given, taken, path, place)
        kept, result = slice(taken.start - first, taken.stop - first), series.copy()
        result["first_year"] = taken.start
        result["values"] = List(values[kept], list(values.places.values())[kept])
        return result

    def logbook(
        self, specified: Map, path: KeyPath, fleets: Sequence[str], years: range | None
    ) -> Map:
        """Read the logbook of the fleet that `path` belongs to, cut to `years`."""
        of_file, own = _split(specified, LogbookFile)
        logged, given, taken = self._read(
            of_file, path, LogbookFile, read_logbook, str(path[1]), fleets, years
        )
        self._note_years(given, taken, path, specified.places["file"])
        for key in own:
            if key in logged:
                message = "the file decides this: take the key out"
                raise refusal(specified.places[key], (*path, key), message)
        return overlaid(logged, own)

    def size_samples(self, entries: List, path: KeyPath) -> List:
        """Replace each entry that names a file with the size samples in that file."""
        samples, places = [], []
        for index, entry in enumerate(entries):
            found = [entry]
            if isinstance(entry, Map) and "file" in entry:
                of_file, own = _split(entry, DataFile)
                read = self._read(of_file, (*path, index), DataFile, read_size_samples)
                found = [overlaid(sample, own) for sample in read]
            samples += found
            places += [entries.places[index]] * len(found)
        return List(samples, places)
