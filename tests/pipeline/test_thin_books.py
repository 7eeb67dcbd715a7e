"""Books at the edge give a result or a clear refusal, and never a NaN."""

import math

import pandas as pd
import pytest

from lgd_pipeline import InputError
from tests import harness

HEADER = "account_id,segment,default_date,ead,interest_rate,outcome,close_date\n"
BOOKS = {
    "one default": ("a,s,2023-01-10,100,0,written_off,2023-05-01\n", "a,2023-02-01,40\n", 0.6),
    "none finished": ("a,s,2023-11-10,100,0,,\nb,s,2023-12-31,50,0,,\n", "a,2023-12-01,40\n", 0.8),
    "nothing lost": (
        "a,s,2021-01-10,100,0,repaid,2021-02-01\nb,s,2023-01-10,50,0,repaid,2023-02-01\n",
        "a,2021-02-01,100\nb,2023-02-01,60\n",
        0.0,
    ),
}
HOSTILE = "o'brien\"; drop table workouts; {{ 1/0 }} [red] <b>ипотека"


def book(folder, defaults, flows, portfolio=None):
    folder.mkdir(exist_ok=True)
    (folder / "defaults.csv").write_text(HEADER + defaults, encoding="utf-8")
    (folder / "cashflows.csv").write_text(f"account_id,date,amount\n{flows}a,2023-12-31,0\n")
    settings = (
        '[inputs.defaults]\npath = "defaults.csv"\n[inputs.cashflows]\npath = "cashflows.csv"\n'
    )
    if portfolio:
        (folder / "portfolio.csv").write_text(
            f"account_id,segment,ead,pd,exposure_class,default_date\n{portfolio}", encoding="utf-8"
        )
        settings += '[inputs.portfolio]\npath = "portfolio.csv"\n'
    (folder / "lgd.toml").write_text(settings)
    return folder / "lgd.toml"


def assert_finite(result):
    for figures in harness.summary(result)["segments"].values():
        undefined = {key for key, value in figures.items() if value is None}
        assert undefined <= {"observed_average_lgd", "lra_standard_error"}
        assert all(
            math.isfinite(figures[key]) for key in figures.keys() - undefined - {"not_assessed"}
        )
    assert harness.defaults(result).filter(like="_lgd").notna().all().all()
    assert harness.portfolio(result)[["lgd", "risk_weight", "rwa"]].notna().all().all()


@pytest.mark.parametrize("name", BOOKS)
def test_a_thin_book_gives_its_plain_mean_and_a_warning(tmp_path, name):
    defaults, flows, lra = BOOKS[name]
    config = book(tmp_path, defaults, flows, "p,s,10,0.02,qrre,\nq,s,10,,qrre,2023-06-30\n")
    result = harness.compute(config, "2023-12")
    assert_finite(result)
    assert harness.summary(result)["segments"]["s"]["lra_lgd"] == pytest.approx(lra)
    assert harness.summary(result)["checks"]["sample_is_large_enough"] is False
    assert not harness.findings(result, "portfolio_may_be_later")


def test_a_method_that_needs_a_curve_is_refused_without_one(tmp_path):
    config = book(tmp_path, *BOOKS["none finished"][:2])
    with pytest.raises(InputError, match=r"needs a recovery curve.*completion\.method"):
        harness.compute(config, "2023-12", completion={"method": "curve"})
    assert not (tmp_path / "output" / "2023-12-31").exists()


