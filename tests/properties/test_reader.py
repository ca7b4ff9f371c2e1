"""However a series is saved, the reader gives its true values or refuses it."""

import tempfile
from pathlib import Path

from properties.searching import Chance, note, searched

from harvestgrid.foundation.errors import InputError
from harvestgrid.study.reading.columns import read_column
from harvestgrid.study.reading.file_keys import FileColumn
from harvestgrid.study.reading.named_files import opened

YEAR_HEADERS = ("year", "Yr", "Année", "vuosi", "period", "漁期", "")


def series(chance, largest_start=4.5):
    """Catches that wander from a random size, and the years that they are for."""
    first, size, values = chance.randrange(1950, 2010), 10 ** chance.uniform(2, largest_start), []
    for _ in range(chance.randrange(5, 25)):
        size = max(size * chance.lognormvariate(0, 0.3), 30)
        values.append(round(size))
    return range(first, first + len(values)), values


def read(chance, years, cells, separator, mark=".", ragged=False):
    """Saves the cells with their years, in any order and under any header, and reads them."""
    header = [chance.of(*YEAR_HEADERS[: -1 if separator == " " else None]), "catch"]
    rows = [[str(year), cell] for year, cell in zip(years, cells, strict=True)]
    if ragged:
        header.append(chance.of("notes", "cpue"))
        for row in rows if chance.one_in(2) else ():
            row.append("")
    elif chance.one_in(2):
        header.append("cpue")
        for row in rows:
            row.append(f"{chance.uniform(0.2, 3):.2f}".replace(".", mark))
    if chance.one_in(2):
        chance.shuffle(rows)
    text = chance.of("\n", "\r\n").join(separator.join(row) for row in [header, *rows])
    note(text)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "catch.csv")
        file.write_bytes(text.encode(chance.of("utf-8", "utf-8-sig", "utf-16")))
        return list(read_column(opened(file), FileColumn(file="", column="catch"), "years", years))


def read_or_refused(*arguments, **options):
    try:
        return read(*arguments, **options)
    except InputError as error:
        note(str(error))
        return None


@searched(300)
def test_a_plain_series_is_read_in_any_order_under_any_header(seed):
    chance = Chance(seed)
    years, values = series(chance)
    separator, mark = chance.of((",", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", "."))
    values = [value + 0.25 for value in values] if chance.one_in(2) else values
    cells = [str(value).replace(".", mark) for value in values]
    assert read(chance, years, cells, separator, mark) == values


@searched(400)
def test_separators_between_thousands_never_give_a_wrong_number(seed):
    chance = Chance(seed)
    years, values = series(chance, largest_start=3.3)
    separator, sign = chance.of((",", ","), (";", "."), ("\t", "."), ("\t", ","), (";", " "))
    values[0] = chance.randrange(100, 1000)  # A file with every row cut need show no sign of it.
    cells = [f"{value:,}".replace(",", sign) for value in values]
    mark, ragged = "," if sign == "." else ".", separator == ","
    assert read_or_refused(chance, years, cells, separator, mark, ragged) in (values, None)


@searched(200)
def test_a_code_far_from_the_values_is_never_read_as_one(seed):
    chance = Chance(seed)
    years, values = series(chance)
    values[chance.randrange(len(values))] = chance.of(
        -99, -999, 10 ** len(str(3 * max(values))) - 1
    )
    assert read_or_refused(chance, years, list(map(str, values)), chance.of(",", ";", "\t")) is None
