"""The settings as the tables that the SQL reads."""

from datetime import date

import pyarrow as pa

from lgd_pipeline.estimation.completion.pools import longest_horizon
from lgd_pipeline.estimation.in_default.reviews import review_months
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.run import Run


def parameter_tables(run: Run, is_lgd_given: bool) -> dict[str, pa.Table]:
    """Settings reach SQL as rows, never as text in a query."""
    settings, workout = run.settings, run.settings.workout
    rate = 0.0 if is_lgd_given else workout.discount_rate
    in_default = run.frozen.fitted_with.in_default if run.frozen else settings.in_default
    values: dict[str, date | str | float] = {
        "as_of": run.as_of,
        "has_ledger": settings.inputs.cashflows is not None,
        "has_tape": settings.has_tape,
        "last_month_end": run.get(handover.TAPE).last_month_end if settings.has_tape else run.as_of,
        "are_defaults_merged": not is_lgd_given,
        "horizon_months": workout.horizon_months,
        "redefault_months": workout.redefault_months,
        "rate_basis": rate if isinstance(rate, str) else "fixed",
        "fixed_rate": 0.0 if isinstance(rate, str) else float(rate),
        "reference_spread": float(workout.reference_spread),
        "is_discounted_monthly": workout.discounting == "monthly",
        "are_drawings_exposure": workout.drawings == "exposure",
        "collection_cost_share": float(workout.collection_cost_share),
        "is_collateral_netted": workout.net_financial_collateral,
        "does_write_off_end_workout": workout.write_off_ends_workout or not settings.has_ledger,
        "is_cure_with_interest": workout.cure_with_interest,
        "is_cure_discounted": run.regulation.is_cure_discounted,
        "is_cure_capped_at_ead": run.regulation.is_cure_capped_at_ead,
        "recent_months": in_default.recent_months,
        "indicator_window_months": settings.completion.indicator_window_months,
        "backtest_sample": settings.completion.backtest_sample,
        "seed": str(run.core_settings.seed),
        "test_share": float(run.core_settings.test_share),
        "out_of_time_months": settings.model.out_of_time_months,
    }
    horizons = [settings.of(name).workout.horizon_months for name in settings.segments]
    longest = longest_horizon(settings)
    reviews = review_months(longest)
    months = range(max(longest, settings.completion.indicator_window_months) + 1)
    next_reviews = [next((review for review in reviews if review >= m), None) for m in months]
    rewinds = sorted({0, *settings.completion.rewind_months}) if settings.has_ledger else [0]
    return {
        "run_parameters": pa.Table.from_pylist([values]),
        "segment_horizons": pa.table(
            {
                "segment": pa.array(list(settings.segments), pa.string()),
                "horizon_months": pa.array(horizons, pa.int32()),
            }
        ),
        "rewinds": pa.table({"rewind_months": pa.array(rewinds, pa.int32())}),
        "months": pa.table(
            {
                "month_in_default": pa.array(months, pa.int32()),
                "is_review": [month in reviews for month in months],
                "next_review": pa.array(next_reviews, pa.int32()),
            }
        ),
    }
