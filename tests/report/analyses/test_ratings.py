import re

import numpy as np
import pandas as pd
import pytest
import yaml
from support import cubes, in_process, save, small_study, swordfish_report

from harvestgrid.foundation.errors import InputError
from harvestgrid.report.analyses.ratings import Ratings
from harvestgrid.study.analysis.base import CellData
from harvestgrid.study.analysis.checks import questions_of
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.performance.catalogue import replicate_measures
from harvestgrid.study.reading.loading import load_study

# Table 6.4 of Campbell & Dowling (2003).
BANDS = yaml.safe_load("""
catch: &amount {excellent: ">= 2", very good: ">= 1.5", good: ">= 1", moderate: otherwise}
change: {very good: "< 1", good: "< 1.1", moderate: "< 1.2", poor: otherwise}
weight: &size {very good: "> 1", good: "> 0.9", moderate: "> 0.8", poor: "> 0.7",
  very poor: otherwise}
large: *size
value: *amount
final: {excellent: "> 0.6", very good: "> 0.5", good: "> 0.4", moderate: "> 0.3", poor: "> 0.2",
  very poor: otherwise}
below_30: {good: "< 0.03", moderate: "< 0.1", poor: "< 0.2", very poor: otherwise}
below_50: {good: "< 0.25", moderate: "< 0.5", poor: "< 0.75", very poor: otherwise}
""")
WEIGHTS = {"depletion": {"85": 0.3, "70": 0.6, "50": 0.1}}


def rate(values, names, **keys):
    """From {(depletion, effort): each measure's replicates}, under stand-in measures."""
    measures = dict(zip(names, replicate_measures(), strict=False))
    cells = [
        CellData(
            *({"depletion": depletion, "effort": effort}, str(depletion), str(effort)),
            *(None, None, None),
            lambda own=own: dict(
                zip(replicate_measures(), np.array(own, dtype=float), strict=False)
            ),
        )
        for (depletion, effort), own in values.items()
    ]
    analysis = Ratings(kind="ratings", by="effort", reference=1, measures=measures, **keys)
    return {name: pd.DataFrame(rows) for name, rows in analysis.run(cells).tables.items()}


def test_the_printed_means_give_the_printed_ratings():
    text = swordfish_report()
    text = text[text.index("Average % fish in Australian") : text.rindex("Chapter 7: Harvest")]
    table_6_2 = re.findall(r"^.*\t\d+\t((?:[\d.]+\t){10})$", text, re.MULTILINE)
    economic = np.array([row.split() for row in table_6_2], dtype=float)[:, ::2]
    rows = [row.strip().split("\t") for row in re.findall(r"^\d+\tD=.*?\t(.*)", text, re.MULTILINE)]
    table_6_3, table_6_6a = np.array(rows[:36], dtype=float), np.array(rows[72:84], dtype=float)
    means = np.hstack([economic, table_6_3[:, 5:] / 100])
    levels = [(depletion, effort) for depletion in (85, 70, 50) for effort in range(1, 13)]
    found = rate(
        dict(zip(levels, means[..., None], strict=True)),
        BANDS,
        relative=list(BANDS)[:5],
        bands=BANDS,
        weights=WEIGHTS,
    )
    ours = pd.concat([found["values"], found["weighted"]])
    values = ours["_value"].to_numpy().reshape(48, 8)
    printed = np.vstack([table_6_3, table_6_6a])
    # Both tables are rounded: the least mean, 12.6, can move a ratio by 0.008.
    np.testing.assert_allclose(values[:, :5], printed[:, :5], atol=0.005 + 0.008)
    np.testing.assert_allclose(100 * values[:, 5:], printed[:, 5:], atol=0.1)

    grades = [grade.lower() for row in rows[36:72] + rows[84:] for grade in row]
    differing = ours[ours.grade.to_numpy() != grades]
    assert len(grades) == 384
    assert len(differing) <= 5
    for row in differing.to_dict("records"):
        limits = [float(x.split()[1]) for x in BANDS[row["measure"]].values() if " " in x]
        assert min(abs(row["_value"] - limit) for limit in limits) < 0.005


CATCHES = {(85, 1): [[9, 11]], (85, 2): [[27, 33]], (50, 1): [[1, 3]], (50, 2): [[1, 1]]}
HALVES = {"depletion": {"85": 0.5, "50": 0.5}}


