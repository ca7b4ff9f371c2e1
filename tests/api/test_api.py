"""The public interface, compared with the cubes that the pipeline stores."""

import copy
import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from manual import blocks
from support import RULES, SCENARIO, save, small_study

import harvestgrid as hg

OWN = """
def scaled(data, share=0.5):
    return share * data.previous
"""
TUNED = {
    "where": {"rule": "fixed"},
    "parameter": "rule.value",
    "between": [0.01, 1],
    "measure": "final_ssb_ratio",
    "target": 0.4,
}


def awkward_study():
    """With an excluded cell, shorter cells, a variable by fleet, and a tuned value."""
    study = small_study(record=["standard", "fleets", "cpue"], tuning=[TUNED])
    study["factors"]["span"] = {"vary": "years.projection", "values": [8, 15]}
    return study | {"exclude": [{"steepness": 0.5, "rule": "cpue"}], "performance": {"limit": 0.3}}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return hg.run(awkward_study(), tmp_path_factory.mktemp("api") / "out", cores=1)


@pytest.fixture(scope="module")
def in_memory():
    return hg.simulate(awkward_study())


@pytest.mark.xdist_group("api")
class TestAgainstStoredResults:
    def test_memory_has_the_bits_of_the_cubes(self, stored, in_memory):
        xr.testing.assert_identical(in_memory, stored.trajectories.load())
        assert (in_memory.status == 1).sum() == 2

    def test_measures_have_the_bits_of_the_cubes(self, stored, in_memory):
        expected = stored.performance.load()
        xr.testing.assert_identical(hg.performance(in_memory), expected)
        xr.testing.assert_identical(hg.performance(stored.trajectories), expected)

    def test_a_selection_is_that_of_the_cube(self, stored):
        where = {"steepness": 0.8, "rule": ["length", "cpue"], "span": 15}
        expected = stored.trajectories.sel(where).isel(replicate=slice(3)).load()
        found = hg.simulate(awkward_study(), where, replicates=3)
        xr.testing.assert_identical(found, expected)
        measures = stored.performance.sel(where).isel(replicate=slice(3))
        xr.testing.assert_equal(hg.performance(found).mean_catch, measures.mean_catch)

    def test_tables_and_figures(self, stored, in_memory):
        again = hg.open_results(stored.folder)
        assert again.report.is_file() and again.provenance["study"]["seed"] == 7
        table = again.table("summary").set_index("rule")
        catch = in_memory.catch.sel(rule="length", year=slice(6, None)).mean("year").mean()
        assert table.mean_catch["length"] == pytest.approx(float(catch), rel=1e-4)
        numbers = pd.read_csv(stored.folder / "figures/tradeoff.csv")
        for source in (again, in_memory):
            (axes,) = hg.plot(source).axes
            drawn = [line.get_xydata() for line in axes.lines]
            drawn = np.concatenate([*drawn, *(each.get_offsets() for each in axes.collections)])
            assert np.isclose(drawn[:, 1], numbers.mean_catch_to_msy[1], rtol=1e-4).any()
        one = in_memory.sel(steepness=0.8, rule="length", span=15)
        assert hg.plot(one, "trajectory_ssb_ratio").axes
        with pytest.raises(hg.InputError, match="Did you mean 'kobe'"):
            hg.plot(again, "kobi")
        with pytest.raises(hg.InputError, match="Did you mean 'summary'"):
            again.table("sumary")

    def test_a_damaged_or_wrong_folder_is_refused(self, stored, tmp_path):
        folder = shutil.copytree(stored.folder, tmp_path / "small")
        next((folder / "trajectories.zarr/ssb").glob("[0-9]*")).unlink()
        with pytest.raises(hg.InputError, match=r"ssb/.*missing.*verify=False"):
            hg.open_results(folder)
        assert hg.open_results(folder, verify=False).performance.mean_catch.notnull().any()
        with pytest.raises(hg.InputError, match=f"Give a study's folder: .*{re.escape('small')}"):
            hg.open_results(tmp_path)

    def test_a_users_measure_and_limit(self, in_memory):
        def least_catch(run):
            """Lowest catch."""
            return run.catch.min(axis=1)

        found = hg.performance(in_memory, limit=0.5, measures={"least_catch": least_catch})
        future = in_memory.sel(year=slice(6, None))
        np.testing.assert_array_equal(found.least_catch, future.catch.min("year"))
        below = (future.ssb_ratio < 0.5).where(future.ssb_ratio.notnull()).mean("year")
        np.testing.assert_allclose(found.risk1, below)
        assert found.least_catch.long_name == "Lowest catch."
        with pytest.raises(hg.InputError, match="one number for each replicate"):
            hg.performance(in_memory, measures={"all": lambda run: run.catch})

    @pytest.mark.parametrize("years", [slice(2, None), slice(None, 19), slice(None, None, 2)])
    def test_measures_refuse_a_part_of_the_years(self, in_memory, years):
        with pytest.raises(hg.InputError, match="every year"):
            hg.performance(in_memory.sel(year=years))


