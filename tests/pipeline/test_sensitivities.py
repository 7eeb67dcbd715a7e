"""Each case differs from the base in the tried setting, and in nothing else."""

from datetime import date

import pytest

from lgd_pipeline.audit.cases import Case, chosen_case
from lgd_pipeline.audit.sensitivities import measure
from lgd_pipeline.errors import LgdError
from lgd_pipeline.settings.load import settings_loader
from lgd_pipeline.store.layout import Layout
from tests import harness
from tests.estimation.scored_book import configured

AS_OF = "2024-12-31"


@pytest.mark.slow
def test_sensitivities_are_those_of_real_runs_and_go_when_the_result_changes(bank):
    base = harness.summary(harness.compute(bank, AS_OF))["portfolio"]["rwa"]
    cases = ["workout.discount_rate=0.2", 'downturn.factors={gone="low"}']
    done = harness.lgd(
        "sensitivities", *(w for case in cases for w in ("--try", case)), cwd=bank.parent
    )
    assert done.returncode == 0, done.stderr
    result = (bank.parent / "output" / AS_OF).resolve()
    totals = harness.table(result, "sensitivities").query("segment.isna()")
    assert "workout.discount_rate=0.2" in (result / "report.html").read_text()
    assert "cannot be run" in totals["note"].iloc[2]
    other = harness.compute(bank, AS_OF, workout={"discount_rate": 0.2})
    expected = harness.summary(other)["portfolio"]["rwa"]
    assert totals["rwa"].iloc[:2].tolist() == pytest.approx([base, expected])
    assert totals["rwa_change"].iloc[1] == pytest.approx(expected - base)
    assert harness.table(other, "sensitivities").empty


def test_a_tried_setting_reaches_a_segment_that_sets_its_own():
    settings = configured(segments={"a": {"workout": {"horizon_months": 84}}})
    assert chosen_case(settings, "workout.horizon_months=48").changes == (
        "workout.horizon_months=48",
        'segments."a".workout.horizon_months=48',
    )


def test_a_tried_key_within_a_setting_reaches_that_segment_too():
    settings = configured(segments={"a": {"downturn": {"factors": {"gdp": "low"}}}})
    changes = chosen_case(settings, "downturn.factors.jobless=high").changes
    assert changes[1:] == ('segments."a".downturn.factors.jobless=high',)


@pytest.mark.slow
def test_files_that_are_edited_meanwhile_do_not_pass_for_a_case(worked_example):
    day, load = date(2024, 6, 30), settings_loader(worked_example)
    layout, approved = Layout(load(()).output_dir), harness.compute(worked_example, day)
    cases = [
        Case("chosen", "harmless", ("validation.psi_bins=4",)),
        Case("chosen", "approved", (f"model.approved='{approved / 'model.json'}'",)),
    ]

    def edit_the_settings(_):
        worked_example.write_text("estimators = 'papers'\n[workout]\ndiscount_rate = 0.3\n")

    rows = measure(load, layout, day, cases, edit_the_settings)
    totals = {row["case"]: row for row in rows if row["segment"] is None}
    assert totals["harmless"]["final_lgd_change"] == pytest.approx(0, abs=1e-12)
    assert "candidate" in totals["approved"]["note"]

    def edit_the_ledger(_):
        ledger = worked_example.with_name("cashflows.csv")
        ledger.write_text("".join(ledger.read_text().splitlines(keepends=True)[:-1]))

    kept = layout.sensitivities(day).read_bytes()
    with pytest.raises(LgdError, match="changed while the cases ran"):
        measure(load, layout, day, [], edit_the_ledger)
    assert layout.sensitivities(day).read_bytes() == kept
