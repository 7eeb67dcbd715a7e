{% set accrual_at_close = accrual_factor('summed', 'summed.close_date', 'summed.close_vintage') %}

with totals as (
    select
        workout_id,
        sum(flows) as flows,
        sum(net_flow) as net_flow,
        sum(recovered_value) as recovered_value,
        sum(indirect_cost) as indirect_costs,
        sum(indirect_cost_value) as indirect_cost_value,
        sum(recovered_value * vintage) as recovery_moment,
        max(last_recovery_date) as last_recovery_date
    from {{ ref('default_months') }}
    group by workout_id
),

-- Read again by kind, not derived from the net flow, so that a wrong sign fails the reconciliation.
outlays as (
    select
        workout_id,
        sum(case when kind = 'cost' then amount else 0e0 end) as costs,
        sum(case when kind = 'drawing' then amount else 0e0 end) as drawings,
        sum(added_exposure) as added_exposure
    from {{ ref('discounted_flows') }}
    where kind in ('cost', 'drawing')
    group by workout_id
),

-- Where a cure's balance accrues interest, a later payment settles less of the debt at default.
settled as (
    select
        flows.workout_id,
        sum(flows.net_flow / flows.accrual_factor) as repaid
    from {{ ref('discounted_flows') }} as flows
    semi join {{ ref('workouts') }} as workouts
        on flows.workout_id = workouts.workout_id and workouts.cure_interest_rate is not null
    where flows.kind <> 'cost'
    group by flows.workout_id
),

summed as (
    select
        workouts.*,
        totals.last_recovery_date,
        cast(coalesce(totals.flows, 0) as bigint) as flows,
        coalesce(totals.net_flow, 0e0) as net_flow,
        coalesce(totals.net_flow + totals.indirect_costs, 0e0)
        + coalesce(outlays.costs + outlays.drawings, 0e0) as recoveries,
        coalesce(
            settled.repaid,
            totals.net_flow + totals.indirect_costs + coalesce(outlays.costs, 0e0),
            0e0
        ) as repaid,
        coalesce(totals.indirect_cost_value, 0e0) as indirect_cost_value,
        coalesce(outlays.costs, 0e0) as costs,
        coalesce(outlays.drawings, 0e0) as drawings,
        coalesce(totals.recovered_value, 0e0) as flows_value,
        coalesce(totals.recovery_moment, 0e0) as flows_moment,
        coalesce(outlays.added_exposure, 0e0) as added_exposure
    from {{ ref('workouts') }} as workouts
    left join totals on workouts.workout_id = totals.workout_id
    left join outlays on workouts.workout_id = outlays.workout_id
    left join settled on workouts.workout_id = settled.workout_id
),

cured as (
    select
        summed.*,
        summed.net_ead * (1 + run.collection_cost_share) + summed.added_exposure as exposure,
        case
            when summed.status = 'cured'
                then least(
                    coalesce(
                        summed.cure_balance,
                        greatest(0e0, summed.net_ead - summed.repaid)
                        * {{ accrual_at_close }}
                    ),
                    case when run.is_cure_capped_at_ead then summed.net_ead end
                )
            else 0e0
        end as cure_recovery,
        case
            when summed.status = 'cured' and run.is_cure_discounted
                then {{ discount_factor('summed', 'summed.close_date', 'summed.close_vintage') }}
            else 1e0
        end as cure_discount_factor,
        {{ has_recent_recovery(
            'summed', anniversary('summed.observed_to', '-run.recent_months')
        ) }} as has_recent_recovery
    from summed
    cross join {{ source('pipeline', 'run_parameters') }} as run
)

select
    workout_id,
    flows,
    recoveries,
    costs,
    drawings,
    exposure,
    added_exposure,
    flows_value,
    indirect_cost_value,
    cure_recovery,
    cure_discount_factor,
    has_recent_recovery,
    cure_recovery * cure_discount_factor as cure_value,
    greatest(0e0, net_ead - net_flow) as balance,
    flows_moment / exposure as recovery_moment,
    least(1e0, {{ unexpired_share('default_date', 'current_vintage', 'observed_to') }})
        as unexpired_share,
    1 - (flows_value + cure_recovery * cure_discount_factor) / exposure as realised_lgd
from cured
