"""The ways in which real reports differ: packing, renamed columns, remarks and missing values."""

import gzip
import re

import numpy as np
import pytest
import yaml
from importers.ss3.synthetic import AGES, FIRST, LAST, MIX, Synthetic, row
from importers.ss3.test_import import TEXT, edited, imported, notes, scenarios
from numpy.testing import assert_allclose
from support import in_process, shared_file

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.importers.ss3 import report
from harvestgrid.importers.ss3.importing import import_report
from harvestgrid.study.closed_loop.age_model import simulate
from harvestgrid.study.closed_loop.assumed_biology import stock_of

PACKED = gzip.compress(TEXT.encode())


def study(folder, text):
    result = imported(folder, text)
    assert not [check.name for check in result.checks if check.failed]
    return yaml.safe_load(result.text)


def without_noise(text):
    """The study, projected for long enough to reach an equilibrium."""
    document = yaml.safe_load(text)
    document["scenario"]["stock"]["recruitment"]["sigma"] = 0
    document["scenario"]["stock"]["recruitment"].pop("autocorrelation", None)
    document["scenario"]["years"]["projection"] = 150
    return yaml.safe_dump(document, sort_keys=False)


def test_a_gzipped_report_gives_the_same_study_and_name(tmp_path):
    (tmp_path / "sole.Report.sso").write_text(TEXT)
    (tmp_path / "sole.Report.sso.gz").write_bytes(PACKED)
    plain, packed = (import_report(tmp_path / f"sole.Report.sso{end}") for end in ("", ".gz"))
    assert packed.text == plain.text and "name: sole\n" in packed.text


@pytest.mark.parametrize(
    ("packed", "message"),
    [
        (PACKED[:5], "gzip file is cut short"),
        (PACKED[: len(PACKED) // 2], "gzip file is cut short"),
        (PACKED[:-1], "gzip file is cut short"),
        (PACKED[:-8] + bytes(8), "gzip file is damaged"),
        (PACKED[:10] + b"\xff" * 20 + PACKED[30:], "gzip file is damaged"),
    ],
    ids=["header", "half", "trailer", "checksum", "data"],
)
def test_a_broken_gzip_file_is_refused(tmp_path, packed, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, packed)


def test_unpacking_stops_at_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "MOST_BYTES", 100_000)
    # Its end is missing, which would be the error if it were unpacked that far.
    with pytest.raises(InputError, match="unpacks to more than the limit of 100,000 bytes"):
        imported(tmp_path, gzip.compress(bytes(5_000_000))[:-20])


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        ("Fmult SPR A", "Fmult SSBpR A"),
        (r"Fmult SPR (A.*)\n(6 \S+)", r"Fmult SSBpR SPR \1\n\2 12.5"),
        (r"B\(2\)Dead$", r"\g<0>\nready for equilcalc\nReady for loops"),
        (r"B\(2\)Dead$", r"\g<0>\n0 9 -nan(ind) -nan(ind) -nan(ind)\n3 1 0.354 1 9"),
        (r"^SPR/YPR_Profile.*", r"\g<0>\n repro_output for SPR/YPR: 0 1 2"),
        (r"^(1 2004 TIME|3 Survey 2005|1 1 2003 B|3 SR_BH).*", r"a remark here\n\g<0>"),
        (r"^(3 SR_BH.*)\n(4 SR_sigmaR.*)", r"\2\n\1"),
    ],
)
def test_a_table_is_read_by_its_header_whatever_is_around_it(tmp_path, pattern, replacement):
    found = study(tmp_path, edited(pattern, replacement))
    assert found == study(tmp_path, TEXT)
    # The second fleet's selectivity is scaled down to a peak of 1, so its F is scaled up.
    f = MIX * [1, Synthetic().selected(1, LAST).max()]
    fleets = found["scenario"]["fleets"]
    assert_allclose([fleets[name]["f_share"] for name in ("trawl", "long_line")], f / f.sum(), 1e-4)


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        ("Fmult SPR A", "Fmult Ratio A", "no column 'spr'"),
        ("Fmult SPR A", "F SPR A", "no column 'fmult'"),
        (r"B\(2\)Dead", "B(2)Killed", "no column for the dead catch of long_line"),
        (r"\)Dead", ")Killed", "no column for the dead catch of any fleet"),
        (r"(B\(2\)Dead)\n.*", r"\1", "SPR/YPR_Profile has no rows"),
        (r"^SPRloop.*\n", "", "the header of SPR/YPR_Profile is missing"),
        (r"^Area Sex Yr 0.*\n", "", "the header of Natural_Mortality is missing"),
        (r"dead\(B\):_2", "killed(B):_2", "no column 'dead(b):_2'"),
        ("Label Value StdDev", "Label Estimate StdDev", "no column 'value'"),
        ("Len_Mat", "Mature", "no column 'len_mat'"),
        ("SD_Mid", "Spread", "no column 'sd_mid'"),
        ("Vuln_bio", "Available", "no column 'vuln_bio'"),
        ("SE Use", "SE Fitted", "no column 'use'"),
        ("INDEX_1", "OTHER", "no INDEX_1 table"),
        ("^3 1 0$", "2 1 0", "fleet 3 is missing from INDEX_1"),
        (r"SR_LN\(R0\)", "SR_R0", "no parameter SR_LN(R0)"),
        ("SR_BH_steep", "SR_other", "no parameter SR_BH_steep"),
        (r"^Asel2 1 2003 1", r"\g<0> 1", "more values than its table has columns"),
        (r"^(bodywt 1 2003 \d) .*", rf"\1 {row([-9999] * 9)}", "trawl fishes in 2003, but"),
    ],
)
def test_what_is_missing_from_a_table_is_refused(tmp_path, pattern, replacement, message):
    with pytest.raises(InputError, match=re.escape(message)):
        imported(tmp_path, edited(pattern, replacement))


