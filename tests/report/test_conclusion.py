"""The conclusion, and the figures that must not mislead."""

import copy
from dataclasses import replace

import pytest

from lgd_pipeline.cli.summary import show_result
from lgd_pipeline.evidence import Finding
from lgd_pipeline.report import conclusion, derived
from lgd_pipeline.report.basis import basis
from lgd_pipeline.report.chain import POINTS
from lgd_pipeline.report.columns import number
from lgd_pipeline.report.content import whole_report
from lgd_pipeline.report.failures import FAILURES
from lgd_pipeline.report.source import Data, read_source
from lgd_pipeline.steps.sequence import CHECK_NAMES
from tests import harness
from tests.report.reading import Page
from tools import document_terms


@pytest.fixture(scope="module")
def source(demo_result):
    return read_source(demo_result, {})


def warned(source, *checks, **more):
    source = copy.copy(source)
    findings = [
        {
            "code": check,
            "check": check,
            "severity": "warning",
            "segment": None,
            "message": "It failed.",
        }
        for check in checks
    ]
    source.summary = source.summary | {"findings": findings} | more
    return source


def test_the_verdict_follows_the_worst_finding(source):
    def with_grade(light):
        own = copy.copy(source)
        grade = {"step_light": None, "homogeneity_light": light}
        own.tables = source.tables | {"grades": replace(source.tables["grades"], rows=[grade])}
        return warned(own)

    tone, words = conclusion.verdict(with_grade("red"))
    assert tone == "open" and words.endswith("a reservation. A test is red for 1 of 1 grade.")
    source = with_grade("amber")
    assert conclusion.verdict(source) == ("good", "No check that could be made raised a warning.")
    assert conclusion.verdict(warned(source, "validation_psi"))[0] == "open"
    assert conclusion.verdict(warned(source, not_assessed={"downturn": []}))[0] == "open"
    both = warned(source, "validation_psi", "rwa_has_its_downturn")
    assert conclusion.verdict(both)[0] == "bad"
    first = conclusion.graded_warnings(both.summary["findings"])[0]
    assert (first["severity"], first["check"]) == ("high", "rwa_has_its_downturn")
    assert "](" not in first["remedy"]


def finding(code, segment, check, message="It failed.", cause=None):
    return {
        "code": code,
        "segment": segment,
        "check": check,
        "message": f"{message} It may have the same cause as {cause}." if cause else message,
        "severity": "info" if cause else "warning",
        "explained_by": cause,
    }


def test_a_note_stays_with_the_cause_in_its_own_segment(source):
    findings = [
        finding("few_defaults", "cards", "sample_is_large_enough", "It has 9."),
        finding("few_defaults", "homes", "sample_is_large_enough", "It has 7."),
        finding("empty_buckets", "homes", "calibration", "One is empty.", cause="few_defaults"),
    ]
    graded = {row["segment"]: row["severity"] for row in conclusion.graded_warnings(findings)}
    assert graded == {"homes": "high", "cards": "medium"}
    [kind] = conclusion.kinds_of_warning(warned(source, findings=findings))
    assert kind["cases"] == [(["homes"], "It has 7."), (["cards"], "It has 9.")]
    assert kind["explained"] == [(["homes"], "One is empty.")]


def test_a_finding_can_have_its_own_effect_and_remedy():
    own, general = conclusion.graded_warnings(
        [finding(code, None, "input_quality") for code in ("no_outcomes", "total_gap")]
    )
    assert "`outcome`" in own["remedy"] and "outcome" not in general["remedy"]
    assert own["severity"] == general["severity"]


def test_the_worst_case_among_green_lights_is_the_worst_value():
    def shown(test, *values):
        case = {"segment": "a", "test": test, "light": "green", "sample": "test", "benchmark": None}
        tables = {"validation": Data.of([case | {"value": value} for value in values])}
        return derived.from_tables(tables)["validation_results"].rows[0]["value"]

    assert shown("psi", 0.01, 0.09, 0.002) == 0.09
    assert shown("powerstat", 0.3, 0.1, 0.2) == 0.1
    assert shown("t_test", -0.1, 0.01, -0.2) == 0.01


def test_the_floor_at_zero_is_named_where_it_moves_the_average(
    source, demo_result, capsys, monkeypatch
):
    assert not any("LGD of 0" in each for each in conclusion.limitations(source))
    # Two defaults lose 60% and -100%. Their mean is -20%, and 30% with the floor.
    figures = source.summary["segments"]["mortgage"]
    figures = figures | {"defaults": 2, "open_defaults": 0, "realised_lgd": -0.2, "lra_lgd": 0.3}
    lifted = warned(source, segments={"all": figures})
    assert any("mean LGD by 50.0 points" in each for each in conclusion.limitations(lifted))
    for each, is_said in ((source, False), (lifted, True)):
        monkeypatch.setattr("lgd_pipeline.cli.summary.read_source", lambda *_, each=each: each)
        show_result(each.summary, demo_result)
        assert ("count as an LGD of 0" in capsys.readouterr().out) == is_said