@pytest.fixture(scope="module")
def square():
    """As many replicates as years, so that a swap of the two would pass unnoticed."""
    return hg.simulate(small_study(replicates=20), {"steepness": 0.8})


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda c: c.assign(ssb=c.ssb.where(c.year >= 12)), "gaps"),
        (lambda c: c.where(c.year >= 12), "every year"),
        (lambda c: c.where(c.replicate < 4), "gaps"),
        (lambda c: xr.concat([c, c.head(replicate=4)], "rule", join="outer"), "gaps"),
        (lambda c: c.assign(history_years=c.history_years - c.replicate % 2), "different years"),
        (lambda c: c.assign(ssb=c.ssb.mean("rule")), "ssb has the dimensions"),
        (lambda c: c.isel(year=[]), "empty"),
    ],
)
def test_missing_years_never_count_as_safe(square, edit, words):
    with pytest.raises(hg.InputError, match=words):
        hg.performance(edit(square))


def test_replicates_may_be_joined_or_dropped(square):
    whole = hg.performance(square).risk1
    halves = square.head(replicate=8), square.tail(replicate=12)
    joined = xr.concat(halves, "replicate", data_vars="all")
    np.testing.assert_array_equal(hg.performance(joined).risk1, whole)
    few = square.where(square.replicate < 4, drop=True)
    np.testing.assert_array_equal(hg.performance(few).risk1, whole[:, :4])


def test_a_users_measure_may_lack_values_only_if_allowed(square):
    own = {"odd": lambda run: np.where(np.arange(20) % 2, 1, np.nan)}
    with pytest.raises(hg.InputError, match=r"odd returned nan.*allow_missing"):
        hg.performance(square, measures=own)
    assert hg.performance(square, measures=own, allow_missing=True).odd.count() == 10 * len(RULES)


def test_a_figure_ignores_the_order_of_dimensions_and_shows_itself(square):
    usual, turned = (
        hg.plot(cube, "trajectory_ssb_ratio")._repr_png_() for cube in (square, square.transpose())
    )
    assert usual.startswith(b"\x89PNG") and turned == usual
    assert hg.plot(square.assign_coords(rule=list("abc"))).axes
    with pytest.raises(hg.InputError, match=r"cube\['run'\].attrs\['role'\]"):
        hg.plot(xr.concat([square, square], "run", data_vars="all"))


@pytest.mark.filterwarnings("ignore:.*the levels 007 and 1 give the same results")
def test_replaced_results_refuse_to_be_read_and_tables_keep_their_names(tmp_path):
    values = {"-10%": 0.1, "=F": 0.2, "0.10": 0.3}
    levels = {name: {"rule": {"kind": "constant", "value": f}} for name, f in values.items()}
    keys = small_study(report={"sections": []}, replicates=2)
    keys["factors"] = {"rule": {"levels": levels}, "gear": {"levels": {"007": None, "1": None}}}
    before = hg.run(keys, tmp_path, cores=1)
    lazy, loaded = before.performance, before.performance.load()
    assert before.table("summary").rule.tolist() == list(values)
    keys["factors"]["rule"]["levels"] = dict(reversed(levels.items()))
    after = hg.run(keys, tmp_path, cores=1)
    for read in (lazy.mean_f.load, lambda: before.trajectories, lambda: before.table("summary")):
        with pytest.raises(hg.InputError, match="replaced"):
            read()
    for cube in (loaded, after.performance):
        np.testing.assert_allclose(cube.mean_f.sel(rule="-10%"), 0.1)


def test_arrays_and_paths_stand_for_lists_and_text(tmp_path):
    keys = small_study()
    keys["factors"]["steepness"]["values"] = np.array([0.5, 0.8])
    keys["scenario"]["stock"]["natural_mortality"] = pd.Series(np.full(12, 0.25))
    keys["replicates"] = np.int64(2)
    study = hg.build_study(keys)
    keys["factors"].clear()
    assert study.factors == {"steepness": [0.5, 0.8], "rule": list(RULES)}
    file = save(small_study(replicates=2), tmp_path / "small.yaml")
    expected = hg.simulate(file).ssb
    xr.testing.assert_allclose(hg.simulate(study).ssb, expected, rtol=1e-12)
    child = hg.build_study({"extends": file.relative_to(tmp_path)}, folder=tmp_path)
    xr.testing.assert_identical(hg.simulate(child).ssb, expected)


