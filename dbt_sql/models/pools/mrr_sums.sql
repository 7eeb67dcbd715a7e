-- Only months with flows are stored. A month without one is an observed zero, so the count
-- behind each mean is carried forward from the months in which a balance ran out or came back.
with finished as (
    select
        workouts.workout_id,
        pools.pool_id,
        workouts.net_ead,
        least(
            workouts.horizon_months,
            case
                when workouts.status in ('cured', 'repaid', 'sold') then workouts.close_vintage
                else workouts.current_vintage
            end
        ) as life
    from {{ ref('workouts') }} as workouts
    inner join {{ source('pipeline', 'workout_pools') }} as pools
        on workouts.workout_id = pools.workout_id
    where workouts.status <> 'open'
),

balances as (
    select
        finished.pool_id,
        finished.life,
        flows.net_flow,
        least(flows.vintage, finished.life + 1) as vintage,
        finished.net_ead - flows.net_flow_to_date + flows.net_flow as entering,
        finished.net_ead - flows.net_flow_to_date as leaving,
        1e-9 * finished.net_ead as negligible
    from {{ ref('default_months') }} as flows
    inner join finished on flows.workout_id = finished.workout_id
),

cells as (
    select
        pool_id,
        life,
        0 as vintage,
        count(*) as defaults,
        count(*) as change_in_owing,
        0e0 as mrr_sum,
        0e0 as net_flow
    from finished
    group by pool_id, life
    union all
    select
        pool_id,
        life,
        vintage,
        0 as defaults,
        sum(cast(leaving > negligible as int) - cast(entering > negligible as int))
            as change_in_owing,
        sum(
            case
                when entering > negligible then greatest(-1e0, least(1e0, net_flow / entering))
                else 0e0
            end
        ) as mrr_sum,
        sum(net_flow) as net_flow
    from balances
    group by pool_id, life, vintage
),

spread as (
    select
        cells.*,
        months.month_in_default
    from cells
    inner join {{ source('pipeline', 'months') }} as months
        on
            months.month_in_default
            between greatest(1, least(cells.vintage, cells.life)) and cells.life
)

select
    pool_id,
    month_in_default,
    cast(sum(defaults) as bigint) as alive,
    cast(sum(case when vintage < month_in_default then change_in_owing else 0 end) as bigint)
        as owing,
    sum(case when vintage = month_in_default then mrr_sum else 0e0 end) as mrr_sum,
    sum(case when vintage > month_in_default then net_flow else 0e0 end) as flows_after_life
from spread
group by pool_id, month_in_default
