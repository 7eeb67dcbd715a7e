"""Each completion and in-default method through the whole chain, against hand arithmetic."""

import math
from datetime import date

import duckdb
import pandas as pd
import pytest

from lgd_pipeline.estimation.completion.backtest import score_backtest
from lgd_pipeline.estimation.completion.methods import completion_methods
from tests import harness
from tests.calculator.dates import anniversary
from tests.calculator.ledgers import write_csv
from tests.estimation.scored_book import configured

R_INF, T, HORIZON = 0.6, 8.0, 24


def recovered(month):
    return R_INF * (1 - math.exp(-month / T))


def exact_book(folder, first_age):
    """Month-end defaults of every age, each recovering exactly along the curve, undiscounted."""
    defaults, flows = [], []
    for age in range(first_age + 1):
        for copy in range(3):
            start, name = anniversary(date(2024, 12, 31), -age), f"{age:02}-{copy}"
            defaults.append({"account_id": name, "default_date": start, "ead": 1000.0})
            flows += [
                {
                    "account_id": name,
                    "date": anniversary(start, m),
                    "amount": 1000 * (recovered(m) - recovered(m - 1)),
                }
                for m in range(1, min(age, HORIZON) + 1)
            ]
    portfolio = "account_id,ead,pd,exposure_class,default_date\n06-0,700,,other_retail,2024-06-30\n"
    config = write_csv(
        folder, defaults, flows, workout={"horizon_months": HORIZON, "discount_rate": 0}
    )
    (folder / "portfolio.csv").write_text(portfolio + "gone,50,,qrre,2024-09-30\n")
    config.write_text(config.read_text() + '[inputs.portfolio]\npath = "portfolio.csv"\n')
    return config


def bayes_limit(months, prior_lgd):
    steps = [(recovered(n) - recovered(n - 1), n) for n in range(1, months + 1)]
    own = recovered(months) + sum(share * (T - n) for share, n in steps) / months
    return (1 - prior_lgd) / (1 + months / T) + own * (months / T) / (1 + months / T)


def test_every_method_completes_an_exact_curve(tmp_path):
    result = harness.compute(
        exact_book(tmp_path, 60),
        "2024-12",
        completion={"method": "bayes"},
        in_default={"method": "curve"},
    )
    fits = harness.table(result, "recovery_curve_fits")
    assert fits["r_inf"].tolist() == pytest.approx([R_INF] * 4)
    assert fits["mean_recovery_months"].tolist() == pytest.approx([T] * 4)
    truth = 1 - recovered(HORIZON)
    lra = harness.table(result, "lra_by_method").set_index("method")["open_defaults_lgd"]
    for method in ("mrr", "runoff", "curve", "in_default"):
        # The in-default table is interpolated between its review months.
        assert lra[method] == pytest.approx(truth, abs=0.02 if method == "in_default" else 1e-7)
    assert harness.table(result, "recovery_indicator")["simple"].tolist() == pytest.approx(
        [R_INF] * 61
    )

    loan = harness.defaults(result).set_index("account_id").loc["06-0"]
    to_come = (bayes_limit(6, truth) - recovered(6)) * (1 - math.exp(-(HORIZON - 6) / T))
    assert loan["completed_lgd"] == pytest.approx(1 - recovered(6) - to_come)
    with duckdb.connect(tmp_path / "output/work/2024-12-31/lgd.duckdb", read_only=True) as con:
        flows = con.sql(
            "select bayes_value from forecast_flows join workouts using (workout_id) "
            "where account_id = '06-0' and rewind_months = 0 and month_in_default > 6 "
            "order by flow_date"
        ).fetchall()
    assert sum(value for (value,) in flows) == pytest.approx(1000 * to_come)
    assert flows[1][0] / flows[0][0] == pytest.approx(math.exp(-1 / T))

    elbe = harness.portfolio(result).set_index("account_id")["elbe"]
    assert elbe["06-0"] == pytest.approx((1 - R_INF) / (1 - recovered(6)))
    assert elbe["gone"] == pytest.approx((1 - R_INF) / (1 - recovered(3)))
    assert harness.findings(result, "defaulted_not_in_ledger")[0]["count"] == 1


def test_the_extended_tail_restores_what_a_short_history_misses(tmp_path):
    result = harness.compute(
        exact_book(tmp_path, 14),
        "2024-12",
        completion={
            "method": "runoff",
            "extend_tail": True,
            "tail": "fitted_curve",
            "rewind_months": [6],
            "min_segment_defaults": 6,
        },
        in_default={"method": "bayes"},
    )
    lra = harness.table(result, "lra_by_method").set_index("method")["lra_lgd"]
    assert lra["runoff"] == pytest.approx(1 - recovered(14))
    assert lra["runoff_extended"] == pytest.approx(1 - recovered(HORIZON))
    assert harness.summary(result)["segments"]["all"]["lra_lgd"] == lra["runoff_extended"]
    assert "month 14 of 24" in harness.findings(result, "tail_extrapolated")[0]["message"]

    table = harness.table(result, "completion_backtest").dropna(subset=["segment", "rewind_date"])
    bias = table.set_index(["method", "scope"])["bias"]
    assert bias["runoff", "covered"] == pytest.approx(0, abs=1e-9)
    # Ages 0 to 8 then, six months on: all that came in after month 8 was missed.
    missed = [max(0, recovered(age + 6) - recovered(8)) for age in range(9)]
    assert bias["runoff", "observed"] == pytest.approx(sum(missed) / 9)
    assert bias["runoff_extended", "observed"] == pytest.approx(0, abs=1e-7)

    limit = bayes_limit(6, 1 - recovered(HORIZON))
    expected = (1 - limit) / (1 - limit * (1 - math.exp(-6 / T)))
    assert harness.portfolio(result).set_index("account_id")["elbe"]["06-0"] == pytest.approx(
        expected
    )


@pytest.mark.parametrize(("status", "severity"), [("open", "warning"), ("written_off", "info")])
def test_a_biased_forecast_is_a_warning_only_where_a_default_is_open(status, severity):
    """Every method forecast 30% of EAD, and 20% came."""
    key = {"segment": "a", "rewind_date": pd.Timestamp("2023-12-31"), "table_multiple": 0.0}
    forecasts = pd.DataFrame({"account_key": range(50), "received_observed": 0.2, **key})
    for name, method in completion_methods().items():
        forecasts[[f"{name}_observed", f"{name}_covered", f"received_{method.history}"]] = (
            0.3,
            0.3,
            0.2,
        )
    defaults = pd.DataFrame({"segment": "a", "status": ["cured", status]})
    (finding,) = score_backtest(forecasts, defaults, configured()).findings
    assert "understated the LGD of open defaults by 10.0 points" in finding.message
    assert finding.severity == severity


@pytest.mark.slow
def test_a_biased_method_fails_its_check_and_a_better_one_is_named(bank):
    result = harness.compute(bank, "2024-12", completion={"method": "mrr", "backtest_sample": 1200})
    biased = harness.findings(result, "completion_biased")
    assert {finding["segment"] for finding in biased} >= {"cash_loan", "mortgage"}
    assert all("overstated" in f["message"] and "does better" in f["message"] for f in biased)
    assert harness.summary(result)["checks"]["completion_is_unbiased"] is False
    sampled = {finding["segment"] for finding in harness.findings(result, "backtest_sampled")}
    assert sampled == {"cash_loan", "credit_card"}
