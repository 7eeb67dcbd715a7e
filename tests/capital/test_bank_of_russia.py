import numpy as np
import pandas as pd
import pytest

from lgd_pipeline.capital import Assessment, load_regulation
from lgd_pipeline.capital.exposures import Exposures
from lgd_pipeline.capital.history import check_years
from lgd_pipeline.capital.min_add_on import add_on_sums, mean_add_ons
from lgd_pipeline.settings.presets import presets
from tests.capital.portfolio import exposures, findings_of, settings_of

MAY_USE = "rwa_may_use_own_lgd"


def assess(*batches, **sections):
    """In two passes where the regulation binds the mean, as the pipeline does it."""
    settings = settings_of(regulation="cbr", **sections)
    regulation, means = load_regulation(settings), None
    if regulation.rules.is_min_add_on_of_the_mean:
        means = mean_add_ons(add_on_sums(Exposures(batch), settings) for batch in batches)
    assessment = Assessment(regulation, settings, {}, {}, means)
    rows = pd.concat([assessment.add(batch) for batch in batches], ignore_index=True)
    return rows, assessment.evidence()


def mortgages(**columns):
    return exposures(**{"exposure_class": "mortgage", "calibrated_lgd": 0.2} | columns)


def test_the_preset_leaves_the_measurement_of_stored_models_alone():
    assert not [name for name in presets("cbr") if name.startswith("workout.")]


@pytest.mark.parametrize(
    ("exposure_class", "kind", "value", "floor"),
    [
        # On an EAD of 100, physical collateral of 100 secures 60.
        ("corporate", "property", 100.0, 0.6 * 0.10 + 0.4 * 0.25),
        ("corporate", "receivables", 50.0, 0.3 * 0.10 + 0.7 * 0.25),
        ("other_retail", "other_physical", 100.0, 0.6 * 0.15 + 0.4 * 0.30),
        ("other_retail", "financial", 40.0, 0.6 * 0.30),
        ("other_retail", "property", 1000.0, 0.10),
        ("mortgage", "property", 1000.0, 0.05),
        ("qrre", "financial", 1000.0, 0.50),
    ],
)
def test_collateral_lowers_the_floor_of_the_part_it_secures(exposure_class, kind, value, floor):
    frame = exposures(exposure_class=exposure_class, collateral_type=kind, collateral_value=value)
    assert assess(frame)[0]["lgd_floor"][0] == pytest.approx(floor)


def test_only_revolvers_take_the_higher_pd_floor():
    frame = exposures(exposure_class="qrre", is_revolver=[True, False, None], pd=0.0001)
    assert assess(frame)[0]["pd"].tolist() == [0.001, 0.0007, 0.001]


def firms(is_institution, is_large):
    frame = exposures(exposure_class="corporate", is_large_financial=is_large)
    return frame.assign(is_financial_institution=pd.array(is_institution, "boolean"))


def test_the_pd_floor_follows_the_class_and_the_correlation_the_size():
    # A plain firm, a small bank, a large bank, a large insurer, and a large firm of unstated class.
    rows, evidence = assess(firms([False, True, True, False, None], [False, False, *[True] * 3]))
    assert rows["pd_floor"].tolist() == [0.0007, 0.0005, 0.0005, 0.0007, 0.0005]
    # At a PD of 1%: 0.24 - 0.12 x (1 - exp(-0.5)).
    expected = 0.1927837 * np.array([1, 1, 1.25, 1.25, 1.25])
    assert rows["correlation"].tolist() == pytest.approx(expected)
    assert findings_of(evidence)["own_lgd_not_allowed"].count == 4
    assert evidence.verdict(MAY_USE) is False


def test_other_firms_may_use_the_model():
    assert assess(firms([False], [False]))[1].verdict(MAY_USE) is True


def test_a_mean_add_on_of_fifteen_points_lifts_no_loan():
    # (100 x 0.05 + 300 x 0.20) / 400 = 0.1625, although the plain mean is 0.125.
    rows, _ = assess(mortgages(ead=[100.0, 300.0], downturn_lgd=[0.25, 0.4]))
    assert rows["lgd"].tolist() == pytest.approx([0.25, 0.4])


