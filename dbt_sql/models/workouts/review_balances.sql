{{ config(materialized='view') }}

with reviewed as (
    select
        workouts.workout_id,
        balances.month_in_default,
        workouts.net_ead + realised.added_exposure as owed_at_default,
        greatest(0e0, (balances.balance_share - 1) * workouts.ead + workouts.net_ead)
        * {{ discount_factor(
            'workouts',
            anniversary('workouts.default_date', 'balances.month_in_default'),
            'balances.month_in_default'
        ) }} as balance_value
    from {{ ref('workouts') }} as workouts
    inner join {{ source('pipeline', 'raw_balances') }} as balances
        on workouts.row_id = balances.row_id
    inner join {{ ref('realised_lgd') }} as realised on workouts.workout_id = realised.workout_id
    where workouts.rewind_months = 0
),

-- Drawings that count as exposure do so at every review before them, as they do at default.
drawings as (
    select
        flows.workout_id,
        flows.vintage,
        flows.added_exposure
    from {{ ref('discounted_flows') }} as flows
    where flows.kind = 'drawing' and flows.is_exposure
)

select
    reviewed.workout_id,
    reviewed.month_in_default,
    (reviewed.balance_value + coalesce(sum(drawings.added_exposure), 0e0))
    / reviewed.owed_at_default as booked_share
from reviewed
left join drawings
    on reviewed.workout_id = drawings.workout_id and reviewed.month_in_default < drawings.vintage
group by
    reviewed.workout_id, reviewed.month_in_default, reviewed.balance_value, reviewed.owed_at_default
