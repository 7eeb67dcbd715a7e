with states as (
    select * from {{ ref('tape_states') }}
),

-- A month that already holds the loss or the last payment would hide them from the workout.
entries as (
    select
        *,
        previous_row_id is not null and (written_off > 0 or balance <= 0) as is_dated_back
    from states
    where starts_default
),

dated as (
    select
        account_id,
        triggered_month,
        debt_month,
        default_trigger,
        month_end as known_date,
        previous_row_id is null as is_first_row,
        case when is_dated_back then previous_row_id else row_id end as row_id,
        case when is_dated_back then previous_month_end else month_end end as default_date,
        case when is_dated_back then previous_balance else balance end as ead
    from entries
),

exits as (
    select
        *,
        case
            when ends_as = 'cured' then cure_month
            else month_number
        end - month_number as months_to_close,
        -- That an account has left, or was cured in a missing month, only a later month shows.
        case
            when ends_as <> 'cured' and balance > 0 then 1
            when cure_month > month_number then next_month - month_number
            else 0
        end as months_to_know
    from states
    where ends_as is not null
),

-- A closed account may have no rows for years, while the ledger goes on collecting.
reused as (
    select
        account_id,
        debt_month,
        last_day({{ plus_months('max(month_end)', 'max(next_month) - max(month_number) - 1') }})
            as last_own_day
    from states
    group by account_id, debt_month
    having max(next_month) > max(month_number)
),

driver_rows as (
    select
        dated.account_id,
        dated.triggered_month,
        max_by(states.row_id, states.month_number) as row_id
    from dated
    cross join {{ source('pipeline', 'tape_parameters') }} as rules
    inner join states on dated.account_id = states.account_id
    where
        states.previous_row_id is null
        or states.month_number <= {{ month_index('dated.default_date') }} - rules.driver_lag_months
    group by dated.account_id, dated.triggered_month
)

select
    dated.row_id,
    dated.account_id,
    dated.default_date,
    dated.ead,
    dated.default_trigger,
    dated.known_date,
    dated.triggered_month,
    case
        when exits.ends_as is null then 'open'
        when exits.ends_as = 'left_tape' then 'written_off'
        when exits.ends_as = 'cured' then 'cured'
        else coalesce(exits.outcome, exits.ends_as)
    end as outcome,
    last_day({{ plus_months('exits.month_end', 'exits.months_to_close') }}) as close_date,
    last_day({{ plus_months('exits.month_end', 'exits.months_to_know') }}) as close_known_date,
    case
        when exits.ends_as = 'cured' then exits.balance
        when exits.balance <= 0 and exits.outcome = 'cured' then 0e0
    end as cure_balance,
    coalesce(exits.ends_as = 'left_tape', false) as has_left_tape,
    reused.last_own_day,
    driver_rows.row_id as driver_row_id,
    case
        when dated.is_first_row then 'no_default_date'
        when dated.ead <= 0 then 'no_exposure'
    end as left_out_reason
from dated
left join exits
    on dated.account_id = exits.account_id and dated.triggered_month = exits.triggered_month
left join reused on dated.account_id = reused.account_id and dated.debt_month = reused.debt_month
inner join driver_rows
    on
        dated.account_id = driver_rows.account_id
        and dated.triggered_month = driver_rows.triggered_month
