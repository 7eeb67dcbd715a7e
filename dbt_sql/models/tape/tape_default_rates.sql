with performing as (
    select
        tape.row_id,
        tape.account_id,
        tape.segment,
        year(tape.month_end) + 1 as cohort_year
    from {{ ref('stg_snapshots') }} as tape
    cross join {{ source('pipeline', 'tape_parameters') }} as rules
    anti join {{ ref('tape_states') }} as states
        on
            tape.row_id = states.row_id
            and states.triggered_month is not null
            and coalesce(states.cure_month > states.month_number, true)
    where
        tape.left_out_reason is null
        and tape.balance > 0
        and tape.month_number % 12 = 0
        and tape.month_number + 12 <= {{ month_index('rules.last_month_end') }}
),

-- By the month that triggered it: a default that is dated back was not known in that December.
defaulted as (
    select distinct
        account_id,
        year(known_date) as cohort_year
    from {{ ref('tape_defaults') }}
    where left_out_reason is null
)

select
    performing.segment,
    cast(performing.cohort_year as int) as cohort_year,
    min(performing.row_id) as row_id,
    count(*) as accounts,
    count(defaulted.account_id) as defaults,
    1e0 * count(defaulted.account_id) / count(*) as default_rate
from performing
left join defaulted
    on
        performing.account_id = defaulted.account_id
        and performing.cohort_year = defaulted.cohort_year
group by performing.segment, performing.cohort_year
