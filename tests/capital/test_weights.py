import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from lgd_pipeline.errors import InputError
from tests.capital.portfolio import CLASSES, assess, exposures, findings_of, random_exposures

NETTED = {"net_financial_collateral": True}


def test_every_cell_of_basel_annex_5(reference):
    cells = pd.read_csv(reference / "basel2-annex5-risk-weights.csv")
    given = cells.drop(columns="risk_weight_pct").rename(columns={"lgd": "calibrated_lgd"})
    rows, _ = assess(exposures(**given), regulation="none")
    assert len(rows) == 152
    assert (100 * rows["risk_weight"]).tolist() == pytest.approx(
        cells["risk_weight_pct"].tolist(), abs=0.01
    )


def plain_basel3_weight(row):
    """One exposure's weight, straight from CRE31-32, with financial collateral netted."""
    kind, normal = row["exposure_class"], NormalDist()
    deposit = min((row["financial_collateral"] or 0) / row["ead"], 1)
    lgd = row["final_lgd"] * (1 - deposit)
    if row["is_defaulted"]:
        return 12.5 * max(0, lgd - row["elbe"] * (1 - deposit))

    floor = {"mortgage": 0.05, "qrre": 0.5, "other_retail": 0.3, "corporate": 0.25}[kind]
    if kind in ("other_retail", "corporate"):
        value, pledge = (row["collateral_value"] or 0) / row["ead"], row["collateral_type"]
        if pledge == "financial":
            deposit = min(1, max(deposit, value))
        secured_floor = {"property": 0.10, "other_physical": 0.15}.get(pledge, 0)
        secured = min(0.6 * value, 1 - deposit) if secured_floor else 0
        floor = floor * (1 - deposit - secured) + secured_floor * secured
    p = max(row["pd"], 0.001 if kind == "qrre" and row["is_revolver"] is not False else 0.0005)

    rho, maturity = {"mortgage": 0.15, "qrre": 0.04}.get(kind), 1
    if kind == "other_retail":
        w = (1 - math.exp(-35 * p)) / (1 - math.exp(-35))
        rho = 0.03 * w + 0.16 * (1 - w)
    if kind == "corporate":
        w = (1 - math.exp(-50 * p)) / (1 - math.exp(-50))
        sales = min(50, max(5, row["turnover_eur_m"] or 50))
        rho = 0.12 * w + 0.24 * (1 - w) - 0.04 * (1 - (sales - 5) / 45)
        rho *= 1.25 if row["is_large_financial"] else 1
        b = (0.11852 - 0.05478 * math.log(p)) ** 2
        maturity = (1 + (min(5, max(1, row["maturity_years"] or 2.5)) - 2.5) * b) / (1 - 1.5 * b)
    tail = normal.cdf((normal.inv_cdf(p) + rho**0.5 * normal.inv_cdf(0.999)) / (1 - rho) ** 0.5)
    return 12.5 * max(lgd, floor) * (tail - p) * maturity


def test_a_plain_calculator_agrees_on_a_random_portfolio():
    frame = random_exposures(1, 1500).query("ead > 0")
    before = frame.copy(deep=True)
    rows, _ = assess(frame, workout=NETTED)
    records = frame.astype(object).where(frame.notna(), None).to_dict("records")
    assert rows["risk_weight"].tolist() == pytest.approx(
        [plain_basel3_weight(row) for row in records], abs=1e-10
    )
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize("seed", range(3))
def test_rwa_is_linear_in_ead_and_in_lgd(seed):
    frame = random_exposures(seed)
    losses = ["calibrated_lgd", "downturn_lgd", "indirect_cost", "final_lgd", "elbe"]
    amounts = ["ead", "financial_collateral", "collateral_value"]
    for regulation, columns in (("none", losses), ("basel3", amounts)):
        base, _ = assess(frame, regulation=regulation, workout=NETTED)
        tripled = frame.assign(**{column: 3 * frame[column] for column in columns})
        scaled, _ = assess(tripled, regulation=regulation, workout=NETTED)
        assert base["rwa"].sum() > 0
        assert scaled["rwa"].tolist() == pytest.approx((3 * base["rwa"]).tolist())


def test_an_lgd_above_one_survives_to_rwa():
    rows, _ = assess(exposures(calibrated_lgd=[0.6, 1.2]))
    assert rows["lgd"].tolist() == [0.6, 1.2]
    assert rows["rwa"][1] == pytest.approx(2 * rows["rwa"][0])


def test_a_defaulted_exposure_has_a_weight_and_no_scaling():
    frame = exposures(
        is_defaulted=[True, True, False],
        pd=[np.nan, 0.03, 0.01],
        calibrated_lgd=[1.0, 0.5, 0.45],
        moc_c=[0.1, 0.1, 0],
    )
    rows, evidence = assess(frame, regulation="basel2")
    # Annex 5 gives the performing exposure 45.77%.
    assert rows["risk_weight"].tolist() == pytest.approx([1.25, 0.625, 0.4577 * 1.06], abs=1e-4)
    assert rows["pd"].tolist() == [1, 1, 0.01]
    assert rows["expected_loss"].tolist() == pytest.approx([100, 50, 0.45])
    assert "defaulted_zero_weight" not in findings_of(evidence)


def test_a_defaulted_exposure_with_no_weight_is_reported():
    _, evidence = assess(exposures(is_defaulted=[True, True], moc_c=[0, 0.1]))
    finding = findings_of(evidence)["defaulted_zero_weight"]
    assert (finding.count, finding.amount, finding.severity) == (1, 100, "warning")


