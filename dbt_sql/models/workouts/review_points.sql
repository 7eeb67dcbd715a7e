with reviews as (
    select month_in_default
    from {{ source('pipeline', 'months') }}
    where is_review and month_in_default > 0
),

points as (
    select
        workouts.workout_id,
        workouts.default_date,
        realised.exposure,
        reviews.month_in_default
    from {{ ref('workouts') }} as workouts
    inner join {{ ref('realised_lgd') }} as realised on workouts.workout_id = realised.workout_id
    cross join reviews
    where
        reviews.month_in_default
        <= least(workouts.months_observed, workouts.close_vintage - 1, workouts.horizon_months - 1)
),

-- What came in between one review and the next.
stages as (
    select
        flows.workout_id,
        months.next_review,
        sum(flows.recovered_value) as recovered_value,
        sum(flows.recovered_value * flows.vintage) as recovery_moment,
        max(flows.last_recovery_date) as last_recovery_date
    from {{ ref('default_months') }} as flows
    inner join {{ source('pipeline', 'months') }} as months
        on flows.vintage = months.month_in_default
    where months.next_review is not null
    group by flows.workout_id, months.next_review
),

sums as (
    select
        points.workout_id,
        points.default_date,
        points.month_in_default,
        sum(stages.recovered_value / points.exposure) over so_far as recovered_share,
        sum(stages.recovery_moment / points.exposure) over so_far as recovery_moment,
        max(stages.last_recovery_date) over so_far as last_recovery_date
    from points
    left join stages
        on points.workout_id = stages.workout_id and points.month_in_default = stages.next_review
    window so_far as (
        partition by points.workout_id
        order by points.month_in_default rows between unbounded preceding and current row
    )
)

select
    sums.workout_id,
    sums.month_in_default,
    coalesce(sums.recovered_share, 0e0) as recovered_share,
    coalesce(sums.recovery_moment, 0e0) as recovery_moment,
    {{ has_recent_recovery(
        'sums', anniversary('sums.default_date', 'sums.month_in_default - run.recent_months')
    ) }} as has_recent_recovery
from sums
cross join {{ source('pipeline', 'run_parameters') }} as run
union all
select
    workout_id,
    0 as month_in_default,
    0e0 as recovered_share,
    0e0 as recovery_moment,
    false as has_recent_recovery
from {{ ref('workouts') }}
