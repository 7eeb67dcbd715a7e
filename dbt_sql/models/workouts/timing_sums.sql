-- Unlike the pools' sums, these run past the horizon.
with flows as (
    select
        workout_id,
        vintage,
        net_flow,
        recovered_value
    from {{ ref('default_months') }}
    union all
    select
        workouts.workout_id,
        workouts.close_vintage as vintage,
        realised.cure_recovery as net_flow,
        realised.cure_value as recovered_value
    from {{ ref('workouts') }} as workouts
    inner join {{ ref('realised_lgd') }} as realised on workouts.workout_id = realised.workout_id
    where workouts.status = 'cured'
),

timed as (
    select
        workouts.rewind_months,
        workouts.segment,
        workouts.status,
        flows.vintage as month_in_default,
        greatest(0, coalesce(flows.vintage - workouts.close_vintage, 0)) as months_after_close,
        flows.net_flow / workouts.net_ead as net_share,
        flows.recovered_value / realised.exposure as recovered_share
    from flows
    inner join {{ ref('workouts') }} as workouts on flows.workout_id = workouts.workout_id
    inner join {{ ref('realised_lgd') }} as realised on flows.workout_id = realised.workout_id
    where flows.vintage <= workouts.months_observed
)

select
    rewind_months,
    segment,
    status,
    month_in_default,
    months_after_close,
    sum(net_share) as net_share,
    sum(recovered_share) as recovered_share
from timed
group by rewind_months, segment, status, month_in_default, months_after_close
