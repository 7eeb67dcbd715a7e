with latest as (
    select
        account_id,
        max(workout_id) as workout_id
    from {{ ref('workouts') }}
    where rewind_months = 0
    group by account_id
),

-- A workout that closed before the exposure's own default is an earlier episode.
matched as (
    select
        exposures.row_id,
        exposures.revaluation,
        workouts.workout_id,
        workouts.status,
        workouts.net_ead,
        workouts.discount_rate,
        cutoffs.known_to,
        coalesce(workouts.default_date, exposures.default_date) as default_date
    from {{ source('pipeline', 'raw_defaulted_exposures') }} as exposures
    left join latest on exposures.account_id = latest.account_id
    left join {{ ref('workouts') }} as workouts
        on
            latest.workout_id = workouts.workout_id
            and exposures.default_date <= coalesce(workouts.close_date, exposures.default_date)
    inner join {{ ref('cutoffs') }} as cutoffs on cutoffs.rewind_months = 0
),

aged as (
    select
        *,
        {{ vintage('known_to', month_index('default_date'), anniversary_day('default_date')) }}
            as vintage
    from matched
)

select
    aged.row_id,
    aged.workout_id,
    aged.status as ledger_status,
    aged.revaluation * realised.balance as ledger_balance,
    aged.revaluation * (aged.net_ead + realised.added_exposure)
    * greatest(0e0, 1 - realised.flows_value / realised.exposure)
    * power(
        1 + aged.discount_rate, {{ days_between('aged.default_date', 'aged.known_to') }} / 365e0
    ) as accrued_balance,
    aged.vintage - {{ unexpired_share('aged.default_date', 'aged.vintage', 'aged.known_to') }}
        as months_in_default,
    coalesce(realised.flows_value / realised.exposure, 0e0) as recovered_share,
    coalesce(realised.recovery_moment, 0e0) as recovery_moment,
    coalesce(realised.has_recent_recovery, false) as has_recent_recovery
from aged
left join {{ ref('realised_lgd') }} as realised on aged.workout_id = realised.workout_id
