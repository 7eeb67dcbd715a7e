"""An RWA without its downturn fails a check, and is marked wherever it is printed."""

import zipfile

import pandas as pd
import pytest

from lgd_pipeline.formats import without_downturn
from lgd_pipeline.report.columns import WithoutDownturn
from lgd_pipeline.report.gaps import marked
from lgd_pipeline.report.source import RWA_DOWNTURN
from tests import harness
from tests.books import planted

MARK = "(no downturn)"


@pytest.mark.parametrize(("gap", "expected"), [(None, ["a", "b"]), ("b", ["b"]), ("empty", [])])
def test_an_older_summary_shows_it_by_its_gaps(gap, expected):
    summary = {
        "portfolio": {"segments": {"a": {}, "b": {}}},
        "not_assessed": {"downturn": [{"segment": gap}]},
    }
    assert without_downturn(summary) == expected


def test_only_the_segment_that_lacks_it_and_the_total_are_marked():
    rows = [{"segment": "a", "rwa": 1.0}, {"segment": "b", "rwa": 1.0}, {"rwa": 2.0}]
    shown = [marked("any", row, {(RWA_DOWNTURN, "a")})["rwa"] for row in rows]
    assert [isinstance(each, WithoutDownturn) for each in shown] == [True, False, True]


@pytest.mark.slow
def test_every_view_marks_it_also_under_an_approved_model(tmp_path):
    import dagster as dg

    portfolio = pd.DataFrame(
        {"account_id": ["P1", "P2"], "segment": "seed_0", "ead": 100.0, "pd": 0.01}
    ).assign(exposure_class="other_retail", current_lgd=0.5)
    config = planted.write(tmp_path, *planted.settle(planted.loans(0, 600)), portfolio)
    done = harness.lgd("run", "--as-of", "2024-12", cwd=tmp_path)
    assert done.stdout.count(MARK) == 2, done.stdout + done.stderr
    result = (tmp_path / "output" / planted.AS_OF).resolve()
    assert harness.findings(result, "short_history")[0]["explained_by"] == "rwa_without_downturn"
    page = (result / "report.html").read_text(encoding="utf-8")
    assert MARK in page
    assert "Without downturn in: seed_0" in page
    assert "not like for like" in page
    with zipfile.ZipFile(result / "report.xlsx") as workbook:
        assert MARK in workbook.read("xl/styles.xml").decode()
    for command in (["history"], ["explain", "P1"], ["compare", "2024-12", "2024-12"]):
        assert MARK in harness.lgd(*command, cwd=tmp_path).stdout, command
    with dg.DagsterInstance.from_config(str(tmp_path / "output" / "dagster")) as instance:
        event = instance.get_latest_materialization_event(dg.AssetKey("rwa"))
    assert "seed_0" in event.asset_materialization.metadata["rwa_caveat"].value

    frozen = harness.compute(config, planted.AS_OF, model={"approved": str(result / "model.json")})
    mended = harness.compute(config, planted.AS_OF, downturn={"periods": planted.DOWNTURNS})
    for each, lacking in ((result, ["seed_0"]), (frozen, ["seed_0"]), (mended, [])):
        summary = harness.summary(each)
        assert summary["portfolio"]["without_downturn"] == lacking
        assert summary["checks"]["rwa_has_its_downturn"] is (not lacking)
