"""Where the columns on the way from a cash flow to RWA come from.

Declared, because deriving it from the SQL would slow a first run and stop at the Python steps.
"""

from typing import get_args

from lgd_pipeline.settings.completion import MethodName

_FORECASTS = " ".join(f"forecasts.{name}_value" for name in get_args(MethodName))

# By asset and column, the "asset.column" names that it is mainly computed from.
LINEAGE = {
    "sorted_flows": {name: f"stg_cashflows.{name}" for name in ("flow_date", "amount", "kind")},
    "discounted_flows": {
        "vintage": "sorted_flows.flow_date workouts.default_month workouts.anniversary_day",
        "discount_factor": "sorted_flows.flow_date workouts.default_date workouts.discount_rate",
        "net_flow": "sorted_flows.amount sorted_flows.kind",
        "recovered_value": "sorted_flows.amount sorted_flows.kind workouts.discount_rate",
    },
    "default_months": {
        "vintage": "discounted_flows.vintage",
        "net_flow": "discounted_flows.net_flow",
        "recovered_value": "discounted_flows.recovered_value",
    },
    "realised_lgd": {
        "exposure": "workouts.net_ead discounted_flows.added_exposure",
        "flows_value": "default_months.recovered_value",
        "cure_value": "workouts.cure_balance workouts.close_date workouts.status",
        "balance": "workouts.net_ead default_months.net_flow",
        "realised_lgd": "default_months.recovered_value workouts.cure_balance workouts.net_ead",
    },
    "completed_lgd": {"lra_lgd": f"realised_lgd.realised_lgd {_FORECASTS}"},
    "long_run_average": {
        "realised_lgd": "realised_lgd.realised_lgd",
        "lra_lgd": "completed_lgd.lra_lgd",
    },
    "calibration": {
        "core_lgd": "core_model.core_lgd",
        "calibrated_lgd": "core_model.core_lgd long_run_average.lra_lgd",
    },
    "downturn": {"downturn_lgd": "calibration.calibrated_lgd"},
    "final_lgd": {
        "lra_lgd": "long_run_average.lra_lgd",
        "calibrated_lgd": "calibration.calibrated_lgd",
        "downturn_factor": "downturn.downturn_factor",
        "downturn_lgd": "downturn.downturn_lgd",
        "indirect_cost": "indirect_costs.indirect_cost",
        **dict.fromkeys(("moc_a", "moc_b", "moc_c"), "margins.value"),
        "final_lgd": "downturn.downturn_lgd indirect_costs.indirect_cost margins.value",
    },
    "rwa": dict.fromkeys(("lgd", "rwa"), "final_lgd.final_lgd in_default_lgd.estimate"),
}
