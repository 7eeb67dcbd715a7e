with last_cohorts as (
    select
        rewind_months,
        max({{ month_index('default_date') }}) as default_month
    from {{ ref('default_records') }}
    where merged_as is null
    group by rewind_months
),

reference_rates as (
    select
        rates.date as valid_from,
        rates.rate,
        lead(rates.date, 1, date '9999-12-31') over (order by rates.date) as valid_before
    from {{ source('pipeline', 'raw_reference_rates') }} as rates
),

rates_by_day as (
    select
        days.default_date,
        reference_rates.rate
    from (select distinct default_date from {{ ref('default_records') }}) as days
    inner join reference_rates
        on
            days.default_date >= reference_rates.valid_from
            and days.default_date < reference_rates.valid_before
),

merged as (
    select
        opening.workout_id,
        opening.rewind_months,
        opening.row_id,
        opening.account_id,
        opening.account_key,
        opening.segment,
        opening.default_date,
        opening.ead,
        closing.outcome,
        closing.cure_balance,
        cutoffs.observed_to,
        cast(coalesce(own.horizon_months, run.horizon_months) as int) as horizon_months,
        opening.is_flagged or closing.is_flagged or coalesce(closing.merged_as = 'overlap', false)
            as is_flagged,
        {{ month_index('opening.default_date') }} as default_month,
        {{ anniversary_day('opening.default_date') }} as anniversary_day,
        opening.ead
        - case when run.is_collateral_netted then opening.financial_collateral else 0 end
            as net_ead,
        case run.rate_basis
            when 'contract' then opening.interest_rate
            when 'reference' then rates_by_day.rate + run.reference_spread
            else run.fixed_rate
        end as discount_rate,
        case
            when closing.outcome <> 'written_off' or run.does_write_off_end_workout
                then closing.close_date
        end as close_date,
        coalesce(closing.close_date, cutoffs.observed_to) as last_cost_day,
        case
            when
                run.is_cure_with_interest
                and closing.outcome = 'cured'
                and closing.cure_balance is null
                then opening.interest_rate
        end as cure_interest_rate,
        {{ first_flow_day('opening.default_date', 'run') }} as first_flow_day,
        least(
            cutoffs.observed_to,
            case when closing.outcome = 'cured' then closing.close_date end,
            {{ first_flow_day('closing.next_default_date', 'run') }} - 1,
            closing.last_own_day
        ) as last_flow_day
    from {{ ref('default_records') }} as opening
    inner join {{ ref('default_records') }} as closing
        on opening.workout_id = closing.workout_id and closing.merges_next_as is null
    inner join {{ ref('cutoffs') }} as cutoffs on opening.rewind_months = cutoffs.rewind_months
    left join rates_by_day on opening.default_date = rates_by_day.default_date
    left join {{ source('pipeline', 'segment_horizons') }} as own on opening.segment = own.segment
    cross join {{ source('pipeline', 'run_parameters') }} as run
    where opening.merged_as is null
),

-- A cutoff is a month end, so each calendar month since default holds one anniversary.
aged as (
    select
        *,
        greatest(0, {{ month_index('observed_to') }} - default_month) as months_observed,
        {{ vintage('observed_to', 'default_month', 'anniversary_day') }} as current_vintage,
        case
            when close_date is not null
                then {{ vintage('close_date', 'default_month', 'anniversary_day') }}
        end as close_vintage
    from merged
    where net_ead > 0
)

select
    aged.workout_id,
    aged.rewind_months,
    aged.row_id,
    aged.account_id,
    accounts.account_row,
    aged.account_key,
    aged.segment,
    aged.default_date,
    aged.default_month,
    aged.anniversary_day,
    aged.ead,
    aged.net_ead,
    aged.discount_rate,
    aged.close_date,
    aged.close_vintage,
    aged.cure_balance,
    aged.cure_interest_rate,
    aged.last_cost_day,
    aged.observed_to,
    aged.first_flow_day,
    aged.last_flow_day,
    aged.horizon_months,
    aged.months_observed,
    aged.current_vintage,
    aged.is_flagged,
    run.are_drawings_exposure,
    run.is_discounted_monthly,
    case when run.is_discounted_monthly then 0e0 else ln(1 + aged.discount_rate) / 365 end
        as daily_force,
    case when run.is_discounted_monthly then ln(1 + aged.discount_rate) / 12 else 0e0 end
        as monthly_force,
    case
        when aged.close_date is not null then aged.outcome
        when aged.months_observed >= aged.horizon_months then 'expired'
        else 'open'
    end as status,
    case
        when aged.default_month > last_cohorts.default_month - run.out_of_time_months
            then 'out_of_time'
        when aged.account_key % 1000000 < 1e6 * run.test_share then 'test'
        else 'train'
    end as sample_label
from aged
inner join {{ ref('defaulted_accounts') }} as accounts on aged.account_id = accounts.account_id
inner join last_cohorts on aged.rewind_months = last_cohorts.rewind_months
cross join {{ source('pipeline', 'run_parameters') }} as run
