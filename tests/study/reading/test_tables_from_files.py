"""Tables by year and class, and dated series, read from synthetic files in each layout."""

import random

import jsonschema
import openpyxl
import pytest
from support import save, shared_file, small_study

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files import reading
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.json_schema import study_schema
from harvestgrid.study.reading.loading import load_study
from harvestgrid.study.reading.paths import overlaid
from harvestgrid.study.reading.yaml_reader import read_yaml

YEARS, AGES = (2001, 2002, 2003), (1, 2, 3)
ROWS = ((0.1, 0.4, 0.7), (0.2, 0.5, 0.8), (0.3, 0.6, 0.9))
FILE = {"file": "data.csv"}
COLUMN = FILE | {"column": "v"}
LONG = "year,age,v\n" + "".join(
    f"{year},{age},{value}\n"
    for year, row in zip(YEARS, ROWS, strict=True)
    for age, value in zip(AGES, row, strict=True)
)


def wide(header, labels=YEARS, rows=ROWS):
    lines = (",".join(map(str, [label, *row])) for label, row in zip(labels, rows, strict=True))
    return "\n".join([header, *lines])


def study_with(settings, first=2001, history=3):
    study = small_study(factors={"case": {"levels": {"only": settings}}})
    scenario = study["scenario"]
    scenario["years"] = {"first": first, "history": history, "projection": 2}
    scenario["stock"] |= {"ages": {"first": 1, "last": 3}, "maturity": [0, 0.5, 1]}
    scenario["fleets"]["line"]["history"] = {"f": 0.2}
    scenario["observation"] = {}
    return study


def grid_of(folder, text, settings, **years):
    (folder / "data.csv").write_text(text)
    return expand(load_study(save(study_with(settings, **years), folder / "study.yaml")))


def scenario_of(*arguments, **years):
    return grid_of(*arguments, **years).cells[0].scenario()


def notes(grid):
    return [str(each) for each in grid.warnings if "note that" in str(each)]


def weight(folder, text, **keys):
    return scenario_of(folder, text, {"stock.weight": FILE | keys}).stock.weight


def samples(folder, text, of="ages", beside=None, years=None, **keys):
    composition = {"of": of, "sample_size": 50, "observed": FILE | keys, **(beside or {})}
    scenario = scenario_of(folder, text, {"observation.compositions.x": composition}, **years or {})
    return scenario.observation.compositions["x"].observed


def parts(table):
    return table.first_year, table.classes, table.values


def index(folder, text, **keys):
    settings = {"observation.indices.index.observed": COLUMN | keys}
    observed = scenario_of(folder, text, settings).observation.indices["index"].observed
    return observed.first_year, observed.values


SURVEYS = """year,survey,sex,v,cv
2001,Spring,1,5,0.2
2001,Fall,1,6,0.3
2002,Spring,1.0,7,0.2
2002,Fall,2,8,0.3
2003,Fall B,2,9,0.3
"""


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ({"survey": "Spring"}, (2001, (5, 7))),
        ({"Survey": ["fall", "Fall B"]}, (2001, (6, 8, 9))),
        ({"sex": 2}, (2002, (8, 9))),
        ({"sex": 1, "survey": "Spring"}, (2001, (5, 7))),
        ({"cv": 0.2}, (2001, (5, 7))),
    ],
)
def test_where_chooses_rows(tmp_path, where, expected):
    assert index(tmp_path, SURVEYS, where=where) == expected


@pytest.mark.parametrize("slip", ["Spring.", "Spring*", "Spr ing", "<b>Spring</b>"])
def test_a_slip_in_a_label_does_not_drop_its_row(tmp_path, slip):
    text = SURVEYS.replace("2002,Spring", f"2002,{slip}")
    with pytest.raises(InputError, match=r"row 4.* is nearly 'Spring'"):
        index(tmp_path, text, where={"survey": "Spring"})
    assert index(tmp_path, text, where={"survey": ["Spring", slip]}) == (2001, (5, 7))


