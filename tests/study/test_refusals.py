"""Bad input names the file, the line, the key and the nearest valid choice."""

import pytest
from support import harvestgrid

from harvestgrid.foundation.errors import InputError
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

STUDY = """\
name: refused
replicates: 4
scenario:
  years: {history: 3, projection: 5}
  stock:
    ages: {first: 1, last: 4}
    natural_mortality: 0.2
    growth: {linf: 100, k: 0.3, length_cv: 0.1}
    weight: {a: 2e-5, b: 3}
    maturity: [0, 0.5, 1, 1]
    recruitment:
      kind: beverton_holt
      r0: 1000
      sigma: {uniform: [0.2, 0.4]}
  fleets:
    line:
      selectivity: {kind: knife_edge, age: 2}
      history: {f: f_spr40}
factors:
  steepness:
    vary: stock.recruitment.steepness
    values:
      - 0.5
      - 0.8
  rule:
    levels:
      fixed: {rule: {kind: constant, value: f_msy}}
      trigger:
        rule: {kind: binary, indicator: mean_length, trigger: spr40}
"""
END = "        rule: {kind: binary, indicator: mean_length, trigger: spr40}\n"
RAMP = "kind: ramp, indicator: cpue"

# The text to replace, its replacement, the line blamed, and words that the message must have.
CASES = [
    ("natural_mortality", "natural_mortalty", 7, "stock.natural_mortalty", "'natural_mortality'?"),
    ("replicates", "replicate", 2, "'replicates'?"),
    ("  fleets:", "  fleet:", 15, "'fleets'?"),
    ("kind: binary", "kind: binray", 29, "rule.kind", "'binary'?"),
    ("kind: binary", "knid: binary", 29, "'kind'?"),
    ("kind: binary, ", "", 29, "'kind' is missing", "traffic_light"),
    ("mean_length", "mean_lenght", 29, "rule.indicator", "'mean_length'?"),
    ("trigger: spr40", "trigger: sp40", 29, "'spr40'?"),
    ("f_msy", "fmsy", 27, "rule.value", "'f_msy'?"),
    ("f_msy}", "f_msy, control: tac}", 27, "rule.control", "catch"),
    ("f_msy}", "f_msy, fallback: prevous}", 27, "'previous'?"),
    ("beverton_holt", "beverton", 12, "'beverton_holt'?"),
    ("uniform", "unifrom", 14, "'uniform'?"),
    ("vary: stock.recruitment.steepness", "vary: stock.recruitment.steep", 23, "'steepness'?"),
    ("vary: stock.", "vary: stok.", 21, "'stock'?"),
    ("- 0.8", "- 1.2", 24, "steepness", "above 0.2 and at most 1", "steepness=1.2"),
    ("0.2\n", "-0.2\n", 7, "above 0"),
    ("0.2\n", "0,2\n", 7, "expected a number", "'0,2'"),
    ("0.2\n", ".nan\n", 7, "expected a number"),
    ("0.2\n", "1e999\n", 7, "finite"),
    ("0.2\n", "true\n", 7, "expected a number"),
    ("0.2\n", "\n", 7, "expected a number"),
    ("k: 0.3", "k: 0,3", 8, "0,3 is ambiguous"),
    ("[0.2, 0.4]", "[0.4, 0.2]", 14, "[lowest, highest]"),
    ("[0.2, 0.4]", "[-0.2, 0.4]", 14, "at least 0"),
    ("[0.2, 0.4]", "[0.2]", 14, "1 value; give 2"),
    ("uniform: [0.2, 0.4]", "normal: [0.2, 0.4]", 14, "30.9%", "truncate"),
    ("[0, 0.5, 1, 1]", "[0, 0.5, 1]", 10, "stock.maturity", "3 values", "need 4"),
    ("[0, 0.5, 1, 1]", "[0, 0.5, 1, 1.5]", 10, "stock.maturity.3", "at most 1"),
    ("[0, 0.5, 1, 1]", "[0, 0, 0, 0]", 10, "zero at every age"),
    ("{kind: knife_edge, age: 2}", "[0, 1]", 17, "fleets.line.selectivity", "need 4"),
    ("age: 2", "age: 9", 17, "beyond the last age"),
    ("{f: f_spr40}", "{f: [0.1, 0.2]}", 18, "history has 3 years"),
    ("      history: {f: f_spr40}\n", "", 16, "'history' is missing"),
    ("      r0: 1000\n", "", 11, "'r0' is missing"),
    ("r0: 1000\n", "r0: 1000\n      r0: 2000\n", 14, "duplicate key", "line 13"),
    ("  fleets:", "  stock.natural_mortality: 0.3\n  fleets:", 15, "duplicate key", "line 7"),
    ("fixed: {", "fixed: {stock.recruitment: {}, ", 27, "'steepness' and 'rule' both set"),
    ("\n      - 0.5\n      - 0.8", " []", 22, "factors.steepness", "empty"),
    (END, END + "  noise:\n    levels: {}\n", 30, "factors.noise", "empty"),
    (END, END + "  noise:\n", 30, "factors.noise"),
    ("- 0.8", "- 0.50", 24, "twice"),
    ("  steepness:", "  year:", 20, "already use this name"),
    ("  steepness:", "  ../up:", 20, "a factor's name"),
    ("name: refused", "name: ../elsewhere", 1, "cannot name a folder"),
    ("name: refused", "name: $(touch x)", 1, "cannot name a folder"),
    ("name: refused", "name: !!python/object/apply:os.getcwd []", 1, "tags are not allowed"),
    ("    weight", "\tweight", 9, "tabs"),
    ("name: refused", "name:\xa0refused", 1, "no-break space"),
    ("b: 3}", "b: 3", 10, "not valid YAML", "line 9"),
    (", length_cv: 0.1", "", 29, "mean_length needs stock.growth", "length_cv"),
    ("trigger: spr40}", "trigger: spr40, lag: 0}", 29, "shortest lag is 1"),
    ("trigger: spr40}", "trigger: spr40, lag: 4}", 4, "no data"),
    ("trigger: spr40}", "trigger: spr40, min: 0.3, max: 0.1}", 29, "'min' is above 'max'"),
    ("kind: constant, value: f_msy", f"{RAMP}, limit: spr10, target: spr40", 27, "needs 'max'"),
    ("kind: constant, value", f"{RAMP}, limit: spr40, target: spr10, max", 27, "rule.limit"),
    ("trigger: spr40", "trigger: 40", 29, "rule.trigger", "Write 40% as 0.4"),
    ("{kind: knife_edge, age: 2}", "{kind: logistic, age50: 30, slope: 1}", 17, "beyond the last"),
    (END, END + "exclude: [{rule: fxed}]\n", 30, "'fixed'?"),
    (END, END + "exclude: [{rule: [fixed, trigger]}]\n", 30, "no cell"),
    (END, END + "overrides: [{where: {rul: fixed}, set: {years.history: 4}}]\n", 30, "'rule'?"),
    (END, END + "record: [sbb]\n", 30, "'ssb'?"),
    (END, END + "extends: mian\n", 30, "'main'?"),
    (END, END + "extends: study.yaml\n", 30, "extending itself"),
    ("  fleets:", "  assumed: {fleets.lin.selectivity.age: 3}\n  fleets:", 15, "'line'?"),
    ("  fleets:", "  assumed: {stock.growth.k: -1}\n  fleets:", 15, "assumed.stock.growth.k"),
    ("replicates: 4", "years: {history: 3}", 2, "indent it under 'scenario:'"),
    ("  fleets:", "  seed: 3\n  fleets:", 15, "beside 'scenario'"),
    ("    weight", "    steepness: 0.7\n    weight", 9, "as stock.recruitment.steepness"),
    ("vary: stock.recruitment.", "vary: ", 21, "has it as stock.recruitment.steepness"),
    ("vary: stock.", "vary: scenario.stock.", 21, "leave out 'scenario'"),
    ("      history:", "      age50: 2\n      history:", 18, "as fleets.NAME.selectivity.age50"),
    ("f_msy}", "f_msy, gain: 1}", 27, "unknown key 'gain'", "Choose from"),
    (END, END + "  noise: [1, 2]\n", 30, "{vary: PATH, values: [...]}"),
    ("  years: {history: 3, projection: 5}\n", "", 3, "needs: years, stock, fleets, rule"),
    ("name: refused", "title: Cod: a test", 1, "quote other colons"),
    ("replicates: 4", "replicates: 200000", 2, "200,000", "100,000"),
    ("projection: 5", "projection: 5000", 4, "5,003", "2,000"),
]


