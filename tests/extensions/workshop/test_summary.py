"""The tests of decisions: against other calculations, and on players whose effects are known."""

import csv
import json
from contextlib import closing
from itertools import product

import numpy as np
import pandas as pd
import pytest
from players import bundled_design, play_through
from scipy import stats
from scipy.spatial.distance import pdist
from sklearn.isotonic import IsotonicRegression
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm
from typer.testing import CliRunner

from harvestgrid.cli.app import app
from harvestgrid.extensions.workshop import multivariate
from harvestgrid.extensions.workshop.decisions import read_decisions
from harvestgrid.extensions.workshop.participants import Participants
from harvestgrid.extensions.workshop.summary import summary_page
from harvestgrid.foundation.errors import InputError

TESTS = multivariate.PermutationTests(permutations=99, seed=0)
FACTORS = pd.DataFrame(list(product("ab", "lmh", "xy")) * 23, columns=["S", "F", "R"])


def random_points(rows, columns=3):
    return np.random.default_rng(1).normal(size=(rows, columns))


def test_mean_squares_give_the_ratios_and_components_of_table_3_4():
    """Synthetic values for 23 participants, made to have the mean squares that it prints."""
    s, r = (np.where(FACTORS[name] == FACTORS[name][0], 1, -1) for name in "SR")
    f = FACTORS["F"].map({"l": -1, "m": 0, "h": 1}).to_numpy()
    person = np.arange(276) // 12 - 11
    parts = [(s, 362.5), (f, 2 * 132.7), (r, 3.436), (s * f, 2 * 10.62), (person, 264 * 1.660)]
    values = sum(x * np.sqrt(squares / (x @ x)) for x, squares in parts)
    terms = {"".join(t.factors): t for t in TESTS.permanova(values[:, None], FACTORS, True)}
    printed = {"S": (218.4, 2.615), "F": (79.93, 1.424), "R": (2.070, 0.013), "SF": (6.397, 0.195)}
    for name, (pseudo_f, component) in printed.items():
        assert terms[name].pseudo_f == pytest.approx(pseudo_f, rel=1e-3)
        assert terms[name].component == pytest.approx(component, abs=1e-3)
    assert [each.df for each in terms.values()] == [1, 2, 1, 2, 1, 2, 2, 264]


def test_an_unbalanced_permanova_sums_the_anovas_of_statsmodels():
    factors, points = FACTORS[:55], random_points(55)
    points[:, 0] += 2 * (factors["S"] == "a")
    formula = "y ~ C(S, Sum) * C(G, Sum) * C(R, Sum)"
    data = factors.rename(columns={"F": "G"})
    tables = [anova_lm(ols(formula, data.assign(y=y)).fit(), typ=3)[1:] for y in points.T]
    terms = TESTS.permanova(points, factors, True)
    found = sorted(each.mean_square * each.df for each in terms)
    assert found == pytest.approx(sorted(sum(table["sum_sq"] for table in tables)))
    # With one normal variable, the permutations' p is that of the F distribution.
    terms = multivariate.PermutationTests(1999, 0).permanova(points[:, :1], factors, True)[:-1]
    assert sorted(t.p for t in terms) == pytest.approx(sorted(tables[0]["PR(>F)"][:-1]), abs=0.045)


def test_crossed_statistics_agree_with_scikit_bio():
    points, groups, blocks = random_points(48).round(), *FACTORS[:48][["F", "S"]].to_numpy().T
    ours = TESTS.permanova(points, FACTORS[:48][["F"]], True)[0].pseudo_f
    assert ours == pytest.approx(TESTS.one_way_permanova(points, groups).statistic)
    each = [TESTS.anosim(points[blocks == b], groups[blocks == b]).statistic for b in "ab"]
    assert TESTS.anosim(points, groups, blocks).statistic == pytest.approx(np.mean(each), abs=1e-8)
    points[:, 0] += 100 * (blocks == "a") + 10 * (groups == "h") - 10 * (groups == "l")
    assert TESTS.anosim(points, groups, blocks) == (1, 0.01)


def test_permdisp_of_one_control_is_levenes_test():
    groups = FACTORS["F"][:60].to_numpy()
    points = random_points(60, 1) * np.where(groups == "h", 6, 1)[:, None]
    points[groups == "l"] += 50
    levene = stats.levene(*(points[groups == level, 0] for level in "lmh"), center="mean")
    assert TESTS.permdisp(points, groups) == pytest.approx((levene.statistic, 0.01))


