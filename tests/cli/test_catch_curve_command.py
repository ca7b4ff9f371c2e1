"""harvestgrid assess catch-curve"""

import json
import math

import numpy as np
import pytest
from support import harvestgrid, shared_file

from harvestgrid.cli.commands.data import catch_curve
from harvestgrid.foundation.errors import InputError

HALVING = "age,count\n1,10\n2,64\n3,32\n4,16\n5,8\n"


@pytest.fixture
def assess(capsys, tmp_path):
    def run(file, **options):
        if isinstance(file, str):
            text, file = file, tmp_path / "ages.csv"
            file.write_text(text)
        catch_curve(file, as_json=True, no_plot=True, **options)
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize(
    ("name", "ages", "method", "printed"),
    [
        (
            *("BrookTroutTH", "2:6", "chapman-robson"),
            {"survival": "0.4946", "z": "0.7018264", "se": "0.1153428"},
        ),
        ("BrookTroutTH", "2:6", "regression", {"z": "0.659987", "se": "0.136741"}),
        ("BrookTroutTH", "2:6", "weighted", {"z": "0.6430183"}),
        ("MirandaBettoli2007", "3:10", "regression", {"z": "0.51122", "se": "0.0156"}),
        ("MirandaBettoli2007", "3:10", "chapman-robson", {"survival": "0.580"}),
    ],
)
def test_real_samples_give_every_printed_digit(assess, name, ages, method, printed):
    found = assess(shared_file(f"data/catch-curve/{name}.csv"), ages=ages, method=method)
    assert {key: f"{found[key]:.{len(text) - 2}f}" for key, text in printed.items()} == printed


def test_counts_single_fish_and_pooled_years_agree(assess):
    fish = {1: 10, 2: 64, 3: 32, 4: 16, 5: 8}
    each = "id,age\n0,NA\n" + "".join(
        f"{age}-{i},{age}\n" for age in fish for i in range(fish[age])
    )
    yearly = "year,age,n\n" + "".join(
        f"{y},{a},{n // 2}\n" for y in (7, 8) for a, n in fish.items()
    )
    for text in (HALVING, each, yearly):
        found = assess(text, method="regression", natural_mortality=0.2)
        assert (found["first_age"], found["fish"]) == (3, 56)
        assert (found["z"], found["f"]) == pytest.approx((math.log(2), math.log(2) - 0.2))
    assert assess(yearly, year=8)["fish"] == 28
    assert "1 fish without an age are left out." in assess(each)["notes"]


def test_a_line_through_two_ages_has_no_error(assess):
    assert assess(HALVING, method="regression", ages="4:")["se"] is None


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("", {}, "empty"),
        ("age,count\n1,0\n2,0\n", {}, "empty"),
        ("age,count\n1,9\n2,-3\n", {}, "row 3, column 'count': -3 is negative"),
        ("age,count\n1,9\n2,0\n", {}, "Z would be infinite"),
        (HALVING, {"ages": "3:3"}, "one usable age"),
        (HALVING, {"ages": "5:2"}, "above the last"),
        (HALVING + "3,4\n", {}, "age 3 is repeated"),
        (HALVING.replace("count", "landed"), {}, "--column count=NAME"),
        (HALVING, {"method": "regression", "change": 2}, "needs the method"),
    ],
)
def test_bad_samples_are_refused(assess, text, options, words):
    with pytest.raises(InputError, match=words):
        assess(text, **options)


def test_the_command_prints_and_plots(tmp_path):
    (tmp_path / "ages.csv").write_text(HALVING)
    done = harvestgrid("assess", "catch-curve", "ages.csv", "--method", "weighted", cwd=tmp_path)
    assert "0.6931472" in done.stdout
    assert (tmp_path / "ages-catch-curve.png").read_bytes().startswith(b"\x89PNG")


def test_the_error_shown_first_does_not_depend_on_ages_left_out(tmp_path, capsys):
    limb = np.array([112, 45, 58, 12, 8])
    n, steps = limb.sum(), np.arange(5)
    t = limb @ steps
    s = t / (n + t - 1)
    z = -math.log(s) - (n - 1) * (n - 2) / (n * (t + 1) * (n + t - 1))
    chi_squared = ((limb - 112 * s**steps) ** 2 / (112 * s**steps)).sum()
    error = (1 - math.exp(-z)) * math.sqrt(chi_squared / 4 / (n * math.exp(-z)))
    for young in ("", "0,39\n1,93\n"):
        rows = "".join(f"{age},{count}\n" for age, count in enumerate(limb, 2))
        (tmp_path / "ages.csv").write_text(f"age,count\n{young}{rows}")
        catch_curve(tmp_path / "ages.csv", ages="2:", no_plot=True)
        line = capsys.readouterr().out.splitlines()[2]
        assert line.split() == ["Standard", "error", f"{error:.7g}"]
