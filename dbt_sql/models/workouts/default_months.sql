-- The largest table of a run: every column here is sorted and written once per default-month.
{% set last_cost_month = vintage(
    'workouts.last_cost_day', 'workouts.default_month', 'workouts.anniversary_day'
) %}
{% set so_far -%}
    partition by workout_id order by vintage rows between unbounded preceding and current row
{%- endset %}

-- Only workouts that bear indirect costs need a row for every month, and a second sort.
with costly_workouts as (
    select
        workouts.*,
        rates.cost_rate
    from {{ ref('workouts') }} as workouts
    inner join {{ source('pipeline', 'indirect_cost_rates') }} as rates
        on workouts.segment = rates.segment
    where workouts.last_cost_day > workouts.default_date
),

{% for name, join in [('plain_ledger', 'anti'), ('costly_ledger', 'semi')] %}
    {{ name }} as (
        select
            flows.workout_id,
            flows.vintage,
            cast(count(*) as int) as flows,
            sum(flows.net_flow) as net_flow,
            sum(flows.recovered_value) as recovered_value,
            -- A payment reversed within the month is no sign of life.
            case
                when sum(case when flows.is_recovery then flows.amount else 0e0 end) > 1e-6
                    then max(
                        case when flows.is_recovery and flows.amount > 0 then flows.flow_date end
                    )
            end as last_recovery_date
        from {{ ref('discounted_flows') }} as flows
        {{ join }} join costly_workouts on flows.workout_id = costly_workouts.workout_id
        group by flows.workout_id, flows.vintage
    ),
{% endfor %}

costly_months as (
    select
        workouts.workout_id,
        workouts.default_date,
        workouts.last_cost_day,
        workouts.net_ead,
        workouts.daily_force,
        workouts.monthly_force,
        workouts.cost_rate,
        {{ each_up_to(last_cost_month) }} as vintage
    from costly_workouts as workouts
),

periods as (
    select
        *,
        {{ anniversary('default_date', 'vintage - 1') }} as first_day,
        least({{ anniversary('default_date', 'vintage') }}, last_cost_day) as cost_day
    from costly_months
),

charges as (
    select
        periods.workout_id,
        periods.vintage,
        periods.net_ead,
        periods.cost_rate * {{ days_between('periods.first_day', 'periods.cost_day') }} / 365
            as cost_share,
        {{ discount_factor('periods', 'periods.cost_day', 'periods.vintage') }} as discount_factor
    from periods
),

months as (
    select
        ledger.last_recovery_date,
        charges.net_ead,
        charges.cost_share,
        coalesce(charges.discount_factor, 0e0) as discount_factor,
        coalesce(ledger.workout_id, charges.workout_id) as workout_id,
        coalesce(ledger.vintage, charges.vintage) as vintage,
        coalesce(ledger.flows, 0) as flows,
        coalesce(ledger.net_flow, 0e0) as net_flow,
        coalesce(ledger.recovered_value, 0e0) as recovered_value
    from costly_ledger as ledger
    full outer join charges
        on ledger.workout_id = charges.workout_id and ledger.vintage = charges.vintage
),

-- The cost falls on the balance that enters the month, and from here on is a flow like any other.
charged as (
    select
        *,
        coalesce(cost_share * greatest(0e0, net_ead + net_flow - sum(net_flow) over so_far), 0e0)
            as indirect_cost
    from months
    window so_far as ({{ so_far }})
),

net_of_costs as (
    select
        workout_id,
        vintage,
        flows,
        last_recovery_date,
        indirect_cost,
        indirect_cost * discount_factor as indirect_cost_value,
        net_flow - indirect_cost as net_flow,
        recovered_value - indirect_cost * discount_factor as recovered_value
    from charged
)

select
    workout_id,
    vintage,
    flows,
    last_recovery_date,
    0e0 as indirect_cost,
    0e0 as indirect_cost_value,
    net_flow,
    recovered_value,
    sum(net_flow) over so_far as net_flow_to_date,
    sum(recovered_value) over so_far as recovered_value_to_date
from plain_ledger
window so_far as ({{ so_far }})
union all
select
    workout_id,
    vintage,
    flows,
    last_recovery_date,
    indirect_cost,
    indirect_cost_value,
    net_flow,
    recovered_value,
    sum(net_flow) over in_order as net_flow_to_date,
    sum(recovered_value) over in_order as recovered_value_to_date
from net_of_costs
window in_order as ({{ so_far }})
