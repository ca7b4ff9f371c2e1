"""Only indices are fitted as indices, and only single fish are counted as single fish."""

import math

import numpy as np
import pytest

from harvestgrid.foundation.errors import InputError

YEARS = np.arange(1991, 2011)
CATCH = np.interp(YEARS, [1991, 1998, 2003, 2010], [40, 200, 60, 90]).round(1)
BIOMASS = [1200.0]
for taken in CATCH[:-1]:
    BIOMASS.append(BIOMASS[-1] + 0.4 * BIOMASS[-1] * (1 - BIOMASS[-1] / 1200) - taken)
BIOMASS = np.array(BIOMASS)


def noise(seed, sigma):
    return np.random.default_rng(seed).lognormal(0, sigma, len(YEARS))


INDEX = (0.0101 * BIOMASS).round(4)
OTHER = (0.05 * BIOMASS * noise(1, 0.2)).round(4)
SHARE = np.linspace(0.3, 0.8, len(YEARS))


@pytest.fixture
def fit(command, saved):
    def run(*options, **columns):
        return command("assess", "production", saved(**columns), *options, "--json")

    return run


def fitted(found):
    return [row["index"] for row in found["indices"]]


@pytest.mark.parametrize(
    "extra",
    [
        {"landings": 0.9 * CATCH, "Discards (t)": 0.1 * CATCH},
        {"TAC": 150 * noise(2, 0.3), "advice": 120 * noise(3, 0.3)},
        {"Fbar": CATCH / BIOMASS, "recruits": 1000 * noise(4, 0.6), "SSB": 0.6 * BIOMASS},
        {"Recruitment index": noise(4, 0.6)},
        {"trawl_low": 0.7 * INDEX * noise(5, 0.1), "trawlUpper": 1.6 * INDEX},
        {"nedre": 0.8 * INDEX, "øvre": 1.2 * INDEX},
        {"nuotta": SHARE * CATCH, "verkko": (1 - SHARE) * CATCH},
        {"kiintiö": 1.1 * CATCH * noise(6, 0.03)},
        {"X": np.arange(1, 21), "trawl_sd": 0.1 * INDEX},
    ],
    ids=lambda extra: next(iter(extra)),
)
def test_the_only_candidate_is_the_index(fit, extra):
    found = fit(year=YEARS, catch=CATCH, **extra, trawl=INDEX)
    assert fitted(found) == ["trawl"]
    assert (found["r"], found["k"]) == pytest.approx((0.4, 1200), rel=1e-3)
    assert "as indices trawl" in found["notes"][-1]
    assert all(name in found["notes"][-2] for name in extra)


@pytest.mark.parametrize(
    "columns",
    [
        {"north": INDEX, "south": OTHER, "quota": 150 * noise(2, 0.3)},
        {"SSB": BIOMASS, "F": CATCH / BIOMASS},
        {"recruitment_index": OTHER},
        {"saalis": INDEX, "pyyntiponnistus": CATCH / INDEX},
    ],
    ids=lambda columns: list(columns)[-1],
)
def test_a_file_with_more_and_no_sure_index_is_refused(fit, columns):
    with pytest.raises(InputError, match="--column index=NAME") as refusal:
        fit(year=YEARS, catch=CATCH, **columns)
    assert all(name in str(refusal.value) for name in columns)
    name = next(iter(columns))
    assert fitted(fit("--column", f"index={name}", year=YEARS, catch=CATCH, **columns)) == [name]


@pytest.mark.parametrize(
    "names", [("upper_bay", "lower_bay"), ("E", "F"), ("SSB", "acoustic"), ("延縄", "catch rate")]
)
def test_catch_and_indices_alone_are_read_whatever_their_headers(fit, names):
    columns = dict(zip(names, (INDEX * noise(7, 0.1), OTHER), strict=True))
    assert fitted(fit(year=YEARS, catch=CATCH, **columns)) == list(names)


def test_the_bounds_of_a_named_index_are_not_indices(fit):
    columns = {"cpue": INDEX, "cpue_lci": 0.7 * OTHER, "cpue_97.5%": OTHER, "cpue_n": 9 + OTHER}
    assert fitted(fit(year=YEARS, catch=CATCH, **columns)) == ["cpue"]


@pytest.mark.parametrize("header", ["Jahr", "time", "漁期", ""])
def test_the_year_is_found_under_any_header(fit, header):
    found = fit(**{header: YEARS[::-1]}, catch=CATCH[::-1], cpue=INDEX[::-1])
    assert (found["r"], found["years"][0]["year"]) == (pytest.approx(0.4, rel=1e-3), 1991)


def test_a_year_that_is_in_doubt_can_be_named(fit):
    columns = {"start": YEARS, "end": YEARS + 1, "catch": CATCH, "cpue": INDEX}
    with pytest.raises(InputError, match="--column year=NAME"):
        fit(**columns)
    assert fit("--column", "year=end", **columns)["years"][0]["year"] == 1992
    with pytest.raises(InputError, match="Did you mean 'start'"):
        fit("--column", "year=strat", **columns)