def test_where_takes_a_header_with_a_dot(tmp_path):
    text = SURVEYS.replace("survey", "survey.name")
    assert index(tmp_path, text, where={"survey.name": "Spring"}) == (2001, (5, 7))


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({}, r"row 3.*2001 is repeated.*'survey' \(Spring, Fall, Fall B\).*{survey: Spring}'"),
        ({"gear": "a"}, "unknown column 'gear'.*year, survey, sex, v, cv"),
        (
            {"survey": ["Spring", "Winter"]},
            "unknown value 'Winter'. Choose from: Spring, Fall, Fall B",
        ),
        ({"survey": "Spring", "sex": 2}, "2 in the rows chosen by survey. Choose from: 1, 1.0"),
        ({"survey": []}, "where.survey: this is empty"),
        ({"survey": None}, "where.survey: expected a text or a number"),
    ],
)
def test_rows_that_need_choosing_are_refused_with_the_choices(tmp_path, where, message):
    with pytest.raises(InputError, match=message):
        index(tmp_path, SURVEYS, where=where)


def test_the_suggested_where_settles_repeats_in_two_columns(tmp_path):
    lines = LONG.splitlines()[1:]
    text = "area,sex,year,age,v\n" + "\n".join(
        f"{area},{sex},{line}{extra}"
        for area, sex, extra in (("27.4, a", 1, ""), ("27.4, a", 2, 1), ("b", 1, 2), ("b", 2, 3))
        for line in lines
    ).replace("27.4, a", '"27.4, a"')
    with pytest.raises(InputError, match="year 2001, age 1 is repeated") as error:
        weight(tmp_path, text, column="v")
    (tmp_path / "keys.yaml").write_text(str(error.value).split("as with '")[1].split("' beside")[0])
    keys = dict(read_yaml(tmp_path / "keys.yaml")["where"])
    assert keys == {"area": "27.4, a", "sex": 1}
    assert weight(tmp_path, text, column="v", where=keys).values == ROWS


@pytest.mark.parametrize(
    "path",
    [
        *(
            f"{stock}.{key}"
            for stock in ("stock", "stock.males", "assumed.stock")
            for key in ("natural_mortality", "weight", "catch_weight", "maturity")
        ),
        "stock.fecundity",
        "fleets.line.catch_weight",
        "fleets.line.male_catch_weight",
        "assumed.fleets.line.catch_weight",
    ],
)
def test_biology_is_read_by_year_and_age(tmp_path, path):
    value = scenario_of(tmp_path, LONG, {"stock.males.natural_mortality": 0.3, path: COLUMN})
    for key in path.split("."):
        value = value[key] if isinstance(value, dict) else getattr(value, key)
    assert parts(value) == (2001, AGES, ROWS)


def test_a_curve_and_a_table_replace_one_another(tmp_path):
    settings = {"stock.weight": COLUMN, "assumed.stock.weight": {"a": 1e-5, "b": 3}}
    assert scenario_of(tmp_path, LONG, settings).assumed.stock.weight.b == 3
    (tmp_path / "two.yaml").write_text(
        "base: {first_year: 1, ages: [1], values: [[1]]}\ntop: {first_year: 2}"
    )
    two = read_yaml(tmp_path / "two.yaml")
    assert overlaid(two["base"], two["top"]) == {"first_year": 2, "ages": [1], "values": [[1]]}