@pytest.mark.slow
def test_an_unknown_segment_is_refused_or_reported_and_hostile_text_stays_text(tmp_path):
    quoted = '"' + HOSTILE.replace('"', '""') + '"'
    config = book(
        tmp_path / "it's {{ a }} [b]*$HOME",
        f"a,{quoted},2023-01-10,100,0,written_off,2023-05-01\n",
        "a,2023-02-01,-30\n",
        f"p,{quoted},10,0.02,mortgage,\nq,boats,20,0.02,mortgage,\n",
    )
    with pytest.raises(InputError, match=r"portfolio\.csv, row 3, column segment.*'boats'"):
        harness.compute(config, "2023-12")
    result = harness.compute(config, "2023-12", capital={"unknown_segments": "report"})
    assert_finite(result)
    assert list(harness.summary(result)["segments"]) == [HOSTILE]
    portfolio = harness.portfolio(result)
    assert portfolio["is_scored"].tolist() == [True, False]
    # An LGD above 100% survives to the risk weight.
    assert portfolio["lgd"].tolist() == pytest.approx([1.3, 1.0])
    assert portfolio["risk_weight"][0] == pytest.approx(1.3 * portfolio["risk_weight"][1])
    assert harness.summary(result)["checks"]["portfolio_complete"] is False
    explained = harness.lgd("explain", "a", "--config", config)
    assert HOSTILE in explained.stdout
    assert "cashflows.csv, row 2" in explained.stdout


@pytest.mark.slow
def test_doubtful_rows_are_reported_listed_and_reach_moc_a(bank, june_result):
    defaults = pd.read_csv(bank.parent / "defaults.csv", dtype=str)
    once = defaults.drop_duplicates("account_id", keep=False).query("segment == 'mortgage'")
    once = once[once["default_date"].between("2016", "2020")]
    defaults.loc[once.index[:40], "ead"] = "0"
    defaults.to_csv(bank.parent / "defaults.csv", index=False)
    flows = pd.read_csv(bank.parent / "cashflows.csv", dtype=str)
    flows = flows[~flows["date"].str.startswith("2019-03") & (flows["date"] >= "2013-06")]
    rich = once[once["outcome"] == "written_off"].iloc[-1]
    extra = [("=ghost", "2022-01-05", "5"), (rich["account_id"], rich["default_date"], "9e7")]
    extra = pd.DataFrame(extra, columns=["account_id", "date", "amount"]).assign(kind="recovery")
    pd.concat([flows[extra.columns], extra]).to_csv(bank.parent / "cashflows.csv", index=False)

    result = harness.compute(bank, "2024-06", quality={"max_set_aside_share": 0.02})
    summary = harness.summary(result)
    rows = {(r["input_name"], r["treatment"]): r["row_count"] for r in summary["reconciliation"]}
    assert rows["defaults", "set_aside"] == 40
    assert rows["cashflows", "default_set_aside"] > 40
    assert summary["segments"]["mortgage"]["moc_a"] > 0.02
    assert harness.summary(june_result)["segments"]["mortgage"]["moc_a"] == 0
    assert "2019-03" in harness.findings(result, "ledger_month_missing")[0]["message"]
    early = (defaults["default_date"] < "2013-05").sum()
    assert 0.9 * early <= harness.findings(result, "defaults_before_ledger")[0]["count"] <= early
    listed = pd.read_csv(result / harness.findings(result, "flows_without_default")[0]["rows_file"])
    assert [len(flows) + 2, "'=ghost"] in listed[["row", "account_id"]].to_numpy().tolist()
    assert rich["account_id"] in (result / "findings" / "recoveries_above_ead.csv").read_text()


@pytest.mark.slow
def test_netted_exposure_weights_the_average_and_an_undated_portfolio_is_doubted(tmp_path):
    config = book(tmp_path, "", "a,2023-02-01,10\nb,2023-02-01,80\n", "p,s,10,0.02,qrre,\n")
    (tmp_path / "defaults.csv").write_text(
        f"financial_collateral,{HEADER}60,a,s,2023-01-10,100,0,written_off,2023-05-01\n"
        "0,b,s,2023-01-10,100,0,written_off,2023-05-01\n"
    )
    netted = {"net_financial_collateral": True}
    earlier = harness.compute(config, "2023-06", workout=netted)
    [averages] = harness.table(earlier, "long_run_averages").itertuples()
    # 30 of 40 and 20 of 100 are lost. Weighted by gross EAD, both averages would be 0.475.
    assert (averages.lra_lgd, averages.exposure_weighted_lgd) == pytest.approx((0.475, 50 / 140))
    assert [f["severity"] for f in harness.findings(earlier, "portfolio_may_be_later")] == [
        "warning"
    ]
