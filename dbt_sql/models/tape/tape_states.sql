with tape as (
    select * from {{ ref('stg_snapshots') }}
    where left_out_reason is null
),

-- Most accounts are never triggered, and only the others are sorted.
troubled as (
    select account_id from tape
    where default_trigger is not null
),

neighbours as (
    select
        tape.*,
        lag(tape.row_id) over in_order as previous_row_id,
        lag(tape.month_end) over in_order as previous_month_end,
        lag(tape.balance) over in_order as previous_balance,
        lead(tape.month_number) over in_order as next_month
    from tape
    semi join troubled on tape.account_id = troubled.account_id
    window in_order as (partition by tape.account_id order by tape.month_number)
),

-- A debt lasts from a balance above 0 to the first month without one. Nothing triggers after it.
debts as (
    select
        *,
        previous_balance is null or (previous_balance <= 0 and balance > 0) as starts_debt,
        previous_balance is null or previous_balance > 0 or balance > 0 as is_in_debt
    from neighbours
),

so_far as (
    select
        *,
        is_in_debt and default_trigger is not null as is_triggered,
        max(case when starts_debt then month_number end) over until_now as debt_month,
        max(case when is_in_debt and default_trigger is not null then month_number end)
            over until_last as last_triggered_month,
        max(case when is_in_debt and default_trigger is not null then next_month end)
            over until_last as probation_month,
        max(case when is_in_debt and written_off > 0 then month_number end)
            over until_last as last_write_off_month
    from debts
    window
        until_now as (
            partition by account_id
            order by month_number rows between unbounded preceding and current row
        ),
        until_last as (
            partition by account_id
            order by month_number rows between unbounded preceding and 1 preceding
        )
),

-- A default from an earlier month lasts until its probation ends, and for good after a write-off.
carried as (
    select
        so_far.*,
        coalesce(so_far.last_write_off_month >= so_far.debt_month, false) as had_write_off,
        so_far.probation_month + rules.probation_months as cure_month,
        coalesce(
            so_far.is_in_debt
            and so_far.last_triggered_month >= so_far.debt_month
            and (
                so_far.last_write_off_month >= so_far.debt_month
                or so_far.month_number <= so_far.probation_month + rules.probation_months
            ),
            false
        ) as was_in_default,
        so_far.next_month is null and so_far.month_end < rules.last_month_end as leaves_tape
    from so_far
    cross join {{ source('pipeline', 'tape_parameters') }} as rules
),

states as (
    select
        *,
        is_triggered and not was_in_default as starts_default,
        is_triggered or was_in_default as is_in_default,
        case
            when not (is_triggered or was_in_default) then null
            when balance <= 0 and (had_write_off or written_off > 0) then 'written_off'
            when balance <= 0 then 'repaid'
            -- The state is carried over a missing month, so a cure may fall in one.
            when
                not (is_triggered or had_write_off)
                and cure_month < coalesce(next_month, month_number + 1)
                then 'cured'
            when leaves_tape and outcome in ('sold', 'written_off') then outcome
            when leaves_tape then 'left_tape'
        end as ends_as
    from carried
)

select
    row_id,
    account_id,
    month_end,
    month_number,
    next_month,
    previous_row_id,
    previous_month_end,
    previous_balance,
    balance,
    outcome,
    paid,
    costs,
    drawn,
    written_off,
    interest_charged,
    default_trigger,
    debt_month,
    starts_default,
    ends_as,
    case when ends_as = 'cured' then cure_month end as cure_month,
    case
        when is_in_default
            then max(case when starts_default then month_number end) over (
                partition by account_id
                order by month_number rows between unbounded preceding and current row
            )
    end as triggered_month
from states