def test_every_file_is_used_or_refused(command, saved):
    stock = saved("stock.csv", year=YEARS, catch=CATCH, cpue=INDEX * noise(8, 0.1))

    def run(*others):
        return command("assess", "production", stock, *others, "--json")

    with pytest.raises(InputError, match=r"se\.csv: no column gives the errors of cpue"):
        run("--se", saved("se.csv", year=YEARS, pooled=0.2))
    with pytest.raises(InputError, match=r"tac\.csv, row 1: this file holds more"):
        run(saved("tac.csv", year=YEARS, tac=2 * OTHER))
    with pytest.raises(InputError, match=r"b\.csv: nothing in this file would be fitted"):
        run(saved("b.csv", year=YEARS, survey=OTHER), "--column", "index=cpue")
    with pytest.raises(InputError, match=r"b\.csv: nothing in this file would be fitted"):
        run(saved("b.csv", year=YEARS[:2], survey=OTHER[:2]))
    errors = np.linspace(0.05, 0.4, len(YEARS))
    as_se = run("--se", saved("se.csv", year=YEARS, cpue=errors))
    as_cv = run("--se", saved("cv.csv", year=YEARS, cv=np.sqrt(np.expm1(errors**2))))
    assert as_cv["r"] == pytest.approx(as_se["r"]) != run()["r"]


AGES, HALVING = np.arange(1, 7), np.array([20, 128, 64, 32, 16, 8])


@pytest.fixture
def curve(command, saved):
    def run(*options, **columns):
        flags = ["--method", "regression", "--no-plot", "--json"]
        return command("assess", "catch-curve", saved(**columns), *flags, *options)

    return run


def test_sites_are_chosen_or_pooled_and_never_counted_as_fish(curve):
    sites = {"site": np.repeat(["A", "B"], 6), "age": np.tile(AGES, 2)}
    counts = np.concatenate([HALVING, [9, 243, 81, 27, 9, 3]])
    with pytest.raises(InputError, match="--where site=A, or add them together with --pool site"):
        curve(**sites, num=counts)
    assert curve("--where", "site=b", **sites, num=counts)["z"] == pytest.approx(math.log(3))
    assert curve("--pool", "site", **sites, num=counts)["fish"] == 120 + 120
    with pytest.raises(InputError, match="unknown value 'C'"):
        curve("--where", "site=C", **sites, num=counts)
    with pytest.raises(InputError, match=r"column 'yksilöt'.* --column count=NAME"):
        curve(**sites, yksilöt=counts)


def test_single_fish_may_have_numbers_tags_and_sizes(curve):
    ages = np.repeat(AGES, HALVING)
    draw = np.random.default_rng(1)
    fish = {"Alter": ages, "nr": draw.permutation(len(ages)), "Länge": 20 + 5 * ages + ages % 3}
    tags = draw.choice(10**6, len(ages), replace=False)
    assert curve(**fish, number_of_tag=tags)["z"] == pytest.approx(math.log(2))
    vertebrae = {"num": draw.integers(50, 55, len(ages))}
    with pytest.raises(InputError, match="--column count=none"):
        curve(**fish, **vertebrae)
    assert curve("--column", "count=none", **fish, **vertebrae)["fish"] == 120


def test_length_frequencies_are_not_taken_as_single_fish(command, saved):
    lengths, counts = np.tile([10, 20, 30, 40], 3), np.tile([6, 0, 3, 1], 3)
    table = {"Jahr": np.repeat([2001, 2002, 2003], 4), "length": lengths}
    found = command("standardise", saved(**table, Anzahl=counts), "--json")
    assert [row["nominal"] for row in found["index"]] == pytest.approx([19] * 3)
    with pytest.raises(InputError, match="column 'Stück'"):
        command("standardise", saved(**table, Stück=counts), "--json")


def test_one_very_old_fish_leaves_the_error_much_as_it_was(command, saved):
    ages, counts = np.arange(2, 10), (4000 * 0.45 ** np.arange(8)).round()

    def error(ages, counts):
        file = saved(age=ages, count=counts)
        found = command("assess", "catch-curve", file, "--ages", "2:", "--no-plot", "--json")
        return found["se_fitted_ages"]

    # The delta method gives (1 - S) / sqrt(n S) for a sample without overdispersion.
    plain = 0.55 / math.sqrt(counts.sum() * 0.45)
    assert error([*ages, 35], [*counts, 1]) == pytest.approx(plain, rel=0.25)


def test_a_weak_first_age_does_not_pool_a_tail_that_the_fit_expects(command, saved):
    counts = np.array([4, 14, 11, 9, 7, 6, 4, 3, 3, 2, 2, 1, 1, 0, 0, 0, 0, 1])
    n, steps = counts.sum(), np.arange(len(counts))
    t = counts @ steps
    s = t / (n + t - 1)
    z = -math.log(s) - (n - 1) * (n - 2) / (n * (t + 1) * (n + t - 1))
    chi_squared = ((counts - 4 * s**steps) ** 2 / (4 * s**steps)).sum()
    error = (1 - math.exp(-z)) * math.sqrt(chi_squared / 17 / (n * math.exp(-z)))
    file = saved(age=steps + 1, count=counts)
    found = command("assess", "catch-curve", file, "--ages", "1:", "--no-plot", "--json")
    assert found["se_fitted_ages"] == pytest.approx(error)
