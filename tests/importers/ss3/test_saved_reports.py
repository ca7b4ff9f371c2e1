"""A report that was saved again gives the same study, and a damaged one is refused."""

import bz2
import re

import pytest
from importers.ss3.synthetic import LAST
from importers.ss3.test_import import TEXT, edited, imported

from harvestgrid.foundation.errors import InputError

COUNTED = edited(r"Err_type\s*\n3 1 0", "Err_type N\n3 1 0 4")


def with_row(section, change, text=TEXT):
    """Changes the third row under a section's header."""
    lines = text.split("\n")
    at = next(i for i, line in enumerate(lines) if line.startswith(section)) + 4
    return "\n".join([*lines[:at], *change(lines[at]), *lines[at + 1 :]])


@pytest.mark.parametrize(
    "text",
    [
        "\r\n".join("\t".join([*line.split(), "", ""]) for line in TEXT.split("\n")),
        TEXT.replace("\n", "\r\r\n"),
        *(
            with_row(name, lambda row: ["", row])
            for name in ("TIME_SERIES", "INDEX_2", "AGE_SELEX")
        ),
        COUNTED,
    ],
    ids=["tabs", "doubled returns", "gap in series", "gap in index", "gap in gear", "counted"],
)
def test_the_study_is_the_same(tmp_path, text):
    assert imported(tmp_path, text).text == imported(tmp_path, TEXT).text


DAMAGED = {
    "an archive or a workbook": bz2.compress(TEXT.encode()),
    "saved as CSV": "\n".join(",".join([*line.split(), ""]) for line in TEXT.split("\n")),
    "more than one report": TEXT + TEXT,
    "13 values, and its header 14": with_row("TIME_SERIES", lambda row: [row.rsplit(None, 1)[0]]),
    "4 index values, and INDEX_2 holds 3": with_row("INDEX_2", lambda row: [], COUNTED),
    "4 index values, and INDEX_2 holds 0": re.sub(r"(?m)^3 Survey .*\n", "", COUNTED),
    "TIME_SERIES lacks some years": edited(r"^(DEFINITIONS.*)", rf"\1\nEnd_year: {LAST + 1}"),
}


@pytest.mark.parametrize("message", DAMAGED)
def test_damage_is_refused(tmp_path, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, DAMAGED[message])