@pytest.mark.parametrize(("fleet", "year"), [(3, 2007), (2, 2001)])
def test_weights_may_be_missing_in_a_year_that_does_not_use_them(tmp_path, fleet, year):
    text = edited(rf"^(bodywt {fleet} {year} \d) .*", rf"\1 {row([-9999] * 9)}")
    assert study(tmp_path, text) == study(tmp_path, TEXT)
    assert f"in 1 of its years ({year})" in notes(imported(tmp_path, text))


def test_an_impossible_value_is_refused_without_citing_a_study_file(tmp_path):
    with pytest.raises(InputError, match=r"stock\.recruitment\.sigma: -0\.5") as refusal:
        imported(tmp_path, edited("SR_sigmaR 0.5", "SR_sigmaR -0.5"))
    assert "yaml" not in str(refusal.value)


def test_a_failed_check_is_refused_with_its_likely_cause(tmp_path):
    text = edited("SR_autocorr", "SR_LN(R0)_ENV_add", edited(r"^SSB_MSY \S+", "SSB_MSY 2000"))
    (tmp_path / "Report.sso").write_text(text)
    refused = in_process("import", "ss3", "Report.sso", cwd=tmp_path, status=2)
    assert "(SSB at MSY). Recruitment has a regime" in refused.stderr


@pytest.mark.parametrize(
    "features",
    [{}, {"spr_proxy": 0.4808}, {"keeps_curve": True}, {"old": True}],
    ids=lambda features: "-".join(features) or "plain",
)
def test_rules_fish_at_the_files_f_when_biology_has_changed(tmp_path, features):
    truth = Synthetic(shifted=True, **features)
    scenario = scenarios(tmp_path, without_noise(imported(tmp_path, truth.text()).text))[2]
    assert scenario.rule.value == ("f_spr48.08" if truth.spr_proxy else "f_msy")
    found = simulate(scenario, Streams(1, range(1)))
    _, ssb, catches = truth.settled(truth.f_msy(), fitted_curve=True)
    assert_allclose([found["ssb"][0, -1], found["catch"][0, -1]], [ssb, catches[:, 2].sum()], 1e-3)


def test_a_search_that_stopped_short_of_the_top_is_matched_at_its_spr(tmp_path):
    class Short(Synthetic):
        def f_msy(self):
            return 0.93 * super().f_msy()

    best = Synthetic().f_msy()
    spr, _, catches = Synthetic().settled(best)
    top = row(7, best, spr, catches[:, 1])
    result = imported(tmp_path, edited("^Finish", f"{top}\nFinish", Short().text()))
    assert max(abs(check.gap) for check in result.checks if check.tolerance) < 1e-4
    assert "below the highest catch" in notes(result)


def test_discards_have_the_benchmarks_retention_and_not_the_forecasts(tmp_path):
    text = Synthetic(discards=True).text()
    halve = lambda found: row(found[1], np.array(found[2].split(), float) / 2)  # noqa: E731
    changed = edited(r"^(sel\*ret\S+ 1 \d+ \d) (.*)", halve, text)
    ones = [row("Asel 1", FIRST - 3, sex, np.ones(len(AGES))) for sex in (1, 2)]
    changed = edited("^Factor Fleet.*", "\n".join([r"\g<0>", *ones]), changed)
    kept = {FIRST - 3: 0.8, LAST + 1: 0.4}
    rows = [row("Keep 1", year, sex, [kept[year]] * 3) for year in kept for sex in (1, 2)]
    table = ["LEN_SELEX report:0", "Factor Fleet Yr Sex 20 50 80", *rows, "", "AGE_SELEX"]
    changed = edited("^AGE_SELEX", "\n".join(table), changed)
    found, wanted = (study(tmp_path, x)["scenario"]["fleets"]["trawl"] for x in (changed, text))
    assert_allclose(found["retention"], wanted["retention"], rtol=2e-5)