ACROSS = tuple(zip(*ROWS, strict=True))
LAYOUTS = {
    "numbers": (wide("year,1,2,3"), {}),
    "words": (wide("Year,Age 1,Age 2,Age 3+"), {}),
    "joined": (wide("year,age1,age2,age3plus"), {}),
    "letter": (wide("yr,a1,a2,a3"), {}),
    "from R": (wide("year,X1,X2,X3."), {}),
    "matrix": (wide('"","1","2","3"'), {}),
    "units": (wide("year,age 1 (kg),age 2 (kg),age 3 (kg)"), {}),
    "labelled years": (wide("year,1,2,3", ("FY2001", "FY2002", "FY2003")), {}),
    "reversed": (wide("year,3,2,1", YEARS[::-1], [row[::-1] for row in ROWS[::-1]]), {}),
    "others": (wide("year,fleet,n,1,2,3", rows=[("a", 40, *row) for row in ROWS]), {}),
    "prefix": (wide("year,m1,m2,f1,f2,f3", rows=[(1, 1, *row) for row in ROWS]), {"prefix": "f"}),
    "years across": (wide("age,2001,2002,2003", ("1", "2", "3+"), ACROSS), {}),
    "labelled rows": (wide("Year,2001,2002,2003", ("age1", "age2", "age3"), ACROSS), {}),
    "ages under Year": (wide("Year,2001,2002,2003", AGES, ACROSS), {"age_column": "Year"}),
    "two digits": (wide("age,year01,year02,year03", AGES, ACROSS), {"earliest_year": 1950}),
    "named": (
        LONG.replace("year,age", "t,ring"),
        {"column": "v", "year_column": "t", "age_column": "ring"},
    ),
    "decimal commas": (wide("year,1,2,3").replace(",", ";").replace(".", ","), {}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("read", [weight, samples])
def test_every_layout_gives_the_same_table(tmp_path, layout, read):
    text, keys = LAYOUTS[layout]
    assert parts(read(tmp_path, text, **keys)) == (2001, AGES, ROWS)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("age,v\n3,0.7\n1,0.1\n2,0.4", {"column": "v"}),
        ("year,age,v\n1990,1,0.1\n1990,2,0.4\n1990,3,0.7", {"column": "v"}),
        ("year,age,v\n2003,1,0.1\n2002,2,0.4\n2001,3,0.7", {"column": "v"}),
        (LONG, {"column": "v", "where": {"year": 2001}}),
        (wide("year,1,2,3"), {"where": {"year": 2001}}),
        (wide("age,2001,2002,2003", AGES, ACROSS), {"column": 2001}),
    ],
)
def test_one_value_for_each_age_is_still_a_list(tmp_path, text, keys):
    assert weight(tmp_path, text, **keys) == ROWS[0]


def test_a_period_takes_one_year_of_a_table(tmp_path):
    period = {"first_year": 2002, "weight": COLUMN}
    settings = {"stock.weight": [1, 2, 3], "stock.periods": [period]}
    with pytest.raises(InputError, match=r"'where: {year: 2001}'"):
        scenario_of(tmp_path, LONG, settings)
    period["weight"] = COLUMN | {"where": {"year": 2002}}
    assert scenario_of(tmp_path, LONG, settings).stock.periods[0].weight == ROWS[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG.replace("2002,3,0.8\n", ""), "row 6: age 3 is missing in 2002"),
        (LONG.replace("0.5", ""), "row 6, column 'v': a number is needed"),
        (LONG.replace("0.5", "-999"), "row 6, column 'v': -999 looks like a code"),
        (LONG.replace("2002,", "2004,"), "row 2: 2002 is missing"),
        (LONG.replace("2003,", "2009,"), "2003 is missing"),
        (LONG.replace("2002,2,", "2002,2+,"), r"row 6.*2\+ is a plus group"),
        (LONG.replace("2002,2,", "2002,1.0,"), "row 6.*year 2002, age 1 is repeated"),
        (LONG.replace("2002,2,", "2002,2.5,"), "2.5 is not a whole number"),
        (LONG.replace("2002,2,", "2002,-2,"), "-2 is negative"),
        (LONG.replace("year", "cohort"), "'year_column: NAME'"),
        (LONG.replace("200", "199"), "from 1991 to 1993, and none is among the study's"),
        (LONG.replace(",3,", ",4,"), "age 3 is missing in 2001"),
        (wide("year,1,2,3").replace("0.5", "NA"), "row 3, column '2': a number is needed"),
        (wide("year,1,2,older"), "column 'older': this may be one of the ages"),
        (wide("year,,2,3"), "row 1, column 2: this may be one of the ages"),
        (wide("year,1,two,3"), "column 'two': this may be one of the ages"),
        (wide("year,<2,2,3"), "column '<2': this may be one of the ages"),
        (wide("year,1,2,3-9"), "3-9 is a range of ages"),
        (wide("year,V1,V2,V3"), "'prefix: v'"),
        (wide("year,0,1,2"), "this has ages 0 to 2, but the stock has 1 to 3"),
        (wide("year,1,2,3", (2001, 2002, 2002)), "row 4.*2002 is repeated"),
        (wide("year,1,2,3", ("01", "02", "03")), "01 is not a year in full.*'earliest_year: 2000'"),
        (wide("year,1,2,3", ("2001/02", "2002/03", "2003/04")), "one calendar year"),
        ("year,age,w\n2001,1,2\n2001,2,3", "'column' is missing.*year, age, w"),
    ],
)
def test_a_doubtful_or_incomplete_table_of_biology_is_refused(tmp_path, text, message):
    keys = {"column": "v"} if ",v\n" in text else {}
    with pytest.raises(InputError, match=message):
        weight(tmp_path, text, **keys)


