"""Tables as people save them."""

import io
import zipfile

import numpy as np
import openpyxl
import pytest

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.options import ReadOptions
from harvestgrid.foundation.files.reading import read_table

CLEAN = "year,catch,cpue\n2001,950,0.5\n2002,1200.5,\n2003,13000,1.25\n"
ROWS = [["year", "catch", "cpue"], [2001, 950, 0.5], [2002, 1200.5, None], [2003, 13000, 1.25]]
ROWWISE = (
    "Name,Data,,\nYear,2001,2002,2003\nCatch,950,1200.5,13000\nCPUE,0.5,NA,1.25\nM,0.2,,\n"
    "Maximum age,2\nCAA 2001,5,6,7\nCAA 2003,8,9,10\nCAL_bins,10,20,30\nCAL 2002,3,4\n"
)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content, expect=("year", "catch"), **options):
        raw = content if isinstance(content, bytes) else content.encode()
        (tmp_path / "data.csv").write_bytes(raw)
        table = read_table(tmp_path / "data.csv", expect, ReadOptions(**options))
        assert (tmp_path / "data.csv").read_bytes() == raw
        return table

    return read


def series(table):
    years, order = table.ordered_by("year")
    return [years, table.numbers("catch", least=0)[order], table.numbers("cpue", gaps=True)[order]]


SAVED = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "windows": ("Pêche \u2013 côte\n" + CLEAN).encode("cp1252"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace("1200.5", '"1,200.5"').replace("13000", '"13,000"'),
    "points in thousands": "year;catch;cpue\n2001;950;0,5\n2002;1.200,5;\n2003;13.000;1,25\n",
    "spaces in thousands": CLEAN.replace("1200.5", "1\xa0200.5").replace("13000", "13 000"),
    "header": CLEAN.replace("year,catch,cpue", " YEAR , Catch (t),Cpue "),
    "title": "Catch, effort, and CPUE, by year\nCatch\n\n" + CLEAN,
    "empty rows and columns": "".join(f",{x.replace(',', ',,')},\n,,\n" for x in CLEAN.split()),
    "order": "cpue,year,catch\n1.25,2003,13000\n0.5,2001,950\nNA,2002,1200.5\n",
    "dash": CLEAN.replace("5,\n", "5,-\n"),
    "comment": CLEAN.replace("2002", "# revised, twice\n2002"),
    "from R": '"","year","catch","cpue"\n"1",2001,950,.5\n"2",2002,1200.5,NA\n"3",2003,1.3e4,1.25',
    "spaces": CLEAN.replace("5,\n", "5,NA\n").replace(",", "  "),
    "xlsx": workbook(notes=[["Read me"]], data=[["Title"], [], *([None, *row] for row in ROWS)]),
    "row-wise": ROWWISE,
    "row-wise with semicolons": ROWWISE.replace(",", ";").replace(".", ","),
    "row-wise xlsx": workbook(data=list(zip(*ROWS, strict=True))),
}


@pytest.mark.parametrize("expect", [(), ("year", "catch")])
@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_clean_result(read, form, expect):
    if not expect and form in ("spaces", "xlsx"):
        expect = ("year",)  # Only a name can tell these from a title.
    np.testing.assert_array_equal(
        series(read(SAVED[form], expect)),
        [[2001, 2002, 2003], [950, 1200.5, 13000], [0.5, np.nan, 1.25]],
    )