def test_older_reports_have_the_benchmarks_mortality_in_a_table_of_its_own(tmp_path):
    rows = [row(1, sex, [m] * len(AGES)) for sex, m in ((1, 0.27), (2, 0.38))]
    table = ["Natural_Mortality_Bmark", row("Bio_Pattern Sex", AGES), *rows, "", "Z_AT_AGE"]
    text = edited("^Z_AT_AGE", "\n".join(table), Synthetic(old=True).text())
    period = yaml.safe_load(imported(tmp_path, text).text)["scenario"]["stock"]["periods"][-1]
    assert period["first_year"] == LAST + 1
    assert (period["natural_mortality"][0], period["males"]["natural_mortality"][0]) == (0.27, 0.38)


@pytest.mark.parametrize(
    ("multiplier", "kind", "note"),
    [
        (lambda d: 0.9 * (0.4 / d) * (d - 0.1) / 0.3, "forty_ten", "forecast ramps catch"),
        (lambda d: 0.75 * (d - 0.05) / 0.35, "hockey_stick", "forecast ramps F"),
        (lambda d: 0.9, "forty_ten", "forecast does not show"),
    ],
)
def test_the_ramp_is_of_catch_unless_the_forecast_ramps_f(tmp_path, multiplier, kind, note):
    ssb0 = Synthetic().ssb0
    forecast = [
        row(1, year, "FORE 1", d * ssb0, [0] * 9, multiplier(d))
        for year, d in enumerate([0.3, 0.2, 0.25, 0.35], LAST + 1)
    ]
    text = edited(r"^1 \d+ (VIRG|INIT|TIME) .*", r"\g<0> NA")
    text = edited(r"^1 2008 TIME.*", "\n".join([r"\g<0>", *forecast]), text)
    result = imported(tmp_path, edited("F:_2$", "F:_2 ABC_buffer", text))
    assert scenarios(tmp_path, result.text)[3].rule.kind == kind
    assert note in notes(result)


# The values are the reports' own: virgin SSB, last depletion, and landings and SSB at MSY.
@pytest.mark.parametrize(
    ("name", "ssb0", "depletion", "catch", "ssb"),
    [
        ("petrale_1sex", 66.6606, 0.3034, 2135.77, 16.7657),
        ("petrale_wtatage", 71776.9, 0.3055, 2109.58, 18985.8),
        ("vermillion_snapper", 6.69703e11, 0.5268, 2678.56 + 233.501, 1.62585e11),  # And bycatch.
        ("herring", 1.27931e6, 0.6097, 134161, 317951),
        ("vendace", 23675.2, 0.3433, 3617.2, 5477.63),
        ("herring_aspm", 1.17367e6, 0.6070, 132877, 271252),
        ("yellowtail2017", 14.9965, 0.7656, 6119.08, 3.4282),
    ],
)
def test_real_assessments(tmp_path, name, ssb0, depletion, catch, ssb):
    result = import_report(shared_file(f"data/ss3/{name}.Report.sso.gz"))
    assert not [check.name for check in result.checks if check.failed]
    scenario = scenarios(tmp_path, result.text)[2]
    found, points = simulate(scenario, Streams(1, range(1))), stock_of(scenario, Draws(), True)
    settled = points.equilibrium(found["advice"][:, -1])
    last = found["ssb_ratio"][0, scenario.years.history - 1]
    within = 3e-3 if name == "vendace" else 4e-4  # Its fish of age 0 spawn, and a study's do not.
    ours = [found["ssb0"][0], last, settled.catch[0], settled.ssb[0]]
    assert_allclose(ours, [ssb0, depletion, catch, ssb], rtol=within)
    if name.startswith("petrale"):
        assert_allclose(points.catch_shares[0, :2], [0.7304, 0.2696], atol=1e-4)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("three_area_nomove", "has 3 areas"),
        ("platoons", "has 5 growth patterns, platoons"),
        ("sma", "survival-based"),
        ("growth_timevary", "no Biology_at_age table"),
    ],
)
def test_real_assessments_that_a_study_cannot_represent(name, cause):
    with pytest.raises(InputError, match=cause):
        import_report(shared_file(f"data/ss3/{name}.Report.sso.gz"))
