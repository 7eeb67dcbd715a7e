"""The whole chain on the synthetic bank, against what was planted in it."""

import hashlib
import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import lgd_pipeline
from lgd_pipeline.demo import RECESSIONS
from tests import harness


@pytest.fixture(scope="module")
def with_truth(demo_config, demo_result):
    truth = pd.read_parquet(demo_config.parent / "truth.parquet").drop(columns="segment")
    defaults = harness.defaults(demo_result)
    joined = defaults.merge(truth, on=["account_id", "default_date"], validate="1:1")
    assert len(joined) == len(defaults) == len(truth)
    return joined


def test_the_terminal_shows_steps_figures_and_files(demo_config, demo_result):
    printed = (demo_config.parent / "printed.txt").read_text()
    figures = harness.summary(demo_result)["segments"]["mortgage"]
    for expected in ("core model", "SYNTHETIC", f"{figures['final_lgd']:.1%}", str(demo_result)):
        assert expected in printed
    assert not any(noise in printed for noise in ("DEBUG", "Warning:", "Traceback"))


def test_the_planted_recessions_are_found_and_raise_lgd(demo_result):
    periods = harness.table(demo_result, "downturn_periods")
    assert len(periods) == len(RECESSIONS)
    for period, (first, last) in zip(periods.itertuples(), RECESSIONS, strict=True):
        assert first <= f"{period.trough:%Y-%m}" <= last
    assert all(
        s["downturn_factor"] > 1.05 for s in harness.summary(demo_result)["segments"].values()
    )


def test_runoff_is_within_a_point_of_the_true_future(with_truth):
    still_open = with_truth[with_truth["status"] == "open"]
    assert abs((still_open["completed_lgd"] - still_open["true_lgd"]).mean()) < 0.01


def test_the_back_tests_verdict_agrees_with_the_truth(demo_result, with_truth):
    still_open = with_truth[with_truth["status"] == "open"].groupby("segment")["true_lgd"]
    methods = harness.table(demo_result, "lra_by_method")
    estimated = methods.pivot(index="segment", columns="method", values="open_defaults_lgd")
    true_bias = estimated.sub(still_open.mean(), axis=0).mul(still_open.size(), axis=0).sum()
    true_bias /= still_open.size().sum()
    table = harness.table(demo_result, "completion_backtest")
    is_overall = (
        table["segment"].isna() & table["rewind_date"].isna() & (table["scope"] == "observed")
    )
    scores = table[is_overall].set_index("method")
    assert true_bias["mrr"] > 0.05
    assert scores.loc["mrr", "bias"] > max(0.05, 5 * scores.loc["mrr", "standard_error"])
    assert abs(scores.loc["runoff", "bias"]) < 0.01
    assert not harness.findings(demo_result, "completion_biased")


def test_final_lgd_follows_from_its_parts(demo_result):
    defaults, segments = harness.defaults(demo_result), harness.summary(demo_result)["segments"]
    components = harness.table(demo_result, "moc_components").set_index("segment")
    sampling = components.query("name == 'standard_error'")["value"]
    for name, own in defaults.groupby("segment"):
        s = segments[name]
        margin = 1 + s["moc_a"] + s["moc_b"] + s["moc_c"]
        assert own["final_lgd"].tolist() == pytest.approx(
            ((own["downturn_lgd"] + s["indirect_cost"]) * margin).tolist()
        )
        assert s["lra_lgd"] == pytest.approx(own["completed_lgd"].mean())
        assert s["calibrated_lgd"] == pytest.approx(own["calibrated_lgd"].mean())
        # Only the floor for loans with a missing driver lies between them.
        assert 0 <= s["calibrated_lgd"] - s["lra_lgd"] < 0.02
        assert s["final_lgd"] == pytest.approx(own["final_lgd"].mean())
        error = own["completed_lgd"].std() / math.sqrt(len(own))
        assert sampling[name] == pytest.approx(error / s["lra_lgd"])
        assert s["moc_c"] > sampling[name]