def test_an_edited_rule_is_read_again_wherever_python_is(tmp_path, monkeypatch):
    rule = {"kind": "custom", "file": "own.py", "function": "scaled"}
    save({"scenario": SCENARIO | {"rule": rule}, "replicates": 1}, tmp_path / "study.yaml")
    (tmp_path / "own.py").write_text(OWN)
    monkeypatch.chdir(tmp_path)
    study = hg.load_study("study.yaml")
    monkeypatch.chdir(tmp_path.parent)
    for share in ("0.5", "0.7"):
        (tmp_path / "own.py").write_text(OWN.replace("0.5", share))
        advice = hg.simulate(study).advice.values[0]
        assert advice[7] / advice[6] == pytest.approx(float(share))
    run = hg.start(study)
    assert run.pause() and run.resume()
    np.testing.assert_array_equal(copy.deepcopy(run).finish().advice[0], advice)


def test_failures_are_raised_and_warned_of_on_opening(tmp_path):
    (tmp_path / "own.py").write_text(OWN.replace("share *", "1 / (data.year - 9) * share * 0 +"))
    keys = small_study(report={"sections": []}, replicates=2)
    own = {"kind": "custom", "file": "own.py", "function": "scaled"}
    keys["factors"] = {"rule": {"levels": {"own": {"rule": own}, "fixed": None}}}
    study = hg.build_study(keys, folder=tmp_path)
    with pytest.raises(Exception, match="year 9: ZeroDivisionError") as caught:
        hg.simulate(study)
    assert caught.value.__notes__ == ["in the cell rule=own"]
    with pytest.raises(hg.RunError, match=r"1 cells failed.*rule=own"):
        hg.run(study, tmp_path / "out", cores=1)
    with pytest.warns(UserWarning, match="1 cells failed"):
        assert hg.open_results(tmp_path / "out/small").performance.status.values.tolist() == [2, 0]


def test_a_target_out_of_reach_is_a_warning():
    study = small_study(tuning=[TUNED | {"between": [0.5, 1], "target": 0.9}], replicates=2)
    with pytest.warns(UserWarning, match="could not be tuned"):
        hg.simulate(study, {"rule": "fixed", "steepness": 0.8})


def test_decisions_by_hand():
    where = {"steepness": 0.8, "rule": "cpue"}
    run = hg.start(small_study(), where)
    assert run.pause() and run.information.year == 6
    other = copy.deepcopy(run)
    while other.resume(0.05):
        pass
    assert (other.finish().f.sel(year=slice(6, None)) == 0.05).all()
    for wrong in (-1, {"catch": 100}):
        with pytest.raises(hg.InputError, match="resume"):
            run.resume(wrong)
    xr.testing.assert_identical(run.finish(), hg.simulate(small_study(), where))
    with pytest.raises(hg.InputError, match="no decision is due"):
        run.resume()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda s: hg.simulate(s, {"rul": "cpue"}), r"simulate\(\): where.rul: .*mean 'rule'"),
        (lambda s: hg.simulate(s, {"rule": "cpu"}), "mean 'cpue'"),
        (lambda s: hg.simulate(s, "cpue"), "expected a mapping"),
        (lambda s: hg.simulate(s, replicates=0), r"simulate\(\): replicates"),
        (lambda s: hg.simulate(s, record="sbb"), "mean 'ssb'"),
        (lambda s: hg.simulate(s | {"exclude": [{"rule": "cpue"}]}, {"rule": "cpue"}), "excludes"),
        (lambda s: hg.simulate(3), "expected a study"),
        (lambda s: hg.start(s), "one level of each factor"),
        (lambda s: hg.performance(hg.simulate(s, record="f", replicates=1)), "lack ssb"),
        (lambda s: hg.build_study(s | {"sed": 1}), r"^build_study\(\): sed: .*mean 'seed'"),
        (lambda s: hg.build_study(s | {"seed": np.nan}), "finite"),
        (lambda s: hg.build_study(s | {"scenario": {"rule": {"function": len}}}), "in a file"),
        (lambda s: hg.build_study(s | {"seed": {1, 2}}), "not set"),
        (lambda s: hg.build_study("main"), "use load_study"),
        (lambda s: hg.load_study("mian"), "mean 'main'"),
        (lambda s: hg.run(s, cores=0), "cores"),
    ],
)
def test_mistakes_are_named(call, words):
    with pytest.raises(hg.InputError, match=words):
        call(small_study())