def refusal(tmp_path, text):
    (tmp_path / "study.yaml").write_text(text)
    with pytest.raises(InputError) as caught:
        expand(load_study(tmp_path / "study.yaml"))
    return str(caught.value)


def test_the_unspoilt_study_loads(tmp_path):
    (tmp_path / "study.yaml").write_text(STUDY)
    assert len(expand(load_study(tmp_path / "study.yaml")).cells) == 4


@pytest.mark.parametrize("case", CASES, ids=[case[3] for case in CASES])
def test_message(tmp_path, case):
    old, new, line, *words = case
    assert STUDY.count(old) == 1
    message = refusal(tmp_path, STUDY.replace(old, new))
    assert message.startswith(f"{tmp_path / 'study.yaml'}:{line}: "), message
    assert all(word in message for word in words), message


@pytest.mark.parametrize("command", ["run", "plan", "refpoints", "replay"])
def test_commands_exit_2_before_any_work(tmp_path, command):
    (tmp_path / "study.yaml").write_text(STUDY.replace("kind: binary", "kind: binray"))
    done = harvestgrid(command, "study.yaml", cwd=tmp_path, status=2)
    assert done.stderr.startswith("error: study.yaml:29: rule.kind: unknown kind 'binray'")
    assert "Traceback" not in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["study.yaml"]