REFUSED = {
    "row 2, column 'catch': 1,234 is ambiguous": CLEAN.replace("950", '"1,234"'),
    "row 2, column 'catch': 1.234 is ambiguous": "year;catch\n1;1.234\n2;2.500\n",
    "row 3, column 'catch': 1.166 is ambiguous": "year\tcatch\n1\t796\n2\t1.166\n",
    "row 2, column 'catch': 2.345 is ambiguous": workbook(a=[ROWS[0], [2001, "2.345", 1]]),
    "row 3, column 'catch': 2,500 is ambiguous": 'year,catch\n1,7\n2,"2,500"\n3,"3,500"\n',
    "row 3, column 'catch': 1200.5 and 9,5 have different": CLEAN.replace("950", '"9,5"'),
    "row 4, column 'year': 2001 is repeated: .* row 2": CLEAN.replace("2003", "2001"),
    "row 4, column 'year': 2004 follows 2002": CLEAN.replace("2003", "2004"),
    "row 4, column 'year': 2003.5 is not a whole": CLEAN.replace("2003", "2003.5"),
    "row 2, column 'catch': -950 is negative": CLEAN.replace("950", "-950"),
    "row 2, column 'catch': expected a number, not '95O'": CLEAN.replace("950", "95O"),
    "row 2, column 'cpue': expected a number, not 'inf'": CLEAN.replace(",0.5", ",inf"),
    "row 2, column 'catch': 1e999 is too large": CLEAN.replace("950", "1e999"),
    "row 2, column 'catch': a number is needed here, not NA": CLEAN.replace("950", "NA"),
    "row 4, column 4: this row has 4 cells": CLEAN.replace("13000", "13,000"),
    "row 1, column 'catch': 2 columns go by this name": CLEAN.replace("cpue", "Catch"),
    "row 1: unknown column 'catch'. Did you mean 'cach'": CLEAN.replace("catch", "cach"),
    "row 2: a quote": CLEAN.replace(",0.5", ',"0.5'),
    "row 1: there are no rows": "year,catch\n",
    "row 1: expected a header": "1,2\n3,4\n",
    r"row 3, column 3 \(Catch\): expected a number": ROWWISE.replace("1200.5", "lots"),
    "row 3, column 5: 'Catch' has 4 values": ROWWISE.replace("13000", "13,000"),
    "row 5, column 'catch': -1 is negative": workbook(a=[[], [], [], ROWS[0], [2001, -1, 1]]),
    "row 2, column B: this formula has no saved": workbook(a=[ROWS[0], [2001, "=1+1", 1]]),
    "name the sheet to read, one of: a, b": workbook(a=ROWS, b=ROWS),
    "the workbook is damaged": workbook(a=ROWS)[:900],
    "not a text file": b"\x89PNG\r\n\0\0",
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_wrong_is_refused_with_its_place(read, message):
    with pytest.raises(InputError, match=rf"data\.csv.*{message}"):
        series(read(REFUSED[message]))


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("catch;x\n1,234;1\n0,5;1\n", {}, [1.234, 0.5]),
        ("catch;x\n1,234;0,5\n2,345;1\n", {}, [1.234, 2.345]),
        ('catch,x\n"1,234",0.5\n"2,345",1\n', {}, [1234, 2345]),
        ("catch,x\n1.234,1\n", {}, [1.234]),
        ("catch;x\n1,234;1\n", {"decimal": "comma"}, [1.234]),
        ("catch;x\n1,234;1\n", {"decimal": "point"}, [1234]),
        (workbook(a=[["catch", "x"], [1.234, "0,5"], [2.345, "0,7"]]), {}, [1.234, 2.345]),
        (workbook(a=ROWS, b=[["catch"], [7]]), {"sheet": "B"}, [7]),
    ],
    ids=range(8),
)
def test_what_settles_a_doubt(read, content, options, expected):
    assert read(content, **options).numbers("catch").tolist() == expected


def test_the_other_tables_of_the_rowwise_layout(read):
    ages = read(ROWWISE, ["age"])
    assert ages.whole_numbers("year").tolist() == [2001] * 3 + [2003] * 3
    assert ages.whole_numbers("age").tolist() == [0, 1, 2] * 2
    assert ages.numbers("number").tolist() == [5, 6, 7, 8, 9, 10]
    lengths = read(ROWWISE, ["length"])
    assert [lengths.numbers(name).tolist() for name in lengths.names] == [
        [2002, 2002],
        [15, 25],
        [3, 4],
    ]
    assert read(ROWWISE, ["m"]).numbers("m").tolist() == [0.2]


def test_text_keeps_its_accents_and_rows_that_start_with_a_hash(read):
    table = read('id,area\n#1,Côte\n#2,"two\nlines"\n#3,NA\n'.encode("cp1252"), ())
    assert table.text("area", gaps=True) == ["Côte", "two\nlines", ""]
    assert list(table.rows()) == [2, 3, 5]
    pasted = read("area\nCôte\n".encode() + "Côte\n".encode("cp1252"), ())
    assert pasted.text("area") == ["Côte", "Côte"]


def test_what_is_too_large_is_refused_unread(read, tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(200_000_001)
    with pytest.raises(InputError, match="200,000,001 bytes; the limit is 200,000,000"):
        read_table(tmp_path / "huge.csv")
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD900000"] = "year", 1
    book.save(tmp_path / "stray.xlsx")
    with pytest.raises(InputError, match="column XFD and row 900,000"):
        read_table(tmp_path / "stray.xlsx")
    with zipfile.ZipFile(tmp_path / "stray.xlsx") as archive:
        size = sum(part.file_size for part in archive.infolist())
    monkeypatch.setattr("harvestgrid.foundation.files.workbook.MOST_UNPACKED_BYTES", size - 1)
    with pytest.raises(InputError, match=f"unpacks to {size:,} bytes"):
        read_table(tmp_path / "stray.xlsx")
