"""`assess production`, against known truths, a plain implementation and real stocks."""

import numpy as np
import pytest
from scipy import optimize, stats
from support import shared_file

from harvestgrid.foundation.errors import InputError

YEARS = np.arange(1981, 2011)
CATCH = np.interp(YEARS, [1981, 1992, 1998, 2003, 2010], [40, 190, 90, 40, 90])


def biomass(r, k, p=1, first=1, catch=CATCH):
    path = [first * k]
    for taken in catch:
        b = path[-1]
        growth = r * b * np.log(k / b) if p == 0 else r / p * b * (1 - (b / k) ** p)
        path.append(max(b + growth - taken, 1e-6))
    return np.array(path)


def noisy(seed, sigma=0.15):
    return 0.01 * biomass(0.4, 1200)[:-1] * np.random.default_rng(seed).lognormal(0, sigma, 30)


def fit(command, *arguments):
    return command("assess", "production", *arguments, "--json")


@pytest.mark.parametrize(
    ("options", "p", "first"),
    [
        ((), 1, 1),
        (("--model", "Fox"), 0, 1),
        (("--model", "pella-tomlinson", "--shape", 0.5, "--initial-depletion", 0.8), 0.5, 0.8),
        (("--model", "pella-tomlinson"), 0.5, 1),
        (("--initial-depletion", "estimate"), 1, 0.7),
        (("--mid-year",), 1, 1),
    ],
)
def test_exact_data_give_back_the_truth(command, saved, options, p, first):
    path = biomass(0.4, 1300, p, first)
    cpue = 0.01 * ((path[1:] + path[:-1]) / 2 if "--mid-year" in options else path[:-1])
    cpue[[3, 4, 17]] = np.nan
    found = fit(command, saved(year=YEARS, catch=CATCH, cpue=cpue), *options)
    stock = np.linspace(1, 1300, 20000)
    surplus = 0.4 * stock * (np.log(1300 / stock) if p == 0 else (1 - (stock / 1300) ** p) / p)
    b_msy, msy = stock[surplus.argmax()], surplus.max()
    truth = {"r": 0.4, "k": 1300, "shape": p, "initial_depletion": first, "msy": msy}
    truth |= {"b_to_b_msy": path[-1] / b_msy, "f_to_f_msy": CATCH[-1] / path[-2] * b_msy / msy}
    assert {name: found[name] for name in truth} == pytest.approx(truth, rel=0.005)
    assert found["indices"][0]["q"] == pytest.approx(0.01, rel=0.005)


def test_intervals_end_where_a_plain_profile_crosses_the_f_limit(command, saved):
    cpue = noisy(1)
    found = fit(command, saved(year=YEARS, catch=CATCH, cpue=cpue))

    def squares(r, k):
        return np.var(np.log(cpue / biomass(r, k)[:-1]))

    def least(function, low, high):
        grid = np.geomspace(low, high, 300)
        near = grid[np.argmin([function(x) for x in grid])]
        return optimize.minimize_scalar(function, bounds=(near / 1.02, near * 1.02)).fun

    limit = squares(found["r"], found["k"]) * (1 + stats.f.ppf(0.95, 1, 27) / 27)
    ends = found["intervals"]
    profiles = [least(lambda k, r=r: squares(r, k), 500, 5000) for r in ends["r"]]
    profiles += [least(lambda r, k=k: squares(r, k), 0.1, 1) for k in ends["k"]]
    profiles += [least(lambda r, m=m: squares(r, 4 * m / r), 0.1, 1) for m in ends["msy"]]
    assert profiles == pytest.approx([limit] * 6, rel=0.002)
    assert found["determined"]


def test_standard_errors_in_a_file_or_beside_the_index(command, saved):
    errors = np.linspace(0.02, 0.3, 30)
    north, south = noisy(2, np.hypot(errors, 0.1)), 5 * noisy(3)
    south[:10] = np.nan
    files = saved("c.csv", Year=YEARS, Catch=CATCH), saved(yr=YEARS, north=north, south=south)
    apart = fit(command, *files, "--se", saved("se.csv", year=YEARS[::-1], North=errors[::-1]))
    cv = np.sqrt(np.expm1(errors**2))
    one = saved("one.csv", year=YEARS, catch=CATCH, north=north, north_cv=cv, south=south)
    assert fit(command, one)["r"] == pytest.approx(apart["r"])

    def nll(x):
        r, k, q1, q2, s1, s2 = np.exp(x)
        path = biomass(r, k)[:-1]
        first = stats.norm.logpdf(np.log(north / q1 / path), 0, np.hypot(errors, s1))
        return -first.sum() - np.nansum(stats.norm.logpdf(np.log(south / q2 / path), 0, s2))

    plain = optimize.minimize(nll, np.log([0.4, 1200, 0.01, 0.05, 0.1, 0.15]))
    assert [apart["r"], apart["k"]] == pytest.approx(np.exp(plain.x[:2]), rel=1e-3)
    assert apart["negative_log_likelihood"] == pytest.approx(plain.fun, abs=1e-5)


