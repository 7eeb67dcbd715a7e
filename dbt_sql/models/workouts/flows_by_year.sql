with days as (
    select
        workouts.segment,
        flows.flow_date,
        flows.kind,
        sum(flows.amount) as amount
    from {{ ref('sorted_flows') }} as flows
    inner join {{ ref('workouts') }} as workouts
        on {{ counts_towards('flows', 'workouts', 'account_row') }}
    where workouts.rewind_months = 0
    group by workouts.segment, flows.flow_date, flows.kind
)

select
    segment,
    kind,
    cast(year(flow_date) as int) as flow_year,
    sum(amount) as amount
from days
group by segment, kind, year(flow_date)
