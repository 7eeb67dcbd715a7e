-- Balances are shares of EAD: each default brings 1, and each month with flows changes it.
with observed as (
    select
        workouts.workout_id,
        pools.pool_id,
        workouts.net_ead,
        workouts.close_vintage,
        realised.cure_recovery,
        least(workouts.horizon_months, workouts.months_observed, workouts.close_vintage)
            as last_month
    from {{ ref('workouts') }} as workouts
    inner join {{ ref('realised_lgd') }} as realised on workouts.workout_id = realised.workout_id
    inner join {{ source('pipeline', 'workout_pools') }} as pools
        on workouts.workout_id = pools.workout_id
),

at_risk as (
    select
        *,
        coalesce(close_vintage = last_month, false) as is_closed
    from observed
    where last_month >= 1
),

cohorts as (
    select
        pool_id,
        last_month,
        is_closed,
        count(*) as defaults,
        sum(cure_recovery / net_ead) as cure_share
    from at_risk
    group by pool_id, last_month, is_closed
),

cells as (
    select
        pool_id,
        last_month,
        is_closed,
        0 as vintage,
        defaults,
        1e0 * defaults as change_in_balance,
        0e0 as cash,
        0e0 as cured
    from cohorts
    union all
    select
        pool_id,
        last_month,
        is_closed,
        last_month as vintage,
        0 as defaults,
        0e0 as change_in_balance,
        cure_share as cash,
        cure_share as cured
    from cohorts
    where is_closed
    union all
    select
        at_risk.pool_id,
        at_risk.last_month,
        at_risk.is_closed,
        least(flows.vintage, at_risk.last_month) as vintage,
        0 as defaults,
        sum(
            greatest(0e0, 1 - flows.net_flow_to_date / at_risk.net_ead)
            - greatest(0e0, 1 - (flows.net_flow_to_date - flows.net_flow) / at_risk.net_ead)
        ) as change_in_balance,
        sum(flows.net_flow / at_risk.net_ead) as cash,
        0e0 as cured
    from {{ ref('default_months') }} as flows
    inner join at_risk on flows.workout_id = at_risk.workout_id
    -- Flows after a close date are booked in the closing month.
    where at_risk.is_closed or flows.vintage <= at_risk.last_month
    group by
        at_risk.pool_id,
        at_risk.last_month,
        at_risk.is_closed,
        least(flows.vintage, at_risk.last_month)
),

spread as (
    select
        cells.*,
        months.month_in_default
    from cells
    inner join {{ source('pipeline', 'months') }} as months
        on months.month_in_default between greatest(1, cells.vintage) and cells.last_month
)

select
    pool_id,
    month_in_default,
    cast(sum(defaults) as bigint) as at_risk,
    sum(case when vintage < month_in_default then change_in_balance else 0e0 end) as base,
    sum(case when vintage = month_in_default then cash else 0e0 end) as cash,
    sum(case when vintage = month_in_default then cured else 0e0 end) as cured,
    sum(case when is_closed and last_month = month_in_default then 0e0 else change_in_balance end)
        as kept
from spread
group by pool_id, month_in_default
