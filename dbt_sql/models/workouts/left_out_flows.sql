{{ config(materialized='view') }}

with unused as (
    select flows.*
    from {{ ref('sorted_flows') }} as flows
    anti join {{ ref('workouts') }} as workouts
        on workouts.rewind_months = 0 and {{ counts_towards('flows', 'workouts', 'account_row') }}
),

-- The stretch from each default row to the next, and whether its workout is in the sample.
stretches as (
    select
        records.account_id,
        records.outcome,
        {{ first_flow_day('records.default_date', 'run') }} as first_day,
        coalesce({{ first_flow_day('records.next_default_date', 'run') }} - 1, date '9999-12-31')
            as final_day,
        workouts.workout_id is null as is_netted
    from {{ ref('default_records') }} as records
    left join {{ ref('workouts') }} as workouts on records.workout_id = workouts.workout_id
    cross join {{ source('pipeline', 'run_parameters') }} as run
    where
        records.rewind_months = 0
        and (
            records.outcome = 'cured'
            or records.last_own_day is not null
            or workouts.workout_id is null
        )
)

select
    unused.row_id,
    coalesce(accounts.account_id, unused.unknown_account_id) as account_id,
    unused.flow_date,
    unused.kind,
    unused.amount,
    case
        when accounts.account_id is null then 'no_default'
        when accounts.is_set_aside then 'default_set_aside'
        when unused.flow_date < accounts.first_flow_day then 'before_default'
        when stretches.is_netted then 'default_netted'
        when stretches.outcome = 'cured' then 'after_cure'
        when stretches.outcome is not null then 'after_reuse'
    end as left_out_reason
from unused
left join {{ ref('defaulted_accounts') }} as accounts on unused.account_row = accounts.account_row
left join stretches
    on
        accounts.account_id = stretches.account_id
        and unused.flow_date between stretches.first_day and stretches.final_day
union all
select
    row_id,
    account_id,
    flow_date,
    kind,
    amount,
    left_out_reason
from {{ ref('stg_cashflows') }}
where left_out_reason is not null
