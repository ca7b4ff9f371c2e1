"""Cases that a deep search found."""

import pytest
from support import scenario_with

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.reading import read_table
from harvestgrid.report.reference_table import reference_row


def test_a_pulse_whose_yield_rises_to_its_limit_has_a_bounded_fmax():
    """Fish barely grow after age 7 and live to 8, so each is best caught as soon as it can be."""
    for k in (0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95):
        settings = {
            "stock.ages": {"first": 2, "last": 8, "plus_group": False},
            "stock.natural_mortality": 0.05,
            "stock.growth.k": k,
            "fleets.line.selectivity": {"kind": "knife_edge", "age": 7},
            "fishing.catch_equation": "pulse",
        }
        row = reference_row(scenario_with(settings), False)
        assert row["f_max"] == 0.99
        assert "f_max" in row["bounded"]


def test_a_number_whose_square_would_overflow_is_refused(tmp_path):
    (tmp_path / "index.csv").write_text("year,index\n1,1\n2,1e300\n")
    with pytest.raises(InputError, match=r"row 3.*1e300 is too large"):
        read_table(tmp_path / "index.csv").numbers("index")