def test_means_are_weighted_before_ratios_are_taken():
    found = rate(
        CATCHES, ["catch"], relative=["catch"], bands={"catch": BANDS["catch"]}, weights=HALVES
    )
    assert found["values"].ratio.tolist() == [1, 3, 1, 0.5]
    assert found["values"].grade.tolist() == ["good", "excellent", "good", "moderate"]
    assert found["values"]["rank"].tolist() == [3, 1, 3, 4]
    assert found["values"].ratio_se[1] == 0  # Replicates are paired, and each is three times over.
    assert found["weighted"].ratio.tolist() == pytest.approx([1, 31 / 12])
    assert found["weighted"].grade[1] == "excellent"  # The mean of the ratios is only 1.75.


def test_a_failed_cell_leaves_no_ratio_and_no_weighted_mean():
    values = {levels: own for levels, own in CATCHES.items() if levels != (50, 1)}
    found = rate(
        values, ["catch"], relative=["catch"], bands={"catch": BANDS["catch"]}, weights=HALVES
    )
    assert found["values"].grade.tolist() == ["good", "excellent", ""]
    assert found["weighted"]["mean"].isna().tolist() == [True, False]
    assert found["weighted"].ratio.isna().all()


def test_a_missing_replicate_is_left_out_and_counted():
    found = rate({(85, 1): [[2, np.nan, 4]], (85, 2): [[5, 6, 7]]}, ["catch"])["values"]
    assert found.ratio.tolist() == pytest.approx([1, 2])
    assert found.missing.tolist() == [1, 0]


def study(exclude=(), **keys):
    analysis = {
        "kind": "ratings",
        "by": "rule",
        "reference": "fixed",
        "measures": {"catch": "mean_catch", "late": {"of": "ssb", "years": [16, 20]}},
        "relative": ["catch"],
        "bands": {"catch": BANDS["catch"]},
        "weights": {"steepness": {0.5: 0.25, 0.8: 0.75}},
    }
    return small_study(
        analyses={"rated": analysis | keys}, exclude=list(exclude), report={"sections": []}
    )


def test_a_study_is_rated_from_its_cubes(tmp_path):
    in_process("run", save(study(), tmp_path / "small.yaml"), "--cores", 1, cwd=tmp_path)
    folder = tmp_path / "results" / "small"
    yearly, performance = cubes(folder)
    table = pd.read_csv(folder / "tables" / "rated.weighted.csv").set_index("measure")
    catch, late = (
        0.25 * each.sel(steepness=0.5) + 0.75 * each.sel(steepness=0.8)
        for each in (
            performance.mean_catch.mean("replicate"),
            yearly.ssb.sel(year=slice(16, 20)).mean(["replicate", "year"]),
        )
    )
    np.testing.assert_allclose(table.ratio["catch"], catch / catch.sel(rule="fixed"), rtol=1e-5)
    np.testing.assert_allclose(table["mean"]["late"], late, rtol=1e-5)
    assert (folder / "figures" / "rated.2.png").is_file()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"by": None}, "'by' is missing"),
        ({"reference": "fixd"}, "fixd.*fixed"),
        ({"reference": None}, "needs a 'reference'"),
        ({"where": {"rule": "cpue"}}, "no cell at this level is selected for steepness 0.5"),
        ({"relative": ["cach"]}, "cach.*catch"),
        ({"weights": {"steepness": {0.5: 0.5, 0.8: 0.6}}}, "sum to 1.1"),
        ({"weights": {"steepness": {0.5: 0.5, 0.7: 0.5}}}, "level '0.7'"),
        ({"weights": {"steepness": {0.5: 1}}}, "level 0.8 needs one weight"),
        ({"weights": {"steep": {0.5: 1}}}, "factor 'steep'"),
        ({"exclude": [{"rule": "cpue", "steepness": 0.5}]}, "rule cpue lacks a cell"),
        ({"bands": {"catch": {"good": "> 1", "poor": "> 0"}}}, "worst one 'otherwise'"),
        ({"bands": {"catch": {"good": "over 1", "poor": "otherwise"}}}, "not 'over 1'"),
        ({"bands": {"catch": {"fine": "> 1", "poor": "otherwise"}}}, "grade 'fine'"),
        ({"bands": {"catch": {"good": "> 1", "moderate": "> 2", "poor": "otherwise"}}}, "easier"),
        ({"measures": {"catch": {"of": "ssb", "years": [16, 99]}}}, "99"),
    ],
)
def test_refusals(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        questions_of(expand(load_study(save(study(**keys), tmp_path / "small.yaml"))))