def test_the_terminal_gives_the_verdict_and_the_worst_finding_first(source, demo_result, capsys):
    gap = [{"segment": None, "reason": "There is no ledger."}]
    changed = warned(
        source,
        "validation_psi",
        "rwa_has_its_downturn",
        not_assessed={"horizon": gap, "completion_backtest": gap},
    )
    changed.summary["segments"] = {
        "all": source.summary["segments"]["mortgage"] | {"lra_lgd": 3e-4}
    }
    show_result(changed.summary, demo_result)
    printed = " ".join(capsys.readouterr().out.split())
    assert "! High: It failed. ! Medium: It failed." in printed
    assert "Horizon, Completion back-test: There is no ledger." in printed
    assert "LRA (runoff) 0.030%" in printed
    assert conclusion.verdict(source)[1] in printed


def test_without_a_ledger_no_forecast_is_described(source):
    def said(source):
        sections = {each.name: each for each in whole_report(source)}
        shown = [each for each in sections["completion"].tables if each.place != "workbook"]
        return (
            bool(shown or sections["other_methods"].charts),
            any(each.label == "Open" for each in sections["summary"].tables[0].shown),
            "open ones included" in sections["average"].text,
            any("the completion method" in each for each in conclusion.limitations(source)),
        )

    assert said(source) == (True,) * 4
    assert said(warned(source, has_ledger=False)) == (False,) * 4


def test_the_page_shows_red_grades_with_their_figures_and_remedy(demo_result):
    grades, page = harness.table(demo_result, "grades"), Page(demo_result)
    red = (grades[["step_light", "homogeneity_light"]] == "red").sum().sum()
    assert f"Tests of the grades: {red} red" in page.text("failed")
    assert "Allow more grades" in page.text("limitations")
    assert all(row["p-value of the gap"] for row in page.tables["grade_overview"])


def test_every_check_has_one_effect_and_remedy_and_the_manual_has_the_same():
    assert sorted(check for each in FAILURES for check in each.checks) == sorted(CHECK_NAMES)
    for page, text in document_terms.pages().items():
        assert page.read_text(encoding="utf-8") == text, "python -m tools.document_terms"


def test_the_summary_adds_up_and_unused_methods_are_in_the_annex(source):
    sections = whole_report(source)
    for row in sections[0].tables[0].rows:
        assert row["calibrated_lgd"] + sum(row[name] for name in POINTS) == pytest.approx(
            row["final_lgd"]
        )
    annex = {each.name for each in sections if each.is_annex}
    assert {"vintages", "curves", "link", "further_tests"} <= annex
    assert annex.isdisjoint({"completion", "grades", "closed", "requirements"})
    assert basis(source)["Discount rate"] == "Each loan's contract rate"


def test_the_margins_rwa_is_what_the_bridge_adds_after_indirect_costs(source):
    bridge = source.tables["rwa_bridge"].rows
    after, before = (
        sum(row["rwa"] for row in bridge if row["step"] == step)
        for step in ("moc_c", "indirect_cost")
    )
    assert conclusion.margins_in_rwa(source) == pytest.approx(after - before)
    assert after > before


def test_the_range_is_the_tails_widened_by_the_sampling_interval():
    figures = {"lra_low": 0.4, "lra_high": 0.45, "lra_standard_error": 0.01}
    assert conclusion.lra_range(figures) == "38.0% to 47.0%"


@pytest.mark.parametrize(
    ("value", "shown"), [(0.0003, "0.030%"), (1e-7, "< 0.001%"), (1e-15, "0.0%")]
)
def test_a_small_figure_is_not_shown_as_zero(value, shown):
    assert number(value, "percent") == shown


def test_nor_is_a_small_ratio():
    shown = [number(value, "ratio") for value in (2e-4, -2e-4, 0.0)]
    assert shown == ["< 0.001", "> -0.001", "0.000"]


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("1 open defaults have no flow.", "1 open default has no flow."),
        ("1 cures (EAD 5) are late.", "1 cure (EAD 5) is late."),
        ("It rests on 1 defaults, under 30.", "It rests on 1 default, under 30."),
        ("It is red in 1 of 1 cases.", "It is red in 1 of 1 case."),
        ("Grade 1 defaults lose more.", "Grade 1 defaults lose more."),
        ("21 defaults, 0.1 years and 1,001 rows", "21 defaults, 0.1 years and 1,001 rows"),
    ],
)
def test_one_is_singular(written, read):
    assert Finding("code", written).message == read
