"""Nothing dated after a cutoff reaches what is computed at it."""

import duckdb
import pandas as pd
import pyarrow.parquet as pq
import pytest

from tests import harness


def test_full_files_and_files_cut_at_the_date_give_the_same_result(bank, june_result, tmp_path):
    cut = harness.compute(harness.cut_files(bank, "2024-06-30", tmp_path / "cut"), "2024-06")
    harness.assert_same_loans(cut, june_result)

    def warnings(result):
        return [
            f["message"] for f in harness.summary(result)["findings"] if f["severity"] == "warning"
        ]

    assert warnings(cut) == warnings(june_result)


@pytest.mark.slow
def test_batches_and_threads_change_nothing(bank, june_result, monkeypatch):
    for step in ("capital", "results"):
        monkeypatch.setattr(f"lgd_pipeline.steps.{step}.BATCH_ROWS", 1000)
    batched = harness.compute(bank, "2024-06", engine={"threads": 4})
    assert pq.read_metadata(batched / "portfolio.parquet").num_row_groups >= 8
    harness.assert_same_loans(batched, june_result)
    for name in (file.stem for file in (june_result / "tables").iterdir()):
        one, other = harness.table(batched, name), harness.table(june_result, name)
        pd.testing.assert_frame_equal(one, other, rtol=1e-9, atol=1e-9, obj=name)
    one, other = (harness.summary(result)["findings"] for result in (batched, june_result))
    assert [(f["code"], f["count"]) for f in one] == [(f["code"], f["count"]) for f in other]


@pytest.mark.slow
def test_shuffling_the_rows_changes_nothing(bank, june_result):
    for name in ("defaults", "cashflows", "portfolio", "macro"):
        file = bank.parent / f"{name}.csv"
        pd.read_csv(file, dtype=str).sample(frac=1, random_state=1).to_csv(file, index=False)
    shuffled = harness.compute(bank, "2024-06")
    harness.assert_same_loans(shuffled, june_result)
    for name in ("validation", "completion_backtest", "in_default_backtest", "recovery_curve_fits"):
        one, other = harness.table(shuffled, name), harness.table(june_result, name)
        pd.testing.assert_frame_equal(one, other, rtol=1e-9, atol=1e-9)


def rewound(output, sql):
    with duckdb.connect(output / "work" / "2024-06-30" / "lgd.duckdb", read_only=True) as con:
        return con.sql(
            f"{sql} join workouts using (workout_id) where rewind_months = 12 order by all"
        ).df()


@pytest.mark.slow
def test_what_follows_a_rewind_date_changes_only_the_outcome_side(bank, june_result):
    flows = pd.read_csv(bank.parent / "cashflows.csv", dtype={"account_id": str})
    flows.loc[flows["date"] > "2023-06-30", "amount"] *= 0.4
    flows.to_csv(bank.parent / "cashflows.csv", index=False)
    defaults = pd.read_csv(bank.parent / "defaults.csv", dtype=str)
    is_later = defaults["close_date"] > "2023-06-30"
    defaults.loc[is_later, ["outcome", "cure_balance"]] = ["written_off", None]
    defaults.to_csv(bank.parent / "defaults.csv", index=False)
    harness.compute(bank, "2024-06")

    outputs = bank.parent / "output", june_result.parent
    forecast = "select account_id, default_date, f.* exclude (workout_id) from forecast_flows as f"
    changed, original = (rewound(output, forecast) for output in outputs)
    assert len(original) > 10_000
    pd.testing.assert_frame_equal(changed, original, rtol=1e-9, atol=1e-9)
    pools = (
        "select account_id, default_date, dense_rank() over (order by pool_id) as pool "
        "from workout_pools"
    )
    changed, original = (rewound(output, pools) for output in outputs)
    assert original["pool"].max() > 3
    pd.testing.assert_frame_equal(changed, original)
    received = "select sum(received_observed) from backtest_outcomes"
    changed, original = (rewound(output, received).iloc[0, 0] for output in outputs)
    assert changed < 0.7 * original


@pytest.mark.slow
def test_a_ledger_that_stops_short_is_a_finding_and_not_a_month_of_zeros(
    bank, june_result, tmp_path
):
    short = harness.compute(harness.cut_files(bank, "2024-06-30", tmp_path / "cut"), "2024-09")
    assert "2024-06-30" in harness.findings(short, "ledger_ends_early")[0]["message"]
    assert harness.summary(short)["checks"]["ledger_covers_the_workouts"] is False
    expected = harness.defaults(june_result)["completed_lgd"].tolist()
    assert harness.defaults(short)["completed_lgd"].tolist() == pytest.approx(expected)