def test_a_value_out_of_range_is_refused_by_its_line(tmp_path):
    with pytest.raises(InputError, match=r"data\.csv:6: stock\.maturity.*1\.5.* is out of range"):
        scenario_of(tmp_path, LONG.replace("0.5", "1.5"), {"stock.maturity": COLUMN})


@pytest.mark.parametrize("inline", [False, True])
def test_a_table_is_cut_to_the_history_and_projection(tmp_path, inline):
    rows = [[year - 1999, 8, 9] for year in range(2000, 2007)]
    table = {"first_year": 2000, "ages": list(AGES), "values": rows} if inline else FILE
    text = wide("year,1,2,3", range(2000, 2007), rows).replace("2000,1,", "2000,,")
    composition = {"of": "ages", "sample_size": 9, "observed": table}
    grid = grid_of(
        tmp_path, text, {"stock.weight": table, "observation.compositions.x": composition}
    )
    scenario = grid.cells[0].scenario()
    for read in (scenario.stock.weight, scenario.observation.compositions["x"].observed):
        assert parts(read) == (2001, AGES, tuple(map(tuple, rows[1:6])))
    assert [note.endswith("are used: 2001 to 2005") for note in notes(grid)] == [True, True]


def test_only_a_zero_among_weights_gets_a_note(tmp_path):
    one, all_ = LONG.replace("0.2", "0"), wide("year,1,2,3", rows=[(0, 1, 2)] * 3)
    inline = {"first_year": 2001, "ages": list(AGES), "values": [[1, 2, 3], [0, 2, 3]]}
    for table in (COLUMN, inline):
        (note,) = notes(grid_of(tmp_path, one, {"stock.weight": table}))
        assert "0 at age 1 in 2002" in note and "left out of means" in note
    assert notes(grid_of(tmp_path, LONG, {"stock.weight": COLUMN})) == []
    assert notes(grid_of(tmp_path, all_, {"stock.weight": FILE})) == []
    assert notes(grid_of(tmp_path, one, {"stock.maturity": COLUMN})) == []


def test_a_long_file_lists_only_the_fish_that_were_seen(tmp_path):
    text = "year,age,v\n2001,1,4\n2001,3,2\n2002,1,0\n2002,3,0\n2004,3,7\n2005,1,NA\n"
    rows = ((4, 0, 2), None, None, (0, 0, 7), None)
    assert parts(samples(tmp_path, text, column="v")) == (2001, AGES, rows)


def test_a_partly_empty_year_is_refused_until_it_is_settled(tmp_path):
    text = "year,1,2,3\n2001,4,,2\n2002,,,\n2003,1,2,3\n"
    with pytest.raises(InputError, match=r"row 2, column '2'.*'missing_is_zero: true'"):
        samples(tmp_path, text)
    assert samples(tmp_path, text, missing_is_zero=True).values == ((4, 0, 2), None, (1, 2, 3))


