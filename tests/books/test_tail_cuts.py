"""The tail on real loans and on the demo, cut where their histories were still young."""

import pandas as pd
import pytest

from lgd_pipeline.demo import write_bank
from tests import harness

pytestmark = [pytest.mark.slow, pytest.mark.simulation, pytest.mark.xdist_group("cuts")]

COMPLETION = {"method": "runoff", "extend_tail": True}


def cuts(config, end, dates):
    """Per cut: the bias on open defaults, and the LRA with its margins less the truth."""
    months = [(pd.Period(end, "M") - pd.Period(day, "M")).n for day in dates]
    whole = COMPLETION | {"rewind_months": months}
    result = harness.compute(config, end, estimators="corrected", completion=whole)
    scores = harness.table(result, "completion_backtest").dropna(subset="rewind_date")
    scores = scores[scores.segment.isna() & (scores.scope == "observed")]
    bias = scores.pivot(index="rewind_date", columns="method", values="bias").set_axis(dates)
    loans, rows = harness.defaults(result), []
    for day in dates:
        tables = harness.estimate_until(
            config, day, "margins", estimators="corrected", completion=COMPLETION
        )
        then = loans[pd.to_datetime(loans.default_date) <= pd.Period(day, "M").end_time]
        margin = tables["moc_components"].query("category != 'B'").groupby("segment").value.sum()
        lra = tables["long_run_averages"].set_index("segment")
        estimate = (lra.lra_lgd * (1 + margin)) @ lra.defaults / lra.defaults.sum()
        rows.append(estimate - then.completed_lgd.mean())
    return bias[["runoff", "runoff_extended"]].assign(above_truth=rows)


def check(found):
    print((100 * found).round(1))
    assert found.runoff_extended.abs().mean() < 0.6 * found.runoff.abs().mean()
    assert found.above_truth.min() > -0.01


def test_the_ally_loans(third_party, tmp_path):
    config = harness.copy_inputs(third_party / "ally-auto-2017", tmp_path)
    check(cuts(config, "2020-12", ["2017-12", "2018-06", "2018-12", "2019-06", "2019-12"]))


def test_the_demo_from_2017_on(tmp_path):
    config = write_bank(tmp_path)
    defaults = pd.read_csv(tmp_path / "defaults.csv", dtype=str)
    defaults[defaults.default_date >= "2017"].to_csv(tmp_path / "defaults.csv", index=False)
    config.write_text(
        '[inputs.defaults]\npath = "defaults.csv"\n[inputs.cashflows]\npath = "cashflows.csv"\n'
    )
    check(cuts(config, "2024-12", ["2017-12", "2018-06", "2018-12", "2019-06"]))