def test_simper_by_hand():
    points, groups = np.array([[0, 0], [1, 0], [3, 2], [5, 2.0]]), np.array(list("aabb"))
    mean, sd = multivariate.simper(points, groups, "ab")
    assert [*mean, *sd] == pytest.approx([13.5, 4, np.std([9, 25, 4, 16], ddof=1), 0])
    assert multivariate.simper(points, groups, "ab", np.array([0, 1, 0, 1]))[0][0] == 12.5


def test_the_ordination_has_the_stress_that_it_reports():
    points = random_points(30) * [3, 2, 1]
    placed, stress = multivariate.nmds(np.vstack([points, points[:5]]))
    assert (placed[30:] == placed[:5]).all()
    drawn = pdist(placed[:30])
    fitted = IsotonicRegression().fit_transform(pdist(points), drawn)
    assert stress == pytest.approx(
        np.sqrt(((drawn - fitted) ** 2).sum() / (drawn @ drawn)), abs=2e-3
    )
    assert 0 < stress < 0.15


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    """Eight players who close more months as exploitation rises, and more area if they see risk.

    Their noise is the same at both levels of recruitment variability, which so has no effect.
    """

    def policy(case, who):
        level = ["low", "moderate", "high"].index(case.levels["exploitation"])
        noise = np.random.default_rng([who.joined.seed, level, case.start["bag_limit"]]).random(2)
        area = 0.3 * who.joined.risk_screen + 0.1 * noise[1]
        return {"closed_months": 4 * level + noise[0], "closed_area": area}

    room = Participants(bundled_design(), tmp_path_factory.mktemp("log"), risk="half")
    with closing(room.log):
        for number in range(8):
            play_through(room, number, policy, name=f'=1+{number}"<i>')
    return room.log.file


def test_known_effects_are_found(played, tmp_path):
    arguments = ["workshop", "summarise", str(played.parent), str(played), "--permutations", "99"]
    done = CliRunner().invoke(app, [*arguments, "--changes", "--json", "--out", str(tmp_path)])
    found = json.loads(done.stdout)
    assert [row["term"] for row in found["permanova"][:-1] if row["p"] <= 0.05] == ["exploitation"]
    months = {row["level"]: row["closed_months"] for row in found["by_factor"]}
    assert [int(months[level]) for level in ("low", "moderate", "high")] == [0, 4, 8]
    r = {row["levels"]: row["r"] for row in found["anosim"]}
    assert r["low vs high"] > max(r["low vs moderate"], r["moderate vs high"])
    first = next(row for row in found["simper"] if row["levels"] == "low vs high")
    assert first["control"] == "closed_months"
    (version,) = found["versions"]
    assert (version["factor"], version["participants"]) == ("risk_screen", "4 + 4")
    assert version["p"] < 0.08  # Exactly, 2 of the 70 ways to halve eight people.
    with (tmp_path / "decisions.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert (len(rows), rows[0]["name"]) == (96, "'=1+0\"<i>")
    assert len(list(tmp_path.glob("nmds-*.png"))) == 4


def test_values_differ_by_species_even_where_changes_do_not(played):
    page = summary_page(read_decisions([played]), False, 19, 0, ordinate=False)
    assert page.tables["permanova"][0]["term"] == "species"
    assert page.tables["permanova"][0]["p"] == 0.05
    first = next(row for row in page.tables["simper"] if row["levels"] == "low vs high")
    assert (first["control"], first["within"]) == ("closed_months", "species")
    unused = [
        r for r in page.tables["simper"] if (r["within"], r["control"]) == ("species", "bag_limit")
    ]
    assert [row["share"] for row in unused] == [0, 0, 0]
    assert "start from different controls" in page.warnings[0]


@pytest.mark.parametrize(
    ("count", "message"),
    [(1, "Nothing is tested"), (3, "too few"), (12, "test interactions"), (30, "1 of 3 partic")],
)
def test_a_short_log_says_what_it_cannot_test(played, tmp_path, count, message):
    lines = [line for line in played.read_text().splitlines() if '"decided"' in line]
    lines = [line for line in lines if '"stage":"scenario"' in line]
    (file := tmp_path / "short.jsonl").write_text("\n".join([*lines[:count], lines[count][:50]]))
    page = summary_page(read_decisions([file]), False, 19, 0, ordinate=True)
    assert len(page.tables["decisions"]) == count
    assert f"short.jsonl:{count + 1}: this line is torn" in page.warnings[0]
    assert message in " ".join(page.warnings)


def test_logs_of_two_designs_are_not_pooled(played, tmp_path):
    text = played.read_text().replace('"design":"', '"design":"x').replace('ant":"p', 'ant":"q')
    (other := tmp_path / "other.jsonl").write_text(text)
    with pytest.raises(InputError, match="summarise them apart"):
        read_decisions([played, other])
