-- A default stays in every month it is old enough for, finished or not.
with aged as (
    select
        workouts.workout_id,
        pools.pool_id,
        workouts.close_vintage,
        realised.exposure,
        realised.flows_value,
        realised.cure_value,
        cast(year(workouts.default_date) as int) as cohort_year,
        least(workouts.horizon_months, workouts.months_observed) as last_month
    from {{ ref('workouts') }} as workouts
    inner join {{ ref('realised_lgd') }} as realised on workouts.workout_id = realised.workout_id
    inner join {{ source('pipeline', 'workout_pools') }} as pools
        on workouts.workout_id = pools.workout_id
),

steps as (
    select
        aged.pool_id,
        aged.cohort_year,
        aged.last_month,
        flows.vintage,
        aged.exposure,
        flows.recovered_value,
        flows.recovered_value_to_date
    from {{ ref('default_months') }} as flows
    inner join aged on flows.workout_id = aged.workout_id
    where flows.vintage <= aged.last_month
    union all
    -- The cure is a default's last flow.
    select
        pool_id,
        cohort_year,
        last_month,
        close_vintage as vintage,
        exposure,
        cure_value as recovered_value,
        flows_value + cure_value as recovered_value_to_date
    from aged
    where cure_value <> 0 and close_vintage <= last_month
),

cells as (
    select
        pool_id,
        cohort_year,
        last_month,
        1 as vintage,
        count(*) as defaults,
        sum(exposure) as exposure,
        sum(exposure * exposure) as exposure_squared,
        0e0 as recovered_value,
        0e0 as recovered_share,
        0e0 as recovered_share_squared
    from aged
    group by pool_id, cohort_year, last_month
    union all
    select
        pool_id,
        cohort_year,
        last_month,
        vintage,
        0 as defaults,
        0e0 as exposure,
        0e0 as exposure_squared,
        sum(recovered_value) as recovered_value,
        sum(recovered_value / exposure) as recovered_share,
        -- What this step adds to the square of the running share: x^2 - (x - d)^2 = d (2x - d).
        sum(
            recovered_value * (2 * recovered_value_to_date - recovered_value)
            / (exposure * exposure)
        ) as recovered_share_squared
    from steps
    group by pool_id, cohort_year, last_month, vintage
)

select
    cells.pool_id,
    cells.cohort_year,
    months.month_in_default,
    cast(sum(cells.defaults) as bigint) as defaults,
    sum(cells.exposure) as exposure,
    sum(cells.exposure_squared) as exposure_squared,
    sum(cells.recovered_value) as recovered_value,
    sum(cells.recovered_share) as recovered_share,
    sum(cells.recovered_share_squared) as recovered_share_squared,
    sum(case when cells.vintage = months.month_in_default then cells.recovered_share else 0e0 end)
        as share_in_month
from cells
inner join {{ source('pipeline', 'months') }} as months
    on months.month_in_default between cells.vintage and cells.last_month
group by cells.pool_id, cells.cohort_year, months.month_in_default