def test_more_than_memory_is_refused():
    study = small_study(replicates=100_000, record=["standard", "indicators"])
    study["factors"]["m"] = {"vary": "stock.natural_mortality", "values": np.linspace(0.2, 0.3, 99)}
    study["scenario"]["years"]["projection"] = 45
    study["factors"]["k"] = {"vary": "stock.growth.k", "values": np.linspace(0.2, 0.3, 5)}
    with pytest.raises(hg.InputError, match="of memory"):
        hg.simulate(study)


def test_a_simulation_test_gives_its_outputs():
    trial = {"kind": "catch_curve", "z": 0.4, "sample_size": 2000}
    found = hg.simulate({"scenario": {"trial": trial}, "replicates": 20})
    assert found.chapman_robson.dims == ("replicate",)
    assert float(found.chapman_robson.mean()) == pytest.approx(0.4, abs=0.02)


def test_a_catch_curve_from_fish_or_from_counts():
    ages, counts = np.arange(2, 7), np.array([150, 28, 5, 69, 12])
    n, total = counts.sum(), counts @ np.arange(5)
    survival = total / (n + total - 1)
    expected = -np.log(survival) - (n - 1) * (n - 2) / (n * (total + 1) * (n + total - 1))
    for sample in ((ages, counts), (np.repeat(ages, counts),)):
        assert hg.fit_catch_curve(*sample, first_age=2)["z"] == pytest.approx(expected, abs=1e-12)
    for sample in (([],), ([3, 3],), ([1.5, 2],), ([1, 1], [2, 3]), ([1, 2, 3], [5, -1, 2])):
        with pytest.raises(hg.InputError, match="fit_catch_curve"):
            hg.fit_catch_curve(*sample)


def test_the_manuals_page_runs_as_a_notebook(tmp_path, monkeypatch):
    """Its blocks share a namespace, and its synthetic samples have known answers."""
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks("guide/python-and-r.md", "python"):
        exec(block, names)
    assert json.dumps(names["results"].provenance["failures"]) == "[]"
    assert (tmp_path / "tradeoff.png").stat().st_size > 10_000
    assert names["curve"]["z"] == pytest.approx(0.4, abs=3 * names["curve"]["se"])


def test_growth_from_otoliths_and_movement_offshore():
    rng, ages = np.random.default_rng(1), np.arange(1.0, 9)
    linf, k = rng.normal(600, 40, (40, 1)), rng.normal(0.2, 0.02, (40, 1))
    lengths = -linf * np.expm1(-k * ages)
    zones = (lengths / 30) ** (1 / 1.3)
    again = hg.back_calculate(lengths[:, -1], zones[:, -1], zones)
    np.testing.assert_allclose(again, lengths, rtol=1e-6)
    table = hg.fit_growth(ages, again + rng.normal(0, 3, again.shape), draws=400)
    assert table.lower["linf"] < linf.mean() < table.upper["linf"]
    assert table["median"]["sigma"] == pytest.approx(3, rel=0.2)

    # Single fish, each caught in proportion to its vulnerability and survival, with F = 0.2.
    age, own = rng.uniform(0, 18, 60_000), rng.normal([1246, 0.075], [85, 0.007], (60_000, 2)).T

    def ogive(at, length50):
        return 1 / (1 + 19 ** ((length50 + own[0] * np.expm1(-own[1] * at)) / 100))

    offshore = rng.random(len(age)) < ogive(age, 500)
    fished = 0.2 * np.mean([ogive(age * part, 300) for part in np.linspace(0.01, 0.99, 50)], axis=0)
    caught = rng.random(len(age)) < ogive(age, 300) * np.exp(-(0.1 + fished) * age)
    caught &= (abs(own[0] - 1246) < 250) & (abs(own[1] - 0.075) < 0.02)
    stock = {"max_age": 18, "natural_mortality": 0.1, "linf": 1246, "linf_sd": 85, "k": 0.075}
    fish = offshore[caught], age[caught], (-own[0] * np.expm1(-own[1] * age))[caught]
    found = hg.fit_offshore(*fish, stock=stock | {"k_sd": 0.007}, resamples=2)
    assert found["estimates"]["moved_length50"] == pytest.approx(500, rel=0.05)
    assert found["estimates"]["f_offshore"] == pytest.approx(0.2, abs=0.03)
    assert found["bootstrap"].shape == (2, 6)
    with pytest.raises(hg.InputError, match="k_sd"):
        hg.fit_offshore(*fish, stock=stock)