def test_an_index_that_ignores_the_catches_determines_nothing(command, saved):
    cpue = np.random.default_rng(4).lognormal(0, 0.2, 30)
    found = fit(command, saved(year=YEARS, catch=CATCH, cpue=cpue))
    assert not found["determined"]
    assert found["intervals"]["k"][1] is None
    assert "do not determine" in found["warnings"][0]


def test_fleets_add_up_and_an_index_may_run_a_year_ahead(command, saved):
    parts = {name: np.append(CATCH * share, np.nan) for name, share in (("a", 0.3), ("b", 0.7))}
    file = saved(year=np.append(YEARS, 2011), **parts, survey=biomass(0.4, 1200), short=parts["a"])
    found = fit(command, file, "--column", "catch=a+b")
    assert (found["k"], found["indices"][0]["observations"]) == (pytest.approx(1200, 1e-3), 31)
    assert "Not used from data.csv: short" in found["notes"][1]


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("catch", np.nan, "row 7, column 'catch': every year needs a catch"),
        ("catch", -1, "row 7, column 'catch': -1.0 is negative"),
        ("cpue", 0, "row 7, column 'cpue': 0.0 must be above 0"),
        ("year", 1981, "row 7, column 'year': 1981 is repeated"),
        ("se", np.nan, "row 7, column 'se': this year has an index but no error"),
        ("se", 25, "row 7, column 'se': 25.0 is too large"),
    ],
)
def test_bad_cells_are_refused(command, saved, column, value, message):
    columns = {"year": YEARS.copy(), "catch": CATCH.copy(), "cpue": noisy(1), "se": np.ones(30)}
    columns[column][5] = value
    with pytest.raises(InputError, match=message):
        fit(command, saved(**columns))


def test_the_page_has_its_plots_and_spares_the_input(command, saved, tmp_path):
    columns = {"year": YEARS, "catch": CATCH, "=cpue<b>": noisy(1)}
    printed = command("assess", "production", saved(**columns), "--out", tmp_path / "out")
    assert "Schaefer model, 1981 to 2010" in printed
    plots = {path.stem for path in tmp_path.glob("out/*.png")}
    assert plots == {"fit", "residuals", "biomass", "kobe"}
    assert "=cpue&lt;b&gt;" in (tmp_path / "out/report.html").read_text()
    assert "\n'=cpue<b>,1981," in (tmp_path / "out/residuals.csv").read_text()
    with pytest.raises(InputError, match=r"years\.csv is an input"):
        command("assess", "production", saved("years.csv", **columns), "--out", tmp_path)


def test_albacore(command):
    found = fit(command, shared_file("data/catch-cpue/albacore.csv"))
    assert (round(found["r"], 4), round(found["k"], 1)) == (0.3197, 243.4)
    assert found["determined"]


def test_swordfish_has_about_jabbas_msy(command):
    catch, cpue, se = (
        shared_file(f"data/catch-cpue/{n}SWO_SA.csv") for n in ("Catch", "cpue", "se")
    )
    found = fit(command, catch, cpue, "--se", se, "--drop", "BRA_LL1")
    assert [row["observations"] for row in found["indices"]] == [8, 11, 16, 16, 10, 12, 12]
    assert 12_616 < found["msy"] < 15_370
    assert any("come in runs" in warning for warning in found["warnings"])
    with pytest.raises(InputError, match="with --se"):
        fit(command, catch, cpue, se)


def test_cobia_in_the_rowwise_layout_is_not_determined(command):
    found = fit(command, shared_file("data/msetool/Cobia.csv"))
    assert (found["years"][0]["year"], found["years"][0]["catch"]) == (1950, 104.7041)
    assert (found["indices"][0]["observations"], found["determined"]) == (31, False)


def test_bluefin_catches_add_over_fleets(command):
    fleets = ["--column", "catch=ll1_t+ll2_t+ll3_t+ll4_t+indonesia_t+surface_t"]
    found = fit(command, shared_file("data/sbt/sbt-catch-cpue.csv"), *fleets)
    assert found["years"][1]["catch"] == pytest.approx(72.33 + 2244.55 + 326)
    assert found["b_to_b_msy"] < 1 < found["f_to_f_msy"]
