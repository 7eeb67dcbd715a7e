{{ config(materialized='view') }}

{% set flow_vintage = vintage(
    'flows.flow_date', 'workouts.default_month', 'workouts.anniversary_day'
) %}

with owned as (
    select
        workouts.workout_id,
        flows.row_id,
        flows.flow_date,
        flows.kind,
        flows.amount,
        {{ flow_vintage }} as vintage,
        {{ discount_factor('workouts', 'flows.flow_date', flow_vintage) }} as discount_factor,
        {{ accrual_factor('workouts', 'flows.flow_date', flow_vintage) }} as accrual_factor,
        flows.kind <> 'cost' and flows.kind <> 'drawing' as is_recovery,
        workouts.are_drawings_exposure and flows.kind = 'drawing' as is_exposure
    from {{ ref('sorted_flows') }} as flows
    inner join {{ ref('workouts') }} as workouts
        on {{ counts_towards('flows', 'workouts', 'account_row') }}
),

signed as (
    select
        *,
        case when is_recovery then amount else -amount end as net_flow
    from owned
)

select
    *,
    case when is_exposure then 0e0 else net_flow * discount_factor end as recovered_value,
    case when is_exposure then amount * discount_factor else 0e0 end as added_exposure
from signed