def test_risk_weights_follow_the_basel_formulas(demo_config, demo_result):
    portfolio = harness.portfolio(demo_result)
    given = pd.read_csv(demo_config.parent / "portfolio.csv", dtype={"account_id": str})
    given = given[given["snapshot_date"] == "2024-12-31"]
    assert sorted(portfolio["account_id"]) == sorted(given["account_id"])
    assert harness.summary(demo_result)["portfolio"]["rwa"] == pytest.approx(portfolio["rwa"].sum())

    homes = portfolio[~portfolio["is_defaulted"] & (portfolio["exposure_class"] == "mortgage")]
    stressed = norm.cdf((norm.ppf(homes["pd"]) + 0.15**0.5 * norm.ppf(0.999)) / 0.85**0.5)
    expected = 12.5 * np.maximum(homes["final_lgd"], 0.05) * (stressed - homes["pd"]) * homes["ead"]
    assert homes["rwa"].tolist() == pytest.approx(expected.tolist())

    bad = portfolio[portfolio["is_defaulted"]]
    assert len(bad) == given["default_date"].notna().sum()
    assert bad["risk_weight"].tolist() == pytest.approx(
        (12.5 * (bad["lgd"] - bad["elbe"])).tolist()
    )
    assert (bad["risk_weight"] > 0).all()
    expired = bad[bad["months_in_default"] >= 60]
    assert len(expired)
    assert expired["elbe"].tolist() == pytest.approx((1 + expired["indirect_cost"]).tolist())


def test_elbe_tracks_what_open_defaults_truly_go_on_to_lose(demo_result, with_truth):
    still_open = with_truth[with_truth["status"] == "open"]
    both = still_open.merge(harness.portfolio(demo_result), on="account_id", suffixes=("", "_now"))
    years = (pd.Timestamp("2024-12-31") - pd.to_datetime(both["default_date"])).dt.days / 365
    to_come = (both["realised_lgd"] - both["true_lgd"]) * both["exposure"]
    expected = (1 - both["elbe"] + both["indirect_cost"]) * both["ead_now"]
    error = expected / (1 + both["discount_rate"]) ** years - to_come
    assert len(both) == len(still_open)
    assert abs((error / both["exposure"]).mean()) < 0.015


def test_a_loans_own_payments_forecast_its_path_better_than_the_average(demo_result):
    paths = harness.table(demo_result, "in_default_by_month").query("month_in_default > 0")
    assert (paths["bayes_recovery_error"] < paths["average_recovery_error"]).all()


def test_the_recovery_indicator_dips_in_the_recessions(demo_result):
    indicator = harness.table(demo_result, "recovery_indicator").astype({"month_end": str})
    means = indicator.groupby("month_end")["simple"].mean()
    assert max(means["2016-03-31"], means["2021-03-31"]) < means["2019-06-30"] - 0.01


def test_model_json_alone_scores_the_portfolio(demo_config, demo_result):
    loans = pd.read_csv(demo_config.parent / "portfolio.csv", dtype={"account_id": str})
    loans = loans.query("snapshot_date == '2024-12-31' and default_date.isna()")
    scored = lgd_pipeline.load_model(demo_result / "model.json").score(
        loans.set_index("account_id")
    )
    published = harness.portfolio(demo_result).set_index("account_id").loc[scored.index]
    assert np.abs(scored["final_lgd"] - published["final_lgd"]).max() < 1e-12


def test_the_manifest_names_every_input_by_its_hash(demo_config, demo_result):
    manifest = json.loads((demo_result / "manifest.json").read_text())
    assert len(manifest["inputs"]) == 7
    [ledger] = manifest["inputs"]["cashflows"]["files"]
    content = (demo_config.parent / "cashflows.csv").read_bytes()
    assert ledger["sha256"] == hashlib.sha256(content).hexdigest()
    assert ledger["rows"] == content.count(b"\n") - 1
    assert manifest["settings"]["workout"]["redefault_months"] == 9
