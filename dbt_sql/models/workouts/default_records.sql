with defaults as (
    select * from {{ ref('stg_defaults') }}
    where left_out_reason is null
),

segments as (
    select
        segment,
        count(*) as defaults
    from defaults
    group by segment
),

-- Whole accounts are drawn, by digits of the key that the test split does not use.
rewound_accounts as (
    select distinct defaults.account_id
    from defaults
    inner join segments on defaults.segment = segments.segment
    cross join {{ source('pipeline', 'run_parameters') }} as run
    where
        run.backtest_sample = 0
        or defaults.account_key % 1000003 < 1000003e0 * run.backtest_sample / segments.defaults
),

seen as (
    select
        defaults.*,
        cutoffs.rewind_months,
        coalesce(defaults.close_known_date, defaults.close_date) <= cutoffs.observed_to as is_closed
    from defaults
    inner join {{ ref('cutoffs') }} as cutoffs on cutoffs.rewind_months = 0
    union all
    select
        defaults.*,
        cutoffs.rewind_months,
        coalesce(defaults.close_known_date, defaults.close_date) <= cutoffs.observed_to as is_closed
    from defaults
    inner join rewound_accounts on defaults.account_id = rewound_accounts.account_id
    inner join {{ ref('cutoffs') }} as cutoffs
        on
            cutoffs.rewind_months > 0
            and coalesce(defaults.known_date, defaults.default_date) <= cutoffs.known_to
),

-- Cut first, then merge: a closure after the cutoff has not happened.
cut as (
    select
        rewind_months,
        row_id,
        account_id,
        account_key,
        segment,
        default_date,
        ead,
        interest_rate,
        financial_collateral,
        is_flagged,
        last_own_day,
        case when is_closed then outcome else 'open' end as outcome,
        case when is_closed then close_date end as close_date,
        case when is_closed then cure_balance end as cure_balance,
        lead(default_date) over (
            partition by rewind_months, account_id order by default_date
        ) as next_default_date
    from seen
),

linked as (
    select
        cut.*,
        case
            when cut.next_default_date is null or not run.are_defaults_merged then null
            when cut.close_date is null or cut.next_default_date < cut.close_date then 'overlap'
            when
                cut.outcome = 'cured'
                and cut.next_default_date
                < {{ anniversary('cut.close_date', 'run.redefault_months') }}
                then 'redefault'
        end as merges_next_as
    from cut
    cross join {{ source('pipeline', 'run_parameters') }} as run
)

select
    *,
    cast(
        count(case when merges_next_as is null then 1 end) over (
            order by rewind_months, account_id, default_date
            rows between unbounded preceding and current row
        ) - case when merges_next_as is null then 1 else 0 end as int
    ) as workout_id,
    lag(merges_next_as) over (order by rewind_months, account_id, default_date) as merged_as
from linked
