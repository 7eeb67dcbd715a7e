"""The project's dbt unit tests pass without a store, and fail when the SQL is wrong."""

import json

import pytest

from tests.dbt.project import succeeded

# For each unit test, a fault that it must catch. No test reads another model's SQL.
FAULTS = [
    {
        "redefaults_and_overlaps_share_a_workout": (
            "workouts/default_records",
            "< {{ anniversary(",
            "<= {{ anniversary(",
        ),
        "a_workout_opens_as_its_first_default_and_ends_as_its_last": (
            "workouts/workouts",
            "opening.interest_rate",
            "closing.interest_rate",
        ),
        "open_and_closed_defaults_run_off_together": (
            "pools/runoff_sums",
            "where at_risk.is_closed or ",
            "where ",
        ),
        "marginal_rates_come_from_finished_defaults": (
            "pools/mrr_sums",
            "least(1e0, net_flow / entering)",
            "net_flow / entering",
        ),
    },
    {
        "a_rewind_knows_nothing_later": (
            "workouts/default_records",
            "case when is_closed then outcome else 'open' end as outcome",
            "outcome",
        ),
        "settings_decide_the_rate_the_exposure_and_the_status": (
            "workouts/workouts",
            ">= aged.horizon_months",
            "> aged.horizon_months",
        ),
        "balances_stop_at_zero_and_months_at_the_horizon": (
            "pools/runoff_sums",
            "greatest(0e0, 1 - flows.net_flow_to_date / at_risk.net_ead)",
            "1 - flows.net_flow_to_date / at_risk.net_ead",
        ),
    },
]


def statuses(project):
    results = json.loads((project.folder / "target" / "run_results.json").read_text())["results"]
    return {each["unique_id"].rpartition(".")[2]: each["status"] for each in results}


def test_the_unit_tests_pass(project):
    succeeded(project.dbt("test", "--select", "test_type:unit"))
    assert {name for faults in FAULTS for name in faults} <= statuses(project).keys()


@pytest.mark.slow
@pytest.mark.parametrize("faults", FAULTS)
def test_each_unit_test_catches_a_fault(project, faults):
    for model, right, wrong in faults.values():
        project.replace(f"models/{model}.sql", right, wrong)
    project.dbt("test", "--select", "test_type:unit")
    assert {name: statuses(project)[name] for name in faults} == dict.fromkeys(faults, "fail")