def test_a_code_for_a_year_without_a_sample_must_be_declared(tmp_path):
    text = "year,1,2,3\n2001,4,0,2\n2002,-999,-999,-999\n2003,1,2,3\n"
    with pytest.raises(InputError, match=r"row 3, column '1'.*'missing: -999'"):
        samples(tmp_path, text)
    assert samples(tmp_path, text, missing=-999).values == ((4, 0, 2), None, (1, 2, 3))


def lengths(header, labels):
    """One year in which the classes hold 1, 2, 3 and so on."""
    return f"year,{header},v\n" + "".join(f'2001,"{x}",{n}\n' for n, x in enumerate(labels, 1))


@pytest.mark.parametrize(
    ("text", "keys", "limits", "row"),
    [
        (lengths("length", (10, 12, 18)), {}, (10, 12, 14, 16, 18), (1, 2, 0, 0, 3)),
        (lengths("Length (cm)", (0.1, 0.2, 0.4)), {}, (0.1, 0.2, 0.3, 0.4), (1, 2, 0, 3)),
        (lengths("length", (10, 12, 15)), {}, (10, 12, 15), (1, 2, 3)),
        (lengths("mid_length", (11, 13, 17)), {}, (10, 12, 14, 16), (1, 2, 0, 3)),
        (lengths("Length (midpoint)", (10, 12)), {}, (9, 11), (1, 2)),
        (lengths("LenMids", (10, 12)), {}, (9, 11), (1, 2)),
        (lengths("length", (2.5, 7.5)), {"lengths_are": "midpoints"}, (0, 5), (1, 2)),
        (lengths("length", (2.5, 7.5)), {"lengths_are": "lower_limits"}, (2.5, 7.5), (1, 2)),
        (lengths("lower length", (25, 35)), {}, (25, 35), (1, 2)),
        (lengths("length", ("25-34", "35-44", "45+")), {}, (25, 35, 45), (1, 2, 3)),
        (lengths("length", ("[10,15)", "[15,25)", "[25,30)")), {}, (10, 15, 25), (1, 2, 3)),
        (lengths("talla", (10, 12)), {"length_column": "talla"}, (10, 12), (1, 2)),
        (lengths("length", (10, 16)), {"beside": {"lengths": [8, 10, 13, 16]}}, None, (0, 1, 0, 2)),
        ("year,L10,L12,L15\n2001,1,0,3", {}, (10, 12, 15), (1, 0, 3)),
        ("year,mid11,mid13\n2001,1,3", {}, (10, 12), (1, 3)),
        ("year,10,12,16\n2001,1,0,3", {"missing_is_zero": True}, (10, 12, 14, 16), (1, 0, 0, 3)),
        ("year,10,12,16\n2001,1,0,3", {"beside": {"lengths": [10, 12, 16]}}, None, (1, 0, 3)),
    ],
)
def test_length_classes_are_given_by_their_lower_limits(tmp_path, text, keys, limits, row):
    column = {"column": "v"} if ",v\n" in text else {}
    limits = limits or tuple(keys["beside"]["lengths"])
    assert parts(samples(tmp_path, text, "lengths", **keys, **column)) == (2001, limits, (row,))


@pytest.mark.parametrize(
    ("text", "beside", "message"),
    [
        (lengths("length", (2.5, 7.5)), {}, "may be the midpoints.*'lengths_are: midpoints'"),
        (lengths("midpoint", (11, 13, 16)), {}, "unevenly spaced"),
        (lengths("upper length", (10, 12)), {}, "upper limits"),
        (lengths("length", (10, 12, 16, 20, 24)), {}, "16 follows 12.*wider class"),
        (lengths("length", (10, 10.01, 30)), {}, "2,001 classes; the limit is 501"),
        (lengths("length", (10,)), {}, "at least two classes"),
        (lengths("length", (10, "12+")), {"lengths": [10, 12, 14]}, "these differ"),
        ("year,10,12,16\n2001,1,0,3", {}, "16 follows 12.*'missing_is_zero: true'"),
        ("year,age1,age2\n2001,1,3", {}, "'prefix: age'"),
        ("year,10,12\n2001,0,0", {}, "no year of the study has any fish"),
    ],
)
def test_doubtful_length_classes_are_refused(tmp_path, text, beside, message):
    column = {"column": "v"} if ",v\n" in text else {}
    with pytest.raises(InputError, match=message):
        samples(tmp_path, text, "lengths", beside, **column)


