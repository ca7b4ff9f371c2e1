"""The parts of a study that stand for a data file's contents."""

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
    """Each column from a file that has or may have ages, with its path and place."""
    for key, value in data.items() if isinstance(data, Map) else ():
        if isinstance(value, Column) and (value.order == "age" or value.possible_ages):
            yield value, (*path, key), data.places[key]
        yield from columns_at_age(value, (*path, key))


def check_first_age(column: Column, ages: Ages) -> None:
    """Refuse a column whose ages are not the stock's."""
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
    """The years for which a study can use a series at this path, if it is one by year."""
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
    """Whether a series may have values for only some of the study's years."""
    return path[-1] in ("observed", "deviations")


def _split(stated: Map, form: type[DataFile]) -> tuple[Map, Map]:
    """The keys that describe the file, and those beside them."""
    of_file, beside = stated.copy(), stated.copy()
    for key in stated:
        del (beside if key in form.model_fields else of_file)[key]
    return of_file, beside


class DataFiles:
    """Reads each once. Every method takes a mapping with a `file`, and its path in the study."""

    def __init__(self) -> None:
        self.hashes: dict[str, str] = {}
        """By the name in the study."""
        self.notes: dict[tuple[Place, KeyPath, str], None] = {}
        """What was left out of the series, in order and without repeats."""
        self._contents: dict[tuple[Any, ...], Any] = {}

    def _read(
        self, stated: Map, path: KeyPath, form: type[DataFile], read: Callable[..., Any], *rest: Any
    ) -> Any:
        """read(file, the validated keys, *rest)"""
        place = stated.places["file"]
        with refusing(stated, place, prefix=path):
            file = find_file(stated)
        keys = validated(form, stated, path, place)
        address = (read, file, repr(keys), repr(rest))
        if address not in self._contents:
            try:
                self._contents[address] = read(file, keys, *rest)
            except InputError as error:
                raise InputError(f"{error}\n  read for {dotted(path)} at {place}") from None
            self.hashes[stated["file"]] = file_fingerprint(file)
        return self._contents[address]

    def _note_years(self, given: range, taken: range, path: KeyPath, place: Place) -> None:
        if len(taken) < len(given):
            message = (
                f"note that the series runs from {given[0]} to {given[-1]}, and only the study's "
                f"years are used: {taken[0]} to {taken[-1]}"
            )
            self.notes[place, path, message] = None

    def column(
        self, stated: Map, path: KeyPath, place: Place, years: range | None = None
    ) -> Column | Map:
        """A list of numbers; or with years, {first_year, values}. A series is cut to `years`."""
        if "column" not in stated and stated.keys() <= FileColumn.model_fields.keys():
            raise refusal(place, path, "'column' is missing: name the one to read")
        of: ListOf = "ages"
        if years is not None:
            of = "years"
        elif path[0] == "analyses":
            of = "rows"
        elif path[0] == "rule" or path[-1] in ("values", "lengths"):
            of = "points"
        dated = of == "years" and _is_dated(path)
        column: Column = self._read(stated, path, FileColumn, read_column, of, years, dated)
        if column.order != "year":
            return column
        taken = range(column.first, column.first + len(column))
        self._note_years(column.years_in_file, taken, path, place)
        return Map.at(place, first_year=column.first, values=column)

    def within(self, series: Map, path: KeyPath, place: Place, years: range) -> Map:
        """A series written as {first_year, values}, cut to `years` as one from a file is."""
        first, values = series.get("first_year"), series.get("values")
        if type(first) is not int or not isinstance(values, List):
            return series  # The schema says what is wrong.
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
        self, stated: Map, path: KeyPath, fleets: Sequence[str], years: range | None
    ) -> Map:
        """The logbook of the fleet that `path` lies in, cut to `years`."""
        of_file, own = _split(stated, LogbookFile)
        logged, given, taken = self._read(
            of_file, path, LogbookFile, read_logbook, str(path[1]), fleets, years
        )
        self._note_years(given, taken, path, stated.places["file"])
        for key in own:
            if key in logged:
                message = "the file decides this: take the key out"
                raise refusal(stated.places[key], (*path, key), message)
        return overlaid(logged, own)

    def size_samples(self, entries: List, path: KeyPath) -> List:
        """An entry that names a file stands for each sample in it."""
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