@pytest.mark.parametrize("is_split", [False, True])
def test_a_lower_mean_lifts_every_loan_by_the_gap(is_split):
    # (300 x 0.05 + 100 x 0.20) / 400 = 0.0875, so 0.0625 is added before a margin of 10%.
    frame = mortgages(ead=[300.0, 100.0], downturn_lgd=[0.25, 0.4], moc_c=0.1)
    rows, evidence = assess(*([frame[:1], frame[1:]] if is_split else [frame]))
    assert rows["lgd"].tolist() == pytest.approx([0.3125 * 1.1, 0.4625 * 1.1])
    [row] = evidence.tables["mortgage_add_on"].to_dict("records")
    assert (row["model_add_on"], row["top_up"], row["add_on"]) == pytest.approx(
        (0.0875, 0.0625, 0.15)
    )


def test_the_mean_is_of_one_segments_performing_mortgages():
    frame = mortgages(
        segment=["a", "b", "a", "a"],
        exposure_class=["mortgage", "mortgage", "corporate", "mortgage"],
        is_defaulted=[False, False, False, True],
        downturn_lgd=[0.25, 0.6, 0.6, 0.6],
    )
    assert assess(frame)[0]["lgd"].tolist() == pytest.approx([0.35, 0.6, 0.6, 0.6])


def test_a_book_without_mortgages_or_their_ead_has_nothing_to_lift():
    for frame in (exposures(), mortgages(calibrated_lgd=0.45, ead=0.0)):
        assert assess(frame)[0]["lgd"].tolist() == [0.45]


def test_the_add_on_stops_at_105_per_cent():
    # With margins these start at 0.55, 0.99 and 1.10, and 15 points would add 0.165.
    rows, evidence = assess(mortgages(calibrated_lgd=[0.5, 0.9, 1.0], moc_c=0.1))
    assert rows["lgd"].tolist() == pytest.approx([0.715, 1.05, 1.10])
    assert "below the minimum" in evidence.tables["mortgage_add_on"]["note"][0]


@pytest.mark.parametrize(
    ("exposure_class", "years", "verdict"),
    [
        ("corporate", 6.9, False),
        ("corporate", 7.0, True),
        ("mortgage", 4.9, False),
        ("qrre", 5.0, True),
        ("corporate", None, None),
    ],
)
def test_corporates_need_seven_years_and_retail_five(exposure_class, years, verdict):
    impact = assess(exposures(exposure_class=exposure_class))[1].tables["rwa_impact"]
    cbr, basel3 = (load_regulation(settings_of(regulation=r)).rules for r in ("cbr", "basel3"))
    assert check_years({"a": years}, impact, cbr).verdict(MAY_USE) is verdict
    assert check_years({"a": years}, impact, basel3).verdict(MAY_USE) is None


def test_the_papers_estimators_keep_the_first_releases_capital_rules():
    frame = exposures(
        exposure_class=["mortgage", "mortgage", "mortgage", "qrre", "other_retail"],
        calibrated_lgd=[0.2, 0.2, 1.0, 0.6, 0.1],
        downturn_lgd=[0.25, 0.6, 1.0, 0.6, 0.1],
        is_revolver=False,
        collateral_type="property",
        collateral_value=1000.0,
        financial_collateral=50.0,
    )
    rows, _ = assess(frame, estimators="papers")
    # Each mortgage is lifted alone and past 105%, and collateral lowers no floor.
    assert rows["lgd"].tolist() == pytest.approx([0.35, 0.6, 1.15, 0.6, 0.3])
    assert rows["pd_floor"][3] == 0.001


def test_an_override_of_all_qrre_still_reaches_revolvers():
    frame = exposures(exposure_class="qrre", is_revolver=[True, False])
    rows, _ = assess(frame, capital={"overrides": {"pd_floor_qrre": 0.002}})
    assert rows["pd_floor"].tolist() == [0.002, 0.002]
