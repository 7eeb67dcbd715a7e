{{ config(materialized='view') }}

select
    tape.row_id,
    tape.account_id,
    last_day(tape.date) as month_end,
    {{ month_index('tape.date') }} as month_number,
    tape.segment,
    tape.balance,
    nullif(tape.outcome, 'open') as outcome,
    coalesce(tape.paid, 0e0) as paid,
    coalesce(tape.costs, 0e0) as costs,
    coalesce(tape.drawn, 0e0) as drawn,
    coalesce(tape.written_off, 0e0) as written_off,
    coalesce(tape.interest_charged, 0e0) as interest_charged,
    case
        when
            (
                tape.days_past_due > rules.days_past_due
                or tape.months_past_due >= rules.months_past_due
            )
            and coalesce(
                tape.past_due_amount > rules.min_past_due_amount
                and tape.past_due_amount > rules.min_past_due_share * tape.balance,
                true
            )
            then 'past_due'
        when tape.is_unlikely_to_pay then 'unlikely_to_pay'
        when tape.is_default then 'default_flag'
        when tape.written_off > 0 then 'write_off'
    end as default_trigger,
    case
        when tape.date > rules.as_of then 'after_reporting_date'
        when tape.is_set_aside then 'set_aside'
    end as left_out_reason
from {{ source('pipeline', 'raw_snapshots') }} as tape
cross join {{ source('pipeline', 'tape_parameters') }} as rules