@pytest.mark.parametrize(
    ("regulation", "pd_floors", "lgd_floors"),
    [
        ("none", [0] * 6, [0] * 6),
        ("basel2", [3] * 6, [10, 0, 0, 0, 0, 0]),
        ("basel3", [5, 10, 5, 5, 5, 5], [5, 50, 30, 25, 50, 25]),
        ("cbr", [7, 10, 7, 7, 7, 5], [5, 50, 30, 25, 50, 25]),
    ],
)
def test_each_preset_has_its_floors(regulation, pd_floors, lgd_floors):
    frame = exposures(
        exposure_class=[*CLASSES, "qrre", "corporate"],
        is_revolver=[None, None, None, None, False, None],
        is_large_financial=[None] * 5 + [True],
    )
    rows, _ = assess(frame, regulation=regulation)
    assert (1e4 * rows["pd_floor"]).tolist() == pytest.approx(pd_floors)
    assert (100 * rows["lgd_floor"]).tolist() == pytest.approx(lgd_floors)


def test_the_bank_of_russia_adds_at_least_fifteen_points_to_mortgages():
    frame = exposures(
        exposure_class=["mortgage", "mortgage", "other_retail"],
        calibrated_lgd=0.4,
        downturn_lgd=[0.45, 0.6, 0.45],
        moc_c=0.1,
    )
    rows, _ = assess(frame, regulation="cbr")
    assert rows["lgd"].tolist() == pytest.approx([0.605, 0.66, 0.495])
    assert rows["binding_floor"].tolist() == ["downturn_floor", "none", "none"]


def test_floors_reach_defaulted_exposures_only_on_request():
    frame = exposures(is_defaulted=True, calibrated_lgd=0.1, moc_c=0.2)
    assert assess(frame)[0]["risk_weight"][0] == pytest.approx(12.5 * 0.02)
    floored, _ = assess(frame, capital={"floor_defaulted": True})
    assert floored["risk_weight"][0] == pytest.approx(12.5 * 0.2)


def test_financial_collateral_counts_once():
    frame = exposures(
        calibrated_lgd=0.8,
        financial_collateral=25.0,
        collateral_type="financial",
        collateral_value=25.0,
    )
    gross, evidence = assess(frame)
    netted, _ = assess(frame, workout=NETTED)
    assert (gross["lgd"][0], netted["lgd"][0]) == pytest.approx((0.8, 0.6))
    assert netted["lgd_floor"][0] == pytest.approx(0.75 * 0.3)
    assert "financial_collateral_not_netted" in findings_of(evidence)


def test_collateral_lowers_no_floor_where_the_regulation_gives_no_relief():
    frame = exposures(collateral_type="property", collateral_value=1e3, financial_collateral=50.0)
    rows, _ = assess(
        frame, regulation="basel2", capital={"overrides": {"lgd_floor_other_retail": 0.3}}
    )
    assert rows["lgd_floor"][0] == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("column", "value", "remedy"),
    [
        ("pd", np.nan, "needs a PD"),
        ("pd", 2.5, "as a fraction"),
        ("pd", 1.0, "weight of 0"),
        ("ead", -1.0, "0 or more"),
        ("current_lgd", 45.0, "as a fraction"),
        ("financial_collateral", -5.0, "0 or more"),
        ("exposure_class", "sovereign", "mortgage, qrre"),
        ("collateral_type", "gold", "financial, receivables"),
    ],
)
def test_an_impossible_value_is_refused(column, value, remedy):
    with pytest.raises(InputError, match=f"account A0, column {column}: .*{remedy}"):
        assess(exposures(**{column: value}))


def test_percentages_below_one_are_caught_by_their_mean():
    _, evidence = assess(exposures(segment=["a", "a", "b"], pd=[0.3, 0.9, 0.01]))
    assert [f.segment for f in evidence.findings if f.code == "pd_implausible"] == ["a"]


def test_a_missing_score_is_never_summed():
    with pytest.raises(ValueError, match="no calibrated_lgd"):
        assess(exposures(calibrated_lgd=np.nan))


def test_an_unknown_segment_is_weighted_conservatively_and_reported():
    frame = exposures(
        segment="new",
        is_scored=False,
        is_defaulted=[False, True],
        calibrated_lgd=np.nan,
        moc_a=np.nan,
        financial_collateral=50.0,
    )
    rows, evidence = assess(frame, workout=NETTED)
    assert rows["risk_weight"].tolist() == pytest.approx([0.4577 / 0.45, 12.5], abs=2e-4)
    assert findings_of(evidence)["unscored_exposures"].amount == 200
    bridge = evidence.tables["rwa_bridge"].set_index("step")["rwa_change"]
    assert bridge["unscored"] == pytest.approx(evidence.headline["rwa"])


def test_every_filled_gap_is_a_finding():
    frame = exposures(
        exposure_class=["corporate", "qrre", "other_retail", "mortgage"],
        collateral_type=[None, None, "property", None],
        pd=[0.01, 0.01, 0.01, 0],
    )
    _, evidence = assess(frame, frame)
    codes = ["maturity_missing", "turnover_missing", "financial_flag_missing", "pd_zero"]
    codes += ["revolver_flag_missing", "collateral_incomplete"]
    assert {f.code: f.count for f in evidence.findings} == dict.fromkeys(codes, 2)