def test_a_bad_second_study_stops_the_first(tmp_path):
    (tmp_path / "good.yaml").write_text(STUDY)
    done = harvestgrid("run", "good.yaml", "god.yaml", cwd=tmp_path, status=2)
    assert "'good.yaml'?" in done.stderr
    assert not (tmp_path / "results").exists()


def test_two_studies_cannot_share_a_folder(tmp_path):
    for name in ("a.yaml", "b.yaml"):
        (tmp_path / name).write_text(STUDY)
    assert "both named" in harvestgrid("run", "a.yaml", "b.yaml", cwd=tmp_path, status=2).stderr


def test_an_error_in_an_extended_study_names_that_file(tmp_path):
    (tmp_path / "base.yaml").write_text(STUDY.replace("r0: 1000", "r0: -1"))
    assert refusal(tmp_path, "extends: base.yaml\n").startswith(f"{tmp_path / 'base.yaml'}:13: ")


def many_levels(count):
    paths = ("stock.growth.k", "stock.growth.linf", "stock.recruitment.r0")
    values = list(range(1, count + 1))
    return "".join(f"  f{i}: {{vary: {p}, values: {values}}}\n" for i, p in enumerate(paths))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (STUDY + many_levels(100), ("4,000,000 cells", "1,000,000")),
        (
            STUDY.replace("replicates: 4", "replicates: 100000").replace("ion: 5", "ion: 97"),
            ("10,000,000 replicate-years", "5,000,000"),
        ),
        (STUDY + "#" * 1_000_000, (f"{len(STUDY) + 1_000_000:,} bytes", "1,000,000")),
        ("a: " + "[" * 5000, ("41 deep", "40")),
        ("a: &a [*a]", ("41 deep", "40")),
        (
            "a0: &a0 [x]\n"
            + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12)),
            ("aliases", "500,000"),
        ),
    ],
    ids=["cells", "cell size", "file size", "depth", "alias loop", "alias expansion"],
)
def test_limits_give_the_figure_and_the_limit(tmp_path, text, words):
    message = refusal(tmp_path, text)
    assert all(word in message for word in words), message


def test_a_study_larger_than_the_disk_is_refused(tmp_path):
    huge = STUDY.replace("replicates: 4", "replicates: 100000").replace("ion: 5", "ion: 47")
    (tmp_path / "study.yaml").write_text(huge + many_levels(60))
    message = harvestgrid("run", "study.yaml", cwd=tmp_path, status=2).stderr
    assert "TB of disk" in message and "free" in message
    assert not (tmp_path / "results").exists()
