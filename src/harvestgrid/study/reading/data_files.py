"""Replacement of a study's references to data files with the contents of those files."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from harvestgrid.foundation.errors import InputError, Invalid
from harvestgrid.foundation.files.reading import TableFile
from harvestgrid.foundation.files.selection import listed
from harvestgrid.foundation.hashing.fingerprints import file_fingerprint
from harvestgrid.operating_model.stock.ages import Ages
from harvestgrid.study.reading.columns import Column, ListOf, read_column, years_taken
from harvestgrid.study.reading.file_keys import FileColumn, FileSamples, FileTable
from harvestgrid.study.reading.locations import KeyPath, List, Map, Place, dotted, refusal, refusing
from harvestgrid.study.reading.logbooks import LogbookFile, read_logbook, read_size_samples
from harvestgrid.study.reading.named_files import DataFile, find_file, opened, validated
from harvestgrid.study.reading.paths import overlaid
from harvestgrid.study.reading.series_keys import is_biology, is_dated, is_stock_recruit
from harvestgrid.study.reading.year_tables import TableInFile, read_biology, read_samples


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
        """Notes about dropped years and about weights of zero, in order and without repeats."""
        self._contents: dict[tuple[Any, ...], Any] = {}
        self._sources: dict[Path, tuple[TableFile, str]] = {}

    def _read(
        self,
        specified: Map,
        path: KeyPath,
        form: type[DataFile],
        read: Callable[..., Any],
        *rest: Any,
    ) -> Any:
        """Validate the keys, and return the cached result of `read(source, keys, *rest)`."""
        place = specified.places["file"]
        with refusing(specified, place, prefix=path):
            file = find_file(specified)
        keys = validated(form, specified, path, place)
        address = (read, file, repr(keys), repr(rest))
        if address not in self._contents:
            try:
                if file not in self._sources:
                    self._sources[file] = opened(file), file_fingerprint(file)
                self._contents[address] = read(self._sources[file][0], keys, *rest)
            except InputError as error:
                raise InputError(f"{error}\n  read for {dotted(path)} at {place}") from None
            self.hashes[specified["file"]] = self._sources[file][1]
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
        if years is not None and is_biology(path):
            return self._biology(specified, path, place, years)
        if "column" not in specified and specified.keys() <= FileColumn.model_fields.keys():
            raise refusal(place, path, "'column' is missing: name the one to read")
        of: ListOf = "ages"
        if years is not None or is_stock_recruit(path):
            of = "years"
        elif path[0] == "analyses":
            of = "rows"
        elif path[0] == "rule" or path[-1] in ("values", "lengths"):
            of = "points"
        dated = of == "years" and (is_dated(path) or is_stock_recruit(path))
        column: Column = self._read(specified, path, FileColumn, read_column, of, years, dated)
        if years is not None and path[-1] == "catch_cv" and column.order is None:
            # Unlike the catches themselves, their CVs cannot be a plain list.
            if len(column) != len(years):
                message = f"{len(column)} values, but the history has {len(years)} years"
                raise refusal(place, path, message)
            return Map.at(place, first_year=years.start, values=column)
        return self._by_year(column, path, place)

    def _by_year(self, column: Column, path: KeyPath, place: Place) -> Column | Map:
        if column.order != "year":
            return column
        taken = range(column.first, column.first + len(column))
        self._note_years(column.years_in_file, taken, path, place)
        return Map.at(place, first_year=column.first, values=column)

    def _table(self, read: TableInFile, path: KeyPath, place: Place, years: range) -> Map:
        given = read.years_in_file
        self._note_years(given, years_taken(given, years, dated=True), path, place)
        return Map.at(place, **read.table)

    def _biology(self, specified: Map, path: KeyPath, place: Place, years: range) -> Column | Map:
        read = self._read(specified, path, FileTable, read_biology, years)
        if isinstance(read, Column):
            return self._by_year(read, path, place)
        self.note_zero_weights(read.table, path, place)
        return self._table(read, path, place, years)

    def samples(
        self, specified: Map, path: KeyPath, place: Place, years: range, composition: Map
    ) -> Column | Map:
        """Read the real samples of a `composition`, in the form that its other keys call for."""
        of, limits = composition.get("of"), composition.get("lengths")
        if of == "mean_length":
            return self.column(specified, path, place, years)
        if of not in ("ages", "lengths"):
            message = "to read this file, give 'of' beside it as ages, lengths or mean_length"
            raise refusal(composition.places.get("of", place), path, message)
        for key in ("length_column", "lengths_are") if of == "ages" else ("age_column",):
            if key in specified:
                raise refusal(specified.places[key], (*path, key), f"this is not for 'of: {of}'")
        # Schema validation reports limits that are not rising numbers.
        is_valid = isinstance(limits, List) and all(isinstance(x, int | float) for x in limits)
        rising = tuple(sorted(set(limits or ()))) if is_valid and of == "lengths" else ()
        read = self._read(specified, path, FileSamples, read_samples, of[:-1], rising, years)
        return self._table(read, path, place, years)

    def note_zero_weights(self, table: Map, path: KeyPath, place: Place) -> None:
        """Note each zero in a table of weights, unless its age is zero in every year."""
        first, ages, rows = (table.get(key) for key in ("first_year", "ages", "values"))
        if not (is_biology(path) and str(path[-1]).endswith("weight") and type(first) is int):
            return
        if not (isinstance(ages, List) and isinstance(rows, List)):
            return  # Schema validation reports the error.
        whole = {
            year: row
            for year, row in enumerate(rows, first)
            if isinstance(row, List) and len(row) == len(ages)
        }
        weighed = [i for i in range(len(ages)) if any(row[i] for row in whole.values())]
        zeros = [
            f"age {ages[i]} in {y}" for y, row in whole.items() for i in weighed if row[i] == 0
        ]
        if zeros:
            message = (
                f"note that the weight is 0 at {listed(zeros)}. It is used as it is in that year, "
                "and is left out of means over years"
            )
            self.notes[place, path, message] = None

    def within(self, series: Map, path: KeyPath, place: Place, years: range) -> Map:
        """Cut a series written as {first_year, values} to `years`, like one from a file."""
        first, values = series.get("first_year"), series.get("values")
        if type(first) is not int or not isinstance(values, List):
            return series  # Schema validation reports the error.
        given = range(first, first + len(values))
        taken = years_taken(given, years, is_dated(path))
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
