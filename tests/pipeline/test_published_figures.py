import pandas as pd
import pytest

from tests import harness


@pytest.mark.parametrize("method", ["mrr", "runoff"])
def test_the_worked_example_reproduces(worked_example, method):
    result = harness.run(worked_example, "2024-06", completion={"method": method})
    folder = worked_example.parent
    expected = pd.read_csv(folder / "expected-defaults.csv", dtype={"account_id": str})
    got = harness.defaults(result).astype({"default_date": str})
    for column in ("account_id", "default_date", "status"):
        assert got[column].tolist() == expected[column].tolist()
    for ours, theirs in (("realised_lgd",) * 2, ("completed_lgd", f"completed_lgd_{method}")):
        assert got[ours].tolist() == pytest.approx(expected[theirs].tolist(), abs=1e-8)

    vintages, table = (
        pd.read_csv(folder / "expected-vintages.csv"),
        harness.table(result, "mrr_table"),
    )
    assert table["alive"].tolist() == vintages["alive"].tolist()
    assert table["mrr"].tolist() == pytest.approx(vintages["mrr"].tolist(), abs=1e-8)
    if method == "mrr":
        figures = harness.summary(result)["segments"]["retail"]
        assert figures["lra_lgd"] == pytest.approx(0.495407528, abs=1e-8)
        assert figures["moc_c"] == pytest.approx(0.213758515, abs=1e-8)
        assert figures["final_lgd"] == pytest.approx(0.495407528 * 1.213758515, abs=1e-8)
        assert {"downturn", "indirect_costs", "rwa"} <= set(figures["not_assessed"])
        assert harness.summary(result)["portfolio"]["rwa"] is None
        checks = harness.summary(result)["checks"]
        assert (checks["validation_t_test"], checks["completion_is_unbiased"]) == (None, None)


def test_the_ally_loans_give_the_reference_figures(third_party, tmp_path):
    result = harness.compute(
        harness.copy_inputs(third_party / "ally-auto-2017", tmp_path), "2020-12"
    )
    figures = harness.summary(result)["segments"]["all"]
    assert (figures["defaults"], figures["open_defaults"]) == (518, 255)
    assert harness.defaults(result)["realised_lgd"].mean() == pytest.approx(0.522633015, abs=1e-8)
    assert figures["lra_lgd"] == pytest.approx(0.365378370, abs=1e-8)
    lra = harness.table(result, "lra_by_method").set_index("method")["lra_lgd"]
    assert lra["runoff"] == pytest.approx(0.235901841, abs=1e-8)
    assert harness.findings(result, "completion_biased")


@pytest.mark.slow
def test_the_ally_loans_run_with_drivers_and_the_us_macro_series(third_party, tmp_path):
    config = harness.copy_inputs(third_party / "ally-auto-2017", tmp_path)
    macro = [
        {"path": str(third_party / "macro" / name), "columns": {"date": "observation_date"}}
        for name in ("us_GDPC1.csv", "us_UNRATE.csv")
    ]
    result = harness.compute(
        config,
        "2020-12",
        inputs={"macro": macro},
        model={
            "drivers": ["credit_score", "vehicle_value", "pti"],
            "family": "logistic",
            "min_leaf_defaults": 40,
        },
        downturn={"factors": {"GDPC1": "low", "UNRATE": "high"}, "year_on_year": ["GDPC1"]},
    )
    periods = harness.table(result, "downturn_periods").astype({"start": str, "end": str})
    for crisis in ("2009-06-30", "2020-06-30"):
        assert ((periods["start"] <= crisis) & (periods["end"] >= crisis)).any()
    figures = harness.summary(result)["segments"]["all"]
    assert "downturn" not in figures["not_assessed"]
    assert harness.defaults(result)["core_lgd"].nunique() > 100
    harness.assert_calibrated_to_the_lra(result)
