{% set scopes = ['observed', 'mrr', 'runoff', 'curve'] %}

-- Every default that was open at a rewind date, beside itself at the reporting date.
with pairs as (
    select
        rewound.workout_id,
        rewound.current_vintage,
        latest.workout_id as latest_id,
        latest.close_vintage,
        since.cure_value,
        known.exposure,
        known.flows_value - known.added_exposure as known_value,
        {% for scope in scopes[1:] %}
            least(bases.{{ scope }}_last_month, latest.months_observed) as {{ scope }}_to,
        {% endfor %}
        least(latest.horizon_months, latest.months_observed) as observed_to
    from {{ source('pipeline', 'forecast_bases') }} as bases
    inner join {{ ref('workouts') }} as rewound on bases.workout_id = rewound.workout_id
    inner join {{ ref('realised_lgd') }} as known on bases.workout_id = known.workout_id
    inner join {{ ref('workouts') }} as latest
        on rewound.row_id = latest.row_id and latest.rewind_months = 0
    inner join {{ ref('realised_lgd') }} as since on latest.workout_id = since.workout_id
    where rewound.rewind_months > 0
),

-- Forecasts are of net flows, so drawings count here even where LGD treats them as exposure.
net_values as (
    select
        workout_id,
        vintage,
        recovered_value as net_value
    from {{ ref('default_months') }}
    union all
    select
        workout_id,
        vintage,
        -added_exposure as net_value
    from {{ ref('discounted_flows') }}
    where is_exposure
),

received as (
    select
        {% for scope in scopes %}
            sum(case when flows.vintage <= pairs.{{ scope }}_to then flows.net_value end)
                as {{ scope }}_value,
        {% endfor %}
        pairs.workout_id
    from pairs
    inner join net_values as flows on pairs.latest_id = flows.workout_id
    group by pairs.workout_id
),

forecast as (
    select
        {% for method, scope, _ in forecast_methods() %}
            sum(
                case
                    when flows.month_in_default <= pairs.observed_to then flows.{{ method }}_value
                    else 0e0 * flows.{{ method }}_value
                end
            ) as {{ method }}_observed,
            sum(
                case
                    when flows.month_in_default <= pairs.{{ scope }}_to
                        then flows.{{ method }}_value
                    else 0e0 * flows.{{ method }}_value
                end
            ) as {{ method }}_covered,
        {% endfor %}
        pairs.workout_id
    from pairs
    inner join {{ ref('forecast_flows') }} as flows on pairs.workout_id = flows.workout_id
    group by pairs.workout_id
)

select
    {% for scope in scopes %}
        case
            when pairs.{{ scope }}_to >= pairs.current_vintage
                then (
                    coalesce(received.{{ scope }}_value, 0e0) - pairs.known_value
                    + case
                        when pairs.close_vintage <= pairs.{{ scope }}_to then pairs.cure_value
                        else 0e0
                    end
                ) / pairs.exposure
            else 0e0
        end as received_{{ scope }},
    {% endfor %}
    {% for method, _, _ in forecast_methods() %}
        forecast.{{ method }}_observed / pairs.exposure as {{ method }}_observed,
        forecast.{{ method }}_covered / pairs.exposure as {{ method }}_covered,
    {% endfor %}
    pairs.workout_id
from pairs
inner join forecast on pairs.workout_id = forecast.workout_id
left join received on pairs.workout_id = received.workout_id
