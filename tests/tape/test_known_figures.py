"""Tapes whose figures are known: by hand, from a planted truth, or from a second reading."""

import pandas as pd
import pytest

from tests import harness
from tests.calculator import tapes

pytestmark = pytest.mark.slow
# A later cure may yet be merged with a re-default that the tape does not reach.
LONG_AGO = pd.Timestamp("2024-03-31").date()


def test_the_demo_tape_gives_its_planted_truth_and_rwa(tmp_path):
    done = harness.lgd("demo", tmp_path, "--tape", "--defaults", "2000")
    assert done.returncode == 0, done.stderr
    result = tmp_path / "output" / "2024-12-31"
    truth = pd.read_parquet(tmp_path / "truth.parquet")
    both = harness.defaults(result).merge(truth, on=["account_id", "default_date"])
    assert len(both) == len(truth) == len(harness.defaults(result))
    ended = both.query("status != 'open' and close_date < @LONG_AGO")
    assert ended["status"].tolist() == ended["true_status"].tolist()
    assert ended["completed_lgd"].tolist() == pytest.approx(ended["true_lgd"].tolist(), abs=1e-9)
    assert both["completed_lgd"].mean() == pytest.approx(both["true_lgd"].mean(), abs=0.015)
    summary = harness.summary(result)
    assert summary["portfolio"]["rwa"] > 0
    assert (
        summary["checks"]["input_quality"] is summary["checks"]["tape_shows_whole_defaults"] is True
    )

    cured = ended.query("status == 'cured'").iloc[0]
    said = harness.lgd("explain", cured["account_id"], cwd=tmp_path).stdout
    [line] = [line for line in said.splitlines() if " defaults " in line and "past due" in line][:1]
    assert f"tape/{cured['default_date']:%Y-%m}.parquet, row" in line
    assert any(str(cured["close_date"]) in line and "cured" in line for line in said.splitlines())


def test_the_ally_tape(third_party, tmp_path):
    config = harness.copy_inputs(third_party / "ally-tape-2017", tmp_path)
    result = harness.compute(config, "2020-12-31", completion={"method": "runoff"})
    got = harness.defaults(result)
    assert len(pd.read_parquet(result / "tape_defaults.parquet")) == 384
    counts = {"cured": 196, "written_off": 90, "repaid": 48, "open": 17}
    assert got["status"].value_counts().to_dict() == counts
    assert got["ead"].sum() == pytest.approx(2_924_267.02)
    assert got["realised_lgd"].mean() == pytest.approx(0.204564281, abs=1e-9)
    assert got["completed_lgd"].mean() == pytest.approx(0.189205183, abs=1e-9)


@pytest.mark.parametrize(("interest", "expected"), [(0, 0.5), (10, 1 - 40 / 90)])
def test_lgd_in_default_is_a_share_of_the_booked_balance(tmp_path, interest, expected):
    """EAD 100 at 10%: 20 is paid after a year and 44 after two, which is then worth 40."""
    days = [day.date() for day in pd.date_range("2021-11-30", periods=27, freq="ME")]
    owed = 80 + interest
    balances = [100] * 13 + [owed] * 12 + [0, 0]
    rows = [
        {
            "account_id": f"A{account}",
            "date": day,
            "balance": balance,
            "days_past_due": 120 * (month > 0),
            "paid": {13: 20, 25: 44}.get(month, 0),
            "written_off": (owed - 44) * (month == 25),
            "interest_rate": 0.1,
        }
        for account in range(30)
        for month, (day, balance) in enumerate(zip(days, balances, strict=True))
    ]
    config = tapes.write_tape(tmp_path, rows, workout={"horizon_months": 36})
    table = harness.estimate_until(config, days[-1], "in_default_lgd")["in_default_table"]
    [estimate] = table.query("month_in_default == 12 and has_recent_recovery")["estimate"]
    assert estimate == pytest.approx(expected)
