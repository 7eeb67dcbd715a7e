with defaults as (
    select * from {{ ref('tape_defaults') }}
),

book as (
    select
        month_end,
        sum(owing_accounts) as accounts,
        sum(balance) as balance,
        sum(written_off) as written_off
    from {{ ref('tape_totals') }}
    where treatment not in ('after_reporting_date', 'set_aside')
    group by month_end
),

entries as (
    select
        default_date as month_end,
        count(case when left_out_reason is null then 1 end) as entries,
        count(left_out_reason) as entries_left_out,
        sum(case when left_out_reason is null then ead else 0e0 end) as entry_ead
    from defaults
    group by default_date
),

exits as (
    select
        close_date as month_end,
        count(*) as exits,
        count(case when outcome = 'cured' then 1 end) as cures,
        count(case when outcome = 'repaid' then 1 end) as repayments,
        count(case when outcome = 'written_off' then 1 end) as write_offs,
        count(case when outcome = 'sold' then 1 end) as sales
    from defaults
    where close_date is not null
    group by close_date
),

owed as (
    select
        states.month_end,
        sum(states.balance) as balance
    from defaults
    inner join {{ ref('tape_states') }} as states on defaults.account_id = states.account_id
    where
        states.month_end >= defaults.default_date
        and (defaults.close_date is null or states.month_end < defaults.close_date)
    group by states.month_end
),

calendar as (
    select month_end from book
    union distinct
    select month_end from exits
)

select
    calendar.month_end,
    cast(coalesce(book.accounts, 0) as bigint) as accounts,
    coalesce(book.balance, 0e0) as balance,
    {% for name in ('entries', 'entries_left_out') %}
        coalesce(entries.{{ name }}, 0) as {{ name }},
    {% endfor %}
    coalesce(entries.entry_ead, 0e0) as entry_ead,
    {% for name in ('cures', 'repayments', 'write_offs', 'sales') %}
        coalesce(exits.{{ name }}, 0) as {{ name }},
    {% endfor %}
    coalesce(book.written_off, 0e0) as written_off,
    cast(
        sum(coalesce(entries.entries + entries.entries_left_out, 0) - coalesce(exits.exits, 0))
            over (order by calendar.month_end rows between unbounded preceding and current row)
        as bigint
    ) as accounts_in_default,
    coalesce(owed.balance, 0e0) as balance_in_default
from calendar
left join book on calendar.month_end = book.month_end
left join entries on calendar.month_end = entries.month_end
left join exits on calendar.month_end = exits.month_end
left join owed on calendar.month_end = owed.month_end
