"""When recoveries come: against the horizon, and after a write-off."""

from lgd_pipeline.estimation.completion.after_write_off import forecast_after_write_off
from lgd_pipeline.estimation.completion.horizon import assess_horizon
from lgd_pipeline.estimation.completion.outputs import HORIZON_OUTPUTS, WRITE_OFF_OUTPUTS
from lgd_pipeline.estimation.completion.timing import Timing
from lgd_pipeline.estimation.samples import segments
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.queries import read_frame, read_sums
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step


@step(
    "reference_data", "timing_sums", group="completion", outputs=HORIZON_OUTPUTS, needs_ledger=True
)
def horizon(run: Run) -> Evidence:
    """By when 95% and 99% of recoveries have come and of workouts have closed."""
    sums = read_sums(run, "timing_sums")
    workouts = read_frame(
        run, "select segment, months_observed, close_vintage from workouts where rewind_months = 0"
    )
    return assess_horizon(workouts, sums[sums["rewind_months"] == 0], run.settings)


@step(
    "reference_data",
    "timing_sums",
    group="completion",
    outputs=WRITE_OFF_OUTPUTS,
    needs_ledger=True,
)
def after_write_off(run: Run) -> Evidence:
    """What written-off and sold defaults bring in later, and its forecast."""
    closed = read_frame(
        run,
        """
        select
            closed.workout_id, closed.rewind_months, closed.segment, closed.status,
            closed.account_key, closed.observed_to as rewind_date, closed.close_vintage,
            closed.months_observed, closed.net_ead, known.exposure, known.balance,
            closed.monthly_force + closed.daily_force * 365 / 12 as force,
            closed.current_vintage - known.unexpired_share as months_in_default,
            latest.current_vintage - since.unexpired_share as months_since,
            since.flows_value - known.flows_value as received
        from workouts as closed
        join realised_lgd as known on closed.workout_id = known.workout_id
        join workouts as latest on closed.row_id = latest.row_id and latest.rewind_months = 0
        join realised_lgd as since on latest.workout_id = since.workout_id
        where closed.status in ('written_off', 'sold')
        order by closed.workout_id
        """,
    )
    sizes = run.defaults()["segment"].value_counts(sort=False).to_dict()
    sums = read_sums(run, "timing_sums")
    forecasts, evidence = forecast_after_write_off(closed, sums, sizes, run.settings)
    is_counted = run.settings.completion.forecast_after_write_off
    run.put(handover.AFTER_WRITE_OFF, forecasts if is_counted else forecasts[:0])
    return evidence


def read_timings(run: Run) -> dict[str, Timing]:
    """Each segment's timing at the reporting date, up to its horizon."""
    sums = read_sums(run, "timing_sums")
    sums = sums[sums["rewind_months"] == 0]
    return {
        segment.name: Timing.of(
            sums[sums["segment"] == segment.name],
            segment.column("months_observed"),
            run.settings.of(segment.name).workout.horizon_months,
        )
        for segment in segments(run.defaults())
    }
