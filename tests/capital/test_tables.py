import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from lgd_pipeline.capital.outputs import RWA_OUTPUTS
from lgd_pipeline.estimation.pd_lgd.link import Link
from tests.capital.portfolio import assess, exposures, findings_of, random_exposures

# Basel II, Annex 5: other retail at an LGD of 45%, and a PD of 1%, 0.03% and 0.05%.
PER_LGD, PER_LGD_AT_3BP, PER_LGD_AT_5BP = 45.77 / 0.45, 4.45 / 0.45, 6.63 / 0.45


def tail_rate(pd, correlation):
    return norm.cdf((norm.ppf(pd) + correlation**0.5 * norm.ppf(0.999)) / (1 - correlation) ** 0.5)


@pytest.mark.parametrize("regulation", ["none", "basel2", "basel3", "cbr"])
def test_the_tables_add_up_to_the_exposures(regulation):
    rows, evidence = assess(
        random_exposures(2), regulation=regulation, workout={"net_financial_collateral": True}
    )
    bridge, impact, floors = (evidence.tables[n] for n in ("rwa_bridge", "rwa_impact", "floors"))
    by_segment = rows.groupby("segment")["rwa"].sum().to_dict()
    steps = bridge.groupby("segment")["rwa_change"].sum().to_dict()
    assert steps == pytest.approx(by_segment, rel=1e-12)
    for name in ("ead", "rwa", "expected_loss", "current_rwa"):
        total = pytest.approx(rows[name].sum(), rel=1e-12)
        assert impact[name].sum() == total
        assert evidence.headline[name] == total
    floor_steps = bridge[bridge["step"].str.endswith("_floor")]
    assert floors["rwa_cost"].sum() == pytest.approx(floor_steps["rwa_change"].sum())
    assert {finding.check for finding in evidence.findings} <= {None, *RWA_OUTPUTS.check_names}


@pytest.mark.parametrize(
    ("is_defaulted", "expected"),
    [
        (False, PER_LGD * np.array([0.4, 0.08, 0.02, 0.05, 0.1, 0.15, -0.2, 0, 0.036, 0, 0, 0])),
        (True, 1250 * np.array([0, 0.08, 0, 0.05, 0.1, 0.15, -0.095, 0, 0, 0, 0, 0])),
    ],
)
def test_each_step_of_the_bridge(is_defaulted, expected):
    frame = exposures(
        is_defaulted=is_defaulted,
        calibrated_lgd=0.4,
        downturn_lgd=0.48,
        indirect_cost=0.02,
        moc_a=0.1,
        moc_b=0.2,
        moc_c=0.3,
        financial_collateral=25.0,
    )
    _, evidence = assess(frame, regulation="basel2", workout={"net_financial_collateral": True})
    assert evidence.tables["rwa_bridge"]["rwa_change"].tolist() == pytest.approx(
        expected, rel=2e-4, abs=1e-9
    )


def test_the_floors_table_says_where_each_binds_and_what_it_costs():
    rows, evidence = assess(exposures(pd=[0.0003, 0.01, 0.01], calibrated_lgd=[0.1, 0.2, 0.3]))
    floors = evidence.tables["floors"].set_index("floor")
    assert rows["binding_floor"].tolist() == ["lgd_floor+pd_floor", "lgd_floor", "none"]
    assert floors["ead"].to_dict() == {"lgd_floor": 200, "pd_floor": 100}
    assert floors["rwa_cost"].tolist() == pytest.approx(
        [0.2 * PER_LGD_AT_3BP + 0.1 * PER_LGD, 0.3 * (PER_LGD_AT_5BP - PER_LGD_AT_3BP)], abs=0.01
    )


def test_only_exposures_with_a_current_lgd_are_compared_and_under_the_same_floors():
    _, evidence = assess(exposures(current_lgd=[0.6, 0.1, np.nan]))
    assert evidence.headline["current_rwa"] == pytest.approx(0.9 * PER_LGD, abs=0.02)
    assert evidence.headline["rwa_change"] == pytest.approx(0, abs=1e-9)
    assert findings_of(evidence)["current_lgd_partial"].count == 1


def test_without_a_current_lgd_there_is_no_comparison():
    _, evidence = assess(exposures())
    assert "current_rwa" not in evidence.headline
    assert evidence.tables["rwa_impact"]["current_rwa"].isna().all()
    assert "rwa_impact" in {entry.step for entry in evidence.not_assessed}


def test_batches_with_their_own_categories_give_the_same_result():
    frame, gammas = random_exposures(3), {"a": (0.5, 0.4), "b": (0.3, None)}
    parts = [
        part.assign(segment=part["segment"].cat.remove_unused_categories())
        for part in (frame[frame["segment"] == "c"], frame[:0], frame[frame["segment"] != "c"])
    ]
    _, whole = assess(frame, gammas=gammas)
    _, batched = assess(parts[0], parts[1], parts[2][:100], parts[2][100:], gammas=gammas)
    for name, table in whole.tables.items():
        pd.testing.assert_frame_equal(batched.tables[name], table, rtol=1e-12)
    assert batched.findings == whole.findings


def test_an_empty_portfolio_keeps_every_column():
    _, empty = assess()
    _, full = assess(random_exposures(4))
    assert empty.headline["exposures"] == empty.headline["rwa"] == 0
    for name, table in full.tables.items():
        assert empty.tables[name].dtypes.to_dict() == table.dtypes.to_dict()


def test_residual_risk_and_the_saving_at_the_optimum():
    frame = exposures(
        segment=["a", "a", "b", "c"],
        exposure_class="mortgage",
        calibrated_lgd=0.4,
        is_defaulted=[False, True, False, False],
    )
    _, evidence = assess(frame, gammas={"a": (0.5, 0.25), "b": (0.0, 0.0), "c": (np.nan, None)})
    table = evidence.tables["residual_risk"].set_index("segment")
    capital, optimal = (
        100 * (loss * tail_rate(0.01 * 0.4 / loss, 0.15) - 0.4 * tail_rate(0.01, 0.15))
        for loss in (0.7, 0.55)
    )
    add_on = capital / (100 * (tail_rate(0.01, 0.15) - 0.01))
    assert table.loc["a", ["residual_capital", "saving", "lgd_add_on"]].tolist() == pytest.approx(
        [capital, capital - optimal, add_on]
    )
    assert table.loc["b", "residual_capital"] == 0
    assert np.isnan(table.loc["c", "residual_capital"])
    assert [e.segment for e in evidence.not_assessed if e.step == "residual_risk"] == ["c"]


def test_the_tail_loss_with_linked_and_constant_lgd():
    fitted = {"years": 9, "pd": 0.02, "link": "logit", "intercept": -0.4, "slope": -0.26}
    link = Link(
        correlation=0.05,
        confidence=0.999,
        mean_lgd=0.4,
        stressed_lgd=0.6,
        is_significant=True,
        **fitted,
    )
    frame = exposures(segment=["a", "a", "b"], calibrated_lgd=[0.2, 0.8, 0.5])
    table = assess(frame, links={"a": link})[1].tables["portfolio_loss"].set_index("segment")
    losses = table.loc["a", ["loss_constant_lgd", "loss_linked_lgd", "loss_regulatory_lgd"]]
    assert losses.tolist() == pytest.approx(tail_rate(0.01, 0.05) * np.array([100, 130, 110]))
    assert np.isnan(table.loc["b", "loss_linked_lgd"])
