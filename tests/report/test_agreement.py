"""The page, the workbook, summary.json and the tables say the same."""

import re
import zipfile

import openpyxl
import pandas as pd
import pytest

from lgd_pipeline.report import write_report
from tests import harness
from tests.report.reading import HOSTILE, NAMES, Page, sheet_rows, workbook

HEADINGS = {
    "defaults": ("Defaults", ",d"),
    "open_defaults": ("Open", ",d"),
    "observed_average_lgd": ("Observed average", ".1%"),
    "lra_lgd": ("LRA", ".1%"),
    "calibrated_lgd": ("Calibrated LGD", ".1%"),
    "final_lgd": ("Final LGD", ".1%"),
    "rwa": ("RWA", ",.0f"),
}


def test_page_workbook_and_summary_agree(demo_result):
    summary, page = harness.summary(demo_result), Page(demo_result)
    shown = zip(page.tables["summary"], sheet_rows(demo_result, "summary"), strict=True)
    for (name, figures), (row, cells) in zip(summary["segments"].items(), shown, strict=True):
        figures |= summary["portfolio"]["segments"][name]
        assert row["Segment"] == cells["Segment"].value == name
        for key, (heading, pattern) in HEADINGS.items():
            assert row[heading] == format(figures[key], pattern)
            assert cells[heading].value == pytest.approx(figures[key], rel=1e-14)
        rise = figures["downturn_lgd"] - figures["calibrated_lgd"]
        assert row["Downturn"] == f"{100 * rise:+.1f} pp"
        assert cells["Final LGD"].number_format == "0.0%"
        assert f"{name}{figures['final_lgd']:.1%}" in page.text("final-lgd")


def test_the_first_screen_gives_rwa_its_change_and_the_failures(demo_result):
    summary, page = harness.summary(demo_result), Page(demo_result)
    loans = harness.portfolio(demo_result)
    assert f"{loans['rwa'].sum():,.0f}" in page.text("rwa")
    assert f"{(loans['rwa'] - loans['current_rwa']).sum():+,.0f}" in page.text("rwa")
    failed = list(summary["checks"].values()).count(False)
    judged = sum(verdict is not None for verdict in summary["checks"].values())
    assert f"{failed} of {judged} checks" in page.text("failed")
    listed = [row["Message"] for name in ("warnings", "notes") for row in page.tables.get(name, [])]
    assert sorted(listed) == sorted(finding["message"] for finding in summary["findings"])


def test_the_waterfall_runs_from_observed_to_final_lgd(demo_result):
    rows = sheet_rows(demo_result, "lgd_waterfall")
    for name, loans in harness.defaults(demo_result).groupby("segment", observed=True):
        own = {row["Step"].value: row for row in rows if row["Segment"].value == name}
        assert own["Completion"]["LGD"].value == pytest.approx(loans["completed_lgd"].mean())
        assert own["Downturn"]["LGD"].value == pytest.approx(loans["downturn_lgd"].mean())
        changes = sum(row["Change"].value or 0 for row in own.values())
        assert changes == pytest.approx((loans["final_lgd"] - loans["realised_lgd"]).mean())


def test_each_light_is_the_worst_of_its_test(demo_result):
    tests = harness.table(demo_result, "validation")
    for row in Page(demo_result).tables["validation_lights"]:
        own = tests[tests["segment"] == row["Segment"]]
        for test, heading in (("lowest_lgd", "Lowest LGD"), ("loss_shortfall", "Loss shortfall")):
            lights = set(own.loc[own["test"] == test, "light"])
            worst = "red" if "red" in lights else "amber" if "amber" in lights else "green"
            assert row[heading].endswith(worst)


def test_every_published_table_is_in_the_workbook_as_numbers(demo_result):
    book = workbook(demo_result)
    contents = {row[1] for row in book["Contents"].iter_rows(min_row=4, values_only=True)}
    assert contents - {None} == set(book.sheetnames) - {"Contents"}
    files = list(demo_result.glob("tables/*.parquet"))
    assert len(files) > 40
    for file in files:
        table = pd.read_parquet(file)
        if file.stem == "sensitivities" and table.empty:
            continue
        name = "history_1" if file.stem == "history" else file.stem
        headings, *rows = book[name].iter_rows(min_row=3, values_only=True)
        assert len(set(headings)) == len(table.columns), name
        if len(table):
            sheet = pd.DataFrame(rows, columns=table.columns)
            for column in table.select_dtypes("number"):
                held = table[column].notna()
                assert list(sheet[column][held]) == pytest.approx(list(table[column][held]))
    book.close()


def test_unknown_tables_reach_the_workbook_with_frozen_headers(bare_copy):
    novel = pd.DataFrame({"segment": ["=1+1"], "new_measure": [0.125], "far": [float("inf")]})
    names = ["a_name_of_more_than_thirty_one_letters_" + end for end in "ab"]
    for name in [*names, "trend"]:
        novel.to_parquet(bare_copy / "tables" / f"{name}.parquet")
    write_report(bare_copy, {})
    book = openpyxl.load_workbook(bare_copy / "report.xlsx")
    sheets = [sheet for sheet in book if sheet["B3"].value == "New measure"]
    assert [[cell.value for cell in sheet[4]] for sheet in sheets] == [["=1+1", 0.125, "inf"]] * 3
    assert {sheet.freeze_panes for sheet in book} == {"A4", "B4"}
    assert book["input_files"].column_dimensions["E"].width > 64


@pytest.mark.slow
def test_names_stay_text(thirty_result):
    page = Page(thirty_result)
    assert sorted(row["Segment"] for row in page.tables["summary"]) == sorted(NAMES)
    assert page.tags.count("script") == page.tags.count("style") == 1
    assert all(name in page.text("chart-lgd_waterfall") for name in HOSTILE)
    assert all(link.startswith(("#", "./findings/", "data:", "report.xlsx")) for link in page.links)
    cells = [row["Segment"] for row in sheet_rows(thirty_result, "summary")]
    assert sorted(cell.value for cell in cells) == sorted(NAMES)
    with zipfile.ZipFile(thirty_result / "report.xlsx") as book:
        for name in book.namelist():
            assert not re.search(rb'<f[ >]|TargetMode="External"', book.read(name)), name


def test_the_page_does_not_grow_with_the_loans(demo_result, june_result):
    small, large = (len(harness.defaults(result)) for result in (june_result, demo_result))
    assert large > 3 * small
    small, large = (
        (result / "report.html").stat().st_size for result in (june_result, demo_result)
    )
    # More loans allow more buckets, up to the tree's limit.
    assert large < 1.3 * small


def test_no_account_is_named(demo_result):
    loans = (harness.defaults(demo_result), harness.portfolio(demo_result))
    accounts = {account for frame in loans for account in frame["account_id"]}
    with zipfile.ZipFile(demo_result / "report.xlsx") as book:
        text = book.read("xl/sharedStrings.xml").decode()
    text += (demo_result / "report.html").read_text(encoding="utf-8")
    words = re.compile(r"[\w-]+")
    assert all(map(words.fullmatch, accounts))
    assert not accounts & set(words.findall(text))


def test_only_synthetic_data_is_labelled_so(demo_result, bare_result):
    for result, is_synthetic in ((demo_result, True), (bare_result, False)):
        book = workbook(result)
        assert ("SYNTHETIC" in book["final_lgd"]["A2"].value) == is_synthetic
        book.close()
        assert ("SYNTHETIC DATA: " in (result / "report.html").read_text("utf-8")) == is_synthetic
