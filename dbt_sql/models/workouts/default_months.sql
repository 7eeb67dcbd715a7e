-- The largest table of a run: every column here is sorted and written once per default-month.
with sums as (
    select
        workout_id,
        vintage,
        cast(count(*) as int) as flows,
        sum(net_flow) as net_flow,
        sum(recovered_value) as recovered_value,
        -- A payment reversed within the month is no sign of life.
        case
            when sum(case when is_recovery then amount else 0e0 end) > 1e-6
                then max(case when is_recovery and amount > 0 then flow_date end)
        end as last_recovery_date
    from {{ ref('discounted_flows') }}
    group by workout_id, vintage
)

select
    *,
    sum(net_flow) over so_far as net_flow_to_date,
    sum(recovered_value) over so_far as recovered_value_to_date
from sums
window so_far as (
    partition by workout_id order by vintage rows between unbounded preceding and current row
)
