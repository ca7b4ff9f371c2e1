"""Bad settings of fleets, conditioning, indices and empirical rules name their line and key."""

import pytest

from harvestgrid.foundation.errors import InputError
from harvestgrid.pipeline.planning.plan import validate
from harvestgrid.store.layout import Results

STUDY = """\
scenario:
  years: {first: 2000, history: 3, projection: 5}
  stock:
    ages: {first: 1, last: 4}
    natural_mortality: 0.2
    weight: [1, 2, 3, 4]
    maturity: [0, 0.5, 1, 1]
    recruitment: {kind: beverton_holt, steepness: 0.7, r0: {depletion: 0.4}}
    changes: [{of: weight, times: 0.9, first_year: 2002}]
  fleets:
    line: {selectivity: [0, 1, 1, 1], catch_share: 1, history: {catch: [5, 6, 7]}}
    net: {selectivity: [1, 1, 0, 0], catch_share: 2, history: {effort: 0.1}}
  fishing: {catch_equation: pulse}
  observation:
    indices:
      index: {of: ssb}
  rule: {kind: slope, gains: {index: 1}, control: catch}
factors:
  size: {vary: stock.spawning_time, values: [0, 0.5]}
analyses:
  all:
    kind: statistics
    measures: {end: {of: ssb, years: [2007, 2007]}}
"""
SLOPE, MEASURES = "kind: slope, gains: {index: 1}", "    measures:"
TRADEOFF = "    by: size\n    tradeoff: [[end, q05], [end, mean]]\n"
PHASES = "kind: phases, rules: [{kind: no_fishing}, {kind: constant, value: 3}]"

# The text to replace, its replacement, the line blamed, and words that the message must have.
CASES = [
    ("[5, 6, 7]", "[5, 6]", 11, "history.catch", "3 years"),
    ("[5, 6, 7]", "[5, -6, 7]", 11, "history.catch", "at least 0"),
    ("[5, 6, 7]", "{first_year: 1999, values: [5, 6, 7]}", 11, "years.first is 2000"),
    ("[5, 6, 7]", "{first_year: 2000, values: [5, null, 7]}", 11, "2001 has no value"),
    ("[5, 6, 7]", "[0, 0, 0]", 8, "recruitment.r0", "history of catch"),
    ("effort: 0.1", "effort: 0.1, f: 0.1", 12, "net.history", "exactly one"),
    ("catch_share: 2", "f_share: 2", 12, "fleets.net", "all a 'catch_share'"),
    ("depletion: 0.4", "depletion: 0.4, year: 2003", 8, "r0.year", "2000 to 2002"),
    ("depletion: 0.4", "depletion: 0.4, relative_to: 2002", 8, "r0.relative_to", "same year"),
    ("depletion: 0.4", "depleton: 0.4", 8, "'depletion'?"),
    ("first_year: 2002", "first_year: 2", 9, "first_year", "2000 to 2007"),
    ("first_year: 2002", "first_year: 2002, last_year: 2001", 9, "last_year"),
    ("of: weight", "of: k", 9, "growth curve"),
    ("pulse", "pope", 13, "fishing.catch_equation", "pulse"),
    ("pulse", "pulse, max_f: 2", 13, "max_f", "at most 1"),
    ("pulse", "pulse, reference_year: 8", 13, "reference_year", "2000 to 2007"),
    ("index: {of: ssb}", "survey: {of: ssb}", 16, "indices.survey", "'index_'"),
    ("{of: ssb}", "{}", 16, "'fleet' is missing"),
    ("{of: ssb}", "{fleet: nett}", 16, "'net'?"),
    ("{of: ssb}", "{of: ssb, ages: [0, 2]}", 16, "index.ages", "1 to 4"),
    ("{of: ssb}", "{of: ssb, time: 0.2}", 16, "index.time", "spawning_time"),
    ("{of: ssb}", "{of: ssb, observed: {first_year: 2003, values: [1, 2]}}", 16, "is after the"),
    ("{of: ssb}", "{of: ssb, observed: {first_year: 2000, values: [1, 0]}}", 16, "above 0"),
    ("{index: 1}", "{index_b: 1}", 17, "'index_b'", "observation.indices"),
    ("{index: 1}", "{cpue: 1}", 17, "observation.fleet"),
    ("control: catch", "start: recent_catch", 17, "rule.start", "control: catch"),
    ("control: catch", "start: recnt", 17, "'recent'?"),
    ("control: catch", "start: 1, start_at: 3, interval: 3", 17, "rule.start_at", "2 decisions"),
    (SLOPE, "preset: Islop1", 17, "'Islope1'?"),
    (SLOPE, "preset: Itarget1", 17, "rule.baseline", "1993 to 2002"),
    (SLOPE, "kind: ratio, indicator: index, baseline: {ending: histry}", 17, "ending", "'history'"),
    (SLOPE, f"{PHASES}, until: [5]", 17, "rule.until", "2000 to 2007"),
    (SLOPE, "kind: steps, indicator: index, steps: [{change: 1}]", 17, "'above' and 'below'"),
    (
        SLOPE,
        "kind: ramp, indicator: index, limit: 0.1, target: 0.4, value: 1, years: 9",
        17,
        "rule.years",
    ),
    (SLOPE, f"{SLOPE}, years: 9", 17, "rule.years", "at most 7"),
    (
        f"  rule: {{{SLOPE}",
        "    scale: absolute\n  rule: {kind: hockey_stick, indicator: index",
        *(18, "'limit' and 'target'"),
    ),
    ("[2007, 2007]", "[7, 7]", 23, "measures.end", "2000 to 2007"),
    ("[2007, 2007]", "[2007, 2007], relative_to: b0", 23, "relative_to", "ssb0"),
    ("of: ssb, years: [2007, 2007]", "mean_length_at: f_spr35", 23, "measures.end", "growth"),
    (MEASURES, f"    read_at: 1\n{MEASURES}", 23, "read_at", "'families'"),
    (MEASURES, f"{TRADEOFF}    families: {{a: [0], b: [0]}}\n{MEASURES}", 25, "listed twice"),
    (MEASURES, f"{TRADEOFF}    families: {{a: [0, 77]}}\n{MEASURES}", 25, "families", "'77'"),
]


def check(text, folder):
    (folder / "study.yaml").write_text(text)
    return validate([str(folder / "study.yaml")], Results(folder / "results"), None)


def test_the_study_is_valid_as_it_stands(tmp_path):
    assert len(check(STUDY, tmp_path)[0][0].cells) == 2


@pytest.mark.parametrize("case", CASES, ids=[case[1][-40:] for case in CASES])
def test_message(tmp_path, case):
    old, new, line, *words = case
    assert STUDY.count(old) == 1
    with pytest.raises(InputError, match=rf"study\.yaml:{line}: ") as refused:
        check(STUDY.replace(old, new), tmp_path)
    assert all(word in str(refused.value) for word in words), refused.value


@pytest.mark.parametrize("amount", ["last", "{times: 2, of: recent}", "recent_catch"])
def test_an_amount_from_a_history_that_there_is_not(tmp_path, amount):
    text = STUDY.replace("history: 3, projection: 5", "history: 0, projection: 8")
    text = text.replace("{depletion: 0.4}", "100").replace("[5, 6, 7]", "5")
    with pytest.raises(InputError, match=r"study\.yaml:17: rule\.value: .* needs a history"):
        check(text.replace(SLOPE, f"kind: constant, value: {amount}"), tmp_path)
