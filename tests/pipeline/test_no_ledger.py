"""Books of one row per default."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from lgd_pipeline.errors import InputError
from tests import harness
from tests.books import planted

HEAD = "account_id,default_date,ead,outcome,close_date"


def book(folder, rows, settings=""):
    (folder / "defaults.csv").write_text(rows)
    (folder / "lgd.toml").write_text(f'[inputs.defaults]\npath = "defaults.csv"\n{settings}')
    return folder / "lgd.toml"


@pytest.mark.slow
def test_a_ready_lgd_is_taken_as_it_is(tmp_path):
    config = book(
        tmp_path,
        f"""{HEAD},lgd
A,2021-01-15,1000,cured,2021-03-15,0.02
A,2021-05-15,500,written_off,2022-05-15,1.2
B,2021-02-03,2000,written_off,2023-06-03,0.58
C,2021-02-03,2000,open,,
""",
    )
    done = harness.lgd("run", "--config", config)
    assert done.returncode == 0, done.stderr
    result = tmp_path / "output" / "2023-06-30"
    assert harness.defaults(result).realised_lgd.tolist() == approx([0.02, 1.2, 0.58])
    summary = harness.summary(result)
    assert summary["segments"]["all"]["lra_lgd"] == approx(0.6)
    assert summary["segments"]["all"]["moc_a"] > 0
    assert {"discounting", "recovery_curves", "completion_backtest"} <= set(summary["not_assessed"])
    assert harness.table(result, "recovery_curves").empty
    assert harness.findings(result, "lgd_taken_as_realised")
    assert (
        "1 default was still open" in harness.findings(result, "open_without_ledger")[0]["message"]
    )
    assert "defaults.csv, row 4" in harness.lgd("explain", "B", "--config", config).stdout

    earlier = harness.compute(config, "2022-12")
    assert harness.defaults(earlier).realised_lgd.tolist() == approx([0.02, 1.2])


@pytest.mark.slow
def test_total_recoveries_are_discounted_from_the_close_date(tmp_path):
    rows = """account_id,default_date,ead,close_date,recoveries,costs
A,2021-01-15,1000,2022-01-15,660,110
B,2021-03-01,1000,2023-03-01,1210,
B,2023-03-01,1000,2023-03-01,100,
"""
    result = harness.compute(book(tmp_path, rows, "[workout]\ndiscount_rate = 0.1"), "2023-12")
    loans = harness.defaults(result)
    assert loans.realised_lgd.tolist() == approx([0.5, 0, 0.9], abs=0.001)
    assert loans.status.tolist() == ["written_off", "repaid", "written_off"]


@pytest.mark.slow
def test_the_model_downturn_margins_validation_and_rwa_follow(tmp_path):
    loans = planted.loans(0, 6000)
    loans, _ = planted.settle(loans.assign(loss=loans.loss * np.where(loans.year == 2015, 1.3, 1)))
    rows = loans[["account_id", "ead", "ltv"]].assign(
        default_date=planted.month_end(loans.month), realised_lgd=loans.lgd
    )
    pd.DataFrame(
        {"account_id": ["P", "D"], "ead": 1000, "pd": [0.02, 1], "ltv": 0.9}
        | {"exposure_class": "mortgage", "default_date": [None, "2022-06-30"]}
    ).to_csv(tmp_path / "portfolio.csv", index=False)
    config = book(tmp_path, rows.to_csv(index=False), '[inputs.portfolio]\npath = "portfolio.csv"')
    result = harness.run(
        config,
        planted.AS_OF,
        model={"drivers": ["ltv"], "family": "linear"},
        downturn={"periods": planted.DOWNTURNS[:1]},
    )
    defaulted, performing = harness.portfolio(result).itertuples()
    assert performing.downturn_lgd == approx(0.7 * 0.7 * 1.3, abs=0.05)
    # Half-way to the horizon, from the LGD at default.
    assert defaulted.elbe == approx((0.49 + 1) / 2, abs=0.03)
    tests = harness.table(result, "validation").query("test in ('powerstat', 't_test')")
    assert set(tests.light) == {"green"}
    assert "in_default_lgd" in harness.summary(result)["not_assessed"]


@pytest.mark.parametrize(
    ("columns", "cells", "settings", "error"),
    [
        ("other", "1", "", "no column realised_lgd or recoveries"),
        ("realised_lgd", "45", "", "row 2.*realised_lgd"),
        ("realised_lgd,x", ",1", "", "row 2.*realised_lgd"),
        ("recoveries", "-5", "[workout]\ndiscount_rate = 0", "row 2.*recoveries.*negative"),
        ("recoveries,costs", "5,1", "[model]\ndrivers = ['costs']", "cannot be a driver"),
        ("realised_lgd", "0.4", "[workout]\ncollection_cost_share = 0.1", "gives it ready"),
    ],
)
def test_a_total_that_cannot_be_used_is_refused(tmp_path, columns, cells, settings, error):
    rows = f"{HEAD},{columns}\nA,2021-01-15,1000,written_off,2021-03-15,{cells}\n"
    with pytest.raises(InputError, match=error):
        harness.compute(book(tmp_path, rows, settings), "2021-12")


@pytest.mark.slow
def test_totals_are_converted_with_their_default(tmp_path):
    (tmp_path / "rates.csv").write_text("date,currency,rate\n2021-01-15,PLN,4\n")
    rows = f"""{HEAD},recoveries,costs,currency
A,2021-01-15,4000,written_off,2022-01-15,2400,400,PLN
B,2021-01-15,500,written_off,2022-01-15,100,0,EUR
"""
    settings = """[inputs.exchange_rates]
path = "rates.csv"
[currency]
reporting = "EUR"
quote = "foreign_per_reporting"
[workout]
discount_rate = 0
"""
    loans = harness.defaults(harness.compute(book(tmp_path, rows, settings), "2022-12"))
    assert loans.ead.tolist() == approx([1000, 500])
    assert loans.realised_lgd.tolist() == approx([0.5, 0.8])
