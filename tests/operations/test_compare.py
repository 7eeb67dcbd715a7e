import json
import shutil

import pytest

from lgd_pipeline.audit import compare
from lgd_pipeline.settings.engine import EngineSettings
from lgd_pipeline.store.layout import Layout
from lgd_pipeline.store.results import Result
from tests import harness


def test_each_planted_change_lands_in_its_own_step(june_result, tmp_path):
    later = shutil.copytree(june_result, tmp_path / "later")
    old = harness.portfolio(june_result)
    homes = old.query("segment == 'mortgage' and not is_defaulted").index
    gone, renamed, grown, worse, riskier, defaulted = homes[:6]
    new = old.drop(index=gone)
    new.loc[renamed, "account_id"] = "new"
    new.loc[grown, ["ead", "rwa"]] *= 3
    new.loc[worse, ["lgd", "risk_weight", "rwa"]] *= 1.5
    new.loc[riskier, ["risk_weight", "rwa"]] *= 1.25
    new.loc[defaulted, ["is_defaulted", "rwa"]] = [True, 7.0]
    new.to_parquet(later / "portfolio.parquet")
    summary, manifest = (
        json.loads((later / f"{n}.json").read_text()) for n in ("summary", "manifest")
    )
    figures = summary["segments"]["mortgage"]
    extra = 0.1 * (figures["downturn_lgd"] + figures["indirect_cost"])
    figures["moc_b"] += 0.1
    figures["final_lgd"] += extra
    summary["calibrated_as_of"] = "2024-12-31"
    manifest["settings"]["workout"]["horizon_months"] = 48
    manifest["inputs"]["macro"]["files"][0]["sha256"] = "other"
    (later / "summary.json").write_text(json.dumps(summary))
    (later / "manifest.json").write_text(json.dumps(manifest))

    pair, rwa = (Result(june_result), Result(later)), old["rwa"]
    moved = compare.rwa_movement(*pair, EngineSettings(), Layout(tmp_path)).loc["mortgage"]
    assert moved.drop(["old", "new"]).to_dict() == pytest.approx(
        {
            "closed": -rwa[gone] - rwa[renamed],
            "opened": rwa[renamed],
            "default_status": 7 - rwa[defaulted],
            "ead": 2 * rwa[grown],
            "lgd": 0.5 * rwa[worse],
            "pd_and_other": 0.25 * rwa[riskier],
        }
    )
    assert moved.drop("new").sum() == pytest.approx(moved["new"])
    lgd = compare.lgd_movement(*pair).loc["mortgage"]
    assert (lgd["moc_b"], lgd.drop("new").sum()) == pytest.approx((extra, lgd["new"]))
    assert sum(compare.lgd_layers(figures).values()) == pytest.approx(figures["final_lgd"])
    changes = compare.provenance_changes(*pair)
    assert changes["Settings"] == ["workout.horizon_months: 60, then 48"]
    assert changes["Model and versions"] == ["calibrated_as_of: '2024-06-30', then '2024-12-31'"]
    assert [line.split(" (")[0] for line in changes["Inputs"]] == [
        "macro: macro.csv has other content"
    ]
