"""Absent inputs, approved models and earlier dates."""

import json
import shutil
from datetime import date

import pytest

from lgd_pipeline.report import write_report
from tests import harness
from tests.report.reading import Page, sheet_rows


def edit_summary(result, change):
    summary = harness.summary(result)
    change(summary)
    (result / "summary.json").write_text(json.dumps(summary))


def test_a_neutral_value_never_shows_as_a_number(bare_result):
    page = Page(bare_result)
    for table, headings in {
        "summary": ("Downturn", "Indirect costs", "EAD", "RWA"),
        "downturn": ("Downturn factor", "Downturn LGD"),
        "model_buckets": ("Downturn LGD",),
        "add_ons": ("Indirect cost add-on",),
    }.items():
        for heading in headings:
            assert page.tables[table][0][heading] == "not assessed"
            assert sheet_rows(bare_result, table)[0][heading].value == "not assessed"
    assert sheet_rows(bare_result, "final_lgd")[0]["Indirect cost add-on"].value == "not assessed"
    assert page.tables["summary"][0]["LRA"] == "49.5%"
    # 21.4% of an LGD of 49.5%.
    assert page.tables["summary"][0]["MoC C"] == "+10.6 pp"
    assert page.tables["add_ons"][0]["MoC C, % of LGD"] == "21.4%"
    assert page.text("chart-lgd_waterfall").count("not assessed") >= 2
    assert "not assessed" in page.text("rwa")
    assert all(step in page.text("not-assessed") for step in ("Downturn", "Indirect costs", "RWA"))
    assert "[inputs.portfolio]" in page.text("capital")


def test_a_margin_assessed_in_part_keeps_its_number(bare_copy):
    [segment] = harness.summary(bare_copy)["segments"]
    gap = {"moc_c": [{"segment": segment, "reason": "One component has no data."}]}
    edit_summary(bare_copy, lambda summary: summary["not_assessed"].update(gap))
    write_report(bare_copy, {})
    assert Page(bare_copy).tables["summary"][0]["MoC C"] == "+10.6 pp (in part)"
    cell = sheet_rows(bare_copy, "summary")[0]["MoC C"]
    assert cell.value == pytest.approx(0.2138 * 0.495, abs=2e-4) and "in part" in cell.number_format


@pytest.mark.slow
def test_the_bridge_names_steps_that_are_not_assessed(thirty_result, scored_result):
    for result in (thirty_result, scored_result):
        rows = Page(result).tables["rwa_bridge"]
        changes = {r["Change in RWA"] for r in rows if r["Step"] in ("Downturn", "Indirect costs")}
        assert changes == {"not assessed"}


@pytest.mark.slow
def test_scoring_shows_the_approved_parts_and_their_origin(thirty_result, scored_result):
    page, fitted = Page(scored_result), harness.summary(thirty_result)["segments"]
    for section in ("model", "downturn", "margins", "in_default"):
        assert "approved model output/2024-06-30/model.json" in page.text(section)
    assert {row["Segment"]: row["MoC C, % of LGD"] for row in page.tables["add_ons"]} == {
        name: f"{figures['moc_c']:.1%}" for name, figures in fitted.items()
    }
    assert {row["Downturn factor"] for row in page.tables["approved_downturn"]} == {"not assessed"}
    assert len(page.tables["approved_core"]) == 30
    first = harness.table(thirty_result, "in_default_table").iloc[0]
    cells = sheet_rows(scored_result, "approved_in_default")[0]
    assert cells["Without a recent recovery"].value == pytest.approx(first["estimate"])


def test_recalibrating_takes_only_the_core_from_the_approved_model(bare_copy):
    edit_summary(bare_copy, lambda summary: summary.update(mode="recalibrate"))
    manifest = json.loads((bare_copy / "manifest.json").read_text())
    manifest["approved_model"] = {"path": "approved.json", "sha256": "ab" * 32}
    (bare_copy / "manifest.json").write_text(json.dumps(manifest))
    (bare_copy / "tables" / "core_models.parquet").unlink()
    write_report(bare_copy, {})
    page = Page(bare_copy)
    assert "approved.json" in page.text("model") and "approved.json" not in page.text("downturn")
    assert page.tables["approved_core"][0]["Grades"] == "1"
    assert page.tables["input_files"][-1]["SHA-256"] == "ab" * 32


@pytest.mark.slow
def test_rwa_is_compared_with_the_previous_date(thirty_result, scored_result):
    june, december = (harness.portfolio(r)["rwa"].sum() for r in (thirty_result, scored_result))
    page = Page(scored_result)
    change = f"Against 2024-06-30: {december - june:+,.0f} ({december / june - 1:+.1%})"
    assert change in page.text("rwa")
    assert [row["RWA"] for row in page.tables["portfolio_trend"]] == [
        f"{rwa:,.0f} (no downturn)" for rwa in (june, december)
    ]
    assert "No earlier date is published" in Page(thirty_result).text("rwa")


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ('{"format_version": 99}', "has format 99"),
        ('{"format_version": 1, "segments": []}', "lacks figures"),
        ('{"format_ver', "not whole JSON"),
        (None, "No such file"),
    ],
)
def test_an_unreadable_earlier_result_is_named_in_the_trend(bare_copy, tmp_path, content, said):
    good, bad = shutil.copytree(bare_copy, tmp_path / "good"), tmp_path / "bad"
    bad.mkdir()
    if content:
        (bad / "summary.json").write_text(content)
    # The earlier date had a downturn, so its factor stays a number.
    edit_summary(good, lambda summary: summary["not_assessed"].pop("downturn"))
    write_report(bare_copy, {date(2024, 4, 30): good, date(2024, 5, 31): bad})
    page = Page(bare_copy)
    assert "2024-05-31 is left out" in page.text("trend") and said in page.text("trend")
    assert str(tmp_path) not in page.text("trend")
    assert [(row["Reporting date"], row["Downturn factor"]) for row in page.tables["trend"]] == [
        ("2024-04-30", "1.000"),
        ("2024-06-30", "not assessed"),
    ]


def test_a_finding_links_to_its_rows(bare_copy):
    rows_file = {"rows_file": "findings/odd.csv"}
    edit_summary(bare_copy, lambda summary: summary["findings"][0].update(rows_file))
    write_report(bare_copy, {})
    assert "./findings/odd.csv" in Page(bare_copy).links
