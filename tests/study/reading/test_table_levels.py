"""A factor with a level for each row of a table."""

import pandas as pd
import pytest
import yaml
from support import ROOT, cubes, cubes_from_nothing, save, shared_file, small_study

from harvestgrid.foundation.errors import InputError
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

STOCKS = "Stock;Linf (cm);k;t0;curve\ncod;110,5;0,2;-0,5;ricker\nsprat;14;0,6;NA;beverton_holt\n"
GROWTH = {"stock.growth.linf": "linf", "stock.growth.k": "k"}


def grid_of(folder, settings, content=STOCKS, **keys):
    (folder / "stocks.csv").write_text(content)
    rows = {"file": "stocks.csv", "name": "stock", "set": GROWTH | settings, **keys}
    study = small_study(factors={"stock": {"rows": rows}})
    return expand(load_study(save(study, folder / "study.yaml")))


def test_columns_and_arithmetic_set_each_level(tmp_path):
    settings = {"stock.growth.t0": "first(t0, -k)", "stock.ages.last": "ceil(3 / k) + 1"}
    grid = grid_of(tmp_path, settings | {"stock.recruitment.kind": "curve"})
    assert grid.factors[0].labels == ("cod", "sprat")
    stocks = [cell.scenario().stock for cell in grid.cells]
    found = [(s.growth.linf, s.growth.t0, s.ages.last, s.recruitment.kind) for s in stocks]
    assert found == [(110.5, -0.5, 16, "ricker"), (14, -0.6, 6, "beverton_holt")]


def test_skipped_rows_are_named_in_the_report(tmp_path):
    grid = grid_of(tmp_path, {"stock.growth.t0": "t0"}, incomplete="skip")
    assert grid.factors[0].labels == ("cod",)
    assert grid.study.spec.description == "Left out of stock, for lack of a value: sprat."


@pytest.mark.parametrize(
    ("text", "content", "message"),
    [
        ("t0", STOCKS, r"1 of 2 rows lack a value:\n  row 3 \(sprat\), column 't0'"),
        ("k", STOCKS.replace("sprat", "cod"), "row 3, column 'Stock': cod is repeated"),
        ("k", STOCKS.replace(";14;", ";-14;"), r"stocks\.csv:3: stock\.growth\.linf: .*range"),
        ("ln(k - 0.5)", STOCKS, r"stocks\.csv:2: .*has no value for this row"),
        ("2 * curve", STOCKS, "row 2, column 'curve': expected a number"),
        ("t1", STOCKS, "Did you mean 't0'"),
        ("print(k)", STOCKS, r"study\.yaml:\d+: factors\.stock\.rows\.set.*cannot read"),
    ],
    ids=range(7),
)
def test_refusals_name_the_row(tmp_path, text, content, message):
    with pytest.raises(InputError, match=message):
        grid_of(tmp_path, {"stock.growth.t0": text}, content)


def test_the_manuals_study_runs_29_real_life_histories(tmp_path):
    file = shared_file("data/life-history/stocks.csv")
    example = (ROOT / "docs/guide/data.md").read_text().split("```yaml\n")[1].split("```")[0]
    study = small_study(replicates=2, **yaml.safe_load(example))
    study["scenario"]["years"] = {"history": 5, "projection": 5}
    rows = study["factors"]["stock"]["rows"]
    rows["file"] = str(file)
    _, performance = cubes(cubes_from_nothing(save(study, tmp_path / "all.yaml"), tmp_path / "out"))
    assert performance.stock.values.tolist() == pd.read_csv(file).stock.tolist()
    assert performance.status.values.tolist() == [0] * 29
    assert (performance.mean_catch > 0).all() and (performance.mean_ssb_ratio < 1.5).all()

    rows["set"]["stock.growth.t0"] = "t0"
    with pytest.raises(InputError, match=rf"{pd.read_csv(file).t0.isna().sum()} of 29 rows lack"):
        load_study(save(study, tmp_path / "strict.yaml"))
