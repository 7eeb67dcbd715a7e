with treated as (
    select
        tape.month_end,
        tape.balance,
        tape.written_off,
        case
            when tape.left_out_reason is not null then tape.left_out_reason
            when states.row_id is not null then 'in_default'
            when tape.balance > 0 then 'performing'
            else 'nothing_owed'
        end as treatment
    from {{ ref('stg_snapshots') }} as tape
    left join {{ ref('tape_states') }} as states
        on tape.row_id = states.row_id and states.triggered_month is not null
),

totals as (
    select
        month_end,
        treatment,
        count(*) as row_count,
        count(case when balance > 0 then 1 end) as owing_accounts,
        coalesce(sum(balance), 0e0) as balance,
        sum(written_off) as written_off
    from treated
    group by month_end, treatment
)

select
    totals.*,
    rules.rows_in - cast(sum(totals.row_count) over () as bigint) as rows_unexplained,
    rules.balance_in - sum(totals.balance) over () as amount_unexplained,
    sum(abs(totals.balance)) over () as amount_scale
from totals
cross join {{ source('pipeline', 'tape_parameters') }} as rules