def test_openmses_lengths_are_known_to_be_midpoints(tmp_path):
    text = "Name,x\nYear,2001,2002\nCatch,5,6\nCAL_bins,10,14,18,22\nCAL 2002,1,0,3\n"
    table = samples(tmp_path, text, "lengths", column="number")
    assert parts(table) == (2002, (10, 14, 18), ((1, 0, 3),))


@pytest.mark.parametrize("seed", range(8))
def test_a_sparse_shuffled_file_gives_back_its_table(tmp_path, seed):
    chance = random.Random(seed)
    limits = tuple(range(20, 44, 4))
    rows = [[chance.choice([0, chance.randint(1, 60)]) for _ in limits] for _ in range(5)]
    rows[0][:2], rows[-1][-1], rows[chance.randint(1, 3)] = (3, 4), 5, [0] * len(limits)
    lines = [
        f"{gear},{year},{limit},{count + extra}"
        for year, row in enumerate(rows, 2001)
        for limit, count in zip(limits, row, strict=True)
        for gear, extra in (("line", 0), ("net", 1))
        if count + extra
    ]
    chance.shuffle(lines)
    text = "\n".join(["gear,year,length,v", *lines])
    table = samples(tmp_path, text, "lengths", column="v", where={"gear": "line"})
    assert parts(table) == (2001, limits, tuple(tuple(x) if any(x) else None for x in rows))


def test_a_table_over_the_limit_is_refused(tmp_path):
    text = "year,length,v\n1,0,1\n1,1,1\n1100,500,1"
    with pytest.raises(InputError, match="551,100 values; the limit is 500,000"):
        samples(tmp_path, text, "lengths", years={"first": 1, "history": 1100}, column="v")


def test_series_of_observations_have_gaps_and_run_into_the_projection(tmp_path):
    text = "year,v\n2000,9\n2001,0.5\n2002,\n2004,0.25\n2005,0.75\n2006,9\n"
    settings = {
        "observation.indices.index": {"observed": COLUMN, "cv": COLUMN},
        "observation.compositions.x": {
            "of": "mean_length",
            "observed": COLUMN,
            "sample_size": COLUMN,
        },
    }
    observation = scenario_of(tmp_path, text, settings).observation
    survey, sizes = observation.indices["index"], observation.compositions["x"]
    for series in (survey.observed, survey.cv, sizes.observed, sizes.sample_size):
        assert (series.first_year, series.values) == (2001, (0.5, None, None, 0.25, 0.75))


def test_two_digit_years_of_a_series_are_settled_by_a_key(tmp_path):
    text = "year,v\n02,6\n98,4\n01,5\n"
    with pytest.raises(InputError, match="'earliest_year: 2000'"):
        index(tmp_path, text)
    assert index(tmp_path, text, earliest_year=1950) == (2001, (5, 6))


@pytest.mark.parametrize("text", [wide("year,v,x,y"), "v\n0.1\n0.2\n0.3"])
def test_the_cv_of_the_catch_is_read_as_the_catch_is(tmp_path, text):
    settings = {"fleets.line.history": {"catch": COLUMN, "catch_cv": COLUMN}}
    cv = scenario_of(tmp_path, text, settings).fleets["line"].history.catch_cv
    assert (cv.first_year, cv.values) == (2001, (0.1, 0.2, 0.3))


