-- Unlike the pools' sums, these run past the horizon.
with timed as (
    select
        workouts.workout_id,
        workouts.rewind_months,
        workouts.segment,
        workouts.status,
        workouts.close_vintage,
        workouts.months_observed,
        workouts.net_ead,
        realised.exposure,
        realised.cure_recovery,
        realised.cure_value,
        cast(year(workouts.default_date) as int) as default_year
    from {{ ref('workouts') }} as workouts
    inner join {{ ref('realised_lgd') }} as realised on workouts.workout_id = realised.workout_id
),

flows as (
    select
        timed.*,
        flows.vintage,
        flows.net_flow,
        flows.recovered_value,
        flows.recovered_value as cash_value
    from {{ ref('default_months') }} as flows
    inner join timed on flows.workout_id = timed.workout_id
    union all
    select
        *,
        close_vintage as vintage,
        cure_recovery as net_flow,
        cure_value as recovered_value,
        0e0 as cash_value
    from timed
    where status = 'cured'
),

-- A month that is not yet whole is summed to null, and dropped below.
sums as (
    select
        rewind_months,
        segment,
        status,
        default_year,
        vintage as month_in_default,
        greatest(0, coalesce(vintage - close_vintage, 0)) as months_after_close,
        sum(case when vintage <= months_observed then net_flow / net_ead end) as net_share,
        sum(case when vintage <= months_observed then recovered_value / exposure end)
            as recovered_share,
        sum(
            case
                when vintage <= months_observed - months_observed % 12 then cash_value / exposure
            end
        ) as whole_year_share
    from flows
    group by
        rewind_months,
        segment,
        status,
        default_year,
        vintage,
        greatest(0, coalesce(vintage - close_vintage, 0))
)

select * from sums
where net_share is not null