def test_a_file_is_parsed_once_for_all_its_keys(tmp_path, monkeypatch):
    parsed, parse = [], reading.columns_under
    monkeypatch.setattr(reading, "columns_under", lambda *x: parsed.append(x[0]) or parse(*x))
    text = LONG.replace("\n", ",0.3\n").replace("v,0.3", "v,m")
    settings = {"stock.weight": COLUMN, "stock.natural_mortality": FILE | {"column": "m"}}
    stock = scenario_of(tmp_path, text, settings).stock
    assert (stock.weight.values, stock.natural_mortality.values) == (ROWS, ((0.3,) * 3,) * 3)
    assert parsed == [tmp_path / "data.csv"]


def test_each_key_finds_its_own_sheet_of_one_workbook(tmp_path):
    book = openpyxl.Workbook()
    for sheet, times in ((book.create_sheet("weight"), 1), (book.create_sheet("ages"), 10)):
        sheet.append(["year", *AGES])
        for year, row in zip(YEARS, ROWS, strict=True):
            sheet.append([year, *(round(times * value, 1) for value in row)])
    book.save(tmp_path / "data.xlsx")
    settings = {
        f"stock.{key}": {"file": "data.xlsx", "sheet": sheet}
        for key, sheet in (("weight", "weight"), ("fecundity", "ages"), ("maturity", "weight"))
    }
    stock = scenario_of(tmp_path, "", settings).stock
    assert stock.weight.values == stock.maturity.values == ROWS
    assert stock.fecundity.values == ((1, 4, 7), (2, 5, 8), (3, 6, 9))


def test_published_files_with_years_across(tmp_path):
    text = shared_file("data/formats/lbspr/LFreq_MultiYrHead.csv").read_text()
    years = {"first": 2010, "history": 6}
    with pytest.raises(InputError, match="may be the midpoints"):
        samples(tmp_path, text, "lengths", years=years)
    table = samples(tmp_path, text, "lengths", years=years, lengths_are="midpoints")
    columns = list(zip(*(map(float, line.split(",")) for line in text.split()[1:]), strict=True))
    assert parts(table) == (2010, tuple(x - 2.5 for x in columns[0]), tuple(columns[1:]))


def test_the_json_schema_accepts_files_and_estimates_where_they_may_stand():
    free, chosen = {"estimate": 0.5, "max": 1}, COLUMN | {"where": {"fleet": ["a", 2], "sex": 1}}
    across = FILE | {"prefix": "f", "earliest_year": 1950}
    biology = dict.fromkeys(("natural_mortality", "weight", "maturity"), chosen)
    biology["catch_weight"] = across
    recruitment = {"kind": "beverton_holt", "r0": {"estimate": 9}, "deviations": "estimate"}
    recruitment["steepness"] = free | {"prior": {"normal": [0.7, 0.1]}}
    of_lengths = across | {
        "length_column": "l",
        "lengths_are": "midpoints",
        "missing_is_zero": True,
    }
    fleet = {"selectivity": [free, 1], "catch_weight": across, "male_catch_weight": chosen}
    scenario = {
        "stock": biology | {"fecundity": across, "males": biology, "recruitment": recruitment},
        "assumed": {"stock": biology, "fleets": {"line": fleet}},
        "fleets": {"line": fleet | {"history": {"catch": chosen, "catch_cv": chosen}}},
        "observation": {
            "indices": {"index": {"observed": chosen, "cv": chosen, "sigma": free}},
            "compositions": {
                "a": {"of": "ages", "observed": chosen, "sample_size": chosen},
                "b": {"of": "lengths", "observed": of_lengths, "dirichlet_theta": free},
            },
        },
    }
    validator = jsonschema.Draft202012Validator(study_schema())
    validator.validate({"scenario": scenario})
    validator.validate({"scenario": {"stock": {"natural_mortality": free}}})
    for wrong in (
        {"stock": {"weight": of_lengths}},
        {"stock": {"spawning_time": free}},
        {"observation": {"indices": {"index": {"cv": across}}}},
        {"fleets": {"line": {"history": {"catch": COLUMN | {"where": ["a"]}}}}},
    ):
        assert not validator.is_valid({"scenario": wrong})
